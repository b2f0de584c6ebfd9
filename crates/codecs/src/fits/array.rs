//! The numbers of one image, plain or in tiles, as a stack of planes that is read in bands of rows.

use std::ops::Range;

use super::header::{Header, Unit, product};
use super::number::{Number, Scaling};
use super::tiles::Tiles;
use crate::{DecodeOptions, Error, ErrorKind, Limit, Result};

/// The limit on pixels allows for four channels.
const SAMPLES_PER_PIXEL: u64 = 4;

pub(super) struct Array<'a> {
    pub(super) size: (u32, u32),
    pub(super) number: Number,
    pub(super) scaling: Scaling,
    /// At least two, and none is 0.
    axes: Vec<u64>,
    data: &'a [u8],
    tiles: Option<Tiles<'a>>,
}

/// Values that lie side by side in one of the planes that were asked for.
pub(super) struct Run<'a> {
    /// Counted from the first of those planes.
    pub(super) plane: usize,
    pub(super) x: usize,
    /// Counted from the first row of the band, in the order of the file.
    pub(super) y: usize,
    pub(super) values: &'a [f64],
}

/// The axes of the image that `header` describes, if it does and that has pixels. A single axis
/// is a single row.
pub(super) fn image_axes(header: &Header) -> Result<Option<Vec<u64>>> {
    let mut axes = match header.text("XTENSION") {
        None | Some("IMAGE" | "IUEIMAGE") => header.axes("NAXIS")?,
        Some(_) if is_tiled(header) => header.axes("ZNAXIS")?,
        Some(_) => return Ok(None),
    };
    if axes.len() == 1 {
        axes.push(1);
    }
    Ok(Some(axes).filter(|axes| !axes.is_empty() && !axes.contains(&0)))
}

fn is_tiled(header: &Header) -> bool {
    header.says("XTENSION", "BINTABLE") && header.says("ZIMAGE", "T")
}

impl<'a> Array<'a> {
    /// `axes` are the [`image_axes`] of `unit`.
    pub(super) fn new(unit: &Unit<'a>, axes: Vec<u64>) -> Result<Self> {
        let header = &unit.header;
        let (Ok(width), Ok(height)) = (axes[0].try_into(), axes[1].try_into()) else {
            let message = format_args!("{}x{} is too large for a picture", axes[0], axes[1]);
            return Err(Error::new(ErrorKind::Limit, message));
        };
        let tiles = is_tiled(header).then(|| Tiles::parse(unit, &axes)).transpose()?;
        let bitpix = header.required(if tiles.is_some() { "ZBITPIX" } else { "BITPIX" })?;
        let (number, scaling) = (Number::from_bitpix(bitpix)?, Scaling::of(header)?);
        Ok(Self { size: (width, height), number, scaling, axes, data: unit.data, tiles })
    }

    /// Fails if so many planes, or one tile, are more than `options` allow.
    pub(super) fn check_size(&self, planes: usize, options: &DecodeOptions) -> Result<()> {
        options.limits.check_size(self.size)?;
        let tile = self.tiles.as_ref().map_or(0, |tiles| product(&tiles.shape));
        let samples = product(&[self.axes[0], self.axes[1], planes as u64]).max(tile);
        let what = format_args!("an array of {samples} samples, at four to a pixel,");
        options.limits.check(Limit::Pixels, samples.div_ceil(SAMPLES_PER_PIXEL), what)?;
        if samples > isize::MAX as u64 / 8 {
            return Err(Error::new(
                ErrorKind::Limit,
                format_args!("{what} does not fit in memory"),
            ));
        }
        Ok(())
    }

    /// The rows in each band but the last.
    pub(super) fn band_height(&self) -> usize {
        const PLAIN: usize = 16;
        self.tiles.as_ref().map_or(PLAIN, |tiles| tiles.shape[1] as usize)
    }

    pub(super) fn band_count(&self) -> usize {
        (self.size.1 as usize).div_ceil(self.band_height())
    }

    /// Hands `visit` every value of `planes` in one band. The size must have been checked.
    pub(super) fn read_band(
        &self,
        band: usize,
        planes: Range<u64>,
        mut visit: impl FnMut(Run<'_>),
    ) -> Result<()> {
        let (width, height) = (self.size.0 as usize, self.size.1 as usize);
        let top = band * self.band_height();
        let rows = self.band_height().min(height - top);
        let mut values = Vec::new();
        let Some(tiles) = &self.tiles else {
            let length = width * self.number.bytes();
            for (plane, number) in planes.enumerate() {
                let stored = self.data[(number as usize * height + top) * length..].chunks(length);
                for (y, row) in stored.take(rows).enumerate() {
                    self.scaling.read(self.number, row, &mut values);
                    visit(Run { plane, x: 0, y, values: &values });
                }
            }
            return Ok(());
        };

        let tile_width = tiles.shape[0] as usize;
        let across = width.div_ceil(tile_width);
        for (column, x) in (0..width).step_by(tile_width).enumerate() {
            let (columns, mut held) = (tile_width.min(width - x), None);
            for (plane, number) in planes.clone().enumerate() {
                let Slab { index, planes, place } = self.slab(&tiles.shape, number);
                let tile = (index * self.band_count() + band) * across + column;
                if held.replace(tile) != Some(tile) {
                    tiles
                        .read(
                            (tile, columns * rows * planes),
                            (self.number, self.scaling),
                            &mut values,
                        )
                        .map_err(|error| error.within(format_args!("tile {}", tile + 1)))?;
                }
                for (y, values) in values.chunks(columns).skip(place * rows).take(rows).enumerate()
                {
                    visit(Run { plane, x, y, values });
                }
            }
        }
        Ok(())
    }

    /// Where `plane` lies among tiles of `shape`.
    fn slab(&self, shape: &[u64], mut plane: u64) -> Slab {
        let (mut index, mut slabs, mut place, mut planes) = (0, 1, 0, 1);
        for (&axis, &tile) in self.axes.iter().zip(shape).skip(2) {
            let along = plane % axis;
            (index, place) = (index + along / tile * slabs, place + along % tile * planes);
            slabs *= axis.div_ceil(tile);
            planes *= tile.min(axis - along / tile * tile);
            plane /= axis;
        }
        Slab { index: index as usize, planes: planes as usize, place: place as usize }
    }
}

/// The planes that share their tiles.
struct Slab {
    index: usize,
    planes: usize,
    /// Of the plane that was asked for.
    place: usize,
}
