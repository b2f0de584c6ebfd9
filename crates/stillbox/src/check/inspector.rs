//! Tells the rules what bitstreams, gain-map metadata and profiles say.

use stillbox_codecs::{Av1Stream, GainMeaning, hevc_size, nal};
use stillbox_color::icc::{self, Space};
use stillbox_container::rules::{Av1Facts, Inspect, Sampling, Stream};
use stillbox_container::{FourCc, Item};

use crate::guard;
use crate::{Chroma, Error, ErrorKind, Range, Registry, Result};

pub(crate) struct Inspector<'a>(pub(crate) &'a Registry);

impl Inspect for Inspector<'_> {
    fn stream(&self, item: &Item, data: &[u8]) -> Option<Result<Stream, String>> {
        let stream = match item.kind {
            FourCc::AV01 => av1(data),
            // Another rule reports a missing configuration.
            _ if nal::is_nal_coded(item) && Sampling::of(item).is_some() => self.hevc(item, data),
            _ => return None,
        };
        match stream {
            Err(error) if error.kind() != ErrorKind::Malformed => None,
            stream => Some(stream.map_err(|error| error.to_string())),
        }
    }

    fn gain_map_fault(&self, data: &[u8]) -> Option<String> {
        match data {
            // ISO 21496-1 has readers pass over later versions.
            [0, iso @ ..] if iso.iter().take(2).all(|&byte| byte == 0) => {
                GainMeaning::from_iso(iso).err().map(|error| error.to_string())
            }
            _ => None,
        }
    }

    fn profile_channels(&self, profile: &[u8]) -> Option<usize> {
        Some(match icc::space(profile)? {
            Space::Gray => 1,
            Space::Rgb => 3,
            _ => 4,
        })
    }
}

impl Inspector<'_> {
    fn hevc(&self, item: &Item, data: &[u8]) -> Result<Stream> {
        if nal::units(item, data)?.is_empty() {
            return Err(Error::malformed("its data holds no picture"));
        }
        let decoder = self.0.item_decoder(item.kind)?;
        let (format, cicp) = guard(decoder.info().name, || decoder.inspect(item, data))?;
        let subsampled = match format.model.chroma() {
            Some(Chroma::Yuv420) => (true, true),
            chroma => (chroma == Some(Chroma::Yuv422), false),
        };
        // The decoder reports the greater of two depths, where `hvcC` has one for each.
        let config = item.properties.iter().find(|a| &a.property.kind.0 == b"hvcC");
        let chroma_depth =
            config.and_then(|a| a.property.payload.get(18)).map(|bits| 8 + (bits & 7));
        let stated = Sampling::of(item).map(|sampling| sampling.depth);
        let depth =
            stated.filter(|&luma| luma < format.depth && chroma_depth == Some(format.depth));
        Ok(Stream {
            size: guard(decoder.info().name, || hevc_size(item)).ok(),
            sampling: Sampling {
                depth: depth.unwrap_or(format.depth),
                channels: format.channels(),
                subsampled,
            },
            full_range: cicp.range == Range::Full,
            av1: None,
        })
    }
}

fn av1(data: &[u8]) -> Result<Stream> {
    let stream = Av1Stream::parse(data)?;
    Ok(Stream {
        size: Some(stream.max_size),
        sampling: (&stream.config).into(),
        full_range: stream.cicp.range == Range::Full,
        av1: Some(Av1Facts {
            sequence_headers: stream.sequence_headers,
            top_layer: stream.has_frame.then_some(stream.top_layer),
            declared_top_layer: stream.declared_top_layer,
            config: stream.config,
        }),
    })
}
