//! The error that coding will leave in luma, guessed before any search.

use super::{Spectrum, Weights};
use crate::geometry::Size;
use crate::grid::View;
use crate::simd::{Aligned, Isa};
use crate::transform::{Coefficients, ForwardTransform, TxType};

/// The squared error that a coefficient keeps at most, in units of the error that costs one bit.
const WATER_LEVEL: f32 = 1.0;

const SIZE: Size = Size::new(3, 3);

/// Reverse water-filling on 8x8 transforms: a coefficient is lost whole, or coded to an error that
/// its weight decides. Noise therefore keeps more error than an edge of the same variance.
pub(super) struct Forecast {
    transform: ForwardTransform,
    coefficients: Aligned<Coefficients<f32>>,
    fine: [[f32; 8]; 8],
    coarse: [[f32; 8]; 8],
}

impl Forecast {
    pub(super) fn new(isa: Isa) -> Self {
        let weights = Spectrum::luma().of_transform(SIZE, TxType::DctDct);
        let table = |part: fn(Weights) -> f32| {
            std::array::from_fn(|x| std::array::from_fn(|y| part(weights(x, y))))
        };
        Self {
            transform: ForwardTransform::new(isa),
            coefficients: Aligned([[0.0; 8]; _]),
            fine: table(|weights| weights.fine),
            coarse: table(|weights| weights.coarse),
        }
    }

    /// The mean squared error of the 8x8 samples of `source`, if a squared error of 1 costs
    /// `weights` bits.
    pub(super) fn error(&mut self, source: View<'_>, weights: Weights) -> f32 {
        self.transform.load(SIZE, source, View { data: &[0; 8], stride: 0 });
        self.transform.transform(TxType::DctDct, &mut self.coefficients.0);
        let mut sums = [0.0; 8];
        for (x, column) in self.coefficients.0[..8].iter().enumerate() {
            for (y, sum) in sums.iter_mut().enumerate() {
                let weight = self.fine[x][y] * weights.fine + self.coarse[x][y] * weights.coarse;
                let (lost, coded) = (column[y] * column[y], WATER_LEVEL / weight);
                *sum += if lost < coded { lost } else { coded };
            }
        }
        sums.iter().sum::<f32>() / 64.0
    }
}
