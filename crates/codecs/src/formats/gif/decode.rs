//! Reading GIF.

use std::sync::Arc;
use std::time::Duration;

use gif::{ColorOutput, DecodingError, DisposalMethod, MemoryLimit, Repeat};
use stillbox_container::{Plays, Source};
use stillbox_raster::{Alpha, Image, PixelFormat, Rect};

use super::{Gif, MIN_DELAY, RGBA};
use crate::formats::animation::{self, Coverage, DEFAULT_DURATION, Disposal, Placement, Screen};
use crate::formats::input::{self, Input};
use crate::formats::{decode_by_opening, frame_of};
use crate::{DecodeOptions, Error, FileDecoder, Info, OpenFile, Pictures, Result};

impl FileDecoder for Gif {
    fn recognizes(&self, head: &[u8]) -> bool {
        head.starts_with(b"GIF87a") || head.starts_with(b"GIF89a")
    }

    decode_by_opening!(File);
}

struct File<'s> {
    source: Arc<dyn Source + 's>,
    info: Info,
}

impl<'s> File<'s> {
    fn open(source: Arc<dyn Source + 's>) -> Result<Self> {
        Ok(Self { info: inspect(&*source)?, source })
    }
}

impl OpenFile for File<'_> {
    fn info(&self, _frame: u32) -> Result<Info> {
        Ok(self.info.clone())
    }

    fn decode(&self, options: &DecodeOptions) -> Result<Image> {
        frame_of(self, options)
    }

    fn frames(&self, options: &DecodeOptions) -> Result<Pictures<'_, (Image, Duration)>> {
        options.limits.check_size(self.info.size)?;
        let (mut decoder, options) = (start(&*self.source, false)?, options.clone());
        let frames = (0..self.info.frames).map(move |_| {
            let frame = decoder.next_frame_info().map_err(read_error)?.ok_or_else(Error::cut)?;
            let placement = placement(frame);
            let (width, height) = placement.rect.size();
            if width == 0 || height == 0 {
                // It only makes the frame before it last longer.
                return Ok((Image::from_samples(1, 1, RGBA, vec![0u8; 4])?, placement));
            }
            options.limits.check_size((width, height))?;
            let mut samples = vec![0; decoder.buffer_size()];
            decoder.read_into_buffer(&mut samples).map_err(read_error)?;
            Ok((Image::from_samples(width, height, RGBA, samples)?, placement))
        });
        Ok(Box::new(Screen::new(self.info.size, self.info.format, frames)))
    }
}

fn inspect(source: &dyn Source) -> Result<Info> {
    let mut decoder = start(source, true)?;
    let screen = (decoder.width().into(), decoder.height().into());
    let (mut frames, mut coverage) = (0u32, Coverage::default());
    let end = loop {
        match decoder.next_frame_info() {
            Ok(Some(frame)) => coverage.add(screen, placement(frame), frame.transparent.is_some()),
            end => break end.map(drop).map_err(read_error),
        }
        frames = frames.saturating_add(1);
    };
    let format = PixelFormat { alpha: Alpha::straight_if(coverage.shows_through), ..RGBA };
    let mut info = Info::new(screen, format);
    match end {
        Ok(()) if frames == 0 => return Err(Error::malformed("the file holds no frame")),
        Err(error) if frames == 0 => return Err(error),
        // Many GIFs lack their trailer. A frame that is itself cut fails when it is decoded.
        Err(error) => info.warnings.push(format!("after frame {}: {error}", frames - 1)),
        Ok(()) => {}
    }
    // The count is of repeats after the first pass.
    let plays = match decoder.repeat() {
        Repeat::Infinite => Plays::Forever,
        Repeat::Finite(repeats) => animation::plays(u32::from(repeats) + 1),
    };
    info.set_animation(frames, plays);
    info.color.icc = decoder.icc_profile().map(Into::into);
    info.metadata.xmp = decoder.xmp_metadata().map(<[u8]>::to_vec);
    Ok(info)
}

fn start(source: &dyn Source, skip_pixels: bool) -> Result<gif::Decoder<Input<'_>>> {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(ColorOutput::RGBA);
    // Each frame's size is checked against the caller's limit instead.
    options.set_memory_limit(MemoryLimit::Unlimited);
    options.skip_frame_decoding(skip_pixels);
    options.read_info(Input::new(source)).map_err(read_error)
}

fn placement(frame: &gif::Frame<'_>) -> Placement {
    let [x, y, width, height] = [frame.left, frame.top, frame.width, frame.height].map(u32::from);
    let disposal = match frame.dispose {
        DisposalMethod::Any | DisposalMethod::Keep => Disposal::Keep,
        DisposalMethod::Background => Disposal::Clear,
        DisposalMethod::Previous => Disposal::Restore,
    };
    let duration = match frame.delay {
        ..MIN_DELAY => DEFAULT_DURATION,
        delay => Duration::from_millis(10 * u64::from(delay)),
    };
    Placement { rect: Rect { x, y, width, height }, blend: true, disposal, duration }
}

fn read_error(error: DecodingError) -> Error {
    match error {
        DecodingError::Io(error) => input::read_error(error),
        DecodingError::UnexpectedEof => Error::cut(),
        other => Error::malformed(other),
    }
}
