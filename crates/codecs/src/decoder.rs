//! The traits that a decoder implements.

use std::sync::Arc;
use std::time::Duration;

use stillbox_color::Cicp;
use stillbox_container::{FourCc, Item, Source};
use stillbox_raster::{GainMap, Image, PixelFormat};

use crate::formats::Whole;
use crate::{Codec, Error, Info, Limits, Result};

/// Reads whole files of one format.
pub trait FileDecoder: Codec + 'static {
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

    /// Opens a file whose size is known. The default reads all of it into memory, and hands that
    /// to the other methods. A decoder has its own if it reads piecemeal or plays animations.
    fn open<'s>(self: Arc<Self>, source: Arc<dyn Source + 's>) -> Result<Box<dyn OpenFile + 's>> {
        Ok(Box::new(Whole::read(self, source)?))
    }
}

/// Bands or frames, each decoded when it is asked for. None is asked for after an error.
pub type Pictures<'a, T> = Box<dyn Iterator<Item = Result<T>> + Send + 'a>;

/// A file that a [`FileDecoder`] has opened. Its images are pixels alone, to which
/// [`Info::apply_to`] adds the rest.
pub trait OpenFile: Send + Sync {
    /// Everything but the pixels of a frame or page.
    fn info(&self, frame: u32) -> Result<Info>;

    /// The frame or page that `options` name.
    fn decode(&self, options: &DecodeOptions) -> Result<Image>;

    /// The same from the top, in bands as near to `height` rows as the file allows. `height` is
    /// even, and so is the height of each band but the last. The default is one band, which alone
    /// may be reduced for [`DecodeOptions::at_least`].
    fn bands(&self, _height: u32, options: &DecodeOptions) -> Result<Pictures<'_, Image>> {
        let Info { size, format, .. } = self.info(options.frame)?;
        options.limits.check_picture(size, format)?;
        Ok(Box::new(std::iter::once(self.decode(options))))
    }

    /// The screen after each frame, and how long it stays, for a file that has [`Info::plays`].
    fn frames(&self, _options: &DecodeOptions) -> Result<Pictures<'_, (Image, Duration)>> {
        Err(Error::unsupported("its decoder plays no animation"))
    }

    /// The gain map of which [`Info::gain_map`] speaks.
    fn decode_gain_map(&self, _options: &DecodeOptions) -> Result<Option<GainMap>> {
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

/// How to decode.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DecodeOptions {
    /// The frame or page, from 0.
    pub frame: u32,
    /// What is over these is refused before anything is allocated for it.
    pub limits: Limits,
    /// The threads that a codec with its own may use. 0 means as many as the current rayon pool.
    pub threads: usize,
    /// The stored width and height to which the picture will be reduced. A file's decoder may then
    /// give a smaller picture than its [`Info`] says, if that serves as well.
    pub at_least: Option<(u32, u32)>,
}

impl DecodeOptions {
    pub(crate) fn allowed_threads(&self) -> usize {
        if self.threads == 0 { rayon::current_num_threads() } else { self.threads }
    }

    /// The threads that a codec should start for a picture of this size.
    pub(crate) fn threads_for(&self, (width, height): (u32, u32)) -> usize {
        /// Below this many pixels a thread, starting the threads costs more than they save.
        const PIXELS_PER_THREAD: u64 = 1 << 16;
        let useful = u64::from(width) * u64::from(height) / PIXELS_PER_THREAD;
        self.allowed_threads().min(useful.clamp(1, 256) as usize)
    }

    /// The same, with no more than so many `pixels` allowed.
    #[must_use]
    #[doc(hidden)]
    pub fn with_at_most(&self, pixels: u64) -> Self {
        Self {
            limits: Limits { pixels: pixels.min(self.limits.pixels), ..self.limits },
            ..self.clone()
        }
    }
}
