//! The strips or tiles of a page: where they lie, and their samples put together.

use std::ops::Range;

use rayon::prelude::*;
use stillbox_container::Source;
use stillbox_raster::Image;

use super::compression::Compression;
use super::directory::Directory;
use super::page::Page;
use super::row::{RowCoding, Stored};
use super::{photometric, tag, unsupported};
use crate::formats::input::read_at;
use crate::{DecodeOptions, Error, Limit, Result};

/// The bytes of the widest pixel that can be shown: four doubles.
const MAX_PIXEL_BYTES: u128 = 32;
/// Tiles may be far larger than a small picture, so the limit on them never falls below this.
const LEAST_PIXEL_LIMIT: u64 = 1 << 22;

/// The size of the pieces in which a single strip is read.
const PIECE_BYTES: usize = 1 << 18;

pub(super) struct Chunks<'a> {
    source: &'a dyn Source,
    page: Page,
    compression: Compression,
    coding: RowCoding,
    /// "strip" or "tile".
    name: &'static str,
    /// The pixels across and down in each.
    size: (usize, usize),
    /// How many there are across and down.
    grid: (usize, usize),
    /// Row by row, then plane by plane.
    data: Vec<Range<u64>>,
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
    pub(super) fn locate(directory: Directory<'a>, options: &DecodeOptions) -> Result<Self> {
        let page = Page::read(directory)?;
        options.limits.check_size(page.size)?;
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
        let max_pixels = options.limits.pixels.max(LEAST_PIXEL_LIMIT);
        let pixel_bytes = page.samples as u128 * u128::from(page.bits.div_ceil(8));
        let bytes = grid.0 as u128 * u128::from(size.0) * u128::from(height) * pixel_bytes;
        if bytes > (u128::from(max_pixels) * MAX_PIXEL_BYTES).min(usize::MAX as u128 / 64) {
            let message = format!("the TIFF's {name}s hold {bytes} bytes, which is over the limit");
            return Err(Error::over(Limit::Pixels, message));
        }
        let compression = Compression::read(directory, &page)?;
        let coding = RowCoding::read(directory, &page, compression.may_predict())?;
        let size = (size.0 as usize, size.1 as usize);
        let (source, data) = (&*directory.file.source, Vec::new());
        let mut chunks =
            Self { source, page, compression, coding, name, size, grid, data, max_pixels };
        chunks.data = chunks.find_data(directory)?;
        if chunks.compression.is_none() && grid == (1, 1) {
            chunks.split();
        }
        Ok(chunks)
    }

    /// Many programs write all rows as one strip. Without compression, any run of them is one too.
    fn split(&mut self) {
        // Subsampled rows come in groups of up to four.
        let rows = (PIECE_BYTES / self.shape(0, 0).row_length).max(1).next_multiple_of(4);
        if rows >= self.size.1 {
            return;
        }
        (self.size.1, self.grid.1) = (rows, (self.page.size.1 as usize).div_ceil(rows));
        let pieces = self.data.iter().enumerate().flat_map(|(plane, whole)| {
            let lengths = (0..self.grid.1).map(|band| self.shape(plane, band).length() as u64);
            let lengths: Vec<_> = lengths.collect();
            lengths.into_iter().scan(whole.start, |end, length| {
                *end += length;
                Some(*end - length..*end)
            })
        });
        self.data = pieces.collect();
    }

    fn find_data(&self, directory: Directory<'a>) -> Result<Vec<Range<u64>>> {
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
            let shape = self.shape(index / (across * down), index / across % down);
            let most = self.compression.most_length(shape) as u64;
            let start = offset.min(self.source.size());
            let length = length.min(most).min(self.source.size() - start);
            match length >= self.compression.least_length(shape) as u64 {
                true => Ok(start..start + length),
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
        let (page, (width, height)) = (&self.page, self.size);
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

    /// The page in bands of whole rows of chunks, of about `height` rows.
    pub(super) fn bands(self, height: u32) -> impl Iterator<Item = Result<Image>> {
        let wished = (height as usize / self.size.1).max(rayon::current_num_threads());
        let (step, down) = (wished.next_multiple_of(1 + self.size.1 % 2), self.grid.1);
        (0..down).step_by(step).map(move |first| self.image(first..down.min(first + step)))
    }

    pub(super) fn whole(&self) -> Result<Image> {
        self.image(0..self.grid.1)
    }

    /// These rows of chunks.
    fn image(&self, rows: Range<usize>) -> Result<Image> {
        match self.page.format.depth {
            ..=8 => photometric::image(&self.page, self.samples::<u8>(rows)?),
            9..=16 => photometric::image(&self.page, self.samples::<u16>(rows)?),
            _ => photometric::image(&self.page, self.samples::<f32>(rows)?),
        }
    }

    /// The kept samples of every pixel, interleaved. Shared chroma is repeated.
    fn samples<T: Stored>(&self, rows: Range<usize>) -> Result<Vec<T>> {
        let (page, (across, down)) = (&self.page, self.grid);
        let end = (page.size.1 as usize).min(rows.end.saturating_mul(self.size.1));
        let (stride, height) =
            (page.size.0 as usize * page.kept.len(), end - rows.start * self.size.1);
        let mut samples = vec![T::default(); stride * height];
        let planes = if page.is_planar { &page.kept[..] } else { &[0] };
        let bands =
            rows.into_par_iter().zip(samples.par_chunks_mut(stride * self.size.1.min(height)));
        let fault = bands.map_init(Vec::new, |bytes, (band, out)| {
            for (channel, &plane) in planes.iter().enumerate() {
                let shape = self.shape(plane, band);
                bytes.resize(shape.length(), 0);
                for column in 0..across {
                    let index = (plane * down + band) * across + column;
                    let Range { start, end } = self.data[index];
                    let data = read_at(self.source, start, end - start);
                    if let Err(error) =
                        data.and_then(|data| self.compression.decode(&data, shape, bytes))
                    {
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
        let (page, (step_x, step_y)) = (&self.page, shape.factors);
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
