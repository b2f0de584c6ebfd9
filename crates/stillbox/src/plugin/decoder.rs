//! `image`'s decoder traits.

use std::io::Read;
use std::num::NonZeroU32;

use image::metadata::{LoopCount, Orientation};
use image::{AnimationDecoder, ColorType, Delay, ImageDecoder, ImageResult, LimitSupport, Limits};
use stillbox_color::icc;

use super::decoding_error;
use super::dynamic::{color_type_for, format_of, into_buffer};
use crate::{Cicp, Color, Frames, Image, Info, Model, Plays, Reader, Rendering, Result};

/// Reads any file that a [`Reader`] does, for `image`.
///
/// The pixels come upright, since `image::open` turns nothing, and the orientation that is reported
/// and that in the Exif say so. They keep their colour space, which the ICC profile names unless it
/// is sRGB. PQ and HLG are tone-mapped to sRGB, and a gain map is not applied. For HDR, use a
/// [`Reader`] and [`to_dynamic`](super::to_dynamic).
#[derive(Debug)]
pub struct Decoder {
    reader: Reader<'static>,
    info: Info,
    limits: Limits,
}

impl Decoder {
    /// Takes all that `file` holds, and reads its description.
    pub fn new(mut file: impl Read) -> ImageResult<Self> {
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let reader = Reader::parse(bytes).map_err(decoding_error)?;
        let mut info = reader.info().map_err(decoding_error)?;
        let (width, height) = info.displayed_size();
        info.metadata.mark_upright(width, height);
        Ok(Self { reader, info, limits: Limits::no_limits() })
    }
}

fn becomes_srgb(color: &Color, model: Model) -> bool {
    model == Model::Cmyk || color.space().is_ok_and(|space| space.peak(16) > 1.0)
}

fn render(image: Image, color: ColorType) -> Result<Image> {
    let format = format_of(color);
    Ok(match becomes_srgb(&image.color, image.format().model) {
        true => {
            let rendering = Rendering::to_format(format).with_headroom(0.0);
            image.to_color(&Cicp::SRGB.into(), &rendering)?
        }
        false => image.convert(format)?,
    })
}

impl ImageDecoder for Decoder {
    fn dimensions(&self) -> (u32, u32) {
        self.info.displayed_size()
    }

    fn color_type(&self) -> ColorType {
        color_type_for(self.info.format)
    }

    fn icc_profile(&mut self) -> ImageResult<Option<Vec<u8>>> {
        let Info { color, format, .. } = &self.info;
        let cicp = color.space().ok().and_then(|space| space.cicp());
        Ok(match (&color.icc, cicp) {
            _ if becomes_srgb(color, format.model) => None,
            (Some(profile), _) => Some(profile.to_vec()),
            (None, Some(cicp)) if cicp != Cicp::SRGB && !format.model.is_gray() => {
                icc::from_cicp(cicp, icc::Space::Rgb).ok()
            }
            _ => None,
        })
    }

    fn exif_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.info.metadata.exif.clone())
    }

    fn xmp_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.info.metadata.xmp.clone())
    }

    fn orientation(&mut self) -> ImageResult<Orientation> {
        Ok(Orientation::NoTransforms)
    }

    fn set_limits(&mut self, limits: Limits) -> ImageResult<()> {
        limits.check_support(&LimitSupport::default())?;
        let (width, height) = self.dimensions();
        limits.check_dimensions(width, height)?;
        self.limits = limits;
        Ok(())
    }

    fn read_image(mut self, out: &mut [u8]) -> ImageResult<()> {
        assert_eq!(out.len() as u64, self.total_bytes(), "the buffer must fit the picture");
        // The coded planes, which are no larger than the result.
        self.limits.reserve(self.total_bytes())?;
        let image = self.reader.request().without_gain_map().decode();
        let image = image.and_then(|image| into_buffer(render(image, self.color_type())?));
        let image = image.map_err(decoding_error)?;
        if image.as_bytes().len() != out.len() {
            let what = "the picture has another size than the file states";
            return Err(decoding_error(crate::Error::malformed(what)));
        }
        out.copy_from_slice(image.as_bytes());
        Ok(())
    }

    fn read_image_boxed(self: Box<Self>, out: &mut [u8]) -> ImageResult<()> {
        (*self).read_image(out)
    }
}

type Pass<'r> = Option<Frames<'r>>;

self_cell::self_cell! {
    /// A reader, and the frames that borrow from it.
    struct Playing {
        owner: Reader<'static>,
        #[not_covariant]
        dependent: Pass,
    }
}

/// A still is an animation of one frame.
impl<'a> AnimationDecoder<'a> for Decoder {
    fn into_frames(mut self) -> image::Frames<'a> {
        let (width, height) = self.dimensions();
        let playing = self.limits.reserve_buffer(width, height, ColorType::Rgba8).and_then(|()| {
            Playing::try_new(self.reader, |reader| reader.frames()).map_err(decoding_error)
        });
        let mut playing = match playing {
            Ok(playing) => playing,
            Err(error) => return image::Frames::new(Box::new([Err(error)].into_iter())),
        };
        let mut is_first = true;
        image::Frames::new(Box::new(std::iter::from_fn(move || {
            let next = playing.with_dependent_mut(|reader, pass| match pass {
                Some(frames) => frames.next().map(|frame| frame.map(|f| (f.image, f.duration))),
                None => std::mem::take(&mut is_first).then(|| {
                    Ok((reader.request().without_gain_map().decode()?, Default::default()))
                }),
            })?;
            let frame = next.and_then(|(image, duration)| {
                let buffer = into_buffer(render(image, ColorType::Rgba8)?)?.into_rgba8();
                Ok(image::Frame::from_parts(
                    buffer,
                    0,
                    0,
                    Delay::from_saturating_duration(duration),
                ))
            });
            Some(frame.map_err(decoding_error))
        })))
    }

    fn loop_count(&self) -> LoopCount {
        match self.info.plays {
            None | Some(Plays::Once) => LoopCount::Finite(NonZeroU32::MIN),
            Some(Plays::Times(count)) => {
                LoopCount::Finite(count.try_into().unwrap_or(NonZeroU32::MIN))
            }
            // Browsers loop what does not say.
            Some(_) => LoopCount::Infinite,
        }
    }
}
