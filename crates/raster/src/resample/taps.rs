//! Where the result's samples lie in the source, and what each source sample weighs in them.

use std::f64::consts::PI;
use std::ops::Range;

use super::kernels::TAPS_AT_ONCE;
use crate::ops::Filter;

/// The result's samples along one side, in units of the source's, whose first spans 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Axis {
    /// Where the first one starts.
    pub(crate) origin: f64,
    /// How long each is: above 1 when shrinking.
    pub(crate) step: f64,
    pub(crate) count: u32,
}

impl Axis {
    pub(crate) fn spanning(origin: f64, extent: f64, count: u32) -> Self {
        Self { origin, step: extent / f64::from(count), count }
    }

    pub(crate) fn extent(self) -> f64 {
        self.step * f64::from(self.count)
    }

    pub(crate) fn with_count(self, count: u32) -> Self {
        Self::spanning(self.origin, self.extent(), count)
    }

    /// For a plane with one sample to `from` of the source's pixels, and to `to` of the result's.
    /// Chroma lies at the centre of its pixels, and a lone last sample where its pair would centre.
    fn subsampled(self, from: u32, to: u32) -> Self {
        Self {
            origin: self.origin / f64::from(from),
            step: self.step * f64::from(to) / f64::from(from),
            count: self.count.div_ceil(to),
        }
    }
}

/// A part of the source, and the grid of samples that it becomes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Window {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
}

impl Window {
    pub(crate) fn whole(from: (u32, u32), to: (u32, u32)) -> Self {
        Self {
            x: Axis::spanning(0.0, from.0.into(), to.0),
            y: Axis::spanning(0.0, from.1.into(), to.1),
        }
    }

    pub(crate) fn size(self) -> (u32, u32) {
        (self.x.count, self.y.count)
    }

    /// Whether each sample is one of the source's.
    pub(crate) fn is_unscaled(self) -> bool {
        [self.x, self.y].iter().all(|axis| axis.step == 1.0 && axis.origin.fract() == 0.0)
    }

    /// For a plane whose subsampling goes `from` these factors `to` those.
    pub(crate) fn subsampled(self, from: (u32, u32), to: (u32, u32)) -> Self {
        Self { x: self.x.subsampled(from.0, to.0), y: self.y.subsampled(from.1, to.1) }
    }
}

/// The weight of a sample by its distance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kernel {
    Filter(Filter),
    /// A Gaussian with this sigma in the source's samples, whatever the step.
    Blur(f64),
}

impl Kernel {
    pub(crate) const TRIANGLE: Self = Self::Filter(Filter::Triangle);

    /// For a plane with one sample to this many pixels.
    pub(super) fn subsampled(self, factor: u32) -> Self {
        match self {
            Self::Blur(sigma) => Self::Blur(sigma / f64::from(factor)),
            filter => filter,
        }
    }

    /// No sample further off than this has any weight.
    fn reach(self, step: f64) -> f64 {
        let widened = |radius: f64| radius * step.max(1.0);
        match self {
            Self::Blur(sigma) => (3.0 * sigma).ceil(),
            Self::Filter(Filter::Lanczos3) => widened(3.0),
            Self::Filter(Filter::CatmullRom | Filter::Mitchell | Filter::Gaussian) => widened(2.0),
            Self::Filter(Filter::Triangle) => widened(1.0),
            Self::Filter(Filter::Box) => (step + 1.0) / 2.0,
            Self::Filter(Filter::Nearest) => 0.0,
        }
    }

    /// Within [`Self::reach`], and up to a common factor.
    fn weight(self, distance: f64, step: f64) -> f64 {
        let x = distance / step.max(1.0);
        let bell = |x: f64| (-0.5 * x * x).exp();
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        match self {
            Self::Blur(sigma) => bell(distance / sigma),
            Self::Filter(Filter::Lanczos3) => sinc(x) * sinc(x / 3.0),
            Self::Filter(Filter::CatmullRom) => cubic(x, 0.0, 0.5),
            Self::Filter(Filter::Mitchell) => cubic(x, 1.0 / 3.0, 1.0 / 3.0),
            Self::Filter(Filter::Gaussian) => bell(2.0 * x),
            Self::Filter(Filter::Triangle) => 1.0 - x,
            Self::Filter(Filter::Box) => (self.reach(step) - distance).min(step.min(1.0)),
            Self::Filter(Filter::Nearest) => 1.0,
        }
    }
}

/// Mitchell and Netravali's family, "Reconstruction Filters in Computer Graphics", equation 8.
fn cubic(x: f64, b: f64, c: f64) -> f64 {
    let factors = if x < 1.0 {
        [12.0 - 9.0 * b - 6.0 * c, 12.0 * b + 6.0 * c - 18.0, 0.0, 6.0 - 2.0 * b]
    } else {
        [-b - 6.0 * c, 6.0 * b + 30.0 * c, -12.0 * b - 48.0 * c, 8.0 * b + 24.0 * c]
    };
    factors.into_iter().fold(0.0, |sum, factor| sum * x + factor) / 6.0
}

/// The weights for each of the result's samples along one side. They add up to 1, so a kernel that
/// reaches past an edge counts only what is there.
pub(super) struct Taps {
    /// The source's samples that count for each.
    pub(super) spans: Vec<Range<u32>>,
    /// `stride` for each, from the start of its span on, padded with zeros.
    pub(super) weights: Vec<f32>,
    /// A multiple of [`TAPS_AT_ONCE`].
    pub(super) stride: usize,
}

impl Taps {
    /// For a source of `length` samples.
    pub(super) fn new(axis: Axis, length: u32, kernel: Kernel) -> Self {
        let (reach, last) = (kernel.reach(axis.step), f64::from(length - 1));
        let centre = |index: u32| axis.origin + (f64::from(index) + 0.5) * axis.step - 0.5;
        let span = |index: u32| {
            let centre = centre(index);
            let (first, end) =
                ((centre - reach).ceil().max(0.0), (centre + reach).floor().min(last));
            let nearest = (centre + 0.5).clamp(0.0, last) as u32;
            if first <= end { first as u32..end as u32 + 1 } else { nearest..nearest + 1 }
        };
        let spans: Vec<_> = (0..axis.count).map(span).collect();
        let longest = spans.iter().map(Range::len).max().unwrap_or(1);
        let stride = longest.next_multiple_of(TAPS_AT_ONCE);
        let (mut weights, mut exact) = (vec![0.0; stride * spans.len()], Vec::new());
        for ((index, span), out) in (0..).zip(&spans).zip(weights.chunks_exact_mut(stride)) {
            let distances = span.clone().map(|at| (f64::from(at) - centre(index)).abs());
            exact.clear();
            exact.extend(distances.map(|distance| kernel.weight(distance, axis.step)));
            let sum: f64 = exact.iter().sum();
            if sum > 0.0 {
                out.iter_mut().zip(&exact).for_each(|(out, weight)| *out = (weight / sum) as f32);
            } else {
                out[0] = 1.0;
            }
        }
        Self { spans, weights, stride }
    }

    /// What the source's sample `at` weighs in the result's sample `index`.
    pub(super) fn weight(&self, index: usize, at: u32) -> f32 {
        let span = &self.spans[index];
        if span.contains(&at) {
            self.weights[index * self.stride + (at - span.start) as usize]
        } else {
            0.0
        }
    }
}

/// From the start of the first of `spans` to the end of the last.
pub(super) fn hull(spans: &[Range<u32>]) -> Range<u32> {
    let hull = spans.iter().cloned().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
    hull.unwrap_or_default()
}
