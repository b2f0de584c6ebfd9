//! A codec whose pictures can be read off their bytes, so that tests can state exact results.
//!
//! Coded data is a width, a height and a flag, a byte each, and then grey samples. With the flag
//! set, the samples are added to those of the picture that was decoded before.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use stillbox::codecs::{Codec, CodecInfo, DecodeOptions, ItemDecoder, StreamDecoder};
use stillbox::container::{FourCc, Item};
use stillbox::{Cicp, Error, Format, Image, PixelFormat, Result};

use super::GRAY;

pub(crate) const PLAIN: FourCc = FourCc(*b"plai");

pub(crate) fn picture(width: u8, samples: &[u8]) -> Vec<u8> {
    [&[width, (samples.len() / usize::from(width)) as u8, 0], samples].concat()
}

pub(crate) fn delta(width: u8, samples: &[u8]) -> Vec<u8> {
    let mut data = picture(width, samples);
    data[2] = 1;
    data
}

#[derive(Clone, Default)]
pub(crate) struct PlainCodec {
    decoded: Arc<AtomicUsize>,
    last: Vec<u8>,
    /// Like a real decoder, it lags a picture behind.
    held: Option<(u32, Image)>,
}

impl PlainCodec {
    /// The pictures decoded by this codec and its clones since this was last asked.
    pub(crate) fn take_count(&self) -> usize {
        self.decoded.swap(0, Ordering::Relaxed)
    }

    fn next(&mut self, data: &[u8]) -> Result<Image> {
        self.decoded.fetch_add(1, Ordering::Relaxed);
        let ([width, height, is_delta], samples) = data.split_first_chunk().expect("a header");
        self.last = match is_delta {
            0 => samples.to_vec(),
            _ if self.last.is_empty() => return Err(Error::malformed("no picture to add to")),
            _ => samples.iter().zip(&self.last).map(|(a, b)| a + b).collect(),
        };
        Ok(Image::from_samples((*width).into(), (*height).into(), GRAY, self.last.clone())?)
    }
}

impl Codec for PlainCodec {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("plain", Format::HEIF)
    }
}

impl ItemDecoder for PlainCodec {
    fn item_type(&self) -> FourCc {
        PLAIN
    }

    fn inspect(&self, _: &Item, _: &[u8]) -> Result<(PixelFormat, Cicp)> {
        Ok((GRAY, Cicp::UNSPECIFIED))
    }

    fn decode(&self, _: &Item, data: Vec<u8>, _: &DecodeOptions) -> Result<Image> {
        self.clone().next(&data)
    }

    fn start_stream(&self, _: &Item, _: &DecodeOptions) -> Result<Option<Box<dyn StreamDecoder>>> {
        Ok(Some(Box::new(self.clone())))
    }
}

impl StreamDecoder for PlainCodec {
    fn push(&mut self, tag: u32, data: Vec<u8>) -> Result<Vec<(u32, Image)>> {
        let image = self.next(&data)?;
        Ok(self.held.replace((tag, image)).into_iter().collect())
    }

    fn finish(&mut self) -> Result<Vec<(u32, Image)>> {
        Ok(self.held.take().into_iter().collect())
    }
}
