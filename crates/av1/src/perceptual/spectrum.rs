//! How much an error shows, by its frequency.

use super::Weights;
use crate::geometry::Size;
use crate::transform::{Kernel, TxType, basis};

/// Box filters of 1, 2, 4, 8 and 16 luma samples.
const SCALES: usize = 5;

const LUMA_1: f32 = 0.12;
const LUMA_2: f32 = 0.15;
const LUMA_4: f32 = 0.5;
const LUMA_8: f32 = 0.3;
const LUMA_16: f32 = 0.05;
const CB_1: f32 = 0.12;
const CB_2: f32 = 0.15;
const CB_4: f32 = 0.3;
const CB_8: f32 = 0.3;
const CB_16: f32 = 0.3;
const CR_1: f32 = 0.12;
const CR_2: f32 = 0.15;
const CR_4: f32 = 0.3;
const CR_8: f32 = 0.3;
const CR_16: f32 = 0.3;

/// The weight of the squared error at each scale, for one plane.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spectrum {
    amplitudes: [f32; SCALES],
    shifts: (usize, usize),
}

impl Spectrum {
    /// Plain squared error.
    pub(crate) const FLAT: Self = Self { amplitudes: [1.0, 0.0, 0.0, 0.0, 0.0], shifts: (0, 0) };

    pub(crate) fn luma() -> Self {
        Self { amplitudes: [LUMA_1, LUMA_2, LUMA_4, LUMA_8, LUMA_16], shifts: (0, 0) }
    }

    /// For Cb and Cr, subsampled by `shifts`.
    pub(crate) fn chroma(shifts: (usize, usize)) -> [Self; 2] {
        [[CB_1, CB_2, CB_4, CB_8, CB_16], [CR_1, CR_2, CR_4, CR_8, CR_16]]
            .map(|amplitudes| Self { amplitudes, shifts })
    }

    /// The weights of the coefficient in column `x` and row `y` of a transform.
    pub(crate) fn of_transform(
        &self,
        size: Size,
        tx_type: TxType,
    ) -> impl Fn(usize, usize) -> Weights {
        let (vertical, horizontal) = tx_type.kernels();
        let across = gains(horizontal, size.w(), self.shifts.0);
        let down = gains(vertical, size.h(), self.shifts.1);
        move |x, y| {
            let at = |scale: usize| self.amplitudes[scale] * across[x][scale] * down[y][scale];
            Weights { fine: at(0) + at(1), coarse: at(2) + at(3) + at(4) }
        }
    }
}

/// The energy that each basis function keeps after each box filter, per luma sample.
fn gains(kernel: Kernel, n: usize, shift: usize) -> Vec<[f32; SCALES]> {
    let gains_of = |k| {
        let mut filtered: Vec<f32> = (0..n).map(|i| basis(kernel, n, k, i)).collect();
        filtered.resize(n + (1 << SCALES), 0.0);
        std::array::from_fn(|scale| {
            // A box is the mean of two boxes of half its length.
            if scale > shift {
                let half = 1 << (scale - shift - 1);
                for i in (0..filtered.len()).rev() {
                    filtered[i] =
                        0.5 * (filtered[i] + i.checked_sub(half).map_or(0.0, |j| filtered[j]));
                }
            }
            filtered.iter().map(|value| value * value).sum::<f32>() * (1 << shift) as f32
        })
    };
    (0..n.min(32)).map(gains_of).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// White noise must cost the same under every transform, or the search would favour some.
    #[test]
    fn weights_add_up_alike_for_every_type() {
        let (spectrum, size) = (Spectrum::luma(), Size::new(3, 4));
        let totals = TxType::ALL.map(|tx_type| {
            let weights = spectrum.of_transform(size, tx_type);
            (0..128).map(|i| weights(i % 8, i / 8)).map(|w| w.fine + w.coarse).sum::<f32>()
        });
        assert!(totals.iter().all(|total| (total / totals[0] - 1.0).abs() < 1e-4), "{totals:?}");
    }
}
