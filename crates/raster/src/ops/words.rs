//! The choices within operations, and the words that stand for them in flags and URLs.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Orientation, Rect, Result};

/// An enum that prints as the first of each variant's words, and parses from any of them.
macro_rules! words {
    (
        $(#[$meta:meta])* $name:ident, $what:literal {
            $($(#[$doc:meta])* $variant:ident = $word:literal $(| $alias:literal)*,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The word that it prints as.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                match text.to_ascii_lowercase().as_str() {
                    $($word $(| $alias)* => Ok(Self::$variant),)*
                    _ => Err(Error::Invalid(format!(
                        "{text:?} is not {}: use one of {}",
                        $what,
                        [$($word),*].join(", ")
                    ))),
                }
            }
        }
    };
}

words! {
    /// How a picture meets the width and height that are asked for. With only one of them, the
    /// other follows from the picture's shape, and nothing is cropped or padded.
    #[derive(Default)]
    #[non_exhaustive]
    Fit, "a fit" {
        /// As [`Self::Contain`], but never enlarged.
        #[default]
        ScaleDown = "scale-down",
        /// As large as fits within them, in its own shape.
        Contain = "contain",
        /// Fills them, and what is left over is cut off.
        Cover = "cover",
        /// As [`Self::Cover`], but never enlarged: a side that is too short stays as it is.
        Crop = "crop",
        /// As [`Self::Contain`], in the middle of a background that fills them.
        Pad = "pad",
        /// Fills them, and loses its shape.
        Exact = "exact" | "squeeze",
    }
}

words! {
    /// How the source's pixels are weighed. All but the last widen when shrinking, so that every
    /// pixel counts.
    #[derive(Default)]
    #[non_exhaustive]
    Filter, "a filter" {
        /// A windowed sinc of three lobes: the sharpest, with slight ringing.
        #[default]
        Lanczos3 = "lanczos3" | "lanczos",
        /// The interpolating cubic.
        CatmullRom = "catmull-rom" | "bicubic" | "cubic",
        /// Mitchell and Netravali's cubic: softer, with almost no ringing.
        Mitchell = "mitchell",
        /// A Gaussian with a sigma of half a pixel: soft, with no ringing.
        Gaussian = "gaussian",
        /// Linear interpolation.
        Triangle = "triangle" | "bilinear" | "linear",
        /// The mean of the area that a pixel covers.
        Box = "box" | "area",
        /// The pixel under the centre, for pixel art and masks.
        Nearest = "nearest",
    }
}

words! {
    /// A clockwise turn.
    Rotation, "a rotation" {
        /// 90 degrees.
        Quarter = "90" | "-270",
        /// 180 degrees.
        Half = "180" | "-180",
        /// 270 degrees.
        ThreeQuarters = "270" | "-90",
    }
}

words! {
    /// A mirroring.
    Flip, "a flip" {
        /// Left and right change places.
        Horizontal = "horizontal" | "h",
        /// Top and bottom change places.
        Vertical = "vertical" | "v",
        /// Both do.
        Both = "both" | "hv" | "vh",
    }
}

impl From<Rotation> for Orientation {
    fn from(rotation: Rotation) -> Self {
        match rotation {
            Rotation::Quarter => Self::Rotate90,
            Rotation::Half => Self::Rotate180,
            Rotation::ThreeQuarters => Self::Rotate270,
        }
    }
}

impl From<Flip> for Orientation {
    fn from(flip: Flip) -> Self {
        match flip {
            Flip::Horizontal => Self::FlipHorizontal,
            Flip::Vertical => Self::FlipVertical,
            Flip::Both => Self::Rotate180,
        }
    }
}

/// The point that [`Fit::Cover`] and [`Fit::Crop`] keep as near to the middle as they can.
///
/// As text it is `center`, a side such as `top`, a corner such as `top-left`, or `0.5x0.33`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gravity {
    x: f32,
    y: f32,
}

impl Gravity {
    /// The middle, which is the default.
    pub const CENTER: Self = Self { x: 0.5, y: 0.5 };
    /// The left side.
    pub const LEFT: Self = Self { x: 0.0, y: 0.5 };
    /// The right side.
    pub const RIGHT: Self = Self { x: 1.0, y: 0.5 };
    /// The top side.
    pub const TOP: Self = Self { x: 0.5, y: 0.0 };
    /// The bottom side.
    pub const BOTTOM: Self = Self { x: 0.5, y: 1.0 };
    /// The top left corner.
    pub const TOP_LEFT: Self = Self { x: 0.0, y: 0.0 };
    /// The top right corner.
    pub const TOP_RIGHT: Self = Self { x: 1.0, y: 0.0 };
    /// The bottom left corner.
    pub const BOTTOM_LEFT: Self = Self { x: 0.0, y: 1.0 };
    /// The bottom right corner.
    pub const BOTTOM_RIGHT: Self = Self { x: 1.0, y: 1.0 };

    const NAMED: [(&str, Self); 10] = [
        ("center", Self::CENTER),
        ("centre", Self::CENTER),
        ("left", Self::LEFT),
        ("right", Self::RIGHT),
        ("top", Self::TOP),
        ("bottom", Self::BOTTOM),
        ("top-left", Self::TOP_LEFT),
        ("top-right", Self::TOP_RIGHT),
        ("bottom-left", Self::BOTTOM_LEFT),
        ("bottom-right", Self::BOTTOM_RIGHT),
    ];

    /// A focal point, as shares of the width and height from the top left: each from 0 to 1.
    pub fn point(x: f32, y: f32) -> Result<Self> {
        super::check_range("a focal point's x", x, 0.0, 1.0)?;
        super::check_range("a focal point's y", y, 0.0, 1.0)?;
        Ok(Self { x, y })
    }

    /// The shares of the width and height.
    pub fn position(self) -> (f32, f32) {
        (self.x, self.y)
    }
}

impl Default for Gravity {
    fn default() -> Self {
        Self::CENTER
    }
}

impl fmt::Display for Gravity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMED.iter().find(|(_, gravity)| gravity == self) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{}x{}", self.x, self.y),
        }
    }
}

impl FromStr for Gravity {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((_, named)) = Self::NAMED.iter().find(|(n, _)| n.eq_ignore_ascii_case(text)) {
            return Ok(*named);
        }
        match text.split_once(['x', ',']).map(|(x, y)| (x.trim().parse(), y.trim().parse())) {
            Some((Ok(x), Ok(y))) => Self::point(x, y),
            _ => Err(Error::Invalid(format!(
                "{text:?} is not a gravity: use center, a side such as top, a corner such as \
                 top-left, or a point such as 0.5x0.33"
            ))),
        }
    }
}

/// Pixels to cut off each side.
///
/// As text it is one to four numbers in the order of CSS (top, right, bottom, left), with commas or
/// semicolons between them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Margins {
    /// Rows at the top.
    pub top: u32,
    /// Columns at the right.
    pub right: u32,
    /// Rows at the bottom.
    pub bottom: u32,
    /// Columns at the left.
    pub left: u32,
}

impl Margins {
    /// What is left of a picture of this size. Fails if nothing is.
    pub fn inner(self, (width, height): (u32, u32)) -> Result<Rect> {
        let rest = |full: u32, a, b| full.saturating_sub(a).saturating_sub(b);
        match (rest(width, self.left, self.right), rest(height, self.top, self.bottom)) {
            (0, _) | (_, 0) => Err(Error::Invalid(format!(
                "trimming {self} leaves nothing of the {width}x{height} picture"
            ))),
            (width, height) => Ok(Rect { x: self.left, y: self.top, width, height }),
        }
    }
}

impl fmt::Display for Margins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{},{},{}", self.top, self.right, self.bottom, self.left)
    }
}

impl FromStr for Margins {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers: Option<Vec<u32>> =
            text.split([',', ';']).map(|number| number.trim().parse().ok()).collect();
        let [top, right, bottom, left] = match numbers.as_deref() {
            Some(&[all]) => [all; 4],
            Some(&[rows, columns]) => [rows, columns, rows, columns],
            Some(&[top, columns, bottom]) => [top, columns, bottom, columns],
            Some(&[top, right, bottom, left]) => [top, right, bottom, left],
            _ => {
                return Err(Error::Invalid(format!(
                    "{text:?} is not margins: use TOP,RIGHT,BOTTOM,LEFT in whole pixels"
                )));
            }
        };
        Ok(Self { top, right, bottom, left })
    }
}
