//! The eight ways to lay a picture on a screen.

use crate::Rect;

/// What is done to stored pixels to show them. The numbers are Exif's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Orientation {
    /// Nothing.
    #[default]
    Normal = 1,
    /// Left and right change places.
    FlipHorizontal = 2,
    /// A half turn.
    Rotate180 = 3,
    /// Top and bottom change places.
    FlipVertical = 4,
    /// Rows become columns.
    Transpose = 5,
    /// A quarter turn clockwise.
    Rotate90 = 6,
    /// A transposition and a half turn.
    Transverse = 7,
    /// A quarter turn anticlockwise.
    Rotate270 = 8,
}

/// An orientation as mirrorings of the stored image, followed by a transposition.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Steps {
    pub(crate) flip_x: bool,
    pub(crate) flip_y: bool,
    pub(crate) transpose: bool,
}

impl Orientation {
    /// In the order of their Exif values.
    pub const ALL: [Self; 8] = [
        Self::Normal,
        Self::FlipHorizontal,
        Self::Rotate180,
        Self::FlipVertical,
        Self::Transpose,
        Self::Rotate90,
        Self::Transverse,
        Self::Rotate270,
    ];

    /// None unless `value` is 1 to 8.
    pub fn from_exif(value: u32) -> Option<Self> {
        Self::ALL.into_iter().find(|&orientation| u32::from(orientation.to_exif()) == value)
    }

    /// 1 to 8.
    pub fn to_exif(self) -> u8 {
        self as u8
    }

    /// The one orientation that does this and then `next`.
    pub fn then(self, next: Self) -> Self {
        let (a, b) = (self.steps(), next.steps());
        let (flip_x, flip_y) =
            if a.transpose { (b.flip_y, b.flip_x) } else { (b.flip_x, b.flip_y) };
        let steps = Steps {
            flip_x: a.flip_x ^ flip_x,
            flip_y: a.flip_y ^ flip_y,
            transpose: a.transpose ^ b.transpose,
        };
        Self::ALL.into_iter().find(|o| o.steps() == steps).unwrap_or_default()
    }

    /// The orientation that undoes this one.
    pub fn inverse(self) -> Self {
        match self {
            Self::Rotate90 => Self::Rotate270,
            Self::Rotate270 => Self::Rotate90,
            other => other,
        }
    }

    /// The size on screen of an image stored at `size`.
    pub fn displayed_size(self, (width, height): (u32, u32)) -> (u32, u32) {
        if self.steps().transpose { (height, width) } else { (width, height) }
    }

    /// Where the displayed `rect` lies in an image stored at `size`. It must lie within the image.
    pub fn stored_rect(self, rect: Rect, size: (u32, u32)) -> Rect {
        let Steps { flip_x, flip_y, transpose } = self.steps();
        let (width, height) = self.displayed_size(rect.size());
        let (x, y) = if transpose { (rect.y, rect.x) } else { (rect.x, rect.y) };
        let x = if flip_x { size.0 - x - width } else { x };
        let y = if flip_y { size.1 - y - height } else { y };
        Rect { x, y, width, height }
    }

    pub(crate) fn steps(self) -> Steps {
        let value = self.to_exif();
        Steps {
            flip_x: matches!(value, 2 | 3 | 7 | 8),
            flip_y: matches!(value, 3 | 4 | 6 | 7),
            transpose: value > 4,
        }
    }
}
