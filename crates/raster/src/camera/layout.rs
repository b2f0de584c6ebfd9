//! What a frame's samples stand for.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Orientation, Rect, Result};

/// The channels of a frame. Those of one pixel lie side by side.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// One channel.
    Gray,
    /// Red, green, blue.
    Rgb,
    /// One channel, behind a mosaic of colour filters.
    Bayer(Pattern),
    /// From 1 to 255 channels whose meaning the caller knows, such as spectral bands.
    Custom(u8),
}

impl Layout {
    /// The samples in a pixel.
    pub fn channels(self) -> usize {
        match self {
            Self::Gray | Self::Bayer(_) => 1,
            Self::Rgb => 3,
            Self::Custom(channels) => channels.into(),
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gray => f.write_str("grey"),
            Self::Rgb => f.write_str("RGB"),
            Self::Bayer(pattern) => write!(f, "Bayer {pattern}"),
            Self::Custom(channels) => write!(f, "{channels}-channel"),
        }
    }
}

/// A Bayer mosaic, named by the first two filters of its top row and then of the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// Red is at the top left.
    Rggb,
    /// Red is at the top right.
    Grbg,
    /// Red is at the bottom left.
    Gbrg,
    /// Red is at the bottom right.
    Bggr,
}

impl Pattern {
    /// All four.
    pub const ALL: [Self; 4] = [Self::Rggb, Self::Grbg, Self::Gbrg, Self::Bggr];

    /// The pattern of the part whose top left corner is at (`x`, `y`).
    pub fn at(self, x: u32, y: u32) -> Self {
        Self::ALL[self as usize ^ (x % 2 + y % 2 * 2) as usize]
    }

    /// The pattern of a mosaic of `size` once `orientation` has been carried out on it.
    pub fn turned(self, orientation: Orientation, size: (u32, u32)) -> Self {
        let corner = orientation.stored_rect(Rect { x: 0, y: 0, width: 1, height: 1 }, size);
        match (self.at(corner.x, corner.y), orientation.steps().transpose) {
            (Self::Grbg, true) => Self::Gbrg,
            (Self::Gbrg, true) => Self::Grbg,
            (pattern, _) => pattern,
        }
    }

    /// The column and row, each 0 or 1, of the first red filter.
    pub(super) fn red(self) -> (usize, usize) {
        (self as usize % 2, self as usize / 2)
    }

    fn name(self) -> &'static str {
        ["RGGB", "GRBG", "GBRG", "BGGR"][self as usize]
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|p| p.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| Error::Unsupported(format!("{name:?} is not RGGB, GRBG, GBRG or BGGR")))
    }
}
