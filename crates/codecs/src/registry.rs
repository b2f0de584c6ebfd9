//! The codecs that a program has at hand.

use std::cmp::Reverse;
use std::sync::Arc;

use stillbox_container::FourCc;

use crate::{
    CodecInfo, Encoder, FileDecoder, FileEncoder, Format, ItemDecoder, ItemEncoder, Result, missing,
};

/// A set of codecs. Where several fit, the one of the highest [`Encoder::priority`] is used, and
/// among equals the one added last, so a caller's own codec takes the place of a built-in one.
#[derive(Clone, Default)]
pub struct Registry {
    file_decoders: Vec<Arc<dyn FileDecoder>>,
    file_encoders: Vec<Arc<dyn FileEncoder>>,
    item_decoders: Vec<Arc<dyn ItemDecoder>>,
    item_encoders: Vec<Arc<dyn ItemEncoder>>,
}

impl Registry {
    /// Every codec that this build's features include. [`Registry::default`] has none.
    pub fn builtin() -> Self {
        let mut registry = Self::default();
        crate::formats::register(&mut registry);
        #[cfg(feature = "fits")]
        crate::fits::register(&mut registry);
        #[cfg(feature = "uncompressed")]
        crate::uncompressed::register(&mut registry);
        #[cfg(feature = "jpeg2000")]
        crate::jpeg2000::register(&mut registry);
        #[cfg(feature = "jpeg")]
        crate::jpeg_item::register(&mut registry);
        #[cfg(feature = "avc")]
        crate::avc::register(&mut registry);
        #[cfg(feature = "hevc")]
        crate::hevc::register(&mut registry);
        crate::av1::register(&mut registry);
        registry
    }

    /// Adds a reader of files.
    pub fn add_file_decoder(&mut self, codec: impl FileDecoder + 'static) -> &mut Self {
        self.file_decoders.insert(0, Arc::new(codec));
        self
    }

    /// Adds a writer of files.
    pub fn add_file_encoder(&mut self, codec: impl FileEncoder + 'static) -> &mut Self {
        self.file_encoders.insert(0, Arc::new(codec));
        self.file_encoders.sort_by_key(|codec| Reverse(codec.priority()));
        self
    }

    /// Adds a decoder of HEIF items.
    pub fn add_item_decoder(&mut self, codec: impl ItemDecoder + 'static) -> &mut Self {
        self.item_decoders.insert(0, Arc::new(codec));
        self
    }

    /// Adds an encoder of HEIF items.
    pub fn add_item_encoder(&mut self, codec: impl ItemEncoder + 'static) -> &mut Self {
        self.item_encoders.insert(0, Arc::new(codec));
        self.item_encoders.sort_by_key(|codec| Reverse(codec.priority()));
        self
    }

    /// The reader for a file that starts with `head`. The error names a feature that would bring it.
    pub fn file_decoder(&self, head: &[u8]) -> Result<Arc<dyn FileDecoder>> {
        let found = self.file_decoders.iter().find(|codec| codec.recognizes(head));
        found.cloned().ok_or_else(|| missing::no_file_decoder(head))
    }

    /// The decoder for items of this type. The error names the codec, and likewise its feature.
    pub fn item_decoder(&self, item_type: FourCc) -> Result<Arc<dyn ItemDecoder>> {
        let found = self.item_decoders.iter().find(|codec| codec.item_type() == item_type);
        found.cloned().ok_or_else(|| missing::no_decoder(item_type))
    }

    /// The writers of `format`, the preferred one first.
    pub fn file_encoders(&self, format: Format) -> impl Iterator<Item = Arc<dyn FileEncoder>> {
        self.file_encoders.iter().filter(move |codec| codec.info().format == format).cloned()
    }

    /// The encoders of items for `format`, the preferred one first.
    pub fn item_encoders(&self, format: Format) -> impl Iterator<Item = Arc<dyn ItemEncoder>> {
        self.item_encoders.iter().filter(move |codec| codec.info().format == format).cloned()
    }

    /// All decoders. One that was added for several types of item in a row is listed once.
    pub fn decoders(&self) -> impl Iterator<Item = CodecInfo> {
        let mut items: Vec<_> = self.item_decoders.iter().map(|codec| codec.info()).collect();
        items.dedup();
        items.into_iter().chain(self.file_decoders.iter().map(|codec| codec.info()))
    }

    /// All encoders: those of items and then those of files, each with the preferred ones first.
    pub fn encoders(&self) -> impl Iterator<Item = &dyn Encoder> {
        let items = self.item_encoders.iter().map(|codec| &**codec as &dyn Encoder);
        items.chain(self.file_encoders.iter().map(|codec| &**codec as &dyn Encoder))
    }

    /// The format with this name or file extension: one that an encoder here writes, or else one of
    /// [`Format`]'s constants.
    pub fn format(&self, word: &str) -> Option<Format> {
        let written = self.encoders().map(|codec| codec.info().format);
        written.chain(Format::KNOWN).find(|format| format.is_called(word))
    }
}

impl std::fmt::Debug for Registry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list()
            .entries(
                self.decoders()
                    .chain(self.encoders().map(|codec| codec.info()))
                    .map(|info| info.name),
            )
            .finish()
    }
}
