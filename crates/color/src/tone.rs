//! Tone mapping: fitting light into less headroom. Throughout, 1.0 is SDR white.

use std::fmt;
use std::str::FromStr;

use crate::lut::LightTable;
use crate::math::{log2, map_in_place, max};
use crate::transfer::PQ_PEAK;
use crate::{Error, Row, Transfer};

/// A curve from a pixel's brightness in the content to its brightness on a dimmer display.
pub trait ToneCurve: Sync {
    /// Takes linear light of at least 0. It should never fall as `light` rises.
    fn map(&self, light: f32) -> f32;
}

/// The brightest light of the content and of the display. The curves take the first to the second,
/// and only clip if the content fits already.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Peaks {
    /// The content's.
    pub content: f32,
    /// The display's: 1.0 for SDR.
    pub display: f32,
}

impl Peaks {
    fn fit(self, light: f32, curve: impl Fn(f32) -> f32) -> f32 {
        let squeezes = self.content > self.display && light < self.content;
        (if squeezes { curve(light) } else { light }).min(self.display)
    }
}

/// The EETF of BT.2390 and BT.2408, annex 5: unchanged up to a knee, then a spline in PQ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bt2390(pub Peaks);

impl ToneCurve for Bt2390 {
    fn map(&self, light: f32) -> f32 {
        self.0.fit(light, |light| {
            let pq = |light: f32| Transfer::Pq.signal((light / PQ_PEAK).into());
            let range = pq(self.0.content);
            let (signal, top) = (pq(light) / range, pq(self.0.display) / range);
            let knee = (1.5 * top - 0.5).max(0.0);
            if signal <= knee || knee >= 1.0 {
                return light;
            }
            // The standard's Hermite spline, which with this knee is a plain cubic.
            let rest = (1.0 - signal) / (1.0 - knee);
            Transfer::Pq.light((top - (top - knee) * rest.powi(3)) * range) as f32 * PQ_PEAK
        })
    }
}

/// The luma curve of BT.2446, method A, which compresses the whole range as a grader would.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bt2446A(pub Peaks);

impl ToneCurve for Bt2446A {
    fn map(&self, light: f32) -> f32 {
        let Peaks { content, display } = self.0;
        self.0.fit(light, |light| {
            let rho = |share_of_pq: f32| 1.0 + 32.0 * share_of_pq.powf(1.0 / 2.4);
            // The method's SDR display has 100 nits.
            let (hdr, sdr) = (rho(content / PQ_PEAK), rho(display / 100.0));
            let perceived = ((hdr - 1.0) * (light / content).powf(1.0 / 2.4)).ln_1p() / hdr.ln();
            let compressed = match perceived {
                ..=0.7399 => 1.077 * perceived,
                ..0.9909 => (-1.151 * perceived + 2.7811) * perceived - 0.6302,
                _ => 0.5 * perceived + 0.5,
            };
            display * ((compressed * sdr.ln()).exp_m1() / (sdr - 1.0)).powf(2.4)
        })
    }
}

/// Reinhard's curve, extended so that the content's peak becomes the display's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reinhard(pub Peaks);

impl ToneCurve for Reinhard {
    fn map(&self, light: f32) -> f32 {
        let Peaks { content, display } = self.0;
        self.0.fit(light, |x| x * (1.0 + x * display / (content * content)) / (1.0 + x / display))
    }
}

/// The curves by name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ToneMap {
    /// [`Bt2390`]: shadows and midtones stay as they were graded, and highlights are flat.
    Bt2390,
    /// [`Bt2446A`].
    Bt2446A,
    /// [`Reinhard`]: keeps detail in skies, and depends little on the content's stated peak.
    #[default]
    Reinhard,
    /// What the display cannot reach is shown at its peak.
    Clip,
}

impl ToneMap {
    /// Every one.
    pub const ALL: &[Self] = &[Self::Bt2390, Self::Bt2446A, Self::Reinhard, Self::Clip];

    /// The name that [`FromStr`] takes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Bt2390 => "bt2390",
            Self::Bt2446A => "bt2446a",
            Self::Reinhard => "reinhard",
            Self::Clip => "clip",
        }
    }

    /// This curve between `peaks`, as a table.
    pub fn table(self, peaks: Peaks) -> ToneTable {
        match self {
            Self::Bt2390 => ToneTable::new(&Bt2390(peaks)),
            Self::Bt2446A => ToneTable::new(&Bt2446A(peaks)),
            Self::Reinhard => ToneTable::new(&Reinhard(peaks)),
            Self::Clip => ToneTable::new(&Bt2390(Peaks { content: peaks.display, ..peaks })),
        }
    }
}

impl fmt::Display for ToneMap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for ToneMap {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().copied().find(|map| map.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| Error::UnknownToneMap(name.into()))
    }
}

/// Any [`ToneCurve`] at the cost of one look-up a pixel.
#[derive(Debug, Clone)]
pub struct ToneTable {
    /// What each brightness is multiplied by.
    ratios: LightTable,
}

impl ToneTable {
    /// Samples `curve`.
    pub fn new(curve: &impl ToneCurve) -> Self {
        Self { ratios: LightTable::new(|light| curve.map(light) / light) }
    }

    /// Scales each pixel as the curve scales its greatest channel. Hue and saturation stay, and no
    /// channel exceeds the display's peak.
    pub fn apply(&self, row: &mut Row) {
        if row.channels() == 1 {
            return row.colors_mut().flatten().for_each(|gray| *gray = self.map(*gray));
        }
        let [red, green, blue] = row.rgb_mut();
        for ((r, g), b) in red.iter_mut().zip(green).zip(blue) {
            let ratio = self.ratios.get(max(max(*r, *g), *b));
            (*r, *g, *b) = (*r * ratio, *g * ratio, *b * ratio);
        }
    }

    /// Replaces each brightness by the stops that undo [`Self::apply`] there.
    pub fn gains(&self, lights: &mut [f32]) {
        lights.iter_mut().for_each(|light| *light = self.ratios.get(*light));
        map_in_place!(lights, |ratio| -log2(ratio));
    }
}

impl ToneCurve for ToneTable {
    fn map(&self, light: f32) -> f32 {
        light * self.ratios.get(light)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_curve_rises_from_black_to_the_displays_peak() {
        for &map in ToneMap::ALL {
            assert_eq!(map.to_string().parse(), Ok(map));
            for (content, display) in [(4.926, 1.0), (49.0, 1.0), (20.0, 4.0), (500.0, 1.0)] {
                let table = map.table(Peaks { content, display });
                let curve: Vec<_> =
                    (0..=500).map(|i| table.map(content * i as f32 / 500.0)).collect();
                assert!(curve.windows(2).all(|pair| pair[1] > pair[0] * 0.995), "{map}, {content}");
                assert!(curve[0] == 0.0 && (curve[500] / display - 1.0).abs() < 0.01, "{map}");
            }
        }
        assert!("aces".parse::<ToneMap>().is_err());
    }

    /// BT.2390, 5.4.1, as it is printed, from 1000 nits (0.7518 in PQ) to 203 (0.5807).
    #[test]
    fn bt2390_is_the_published_spline() {
        let curve = Bt2390(Peaks { content: 1000.0 / 203.0, display: 1.0 });
        let (top, t) = (0.5807 / 0.7518, 0.3f64);
        let knee = 1.5 * top - 0.5;
        let spline = (2.0 * t.powi(3) - 3.0 * t * t + 1.0) * knee
            + (t.powi(3) - 2.0 * t * t + t) * (1.0 - knee)
            + (3.0 * t * t - 2.0 * t.powi(3)) * top;
        let light = |signal: f64| Transfer::Pq.light(signal * 0.7518) as f32 * PQ_PEAK;
        assert!((curve.map(light(knee + t * (1.0 - knee))) - light(spline)).abs() < 1e-3);
        assert_eq!(curve.map(0.18), 0.18);
    }
}
