//! A picture's mean colour in each cell of a grid. It catches a wrong matrix, range, tile order or
//! orientation, and no fine errors.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use stillbox::{Alpha, Image, Model, PixelFormat, Plane, Sample};

const CELLS: usize = 16;

/// RGBA of each cell, row after row.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Signature(Vec<[u8; 4]>);

impl TryFrom<String> for Signature {
    type Error = anyhow::Error;

    fn try_from(hex: String) -> Result<Self> {
        ensure!(hex.is_ascii() && hex.len() == CELLS * CELLS * 8, "a signature has the wrong size");
        let cell = |at| u32::from_str_radix(&hex[at..at + 8], 16).map(u32::to_be_bytes);
        Ok(Self((0..hex.len()).step_by(8).map(cell).collect::<Result<_, _>>()?))
    }
}

impl Signature {
    /// Of the code values of an upright image, with no colour management.
    pub(crate) fn of(image: &Image) -> Result<Self> {
        let alpha = Alpha::straight_if(image.format().has_alpha());
        let depth = if image.format().depth == 8 { 8 } else { 16 };
        let rgb = image.convert(PixelFormat::new(Model::Rgb, alpha, depth))?;
        let narrow = rgb.planes::<u8>().map(|planes| Self::average(&planes[0], u8::MAX));
        let wide = rgb.planes::<u16>().map(|planes| Self::average(&planes[0], u16::MAX));
        narrow.or(wide).context("the conversion gave another depth")
    }

    fn average<T: Sample + Into<u64>>(plane: &Plane<T>, white: T) -> Self {
        let channels = plane.channels();
        let cell = |index| {
            let rows = span(index / CELLS, plane.height());
            let columns = span(index % CELLS, plane.width());
            let mut sums = [0; 4];
            for row in plane.rows().skip(rows.start).take(rows.len()) {
                for pixel in row.chunks(channels).skip(columns.start).take(columns.len()) {
                    sums.iter_mut().zip(pixel).for_each(|(sum, &sample)| *sum += sample.into());
                }
            }
            let full = (rows.len() * columns.len()) as u64 * white.into();
            sums[channels..].fill(full);
            sums.map(|sum| ((sum * 255 + full / 2) / full) as u8)
        };
        Self((0..CELLS * CELLS).map(cell).collect())
    }

    /// The largest difference in the first `channels`. Colour that cannot be seen does not count.
    pub(crate) fn distance(&self, expected: &Self, channels: usize) -> u8 {
        let differences = self.0.iter().zip(&expected.0).flat_map(|(got, want)| {
            let first = if want[3] == 0 { 3 } else { 0 };
            (first..channels).map(|channel| got[channel].abs_diff(want[channel]))
        });
        differences.max().unwrap_or(0)
    }
}

/// The pixels of cell `index` along a side. On a short side, cells share pixels.
fn span(index: usize, side: u32) -> Range<usize> {
    let edge = |index| index * side as usize / CELLS;
    edge(index)..edge(index + 1).max(edge(index) + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flat(cell: &str) -> Signature {
        cell.repeat(CELLS * CELLS).try_into().unwrap()
    }

    #[test]
    fn cells_hold_rounded_means_in_reading_order() {
        // Each cell has two columns, and all share the one row. The last cell's mean is 10.5.
        let mut samples = vec![0u8; 32];
        samples[30..].copy_from_slice(&[10, 11]);
        let format = PixelFormat::new(Model::Gray, Alpha::None, 8);
        let got = Signature::of(&Image::from_samples(32, 1, format, samples).unwrap()).unwrap();
        let row = "000000ff".repeat(15) + "0b0b0bff";
        assert_eq!(got.0, Signature::try_from(row.repeat(16)).unwrap().0);
    }

    #[test]
    fn distance_skips_only_what_is_hidden_or_unknown() {
        assert_eq!(flat("102030ff").distance(&flat("102037ff"), 4), 7);
        assert_eq!(flat("10203002").distance(&flat("ffffff00"), 4), 2);
        assert_eq!(flat("10203080").distance(&flat("102030ff"), 4), 127);
        assert_eq!(flat("10203080").distance(&flat("102030ff"), 3), 0);
    }
}
