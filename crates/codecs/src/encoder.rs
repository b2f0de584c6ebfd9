//! The traits that an encoder implements.

use std::io::Write;
use std::num::NonZeroU32;
use std::time::Duration;

use stillbox_container::Item;
use stillbox_raster::Image;

use crate::{
    Capabilities, Codec, EncodeOptions, Error, Parameter, Result, SequenceEncoder, SequenceOptions,
    Target,
};

/// What the two kinds of encoder share.
pub trait Encoder: Codec {
    /// What it accepts and carries.
    fn capabilities(&self) -> Capabilities;

    /// Of the encoders of a format, the one with the highest is preferred. No built-in one has more
    /// than the default of 100.
    fn priority(&self) -> u8 {
        100
    }

    /// The settings that it has beside the common ones.
    fn parameters(&self) -> &'static [Parameter] {
        &[]
    }

    /// Fails if `options` ask for what no image could get from it, or hold a parameter that it does
    /// not have or a value that the parameter does not take.
    fn check(&self, options: &EncodeOptions) -> Result<()> {
        let info = self.info();
        self.capabilities().check(info.format, options)?;
        options.parameters.check(info.name, self.parameters())
    }

    /// The form in which it wants `image`.
    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        self.capabilities().target(image, options)
    }
}

/// Writes whole files of one format.
pub trait FileEncoder: Encoder {
    /// Writes `image`, which is upright, has the form of [`Encoder::target`], and holds only the
    /// colour description, metadata and gain map that [`Encoder::capabilities`] allow. The map has
    /// the form of [`Encoder::target`] too.
    fn encode(&self, image: &Image, options: &EncodeOptions, out: &mut dyn Write) -> Result<()>;

    /// Likewise for the rows from `top` on of a picture of this `height`, which come in order. It is
    /// called only if [`Capabilities::bands`] is set.
    fn encode_band(
        &self,
        _band: &Image,
        _top: u32,
        _height: u32,
        _out: &mut dyn Write,
    ) -> Result<()> {
        Err(Error::unsupported(format_args!("{} takes no bands", self.info().name)))
    }

    /// Likewise for several frames. It is called only if [`Capabilities::animation`] is set.
    fn encode_animation(
        &self,
        _animation: Animation<'_>,
        _options: &EncodeOptions,
        _out: &mut dyn Write,
    ) -> Result<()> {
        Err(Error::unsupported(format_args!("{} writes no animation", self.info().name)))
    }

    /// Likewise for several pages. It is called only if [`Capabilities::pages`] is set.
    fn encode_pages(
        &self,
        _pages: &mut dyn Iterator<Item = Result<Image>>,
        _options: &EncodeOptions,
        _out: &mut dyn Write,
    ) -> Result<()> {
        Err(Error::unsupported(format_args!("{} writes no pages", self.info().name)))
    }
}

/// Frames on their way to an encoder, made as they are asked for.
#[non_exhaustive]
pub struct Animation<'a> {
    /// How many `frames` will give.
    pub frame_count: u32,
    /// How often it plays; `None` is for ever.
    pub plays: Option<NonZeroU32>,
    /// Each picture and how long it stays. All have one size and format.
    pub frames: &'a mut dyn Iterator<Item = Result<(Image, Duration)>>,
}

impl<'a> Animation<'a> {
    /// Each argument is the field of its name.
    pub fn new(
        frame_count: u32,
        plays: Option<NonZeroU32>,
        frames: &'a mut dyn Iterator<Item = Result<(Image, Duration)>>,
    ) -> Self {
        Self { frame_count, plays, frames }
    }
}

/// Codes images as HEIF items.
pub trait ItemEncoder: Encoder {
    /// An item with its data and its codec's properties. `image` has the form of
    /// [`Encoder::target`], without alpha; that comes on its own, as a 4:0:0 image.
    fn encode(&self, image: &Image, role: Role, options: &EncodeOptions) -> Result<Item>;

    /// Starts a track. It is called only if [`Capabilities::sequences`] says that it can.
    fn start_sequence(
        &self,
        _role: Role,
        _options: &EncodeOptions,
        _sequence: &SequenceOptions,
    ) -> Result<Box<dyn SequenceEncoder>> {
        Err(Error::unsupported(format_args!("{} codes no sequences", self.info().name)))
    }
}

/// What an item's samples stand for, which decides where errors do least harm.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Something to look at.
    Picture,
    /// Opacity.
    Alpha,
    /// A gain map or a depth map.
    Map,
}
