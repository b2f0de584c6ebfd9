//! Separable filtering onto another grid: the one engine under resizing, stretching and blurring.
//!
//! The source arrives in bands, and a whole image is one band. Each sum adds its terms in a fixed
//! order, so the result depends neither on the bands nor on the number of threads.

mod decoded;
mod kernels;
mod plane;
mod samples;
mod separate;
mod taps;

use decoded::Decoded;
use separate::Separate;
pub(crate) use taps::{Axis, Kernel, Window};

use crate::plane::with_sample_type;
use crate::render::Curves;
use crate::{Alpha, Chroma, FLOAT_DEPTH, Image, Model, PixelFormat, Plane, Result, Sample};

/// What is mixed. By default it is the samples as they are stored.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Mixing {
    /// Whether colour is weighed by straight alpha.
    pub(crate) by_alpha: bool,
    pub(crate) linear_light: bool,
    /// Whether subsampled chroma comes out as 4:4:4.
    pub(crate) full_chroma: bool,
}

impl Mixing {
    pub(crate) const BY_ALPHA: Self =
        Self { by_alpha: true, linear_light: false, full_chroma: false };
}

/// One way from bands to a result.
trait Route: Send {
    /// `band` starts at the source's row `top`.
    fn push(&mut self, band: &Image, top: u32) -> Result<()>;

    /// The result, with all but its pixels from `like`.
    fn finish(self: Box<Self>, like: &Image) -> Result<Image>;
}

/// An image on its way to another grid.
pub(crate) struct Resampling {
    route: Box<dyn Route>,
    /// The first band without its pixels and its gain map.
    like: Image,
    rows: u32,
}

impl Resampling {
    /// For a source that is stored at `size`, with the format and colour of `band`.
    pub(crate) fn new(
        band: &Image,
        size: (u32, u32),
        window: Window,
        kernel: Kernel,
        mixing: Mixing,
    ) -> Result<Self> {
        let (from, mut to) = (band.format(), band.format());
        if mixing.full_chroma && band.chroma_factors() != (1, 1) {
            to.model = Model::YCbCr(Chroma::Yuv444);
        }
        let by_alpha = mixing.by_alpha && from.alpha == Alpha::Straight;
        let decodes = mixing.linear_light && from.model != Model::Cmyk;
        let curves = decodes.then(|| Curves::of(band)).transpose()?.filter(|c| !c.are_linear());
        let route = if curves.is_some() || by_alpha && from.model.chroma().is_some() {
            with_sample_type!(decoded::interleaved(to).depth, T => {
                Box::new(Decoded::<T>::new(size, to, window, kernel, curves)) as Box<dyn Route>
            })
        } else {
            with_sample_type!(to.depth, T => {
                Box::new(Separate::<T>::new(size, [from, to], window, kernel, by_alpha)) as _
            })
        };
        let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
        let mut like = band.with_planes(gray, vec![Plane::new(1, 1, 1, vec![0u8])?])?;
        (like.color, like.gain_map) = (band.color.clone(), None);
        Ok(Self { route, like, rows: 0 })
    }

    /// The caller has checked that `band` fits.
    pub(crate) fn push(&mut self, band: &Image) -> Result<()> {
        self.route.push(band, self.rows)?;
        self.rows += band.height();
        Ok(())
    }

    /// The result, without a gain map.
    pub(crate) fn finish(self) -> Result<Image> {
        self.route.finish(&self.like)
    }
}

impl Image {
    /// The stored pixels on another grid, without a gain map.
    pub(crate) fn resample(&self, window: Window, kernel: Kernel, mixing: Mixing) -> Result<Self> {
        let mut resampling = Resampling::new(self, self.size(), window, kernel, mixing)?;
        resampling.push(self)?;
        resampling.finish()
    }
}

impl<T: Sample> Plane<T> {
    /// A plane of one channel and this `depth` on another grid.
    pub(crate) fn resample(&self, depth: u8, window: Window, kernel: Kernel) -> Result<Self> {
        let gray =
            Image::new(PixelFormat::new(Model::Gray, Alpha::None, depth), vec![self.clone()]);
        Ok(gray?.resample(window, kernel, Mixing::default())?.typed()[0].clone())
    }
}

/// The share of opaque up to which alpha is stored as 0.
fn least_alpha(format: PixelFormat) -> f32 {
    if format.depth == FLOAT_DEPTH { 1e-6 } else { 0.5 / format.max() }
}
