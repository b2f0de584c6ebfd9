//! Changes of colour space and headroom.
//!
//! Each row goes all the way on one thread: signal, linear light, gain map, tone map, primaries,
//! gamut, signal. No picture is made in between.

mod curves;
mod meter;
mod plan;
mod scene;
mod sink;
mod source;
#[cfg(test)]
pub(crate) mod tests;

use stillbox_color::icc::{self, Space};
use stillbox_color::tone::ToneMap;
use stillbox_color::{Cicp, ColorSpace, GamutMap};

pub(crate) use curves::Curves;
use plan::Plan;
pub(crate) use scene::Scene;
pub(crate) use sink::Sink;
pub(crate) use source::Source;

use crate::{Alpha, Color, ContentLight, Error, Image, Model, PixelFormat, Result};

/// How [`Image::to_color`] goes about it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Rendering {
    /// The result's format. YCbCr takes its matrix and range from the target, with BT.601 for the
    /// identity unless it is 4:4:4.
    ///
    /// Without one, an image that needs no conversion keeps its own. Any other becomes grey or RGB:
    /// float for a linear target, 8 bits from 8 bits for an SDR target, and else 16.
    pub format: Option<PixelFormat>,
    /// The curve for light beyond the headroom, where no gain map says what to do with it.
    pub tone_map: ToneMap,
    /// The stops above SDR white to render for. None is all that the target can show.
    pub headroom: Option<f32>,
    /// What becomes of colours that the target lacks. None keeps the hue of HDR, and clips SDR, so
    /// that it looks as it does in a browser.
    pub gamut_map: Option<GamutMap>,
    /// Whether to dither, not round, when the result has fewer bits than the source. It suits
    /// lossless files; a lossy encoder would spend bytes on the noise. Chroma is always rounded.
    pub dither: bool,
}

impl Rendering {
    /// The defaults, with a result in `format`.
    pub fn to_format(format: PixelFormat) -> Self {
        Self { format: Some(format), ..Self::default() }
    }

    /// Sets [`tone_map`](field@Self::tone_map).
    #[must_use]
    pub fn with_tone_map(self, tone_map: ToneMap) -> Self {
        Self { tone_map, ..self }
    }

    /// Sets [`headroom`](field@Self::headroom).
    #[must_use]
    pub fn with_headroom(self, headroom: impl Into<Option<f32>>) -> Self {
        Self { headroom: headroom.into(), ..self }
    }

    /// Sets [`dither`](field@Self::dither).
    #[must_use]
    pub fn with_dither(self, dither: bool) -> Self {
        Self { dither, ..self }
    }
}

impl Color {
    /// The space that the profile, or else the code points, describe.
    pub fn space(&self) -> Result<ColorSpace> {
        Ok(match &self.icc {
            Some(profile) => ColorSpace::from_icc(profile)?,
            None => ColorSpace::from_cicp(self.cicp),
        })
    }

    /// Whether the profile, if there is one, can describe pixels of `model`. An RGB profile can
    /// describe grey.
    pub fn fits(&self, model: Model) -> bool {
        match self.icc.as_deref().and_then(icc::space) {
            Some(Space::Gray) => model.is_gray(),
            Some(Space::Cmyk) => model == Model::Cmyk,
            Some(_) => model != Model::Cmyk,
            None => true,
        }
    }
}

impl Image {
    /// The picture in the `target` colour space. If it is there already, the planes are shared.
    ///
    /// | source | SDR target | PQ, HLG or linear float target |
    /// | --- | --- | --- |
    /// | SDR with a gain map | the base, which keeps its map | the map is applied |
    /// | HDR with a gain map | the author's SDR picture | the map is applied, if headroom is short |
    /// | HDR | tone-mapped | tone-mapped, if headroom is short |
    ///
    /// The peak for tone mapping comes from [`Self::light`], or else is measured. An HDR result has
    /// its content light set. Linear floats have SDR white at 1.0, and keep colours outside their
    /// primaries as negative values.
    ///
    /// ```
    /// use stillbox_color::Cicp;
    /// use stillbox_raster::{Alpha, Image, Model, PixelFormat, Rendering};
    ///
    /// let rgb = PixelFormat::new(Model::Rgb, Alpha::None, 8);
    /// let red = Image::from_samples(1, 1, rgb, vec![255u8, 0, 0])?;
    /// let wide = red.to_color(&Cicp::DISPLAY_P3.into(), &Rendering::default())?;
    /// assert_eq!(wide.planes::<u8>().unwrap()[0].row(0), [234, 51, 35]);
    /// # Ok::<(), stillbox_raster::Error>(())
    /// ```
    pub fn to_color(&self, target: &Color, options: &Rendering) -> Result<Self> {
        Plan::new(self, target, options)?.run()
    }

    /// The picture as 16-bit sRGB: [`Self::to_color`] with its defaults.
    pub fn to_srgb(&self) -> Result<Self> {
        let format =
            PixelFormat::new(Model::Rgb, Alpha::straight_if(self.format().has_alpha()), 16);
        self.to_color(&Cicp::SRGB.into(), &Rendering::to_format(format))
    }

    /// As [`Self::convert`], which rounds, but grey, RGB and CMYK that lose depth are dithered so
    /// that gradients do not band. The pattern is fixed, and a value that the new depth holds
    /// exactly does not change.
    pub fn convert_dithered(&self, format: PixelFormat) -> Result<Self> {
        let own = self.format().model;
        let channels_stay = own.is_gray() || own.channels() == format.model.channels();
        if !(8..self.signal_depth()).contains(&format.depth)
            || format.depth > 16
            || format.model.chroma().is_some()
            || !channels_stay
            || (format.model == Model::Cmyk) != (own == Model::Cmyk)
        {
            return self.convert(format);
        }
        let white = vec![1.0; format.model.channels()];
        let source = Source::new(self)?;
        let sink = Sink { format, cicp: self.color.cicp, white, dither: true };
        sink.collect(self, &|y, scratch| source.read(y, &mut scratch.row))
    }

    /// Whether the samples themselves can be brighter than SDR white: PQ, HLG or linear floats, by
    /// the profile's `cicp` tag or else the code points. A gain map does not count.
    pub fn is_hdr(&self) -> bool {
        self.color.space().is_ok_and(|space| space.peak(self.format().depth) > 1.0)
    }

    /// The light levels of the pixels, without any gain map.
    pub fn measure_light(&self) -> Result<ContentLight> {
        Ok(Scene::new(self, &self.space()?)?.measure()?.content_light())
    }

    pub(crate) fn space(&self) -> Result<ColorSpace> {
        let model = self.format().model;
        if !self.color.fits(model) {
            return Err(Error::Mismatch(format!("the ICC profile is not for {model}")));
        }
        self.color.space()
    }

    /// The bits that the picture has as RGB.
    fn signal_depth(&self) -> u8 {
        let PixelFormat { model, depth, .. } = self.format();
        let coded = model.chroma().is_some() && !model.is_gray() && depth <= 16;
        if coded { self.color.cicp.matrix.rgb_depth(depth).max(8) } else { depth }
    }
}
