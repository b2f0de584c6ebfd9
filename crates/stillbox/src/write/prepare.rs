//! Fits an image to an encoder: the one step between any reader and any writer.

use std::sync::Arc;

use stillbox_codecs::{Capabilities, Encoder, Target};
use stillbox_raster::exif::Tiff;
use stillbox_raster::{Alpha, Chroma, Image, Metadata, Model, PixelFormat};

use super::banding::would_band;
use super::color::{ColorMode, ColorOptions};
use super::{Output, Report, Settings, Tiling};
use crate::ops::Operation;
use crate::{Cicp, EncodeOptions, Error, ErrorKind, Format, Matrix, Result};

/// Exif's tag for a maker's own data, which is most of a large block.
const MAKER_NOTE: u16 = 0x927c;

pub(super) struct Preparation<'a> {
    pub(super) encoder: &'a dyn Encoder,
    /// The encoder's, less what this kind of file has no place for.
    pub(super) capabilities: Capabilities,
    pub(super) options: &'a EncodeOptions,
    pub(super) color: &'a ColorOptions,
    pub(super) is_heif: bool,
    pub(super) turning: Turning,
    settings: &'a Settings,
    report: &'a mut Report,
}

/// When an orientation is carried out on the pixels. If it is not, the file must state it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Turning {
    Always,
    /// Unless that would shift subsampled chroma.
    IfExact,
    Never,
}

impl<'a> Preparation<'a> {
    pub(super) fn new(output: &'a Output, settings: &'a Settings, report: &'a mut Report) -> Self {
        let (encoder, is_heif) = (output.encoder(), matches!(output, Output::Items(_)));
        let turning = match settings.rotation {
            _ if !is_heif || settings.compatible => Turning::Always,
            Some(_) => Turning::Never,
            None => Turning::IfExact,
        };
        let mut capabilities = encoder.capabilities();
        if is_heif && settings.tiling != Tiling::Off {
            capabilities.max_side = u32::MAX;
        }
        let Settings { options, color, .. } = settings;
        Self { encoder, capabilities, options, color, is_heif, turning, settings, report }
    }

    /// `image` in the form that the encoder wants, with only what its files can carry.
    pub(super) fn apply(&mut self, image: &Image) -> Result<Image> {
        let (fitted, target) = self.fit_all_but_pixels(image)?;
        self.finish(&fitted, target)
    }

    /// The second half of [`Self::apply`].
    pub(super) fn finish(&self, fitted: &Image, target: Target) -> Result<Image> {
        let mut image = self.fit_pixels(fitted, target)?;
        if let Some(map) = image.gain_map.as_mut().map(Arc::make_mut) {
            map.image = self.fit_map(&map.image)?;
            map.image.metadata = Metadata::default();
        }
        Ok(image)
    }

    /// The first half, and the form that the pixels are still to get.
    pub(super) fn fit_all_but_pixels(&mut self, image: &Image) -> Result<(Image, Target)> {
        self.options.cancel.check()?;
        let (width, height) = image.displayed_size();
        if width.max(height) > self.capabilities.max_side {
            let (format, max) = (self.format(), self.capabilities.max_side);
            let what = format_args!(
                "{width}x{height} is too large for {format}, whose sides end at {max}"
            );
            return Err(Error::new(ErrorKind::Limit, what));
        }
        let first = self.encoder.target(image, self.options);
        let image = &match self.settings.background {
            Some(color) if !first.format.has_alpha() && !image.is_opaque() => {
                image.apply(&Operation::Flatten(color))?
            }
            _ => image.clone(),
        };
        if self.options.lossless {
            self.check_lossless(image, first)?;
        }
        let fitted = self.fit_color(image.clone(), first.format.depth)?;
        let model = self.target(&fitted, image, first).format.model;
        let mut fitted = self.name_color(fitted, model, first.format.depth)?;
        let target = self.target(&fitted, image, first);
        if !target.format.has_alpha() && !image.is_opaque() {
            self.warn(format!(
                "this {} has no transparency, so the picture is laid on white",
                self.format()
            ));
        }
        if target.format.has_alpha() && self.is_heif && !self.options.lossless {
            fitted = fitted.bleed_into_transparency()?;
        }
        self.fit_metadata(&mut fitted.metadata, (width, height));
        Ok((fitted, target))
    }

    /// The encoder's form for `fitted`. A change of colour makes deep RGB, which says nothing of
    /// what the `source` had, so the subsampling and depth follow the `first` choice.
    fn target(&self, fitted: &Image, source: &Image, first: Target) -> Target {
        let mut options = self.options.clone();
        if fitted.format().model.is_gray() == source.format().model.is_gray()
            && fitted.format().model != Model::Cmyk
        {
            options.chroma = options.chroma.or(first.format.model.chroma());
        }
        if !self.color.is_hdr_target() {
            options.depth = Some(first.format.depth);
        }
        self.encoder.target(fitted, &options)
    }

    /// A loss must be asked for by name: with a depth, a subsampling or a colour space.
    fn check_lossless(
        &self,
        image: &Image,
        Target { format: target, matrix, .. }: Target,
    ) -> Result<()> {
        let (source, options) = (image.format(), self.options);
        let (is_planar, becomes_planar) =
            (source.model.chroma().is_some(), target.model.chroma().is_some());
        let bits = match is_planar && becomes_planar {
            true => source.depth,
            false => image.color.cicp.matrix.rgb_depth(source.depth),
        };
        let gets_a_matrix =
            becomes_planar && !is_planar && !source.model.is_gray() && matrix != Matrix::Identity;
        let obstacles = [
            (
                options.depth.is_none() && target.depth < bits,
                format!("ends at {} bits", target.depth),
            ),
            (options.chroma.is_none() && gets_a_matrix, "holds only YCbCr".into()),
            (
                source.has_alpha() && !target.has_alpha() && !image.is_opaque(),
                "has no alpha for it".into(),
            ),
            (
                source.model == Model::Cmyk
                    && target.model != Model::Cmyk
                    && self.color.mode == ColorMode::Keep,
                "has no CMYK".into(),
            ),
        ];
        let Some((_, obstacle)) = obstacles.into_iter().find(|obstacle| obstacle.0) else {
            return Ok(());
        };
        Err(Error::unsupported(format_args!(
            "{source} cannot be lossless in {}, which {obstacle}",
            self.format()
        )))
    }

    pub(super) fn dithers(&self, image: &Image, format: PixelFormat) -> bool {
        format.model.chroma().is_none()
            && self.color.mode != ColorMode::Keep
            && would_band(image, format.depth)
    }

    /// Turning subsampled planes is cheapest, and turning them wrongly shifts the chroma.
    fn fit_pixels(
        &self,
        image: &Image,
        Target { format, matrix, range, .. }: Target,
    ) -> Result<Image> {
        let dithers = self.dithers(image, format);
        let convert = |image: &Image| match dithers {
            true => image.convert_dithered(format),
            false => image.convert_with(format, matrix, range),
        };
        let stays_subsampled = format.model == image.format().model;
        let stays = match self.turning {
            Turning::Always => false,
            Turning::IfExact => stays_subsampled && !image.turns_exactly(),
            Turning::Never => true,
        };
        Ok(if stays { convert(image)? } else { convert(&image.upright()?)? })
    }

    /// The samples of a gain map or a depth map, in the form in which the encoder would take them as
    /// a picture.
    pub(super) fn fit_map(&self, map: &Image) -> Result<Image> {
        let mut options = self.options.clone();
        (options.chroma, options.depth) = (
            None,
            Some(8).filter(|&depth| map.format().depth == depth || self.settings.compatible),
        );
        if map.format().model == Model::Rgb {
            options.chroma = Some(Chroma::Yuv444);
        }
        let Target { format, matrix, range, .. } = self.encoder.target(map, &options);
        let mut map =
            map.convert_with(PixelFormat { alpha: Alpha::None, ..format }, matrix, range)?;
        map.color = Cicp { matrix, range, ..Cicp::UNSPECIFIED }.into();
        Ok(map)
    }

    /// For a picture that is displayed at this size.
    pub(super) fn fit_metadata(&mut self, metadata: &mut Metadata, (width, height): (u32, u32)) {
        let (format, capabilities) = (self.format(), self.capabilities);
        metadata.recode_xmp();
        self.settings.strips.iter().for_each(|&strip| metadata.strip(strip));
        if !capabilities.fields && !std::mem::take(&mut metadata.fields).is_empty() {
            self.warn(format!("{format} has no fields, so they are left out"));
        }
        metadata.mark_upright(width, height);
        // An encoder that writes a gain map announces it anew.
        metadata.remove_gain_map_tags();
        if !capabilities.xmp && metadata.xmp.take().is_some() {
            self.warn(format!("{format} has no XMP, so it is left out"));
        }
        let Some(exif) = metadata.exif.take_if(|exif| exif.len() > capabilities.exif_bytes) else {
            return;
        };
        let mut fields = Tiff::new(&exif).map(|tiff| tiff.fields()).unwrap_or_default();
        fields.exif.retain(|field| field.tag != MAKER_NOTE);
        metadata.exif =
            Some(fields.to_bytes()).filter(|exif| exif.len() <= capabilities.exif_bytes);
        self.warn(match (&metadata.exif, capabilities.exif_bytes) {
            (_, 0) => format!("{format} has no Exif, so it is left out"),
            (None, _) => format!("the Exif is too large for {format}, and is left out"),
            (Some(_), _) => format!(
                "the Exif is too large for {format}, so its maker note and thumbnail are left out"
            ),
        });
    }

    pub(super) fn format(&self) -> Format {
        self.encoder.info().format
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.report.warn(warning);
    }
}
