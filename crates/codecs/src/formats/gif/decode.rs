//! Reading GIF.

use gif::{ColorOutput, DecodingError, DisposalMethod, MemoryLimit};
use stillbox_raster::{Alpha, Image, PixelFormat};

use super::{Gif, RGBA};
use crate::formats::animation::{self, Disposal, Frame};
use crate::{DecodeOptions, Error, FileDecoder, Info, Result};

fn open(file: &[u8], skip_pixels: bool) -> Result<gif::Decoder<&[u8]>> {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(ColorOutput::RGBA);
    // Each frame's size is checked against the caller's limit instead.
    options.set_memory_limit(MemoryLimit::Unlimited);
    options.skip_frame_decoding(skip_pixels);
    options.read_info(file).map_err(read_error)
}

fn read_error(error: DecodingError) -> Error {
    match error {
        DecodingError::Io(_) | DecodingError::UnexpectedEof => Error::cut(),
        other => Error::malformed(other),
    }
}

impl FileDecoder for Gif {
    fn recognizes(&self, head: &[u8]) -> bool {
        head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a")
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        let mut decoder = open(file, true)?;
        let screen = (decoder.width(), decoder.height());
        let (mut frames, mut shows_through) = (0, false);
        let end = loop {
            let frame = match decoder.next_frame_info() {
                Ok(Some(frame)) => frame,
                end => break end.map(drop).map_err(read_error),
            };
            let covers = (frame.left, frame.top) == (0, 0)
                && frame.width >= screen.0
                && frame.height >= screen.1;
            shows_through |= frame.transparent.is_some()
                || frames == 0 && !covers
                || frame.dispose == DisposalMethod::Background && !covers;
            frames += 1;
        };
        let format = PixelFormat { alpha: Alpha::straight_if(shows_through), ..RGBA };
        let mut info = Info::new((screen.0.into(), screen.1.into()), format);
        match end {
            Ok(()) if frames == 0 => return Err(Error::malformed("the file holds no frame")),
            Err(error) if frames == 0 => return Err(error),
            // Many GIFs lack their trailer. A frame that is itself cut fails when it is decoded.
            Err(error) => info.warnings.push(format!("after frame {}: {error}", frames - 1)),
            Ok(()) => {}
        }
        info.frames = frames;
        info.color.icc = decoder.icc_profile().map(Into::into);
        info.metadata.xmp = decoder.xmp_metadata().map(<[u8]>::to_vec);
        Ok(info)
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        let info = self.inspect(file)?;
        options.check_size(info.size)?;
        let mut decoder = open(file, false)?;
        let frames = (0..=options.frame).map(|_| {
            let frame =
                decoder.next_frame_info().map_err(read_error)?.ok_or_else(Error::cut)?.clone();
            let (width, height) = (frame.width.into(), frame.height.into());
            options.check_size((width, height))?;
            let mut samples = vec![0; decoder.buffer_size()];
            decoder.read_into_buffer(&mut samples).map_err(read_error)?;
            Ok(Frame {
                x: frame.left.into(),
                y: frame.top.into(),
                image: Image::from_samples(width, height, RGBA, samples)?,
                blend: true,
                disposal: match frame.dispose {
                    DisposalMethod::Any | DisposalMethod::Keep => Disposal::Keep,
                    DisposalMethod::Background => Disposal::Clear,
                    DisposalMethod::Previous => Disposal::Restore,
                },
            })
        });
        Ok(animation::compose(info.size, frames)?.convert(info.format)?)
    }
}
