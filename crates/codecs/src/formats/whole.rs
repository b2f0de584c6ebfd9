//! A file that is held in memory, for a decoder that takes all of it at once.

use std::borrow::Cow;
use std::sync::Arc;

use stillbox_container::Source;
use stillbox_raster::{GainMap, Image};

use crate::{DecodeOptions, FileDecoder, Info, OpenFile, Result};

pub(crate) struct Whole<'s, D: ?Sized> {
    decoder: Arc<D>,
    /// One that lends its bytes.
    source: Arc<dyn Source + 's>,
}

impl<'s, D: ?Sized> Whole<'s, D> {
    pub(crate) fn read(decoder: Arc<D>, source: Arc<dyn Source + 's>) -> Result<Self> {
        let copy = match source.read(0..source.size())? {
            Cow::Owned(bytes) => Some(bytes),
            Cow::Borrowed(_) => None,
        };
        Ok(Self { decoder, source: copy.map_or(source, |bytes| Arc::new(bytes)) })
    }

    fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        Ok(self.source.read(0..self.source.size())?)
    }
}

impl<D: FileDecoder + ?Sized> OpenFile for Whole<'_, D> {
    fn info(&self, frame: u32) -> Result<Info> {
        match frame {
            0 => self.decoder.inspect(&self.bytes()?),
            _ => self.decoder.inspect_frame(&self.bytes()?, frame),
        }
    }

    fn decode(&self, options: &DecodeOptions) -> Result<Image> {
        self.decoder.decode(&self.bytes()?, options)
    }

    fn decode_gain_map(&self, options: &DecodeOptions) -> Result<Option<GainMap>> {
        self.decoder.decode_gain_map(&self.bytes()?, options)
    }
}
