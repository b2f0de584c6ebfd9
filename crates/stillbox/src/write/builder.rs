//! The choices that a writer is made from.

use std::cmp::Reverse;
use std::fmt::Display;
use std::num::NonZeroU32;

use stillbox_codecs::{Capabilities, SequenceOptions, Sequences, no_encoder};

use super::color::ColorOptions;
use super::{ColorMode, Goal, HdrMode, Output, Tiling, Writer};
use crate::ops::{Background, Operation};
use crate::{
    Cancel, Chroma, EncodeOptions, Error, Format, Model, Orientation, Registry, Result, Strip,
    ToneMap,
};

/// Chooses a format, what is done to each picture, and how it is encoded. See [`Writer::builder`].
#[derive(Debug, Clone)]
#[must_use]
pub struct WriterBuilder {
    format: Format,
    encoder: Option<String>,
    settings: Settings,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Settings {
    pub(super) registry: Registry,
    pub(super) options: EncodeOptions,
    pub(super) color: ColorOptions,
    pub(super) operations: Vec<Operation>,
    pub(super) strips: Vec<Strip>,
    pub(super) background: Option<Background>,
    pub(super) goal: Option<Goal>,
    pub(super) compatible: bool,
    pub(super) rotation: Option<Orientation>,
    pub(super) tiling: Tiling,
    pub(super) thumbnail: Option<NonZeroU32>,
    pub(super) max_images: Option<NonZeroU32>,
    pub(super) primary: u32,
    pub(super) sequence: SequenceOptions,
    /// In ascending order.
    pub(super) keyframes: Vec<u32>,
    pub(super) two_pass: bool,
}

impl WriterBuilder {
    pub(super) fn new() -> Self {
        let settings = Settings { registry: Registry::builtin(), ..Settings::default() };
        Self { format: Format::AVIF, encoder: None, settings }
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self
    }

    /// The default is AVIF.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// The encoder of this name, in place of the format's preferred one.
    pub fn encoder(self, name: impl Into<String>) -> Self {
        Self { encoder: Some(name.into()), ..self }
    }

    /// Sets one of the encoder's own [parameters](crate::codecs::Encoder::parameters).
    pub fn parameter(self, name: &str, value: impl Display) -> Self {
        self.with(|settings| settings.options.parameters.set(name, value))
    }

    /// The codecs to choose from, in place of [`Registry::builtin`].
    pub fn registry(self, registry: Registry) -> Self {
        self.with(|settings| settings.registry = registry)
    }

    /// 0 to 100, on the format's usual scale. The default is 60 for AVIF, 50 for HEIC and 75 for JPEG.
    pub fn quality(self, quality: u8) -> Self {
        self.with(|settings| settings.options.quality = Some(quality.into()))
    }

    /// Has the quality searched for, to meet a size or a score.
    pub fn goal(self, goal: Goal) -> Self {
        self.with(|settings| settings.goal = Some(goal))
    }

    /// 0, the slowest and smallest, to 10. The default is 6.
    pub fn speed(self, speed: u8) -> Self {
        self.with(|settings| settings.options.speed = speed)
    }

    /// Whether the file must give back exactly the same pixels. It implies [`ColorMode::Keep`], and
    /// an image that cannot be kept is refused. A depth, subsampling or colour space that is asked
    /// for is still applied first.
    pub fn lossless(self, lossless: bool) -> Self {
        self.with(|settings| settings.options.lossless = lossless)
    }

    /// Whether the file starts with a preview that a browser can show while the rest loads.
    pub fn progressive(self, progressive: bool) -> Self {
        self.with(|settings| settings.options.progressive = progressive)
    }

    /// Whether the file has the form that the most devices open: 8 bits, 4:2:0, turned pixels, HDR
    /// only as a gain map, and in AVIF no grid. Options that ask for anything else are refused.
    pub fn compatible(self, compatible: bool) -> Self {
        self.with(|settings| settings.compatible = compatible)
    }

    /// Bits a sample. By default it follows the image.
    pub fn depth(self, depth: u8) -> Self {
        self.with(|settings| settings.options.depth = Some(depth))
    }

    /// By default YCbCr keeps its own subsampling.
    pub fn chroma(self, chroma: Chroma) -> Self {
        self.with(|settings| settings.options.chroma = Some(chroma))
    }

    /// The default is [`ColorMode::Auto`].
    pub fn color(self, color: ColorMode) -> Self {
        self.with(|settings| settings.color.mode = color)
    }

    /// The default is [`HdrMode::Keep`].
    pub fn hdr(self, hdr: HdrMode) -> Self {
        self.with(|settings| settings.color.hdr = hdr)
    }

    /// The most stops above SDR white that the output may reach. By default it keeps the source's.
    pub fn headroom(self, stops: f32) -> Self {
        self.with(|settings| settings.color.headroom = Some(stops))
    }

    /// The curve that brings down light which the output cannot hold.
    pub fn tone_map(self, tone_map: ToneMap) -> Self {
        self.with(|settings| settings.color.tone_map = tone_map)
    }

    /// Adds an operation, which is applied after the earlier ones to every picture and frame.
    pub fn operation(self, operation: Operation) -> Self {
        self.with(|settings| settings.operations.push(operation))
    }

    /// Leaves this metadata out, beside what is left out already.
    pub fn strip(self, strip: Strip) -> Self {
        self.with(|settings| settings.strips.push(strip))
    }

    /// What a transparent picture is laid on if the format has no alpha. The default is white, with
    /// a warning.
    pub fn background(self, background: Background) -> Self {
        self.with(|settings| settings.background = Some(background))
    }

    /// Turns every picture, after the operations. In a still AVIF or HEIC the pixels then stay as
    /// they came and the file says how to show them, which suits a camera's frames.
    pub fn rotation(self, rotation: impl Into<Orientation>) -> Self {
        self.with(|settings| settings.rotation = Some(rotation.into()))
    }

    /// Whether a still AVIF or HEIC is a grid of tiles. The default is [`Tiling::Auto`].
    pub fn tiling(self, tiling: Tiling) -> Self {
        self.with(|settings| settings.tiling = tiling)
    }

    /// Gives each still image of an AVIF or HEIC a thumbnail with this longer side, unless the image
    /// is no larger.
    pub fn thumbnail(self, side: NonZeroU32) -> Self {
        self.with(|settings| settings.thumbnail = Some(side))
    }

    /// The greatest number of images in a collection. One more is an error, but in a
    /// [`Recording`](crate::Recording), which ends there.
    pub fn max_images(self, count: NonZeroU32) -> Self {
        self.with(|settings| settings.max_images = Some(count))
    }

    /// Which image of a collection is the primary one, counted from 0. The default is the first.
    pub fn primary(self, index: u32) -> Self {
        self.with(|settings| settings.primary = index)
    }

    /// The most frames from one keyframe of a sequence to the next.
    pub fn keyframe_interval(self, frames: NonZeroU32) -> Self {
        self.with(|settings| settings.sequence.keyframe_interval = Some(frames))
    }

    /// Frames of a sequence, counted from 0, that must be keyframes.
    pub fn keyframes(self, frames: impl IntoIterator<Item = u32>) -> Self {
        self.with(|settings| {
            settings.keyframes.extend(frames);
            settings.keyframes.sort_unstable();
        })
    }

    /// The mean bits a second of a sequence's colour, in place of a quality. Alpha comes on top.
    pub fn bitrate(self, bits_per_second: NonZeroU32) -> Self {
        self.with(|settings| settings.sequence.bitrate = Some(bits_per_second))
    }

    /// Whether a sequence is encoded twice, to meet its bitrate within 4%. A second pass that misses
    /// is corrected and run again. Between the passes the frames wait uncompressed in a temporary file.
    pub fn two_pass(self, two_pass: bool) -> Self {
        self.with(|settings| settings.two_pass = two_pass)
    }

    /// Lets another thread, or a deadline, stop the writer's work with an error.
    pub fn cancel(self, cancel: Cancel) -> Self {
        self.with(|settings| settings.options.cancel = cancel)
    }

    /// Fails if no encoder can do what was asked.
    pub fn build(self) -> Result<Writer> {
        let Self { format, encoder: wanted, mut settings } = self;
        if settings.options.lossless && settings.color.mode == ColorMode::Auto {
            settings.color.mode = ColorMode::Keep;
        }
        let items = settings.registry.item_encoders(format).map(Output::Items);
        let files = settings.registry.file_encoders(format).map(Output::File);
        let all: Vec<_> = items.chain(files).collect();
        let name = |output: &Output| output.encoder().info().name;
        let named =
            || all.iter().filter(|output| wanted.as_deref().is_none_or(|n| n == name(output)));
        let fits = |output: &Output| output.encoder().check(&settings.options);
        let Some(output) = named().min_by_key(|output| fits(output).is_err()) else {
            let names: Vec<_> = all.iter().map(name).collect();
            return Err(match wanted.filter(|_| !all.is_empty()) {
                Some(wanted) => Error::invalid_options(format_args!(
                    "{format} has no encoder {wanted:?}, only {}",
                    names.join(" and ")
                )),
                None => no_encoder(format),
            });
        };
        fits(output)?;

        let mut for_frames = settings.options.clone();
        for_frames.progressive = false;
        let animator = named()
            .filter(|output| output.animates() && output.encoder().check(&for_frames).is_ok())
            .min_by_key(|output| Reverse(output.encoder().capabilities().sequences));

        let capabilities = output.encoder().capabilities();
        if settings.compatible {
            settings.make_compatible(format, &capabilities)?;
        }
        settings.color.check(format, &capabilities)?;
        settings.check(format, output, animator)?;
        Ok(Writer { output: output.clone(), animator: animator.cloned(), settings })
    }
}

impl Settings {
    fn make_compatible(&mut self, format: Format, capabilities: &Capabilities) -> Result<()> {
        let Self { options, color, tiling, .. } = self;
        let is_subsampled = capabilities.models.contains(&Model::YCbCr(Chroma::Yuv420));
        refuse(
            [
                (options.depth.is_some_and(|depth| depth != 8), "has 8 bits"),
                (is_subsampled && options.chroma.is_some_and(|c| c != Chroma::Yuv420), "is 4:2:0"),
                (is_subsampled && options.lossless, "is not lossless"),
                (options.progressive, "is not progressive"),
                (color.is_hdr_target(), "is not PQ or HLG"),
                (format == Format::AVIF && matches!(tiling, Tiling::Grid(..)), "has no grid"),
            ]
            .map(|(conflict, what)| (conflict, format!("a compatible {format} {what}"))),
        )?;
        options.depth = Some(8);
        options.chroma = options.chroma.or(is_subsampled.then_some(Chroma::Yuv420));
        if color.hdr == HdrMode::Keep && capabilities.gain_map {
            color.hdr = HdrMode::GainMap;
        }
        Ok(())
    }

    fn check(&self, format: Format, output: &Output, animator: Option<&Output>) -> Result<()> {
        self.operations.iter().try_for_each(Operation::validate).map_err(Error::invalid_options)?;
        self.goal.iter().try_for_each(Goal::check)?;
        self.tiling.check()?;
        let Self { options, sequence, .. } = self;
        let has_items = matches!(output, Output::Items(_));
        let tracks = animator.map_or(Sequences::None, |a| a.encoder().capabilities().sequences);
        let (has_goal, has_bitrate) = (self.goal.is_some(), sequence.bitrate.is_some());
        let has_keyframes = sequence.keyframe_interval.is_some() || !self.keyframes.is_empty();
        let is_last = |max: NonZeroU32| self.primary >= max.get();
        refuse([
            (
                !has_items && matches!(self.tiling, Tiling::Grid(..)),
                format!("{format} has no grid"),
            ),
            (!has_items && self.thumbnail.is_some(), format!("{format} has no thumbnail")),
            (tracks == Sequences::None && has_keyframes, format!("{format} has no keyframes")),
            (tracks == Sequences::None && has_bitrate, format!("{format} has no bitrate")),
            (self.two_pass && !has_bitrate, "two passes need a bitrate".into()),
            (has_goal && options.quality.is_some(), "a target takes the place of a quality".into()),
            (has_goal && has_bitrate, "a target takes the place of a bitrate".into()),
            (
                options.lossless && (has_goal || has_bitrate),
                "a lossless file cannot be made to meet a target or a bitrate".into(),
            ),
            (
                self.max_images.is_some_and(is_last),
                format!("the primary image, {}, is beyond the greatest number", self.primary),
            ),
        ])
    }
}

/// Fails with the first complaint whose condition holds.
fn refuse(complaints: impl IntoIterator<Item = (bool, String)>) -> Result<()> {
    let complaint = complaints.into_iter().find(|complaint| complaint.0);
    complaint.map_or(Ok(()), |(_, what)| Err(Error::invalid_options(what)))
}
