//! The strips or tiles of a page: where they lie, and their samples put together.

use rayon::prelude::*;

use super::compression::Compression;
use super::directory::Directory;
use super::page::Page;
use super::row::{RowCoding, Stored};
use super::{tag, unsupported};
use crate::{DecodeOptions, Error, ErrorKind, Result};

/// The bytes of the widest pixel that can be shown: four doubles.
const MAX_PIXEL_BYTES: u128 = 32;
/// Tiles may be far larger than a small picture, so the limit on them never falls below this.
const LEAST_PIXEL_LIMIT: u64 = 1 << 22;

pub(super) struct Chunks<'a> {
    page: &'a Page,
    compression: Compression,
    coding: RowCoding,
    /// "strip" or "tile".
    name: &'static str,
    /// The pixels across and down in each.
    size: (usize, usize),
    /// How many there are across and down.
    grid: (usize, usize),
    /// Row by row, then plane by plane.
    data: Vec<&'a [u8]>,
    max_pixels: u64,
}

/// The part of one chunk that must be decompressed.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) columns: usize,
    /// Those that reach into the picture.
    pub(super) rows: usize,
    /// Those that a writer may have coded.
    pub(super) full_rows: usize,
    /// In bytes.
    pub(super) row_length: usize,
    /// The most that a codec may allocate for.
    pub(super) max_pixels: u64,
    /// The samples in a column.
    samples: usize,
    /// The picture's pixels to a column and to a row.
    factors: (usize, usize),
}

impl Shape {
    pub(super) fn length(self) -> usize {
        self.row_length * self.rows
    }
}

impl<'a> Chunks<'a> {
    /// Fails unless each chunk is within the limits and has enough data to be whole.
    pub(super) fn locate(
        directory: Directory<'a>,
        page: &'a Page,
        options: &DecodeOptions,
    ) -> Result<Self> {
        let (width, height) = page.size;
        let (name, size) = match directory.integer(tag::TILE_WIDTH)? {
            Some(_) => {
                let side = |tag| directory.positive(tag);
                ("tile", (side(tag::TILE_WIDTH)?, side(tag::TILE_LENGTH)?))
            }
            None => {
                let rows = directory.integer(tag::ROWS_PER_STRIP)?.filter(|&rows| rows > 0);
                ("strip", (width, rows.unwrap_or(height).min(height)))
            }
        };
        if page.photometric.subsampling() != (1, 1) && page.samples > 3 && !page.is_planar {
            return Err(unsupported("extra samples among subsampled YCbCr"));
        }
        let grid = (width.div_ceil(size.0) as usize, height.div_ceil(size.1) as usize);
        let max_pixels = options.max_pixels.max(LEAST_PIXEL_LIMIT);
        let pixel_bytes = page.samples as u128 * u128::from(page.bits.div_ceil(8));
        let bytes = grid.0 as u128 * u128::from(size.0) * u128::from(height) * pixel_bytes;
        if bytes > (u128::from(max_pixels) * MAX_PIXEL_BYTES).min(usize::MAX as u128 / 64) {
            let message = format!("the TIFF's {name}s hold {bytes} bytes, which is over the limit");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let compression = Compression::read(directory, page)?;
        let coding = RowCoding::read(directory, page, compression.may_predict())?;
        let size = (size.0 as usize, size.1 as usize);
        let data = Vec::new();
        let mut chunks = Self { page, compression, coding, name, size, grid, data, max_pixels };
        chunks.data = chunks.find_data(directory)?;
        Ok(chunks)
    }

    fn find_data(&self, directory: Directory<'a>) -> Result<Vec<&'a [u8]>> {
        // Some writers of tiles list them under the tags for strips.
        let (offsets, lengths) = match directory.integers(tag::TILE_OFFSETS)?.len() {
            0 => (tag::STRIP_OFFSETS, tag::STRIP_BYTE_COUNTS),
            _ => (tag::TILE_OFFSETS, tag::TILE_BYTE_COUNTS),
        };
        let (offsets, mut lengths) = (directory.integers(offsets)?, directory.integers(lengths)?);
        let ((across, down), name) = (self.grid, self.name);
        let (listed, needed) = (offsets.len(), across * down * self.planes());
        if listed < needed {
            return Err(Error::malformed(format_args!(
                "the TIFF lists {listed} {name}s of {needed}"
            )));
        }
        let find = |(index, offset): (usize, u64)| {
            // Early writers list no lengths.
            let length = lengths.next().unwrap_or(u64::MAX);
            let rest = usize::try_from(offset).ok().and_then(|at| directory.file.bytes.get(at..));
            let rest = rest.unwrap_or_default();
            let data = &rest[..length.min(rest.len() as u64) as usize];
            let shape = self.shape(index / (across * down), index / across % down);
            match data.len() >= self.compression.least_length(shape) {
                true => Ok(data),
                false => Err(Error::cut().within(format_args!("{name} {index}"))),
            }
        };
        offsets.take(needed).enumerate().map(find).collect()
    }

    fn planes(&self) -> usize {
        if self.page.is_planar { self.page.samples } else { 1 }
    }

    /// Of the chunks in row `band` of a plane.
    fn shape(&self, plane: usize, band: usize) -> Shape {
        let (page, (width, height)) = (self.page, self.size);
        let (factors, samples) = match (page.is_planar, page.photometric.subsampling()) {
            (true, factors) if matches!(plane, 1 | 2) => (factors, 1),
            (true, _) => ((1, 1), 1),
            (false, (1, 1)) => ((1, 1), page.samples),
            // A block of luma, then the Cb and the Cr that it shares.
            (false, (x, y)) => ((x, y), x * y + 2),
        };
        let columns = width.div_ceil(factors.0);
        Shape {
            columns,
            rows: height.min(page.size.1 as usize - band * height).div_ceil(factors.1),
            full_rows: height.div_ceil(factors.1),
            row_length: (columns * samples * usize::from(page.bits)).div_ceil(8),
            // The tiles of a band share the limit, with room for what overhangs the picture.
            max_pixels: self.max_pixels.min(self.max_pixels.saturating_mul(4) / self.grid.0 as u64),
            samples,
            factors,
        }
    }

    /// The kept samples of every pixel, interleaved. Shared chroma is repeated.
    pub(super) fn samples<T: Stored>(&self) -> Result<Vec<T>> {
        let (page, (across, down)) = (self.page, self.grid);
        let (stride, height) = (page.size.0 as usize * page.kept.len(), page.size.1 as usize);
        let mut samples = vec![T::default(); stride * height];
        let planes = if page.is_planar { &page.kept[..] } else { &[0] };
        let bands = samples.par_chunks_mut(stride * self.size.1.min(height)).enumerate();
        let fault = bands.map_init(Vec::new, |bytes, (band, out)| {
            for (channel, &plane) in planes.iter().enumerate() {
                let shape = self.shape(plane, band);
                bytes.resize(shape.length(), 0);
                for column in 0..across {
                    let index = (plane * down + band) * across + column;
                    if let Err(error) = self.compression.decode(self.data[index], shape, bytes) {
                        return Some(error.within(format_args!("{} {index}", self.name)));
                    }
                    self.place(bytes, shape, column, channel, out);
                }
            }
            None
        });
        fault.find_map_first(|fault| fault).map_or(Ok(samples), Err)
    }

    /// Puts a decompressed chunk into its `band` of the picture. `channel` counts only for planes.
    fn place<T: Stored>(
        &self,
        bytes: &mut [u8],
        shape: Shape,
        column: usize,
        channel: usize,
        band: &mut [T],
    ) {
        let (page, (step_x, step_y)) = (self.page, shape.factors);
        let (width, kept, left) = (page.size.0 as usize, page.kept.len(), column * self.size.0);
        let visible = self.size.0.min(width - left);
        let mut lines = band
            .chunks_exact_mut(width * kept)
            .map(|line| &mut line[left * kept..][..visible * kept]);
        let rows = bytes.chunks_exact_mut(shape.row_length);
        if shape.samples == kept && shape.factors == (1, 1) {
            return rows.zip(lines).for_each(|(row, line)| self.coding.decode(row, line));
        }
        let mut numbers = vec![T::default(); visible.div_ceil(step_x) * shape.samples];
        for row in rows {
            self.coding.decode(row, &mut numbers);
            for (y, line) in lines.by_ref().take(step_y).enumerate() {
                let units = line.chunks_mut(kept * step_x).zip(numbers.chunks(shape.samples));
                for (pixels, unit) in units {
                    for (x, pixel) in pixels.chunks_mut(kept).enumerate() {
                        match *unit {
                            [sample] => pixel[channel] = sample,
                            [.., cb, cr] if shape.factors != (1, 1) => {
                                pixel.copy_from_slice(&[unit[y * step_x + x], cb, cr]);
                            }
                            _ => pixel
                                .iter_mut()
                                .zip(&page.kept)
                                .for_each(|(out, &i)| *out = unit[i]),
                        }
                    }
                }
            }
        }
    }
}
