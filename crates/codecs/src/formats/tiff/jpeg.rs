//! Strips and tiles that are JPEG streams (Adobe's TIFF Technical Note 2).

use stillbox_raster::{Model, PixelFormat};

use super::chunks::Shape;
use super::directory::Directory;
use super::page::Page;
use super::photometric::Photometric;
use super::{tag, unsupported};
use crate::formats::{JpegDecoder, samples};
use crate::{DecodeOptions, Error, FileDecoder, Limits, Result};

pub(super) struct Jpeg {
    /// What goes before each chunk to make a whole file of it.
    head: Vec<u8>,
    components: usize,
}

impl Jpeg {
    pub(super) fn read(directory: Directory<'_>, page: &Page) -> Result<Self> {
        if page.bits != 8 {
            return Err(unsupported(format_args!("{}-bit JPEG compression", page.bits)));
        }
        // The page says whether the components are YCbCr, whatever markers the chunks have. An
        // Adobe segment is the way to tell the decoder.
        let mut head = b"\xff\xd8\xff\xee\0\x0eAdobe\0\x64\0\0\0\0".to_vec();
        head.push(matches!(page.photometric, Photometric::JpegYCbCr).into());
        copy_segments(&directory.bytes(tag::JPEG_TABLES)?, &mut head)?;
        Ok(Self { head, components: if page.is_planar { 1 } else { page.samples } })
    }

    pub(super) fn decode(&self, data: &[u8], shape: Shape, out: &mut [u8]) -> Result<()> {
        let mut stream = self.head.clone();
        let scans = copy_segments(data, &mut stream)?;
        stream.extend(scans);
        // Some writers round a chunk up to whole blocks.
        let [width, height] = [shape.columns, shape.full_rows].map(|side| side as u64 + 32);
        let max_pixels = width.saturating_mul(height).min(shape.max_pixels);
        let limits = Limits { pixels: max_pixels, ..Limits::default() };
        let options = DecodeOptions { limits, ..DecodeOptions::default() };
        let mut image = JpegDecoder.decode(&stream, &options)?;
        if let Model::YCbCr(_) = image.format().model {
            image = image.convert(PixelFormat { model: Model::Rgb, ..image.format() })?;
        }
        let (found, (width, height)) = (image.format().channels(), image.size());
        let is_short = (width as usize) < shape.columns || (height as usize) < shape.rows;
        if is_short || found != self.components {
            return Err(Error::malformed(format_args!(
                "the JPEG has {width}x{height}x{found} samples, not {}x{}x{}",
                shape.columns, shape.rows, self.components
            )));
        }
        let rows = samples::planes::<u8>(&image)?[0].rows();
        for (out, row) in out.chunks_exact_mut(shape.row_length).zip(rows) {
            out.copy_from_slice(&row[..shape.row_length]);
        }
        // The decoder takes four components for Photoshop's inverted inks. In a TIFF they are not.
        if image.format().model == Model::Cmyk {
            out.iter_mut().for_each(|sample| *sample = !*sample);
        }
        Ok(())
    }
}

/// Appends the tables and the frame header of `stream` to `out`, and returns its scans.
fn copy_segments<'a>(mut stream: &'a [u8], out: &mut Vec<u8>) -> Result<&'a [u8]> {
    loop {
        stream = match *stream {
            [] | [0xff, 0xd9 | 0xda, ..] => return Ok(stream),
            [0xff, 0xd8, ..] => &stream[2..],
            [0xff, marker @ 0xc0..=0xfe, high, low, ..] => {
                let length = 2 + usize::from(u16::from_be_bytes([high, low]));
                let (segment, rest) = stream.split_at_checked(length).ok_or_else(Error::cut)?;
                let is_application_data = marker >= 0xe0;
                if !is_application_data {
                    out.extend(segment);
                }
                rest
            }
            // Fill bytes.
            _ => &stream[1..],
        };
    }
}
