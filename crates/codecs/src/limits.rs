//! How much a file may ask for.

use std::fmt;

use stillbox_raster::PixelFormat;

use crate::{Error, Result};

/// What a file is refused beyond, before the memory or the time is spent. Start from the defaults,
/// which are above what cameras and editors write, and set the fields that you need.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// In one picture or frame: 16384 x 16384. The parts of a derived image may have 16 times that.
    /// A picture that is over 2^20 long counts as at least 256 across.
    pub pixels: u64,
    /// The bytes of one decoded picture or frame that is held whole: 1.25 GB, which is 200 MP of
    /// 16-bit RGB. Converting it can take three times that.
    pub memory: u64,
    /// The frames of an animation or the pages of a document: 100,000.
    pub frames: u64,
    /// In all of those together: 2^34, which is 2,000 frames of 4K.
    pub total_pixels: u64,
    /// How deep HEIF images may be derived from one another: 32. Cameras go to 3. A greater number
    /// than 128 counts as that, since the stack is finite.
    pub nesting: u64,
    /// How often the HEIF images that make up one picture may be used again within it: 4,096. Each
    /// use is a decode, and sharing lets a small file ask for billions.
    pub repeats: u64,
}

/// One of the [`Limits`]. See [`Error::limit`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named for its field")]
pub enum Limit {
    Pixels,
    Memory,
    Frames,
    TotalPixels,
    Nesting,
    Repeats,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            pixels: 1 << 28,
            memory: 1_250_000_000,
            frames: 100_000,
            total_pixels: 1 << 34,
            nesting: 32,
            repeats: 4096,
        }
    }
}

impl Limits {
    /// Fails if `amount` is over the `limit`. `what` says what has that amount.
    pub fn check(&self, limit: Limit, amount: u64, what: impl fmt::Display) -> Result<()> {
        let (most, unit) = match limit {
            Limit::Pixels => (self.pixels, "pixels"),
            Limit::Memory => (self.memory, "bytes of memory"),
            Limit::Frames => (self.frames, "frames"),
            Limit::TotalPixels => (self.total_pixels, "pixels in all frames"),
            Limit::Nesting => (self.nesting.min(128), "levels of nesting"),
            Limit::Repeats => (self.repeats, "repeats"),
        };
        match amount > most {
            true => {
                Err(Error::over(limit, format_args!("{what} is over the limit of {most} {unit}")))
            }
            false => Ok(()),
        }
    }

    /// Fails if a picture of this size is empty or has too many pixels.
    pub fn check_size(&self, (width, height): (u32, u32)) -> Result<()> {
        if width.min(height) == 0 {
            return Err(Error::malformed(format_args!("the picture is {width}x{height}")));
        }
        // Each row and each column costs work and memory, however short it is.
        let (long, short) = (width.max(height), width.min(height));
        let counted = if long > 1 << 20 { short.max(256) } else { short };
        self.check(Limit::Pixels, area((long, counted)), format_args!("{width}x{height}"))
    }

    /// Likewise, or if it is too large to hold in this `format`.
    pub fn check_picture(&self, (width, height): (u32, u32), format: PixelFormat) -> Result<()> {
        self.check_size((width, height))?;
        let (pixels, subsampling) =
            (area((width, height)), format.model.chroma().filter(|_| !format.model.is_gray()));
        let spared =
            subsampling.map_or(0, |chroma| pixels - area(chroma.plane_size(width, height)));
        let samples = pixels.saturating_mul(format.channels() as u64) - spared.saturating_mul(2);
        let bytes = samples.saturating_mul(format.depth.div_ceil(8).into());
        self.check(Limit::Memory, bytes, format_args!("{width}x{height} of {format}"))
    }

    /// Fails if so many frames of this size are too many.
    pub fn check_frames(&self, count: u64, (width, height): (u32, u32)) -> Result<()> {
        let what = format_args!("a length of {count} frames of {width}x{height}");
        self.check(Limit::Frames, count, what)?;
        self.check(Limit::TotalPixels, count.saturating_mul(area((width, height))), what)
    }
}

fn area((width, height): (u32, u32)) -> u64 {
    u64::from(width) * u64::from(height)
}
