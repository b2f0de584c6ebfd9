//! RGB from a Bayer mosaic.
//!
//! A row holds green and one more colour, called its *own*; the rows beside it hold the *other*.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::{Frame, Layout};
use crate::plane::rows_per_task;
use crate::{Error, Plane, Result, Sample};

/// How far any method looks from a pixel.
const REACH: usize = 2;
const SPAN: usize = 2 * REACH + 1;
/// A band reads `2 * REACH` rows more than it writes, so it should not be thin.
const LEAST_BAND: usize = 32;

/// How the two colours that a pixel lacks are found. Each method keeps the one that was measured.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Demosaic {
    /// They are copied from its own cell of 2x2.
    Nearest,
    /// The mean of the nearest two or four.
    Bilinear,
    /// Bilinear, corrected by the curvature of the measured colour, in the 5x5 filters of Malvar, He
    /// and Cutler (2004). It is sharper and has far less false colour. Floats may overshoot.
    #[default]
    MalvarHeCutler,
}

impl<T: Sample> Frame<'_, T> {
    /// An RGB frame of the same size and depth, from a Bayer frame of at least 2x2.
    pub fn demosaic(&self, method: Demosaic) -> Result<Frame<'static, T>> {
        let Layout::Bayer(pattern) = self.layout() else {
            return Err(Error::Unsupported(format!("a {} frame is no mosaic", self.layout())));
        };
        let (width, height) = (self.width() as usize, self.height() as usize);
        if width < 2 || height < 2 {
            return Err(Error::Unsupported(format!("a mosaic of {width}x{height} lacks a colour")));
        }
        let band = rows_per_task(width).max(LEAST_BAND);
        let mut samples = vec![T::default(); width * height * 3];
        samples.as_chunks_mut().0.par_chunks_mut(band * width).enumerate().for_each(|(n, out)| {
            dispatch!(Level::new(), _simd => self.fill_band(method, pattern.red(), n * band, out));
        });
        let plane = Plane::new(self.width(), self.height(), 3, samples)?;
        self.with_plane(Layout::Rgb, self.depth(), plane)
    }

    #[inline(always)]
    fn fill_band(&self, method: Demosaic, red: (usize, usize), top: usize, out: &mut [[T; 3]]) {
        let (width, max) = (self.width() as usize, self.max());
        let mut window: [_; SPAN] = std::array::from_fn(|_| vec![0.0; width + 2 * REACH]);
        let mut colors: [_; 3] = std::array::from_fn(|_| vec![0.0; width]);
        for (y, row) in (top..).zip(&mut window[1..]) {
            self.load(y as isize - REACH as isize, row);
        }
        for (y, out) in (top..).zip(out.chunks_exact_mut(width)) {
            window.rotate_left(1);
            self.load((y + REACH) as isize, &mut window[SPAN - 1]);
            let is_red = y % 2 == red.1;
            let first = if is_red { red.0 } else { 1 - red.0 };
            match method {
                Demosaic::Nearest => sweep(&window, first, &mut colors, |at| nearest(at, y)),
                Demosaic::Bilinear => sweep(&window, first, &mut colors, bilinear),
                Demosaic::MalvarHeCutler => sweep(&window, first, &mut colors, malvar_he_cutler),
            }
            let [own, green, other] = &colors;
            let (reds, blues) = if is_red { (own, other) } else { (other, own) };
            for (((out, &r), &g), &b) in out.iter_mut().zip(reds).zip(green).zip(blues) {
                *out = [T::from_f32(r, max), T::from_f32(g, max), T::from_f32(b, max)];
            }
        }
    }

    /// Row `y` as floats, with [`REACH`] more at each end.
    #[inline(always)]
    fn load(&self, y: isize, out: &mut [f32]) {
        let row = self.row(mirror(y, self.height() as usize) as u32);
        out[REACH..].iter_mut().zip(row).for_each(|(out, sample)| *out = sample.to_f32());
        for x in (0..REACH).chain(REACH + row.len()..out.len()) {
            out[x] = row[mirror(x as isize - REACH as isize, row.len())].to_f32();
        }
    }
}

/// Mirrors about the outermost sample without repeating it, which keeps each filter's colour.
fn mirror(place: isize, length: usize) -> usize {
    let period = 2 * (length - 1);
    let place = place.unsigned_abs() % period;
    place.min(period - place)
}

/// A pixel in column `x`, and the rows around it.
#[derive(Clone, Copy)]
struct Site<'a> {
    rows: [&'a [f32]; SPAN],
    x: usize,
    is_green: bool,
}

impl Site<'_> {
    #[inline(always)]
    fn at(self, right: isize, down: isize) -> f32 {
        let index = |offset| (REACH as isize + offset) as usize;
        self.rows[index(down)][self.x + index(right)]
    }

    /// The sums of the two samples this far to the sides, and of the two above and below.
    #[inline(always)]
    fn pairs(self, distance: isize) -> (f32, f32) {
        (self.at(-distance, 0) + self.at(distance, 0), self.at(0, -distance) + self.at(0, distance))
    }

    #[inline(always)]
    fn corners(self) -> f32 {
        (self.at(-1, -1) + self.at(1, -1)) + (self.at(-1, 1) + self.at(1, 1))
    }
}

/// Fills a row's own colour, green and the other colour. Its own is first measured in column `first`.
///
/// Every `estimate` computes both kinds of site and then picks one, which lets this loop vectorise.
#[inline(always)]
fn sweep(
    window: &[Vec<f32>; SPAN],
    first: usize,
    [own, green, other]: &mut [Vec<f32>; 3],
    estimate: impl Fn(Site<'_>) -> [f32; 3],
) {
    let width = own.len();
    let [a, b, c, d, e] = window;
    let length = width + 2 * REACH;
    let rows = [&a[..length], &b[..length], &c[..length], &d[..length], &e[..length]];
    for (x, ((own, green), other)) in (0..width).zip(own.iter_mut().zip(green).zip(other)) {
        let is_green = x as u32 % 2 != first as u32;
        [*own, *green, *other] = estimate(Site { rows, x, is_green });
    }
}

#[inline(always)]
fn nearest(site: Site<'_>, y: usize) -> [f32; 3] {
    let down = if y.is_multiple_of(2) { 1 } else { -1 };
    let (left, right) = ((site.at(-1, 0), site.at(-1, down)), (site.at(1, 0), site.at(1, down)));
    let (beside, across) = if site.x.is_multiple_of(2) { right } else { left };
    let (centre, below) = (site.at(0, 0), site.at(0, down));
    if site.is_green { [beside, centre, below] } else { [centre, beside, across] }
}

#[inline(always)]
fn bilinear(site: Site<'_>) -> [f32; 3] {
    let (centre, (level, upright), corners) = (site.at(0, 0), site.pairs(1), site.corners());
    match site.is_green {
        true => [level / 2.0, centre, upright / 2.0],
        false => [centre, (level + upright) / 4.0, corners / 4.0],
    }
}

#[inline(always)]
fn malvar_he_cutler(site: Site<'_>) -> [f32; 3] {
    let (centre, corners) = (site.at(0, 0), site.corners());
    let ((level, upright), (far_level, far_upright)) = (site.pairs(1), site.pairs(2));
    let (shared, far) = (5.0 * centre - corners, far_level + far_upright);
    let own = shared + 4.0 * level - far_level + 0.5 * far_upright;
    let other = shared + 4.0 * upright - far_upright + 0.5 * far_level;
    let green = 4.0 * centre + 2.0 * (level + upright) - far;
    let opposite = 6.0 * centre + 2.0 * corners - 1.5 * far;
    match site.is_green {
        true => [own / 8.0, centre, other / 8.0],
        false => [centre, green / 8.0, opposite / 8.0],
    }
}
