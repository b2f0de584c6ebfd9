//! Fits an image's colour space and HDR to what was asked for and what a format can hold.

use std::sync::Arc;

use stillbox_codecs::Capabilities;
use stillbox_color::icc::{self, Space};
use stillbox_raster::{
    Alpha, Color, GainMap, Image, Mastering, Model, PixelFormat, Rendering, ToneMap,
};

use super::prepare::Preparation;
use crate::{Cicp, Error, Format, Result};

/// What becomes of the source's colour space.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorMode {
    /// It is kept and named in the output. Only if the output cannot name it is the picture
    /// converted to sRGB.
    #[default]
    Auto,
    /// The code values stay as they are, whatever the output can say of them.
    Keep,
    /// The picture is converted to this space. For PQ or HLG, a gain map is applied.
    Convert(Color),
}

/// What becomes of the source's HDR.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HdrMode {
    /// A gain map stays one in AVIF, HEIC and JPEG. PQ and HLG stay so in AVIF and HEIC, become a
    /// gain map in JPEG, and are tone-mapped for the rest.
    #[default]
    Keep,
    /// The SDR picture alone.
    Sdr,
    /// An SDR picture with a gain map, into which PQ and HLG are split.
    GainMap,
}

#[derive(Debug, Clone, Default)]
pub(super) struct ColorOptions {
    pub(super) mode: ColorMode,
    pub(super) hdr: HdrMode,
    /// In stops.
    pub(super) headroom: Option<f32>,
    pub(super) tone_map: ToneMap,
}

impl ColorOptions {
    /// Fails if no image could get what is asked from an encoder of `format`.
    pub(super) fn check(&self, format: Format, capabilities: &Capabilities) -> Result<()> {
        let refuse = |what: &str| Err(Error::invalid_options(what));
        if self.headroom.is_some_and(|stops| stops.is_nan() || stops < 0.0) {
            return refuse("the headroom is not a number of stops from 0 up");
        }
        if self.hdr == HdrMode::GainMap && !capabilities.gain_map {
            return refuse(&format!("{format} has no gain map"));
        }
        let ColorMode::Convert(target) = &self.mode else { return Ok(()) };
        target.space().map_err(Error::invalid_options)?;
        if profile_space(target) == Some(Space::Cmyk) && !capabilities.models.contains(&Model::Cmyk)
        {
            return refuse(&format!("{format} cannot be CMYK"));
        }
        if self.is_hdr_target() && self.hdr != HdrMode::Keep {
            return refuse("a picture cannot be SDR in a PQ or HLG colour space");
        }
        Ok(())
    }

    /// Whether a source's gain map could show in the output.
    pub(super) fn uses_gain_map(&self, capabilities: &Capabilities, base_is_hdr: bool) -> bool {
        let is_carried = capabilities.gain_map && self.hdr != HdrMode::Sdr;
        let is_applied = base_is_hdr && (self.mode != ColorMode::Keep || self.hdr != HdrMode::Keep);
        is_carried || is_applied || self.is_hdr_target()
    }

    pub(super) fn is_hdr_target(&self) -> bool {
        let ColorMode::Convert(target) = &self.mode else { return false };
        target.space().is_ok_and(|space| space.peak(16) > 1.0)
    }
}

impl Preparation<'_> {
    /// `image` in the colour space and with the HDR that the file will have. `depth` is that of the
    /// file if the picture is SDR.
    pub(super) fn fit_color(&mut self, mut image: Image, depth: u8) -> Result<Image> {
        self.drop_unusable_profile(&mut image);
        let ColorOptions { mode, hdr, headroom, .. } = self.color;
        let (capabilities, format) = (self.capabilities, self.format());
        if let (ColorMode::Convert(target), true) = (mode, self.color.is_hdr_target()) {
            let mut hdr = self.render(&image, target, 16)?;
            if !image.is_hdr() {
                hdr.light.mastering = hdr.light.mastering.or_else(|| display_for(&hdr));
            }
            return Ok(hdr);
        }

        let holds_map = capabilities.gain_map && *hdr != HdrMode::Sdr;
        let stays_hdr = *hdr == HdrMode::Keep
            && (*mode == ColorMode::Keep || *mode == ColorMode::Auto && capabilities.hdr);
        if image.is_hdr() {
            image = match (stays_hdr, holds_map) {
                (true, _) if headroom.is_none() || *mode == ColorMode::Keep => image,
                (true, _) => self.render(&image, &image.color, 16)?,
                (false, true) => {
                    image.split_gain_map(&self.rendering(&image, Model::Rgb, depth))?
                }
                (false, false) => {
                    if *hdr == HdrMode::Keep {
                        self.warn(format!("the HDR picture is tone-mapped to SDR for {format}"));
                    }
                    let target = if let ColorMode::Convert(target) = mode {
                        target.clone()
                    } else {
                        Cicp::SRGB.into()
                    };
                    self.render(&image, &target, depth)?
                }
            };
        }
        // JPEG's gain map leads only up, from an SDR base.
        let holds_map = holds_map && (capabilities.hdr || !image.is_hdr());
        match image.gain_map.take() {
            Some(map) if holds_map => image.gain_map = Some(limited(map, *headroom)),
            Some(_) => self.warn_of_lost_gain_map(),
            None => {}
        }
        match mode {
            ColorMode::Convert(target) => self.render(&image, target, depth),
            _ => Ok(image),
        }
    }

    /// Has the file name the colour space of `image`, whose pixels will be of `model`. Where it
    /// cannot, the picture becomes sRGB, unless its values were asked for.
    pub(super) fn name_color(
        &mut self,
        mut image: Image,
        model: Model,
        depth: u8,
    ) -> Result<Image> {
        let (capabilities, cicp) = (self.capabilities, image.color.cicp);
        let is_named = match profile_space(&image.color) {
            // Browsers take an RGB profile on a grey AVIF. The other formats forbid it.
            Some(space) => {
                capabilities.icc
                    && (space == space_of(model) || space == Space::Rgb && self.is_heif)
            }
            None if capabilities.cicp || cicp.looks_like_srgb() && image.gain_map.is_none() => true,
            None if capabilities.icc => {
                image.color.icc = Some(icc::from_cicp(cicp, space_of(model))?.into());
                true
            }
            None => false,
        };
        if is_named {
            return Ok(image);
        }
        let known = image.color.icc.as_deref().and_then(icc::to_cicp);
        let stated = match (known, &self.color.mode) {
            (Some(known), _) if capabilities.cicp || known.looks_like_srgb() => known,
            (_, ColorMode::Auto) => return self.render(&image, &Cicp::SRGB.into(), depth),
            _ => {
                self.warn(format!(
                    "{} cannot say what colour space these values are in",
                    self.format()
                ));
                Cicp::UNSPECIFIED
            }
        };
        image.color =
            Cicp { primaries: stated.primaries, transfer: stated.transfer, ..cicp }.into();
        Ok(image)
    }

    /// Says that a gain map is not in the output, unless that was asked for.
    pub(super) fn warn_of_lost_gain_map(&mut self) {
        if self.color.hdr != HdrMode::Sdr {
            self.warn(format!("the HDR gain map is left out of this {}", self.format()));
        }
    }

    fn drop_unusable_profile(&mut self, image: &mut Image) {
        let model = image.format().model;
        let color = &image.color;
        let is_usable =
            || profile_space(color).is_some() && color.fits(model) && color.space().is_ok();
        if color.icc.is_some() && !is_usable() {
            self.warn(format!(
                "the ICC profile is damaged or not for {model} pixels, and is left out"
            ));
            image.color.icc = None;
        }
    }

    fn render(&self, image: &Image, target: &Color, depth: u8) -> Result<Image> {
        let is_there = image.color.space()?.cicp().is_some_and(|own| {
            target.icc.is_none() && own == Cicp::rgb(target.cicp.primaries, target.cicp.transfer)
        });
        let model = match profile_space(target) {
            Some(Space::Cmyk) => Model::Cmyk,
            Some(Space::Gray) => Model::Gray,
            None if image.format().model.is_gray() => Model::Gray,
            _ => Model::Rgb,
        };
        let mut rendering = self.rendering(image, model, depth);
        // Planes that need no change stay YCbCr.
        rendering.format = rendering.format.filter(|_| !is_there);
        Ok(image.to_color(target, &rendering)?)
    }

    /// Pixels that the encoder takes as they are have its depth at once. Any others get 16 bits,
    /// so that they are rounded only once.
    fn rendering(&self, image: &Image, model: Model, depth: u8) -> Rendering {
        let is_final = depth == 8 && self.capabilities.models.contains(&model);
        let alpha = Alpha::straight_if(image.format().has_alpha() && model != Model::Cmyk);
        Rendering::to_format(PixelFormat::new(model, alpha, if is_final { 8 } else { 16 }))
            .with_tone_map(self.color.tone_map)
            .with_headroom(self.color.headroom)
            .with_dither(is_final && super::banding::would_band(image, 8))
    }
}

/// The display for which HDR that we made is meant: its own primaries, up to its brightest pixel.
fn display_for(image: &Image) -> Option<Mastering> {
    let gamut = image.color.space().ok()?.cicp()?.primaries.chromaticities()?;
    let steps = |point: [f64; 2]| point.map(|value| (value * 50_000.0).round() as u16);
    let max_luminance = u32::from(image.light.content?.max_cll) * 10_000;
    let primaries = [gamut.green, gamut.blue, gamut.red].map(steps);
    Some(Mastering { primaries, white: steps(gamut.white), max_luminance, min_luminance: 0 })
}

/// `map`, weakened so that it leads no higher than `headroom` stops.
fn limited(mut map: Arc<GainMap>, headroom: Option<f32>) -> Arc<GainMap> {
    let (metadata, stops) = (map.metadata, headroom.map_or(f64::INFINITY, f64::from));
    if metadata.base_is_hdr() || stops >= metadata.alternate_headroom {
        return map;
    }
    let (weight, own) = (metadata.weight(stops), Arc::make_mut(&mut map));
    // Two equal headrooms are invalid, so a map that gives nothing keeps its own.
    if weight > 0.0 {
        own.metadata.alternate_headroom = stops;
    }
    own.metadata
        .channels
        .iter_mut()
        .for_each(|gains| (gains.min, gains.max) = (gains.min * weight, gains.max * weight));
    own.alternate_light.content = None;
    map
}

fn profile_space(color: &Color) -> Option<Space> {
    color.icc.as_deref().and_then(icc::space)
}

fn space_of(model: Model) -> Space {
    match model {
        Model::Cmyk => Space::Cmyk,
        model if model.is_gray() => Space::Gray,
        _ => Space::Rgb,
    }
}
