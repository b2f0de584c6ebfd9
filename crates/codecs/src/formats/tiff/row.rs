//! From the bytes of one row to its numbers: predictors, byte order and packed bits.

use half::f16;
use stillbox_raster::Sample;

use super::directory::Directory;
use super::page::Page;
use super::{tag, unsupported};
use crate::Result;

#[derive(Clone, Copy, PartialEq)]
enum Predictor {
    None,
    /// Each sample is the difference from the pixel before (TIFF 6.0, section 14).
    Horizontal,
    /// The samples' first bytes come first, then their second, and so on, and each byte is a
    /// difference (Adobe's TIFF Technical Note 3).
    Float,
}

/// How a page codes its rows.
pub(super) struct RowCoding {
    bits: usize,
    is_float: bool,
    is_swapped: bool,
    predictor: Predictor,
    /// The samples from one pixel to the next.
    step: usize,
}

impl RowCoding {
    pub(super) fn read(directory: Directory<'_>, page: &Page, may_predict: bool) -> Result<Self> {
        let (bits, is_float) = (usize::from(page.bits), page.is_float);
        let predictor = match directory.integer(tag::PREDICTOR)?.filter(|_| may_predict) {
            None | Some(0 | 1) => Predictor::None,
            _ if page.photometric.subsampling() != (1, 1) && !page.is_planar => {
                return Err(unsupported("a predictor on subsampled YCbCr"));
            }
            Some(2) if bits % 8 == 0 => Predictor::Horizontal,
            Some(3) if is_float => Predictor::Float,
            Some(other) => {
                return Err(unsupported(format_args!("predictor {other} on {bits}-bit samples")));
            }
        };
        let is_swapped = directory.file.big_endian != cfg!(target_endian = "big");
        let step = if page.is_planar { 1 } else { page.samples };
        Ok(Self { bits, is_float, is_swapped, predictor, step })
    }

    /// Fills `out` with the first samples of `row`, which is used up.
    pub(super) fn decode<T: Stored>(&self, row: &mut [u8], out: &mut [T]) {
        match self.bits {
            8 if self.predictor == Predictor::Horizontal => add_bytes(row, self.step),
            16 => self.restore(row, |a, b| {
                u16::from_ne_bytes(a).wrapping_add(u16::from_ne_bytes(b)).to_ne_bytes()
            }),
            32 => self.restore(row, |a, b| {
                u32::from_ne_bytes(a).wrapping_add(u32::from_ne_bytes(b)).to_ne_bytes()
            }),
            64 => self.restore(row, |a, b| {
                u64::from_ne_bytes(a).wrapping_add(u64::from_ne_bytes(b)).to_ne_bytes()
            }),
            _ => {}
        }
        T::unpack(row, self, out);
    }

    /// Leaves samples of `N` bytes in this machine's order, without prediction.
    fn restore<const N: usize>(&self, row: &mut [u8], add: impl Fn([u8; N], [u8; N]) -> [u8; N]) {
        if self.predictor == Predictor::Float {
            add_bytes(row, self.step);
            let (planes, count) = (row.to_vec(), row.len() / N);
            for (i, sample) in row.as_chunks_mut::<N>().0.iter_mut().enumerate() {
                *sample = std::array::from_fn(|byte| planes[byte * count + i]);
                if cfg!(target_endian = "little") {
                    sample.reverse();
                }
            }
            return;
        }
        let samples = row.as_chunks_mut::<N>().0;
        if self.is_swapped {
            samples.iter_mut().for_each(|sample| sample.reverse());
        }
        if self.predictor == Predictor::Horizontal {
            accumulate(samples, self.step, add);
        }
    }
}

fn add_bytes(row: &mut [u8], step: usize) {
    accumulate(row, step, u8::wrapping_add);
}

/// Adds to each sample the one `step` before it.
fn accumulate<T: Copy>(samples: &mut [T], step: usize, add: impl Fn(T, T) -> T) {
    /// The sums stay in registers when the step is a constant.
    fn by<T: Copy, const STEP: usize>(samples: &mut [T], add: impl Fn(T, T) -> T) {
        let Some((&mut mut sum, rest)) = samples.as_chunks_mut::<STEP>().0.split_first_mut() else {
            return;
        };
        for pixel in rest {
            sum = std::array::from_fn(|i| add(sum[i], pixel[i]));
            *pixel = sum;
        }
    }
    match step {
        1 => by::<T, 1>(samples, add),
        3 => by::<T, 3>(samples, add),
        4 => by::<T, 4>(samples, add),
        _ => (step..samples.len()).for_each(|i| samples[i] = add(samples[i], samples[i - step])),
    }
}

/// A type that holds a page's samples.
pub(super) trait Stored: Sample {
    /// `row` is in this machine's byte order.
    fn unpack(row: &[u8], coding: &RowCoding, out: &mut [Self]);
}

impl Stored for u8 {
    fn unpack(row: &[u8], coding: &RowCoding, out: &mut [Self]) {
        match coding.bits {
            8 => out.copy_from_slice(&row[..out.len()]),
            bits => unpack_bits(row, bits, out, |value| value as u8),
        }
    }
}

impl Stored for u16 {
    fn unpack(row: &[u8], coding: &RowCoding, out: &mut [Self]) {
        match coding.bits {
            16 => unpack_words(row, out, u16::from_ne_bytes),
            bits => unpack_bits(row, bits, out, |value| value as u16),
        }
    }
}

impl Stored for f32 {
    fn unpack(row: &[u8], coding: &RowCoding, out: &mut [Self]) {
        match (coding.is_float, coding.bits) {
            (false, _) => {
                unpack_words(row, out, |b| u32::from_ne_bytes(b) as f32 / u32::MAX as f32)
            }
            (true, 16) => unpack_words(row, out, |b| f16::from_ne_bytes(b).to_f32()),
            (true, 32) => unpack_words(row, out, f32::from_ne_bytes),
            (true, _) => unpack_words(row, out, |b| f64::from_ne_bytes(b) as f32),
        }
    }
}

fn unpack_words<T, const N: usize>(row: &[u8], out: &mut [T], read: impl Fn([u8; N]) -> T) {
    out.iter_mut().zip(row.as_chunks().0).for_each(|(out, &word)| *out = read(word));
}

/// Samples that are not whole bytes run from the high bit down, in either byte order.
fn unpack_bits<T>(row: &[u8], bits: usize, out: &mut [T], narrow: impl Fn(u32) -> T) {
    let (mut bytes, mut window, mut held) = (row.iter(), 0u32, 0);
    for out in out {
        while held < bits {
            window = window << 8 | u32::from(*bytes.next().unwrap_or(&0));
            held += 8;
        }
        held -= bits;
        *out = narrow(window >> held & ((1 << bits) - 1));
    }
}
