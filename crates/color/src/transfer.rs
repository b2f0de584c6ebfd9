//! The curves of H.273, table 3: exactly for one value, and with SIMD for rows.

use std::f32::consts::{LN_2, LOG2_10, LOG2_E};

use crate::Transfer;
use crate::math::{clamp, exp2, log2, map_in_place, max, pow};

/// The nits of SDR white (BT.2408), which is 1.0 in this crate's linear light.
pub const SDR_WHITE_NITS: f32 = 203.0;

/// PQ's 10,000 nits in linear light.
pub(crate) const PQ_PEAK: f32 = 10_000.0 / SDR_WHITE_NITS;

/// A straight toe below `beta`, then `alpha * light^exponent - (alpha - 1)`.
struct ToeAndPower {
    slope: f64,
    beta: f64,
    alpha: f64,
    exponent: f64,
}

impl ToeAndPower {
    fn as_f32(&self) -> [f32; 4] {
        [self.slope, self.beta, self.alpha, self.exponent].map(|value| value as f32)
    }
}

#[inline(always)]
fn unit(value: f32) -> f32 {
    clamp(value, 0.0, 1.0)
}

enum Curve {
    ToeAndPower(ToeAndPower),
    /// The signal falls from 1 to 0 over this many powers of ten.
    Log(f64),
    /// `(scale * light)^(1 / gamma)`.
    Power {
        gamma: f64,
        scale: f64,
    },
    Pq,
    Hlg,
}

const PQ_M1: f64 = 2610.0 / 16384.0;
const PQ_M2: f64 = 2523.0 / 32.0;
const PQ_C1: f64 = 3424.0 / 4096.0;
const PQ_C2: f64 = 2413.0 / 128.0;
const PQ_C3: f64 = 2392.0 / 128.0;

const HLG_A: f64 = 0.17883277;
const HLG_B: f64 = 0.28466892;
const HLG_C: f64 = 0.55991073;

impl Transfer {
    /// Whether this is PQ or HLG.
    pub fn is_hdr(self) -> bool {
        matches!(self, Self::Pq | Self::Hlg)
    }

    /// The curve that a browser shows this with. BT.709 and its kin describe a camera; taken at
    /// their word for a display they look washed out, so they are shown as sRGB.
    pub(crate) fn as_displayed(self) -> Self {
        match self {
            Self::Bt709 | Self::Bt601 | Self::Bt2020Ten | Self::Bt2020Twelve => Self::Srgb,
            Self::XvYcc | Self::Bt1361 | Self::Unspecified | Self::Reserved(_) => Self::Srgb,
            other => other,
        }
    }

    /// The signal for `light`, both from 0 to 1. For PQ, 1 is 10,000 nits; for HLG the
    /// light is the scene's (see [`HlgDisplay`](crate::HlgDisplay)).
    pub fn signal(self, light: f64) -> f64 {
        let light = light.clamp(0.0, 1.0);
        match self.curve() {
            Curve::ToeAndPower(c) if light < c.beta => c.slope * light,
            Curve::ToeAndPower(c) => c.alpha * light.powf(c.exponent) - (c.alpha - 1.0),
            Curve::Log(decades) => (1.0 + light.log10() / decades).max(0.0),
            Curve::Power { gamma, scale } => (scale * light).powf(1.0 / gamma),
            Curve::Pq => {
                let power = light.powf(PQ_M1);
                ((PQ_C1 + PQ_C2 * power) / (1.0 + PQ_C3 * power)).powf(PQ_M2)
            }
            Curve::Hlg if light <= 1.0 / 12.0 => (3.0 * light).sqrt(),
            Curve::Hlg => HLG_A * (12.0 * light - HLG_B).ln() + HLG_C,
        }
    }

    /// The inverse of [`Self::signal`].
    pub fn light(self, signal: f64) -> f64 {
        let signal = signal.clamp(0.0, 1.0);
        match self.curve() {
            Curve::ToeAndPower(c) if signal < c.slope * c.beta => signal / c.slope,
            Curve::ToeAndPower(c) => ((signal + c.alpha - 1.0) / c.alpha).powf(1.0 / c.exponent),
            Curve::Log(_) if signal == 0.0 => 0.0,
            Curve::Log(decades) => 10f64.powf((signal - 1.0) * decades),
            Curve::Power { gamma, scale } => signal.powf(gamma) / scale,
            Curve::Pq => {
                let power = signal.powf(1.0 / PQ_M2);
                ((power - PQ_C1).max(0.0) / (PQ_C2 - PQ_C3 * power)).powf(1.0 / PQ_M1)
            }
            Curve::Hlg if signal <= 0.5 => signal * signal / 3.0,
            Curve::Hlg => (((signal - HLG_C) / HLG_A).exp() + HLG_B) / 12.0,
        }
    }

    /// [`Self::signal`] for each value, in place and within 0.00002. NaN counts as 0.
    pub fn encode_row(self, values: &mut [f32]) {
        match self.curve() {
            Curve::ToeAndPower(c) => {
                let [slope, beta, alpha, exponent] = c.as_f32();
                map_in_place!(values, |light| {
                    let light = unit(light);
                    let power = alpha * (pow(light, exponent) - 1.0) + 1.0;
                    if light < beta { slope * light } else { power }
                });
            }
            Curve::Log(decades) => {
                let scale = 1.0 / (decades as f32 * LOG2_10);
                map_in_place!(values, |light| max(1.0 + log2(unit(light)) * scale, 0.0));
            }
            Curve::Power { gamma: 1.0, .. } => map_in_place!(values, |light| unit(light)),
            Curve::Power { gamma, scale } => {
                let (exponent, scale) = (1.0 / gamma as f32, scale as f32);
                map_in_place!(values, |light| pow(scale * unit(light), exponent));
            }
            Curve::Pq => {
                // Two passes keep each chain of dependent instructions short.
                map_in_place!(values, |light| pow(unit(light), PQ_M1 as f32));
                map_in_place!(values, |power| {
                    let shortfall = (1.0 - PQ_C1 as f32) * (1.0 - power);
                    pow(1.0 - shortfall / (1.0 + PQ_C3 as f32 * power), PQ_M2 as f32)
                });
            }
            Curve::Hlg => map_in_place!(values, |light| {
                let light = unit(light);
                let log = HLG_A as f32 * LN_2 * log2(12.0 * light - HLG_B as f32) + HLG_C as f32;
                if light <= 1.0 / 12.0 { (3.0 * light).sqrt() } else { log }
            }),
        }
    }

    /// [`Self::light`] for each value, in place and within 0.02%. NaN counts as 0.
    pub fn decode_row(self, values: &mut [f32]) {
        match self.curve() {
            Curve::ToeAndPower(c) => {
                let [slope, beta, alpha, exponent] = c.as_f32();
                let [per_slope, per_alpha, exponent] = [slope, alpha, exponent].map(f32::recip);
                map_in_place!(values, |signal| {
                    let signal = unit(signal);
                    let power = pow((signal - 1.0) * per_alpha + 1.0, exponent);
                    if signal < slope * beta { signal * per_slope } else { power }
                });
            }
            Curve::Log(decades) => {
                let scale = decades as f32 * LOG2_10;
                map_in_place!(values, |signal| {
                    if signal > 0.0 { exp2((unit(signal) - 1.0) * scale) } else { 0.0 }
                });
            }
            Curve::Power { gamma: 1.0, .. } => map_in_place!(values, |signal| unit(signal)),
            Curve::Power { gamma, scale } => {
                let (gamma, scale) = (gamma as f32, 1.0 / scale as f32);
                map_in_place!(values, |signal| pow(unit(signal), gamma) * scale);
            }
            Curve::Pq => {
                map_in_place!(values, |signal| pow(unit(signal), 1.0 / PQ_M2 as f32));
                map_in_place!(values, |power| {
                    let divisor = (PQ_C2 - PQ_C3) as f32 + PQ_C3 as f32 * (1.0 - power);
                    pow((power - PQ_C1 as f32) / divisor, 1.0 / PQ_M1 as f32)
                });
            }
            Curve::Hlg => map_in_place!(values, |signal| {
                let signal = unit(signal);
                let power = exp2((signal - HLG_C as f32) * (LOG2_E / HLG_A as f32));
                (if signal <= 0.5 { 4.0 * signal * signal } else { power + HLG_B as f32 }) / 12.0
            }),
        }
    }

    fn curve(self) -> Curve {
        let toe = |slope, beta, alpha, exponent| {
            Curve::ToeAndPower(ToeAndPower { slope, beta, alpha, exponent })
        };
        match self {
            Self::Bt709
            | Self::Bt601
            | Self::Bt2020Ten
            | Self::Bt2020Twelve
            | Self::XvYcc
            | Self::Bt1361 => toe(4.5, 0.018053968510807, 1.099296826809442, 0.45),
            Self::Smpte240 => toe(4.0, 0.0228215855, 1.1115721959, 0.45),
            Self::Srgb | Self::Unspecified | Self::Reserved(_) => {
                toe(12.92, 0.0031308, 1.055, 1.0 / 2.4)
            }
            Self::Gamma22 => Curve::Power { gamma: 2.2, scale: 1.0 },
            Self::Gamma28 => Curve::Power { gamma: 2.8, scale: 1.0 },
            Self::Linear => Curve::Power { gamma: 1.0, scale: 1.0 },
            Self::Smpte428 => Curve::Power { gamma: 2.6, scale: 48.0 / 52.37 },
            Self::Log100 => Curve::Log(2.0),
            Self::Log316 => Curve::Log(2.5),
            Self::Pq => Curve::Pq,
            Self::Hlg => Curve::Hlg,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn curves_pass_through_published_points() {
        for (transfer, light, signal) in [
            (Transfer::Srgb, 0.2140, 0.5),
            (Transfer::Bt709, 0.18, 0.409),
            (Transfer::Pq, 0.01, 0.508),
            (Transfer::Pq, 0.1, 0.752),
            (Transfer::Hlg, 1.0 / 12.0, 0.5),
            (Transfer::Hlg, 0.265, 0.75),
            (Transfer::Log100, 0.1, 0.5),
        ] {
            assert!((transfer.signal(light) - signal).abs() < 5e-4, "{transfer}");
        }
    }

    #[test]
    fn rows_match_the_exact_curves() {
        let mut inputs: Vec<f32> = (0..=1003).map(|i| (i as f32 / 1003.0).powi(3)).collect();
        inputs.extend([-1.0, 2.0, f32::INFINITY, f32::NEG_INFINITY, f32::NAN]);
        for transfer in (1..=18).map(Transfer::from_code) {
            let (mut signals, mut lights) = (inputs.clone(), inputs.clone());
            transfer.encode_row(&mut signals);
            transfer.decode_row(&mut lights);
            for ((&input, signal), light) in inputs.iter().zip(signals).zip(lights) {
                let input = if input.is_nan() { 0.0 } else { f64::from(input) };
                let error = (f64::from(signal) - transfer.signal(input)).abs();
                assert!(error < 2e-5, "{transfer} encodes {input} as {signal}");
                let error = (f64::from(light) - transfer.light(input)).abs();
                assert!(error < 2e-4 * f64::from(light) + 1e-12, "{transfer}: {input}, {light}");
            }
        }
    }

    #[test]
    fn light_undoes_signal() {
        for transfer in (1..=18).map(Transfer::from_code) {
            for light in [0.0, 0.011, 0.02, 0.3, 0.9, 1.0] {
                let back = transfer.light(transfer.signal(light));
                assert!((back - light).abs() < 1e-6, "{transfer} at {light}: {back}");
            }
        }
    }
}
