//! Changes of size.

mod layout;
mod stream;

use layout::Layout;
pub use stream::Resizer;

use super::{Background, Filter, Fit, Gravity};
use crate::{Error, Image, Result};

/// A change of size.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Resize {
    /// The displayed width to fit. With neither this nor a height, the size stays.
    pub width: Option<u32>,
    /// The displayed height to fit.
    pub height: Option<u32>,
    /// How the picture meets them.
    pub fit: Fit,
    /// What to keep where the fit crops.
    pub gravity: Gravity,
    /// How pixels are weighed.
    pub filter: Filter,
    /// Whether to mix light, not signal, so that fine bright detail keeps its brightness. It is
    /// slower, and does nothing for CMYK.
    pub linear_light: bool,
    /// The colour around the picture, for [`Fit::Pad`].
    pub background: Background,
    /// Whether to take a large shrink in two steps: plain averages down to twice the size, and only
    /// then the filter. It is quicker, and a little softer.
    pub thumbnail: bool,
    /// Whether subsampled chroma comes out as 4:4:4 when shrinking, which keeps the colour detail
    /// that the source has for the smaller picture.
    pub full_chroma: bool,
    /// A result with more pixels than this, and than the source, is an error. The default is 2^28.
    pub max_pixels: u64,
}

impl Default for Resize {
    fn default() -> Self {
        Self {
            width: None,
            height: None,
            fit: Fit::default(),
            gravity: Gravity::default(),
            filter: Filter::default(),
            linear_light: false,
            background: Background::default(),
            thumbnail: false,
            full_chroma: false,
            max_pixels: 1 << 28,
        }
    }
}

impl Resize {
    /// To a `width` and a `height`, each a number or an `Option`.
    pub fn new(width: impl Into<Option<u32>>, height: impl Into<Option<u32>>, fit: Fit) -> Self {
        Self { width: width.into(), height: height.into(), fit, ..Self::default() }
    }

    /// Sets [`gravity`](field@Self::gravity).
    #[must_use]
    pub fn with_gravity(self, gravity: Gravity) -> Self {
        Self { gravity, ..self }
    }

    /// Sets [`filter`](field@Self::filter).
    #[must_use]
    pub fn with_filter(self, filter: Filter) -> Self {
        Self { filter, ..self }
    }

    /// Sets [`linear_light`](field@Self::linear_light).
    #[must_use]
    pub fn with_linear_light(self, linear_light: bool) -> Self {
        Self { linear_light, ..self }
    }

    /// Sets [`background`](field@Self::background).
    #[must_use]
    pub fn with_background(self, background: Background) -> Self {
        Self { background, ..self }
    }

    /// Sets [`thumbnail`](field@Self::thumbnail).
    #[must_use]
    pub fn with_thumbnail(self, thumbnail: bool) -> Self {
        Self { thumbnail, ..self }
    }

    /// Sets [`full_chroma`](field@Self::full_chroma).
    #[must_use]
    pub fn with_full_chroma(self, full_chroma: bool) -> Self {
        Self { full_chroma, ..self }
    }

    /// The displayed size of the result, for a picture displayed at `size`.
    pub fn size_after(&self, size: (u32, u32)) -> Result<(u32, u32)> {
        Ok(Layout::new(self, size)?.canvas)
    }

    /// The displayed size that all of a picture displayed at `size` is scaled to, before any of it
    /// is cropped or padded. A smaller copy of the picture can stand in for it if it is this large.
    pub fn scaled_size(&self, size: (u32, u32)) -> Result<(u32, u32)> {
        let window = Layout::new(self, size)?.window;
        let scaled = |full: u32, step: f64| (f64::from(full) / step).round() as u32;
        Ok((scaled(size.0, window.x.step), scaled(size.1, window.y.step)))
    }

    pub(super) fn validate(&self) -> Result<()> {
        match (self.width, self.height) {
            (Some(0), _) => Err(Error::Invalid("the width must be at least 1".into())),
            (_, Some(0)) => Err(Error::Invalid("the height must be at least 1".into())),
            _ => Ok(()),
        }
    }
}

impl Image {
    pub(super) fn resize(&self, resize: &Resize) -> Result<Self> {
        if let Some(rect) = Layout::new(resize, self.displayed_size())?.as_crop() {
            let cropped = self.crop(rect)?;
            if cropped.format() == self.format() {
                return Ok(cropped);
            }
        }
        let mut resizer = Resizer::new(self.size(), self.format(), self.orientation, resize)?;
        resizer.push(self)?;
        resizer.finish(self.gain_map.as_deref())
    }
}
