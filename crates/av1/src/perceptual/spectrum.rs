//! How much an error shows, by its frequency.

use std::f32::consts::TAU;
use std::sync::OnceLock;

use super::Weights;
use crate::approximate::exp2;
use crate::geometry::Size;
use crate::transform::{Kernel, TxType, basis};

/// Box filters of 1, 2, 4, 8 and 16 luma samples.
const SCALES: usize = 5;

/// The weight of each scale in luma, Cb and Cr.
const AMPLITUDES: [[f32; 5]; 3] =
    [[1.0, 1.45, 1.15, 0.7, 0.3], [1.0, 0.1, 0.05, 0.25, 0.9], [1.0, 0.5, 0.27, 0.35, 0.42]];
/// How much of an error is forgiven if it is even over the whole window of its scale.
const EVEN_SHARE: f32 = 0.8;

/// The weight of the squared error at each scale, for one plane.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spectrum {
    amplitudes: [f32; SCALES],
    even_share: f32,
    shifts: (usize, usize),
}

impl Spectrum {
    /// Plain squared error.
    pub(crate) const FLAT: Self =
        Self { amplitudes: [1.0, 0.0, 0.0, 0.0, 0.0], even_share: 0.0, shifts: (0, 0) };

    pub(crate) fn luma() -> Self {
        Self { amplitudes: AMPLITUDES[0], even_share: EVEN_SHARE, shifts: (0, 0) }
    }

    /// For Cb and Cr, subsampled by `shifts`.
    pub(crate) fn chroma(shifts: (usize, usize)) -> [Self; 2] {
        [AMPLITUDES[1], AMPLITUDES[2]].map(|amplitudes| Self {
            amplitudes,
            even_share: EVEN_SHARE,
            shifts,
        })
    }

    /// The weights of the coefficient in column `x` and row `y` of a transform.
    pub(crate) fn of_transform(
        self,
        size: Size,
        tx_type: TxType,
    ) -> impl Fn(usize, usize) -> Weights {
        let (vertical, horizontal) = tx_type.kernels();
        let across = gains(horizontal, size.w(), self.shifts.0);
        let down = gains(vertical, size.h(), self.shifts.1);
        move |x, y| {
            let at = |scale: usize| {
                let (across, down) = (across[x][scale], down[y][scale]);
                let even = if scale > 0 { self.even_share * across.even * down.even } else { 0.0 };
                self.amplitudes[scale] * (across.all * down.all - even).max(0.0)
            };
            Weights { fine: at(0) + at(1), coarse: at(2) + at(3) + at(4) }
        }
    }
}

/// The energy of a basis function at one scale, per luma sample.
#[derive(Clone, Copy)]
struct Gain {
    /// After the scale's box filter.
    all: f32,
    /// After a blur over the scale's window too.
    even: f32,
}

/// The gains of each basis function. They follow from its autocorrelation and the filters'.
fn gains(kernel: Kernel, n: usize, shift: usize) -> &'static [[Gain; SCALES]] {
    type Gains = OnceLock<Vec<[Gain; SCALES]>>;
    static GAINS: [Gains; 3 * 5 * 2] = [const { OnceLock::new() }; _];
    GAINS[(kernel as usize * 5 + n.ilog2() as usize - 2) * 2 + shift]
        .get_or_init(|| work_out_gains(kernel, n, shift))
}

fn work_out_gains(kernel: Kernel, n: usize, shift: usize) -> Vec<[Gain; SCALES]> {
    let filters: [Vec<Gain>; SCALES] = std::array::from_fn(|scale| {
        let len = (1 << scale) as f32 / (1 << shift) as f32;
        // The window is a Gaussian of 1.5 boxes.
        let variance = (2.0 * 1.5 * 1.5 + 1.0 / 6.0) * len * len;
        let at = |lag: usize| Gain {
            all: (1.0 - lag as f32 / len).max(0.0) / len.max(1.0),
            even: exp2((-0.7213 * (lag * lag) as f32 / variance).max(-60.0))
                / (TAU * variance).sqrt(),
        };
        (0..n).map(at).collect()
    });
    let gains_of = |k| {
        let function: Vec<f32> = (0..n).map(|i| basis(kernel, n, k, i)).collect();
        let mut gains = [Gain { all: 0.0, even: 0.0 }; SCALES];
        for lag in 0..n {
            let products = function.iter().zip(&function[lag..]).map(|(a, b)| a * b);
            let correlation = products.sum::<f32>() * (1 << (shift + lag.min(1))) as f32;
            for (gain, filter) in gains.iter_mut().zip(&filters) {
                gain.all += correlation * filter[lag].all;
                gain.even += correlation * filter[lag].even;
            }
        }
        gains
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
