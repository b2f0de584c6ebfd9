//! A gain map, and how it follows its base.

mod apple;
mod split;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use stillbox_color::gain_map::{GainChannel, GainMapMetadata};
use stillbox_color::{Cicp, Transfer};

use crate::resample::{Axis, Kernel, Mixing, Window};
use crate::{Alpha, Color, Error, Image, Light, Model, Orientation, PixelFormat, Rect, Result};

/// What turns a base picture into its alternate for another headroom (ISO 21496-1).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GainMap {
    /// The samples: grey, RGB or YCbCr, at any size. They cover the base as it is stored, so their
    /// own orientation does not count; nor does anything of their colour but matrix and range.
    pub image: Image,
    /// What the samples mean.
    pub metadata: GainMapMetadata,
    /// The alternate picture's colour space, if it is stated.
    pub alternate: Option<Color>,
    /// The alternate picture's light.
    pub alternate_light: Light,
}

impl GainMap {
    /// A map with nothing stated of its alternate. Fails if the metadata is invalid.
    pub fn new(mut image: Image, metadata: GainMapMetadata) -> Result<Self> {
        metadata.validate()?;
        if image.format().model == Model::Cmyk {
            return Err(Error::Unsupported("a gain map cannot be CMYK".into()));
        }
        (image.orientation, image.gain_map) = (Orientation::Normal, None);
        Ok(Self { image, metadata, alternate: None, alternate_light: Light::default() })
    }

    /// The colour in whose primaries the gains apply.
    pub(crate) fn working_color<'a>(&'a self, base: &'a Color) -> &'a Color {
        let stated =
            |color: &&Color| color.icc.is_some() || color.cicp.primaries.chromaticities().is_some();
        let alternate = self.alternate.as_ref().filter(stated);
        alternate.filter(|_| !self.metadata.use_base_color_space).unwrap_or(base)
    }

    /// The map for a base that is leaving the primaries of `base`.
    pub(crate) fn pinned_to(&self, base: &Color) -> Self {
        let mut map = self.clone();
        // One gain and one pair of offsets for all channels commute with a change of primaries.
        if self.has_one_gain() {
            return map;
        }
        if std::ptr::eq(self.working_color(base), base) {
            let cicp = base.space().ok().and_then(|space| space.cicp());
            let hdr = cicp.map(|cicp| Cicp { transfer: Transfer::Pq, ..cicp }.into());
            map.alternate = Some(hdr.unwrap_or_else(|| base.clone()));
            map.metadata.use_base_color_space = false;
        }
        map
    }

    /// The part over `rect` of a base that is stored at `size`.
    pub(crate) fn cropped(&self, rect: Rect, size: (u32, u32)) -> Result<Arc<Self>> {
        let scale =
            |value: u32, map: u32, base: u32| f64::from(value) * f64::from(map) / f64::from(base);
        let [x, width] = [rect.x, rect.width].map(|v| scale(v, self.image.width(), size.0));
        let [y, height] = [rect.y, rect.height].map(|v| scale(v, self.image.height(), size.1));
        self.changed(Orientation::Normal, |image| {
            if [x, y, width, height].iter().all(|value| value.fract() == 0.0) {
                image.crop(Rect {
                    x: x as u32,
                    y: y as u32,
                    width: width as u32,
                    height: height as u32,
                })
            } else {
                let axis =
                    |origin, extent: f64| Axis::spanning(origin, extent, extent.ceil() as u32);
                let window = Window { x: axis(x, width), y: axis(y, height) };
                image.resample(window, Kernel::TRIANGLE, Mixing::default())
            }
        })
    }

    pub(crate) fn turned(&self, orientation: Orientation) -> Result<Arc<Self>> {
        self.changed(orientation, Image::upright)
    }

    /// For a base that goes `from` one size `to` another.
    pub(crate) fn stretched(&self, from: (u32, u32), to: (u32, u32)) -> Result<Arc<Self>> {
        let scale = |map: u32, from: u32, to: u32| {
            (u64::from(map.min(from)) * u64::from(to)).div_ceil(from.into()) as u32
        };
        let (width, height) = self.image.size();
        self.changed(Orientation::Normal, |image| {
            image.stretch(scale(width, from.0, to.0), scale(height, from.1, to.1))
        })
    }

    /// Whether all channels get the same gain.
    pub(crate) fn has_one_gain(&self) -> bool {
        self.image.format().model.is_gray() && !self.metadata.is_multichannel()
    }

    /// The map that gives all channels the mean of their stops, weighed as in luminance.
    pub(crate) fn with_one_gain(&self) -> Result<Arc<Self>> {
        const WEIGHTS: [f64; 3] = [0.2126, 0.7152, 0.0722];
        let mut map = self.clone();
        if self.has_one_gain() {
            return Ok(Arc::new(map));
        }
        let channels = self.metadata.channels;
        let mean = |value: &dyn Fn(usize) -> f64| (0..3).map(|c| WEIGHTS[c] * value(c)).sum();
        let one = GainChannel {
            min: mean(&|c| channels[c].min),
            max: mean(&|c| channels[c].max),
            gamma: channels[1].gamma,
            base_offset: mean(&|c| channels[c].base_offset),
            alternate_offset: mean(&|c| channels[c].alternate_offset),
        };
        let rgb = PixelFormat::new(Model::Rgb, Alpha::None, self.image.format().depth);
        let max = f64::from(rgb.max());
        let gray = PixelFormat { model: Model::Gray, ..rgb };
        map.image = self.image.convert(rgb)?.map_pixels(gray, |pixel| {
            let stops = mean(&|c| channels[c].stops_for(f64::from(pixel[c]) / max));
            pixel[0] = (one.sample_for(stops) * max) as f32;
        })?;
        map.metadata.channels = [one; 3];
        Ok(Arc::new(map))
    }

    /// Other samples with the same meaning.
    pub(crate) fn with_image(&self, image: Image) -> Arc<Self> {
        Arc::new(Self { image, ..self.clone() })
    }

    fn changed(
        &self,
        orientation: Orientation,
        change: impl FnOnce(&Image) -> Result<Image>,
    ) -> Result<Arc<Self>> {
        let mut map = self.clone();
        map.image.orientation = orientation;
        map.image = change(&map.image)?;
        Ok(Arc::new(map))
    }
}
