//! An open original, and the one call that encodes it.

use std::num::NonZeroUsize;
use std::time::Instant;

use bytes::Bytes;
use stillbox::container::SeekSource;
use stillbox::{
    Cancel, Cicp, ColorMode, Format, HdrMode, Info, Model, Pick, Reader, ReaderBuilder, Registry,
    Selection, Writer, WriterBuilder,
};

use super::pace::Pace;
use crate::Config;
use crate::fault::{Fault, Result};
use crate::job::Job;
use crate::options::{Steps, Wanted};
use crate::source::Original;

/// The speed of an encode that a client waits for.
const FAST: u8 = 8;
/// The AVIF qualities whose mean SSIMULACRA2 on photos is that of these JPEG qualities.
const AVIF_QUALITIES: [(u8, u8); 8] =
    [(0, 0), (10, 10), (30, 36), (50, 46), (70, 56), (85, 69), (95, 90), (100, 100)];

/// What all tasks share.
pub(crate) struct Renderer {
    registry: Registry,
    reader: ReaderBuilder,
    max_output_pixels: u64,
    pub(super) pace: Pace,
}

/// A job whose original is open, and known to be within the limits.
pub(crate) struct Task<'a> {
    pub(super) renderer: &'a Renderer,
    pub(super) job: &'a Job,
    pub(super) reader: Reader<'static>,
    pub(super) info: Info,
    pub(super) file_bytes: u64,
    pub(super) steps: Steps,
    pub(super) cancel: Cancel,
}

impl Renderer {
    pub(crate) fn new(config: &Config) -> Self {
        let registry = Registry::builtin();
        let reader = Reader::builder().registry(registry.clone()).limits(config.limits);
        Self { registry, reader, max_output_pixels: config.max_output_pixels, pace: Pace::new() }
    }

    pub(crate) fn open<'a>(
        &'a self,
        job: &'a Job,
        original: Original,
        codec_threads: NonZeroUsize,
        cancel: Cancel,
    ) -> Result<Task<'a>> {
        cancel.check()?;
        let source = SeekSource::new(original.file).map_err(Fault::internal)?;
        let reader = self.reader.clone().codec_threads(codec_threads).parse(source)?;
        let info = reader.info()?;
        let steps = job.options.steps(info.displayed_size())?;
        Ok(Task { renderer: self, job, reader, info, file_bytes: original.bytes, steps, cancel })
    }
}

impl Task<'_> {
    /// Whether the original is an animation, and is to stay one where the format allows.
    pub(super) fn animates(&self) -> bool {
        self.job.options.anim && self.info.frames > 1 && self.info.plays.is_some()
    }

    /// The pixels in the reply, all frames together.
    pub(super) fn output_pixels(&self, format: Format) -> u64 {
        area(self.steps.size).saturating_mul(self.frames(format).into())
    }

    /// The picture in `format`, at the speed for a client that waits.
    pub(super) fn encode(&self, format: Format) -> Result<Bytes> {
        let start = Instant::now();
        let body = self.convert(self.writer(format), self.frames(format) > 1)?;
        // Animations have another encoder, whose pace says nothing of the stills'.
        if format == Format::AVIF && !self.animates() {
            let pixels = self.output_pixels(format);
            self.renderer.pace.learn(area(self.info.size), pixels, start.elapsed());
        }
        Ok(body)
    }

    /// All that the job asks for, in `format`.
    pub(super) fn writer(&self, format: Format) -> WriterBuilder {
        let options = &self.job.options;
        let mut writer = Writer::builder()
            .registry(self.renderer.registry.clone())
            .format(format)
            .speed(FAST)
            .cancel(self.cancel.clone());
        writer = self.steps.operations.iter().cloned().fold(writer, WriterBuilder::operation);
        writer = options.strip().into_iter().fold(writer, WriterBuilder::strip);
        // Browsers disagree on CMYK, and its profiles outweigh a small picture.
        if self.info.format.model == Model::Cmyk {
            writer = writer.color(ColorMode::Convert(Cicp::SRGB.into()));
        }
        match format {
            Format::AVIF if self.animates() => writer.quality(self.avif_quality()),
            Format::AVIF => writer.quality(self.avif_quality()).hdr(HdrMode::GainMap),
            Format::JPEG => {
                writer.quality(options.quality).progressive(options.format != Wanted::BaselineJpeg)
            }
            Format::WEBP if options.format == Wanted::WebP && options.quality < 100 => {
                writer.quality(options.quality)
            }
            _ => writer.depth(8),
        }
    }

    pub(super) fn convert(&self, writer: WriterBuilder, animated: bool) -> Result<Bytes> {
        let writer = writer.build()?;
        let (pixels, limit) =
            (self.output_pixels(writer.format()), self.renderer.max_output_pixels);
        if pixels > limit {
            let why =
                format_args!("the result would have {pixels} pixels, and the limit is {limit}");
            return Err(Fault::unprocessable(why));
        }
        let (mut selection, mut body) = (Selection::default(), Vec::new());
        selection.pick = match (animated, self.info.plays) {
            (true, _) => Pick::Main,
            (false, Some(_)) => Pick::Frame(0),
            (false, None) => Pick::Primary,
        };
        let report = writer.convert(&self.reader, &selection, &mut body)?;
        for warning in report.warnings {
            tracing::debug!(path = %self.job.path, warning, "converted with a loss");
        }
        // The cache counts a body by its length.
        Ok(body.into_boxed_slice().into())
    }

    /// A page's `quality` is on JPEG's scale, whichever format it gets.
    pub(super) fn avif_quality(&self) -> u8 {
        let quality = self.job.options.quality;
        let next = AVIF_QUALITIES.partition_point(|point| point.0 < quality);
        let ((x0, y0), (x1, y1)) = (AVIF_QUALITIES[next - 1], AVIF_QUALITIES[next]);
        y0 + (f32::from(y1 - y0) * f32::from(quality - x0) / f32::from(x1 - x0)).round() as u8
    }

    fn frames(&self, format: Format) -> u32 {
        let holds_frames = matches!(format, Format::AVIF | Format::GIF | Format::PNG);
        if holds_frames && self.animates() { self.info.frames } else { 1 }
    }
}

pub(super) fn area((width, height): (u32, u32)) -> u64 {
    u64::from(width) * u64::from(height)
}
