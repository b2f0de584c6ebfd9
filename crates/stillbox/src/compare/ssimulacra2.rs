//! SSIMULACRA2, through fast-ssim2.

use fast_ssim2::{PixelDescriptor, PixelSlice, Ssimulacra2Reference};

use crate::{Error, Plane, Result};

pub(super) struct Prepared(Ssimulacra2Reference);

impl Prepared {
    pub(super) fn new(light: Plane<f32>) -> Result<Self> {
        Ssimulacra2Reference::new(&pixels(&light)?).map(Self).map_err(failure)
    }

    pub(super) fn score(&self, light: &Plane<f32>) -> Result<f64> {
        self.0.compare(&pixels(light)?).map_err(failure)
    }
}

fn pixels(light: &Plane<f32>) -> Result<PixelSlice<'_>> {
    let (stride, layout) = (light.stride() * size_of::<f32>(), PixelDescriptor::RGBF32_LINEAR);
    PixelSlice::new(light.bytes(), light.width(), light.height(), stride, layout).map_err(failure)
}

fn failure(error: impl std::fmt::Display) -> Error {
    Error::unsupported(error).within("SSIMULACRA2")
}
