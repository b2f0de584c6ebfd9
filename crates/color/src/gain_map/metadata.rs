//! What a gain map's samples mean.

use crate::Error;

/// How one channel's samples become gains.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GainChannel {
    /// The stops that the least sample stands for.
    pub min: f64,
    /// The stops that the greatest sample stands for.
    pub max: f64,
    /// The power to which the samples were raised.
    pub gamma: f64,
    /// Added to the base's light before the gain.
    pub base_offset: f64,
    /// Taken from the result after it.
    pub alternate_offset: f64,
}

impl GainChannel {
    /// The stops that a `sample` from 0 to 1 stands for.
    pub fn stops_for(&self, sample: f64) -> f64 {
        self.min + (self.max - self.min) * sample.clamp(0.0, 1.0).powf(self.gamma.recip())
    }

    /// The sample from 0 to 1 that comes nearest to `stops`.
    pub fn sample_for(&self, stops: f64) -> f64 {
        let span = self.max - self.min;
        if span > 0.0 { ((stops - self.min) / span).clamp(0.0, 1.0).powf(self.gamma) } else { 0.0 }
    }
}

/// The metadata of ISO 21496-1.
///
/// Gains always lead from the rendition with less headroom to the one with more, so an HDR base is
/// divided by them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GainMapMetadata {
    /// The stops above SDR white that the base was made for.
    pub base_headroom: f64,
    /// The same for the picture with the map applied in full.
    pub alternate_headroom: f64,
    /// Red, green and blue. Often all the same.
    pub channels: [GainChannel; 3],
    /// Whether gains apply in the base's primaries, not the alternate's.
    pub use_base_color_space: bool,
}

impl GainMapMetadata {
    /// For an SDR base, and samples that run evenly from no gain to `headroom` stops.
    pub fn new(headroom: f64) -> Self {
        let channel = GainChannel {
            min: 0.0,
            max: headroom,
            gamma: 1.0,
            base_offset: 0.0,
            alternate_offset: 0.0,
        };
        Self {
            base_headroom: 0.0,
            alternate_headroom: headroom,
            channels: [channel; 3],
            use_base_color_space: true,
        }
    }

    /// Whether the channels differ.
    pub fn is_multichannel(&self) -> bool {
        self.channels.iter().any(|channel| *channel != self.channels[0])
    }

    /// Whether the map leads down from the base, not up.
    pub fn base_is_hdr(&self) -> bool {
        self.base_headroom > self.alternate_headroom
    }

    /// The stops of the brighter rendition.
    pub fn headroom(&self) -> f64 {
        self.base_headroom.max(self.alternate_headroom)
    }

    /// The share of the gain to apply for a display with `headroom` stops; negative for an HDR base.
    pub fn weight(&self, headroom: f64) -> f64 {
        let span = self.alternate_headroom - self.base_headroom;
        let share = (headroom - self.base_headroom) / span;
        if span != 0.0 && share > 0.0 { share.min(1.0).copysign(span) } else { 0.0 }
    }

    /// The metadata under which the same samples lead from the alternate back to the base.
    pub fn reversed(&self) -> Self {
        Self {
            base_headroom: self.alternate_headroom,
            alternate_headroom: self.base_headroom,
            channels: self.channels.map(|channel| GainChannel {
                base_offset: channel.alternate_offset,
                alternate_offset: channel.base_offset,
                ..channel
            }),
            use_base_color_space: !self.use_base_color_space,
        }
    }

    /// Fails with [`Error::InvalidGainMap`] if a rule is broken.
    pub fn validate(&self) -> Result<(), Error> {
        let check = |holds: bool, fault: &str| {
            if holds { Ok(()) } else { Err(Error::InvalidGainMap(fault.into())) }
        };
        let fits = |value: &f64| value.abs() <= f64::from(i32::MAX);
        let headrooms = [self.base_headroom, self.alternate_headroom];
        check(
            headrooms.iter().all(|h| *h >= 0.0 && fits(h)),
            "a headroom is negative or not finite",
        )?;
        self.channels.iter().try_for_each(|c| {
            let values = [c.min, c.max, c.gamma, c.base_offset, c.alternate_offset];
            check(values.iter().all(fits), "a value is too large or not a number")?;
            check(c.gamma > 0.0, "its gamma is not above 0")?;
            check(c.max >= c.min, "its greatest gain is below its least")
        })
    }
}

#[test]
fn the_weight_runs_between_the_headrooms() {
    let metadata = GainMapMetadata::new(2.0);
    let weights = |m: GainMapMetadata| [-1.0, 0.5, 2.0, f64::INFINITY].map(|h| m.weight(h));
    assert_eq!(weights(metadata), [0.0, 0.25, 1.0, 1.0]);
    assert_eq!(weights(metadata.reversed()), [-1.0, -0.75, 0.0, 0.0]);
    assert_eq!(weights(GainMapMetadata::new(0.0)), [0.0; 4]);
}
