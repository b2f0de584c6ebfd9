//! AV1 decoding with dav1d: its Rust port, or the C library, which have one API.

use std::marker::PhantomData;

// Both export the same C symbols. A crate that is never named is never linked, so naming only one
// keeps a build with both features safe.
#[cfg(feature = "system-dav1d")]
use dav1d as api;
#[cfg(not(feature = "system-dav1d"))]
use re_rav1d as api;
use stillbox_color::Cicp;
use stillbox_container::property::{A1op, Av1C, Lsel};
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat, Plane, Sample};

use super::obu;
use super::sequence_header::{SequenceHeader, pixel_format};
use crate::{CodePath, Codec, CodecInfo, DecodeOptions, Error, Format, ItemDecoder, Result};

/// Below this many pixels a thread, starting the threads costs more than they save.
const PIXELS_PER_THREAD: u64 = 1 << 16;

pub(super) struct Dav1d;

impl Codec for Dav1d {
    fn info(&self) -> CodecInfo {
        let (name, path) = match cfg!(feature = "system-dav1d") {
            true => ("dav1d", CodePath::SystemLibrary),
            false => ("re_rav1d", super::PATH),
        };
        CodecInfo { name, format: Format::AVIF, path }
    }
}

impl ItemDecoder for Dav1d {
    fn item_type(&self) -> FourCc {
        FourCc::AV01
    }

    fn inspect(&self, item: &Item, head: &[u8]) -> Result<(PixelFormat, Cicp)> {
        let config = item.property::<Av1C>()?;
        let in_config = || SequenceHeader::find(&config.as_ref()?.config_obus);
        match (SequenceHeader::find(head).or_else(in_config), &config) {
            (Some(header), _) => Ok((pixel_format(&header.config), header.cicp)),
            (None, Some(config)) => Ok((pixel_format(config), Cicp::from_codes(2, 2, 2, true))),
            (None, None) => Err(no_header()),
        }
    }

    fn decode(&self, item: &Item, mut data: Vec<u8>, options: &DecodeOptions) -> Result<Image> {
        if SequenceHeader::find(&data).is_none() {
            let config = item.property::<Av1C>()?.ok_or_else(no_header)?;
            data = [config.config_obus, data].concat();
        }
        let header = SequenceHeader::find(&data).ok_or_else(no_header)?;
        options.check_size(header.max_size)?;
        // Without the layers above the selected one, that one is the last.
        match item.property::<Lsel>()?.and_then(|lsel| lsel.layer) {
            Some(layer) => data = obu::filter(&data, |obu| u16::from(obu.spatial_id) <= layer)?,
            None => obu::split(&data).try_for_each(|obu| obu.map(drop))?,
        }

        let pixels = u64::from(header.max_size.0) * u64::from(header.max_size.1);
        let threads =
            if options.threads == 0 { rayon::current_num_threads() } else { options.threads };
        let mut settings = api::Settings::new();
        settings
            .set_n_threads((threads as u64).min(pixels / PIXELS_PER_THREAD).clamp(1, 256) as u32);
        settings.set_max_frame_delay(1);
        settings.set_all_layers(false);
        settings.set_frame_size_limit(options.max_pixels.try_into().unwrap_or(u32::MAX));
        let operating_point = item.property::<A1op>()?.map_or(0, |a1op| a1op.operating_point);
        settings.set_operating_point(operating_point.into());

        let picture = last_picture(&settings, data)
            .map_err(|error| match error {
                api::Error::UnsupportedBitstream => {
                    Error::unsupported("the AV1 data uses an unknown feature")
                }
                api::Error::NotEnoughMemory => Error::new(crate::ErrorKind::Limit, "out of memory"),
                _ => Error::malformed("the AV1 data is damaged"),
            })?
            .ok_or_else(|| Error::malformed("the AV1 data holds no picture"))?;
        let mut image =
            if picture.bit_depth() == 8 { image::<u8>(&picture) } else { image::<u16>(&picture) }?;
        image.color.cicp = header.cicp;
        Ok(image)
    }
}

fn no_header() -> Error {
    Error::malformed("the AV1 data has no sequence header")
}

/// Layers that refine one another come out as pictures of their own, so all are drained.
fn last_picture(
    settings: &api::Settings,
    data: Vec<u8>,
) -> Result<Option<api::Picture>, api::Error> {
    let mut decoder = api::Decoder::with_settings(settings)?;
    let mut sent = decoder.send_data(data, None, None, None);
    // The first request after data only starts the draining, so it takes two refusals to be sure.
    let (mut last, mut refusals) = (None, 0);
    while refusals < 2 {
        sent.or_else(|error| if error.is_again() { Ok(()) } else { Err(error) })?;
        match decoder.get_picture() {
            Ok(picture) => (last, refusals) = (Some(picture), 0),
            Err(api::Error::Again) => refusals += 1,
            Err(error) => return Err(error),
        }
        sent = decoder.send_pending_data();
    }
    Ok(last)
}

/// The decoder's own buffer, which lives on for as long as a plane refers to it.
struct Buffer<T>(api::Plane, PhantomData<T>);

impl<T: Sample> AsRef<[T]> for Buffer<T> {
    fn as_ref(&self) -> &[T] {
        bytemuck::cast_slice(&self.0)
    }
}

fn image<T: Sample>(picture: &api::Picture) -> Result<Image> {
    let chroma = match picture.pixel_layout() {
        api::PixelLayout::I400 => Chroma::Yuv400,
        api::PixelLayout::I420 => Chroma::Yuv420,
        api::PixelLayout::I422 => Chroma::Yuv422,
        api::PixelLayout::I444 => Chroma::Yuv444,
    };
    let format = PixelFormat::new(Model::YCbCr(chroma), Alpha::None, picture.bit_depth() as u8);
    let size = (picture.width(), picture.height());
    let planes = (0..format.channels()).map(|index| {
        let (width, height) = if index == 0 { size } else { chroma.plane_size(size.0, size.1) };
        let stride = picture.stride(index.into()) as usize / size_of::<T>();
        Plane::<T>::with_stride(
            width,
            height,
            1,
            stride,
            Buffer(picture.plane(index.into()), PhantomData),
        )
    });
    Ok(Image::new(format, planes.collect::<Result<_, _>>()?)?)
}
