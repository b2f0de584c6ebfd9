//! YCbCr to RGB and back, for every matrix of H.273 but IPT-C2.
//!
//! A row goes through in blocks that stay in the first-level cache: load as floats, transform,
//! store. Each stage is a plain loop compiled for every instruction set and picked at run time.
//! None uses fused multiply-add, so all give the same samples. The commonest case, subsampled 8-bit
//! YCbCr to 8-bit RGB, has an integer path of its own.
//!
//! Chroma is taken to lie at the centre of the luma samples that it covers, as libavif, libheif
//! and JPEG take it: it is averaged on the way down and interpolated bilinearly on the way up.

mod blocks;
#[cfg(target_arch = "x86_64")]
mod bytes;
mod equations;
mod fixed;
mod from_rgb;
#[cfg(test)]
mod tests;
mod to_rgb;

pub use from_rgb::{FromRgb, YCbCrRowsMut};
pub use to_rgb::{ChromaRows, ToRgb, YCbCrRow};

/// How much chroma an image has for its luma.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Chroma {
    /// None: the image is grey.
    Yuv400,
    /// Half the width and half the height.
    Yuv420,
    /// Half the width.
    Yuv422,
    /// As much as luma.
    Yuv444,
}

impl Chroma {
    /// How many luma columns and rows share one chroma sample.
    pub const fn factors(self) -> (u32, u32) {
        match self {
            Self::Yuv420 => (2, 2),
            Self::Yuv422 => (2, 1),
            Self::Yuv400 | Self::Yuv444 => (1, 1),
        }
    }

    /// The size of a chroma plane, rounded up.
    pub const fn plane_size(self, width: u32, height: u32) -> (u32, u32) {
        let (x, y) = self.factors();
        (width.div_ceil(x), height.div_ceil(y))
    }

    /// The two chroma rows between which luma row `y` lies: the nearer, then the farther.
    pub fn rows_around(self, y: u32, height: u32) -> (u32, u32) {
        let (near, last) = (y / 2, height.saturating_sub(1) / 2);
        match self {
            Self::Yuv420 if y.is_multiple_of(2) => (near, near.saturating_sub(1)),
            Self::Yuv420 => (near, last.min(near + 1)),
            _ => (y, y),
        }
    }

    fn is_half_width(self) -> bool {
        self.factors().0 == 2
    }

    /// The samples in a chroma row.
    fn row_length(self, width: usize) -> usize {
        match self {
            Self::Yuv400 => 0,
            Self::Yuv420 | Self::Yuv422 => width.div_ceil(2),
            Self::Yuv444 => width,
        }
    }
}

/// `4:2:0` and so on.
impl std::fmt::Display for Chroma {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Yuv400 => "4:0:0",
            Self::Yuv420 => "4:2:0",
            Self::Yuv422 => "4:2:2",
            Self::Yuv444 => "4:4:4",
        })
    }
}
