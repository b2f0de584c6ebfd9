//! HEVC items and tracks (ITU-T H.265).
//!
//! A picture that stands alone goes through [`intra`], which checks that it is whole. That builds
//! on `heifer-hevc-dec`, with [`syntax`] and [`samples`] as faster stand-ins for its two halves.
//! Predicted pictures and the screen content tools go through [`inter`], which is `hpvcd`.
//! [`encode`] writes both items and tracks.

mod encode;
mod inter;
mod intra;
mod samples;
mod sequence;
mod stream;
mod syntax;
mod unit;

use heifer_hevc_dec::Error as HeiferError;
use stillbox_color::Cicp;
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Image, PixelFormat};

use self::sequence::Sequence;
use self::unit::Unit;
use crate::guard::guard;
use crate::nal::control::Controlled;
use crate::nal::{self, Config};
use crate::{
    Codec, CodecInfo, DecodeOptions, Error, Format, ItemDecoder, Registry, Result, StreamDecoder,
};

pub(crate) fn register(registry: &mut Registry) {
    registry.add_item_decoder(Hevc(FourCc(*b"hev1"))).add_item_decoder(Hevc(FourCc(*b"hvc1")));
    registry.add_item_encoder(encode::Hpvca);
}

/// The size at which an HEVC item decodes, by the parameter sets in its configuration.
pub(crate) fn size(item: &Item) -> Result<(u32, u32)> {
    Ok(first_sequence(item, &[])?.sps.output_size())
}

struct Hevc(FourCc);

impl Codec for Hevc {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("hevc", Format::HEIC)
    }
}

impl ItemDecoder for Hevc {
    fn item_type(&self) -> FourCc {
        self.0
    }

    fn needs_head(&self, item: &Item) -> bool {
        // Only in `hev1` may the data replace the parameter sets of the configuration.
        item.kind.0 == *b"hev1" || first_sequence(item, &[]).is_err()
    }

    fn inspect(&self, item: &Item, head: &[u8]) -> Result<(PixelFormat, Cicp)> {
        let sequence = first_sequence(item, head)?;
        Ok((sequence.format(), sequence.cicp()))
    }

    fn decode(&self, item: &Item, data: Vec<u8>, options: &DecodeOptions) -> Result<Image> {
        let config = Config::of(item)?;
        let data = nal::split(&data, config.length_size).collect::<Result<Vec<_>>>()?;
        let units = Unit::first_picture(config.units.into_iter().chain(data));
        guard("HEVC", || match intra::decode(&units, options)? {
            Some(image) => Ok(image),
            None => inter::decode_alone(&units, options),
        })
    }

    fn start_stream(
        &self,
        item: &Item,
        options: &DecodeOptions,
    ) -> Result<Option<Box<dyn StreamDecoder>>> {
        // Such a track can still be read if none of its pictures is predicted.
        if first_sequence(item, &[]).is_ok_and(|sequence| inter::check(&sequence).is_err()) {
            return Ok(None);
        }
        let config = Config::of(item)?;
        let start = |options: &_| stream::Stream::new(&config, options);
        Ok(Some(Box::new(Controlled::new(config.length_size, options, start)?)))
    }
}

/// The sequence that the first picture belongs to, as far as `head` tells.
fn first_sequence(item: &Item, head: &[u8]) -> Result<Sequence> {
    let config = Config::of(item)?;
    let units = config.units.into_iter().chain(nal::split(head, config.length_size).flatten());
    let mut sets = sequence::Sets::default();
    guard("HEVC", || {
        let units = Unit::first_picture(units);
        units.iter().try_for_each(|&unit| sets.add(unit))?;
        match units.iter().find(|unit| unit.is_slice()) {
            Some(&slice) => sets.active(slice).cloned(),
            None => sets.first().cloned(),
        }
    })
}

#[doc(hidden)]
impl From<HeiferError> for Error {
    fn from(error: HeiferError) -> Self {
        match error {
            HeiferError::UnexpectedEof => cut(),
            HeiferError::Unimplemented(tool) => unsupported(tool),
            HeiferError::Invalid(fault) => damaged(fault),
            HeiferError::HashMismatch(_) => damaged(error),
        }
    }
}

fn cut() -> Error {
    Error::malformed("the HEVC data ends before the picture does")
}

fn damaged(fault: impl std::fmt::Display) -> Error {
    Error::malformed(format_args!("the HEVC data is damaged ({fault})"))
}

fn unsupported(tool: impl std::fmt::Display) -> Error {
    Error::unsupported(format_args!("HEVC with {tool} is not supported"))
}

fn no_picture() -> Error {
    Error::malformed("the HEVC data holds no picture")
}

fn no_references() -> Error {
    Error::malformed("the HEVC picture is predicted from others that were not decoded")
}
