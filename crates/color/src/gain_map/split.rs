//! Splitting interleaved rows of HDR into SDR and a gain for each pixel, and joining them again.

use crate::math::{clamp, dot, exp2, log2, max, min};
use crate::space::{decode, encode};
use crate::tone::ToneCurve;
use crate::transfer::PQ_PEAK;
use crate::{Error, HlgDisplay, SDR_WHITE_NITS, Transfer};

/// Pixels that go through at once, as planes on the stack.
const BLOCK: usize = 128;
type Planes = [[f32; BLOCK]; 3];

/// Below this luminance a pixel has the gain that it would have here, so that black has one too.
const DARKEST: f32 = 1e-6;

/// What a [`Splitter`]'s HDR rows hold. Light above the content's peak is taken as that peak.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum HdrSignal {
    /// Linear light with SDR white at 1.0.
    Linear,
    /// PQ's signal, from 0 to 1.
    Pq {
        /// The content's peak.
        content_nits: f32,
    },
    /// HLG's signal, from 0 to 1.
    Hlg {
        /// The peak of the display that it is rendered for.
        display_nits: f32,
        /// The content's peak on that display.
        content_nits: f32,
    },
}

/// What a split found.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SplitStatistics {
    /// In stops; infinity if there was no pixel.
    pub least_gain: f32,
    /// In stops; minus infinity if there was no pixel.
    pub greatest_gain: f32,
    /// Pixels with a channel that SDR could not hold, which [`Splitter::apply`] cannot restore.
    pub clipped: u64,
}

/// Those of no pixels.
impl Default for SplitStatistics {
    fn default() -> Self {
        Self { least_gain: f32::INFINITY, greatest_gain: f32::NEG_INFINITY, clipped: 0 }
    }
}

impl SplitStatistics {
    /// Those of both sets of pixels, in any order.
    #[must_use]
    pub fn merge(self, other: Self) -> Self {
        Self {
            least_gain: self.least_gain.min(other.least_gain),
            greatest_gain: self.greatest_gain.max(other.greatest_gain),
            clipped: self.clipped + other.clipped,
        }
    }
}

/// Splits HDR by a curve on its luminance. It has no state and allocates nothing, so threads can
/// share one. A slow curve is best passed as a [`ToneTable`](crate::tone::ToneTable).
///
/// Rows have 3 or 4 `channels`; the fourth is alpha, which is copied.
///
/// ```
/// use stillbox_color::gain_map::{HdrSignal, Splitter};
/// use stillbox_color::tone::{Peaks, Reinhard};
///
/// let curve = Reinhard(Peaks { content: 4.0, display: 1.0 });
/// let splitter = Splitter::new(curve, [0.25, 0.5, 0.25], HdrSignal::Linear);
/// let (mut sdr, mut gains) = ([0.0; 3], [0.0]);
/// splitter.split(&[4.0; 3], 3, &mut sdr, &mut gains)?;
/// assert_eq!((sdr, gains), ([1.0; 3], [2.0]));
/// # Ok::<(), stillbox_color::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Splitter<C> {
    curve: C,
    weights: [f32; 3],
    transfer: Option<Transfer>,
    hlg: Option<HlgDisplay>,
    peak: f32,
}

impl<C: ToneCurve> Splitter<C> {
    /// For primaries with these luminance `weights`.
    pub fn new(curve: C, weights: [f32; 3], signal: HdrSignal) -> Self {
        let peak = |nits: f32| clamp(nits / SDR_WHITE_NITS, 0.0, PQ_PEAK);
        let (transfer, hlg, peak) = match signal {
            HdrSignal::Linear => (None, None, crate::row::FLOAT_LIMIT),
            HdrSignal::Pq { content_nits } => (Some(Transfer::Pq), None, peak(content_nits)),
            HdrSignal::Hlg { display_nits, content_nits } => {
                let display = HlgDisplay::new(display_nits, weights);
                (Some(Transfer::Hlg), Some(display), peak(content_nits))
            }
        };
        Self { curve, weights, transfer, hlg, peak }
    }

    /// Fills `sdr` with linear light from 0 to 1, and `gains` with the stops that lead back from
    /// each pixel. NaN and negative light count as black.
    pub fn split(
        &self,
        hdr: &[f32],
        channels: usize,
        sdr: &mut [f32],
        gains: &mut [f32],
    ) -> Result<SplitStatistics, Error> {
        check(channels, gains.len(), [hdr.len(), sdr.len()])?;
        sdr.copy_from_slice(hdr);
        let mut statistics = SplitStatistics::default();
        for (pixels, gains) in sdr.chunks_mut(BLOCK * channels).zip(gains.chunks_mut(BLOCK)) {
            let mut planes = gather(pixels, channels);
            if let Some(transfer) = self.transfer {
                decode(transfer, planes.as_flattened_mut());
            }
            if let Some(display) = self.hlg {
                display.to_display(planes.each_mut().map(|plane| &mut plane[..]))?;
            }
            for (x, (pixel, gain)) in pixels.chunks_exact_mut(channels).zip(gains).enumerate() {
                let light = [0, 1, 2].map(|c| clamp(planes[c][x], 0.0, self.peak));
                let luminance = max(dot(self.weights, light), DARKEST);
                let ratio = clamp(self.curve.map(luminance) / luminance, 1e-12, 1e12);
                let light = light.map(|channel| channel * ratio);
                pixel[..3].copy_from_slice(&light.map(|channel| min(channel, 1.0)));
                *gain = -log2(ratio);
                // What exceeds white by rounding alone is not lost.
                let clipped = light.iter().any(|&channel| channel > 1.0 + 1e-5).into();
                statistics = statistics.merge(SplitStatistics {
                    least_gain: *gain,
                    greatest_gain: *gain,
                    clipped,
                });
            }
        }
        Ok(statistics)
    }

    /// The inverse of [`Self::split`], but for the pixels that it clipped.
    pub fn apply(
        &self,
        sdr: &[f32],
        gains: &[f32],
        channels: usize,
        hdr: &mut [f32],
    ) -> Result<(), Error> {
        check(channels, gains.len(), [hdr.len(), sdr.len()])?;
        hdr.copy_from_slice(sdr);
        for (pixels, gains) in hdr.chunks_mut(BLOCK * channels).zip(gains.chunks(BLOCK)) {
            let mut planes = gather(pixels, channels);
            for plane in &mut planes {
                for (light, &gain) in plane.iter_mut().zip(gains) {
                    *light = clamp(*light * exp2(gain), 0.0, self.peak);
                }
            }
            if let Some(display) = self.hlg {
                display.to_scene(planes.each_mut().map(|plane| &mut plane[..]))?;
            }
            if let Some(transfer) = self.transfer {
                encode(transfer, planes.as_flattened_mut());
            }
            for (x, pixel) in pixels.chunks_exact_mut(channels).enumerate() {
                pixel[..3].copy_from_slice(&[0, 1, 2].map(|c| planes[c][x]));
            }
        }
        Ok(())
    }
}

fn check(channels: usize, pixels: usize, lengths: [usize; 2]) -> Result<(), Error> {
    let fits = matches!(channels, 3 | 4) && lengths == [pixels * channels; 2];
    if fits { Ok(()) } else { Err(Error::Length) }
}

fn gather(pixels: &[f32], channels: usize) -> Planes {
    let mut planes = [[0.0; BLOCK]; 3];
    for (x, pixel) in pixels.chunks_exact(channels).enumerate() {
        planes.iter_mut().zip(pixel).for_each(|(plane, &value)| plane[x] = value);
    }
    planes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tone::{Bt2390, Peaks};

    fn splitter(signal: HdrSignal) -> Splitter<Bt2390> {
        Splitter::new(Bt2390(Peaks { content: 5.0, display: 1.0 }), [0.2627, 0.678, 0.0593], signal)
    }

    #[test]
    fn apply_undoes_split_except_where_it_clipped() {
        for (signal, top) in [
            (HdrSignal::Linear, 4.9),
            (HdrSignal::Pq { content_nits: 1000.0 }, 0.75),
            (HdrSignal::Hlg { display_nits: 1000.0, content_nits: 1000.0 }, 1.0),
        ] {
            for channels in [3, 4] {
                let pixel = |x| [1.0, 0.9, 0.8, 0.7].map(|share| share * top * x as f32 / 299.0);
                let hdr: Vec<_> =
                    (0..300).flat_map(|x| pixel(x).into_iter().take(channels)).collect();
                let (mut sdr, mut back, mut gains) = (hdr.clone(), hdr.clone(), [0.0; 300]);
                let found = splitter(signal).split(&hdr, channels, &mut sdr, &mut gains).unwrap();
                splitter(signal).apply(&sdr, &gains, channels, &mut back).unwrap();
                let mut clipped = 0;
                for ((hdr, sdr), back) in
                    hdr.chunks(channels).zip(sdr.chunks(channels)).zip(back.chunks(channels))
                {
                    let same = hdr.iter().zip(back).all(|(a, b)| (a - b).abs() < 1e-4);
                    assert!(same || sdr[0] == 1.0, "{signal:?}: {hdr:?}, {back:?}");
                    clipped += u64::from(sdr[0] == 1.0);
                }
                assert!((1..250).contains(&clipped) && found.clipped == clipped, "{found:?}");
                assert!(found.least_gain == 0.0 && found.greatest_gain == gains[299], "{found:?}");
            }
        }
    }

    #[test]
    fn bad_rows_give_errors_or_defined_values() {
        let (splitter, mut sdr, mut gains) = (splitter(HdrSignal::Linear), [0.0; 3], [0.0]);
        assert_eq!(splitter.split(&[0.0; 4], 4, &mut sdr, &mut gains), Err(Error::Length));
        assert_eq!(splitter.apply(&[0.0; 3], &[0.0; 3], 1, &mut sdr), Err(Error::Length));
        splitter.split(&[f32::NAN, f32::INFINITY, -1.0], 3, &mut sdr, &mut gains).unwrap();
        assert!(sdr == [0.0, 1.0, 0.0] && gains[0].is_finite());
    }
}
