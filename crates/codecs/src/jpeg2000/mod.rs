//! JPEG 2000 items and tracks (ISO/IEC 15444-16), through `hayro-jpeg2000`.

mod header;

use hayro_jpeg2000::{ComponentData, DecodeSettings, DecoderContext};
use stillbox_color::Cicp;
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Color, Image, PixelFormat, Plane, Sample};

use self::header::{Channel, Header};
use crate::guard::guard;
use crate::{Codec, CodecInfo, DecodeOptions, Error, Format, ItemDecoder, Registry, Result};

pub(crate) fn register(registry: &mut Registry) {
    for kind in [b"j2ki", b"j2k1"] {
        registry.add_item_decoder(Jpeg2000(FourCc(*kind)));
    }
}

struct Jpeg2000(FourCc);

impl Codec for Jpeg2000 {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("hayro-jpeg2000", Format::HEIF)
    }
}

impl ItemDecoder for Jpeg2000 {
    fn item_type(&self) -> FourCc {
        self.0
    }

    fn inspect(&self, item: &Item, head: &[u8]) -> Result<(PixelFormat, Cicp)> {
        let format = Header::parse(item, head)?.format;
        Ok((format, Color::unspecified(format.model).cicp))
    }

    fn decode(&self, item: &Item, data: Vec<u8>, options: &DecodeOptions) -> Result<Image> {
        let header = Header::parse(item, &data)?;
        header.check(options)?;
        guard("JPEG 2000", || {
            // Otherwise a cut stream gives a blurred or partly grey picture.
            let settings = DecodeSettings { strict: true, ..DecodeSettings::default() };
            // Naming the channels keeps the crate from guessing a colour space and converting it.
            let channels = header.format.model.channels() as u8;
            let stream = hayro_jpeg2000::Image::from_codestream(&data, channels, &settings)
                .map_err(damaged)?;
            if (stream.width(), stream.height()) != header.size {
                return Err(unsupported("subsampling of every component"));
            }
            let mut context = DecoderContext::default();
            let decoded = stream.decode(&mut context).map_err(damaged)?;
            match header.format.depth {
                8 => image::<u8>(&header, decoded.components()),
                _ => image::<u16>(&header, decoded.components()),
            }
        })
    }
}

/// The crate gives every component at the full size, with subsampled values repeated.
fn image<T: Sample>(header: &Header, components: &[ComponentData]) -> Result<Image> {
    let Header { size: (width, height), format, .. } = *header;
    let max = |depth: u8| 2f32.powi(depth.into()) - 1.0;
    let fill = |samples: &mut [T], stride: usize, channel: &Channel| {
        let component = &components[channel.component];
        let (step_x, step_y) = (channel.step.0 as usize, channel.step.1 as usize);
        let (scale, max) = (max(format.depth) / max(component.bit_depth()), max(format.depth));
        let rows = component.samples().chunks(width as usize).step_by(step_y);
        for (out, row) in samples.chunks_mut((width as usize).div_ceil(step_x) * stride).zip(rows) {
            let pairs = out.iter_mut().step_by(stride).zip(row.iter().step_by(step_x));
            pairs.for_each(|(sample, value)| *sample = T::from_f32(value * scale, max));
        }
    };
    let per_plane = if format.model.chroma().is_some() { 1 } else { format.channels() };
    let plane = |channels: &[Channel]| {
        let (width, height) =
            (width.div_ceil(channels[0].step.0), height.div_ceil(channels[0].step.1));
        let mut samples = vec![T::default(); width as usize * height as usize * per_plane];
        for (index, channel) in channels.iter().enumerate() {
            fill(&mut samples[index..], per_plane, channel);
        }
        Plane::new(width, height, per_plane, samples)
    };
    Ok(Image::new(format, header.channels.chunks(per_plane).map(plane).collect::<Result<_, _>>()?)?)
}

fn damaged(fault: impl std::fmt::Display) -> Error {
    Error::malformed(format_args!("the JPEG 2000 data is damaged ({fault})"))
}

fn unsupported(what: impl std::fmt::Display) -> Error {
    Error::unsupported(format_args!("JPEG 2000 with {what} is not supported"))
}
