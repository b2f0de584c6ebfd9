//! Writing GIF.

use std::borrow::Cow;
use std::io::Write;
use std::num::NonZeroU32;
use std::time::Duration;

use gif::{DisposalMethod, EncodingError, Frame, Repeat};
use rayon::prelude::*;
use stillbox_raster::{Image, Model};

use super::palette::Palette;
use super::{Gif, MIN_DELAY, RGBA};
use crate::formats::animation::changes;
use crate::formats::samples;
use crate::{Animation, Capabilities, EncodeOptions, Encoder, Error, FileEncoder, Result};

impl Encoder for Gif {
    /// A GIF can hold a profile, but browsers ignore it, so the pixels must be sRGB.
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            models: &[Model::Rgb],
            alpha: true,
            lossy: true,
            lossless: false,
            max_side: 65535,
            xmp: true,
            animation: true,
            ..Capabilities::PLAIN
        }
    }
}

impl FileEncoder for Gif {
    fn encode(&self, image: &Image, options: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        let mut encoder = start(image, out)?;
        encoder
            .write_lzw_pre_encoded_frame(&frame(None, image, 0, options)?)
            .map_err(write_error)?;
        encoder.into_inner().map(drop).map_err(write_error)
    }

    fn encode_animation(
        &self,
        animation: Animation<'_>,
        options: &EncodeOptions,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut clock = Clock::default();
        let timed = animation.frames.filter_map(|frame| {
            frame.map(|(image, duration)| Some((image, clock.advance(duration)?))).transpose()
        });
        let mut timed = timed.peekable();
        let first = timed.peek().ok_or_else(|| Error::malformed("the animation has no frame"))?;
        let mut encoder = start(&first.as_ref().map_err(Error::clone)?.0, out)?;
        // The count is of repeats after the first pass.
        let repeat = match animation.plays.map(NonZeroU32::get) {
            None => Repeat::Infinite,
            Some(plays) => Repeat::Finite((plays - 1).try_into().unwrap_or(u16::MAX)),
        };
        encoder.set_repeat(repeat).map_err(write_error)?;

        // Finding a palette is most of the work, so each thread takes a frame.
        let mut last = None;
        while timed.peek().is_some() {
            let batch =
                timed.by_ref().take(rayon::current_num_threads()).collect::<Result<Vec<_>>>()?;
            let frames = batch.par_iter().enumerate().map(|(index, (image, delay))| {
                let before = index.checked_sub(1).map(|index| &batch[index].0).or(last.as_ref());
                frame(before, image, *delay, options)
            });
            for frame in frames.collect::<Result<Vec<_>>>()? {
                encoder.write_lzw_pre_encoded_frame(&frame).map_err(write_error)?;
            }
            last = batch.into_iter().next_back().map(|(image, _)| image);
        }
        encoder.into_inner().map(drop).map_err(write_error)
    }
}

/// Keeps the sum of the delays within a hundredth of a second of the sum of the durations.
#[derive(Default)]
struct Clock {
    elapsed: Duration,
    written: u128,
}

impl Clock {
    /// The delay of the next frame, or none if it is too brief and must be left out.
    fn advance(&mut self, duration: Duration) -> Option<u16> {
        self.elapsed = self.elapsed.saturating_add(duration);
        let due = ((self.elapsed.as_millis() + 5) / 10).saturating_sub(self.written);
        let delay = if self.written == 0 {
            due.max(MIN_DELAY.into())
        } else {
            Some(due).filter(|&due| due >= MIN_DELAY.into())?
        };
        self.written += delay;
        Some(delay.try_into().unwrap_or(u16::MAX))
    }
}

fn start<'w>(image: &Image, out: &'w mut dyn Write) -> Result<gif::Encoder<&'w mut dyn Write>> {
    let mut encoder = gif::Encoder::new(out, image.width() as u16, image.height() as u16, &[])
        .map_err(write_error)?;
    // The packet is not cut into sub-blocks. A ramp after it leads a reader that takes it for
    // sub-blocks to their end, from wherever it lands (XMP, part 3, 1.1.2).
    if let Some(xmp) = image.metadata.xmp.as_ref().filter(|xmp| !xmp.contains(&0)) {
        let ramp: Vec<u8> = [1].into_iter().chain((0..=255).rev()).chain([0]).collect();
        encoder.get_mut().write_all(&[&b"\x21\xff\x0bXMP DataXMP"[..], xmp, &ramp].concat())?;
    }
    Ok(encoder)
}

/// What of `image` differs from the frame `before` it, with a palette of its own, compressed.
fn frame(
    before: Option<&Image>,
    image: &Image,
    delay: u16,
    options: &EncodeOptions,
) -> Result<Frame<'static>> {
    options.cancel.check()?;
    // Only clearing the screen makes a pixel transparent again, so such frames are whole.
    let has_alpha = image.format().has_alpha();
    let before = before.filter(|_| !has_alpha);
    let rect = changes(before, image);
    let [old, new] = [before.unwrap_or(image), image].map(|image| image.crop(rect)?.convert(RGBA));
    let (old, new) = (old?, new?);
    let (old, new) = (samples::packed(&old)?, samples::packed(&new)?);
    // A pixel is either drawn or not.
    let pixels = old.as_chunks::<4>().0.iter().zip(new.as_chunks().0).map(
        |(old, new @ &[r, g, b, alpha])| {
            (alpha >= 128 && (before.is_none() || old != new)).then_some([r, g, b])
        },
    );

    let drawn: Vec<_> = pixels.clone().flatten().collect();
    let has_holes = drawn.len() < pixels.len();
    let rounds = 1 + (10 - options.speed.min(10)) / 3;
    let mut palette = Palette::new(&drawn, 256 - usize::from(has_holes), rounds);
    let hole = palette.colors.len() as u8;
    let indices = pixels.map(|pixel| pixel.map_or(hole, |color| palette.index(color))).collect();
    palette.colors.extend(has_holes.then_some([0; 3]));

    let [left, top, width, height] = [rect.x, rect.y, rect.width, rect.height].map(|n| n as u16);
    let mut frame = Frame {
        delay,
        dispose: if has_alpha { DisposalMethod::Background } else { DisposalMethod::Keep },
        transparent: has_holes.then_some(hole),
        left,
        top,
        width,
        height,
        palette: Some(palette.colors.into_flattened()),
        buffer: Cow::Owned(indices),
        ..Frame::default()
    };
    frame.make_lzw_pre_encoded();
    Ok(frame)
}

fn write_error(error: EncodingError) -> Error {
    match error {
        EncodingError::Io(error) => error.into(),
        other => Error::unsupported(other),
    }
}

#[test]
fn delays_keep_time_and_skip_what_is_too_brief() {
    let delays = |rate: u32| {
        let mut clock = Clock::default();
        (0..6)
            .map(|_| clock.advance(Duration::from_secs(1) / rate).unwrap_or(0))
            .collect::<Vec<_>>()
    };
    assert_eq!(delays(30), [3, 4, 3, 3, 4, 3]);
    assert_eq!(delays(100), [2, 0, 0, 2, 0, 2]);
}
