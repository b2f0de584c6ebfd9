//! Fits an image to an encoder: the one step between any reader and any writer.

use std::sync::Arc;

use stillbox_codecs::{Capabilities, Encoder, Target};
use stillbox_raster::exif::Tiff;
use stillbox_raster::{Alpha, Chroma, GainMap, Image, Metadata, Model, Orientation, PixelFormat};

use super::banding::would_band;
use super::color::{ColorMode, ColorOptions};
use crate::{Cicp, EncodeOptions, Error, ErrorKind, Format, Matrix, Result};

/// Exif's tag for a maker's own data, which is most of a large block.
const MAKER_NOTE: u16 = 0x927c;

pub(super) struct Preparation<'a> {
    pub(super) encoder: &'a dyn Encoder,
    pub(super) options: &'a EncodeOptions,
    pub(super) color: &'a ColorOptions,
    /// Whether the file can say how to turn the picture, as HEIF's properties can.
    pub(super) has_transforms: bool,
    pub(super) warnings: &'a mut Vec<String>,
}

impl Preparation<'_> {
    /// `image` in the form that the encoder wants, with only what its files can carry.
    pub(super) fn apply(&mut self, image: &Image) -> Result<Image> {
        let capabilities = self.encoder.capabilities();
        let (width, height) = image.orientation.displayed_size(image.size());
        if width.max(height) > capabilities.max_side {
            let (format, max) = (self.format(), capabilities.max_side);
            let what = format_args!(
                "{width}x{height} is too large for {format}, whose sides end at {max}"
            );
            return Err(Error::new(ErrorKind::Limit, what));
        }
        let first = self.encoder.target(image, self.options);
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
        if target.format.has_alpha() && self.has_transforms && !self.options.lossless {
            fitted = fitted.bleed_into_transparency()?;
        }
        let mut image = self.fit_pixels(&fitted, target)?;
        if let Some(map) = &mut image.gain_map {
            self.fit_gain_map(Arc::make_mut(map))?;
        }
        self.fit_metadata(&mut image, &capabilities);
        Ok(image)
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

    /// Turning subsampled planes is cheapest, and turning them wrongly shifts the chroma.
    fn fit_pixels(
        &self,
        image: &Image,
        Target { format, matrix, range, .. }: Target,
    ) -> Result<Image> {
        let dithers = format.model.chroma().is_none()
            && self.color.mode != ColorMode::Keep
            && would_band(image, format.depth);
        let convert = |image: &Image| match dithers {
            true => image.convert_dithered(format),
            false => image.convert_with(format, matrix, range),
        };
        let stays_subsampled = format.model == image.format().model;
        Ok(match (image.turns_exactly(), stays_subsampled && self.has_transforms) {
            (false, true) => convert(image)?,
            _ => convert(&image.upright()?)?,
        })
    }

    /// The map in the form in which the encoder would take it as a picture.
    fn fit_gain_map(&self, map: &mut GainMap) -> Result<()> {
        let mut options = self.options.clone();
        (options.chroma, options.depth) =
            (None, Some(8).filter(|&depth| map.image.format().depth == depth));
        if map.image.format().model == Model::Rgb {
            options.chroma = Some(Chroma::Yuv444);
        }
        let Target { format, matrix, range, .. } = self.encoder.target(&map.image, &options);
        map.image =
            map.image.convert_with(PixelFormat { alpha: Alpha::None, ..format }, matrix, range)?;
        map.image.color = Cicp { matrix, range, ..Cicp::UNSPECIFIED }.into();
        map.image.metadata = Metadata::default();
        Ok(())
    }

    fn fit_metadata(&mut self, image: &mut Image, capabilities: &Capabilities) {
        let (format, (width, height)) =
            (self.format(), image.orientation.displayed_size(image.size()));
        debug_assert!(self.has_transforms || image.orientation == Orientation::Normal);
        let metadata = &mut image.metadata;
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

    /// Once, however many frames give cause.
    pub(super) fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
