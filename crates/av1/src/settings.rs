//! The caller's choices.

use std::fmt;

use crate::Error;

/// What the samples stand for, which decides how errors are weighed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Content {
    /// Something to look at: a photo, a drawing or a screenshot. Errors go where they show least.
    #[default]
    Picture,
    /// Opacity. Errors count the same everywhere, and wide areas that are fully clear or fully
    /// opaque stay so.
    Alpha,
    /// A gain map or a depth map. Errors count the same everywhere.
    Map,
}

/// How to encode a picture. The default is quality 60 at speed 6.
#[derive(Debug, Clone, Copy)]
pub struct Settings<'a> {
    pub(crate) quality: f32,
    pub(crate) speed: u8,
    pub(crate) lossless: bool,
    pub(crate) content: Content,
    pub(crate) screen_tools: Option<bool>,
    pub(crate) tiles: Option<u32>,
    pub(crate) cancel: Cancel<'a>,
}

/// The caller's way to stop the work.
#[derive(Clone, Copy)]
pub(crate) struct Cancel<'a>(&'a (dyn Fn() -> bool + Sync));

impl Cancel<'_> {
    pub(crate) fn check(self) -> Result<(), Error> {
        if self.0() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

impl fmt::Debug for Cancel<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self {
            quality: 60.0,
            speed: 6,
            lossless: false,
            content: Content::Picture,
            screen_tools: None,
            tiles: None,
            cancel: Cancel(&|| false),
        }
    }
}

impl<'a> Settings<'a> {
    /// 0 (smallest) to 100 (best), on avifenc's scale. 100 is still lossy.
    #[must_use]
    pub fn with_quality(self, quality: f32) -> Self {
        Self { quality, ..self }
    }

    /// 0 (smallest) to 10 (fastest).
    #[must_use]
    pub fn with_speed(self, speed: u8) -> Self {
        Self { speed, ..self }
    }

    /// Keeps every sample exactly, whatever the quality.
    #[must_use]
    pub fn with_lossless(self, lossless: bool) -> Self {
        Self { lossless, ..self }
    }

    /// What the samples stand for.
    #[must_use]
    pub fn with_content(self, content: Content) -> Self {
        Self { content, ..self }
    }

    /// Whether palettes and block copies are tried. By default the picture decides.
    #[must_use]
    pub fn with_screen_tools(self, screen_tools: Option<bool>) -> Self {
        Self { screen_tools, ..self }
    }

    /// The most tiles, unless AV1 needs more. By default each has about a megapixel.
    #[must_use]
    pub fn with_tiles(self, tiles: Option<u32>) -> Self {
        Self { tiles, ..self }
    }

    /// Has each thread call `cancelled` before every superblock. Once it returns true, encoding
    /// ends with [`Error::Cancelled`].
    #[must_use]
    pub fn with_cancel(self, cancelled: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { cancel: Cancel(cancelled), ..self }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        if !(0.0..=100.0).contains(&self.quality) {
            return Err(Error::Quality);
        }
        if self.speed > 10 {
            return Err(Error::Speed(self.speed));
        }
        Ok(())
    }
}
