//! Fits an image to an encoder: the one step between any reader and any writer.

use stillbox_codecs::{Capabilities, Encoder, Target};
use stillbox_color::icc::{self, Space};
use stillbox_raster::exif::Tiff;
use stillbox_raster::{Color, Image, Model, Orientation};

use super::ColorMode;
use crate::{EncodeOptions, Error, ErrorKind, Format, Result};

/// Exif's tag for a maker's own data, which is most of a large block.
const MAKER_NOTE: u16 = 0x927c;

pub(super) struct Preparation<'a> {
    pub(super) encoder: &'a dyn Encoder,
    pub(super) options: &'a EncodeOptions,
    pub(super) color: ColorMode,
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
        if !capabilities.alpha && !image.is_opaque() {
            self.warn(format!(
                "{} has no transparency, so the picture is laid on white",
                self.format()
            ));
        }

        let target = self.encoder.target(image, self.options);
        self.check_lossless(image, target)?;
        let mut image = self.fit_color(image.clone(), &capabilities, target.format.model)?;
        if target.format.has_alpha() && self.has_transforms && !self.options.lossless {
            image = image.bleed_into_transparency()?;
        }
        let mut image = self.fit_pixels(&image, target)?;
        self.fit_metadata(&mut image, &capabilities);
        Ok(image)
    }

    /// A loss of depth must be asked for by name.
    fn check_lossless(&self, image: &Image, target: Target) -> Result<()> {
        let source = image.format();
        let stays_planar = source.model.chroma().and(target.format.model.chroma()).is_some();
        let bits = if stays_planar {
            source.depth
        } else {
            image.color.cicp.matrix.rgb_depth(source.depth)
        };
        let (format, depth) = (self.format(), target.format.depth);
        if self.options.lossless && self.options.depth.is_none() && depth < bits {
            let what =
                format_args!("{source} cannot be lossless in {format}, which ends at {depth} bits");
            return Err(Error::unsupported(what));
        }
        Ok(())
    }

    /// Turning subsampled planes is cheapest, and turning them wrongly shifts the chroma.
    fn fit_pixels(
        &self,
        image: &Image,
        Target { format, matrix, range, .. }: Target,
    ) -> Result<Image> {
        let convert = |image: &Image| image.convert_with(format, matrix, range);
        let stays_subsampled = format.model == image.format().model;
        Ok(match (image.turns_exactly(), stays_subsampled && self.has_transforms) {
            (false, true) => convert(image)?,
            _ => convert(&image.upright()?)?,
        })
    }

    fn fit_color(
        &mut self,
        mut image: Image,
        capabilities: &Capabilities,
        model: Model,
    ) -> Result<Image> {
        let (format, source) = (self.format(), image.format().model);
        let space = image.color.icc.as_deref().map(icc::space);
        let usable = match space {
            None => true,
            Some(Some(Space::Rgb)) => source != Model::Cmyk,
            Some(space) => space == Some(space_of(source)),
        };
        if !usable {
            self.warn(format!(
                "the ICC profile is damaged or not for {source} pixels, and is left out"
            ));
            image.color.icc = None;
        }

        let cicp = image.color.cicp;
        let carried = match space.flatten().filter(|_| usable) {
            // Browsers take an RGB profile on a grey AVIF. The other formats forbid it.
            Some(space) => {
                capabilities.icc
                    && (space == space_of(model) || space == Space::Rgb && self.has_transforms)
            }
            None if capabilities.cicp || cicp.looks_like_srgb() => true,
            // A profile cannot show HDR, and in 8 bits would only show its bands.
            None if capabilities.icc
                && (!cicp.transfer.is_hdr() || self.color == ColorMode::Keep) =>
            {
                image.color.icc = Some(icc::from_cicp(cicp, space_of(model))?.into());
                true
            }
            None => false,
        };
        if carried {
            return Ok(image);
        }
        if self.color == ColorMode::Auto {
            if cicp.transfer.is_hdr() {
                self.warn(format!(
                    "{format} has no HDR, so what is brighter than white is clipped"
                ));
            }
            match image.to_srgb() {
                Ok(converted) => return Ok(converted),
                Err(error) => self.warn(format!("the colours are not converted to sRGB: {error}")),
            }
        } else {
            self.warn(format!("{format} cannot say what colour space these values are in"));
        }
        let unspecified = Color::unspecified(source).cicp;
        image.color.icc = None;
        (image.color.cicp.primaries, image.color.cicp.transfer) =
            (unspecified.primaries, unspecified.transfer);
        Ok(image)
    }

    fn fit_metadata(&mut self, image: &mut Image, capabilities: &Capabilities) {
        let (format, (width, height)) =
            (self.format(), image.orientation.displayed_size(image.size()));
        debug_assert!(self.has_transforms || image.orientation == Orientation::Normal);
        let metadata = &mut image.metadata;
        metadata.mark_upright(width, height);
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

    fn format(&self) -> Format {
        self.encoder.info().format
    }

    /// Once, however many frames give cause.
    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

fn space_of(model: Model) -> Space {
    match model {
        Model::Cmyk => Space::Cmyk,
        model if model.is_gray() => Space::Gray,
        _ => Space::Rgb,
    }
}
