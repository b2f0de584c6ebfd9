//! Writes frames as an animation, in any format that has them.

use std::io::Write;
use std::num::NonZeroU32;
use std::time::Duration;

use stillbox_codecs::Animation;

use super::prepare::Turning;
use super::replay::Replay;
use super::{Goal, Output, Report, Writer};
use crate::guard;
use crate::ops::{Fit, Operation, Resize};
use crate::{Alpha, Color, Error, Image, PixelFormat, Plays, Rendering, Result};

pub(super) type Frames<'a> = &'a mut dyn Iterator<Item = Result<(Image, Duration)>>;

impl Writer {
    /// Writes a file that shows each of `frames` for its duration. They are asked for one at a time
    /// and not kept in memory. The first gives the size, the format, the colour space and the
    /// metadata: a frame of another shape is padded, and one in another space converted.
    ///
    /// ```
    /// use std::time::Duration;
    /// use stillbox::{Alpha, Image, Model, PixelFormat, Plays, Reader, Writer};
    ///
    /// let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
    /// let fade = (0..4u8).map(|step| {
    ///     let image = Image::from_samples(32, 32, gray, vec![step * 80; 32 * 32])?;
    ///     Ok((image, Duration::from_millis(250)))
    /// });
    /// let mut avif = Vec::new();
    /// Writer::builder().build()?.write_animation(fade, Plays::Forever, &mut avif)?;
    /// assert_eq!(Reader::parse(&avif)?.info()?.frames, 4);
    /// # Ok::<(), stillbox::Error>(())
    /// ```
    pub fn write_animation(
        &self,
        frames: impl IntoIterator<Item = Result<(Image, Duration)>>,
        plays: Plays,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let (writer, mut report) = (self.for_animation()?, Report::default());
        if self.settings.options.progressive || self.settings.thumbnail.is_some() {
            report.warn("an animation has no preview and no thumbnail");
        }
        let mut frames = frames.into_iter();
        let (least, most) = frames.size_hint();
        let count = most.filter(|&most| most == least);
        let mut frames = writer.conform(&mut frames, &mut report);
        let found = match writer.settings.goal {
            None => writer.encode_frames(&mut frames, count, plays, out),
            Some(goal @ Goal::Size(_)) => {
                let replay = Replay::of(&mut frames)?;
                let write = |writer: &Self, out: &mut dyn Write| {
                    writer.encode_frames(&mut replay.frames(), Some(replay.len()), plays, out)
                };
                writer.meet_in_frames(goal, replay.pixels(), &write, out)
            }
            #[cfg(feature = "compare")]
            Some(_) => Err(Error::unsupported("an animation cannot be made to meet a score")),
        }?;
        drop(frames);
        Ok(Report { size: report.size, ..found }.after(report.warnings))
    }

    /// The same writer, with the encoder and the options that animations get.
    pub(super) fn for_animation(&self) -> Result<Self> {
        let output = self.animator.clone().ok_or_else(|| {
            Error::unsupported(format_args!("{} is written only as a still", self.format()))
        })?;
        let mut writer = Self { output, ..self.clone() };
        writer.settings.options.progressive = false;
        Ok(writer)
    }

    /// `frames` after the operations, in the one form that the encoder will get.
    pub(super) fn conform<'a>(
        &self,
        frames: Frames<'a>,
        report: &'a mut Report,
    ) -> impl Iterator<Item = Result<(Image, Duration)>> + use<'a> {
        let (mut writer, mut first) = (self.clone(), None);
        frames.map(move |frame| {
            let (image, duration) = frame?;
            let image = writer.operate(image, 0)?;
            // More bits would gain little in predicted frames, and fewer devices play them.
            if first.is_none()
                && image.format().depth == 8
                && !writer.settings.color.is_hdr_target()
            {
                writer.settings.options.depth.get_or_insert(8);
            }
            Ok((writer.conform_frame(image, &mut first, report)?, duration))
        })
    }

    fn conform_frame(
        &self,
        mut image: Image,
        first: &mut Option<First>,
        report: &mut Report,
    ) -> Result<Image> {
        if let Some(first) = first {
            image = self.liken(image, first, report)?;
        }
        let mut preparation = self.preparation(report);
        // Firefox ignores the orientation of a track.
        (preparation.turning, preparation.capabilities.gain_map) = (Turning::Always, false);
        let prepared = preparation.apply(&image)?;
        let Some(First { format, prepared: Color { cicp, .. }, .. }) = first else {
            report.size = prepared.size();
            let (size, format) = (prepared.size(), prepared.format());
            *first =
                Some(First { size, format, source: image.color, prepared: prepared.color.clone() });
            return Ok(prepared);
        };
        // A track of alpha can start late; the channel of any other format cannot.
        let own = prepared.format();
        let alpha = match self.output {
            Output::Items(_) if format.alpha == Alpha::None => Alpha::straight_if(own.has_alpha()),
            _ => format.alpha,
        };
        if alpha == Alpha::None && !prepared.is_opaque() {
            report.warn("the first frame has no alpha, so later ones are laid on white");
        }
        if format.model.is_gray() && !own.model.is_gray() {
            report.warn("the first frame is grey, so later ones lose their colour");
        }
        Ok(prepared.convert_with(PixelFormat { alpha, ..*format }, cicp.matrix, cicp.range)?)
    }

    /// `image` at the size and in the colour space that the `first` frame came with.
    fn liken(&self, mut image: Image, first: &First, report: &mut Report) -> Result<Image> {
        let (width, height) = first.size;
        if image.displayed_size() != first.size {
            report.warn(format!(
                "frames of another size are fitted into the first one's {width}x{height}"
            ));
            let mut resize = Resize::new(width, height, Fit::Pad);
            resize.background = self.settings.background.unwrap_or_default();
            image = image.apply(&Operation::Resize(resize))?;
        }
        let space = |color: &Color| {
            let cicp = color.cicp.or_default();
            (color.icc.clone(), color.icc.is_none().then_some((cicp.primaries, cicp.transfer)))
        };
        if space(&image.color) != space(&first.source)
            && self.settings.color.mode != super::ColorMode::Keep
        {
            image = image.to_color(&first.source, &Rendering::default())?;
        }
        Ok(image)
    }

    /// Writes conformed `frames`, of which there are `count`, if that is known.
    fn encode_frames(
        &self,
        frames: Frames<'_>,
        count: Option<usize>,
        plays: Plays,
        out: &mut dyn Write,
    ) -> Result<Report> {
        match (&self.output, count) {
            (Output::Items(encoder), _) => {
                let (file, report) = self.encode_tracks(&**encoder, frames, plays)?;
                file.write(out).map(|()| report)
            }
            // APNG states the number of its frames before the first.
            (Output::File(_), None) => {
                let replay = Replay::of(frames)?;
                self.encode_frames(&mut replay.frames(), Some(replay.len()), plays, out)
            }
            (Output::File(_), Some(0)) => Err(Error::invalid_options("the animation has no frame")),
            (Output::File(encoder), Some(count)) => {
                // Browsers loop a sequence that does not say what it wants.
                let plays = match plays {
                    Plays::Once => Some(NonZeroU32::MIN),
                    Plays::Times(count) => NonZeroU32::new(count),
                    Plays::Forever | Plays::Unspecified => None,
                };
                let animation = Animation::new(count.try_into().unwrap_or(u32::MAX), plays, frames);
                guard(encoder.info().name, || {
                    encoder.encode_animation(animation, &self.settings.options, out)
                })?;
                Ok(Report::default())
            }
        }
    }
}

/// What the first frame decides for all.
struct First {
    size: (u32, u32),
    /// Once it is prepared.
    format: PixelFormat,
    source: Color,
    prepared: Color,
}
