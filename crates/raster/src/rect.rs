//! Rectangles of pixels.

use std::fmt;

use crate::{Error, Result};

/// A rectangle of pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rect {
    /// The first column.
    pub x: u32,
    /// The first row.
    pub y: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Rect {
    /// All of an image of this size.
    pub fn whole((width, height): (u32, u32)) -> Self {
        Self { x: 0, y: 0, width, height }
    }

    /// The width and height.
    pub fn size(self) -> (u32, u32) {
        (self.width, self.height)
    }

    /// Whether each edge lies on a grid with these steps, or is that of an image of this `size`.
    pub(crate) fn is_aligned(self, steps: (u32, u32), size: (u32, u32)) -> bool {
        let side = |start: u32, length: u32, step: u32, full: u32| {
            start.is_multiple_of(step) && (length.is_multiple_of(step) || start + length == full)
        };
        side(self.x, self.width, steps.0, size.0) && side(self.y, self.height, steps.1, size.1)
    }

    /// Fails unless this holds a pixel, and none outside an image of this size.
    pub fn check_within(self, (width, height): (u32, u32)) -> Result<()> {
        let fits = |start: u32, length: u32, full| {
            length > 0 && start.checked_add(length).is_some_and(|end| end <= full)
        };
        if fits(self.x, self.width, width) && fits(self.y, self.height, height) {
            return Ok(());
        }
        Err(Error::Mismatch(format!("{self} is not within the {width}x{height} picture")))
    }
}

/// As `640x480 at 10,20`.
impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{} at {},{}", self.width, self.height, self.x, self.y)
    }
}
