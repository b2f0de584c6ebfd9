//! An image that is compressed in tiles, one to a row of a table (FITS 4.0, 10.1).

use super::dither::Dither;
use super::header::{Header, Unit, product};
use super::number::{Number, Scaling};
use super::table::Table;
use super::{gzip, rice};
use crate::{Error, Result};

#[derive(Clone, Copy)]
enum Method {
    Rice { block_size: usize, bytes: usize },
    Gzip { shuffled: bool },
    Stored,
}

pub(super) struct Tiles<'a> {
    /// A whole tile's length along each axis.
    pub(super) shape: Vec<u64>,
    table: Table<'a>,
    /// An unknown one is an error only when a tile is read, so that the header still can be.
    method: Result<Method>,
    dither: Option<Dither>,
    /// What holds for all tiles, where the table has no column for it.
    scale: Option<f64>,
    zero: Option<f64>,
    blank: Option<i64>,
}

impl<'a> Tiles<'a> {
    pub(super) fn parse(unit: &Unit<'a>, axes: &[u64]) -> Result<Self> {
        let (header, table) = (&unit.header, Table::parse(unit)?);
        let length =
            |(n, &axis): (usize, &u64)| match header.integer::<u64>(&format!("ZTILE{n}"))? {
                Some(0) => Err(Error::malformed(format_args!("ZTILE{n} cannot be 0"))),
                length => Ok(length.unwrap_or(if n == 1 { axis } else { 1 }).min(axis)),
            };
        let shape = (1..).zip(axes).map(length).collect::<Result<Vec<_>>>()?;
        let counts: Vec<_> =
            axes.iter().zip(&shape).map(|(axis, &tile)| axis.div_ceil(tile)).collect();
        let (needed, found) = (product(&counts), table.row_count());
        if needed != found as u64 {
            return Err(Error::malformed(format_args!(
                "the image has {needed} tiles, and its table {found}"
            )));
        }
        Ok(Self {
            shape,
            table,
            method: method(header),
            dither: Dither::of(header)?,
            scale: header.float("ZSCALE")?,
            zero: header.float("ZZERO")?,
            blank: header.integer("ZBLANK")?,
        })
    }

    /// Replaces `values` with the `count` physical values of one tile of an image of `number`s.
    pub(super) fn read(
        &self,
        (tile, count): (usize, usize),
        (number, scaling): (Number, Scaling),
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let cell = |name| {
            let Some(column) = self.table.column(name) else { return Ok(None) };
            let bytes = self.table.cell(tile, column)?;
            Ok::<_, Error>((!bytes.is_empty()).then_some((column.number, bytes)))
        };
        let setting = |name| self.table.value(tile, name);
        let blank = setting("ZBLANK")?.map(|blank| blank as i64).or(self.blank).or(scaling.blank);
        let scaling = Scaling { blank, ..scaling };

        if let Some((_, data)) = cell("COMPRESSED_DATA")? {
            let scale = setting("ZSCALE")?.or(self.scale);
            let bytes = expand(self.method.clone()?, data, count)?;
            let stored = number_in(&bytes, count, number.is_float() && scale.is_none())?;
            match scale {
                None => scaling.read(stored, &bytes, values),
                Some(scale) => {
                    let zero = setting("ZZERO")?.or(self.zero).unwrap_or(0.0);
                    Scaling { blank, ..Scaling::NONE }.read(stored, &bytes, values);
                    match self.dither {
                        Some(dither) => dither.restore(tile, scale, zero, values),
                        None => Scaling { scale, zero, blank }.apply(values),
                    }
                    scaling.apply(values);
                }
            }
        } else if let Some((_, data)) = cell("GZIP_COMPRESSED_DATA")? {
            // Here and below lie the tiles that could not be quantised.
            let bytes = expand(Method::Gzip { shuffled: false }, data, count)?;
            scaling.read(number_in(&bytes, count, number.is_float())?, &bytes, values);
        } else {
            let (stored, bytes) = cell("UNCOMPRESSED_DATA")?.unwrap_or((number, &[]));
            scaling.read(stored, bytes, values);
        }
        match values.len() {
            found if found == count => Ok(()),
            found => Err(Error::malformed(format_args!("it has {found} samples, not {count}"))),
        }
    }
}

fn method(header: &Header) -> Result<Method> {
    let parameter = |name, default: usize| {
        let mut numbers = (1..).take_while(|n| header.text(&format!("ZNAME{n}")).is_some());
        let found = numbers.find(|n: &u32| header.says(&format!("ZNAME{n}"), name));
        found.map_or(Ok(default), |n| header.required(&format!("ZVAL{n}")))
    };
    match header.text("ZCMPTYPE").ok_or_else(|| Error::malformed("ZCMPTYPE is missing"))? {
        "RICE_1" | "RICE_ONE" => {
            match (parameter("BLOCKSIZE", rice::BLOCK_SIZE)?, parameter("BYTEPIX", 4)?) {
                (block_size @ 1.., bytes @ (1 | 2 | 4)) => Ok(Method::Rice { block_size, bytes }),
                (block_size, bytes) => Err(Error::unsupported(format_args!(
                    "RICE_1 with BLOCKSIZE {block_size} and BYTEPIX {bytes} is not supported"
                ))),
            }
        }
        name @ ("GZIP_1" | "GZIP_2") => Ok(Method::Gzip { shuffled: name == "GZIP_2" }),
        "NOCOMPRESS" => Ok(Method::Stored),
        other => Err(Error::unsupported(format_args!(
            "the compression {other} is not supported; RICE_1, GZIP_1 and GZIP_2 are"
        ))),
    }
}

/// The `count` big-endian numbers in `data`.
fn expand(method: Method, data: &[u8], count: usize) -> Result<Vec<u8>> {
    match method {
        Method::Rice { block_size, bytes: 1 } => rice::expand::<1>(data, count, block_size),
        Method::Rice { block_size, bytes: 2 } => rice::expand::<2>(data, count, block_size),
        Method::Rice { block_size, .. } => rice::expand::<4>(data, count, block_size),
        Method::Gzip { shuffled } => {
            let bytes = gzip::expand(data, count.saturating_mul(Number::F64.bytes()))?;
            let size = number_in(&bytes, count, false)?.bytes();
            Ok(if shuffled { gzip::unshuffle(&bytes, size) } else { bytes })
        }
        Method::Stored => Ok(data.to_vec()),
    }
}

/// The type of `count` numbers that fill `bytes`. Some writers make them wider than the image's.
fn number_in(bytes: &[u8], count: usize, is_float: bool) -> Result<Number> {
    let bits = 8 * (bytes.len() / count) as i64;
    let number = Number::from_bitpix(if is_float { -bits } else { bits }).ok();
    number.filter(|_| bytes.len().is_multiple_of(count)).ok_or_else(|| {
        Error::malformed(format_args!("{} bytes are not its {count} samples", bytes.len()))
    })
}
