//! How pixels are laid out in planes.

use std::fmt;

use crate::{Chroma, FLOAT_DEPTH};

/// An image's colour channels.
///
/// File formats and GPUs want channels interleaved, and video codecs want them apart. So grey, RGB
/// and CMYK are one plane of whole pixels, alpha last, always in full range. YCbCr is a plane a
/// channel, alpha last, in the range that its colour description states.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// One channel.
    Gray,
    /// Red, green, blue.
    Rgb,
    /// Cyan, magenta, yellow, black; 0 is no ink. It has no alpha.
    Cmyk,
    /// Luma and, unless it is 4:0:0, two planes of chroma.
    YCbCr(Chroma),
}

impl Model {
    /// Whether there is a single colour channel.
    pub fn is_gray(self) -> bool {
        matches!(self, Self::Gray | Self::YCbCr(Chroma::Yuv400))
    }

    /// The number of colour channels.
    pub fn channels(self) -> usize {
        match self {
            Self::Gray | Self::YCbCr(Chroma::Yuv400) => 1,
            Self::Rgb | Self::YCbCr(_) => 3,
            Self::Cmyk => 4,
        }
    }

    /// The subsampling, if this is YCbCr.
    pub fn chroma(self) -> Option<Chroma> {
        match self {
            Self::YCbCr(chroma) => Some(chroma),
            _ => None,
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gray => f.write_str("grey"),
            Self::Rgb => f.write_str("RGB"),
            Self::Cmyk => f.write_str("CMYK"),
            Self::YCbCr(chroma) => write!(f, "YCbCr {chroma}"),
        }
    }
}

/// Whether and how an image is transparent. Alpha is full-range, at the colour's depth.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Alpha {
    /// Opaque.
    None,
    /// Colour is independent of alpha.
    Straight,
    /// Colour has been multiplied by alpha.
    Premultiplied,
}

impl Alpha {
    /// Straight alpha, or none.
    pub fn straight_if(present: bool) -> Self {
        if present { Self::Straight } else { Self::None }
    }
}

/// An image's channels and their depth.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct PixelFormat {
    /// The colour channels.
    pub model: Model,
    /// The alpha channel.
    pub alpha: Alpha,
    /// 8 for `u8` samples, 9 to 16 for `u16`, [`FLOAT_DEPTH`] for `f32`.
    pub depth: u8,
}

/// One plane's place in a format.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PlaneShape {
    pub(crate) channels: usize,
    /// The image's columns and rows to one of the plane's.
    pub(crate) factors: (u32, u32),
}

impl PlaneShape {
    pub(crate) fn size(self, width: u32, height: u32) -> (u32, u32) {
        (width.div_ceil(self.factors.0), height.div_ceil(self.factors.1))
    }
}

impl PixelFormat {
    /// The format with these parts.
    pub const fn new(model: Model, alpha: Alpha, depth: u8) -> Self {
        Self { model, alpha, depth }
    }

    /// Whether there is an alpha channel.
    pub fn has_alpha(self) -> bool {
        self.alpha != Alpha::None
    }

    /// The number of channels, alpha included.
    pub fn channels(self) -> usize {
        self.model.channels() + usize::from(self.has_alpha())
    }

    /// The sample value of white and of opaque.
    pub(crate) fn max(self) -> f32 {
        if self.depth == FLOAT_DEPTH { 1.0 } else { 2f32.powi(self.depth.into()) - 1.0 }
    }

    pub(crate) fn plane_shapes(self) -> Vec<PlaneShape> {
        let full = PlaneShape { channels: 1, factors: (1, 1) };
        let Model::YCbCr(chroma) = self.model else {
            return vec![PlaneShape { channels: self.channels(), ..full }];
        };
        let mut shapes = vec![full; self.channels()];
        shapes[1..self.model.channels()].fill(PlaneShape { factors: chroma.factors(), ..full });
        shapes
    }
}

impl fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let alpha = match self.alpha {
            Alpha::None => "",
            Alpha::Straight => " with alpha",
            Alpha::Premultiplied => " with premultiplied alpha",
        };
        match self.depth {
            FLOAT_DEPTH => write!(f, "float {}{alpha}", self.model),
            depth => write!(f, "{depth}-bit {}{alpha}", self.model),
        }
    }
}
