//! A row of pixels as planes of floats: the form that every colour kernel works on.

use fearless_simd::{Level, dispatch};

use crate::math::{clamp, dot, map_in_place, map_pixels, max, pow};
use crate::{Error, Sample};

/// Floats beyond this are taken as this, so that no later product overflows.
pub(crate) const FLOAT_LIMIT: f32 = 65504.0;

/// One row of grey, RGB or CMYK, with or without alpha, in which 1.0 is full scale. Reusing it
/// for row after row allocates nothing.
#[derive(Debug, Clone, Default)]
pub struct Row {
    colors: [Vec<f32>; 4],
    channels: usize,
    /// Empty if there is none.
    alpha: Vec<f32>,
}

impl Row {
    /// In pixels.
    pub fn width(&self) -> usize {
        self.colors[0].len()
    }

    /// The number of colour channels: 1, 3 or 4.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The colour planes.
    pub fn colors(&self) -> impl Iterator<Item = &[f32]> {
        self.colors[..self.channels].iter().map(Vec::as_slice)
    }

    /// The colour planes, to change.
    pub fn colors_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.colors[..self.channels].iter_mut().map(Vec::as_mut_slice)
    }

    /// Takes interleaved pixels of `channels` colours, then alpha, in which `max` is full scale.
    /// NaN becomes 0, and infinity the greatest half-precision float.
    pub fn load<S: Sample>(
        &mut self,
        pixels: &[S],
        channels: usize,
        alpha: bool,
        max: f32,
    ) -> Result<(), Error> {
        let step = channels + usize::from(alpha);
        if !matches!((channels, alpha), (1 | 3, _) | (4, false))
            || !pixels.len().is_multiple_of(step)
        {
            return Err(Error::Length);
        }
        self.reshape(pixels.len() / step, channels, alpha);
        let [a, b, c, d] = &mut self.colors;
        match (step, &mut self.alpha) {
            (1, _) => split([a], pixels, max),
            (2, alpha) => split([a, alpha], pixels, max),
            (3, _) => split([a, b, c], pixels, max),
            (_, last) => split([a, b, c, if alpha { last } else { d }], pixels, max),
        }
        if size_of::<S>() == size_of::<f32>() {
            self.make_finite();
        }
        Ok(())
    }

    /// Writes interleaved pixels in which `max` is full scale. Integers are rounded and clamped.
    pub fn store<D: Sample>(&self, pixels: &mut [D], max: f32) -> Result<(), Error> {
        let ([a, b, c, d], alpha) = (&self.colors, &self.alpha);
        match (self.channels, !alpha.is_empty()) {
            (1, false) => join([a], pixels, max),
            (1, true) => join([a, alpha], pixels, max),
            (3, false) => join([a, b, c], pixels, max),
            (3, true) => join([a, b, c, alpha], pixels, max),
            _ => join([a, b, c, d], pixels, max),
        }
    }
}

/// The steps that `stillbox-raster` builds its operations from.
#[doc(hidden)]
impl Row {
    /// Makes NaN 0 and infinity the greatest half-precision float, and keeps alpha within 0 and 1.
    pub fn make_finite(&mut self) {
        for plane in self.colors_mut() {
            map_in_place!(plane, |v| if v.is_nan() {
                0.0
            } else {
                clamp(v, -FLOAT_LIMIT, FLOAT_LIMIT)
            });
        }
        map_in_place!(&mut self.alpha, |alpha| clamp(alpha, 0.0, 1.0));
    }

    /// Divides colour by alpha, where there is any.
    pub fn unpremultiply(&mut self) {
        for plane in &mut self.colors[..self.channels] {
            for (color, &alpha) in plane.iter_mut().zip(&self.alpha) {
                *color /= if alpha > 1e-6 { alpha } else { 1.0 };
            }
        }
    }

    /// Multiplies colour by alpha.
    pub fn premultiply(&mut self) {
        for plane in &mut self.colors[..self.channels] {
            plane.iter_mut().zip(&self.alpha).for_each(|(color, alpha)| *color *= alpha);
        }
    }

    /// Removes straight alpha by laying the row on a `background` with a value for each channel.
    pub fn flatten(&mut self, background: &[f32]) {
        for (plane, back) in self.colors[..self.channels].iter_mut().zip(background) {
            for (color, alpha) in plane.iter_mut().zip(&self.alpha) {
                *color = *color * alpha + back * (1.0 - alpha);
            }
        }
        self.alpha.clear();
    }

    /// Lays a row with straight alpha on a colour that has its own: Porter and Duff's "over". Grey
    /// takes the first channel.
    pub fn lay_on(&mut self, [color @ .., beneath]: [f32; 4]) {
        for (plane, back) in self.colors[..self.channels].iter_mut().zip(color) {
            for (color, alpha) in plane.iter_mut().zip(&self.alpha) {
                let shown = beneath * (1.0 - alpha);
                *color = (*color * alpha + back * shown) / max(alpha + shown, 1e-6);
            }
        }
        map_in_place!(&mut self.alpha, |alpha| alpha + beneath * (1.0 - alpha));
    }

    /// Multiplies each colour by `factor`, and adds `offset`.
    pub fn scale(&mut self, factor: f32, offset: f32) {
        self.colors_mut().for_each(|plane| map_in_place!(plane, |v| v * factor + offset));
    }

    /// Brings each colour within `least` and `most`.
    pub fn clamp(&mut self, least: f32, most: f32) {
        self.colors_mut().for_each(|plane| map_in_place!(plane, |v| clamp(v, least, most)));
    }

    /// Raises each colour to a positive `exponent`. What is below 0 becomes 0.
    pub fn raise(&mut self, exponent: f32) {
        self.colors_mut().for_each(|plane| map_in_place!(plane, |v| pow(v, exponent)));
    }

    /// Multiplies RGB by `matrix`. Any other row stays as it is.
    pub fn mix(&mut self, [r, g, b]: [[f32; 3]; 3]) {
        if self.channels == 3 {
            map_pixels!(self.rgb_mut(), |pixel| [dot(r, pixel), dot(g, pixel), dot(b, pixel)]);
        }
    }

    /// Adds opaque alpha, if there is none.
    pub fn add_alpha(&mut self) {
        self.alpha.resize(self.width(), 1.0);
    }

    /// Turns grey into RGB.
    pub fn expand_gray(&mut self) {
        if let (1, [gray, green, blue, _]) = (self.channels, &mut self.colors) {
            green.clone_from(gray);
            blue.clone_from(gray);
            self.channels = 3;
        }
    }

    /// Turns RGB into the grey that has these shares of each.
    pub fn reduce_to_gray(&mut self, weights: [f32; 3]) {
        if self.channels == 3 {
            map_pixels!(self.rgb_mut(), |pixel| [dot(weights, pixel), pixel[1], pixel[2]]);
            self.channels = 1;
        }
    }

    /// Turns the row into the grey of each pixel's greatest channel.
    pub fn reduce_to_brightest(&mut self) {
        if self.channels > 1 {
            map_pixels!(self.rgb_mut(), |[r, g, b]| [max(max(r, g), b), g, b]);
            self.channels = 1;
        }
    }

    /// The greatest and the sum of each pixel's greatest channel, none counted as below 0.
    pub fn peak_and_sum(&self) -> (f32, f64) {
        const LANES: usize = 16;
        let [r, g, b] =
            [0, 1, 2].map(|c| self.colors[c % self.channels.max(1)].as_chunks::<LANES>());
        let (mut peaks, mut sums) = ([0.0; LANES], [0.0; LANES]);
        dispatch!(Level::new(), _simd => {
            for ((r, g), b) in r.0.iter().zip(g.0).zip(b.0) {
                for i in 0..LANES {
                    let light = max(r[i], max(g[i], max(b[i], 0.0)));
                    (peaks[i], sums[i]) = (max(light, peaks[i]), sums[i] + light);
                }
            }
        });
        let rest = r.1.iter().zip(g.1).zip(b.1).map(|((&r, &g), &b)| max(r, max(g, max(b, 0.0))));
        let peak = peaks.into_iter().chain(rest.clone()).fold(0.0, f32::max);
        (peak, sums.into_iter().chain(rest).map(f64::from).sum())
    }

    /// Adds a fixed pattern of less than half a level, where `max` is full scale, so that rounding
    /// leaves no bands. A value that is a whole level still rounds to itself.
    pub fn dither(&mut self, y: u32, max: f32) {
        // Roberts's R2 sequence in 32-bit fixed point: even at every scale, and with no visible grid.
        const STEPS: [u32; 2] = [3_242_174_889, 2_447_445_414];
        let scale = 0.96 / max / 2f32.powi(32);
        for plane in self.colors_mut() {
            dispatch!(Level::new(), _simd => {
                let mut phase = y.wrapping_mul(STEPS[1]);
                for value in plane.iter_mut() {
                    *value += phase as i32 as f32 * scale;
                    phase = phase.wrapping_add(STEPS[0]);
                }
            });
        }
    }

    pub(crate) fn reshape(&mut self, width: usize, channels: usize, alpha: bool) {
        self.channels = channels;
        self.colors[..channels].iter_mut().for_each(|plane| plane.resize(width, 0.0));
        self.alpha.resize(if alpha { width } else { 0 }, 0.0);
    }

    /// Red, green and blue. Grey is expanded first.
    pub(crate) fn rgb_mut(&mut self) -> [&mut [f32]; 3] {
        self.expand_gray();
        let [red, green, blue, _] = &mut self.colors;
        [red, green, blue]
    }

    pub(crate) fn alpha_mut(&mut self) -> Option<&mut [f32]> {
        Some(&mut self.alpha[..]).filter(|alpha| !alpha.is_empty())
    }

    pub(crate) fn take_alpha(&mut self) -> Vec<f32> {
        std::mem::take(&mut self.alpha)
    }

    pub(crate) fn restore_alpha(&mut self, alpha: Vec<f32>) {
        self.alpha = alpha;
    }

    /// CMYK to RGB by plain arithmetic, for want of a profile.
    pub(crate) fn subtract_inks(&mut self) {
        if let (4, [inks @ .., black]) = (self.channels, &mut self.colors) {
            for plane in inks {
                plane.iter_mut().zip(&*black).for_each(|(ink, k)| *ink = (1.0 - *ink) * (1.0 - k));
            }
            self.channels = 3;
        }
    }
}

fn split<S: Sample, const N: usize>(planes: [&mut Vec<f32>; N], pixels: &[S], max: f32) {
    let (pixels, scale) = (pixels.as_chunks::<N>().0, 1.0 / max);
    dispatch!(Level::new(), _simd => {
        for (channel, plane) in planes.into_iter().enumerate() {
            for (out, pixel) in plane.iter_mut().zip(pixels) {
                *out = pixel[channel].to_f32() * scale;
            }
        }
    });
}

fn join<D: Sample, const N: usize>(
    planes: [&Vec<f32>; N],
    pixels: &mut [D],
    max: f32,
) -> Result<(), Error> {
    if planes.iter().any(|plane| plane.len() * N != pixels.len()) {
        return Err(Error::Length);
    }
    let (planes, pixels) = (planes.map(Vec::as_slice), pixels.as_chunks_mut::<N>().0);
    dispatch!(Level::new(), _simd => interleave(planes, pixels, max));
    Ok(())
}

#[inline(always)]
fn interleave<D: Sample, const N: usize>(mut planes: [&[f32]; N], pixels: &mut [[D; N]], max: f32) {
    let width = pixels.len();
    for plane in &mut planes {
        *plane = &plane[..width];
    }
    for x in 0..width {
        for channel in 0..N {
            pixels[x][channel] = D::from_f32(planes[channel][x] * max, max);
        }
    }
}
