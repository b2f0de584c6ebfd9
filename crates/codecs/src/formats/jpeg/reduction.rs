//! An inverse DCT that gives 4x4, 2x2 or 1x1 samples for a block.
//!
//! Each is the mean of the samples that it stands for, without the frequencies that so few samples
//! cannot hold.

use std::array::from_fn;
use std::f32::consts::{FRAC_1_SQRT_2, PI};

use super::block::{Levels, ZIGZAG};
use super::idct::Sample;
use super::script::Quantizers;

/// The transform for one component. All is indexed by column first, as [`Levels`] are.
pub(super) struct Reduction {
    quantizers: [[f32; 8]; 8],
    /// For each frequency, its share in each sample.
    basis: [[f32; 4]; 4],
}

impl Reduction {
    pub(super) fn new(zigzag: &Quantizers, side: usize) -> Self {
        let mut quantizers = [[0.0; 8]; 8];
        for (&quantizer, &place) in zigzag.iter().zip(&ZIGZAG) {
            quantizers.as_flattened_mut()[usize::from(place)] = quantizer.into();
        }
        let step = 8 / side;
        let mean = |frequency: usize, sample: usize| {
            let wave = |x: usize| (((2 * x + 1) * frequency) as f32 * PI / 16.0).cos();
            let sum: f32 = (sample * step..).take(step).map(wave).sum();
            sum / step as f32 / 2.0 * if frequency == 0 { FRAC_1_SQRT_2 } else { 1.0 }
        };
        Self { quantizers, basis: from_fn(|frequency| from_fn(|sample| mean(frequency, sample))) }
    }

    /// Turns a line of blocks into the `N` rows of `out`, and leaves the blocks zero.
    pub(super) fn line<T: Sample, const N: usize>(&self, levels: &mut [Levels], out: &mut [T]) {
        let (out, columns) = (out.as_chunks_mut::<N>().0, levels.len());
        // Adding 2^23 leaves the rounded value in the lowest bits, which is quicker than a cast.
        let round = |value: f32| (value.clamp(0.0, T::PEAK.into()) + 8_388_608.0).to_bits() as u16;
        for (block, levels) in levels.iter_mut().enumerate() {
            let mut rows = [[f32::from(T::PEAK / 2 + 1); N]; N];
            for u in 0..N {
                let mut column = [0.0; N];
                for v in 0..N {
                    let value = f32::from(levels[8 * u + v]) * self.quantizers[u][v];
                    column = from_fn(|y| column[y] + value * self.basis[v][y]);
                }
                for (row, value) in rows.iter_mut().zip(column) {
                    *row = from_fn(|x| row[x] + value * self.basis[u][x]);
                }
            }
            *levels = [0; _];
            for (y, row) in rows.iter().enumerate() {
                out[y * columns + block] = row.map(|value| T::narrow(round(value)));
            }
        }
    }
}
