//! Whether a picture would show bands at a lesser depth.
//!
//! Rounding shows only in slow, clean gradients. Anywhere else a dither would add noise for
//! nothing: a photo's own grain hides the steps, and a flat colour has none.

use stillbox_raster::{Image, Plane, Sample};

/// Runs of this many pixels are looked at, along this many rows and as many columns.
const RUN: usize = 32;
const LINES: usize = 48;
/// The share of runs that must be gradients.
const SHARE: f32 = 0.02;

pub(super) fn would_band(image: &Image, depth: u8) -> bool {
    let (own, steps) = (image.format().depth, f32::from(depth).exp2());
    match (image.planes::<u16>(), image.planes::<f32>()) {
        (Some(planes), _) if own > depth => {
            has_gradients(&planes[0], steps / f32::from(own).exp2())
        }
        (_, Some(planes)) if own > depth => has_gradients(&planes[0], steps),
        _ => false,
    }
}

/// `scale` turns a sample into steps of the lesser depth.
fn has_gradients<T: Sample + Into<f32>>(plane: &Plane<T>, scale: f32) -> bool {
    let (width, height, channels) =
        (plane.width() as usize, plane.height() as usize, plane.channels());
    // Green, of RGB.
    let at = |x: usize, y: usize| plane.row(y as u32)[x * channels + channels / 3].into() * scale;
    let spread = |length: usize| (0..length).step_by(length.div_ceil(LINES));
    let rows = spread(height).map(|y| (0..width).map(|x| at(x, y)).collect::<Vec<_>>());
    let columns = spread(width).map(|x| (0..height).map(|y| at(x, y)).collect());
    let (mut runs, mut gradients) = (0, 0);
    for line in rows.chain(columns) {
        for run in line.as_chunks::<RUN>().0 {
            let is_clean = run.windows(2).all(|pair| (pair[0] - pair[1]).abs() <= 0.5);
            gradients +=
                usize::from(is_clean && (0.4..=4.0).contains(&(run[0] - run[RUN - 1]).abs()));
            runs += 1;
        }
    }
    gradients as f32 > SHARE * runs as f32
}

#[test]
fn only_a_slow_clean_gradient_bands() {
    use stillbox_raster::{Alpha, Model, PixelFormat};
    let bands = |sample: fn(u16) -> u16, depth| {
        let samples = (0..256 * 8).map(|i| sample(i % 256)).collect();
        would_band(
            &Image::from_samples(256, 8, PixelFormat::new(Model::Gray, Alpha::None, 16), samples)
                .unwrap(),
            depth,
        )
    };
    assert!(bands(|x| 9000 + 10 * x, 8));
    assert!(!bands(|x| 9000 + 10 * x, 16) && !bands(|x| 200 * x, 8));
    assert!(!bands(|_| 9000, 8) && !bands(|x| 9000 + 10 * x + x % 2 * 600, 8));
}
