//! Writes images in any format.

mod banding;
mod color;
mod convert;
mod heif;
mod prepare;

use std::fmt;
use std::io::Write;
use std::sync::Arc;

use stillbox_codecs::{Animation, Encoder, FileEncoder, ItemEncoder};

use self::color::ColorOptions;
pub use self::color::{ColorMode, HdrMode};
pub use self::convert::{Pick, Selection};
use self::prepare::Preparation;
use crate::guard::guarded;
use crate::{Chroma, EncodeOptions, Error, Format, Image, Registry, Result, ToneMap};

/// What writing a file had to leave out or change.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// A line each.
    pub warnings: Vec<String>,
}

/// Chooses a format and how to encode it. See [`Writer::builder`].
#[derive(Debug, Clone)]
#[must_use]
pub struct WriterBuilder {
    format: Format,
    encoder: Option<String>,
    options: EncodeOptions,
    color: ColorOptions,
    registry: Registry,
}

impl WriterBuilder {
    /// The default is AVIF.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// 0 to 100, on the format's usual scale. The default is 60 for AVIF and 75 for JPEG.
    pub fn quality(mut self, quality: u8) -> Self {
        self.options.quality = Some(quality);
        self
    }

    /// 0, the slowest and smallest, to 10. The default is 6.
    pub fn speed(mut self, speed: u8) -> Self {
        self.options.speed = speed;
        self
    }

    /// Whether the file must give back exactly the same pixels. It implies [`ColorMode::Keep`], and
    /// an image that cannot be kept is refused. A depth, subsampling or colour space that is asked
    /// for is still applied first.
    pub fn lossless(mut self, lossless: bool) -> Self {
        self.options.lossless = lossless;
        self
    }

    /// Whether the file starts with a preview that a browser can show while the rest loads.
    pub fn progressive(mut self, progressive: bool) -> Self {
        self.options.progressive = progressive;
        self
    }

    /// Bits a sample. By default it follows the image.
    pub fn depth(mut self, depth: u8) -> Self {
        self.options.depth = Some(depth);
        self
    }

    /// By default YCbCr keeps its own subsampling.
    pub fn chroma(mut self, chroma: Chroma) -> Self {
        self.options.chroma = Some(chroma);
        self
    }

    /// The default is [`ColorMode::Auto`].
    pub fn color(mut self, color: ColorMode) -> Self {
        self.color.mode = color;
        self
    }

    /// The default is [`HdrMode::Keep`].
    pub fn hdr(mut self, hdr: HdrMode) -> Self {
        self.color.hdr = hdr;
        self
    }

    /// The most stops above SDR white that the output may reach. By default it keeps the source's.
    pub fn headroom(mut self, stops: f32) -> Self {
        self.color.headroom = Some(stops);
        self
    }

    /// The curve that brings down light which the output cannot hold.
    pub fn tone_map(mut self, tone_map: ToneMap) -> Self {
        self.color.tone_map = tone_map;
        self
    }

    /// The encoder of this name, in place of the format's preferred one.
    pub fn encoder(self, name: impl Into<String>) -> Self {
        Self { encoder: Some(name.into()), ..self }
    }

    /// The codecs to choose from, in place of [`Registry::builtin`].
    pub fn registry(self, registry: Registry) -> Self {
        Self { registry, ..self }
    }

    /// Fails if no encoder can do what was asked.
    pub fn build(self) -> Result<Writer> {
        let Self { format, encoder, options, mut color, registry } = self;
        if options.lossless && color.mode == ColorMode::Auto {
            color.mode = ColorMode::Keep;
        }
        let items = registry.item_encoders(format).map(Output::Items);
        let all: Vec<_> = items.chain(registry.file_encoders(format).map(Output::File)).collect();
        let name = |output: &Output| output.encoder().info().name;
        let named = all
            .iter()
            .filter(|output| encoder.as_deref().is_none_or(|wanted| wanted == name(output)));
        let check = |output: &Output| output.encoder().capabilities().check(format, &options);
        let Some(output) = named.min_by_key(|output| check(output).is_err()) else {
            let names: Vec<_> = all.iter().map(name).collect();
            return Err(Error::invalid_options(match encoder.filter(|_| !all.is_empty()) {
                Some(wanted) => {
                    format!("{format} has no encoder {wanted:?}, only {}", names.join(" and "))
                }
                None => format!("this build cannot write {format}"),
            }));
        };
        check(output)?;
        color.check(format, &output.encoder().capabilities())?;
        Ok(Writer { output: output.clone(), options, color })
    }
}

/// Writes any number of files of one format, with one set of options, from any thread.
#[derive(Clone)]
pub struct Writer {
    output: Output,
    options: EncodeOptions,
    color: ColorOptions,
}

#[derive(Clone)]
enum Output {
    Items(Arc<dyn ItemEncoder>),
    File(Arc<dyn FileEncoder>),
}

impl Output {
    fn encoder(&self) -> &dyn Encoder {
        match self {
            Self::Items(encoder) => &**encoder,
            Self::File(encoder) => &**encoder,
        }
    }
}

impl Writer {
    /// Starts from AVIF at its default quality.
    pub fn builder() -> WriterBuilder {
        let (options, color) = (EncodeOptions::default(), ColorOptions::default());
        WriterBuilder {
            format: Format::AVIF,
            encoder: None,
            options,
            color,
            registry: Registry::builtin(),
        }
    }

    /// The format that it writes.
    pub fn format(&self) -> Format {
        self.output.encoder().info().format
    }

    /// The bytes of a file that holds `image`.
    pub fn encode(&self, image: &Image) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        self.write(image, &mut file)?;
        Ok(file)
    }

    /// Writes a file that holds `image`, with as much of its colour description and metadata as the
    /// format can carry. After an error, `out` may hold part of a file.
    pub fn write(&self, image: &Image, out: &mut dyn Write) -> Result<Report> {
        let mut report = Report::default();
        let image = self.preparation(&mut report.warnings).apply(image)?;
        guarded(self.output.encoder().info().name, || match &self.output {
            Output::Items(encoder) => heif::write(&**encoder, &image, &self.options, out),
            Output::File(encoder) => encoder.encode(&image, &self.options, out),
        })?;
        Ok(report)
    }

    /// Writes a file that plays `animation`. Frames are asked for one at a time and not kept.
    pub fn write_animation(&self, animation: Animation<'_>, out: &mut dyn Write) -> Result<Report> {
        let encoder = self.animation_encoder();
        let encoder = encoder.ok_or_else(|| {
            Error::unsupported(format_args!("{} is written only as a still", self.format()))
        })?;
        let mut report = Report::default();
        let mut preparation = self.preparation(&mut report.warnings);
        let mut first: Option<Image> = None;
        let mut frames = animation.frames.map(|frame| {
            let (image, duration) = frame?;
            let image = preparation.apply(&image)?;
            let first = first.get_or_insert_with(|| image.clone());
            Ok((image.stretch(first.width(), first.height())?.convert(first.format())?, duration))
        });
        let animation = Animation { frames: &mut frames, ..animation };
        guarded(encoder.info().name, || encoder.encode_animation(animation, &self.options, out))?;
        Ok(report)
    }

    fn animation_encoder(&self) -> Option<&dyn FileEncoder> {
        match &self.output {
            Output::File(encoder) if encoder.capabilities().animation => Some(&**encoder),
            _ => None,
        }
    }

    fn preparation<'a>(&'a self, warnings: &'a mut Vec<String>) -> Preparation<'a> {
        let (encoder, has_transforms) =
            (self.output.encoder(), matches!(self.output, Output::Items(_)));
        Preparation {
            encoder,
            options: &self.options,
            color: &self.color,
            has_transforms,
            warnings,
        }
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.output.encoder().info().name;
        f.debug_struct("Writer").field("encoder", &name).field("options", &self.options).finish()
    }
}
