//! The traits that a codec implements.

use std::fmt;
use std::io::Write;
use std::num::NonZeroU32;
use std::time::Duration;

use stillbox_color::Cicp;
use stillbox_container::{FourCc, Item};
use stillbox_raster::{GainMap, Image, PixelFormat};

use crate::{Capabilities, DecodeOptions, EncodeOptions, Error, Format, Info, Result, Target};

/// What a codec says of itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodecInfo {
    /// The name by which it is chosen.
    pub name: &'static str,
    /// The files that it reads or writes, or whose items it codes.
    pub format: Format,
    /// What does its heavy work.
    pub path: CodePath,
}

impl CodecInfo {
    /// A codec written in Rust.
    pub const fn new(name: &'static str, format: Format) -> Self {
        Self { name, format, path: CodePath::Rust }
    }
}

/// What does a codec's heavy work in this build.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CodePath {
    /// Rust, with whatever SIMD it picks at run time. There is no other path.
    Rust,
    /// Hand-written assembly.
    Assembly,
    /// Rust in place of the assembly that the `asm` feature would bring, and several times slower.
    Portable,
    /// A library of the operating system.
    SystemLibrary,
}

impl fmt::Display for CodePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Rust => "rust",
            Self::Assembly => "assembly",
            Self::Portable => "portable",
            Self::SystemLibrary => "system library",
        })
    }
}

/// Any decoder or encoder.
pub trait Codec: Send + Sync {
    /// Its name and format.
    fn info(&self) -> CodecInfo;
}

/// Reads whole files of one format.
pub trait FileDecoder: Codec {
    /// Whether a file that starts with `head` is of this format. `head` is the first 64 bytes or
    /// more, or all of a shorter file.
    fn recognizes(&self, head: &[u8]) -> bool;

    /// Everything but the pixels.
    fn inspect(&self, file: &[u8]) -> Result<Info>;

    /// Likewise for one of its frames, in a format whose pages each have their own description.
    fn inspect_frame(&self, file: &[u8], _frame: u32) -> Result<Info> {
        self.inspect(file)
    }

    /// The pixels alone. [`Info::apply_to`] adds the rest.
    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image>;

    /// The gain map of which [`Info::gain_map`] speaks.
    fn decode_gain_map(&self, _file: &[u8], _options: &DecodeOptions) -> Result<Option<GainMap>> {
        Ok(None)
    }
}

/// Decodes one type of HEIF item.
pub trait ItemDecoder: Codec {
    /// The type of item, such as `av01`.
    fn item_type(&self) -> FourCc;

    /// Whether [`Self::inspect`] has any use for the item's data. If not, it may be given none.
    fn needs_head(&self, _item: &Item) -> bool {
        true
    }

    /// The format and colour that decoding will give. `head` is the start of the item's data.
    fn inspect(&self, item: &Item, head: &[u8]) -> Result<(PixelFormat, Cicp)>;

    /// The planes in `data`, with the colour that the bitstream itself states. Crops, rotations
    /// and `colr` are the caller's business.
    fn decode(&self, item: &Item, data: Vec<u8>, options: &DecodeOptions) -> Result<Image>;

    /// A decoder for pictures that are predicted from one another: the samples of a track, or an
    /// item after those that it refers to. `item` holds their configuration.
    ///
    /// The default, `None`, says that every picture stands alone and goes through `decode`.
    fn start_stream(
        &self,
        _item: &Item,
        _options: &DecodeOptions,
    ) -> Result<Option<Box<dyn StreamDecoder>>> {
        Ok(None)
    }
}

/// Decodes a run of pictures that starts with one that stands alone.
pub trait StreamDecoder: Send {
    /// Takes the next coded picture in decoding order, and returns the pictures that are now
    /// ready, in the order in which the bitstream shows them, each with the `tag` that its data
    /// came with. A picture that serves only as a reference never comes out.
    fn push(&mut self, tag: u32, data: Vec<u8>) -> Result<Vec<(u32, Image)>>;

    /// The pictures that are still held back.
    fn finish(&mut self) -> Result<Vec<(u32, Image)>>;
}

/// What the two kinds of encoder share.
pub trait Encoder: Codec {
    /// What it accepts and carries.
    fn capabilities(&self) -> Capabilities;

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

    /// Likewise for several frames. It is called only if [`Capabilities::animation`] is set.
    fn encode_animation(
        &self,
        _animation: Animation<'_>,
        _options: &EncodeOptions,
        _out: &mut dyn Write,
    ) -> Result<()> {
        Err(Error::unsupported(format_args!("{} writes no animation", self.info().name)))
    }
}

/// Frames on their way to an encoder, made as they are asked for.
pub struct Animation<'a> {
    /// How many `frames` will give.
    pub frame_count: u32,
    /// How often it plays; `None` is for ever.
    pub plays: Option<NonZeroU32>,
    /// Each picture and how long it stays. All have one size and format.
    pub frames: &'a mut dyn Iterator<Item = Result<(Image, Duration)>>,
}

/// Codes images as HEIF items.
pub trait ItemEncoder: Encoder {
    /// An item with its data and its codec's properties. `image` has the form of
    /// [`Encoder::target`], without alpha; that comes on its own, as a 4:0:0 image.
    fn encode(&self, image: &Image, role: Role, options: &EncodeOptions) -> Result<Item>;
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
