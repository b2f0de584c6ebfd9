//! AV1 decoding with dav1d: its Rust port, or the C library, which have one API.

use std::marker::PhantomData;
use std::sync::Arc;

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

use super::idle::{Idle, Setup};
use super::obu;
use super::sequence_header::{SequenceHeader, pixel_format};
use crate::{
    CodePath, Codec, CodecInfo, DecodeOptions, Error, Format, ItemDecoder, Result, StreamDecoder,
};

pub(super) struct Dav1d(Arc<Idle<api::Decoder>>);

impl Dav1d {
    pub(super) fn new() -> Self {
        Self(Arc::new(Idle::new()))
    }
}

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

    fn needs_head(&self, item: &Item) -> bool {
        let config = item.property::<Av1C>().ok().flatten();
        config.and_then(|config| SequenceHeader::find(&config.config_obus)).is_none()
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

    fn decode(&self, item: &Item, data: Vec<u8>, options: &DecodeOptions) -> Result<Image> {
        let mut stream = Stream::new(self, item, options)?;
        let image = stream.decode(data)?;
        // Only a decoder that has met no error is trusted with another picture.
        if let Some(Running { mut decoder, setup, .. }) = stream.running {
            decoder.flush();
            self.0.put(setup, decoder);
        }
        image.ok_or_else(|| Error::malformed("the AV1 data holds no picture"))
    }

    fn start_stream(
        &self,
        item: &Item,
        options: &DecodeOptions,
    ) -> Result<Option<Box<dyn StreamDecoder>>> {
        Ok(Some(Box::new(Stream::new(self, item, options)?)))
    }
}

/// Decodes temporal units. Each shows one picture at once, so none is ever held back.
struct Stream {
    options: DecodeOptions,
    /// The units in `av1C`, which count if the data does not start with a sequence header.
    config_obus: Result<Vec<u8>>,
    operating_point: u8,
    layer: Option<u16>,
    idle: Arc<Idle<api::Decoder>>,
    /// From the first sequence header on.
    running: Option<Running>,
}

struct Running {
    decoder: api::Decoder,
    setup: Setup,
    /// What the latest sequence header states.
    cicp: Cicp,
}

impl Stream {
    fn new(codec: &Dav1d, item: &Item, options: &DecodeOptions) -> Result<Self> {
        let config = item.property::<Av1C>().map_err(Error::from);
        Ok(Self {
            options: options.clone(),
            config_obus: config.and_then(|config| Ok(config.ok_or_else(no_header)?.config_obus)),
            operating_point: item.property::<A1op>()?.map_or(0, |a1op| a1op.operating_point),
            layer: item.property::<Lsel>()?.and_then(|lsel| lsel.layer),
            idle: Arc::clone(&codec.0),
            running: None,
        })
    }

    fn decode(&mut self, mut data: Vec<u8>) -> Result<Option<Image>> {
        if self.running.is_none() && SequenceHeader::find(&data).is_none() {
            data = [self.config_obus.clone()?, data].concat();
        }
        // Without the layers above the selected one, that one is the last.
        match self.layer {
            Some(layer) => data = obu::filter(&data, |obu| u16::from(obu.spatial_id) <= layer)?,
            None => obu::split(&data).try_for_each(|obu| obu.map(drop))?,
        }
        if let Some(header) = SequenceHeader::find(&data) {
            self.options.limits.check_size(header.max_size)?;
            self.running = Some(match self.running.take() {
                Some(running) => Running { cicp: header.cicp, ..running },
                None => self.start(&header).map_err(describe)?,
            });
        }
        let Running { decoder, cicp, .. } = self.running.as_mut().ok_or_else(no_header)?;
        // After an error the decoder may still hold data, and would take no more.
        let picture = last_picture(decoder, data).inspect_err(|_| decoder.flush());
        let Some(picture) = picture.map_err(describe)? else { return Ok(None) };
        let mut image =
            if picture.bit_depth() == 8 { image::<u8>(&picture) } else { image::<u16>(&picture) }?;
        image.color.cicp = *cicp;
        Ok(Some(image))
    }

    fn start(&self, header: &SequenceHeader) -> Result<Running, api::Error> {
        let (size, max_pixels) = (header.max_size, self.options.limits.pixels);
        let setup = Setup {
            size,
            threads: self.options.threads_for(size),
            max_pixels,
            operating_point: self.operating_point,
        };
        let decoder = self.idle.take(setup).map_or_else(|| open(setup), Ok)?;
        Ok(Running { decoder, setup, cicp: header.cicp })
    }
}

fn open(setup: Setup) -> Result<api::Decoder, api::Error> {
    let mut settings = api::Settings::new();
    settings.set_n_threads(setup.threads as u32);
    settings.set_max_frame_delay(1);
    settings.set_all_layers(false);
    settings.set_frame_size_limit(setup.max_pixels.try_into().unwrap_or(u32::MAX));
    settings.set_operating_point(setup.operating_point.into());
    api::Decoder::with_settings(&settings)
}

impl StreamDecoder for Stream {
    fn push(&mut self, tag: u32, data: Vec<u8>) -> Result<Vec<(u32, Image)>> {
        Ok(self.decode(data)?.map(|image| (tag, image)).into_iter().collect())
    }

    fn finish(&mut self) -> Result<Vec<(u32, Image)>> {
        Ok(Vec::new())
    }
}

fn describe(error: api::Error) -> Error {
    match error {
        api::Error::UnsupportedBitstream => {
            Error::unsupported("the AV1 data uses an unknown feature")
        }
        api::Error::NotEnoughMemory => Error::new(crate::ErrorKind::Limit, "out of memory"),
        _ => Error::malformed("the AV1 data is damaged"),
    }
}

fn no_header() -> Error {
    Error::malformed("the AV1 data has no sequence header")
}

/// Layers that refine one another come out as pictures of their own, so all are drained.
fn last_picture(
    decoder: &mut api::Decoder,
    data: Vec<u8>,
) -> Result<Option<api::Picture>, api::Error> {
    // dav1d takes no empty buffer.
    if data.is_empty() {
        return Ok(None);
    }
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
