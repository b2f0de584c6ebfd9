//! Undoing the compression of one strip or tile.

use std::borrow::Cow;

use flate2::{Decompress, FlushDecompress};
use weezl::decode::Configuration;
use weezl::{BitOrder, LzwStatus};

use super::ccitt::{self, Scheme};
use super::chunks::Shape;
use super::directory::Directory;
use super::page::Page;
use super::{tag, unsupported};
use crate::{Error, Result};

/// The value of the Compression tag for JPEG.
pub(super) const JPEG: u32 = 7;

pub(super) struct Compression {
    method: Method,
    /// Whether the bits of each stored byte run from the lowest up (FillOrder 2).
    is_reversed: bool,
}

enum Method {
    None,
    Ccitt(Scheme),
    Lzw,
    Deflate,
    PackBits,
    #[cfg(feature = "jpeg")]
    Jpeg(super::jpeg::Jpeg),
}

impl Compression {
    pub(super) fn read(directory: Directory<'_>, page: &Page) -> Result<Self> {
        let code = directory.integer(tag::COMPRESSION)?.unwrap_or(1);
        let method = match code {
            1 => Method::None,
            2..=4 if page.bits != 1 || page.samples != 1 && !page.is_planar => {
                return Err(Error::malformed("CCITT compression needs one bit a pixel"));
            }
            2 => Method::Ccitt(Scheme::Huffman),
            3 => Method::Ccitt(Scheme::Group3 {
                is_mixed: directory.integer(tag::T4_OPTIONS)?.unwrap_or(0) & 1 != 0,
            }),
            4 => Method::Ccitt(Scheme::Group4),
            5 => Method::Lzw,
            #[cfg(feature = "jpeg")]
            JPEG => Method::Jpeg(super::jpeg::Jpeg::read(directory, page)?),
            8 | 32946 => Method::Deflate,
            32773 => Method::PackBits,
            _ => return Err(refusal(code)),
        };
        let is_reversed = code != JPEG && directory.integer(tag::FILL_ORDER)? == Some(2);
        Ok(Self { method, is_reversed })
    }

    /// With the others, libtiff writes a Predictor tag if it is asked to, but does not predict.
    pub(super) fn may_predict(&self) -> bool {
        matches!(self.method, Method::Lzw | Method::Deflate)
    }

    /// No chunk of this shape can be coded in fewer bytes.
    pub(super) fn least_length(&self, shape: Shape) -> usize {
        match self.method {
            Method::None => shape.length(),
            Method::Ccitt(_) => shape.rows / 8,
            Method::Lzw => shape.length() / 4096,
            Method::Deflate => shape.length() / 1032,
            Method::PackBits => shape.length() / 64,
            // A bit for each block of 8x8 pixels.
            #[cfg(feature = "jpeg")]
            Method::Jpeg(_) => shape.columns * shape.rows / 512,
        }
    }

    /// No more of a chunk's data need be read, whatever length the file states for it.
    pub(super) fn most_length(&self, shape: Shape) -> usize {
        match self.method {
            Method::None => shape.length(),
            #[cfg(feature = "jpeg")]
            Method::Jpeg(_) => usize::MAX,
            // Fax codes take up to 12 bits for a pixel, and may pad each line.
            _ => (shape.row_length * 16 + 256).saturating_mul(shape.rows).saturating_add(4096),
        }
    }

    pub(super) fn is_none(&self) -> bool {
        matches!(self.method, Method::None)
    }

    /// Fills `out`, which has the length of `shape`. Any further rows in `data` are left alone.
    pub(super) fn decode(&self, data: &[u8], shape: Shape, out: &mut [u8]) -> Result<()> {
        let data: Cow<'_, [u8]> = match self.is_reversed {
            true => data.iter().map(|byte| byte.reverse_bits()).collect(),
            false => data.into(),
        };
        match &self.method {
            Method::None => {
                out.copy_from_slice(data.get(..out.len()).ok_or_else(Error::cut)?);
                Ok(())
            }
            Method::Ccitt(scheme) => ccitt::decode(*scheme, &data, shape, out),
            Method::Lzw => lzw(&data, out),
            Method::Deflate => inflate(&data, out),
            Method::PackBits => unpack_runs(&data, out).ok_or_else(Error::cut),
            #[cfg(feature = "jpeg")]
            Method::Jpeg(jpeg) => jpeg.decode(&data, shape, out),
        }
    }
}

fn refusal(code: u32) -> Error {
    let name = match code {
        6 => "old-style JPEG",
        JPEG => "JPEG",
        32766 => "NeXT",
        32771 => "word-aligned CCITT",
        32809 => "ThunderScan",
        32909 => "PixarLog",
        33003..=33005 | 34712 => "JPEG 2000",
        34661 => "JBIG",
        34676 | 34677 => "SGILog",
        34887 => "LERC",
        34925 => "LZMA",
        50000 => "Zstandard",
        50001 => "WebP",
        50002 | 52546 => "JPEG XL",
        _ => return unsupported(format_args!("compression {code}")),
    };
    unsupported(format_args!("{name} compression"))
}

/// TIFF 6.0, section 13.
fn lzw(mut data: &[u8], mut out: &mut [u8]) -> Result<()> {
    // Early writers packed codes as GIF does, and the clear code at the start gives them away.
    let configuration = match data {
        [0, second, ..] if second & 1 == 1 => Configuration::new(BitOrder::Lsb, 8),
        _ => Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let mut decoder = configuration.build();
    loop {
        let step = decoder.decode_bytes(data, out);
        (data, out) = (&data[step.consumed_in..], &mut out[step.consumed_out..]);
        match step.status {
            // What follows the last pixel does not matter, and many writers get it wrong.
            _ if out.is_empty() => return Ok(()),
            Err(_) => return Err(Error::malformed("the LZW data is damaged")),
            Ok(LzwStatus::Ok) => {}
            Ok(_) if step.consumed_in + step.consumed_out > 0 => {}
            Ok(_) => return Err(Error::cut()),
        }
    }
}

fn inflate(data: &[u8], out: &mut [u8]) -> Result<()> {
    let mut decoder = Decompress::new(true);
    loop {
        let (read, written) = (decoder.total_in() as usize, decoder.total_out() as usize);
        if written == out.len() {
            return Ok(());
        }
        decoder
            .decompress(&data[read..], &mut out[written..], FlushDecompress::None)
            .map_err(|_| Error::malformed("the Deflate data is damaged"))?;
        if (decoder.total_in(), decoder.total_out()) == (read as u64, written as u64) {
            return Err(Error::cut());
        }
    }
}

/// PackBits (TIFF 6.0, section 9). `None` if the data ends too soon.
fn unpack_runs(mut data: &[u8], mut out: &mut [u8]) -> Option<()> {
    while !out.is_empty() {
        let header = data.split_off_first()?.cast_signed();
        let length = out.len().min(usize::from(header.unsigned_abs()) + 1);
        match header {
            -128 => {}
            -127..0 => out.split_off_mut(..length)?.fill(*data.split_off_first()?),
            0.. => out.split_off_mut(..length)?.copy_from_slice(data.split_off(..length)?),
        }
    }
    Some(())
}
