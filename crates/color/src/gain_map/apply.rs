//! Applying a map to rows of a base.

use fearless_simd::{Level, dispatch};

use super::GainMapMetadata;
use crate::math::{clamp, exp2, map_in_place, pow};
use crate::{Error, Row};

/// A gain beyond this many stops is taken as this, so that light stays finite.
const MAX_STOPS: f32 = 32.0;

/// Applies a gain map for one display.
///
/// Each row of the map goes through [`Self::prepare`] once; each row of the base then takes its
/// gains from the two prepared rows around it.
#[derive(Debug, Clone)]
pub struct Applier {
    metadata: GainMapMetadata,
    weight: f64,
    widths: [usize; 2],
    /// For each column of the base, the map's column to its left and how far past it it lies.
    columns: Vec<(u32, f32)>,
}

impl Applier {
    /// For a display with `headroom` stops. None if the base is to be shown as it is.
    pub fn new(
        metadata: &GainMapMetadata,
        headroom: f64,
        map_width: u32,
        base_width: u32,
    ) -> Result<Option<Self>, Error> {
        metadata.validate()?;
        if map_width == 0 {
            return Err(Error::Length);
        }
        let weight = metadata.weight(headroom);
        Ok((weight != 0.0).then(|| Self {
            metadata: *metadata,
            weight,
            widths: [map_width as usize, base_width as usize],
            columns: (0..base_width).map(|x| Self::locate(x, map_width, base_width)).collect(),
        }))
    }

    /// The map's row or column at or before the centre of the base's `index`, and the share that
    /// the next one has in it.
    pub fn locate(index: u32, map_length: u32, base_length: u32) -> (u32, f32) {
        let position =
            (f64::from(index) + 0.5) * f64::from(map_length) / f64::from(base_length) - 0.5;
        let position = position.min(f64::from(map_length) - 1.0).max(0.0);
        (position as u32, position.fract() as f32)
    }

    /// Turns `samples`, a grey or RGB row of the map, into `gains` at the base's width. It leaves
    /// `samples` as scratch.
    pub fn prepare(&self, samples: &mut Row, gains: &mut Row) -> Result<(), Error> {
        let [map_width, base_width] = self.widths;
        if samples.width() != map_width || samples.channels() > 3 {
            return Err(Error::Length);
        }
        if self.metadata.is_multichannel() {
            samples.expand_gray();
        }
        for (plane, channel) in samples.colors_mut().zip(&self.metadata.channels) {
            if channel.gamma != 1.0 {
                let exponent = channel.gamma.recip() as f32;
                map_in_place!(plane, |sample| pow(sample, exponent));
            }
            let [least, span] =
                [channel.min, channel.max - channel.min].map(|v| (v * self.weight) as f32);
            map_in_place!(plane, |v| clamp(
                least + span * clamp(v, 0.0, 1.0),
                -MAX_STOPS,
                MAX_STOPS
            ));
        }
        if map_width == base_width {
            std::mem::swap(samples, gains);
            return Ok(());
        }
        gains.reshape(base_width, samples.channels(), false);
        for (out, stops) in gains.colors_mut().zip(samples.colors()) {
            for (out, &(left, share)) in out.iter_mut().zip(&self.columns) {
                let (a, b) = (stops[left as usize], stops[(left as usize + 1).min(map_width - 1)]);
                *out = a + (b - a) * share;
            }
        }
        Ok(())
    }

    /// Applies gains `share` of the way from `above` to `below` to the linear light in `row`.
    pub fn apply(&self, row: &mut Row, [above, below]: [&Row; 2], share: f32) -> Result<(), Error> {
        if [above, below]
            .iter()
            .any(|g| (g.width(), g.channels()) != (row.width(), above.channels()))
        {
            return Err(Error::Length);
        }
        let offsets =
            self.metadata.channels.map(|c| [c.base_offset as f32, c.alternate_offset as f32]);
        let (mut gains, planes) = (above.colors().zip(below.colors()), row.rgb_mut());
        if above.channels() == 1 {
            let (Some((above, below)), [red, green, blue]) = (gains.next(), planes) else {
                return Ok(());
            };
            let [before, after] = offsets[0];
            dispatch!(Level::new(), _simd => {
                let pixels = red.iter_mut().zip(green.iter_mut()).zip(blue.iter_mut());
                for (((r, g), b), (above, below)) in pixels.zip(above.iter().zip(below)) {
                    let gain = exp2(above + (below - above) * share);
                    *r = (*r + before) * gain - after;
                    *g = (*g + before) * gain - after;
                    *b = (*b + before) * gain - after;
                }
            });
            return Ok(());
        }
        for ((plane, (above, below)), [before, after]) in planes.into_iter().zip(gains).zip(offsets)
        {
            dispatch!(Level::new(), _simd => {
                for (light, (above, below)) in plane.iter_mut().zip(above.iter().zip(below)) {
                    *light = (*light + before) * exp2(above + (below - above) * share) - after;
                }
            });
        }
        Ok(())
    }
}
