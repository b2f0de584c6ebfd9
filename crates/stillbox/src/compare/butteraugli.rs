//! Butteraugli, and its heat map.

use std::borrow::Cow;

use butteraugli::{ButteraugliParams, ButteraugliReference};
use rayon::prelude::*;
use stillbox_color::SDR_WHITE_NITS;

use crate::{Alpha, Cicp, Error, Image, Model, PixelFormat, Plane, Result};

/// The metric takes no shorter side.
const LEAST_SIDE: u32 = 8;

/// The heat map's colours, by distance. Each is lighter than the one before.
const HEAT: [(f32, [f32; 3]); 6] = [
    (0.0, [0.0, 0.0, 0.0]),
    (1.0, [30.0, 30.0, 150.0]),
    (2.0, [170.0, 40.0, 140.0]),
    (3.0, [240.0, 90.0, 40.0]),
    (5.0, [255.0, 220.0, 50.0]),
    (10.0, [255.0, 255.0, 255.0]),
];

/// How visible the differences between two pictures are. Below a distance of 1 they can hardly be
/// seen, and above 2 they can.
#[derive(Debug, Clone)]
pub struct Butteraugli {
    distance: f64,
    three_norm: f64,
    map: Plane<f32>,
}

impl Butteraugli {
    /// The distance at the worst place: 0 for the same picture.
    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// The distance over the whole picture, as libjxl's 3-norm.
    pub fn three_norm(&self) -> f64 {
        self.three_norm
    }

    /// The distance at each pixel.
    pub fn map(&self) -> &Plane<f32> {
        &self.map
    }

    /// The distances as 8-bit sRGB, on a fixed scale so that maps can be compared: black at 0, blue
    /// at 1, purple at 2, orange at 3, yellow at 5 and white from 10 on.
    pub fn heat_map(&self) -> Result<Image> {
        let colors: Vec<_> = self.map.packed().par_iter().map(|&distance| heat(distance)).collect();
        let rgb = PixelFormat::new(Model::Rgb, Alpha::None, 8);
        let mut image =
            Image::from_samples(self.map.width(), self.map.height(), rgb, colors.into_flattened())?;
        image.color = Cicp::SRGB.into();
        Ok(image)
    }
}

fn heat(distance: f32) -> [u8; 3] {
    let above = HEAT.partition_point(|stop| stop.0 < distance).clamp(1, HEAT.len() - 1);
    let ((from, low), (to, high)) = (HEAT[above - 1], HEAT[above]);
    let share = ((distance - from) / (to - from)).min(1.0);
    [0, 1, 2].map(|c| (low[c] + (high[c] - low[c]) * share + 0.5) as u8)
}

pub(super) struct Prepared(ButteraugliReference);

impl Prepared {
    /// SDR white is the metric's own 80 nits, unless the picture is HDR and says what it is.
    pub(super) fn new(light: &Plane<f32>, is_hdr: bool) -> Result<Self> {
        let params = ButteraugliParams::new().with_compute_diffmap(true);
        let params = if is_hdr { params.with_intensity_target(SDR_WHITE_NITS) } else { params };
        let [width, height] = [light.width(), light.height()].map(|n| n.max(LEAST_SIDE) as usize);
        let reference = ButteraugliReference::new_linear(&padded(light), width, height, params);
        reference.map(Self).map_err(failure)
    }

    pub(super) fn compare(&self, light: &Plane<f32>) -> Result<Butteraugli> {
        let result = self.0.compare_linear(&padded(light)).map_err(failure)?;
        let map = result.diffmap.ok_or_else(|| failure("there is no map"))?;
        let map =
            Plane::with_stride(light.width(), light.height(), 1, map.stride(), map.into_buf())?;
        Ok(Butteraugli { distance: result.score, three_norm: result.pnorm_3, map })
    }
}

/// The samples, with the last column and row repeated up to [`LEAST_SIDE`].
fn padded(light: &Plane<f32>) -> Cow<'_, [f32]> {
    let (width, height) = (light.width(), light.height());
    if width.min(height) >= LEAST_SIDE {
        return light.packed();
    }
    let row = |y: u32| {
        let pixels = light.row(y.min(height - 1)).as_chunks::<3>().0;
        (0..width.max(LEAST_SIDE)).flat_map(move |x| pixels[x.min(width - 1) as usize])
    };
    (0..height.max(LEAST_SIDE)).flat_map(row).collect()
}

fn failure(error: impl std::fmt::Display) -> Error {
    Error::unsupported(error).within("Butteraugli")
}
