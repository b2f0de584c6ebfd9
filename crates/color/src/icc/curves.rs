//! Profiles that are a curve for each channel and a matrix, as nearly all grey and RGB ones are.

use moxcms::{ColorProfile, DataColorSpace, ParametricCurve, ToneReprCurve};

use crate::lut::LightTable;
use crate::{Cicp, Error, Gamut, Primaries, Transfer};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Curves {
    pub(crate) gamut: Gamut,
    curves: [Curve; 3],
}

#[derive(Debug, Clone, PartialEq)]
enum Curve {
    /// ICC.1, 10.18, function 4: g, a, b, c, d, e, f.
    Formula([f32; 7]),
    /// At least two.
    Samples(Vec<u16>),
}

impl Curve {
    fn new(curve: Option<&ToneReprCurve>) -> Result<Self, Error> {
        let power = |gamma| Self::Formula([gamma, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        let missing = || Error::Profile("a tone curve is missing or damaged".into());
        Ok(match curve.ok_or_else(missing)? {
            ToneReprCurve::Lut(samples) => match samples[..] {
                [] => power(1.0),
                [gamma] => power(f32::from(gamma) / 256.0),
                _ => Self::Samples(samples.clone()),
            },
            ToneReprCurve::Parametric(parameters) => {
                let p = ParametricCurve::new(parameters).ok_or_else(missing)?;
                Self::Formula([p.g, p.a, p.b, p.c, p.d, p.e, p.f])
            }
        })
    }

    fn light(&self, signal: f32) -> f32 {
        let light = match *self {
            Self::Formula([_, _, _, c, d, _, f]) if signal < d => c * signal + f,
            Self::Formula([g, a, b, _, _, e, _]) => (a * signal + b).max(0.0).powf(g) + e,
            Self::Samples(ref samples) => {
                let position = signal * (samples.len() - 1) as f32;
                let index = (position as usize).min(samples.len() - 2);
                let [a, b] = [samples[index], samples[index + 1]].map(f32::from);
                (a + (b - a) * (position - index as f32)) / 65535.0
            }
        };
        crate::math::clamp(light, 0.0, 1.0)
    }

    /// By bisection, which also copes with flat stretches.
    fn signal(&self, light: f32) -> f32 {
        if light >= 1.0 {
            return 1.0;
        }
        let steps = (1..=20).map(|bit| 0.5f32.powi(bit));
        steps.fold(0.0, |low, step| if self.light(low + step) < light { low + step } else { low })
    }
}

impl Curves {
    /// None if the profile has tables, which then take precedence (ICC.1, 8.10).
    pub(crate) fn new(profile: &ColorProfile) -> Result<Option<Self>, Error> {
        if profile.color_space == DataColorSpace::Gray {
            let curve = Curve::new(profile.gray_trc.as_ref())?;
            let curves = [curve.clone(), curve.clone(), curve];
            return Ok(Some(Self { gamut: Primaries::Bt709.into(), curves }));
        }
        if profile.color_space != DataColorSpace::Rgb || profile.lut_a_to_b_perceptual.is_some() {
            return Ok(None);
        }
        let [r, g, b] = [&profile.red_trc, &profile.green_trc, &profile.blue_trc]
            .map(|curve| Curve::new(curve.as_ref()));
        let gamut = Gamut::from_d50(profile.colorant_matrix().v)
            .ok_or_else(|| Error::Profile("its primaries span no colour space".into()))?;
        Ok(Some(Self { gamut, curves: [r?, g?, b?] }))
    }

    pub(crate) fn to_cicp(&self) -> Option<Cicp> {
        let known = |primaries: &Primaries| primaries.chromaticities().is_some();
        let mut all = (1..=22).map(Primaries::from_code).filter(known);
        let primaries = all.find(|&primaries| self.gamut.is_near(&primaries.into()))?;
        let matches = |transfer: &Transfer| {
            let level = |curve: &Curve, code: u8| {
                255.0 * transfer.signal(curve.light(f32::from(code) / 255.0).into())
            };
            let near = |curve, code: u8| (level(curve, code) - f64::from(code)).abs() < 0.5;
            self.curves.iter().all(|curve| (0..=255).step_by(3).all(|code| near(curve, code)))
        };
        let transfers = [Transfer::Srgb, Transfer::Linear, Transfer::Gamma22, Transfer::Gamma28];
        Some(Cicp::rgb(primaries, transfers.into_iter().find(matches)?))
    }

    /// For each channel, the light of `steps + 1` evenly spaced signals.
    pub(crate) fn light_tables(&self, steps: u32) -> Vec<Vec<f32>> {
        self.each(|curve| (0..=steps).map(|i| curve.light(i as f32 / steps as f32)).collect())
    }

    pub(crate) fn signal_tables(&self) -> Vec<LightTable> {
        self.each(|curve| LightTable::new(|light| curve.signal(light)))
    }

    /// One result if the three curves are the same.
    fn each<T>(&self, make: impl Fn(&Curve) -> T) -> Vec<T> {
        let same = self.curves.iter().all(|curve| *curve == self.curves[0]);
        self.curves[..if same { 1 } else { 3 }].iter().map(make).collect()
    }
}
