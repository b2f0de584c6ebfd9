//! The settings that both AV1 encoders have.

use crate::Parameter;

/// avifenc's.
pub(super) const DEFAULT_QUALITY: f32 = 60.0;

pub(super) const TUNE: Parameter = Parameter::choice(
    "tune",
    &["perceptual", "psnr"],
    "Whether errors go where they show least, or count the same everywhere",
);

pub(super) const TILES: Parameter = Parameter::integer(
    "tiles",
    1..=64,
    None,
    "About how many tiles threads can share, in place of a number that follows the size",
);
