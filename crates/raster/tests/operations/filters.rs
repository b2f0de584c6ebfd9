//! Blur and sharpening.

use stillbox_raster::ops::Sharpen;

use super::*;

/// The mean of `row` under a Gaussian at `x`.
fn gaussian(row: &[u8], x: usize, sigma: f64) -> f64 {
    let weight = |i: usize| (-0.5 * ((i as f64 - x as f64) / sigma).powi(2)).exp();
    let sum: f64 = row.iter().enumerate().map(|(i, &v)| weight(i) * f64::from(v)).sum();
    sum / (0..row.len()).map(weight).sum::<f64>()
}

#[test]
fn blur_is_gaussian_at_any_sigma_and_in_both_directions() {
    let row: Vec<u8> = (0..200).map(|x| if (10..120).contains(&x) { 240 } else { 10 }).collect();
    for sigma in [0.001, 0.5, 2.0, 7.9, 8.0, 30.0, 10_000.0] {
        let want: Vec<_> = (0..200).map(|x| gaussian(&row, x, sigma).round() as u8).collect();
        for (width, height) in [(200, 1), (1, 200)] {
            let image = Image::from_samples(width, height, GRAY, row.clone()).unwrap();
            let blurred = image.apply(&Operation::Blur(sigma as f32)).unwrap();
            assert_near(&shown(&blurred, GRAY), &want, 1, sigma);
        }
    }
}

#[test]
fn subsampled_chroma_is_blurred_as_far_as_luma() {
    let image = drawn((80, 4), RGB, |x, _| if x < 40 { [200, 60, 60] } else { [60, 60, 200] });
    let [want, got] = [RGB, YUV420]
        .map(|format| image.convert(format).unwrap().apply(&Operation::Blur(6.0)).unwrap());
    assert_near(&shown(&got, RGB), &shown(&want, RGB), 3, "4:2:0");
}

#[test]
fn sharpening_adds_the_difference_from_a_blur() {
    let row = [100u8, 100, 100, 102, 100, 100, 100, 100, 160, 160, 160, 160, 160];
    let sharpen = Sharpen::new(1.0).with_amount(1.5).with_threshold(2.5 / 255.0);
    let want = (0..row.len()).map(|x| {
        let detail = f64::from(row[x]) - gaussian(&row, x, 1.0);
        (f64::from(row[x]) + if detail.abs() < 2.5 { 0.0 } else { 1.5 * detail }).round() as u8
    });
    let want: Vec<_> = want.collect();
    for format in formats() {
        let image = drawn((13, 2), GRAY, |x, _| [row[x as usize]]).convert(format).unwrap();
        let result = image.apply(&Operation::Sharpen(sharpen)).unwrap();
        assert_eq!(result.format(), format);
        assert_near(&shown(&result, GRAY)[..13], &want, 1, format);
    }
}

#[test]
fn hidden_colour_counts_in_neither() {
    let image = drawn((8, 1), RGBA, |x, _| if x < 4 { [99, 0, 0, 255] } else { [0, 255, 0, 0] });
    for operation in [Operation::Blur(2.0), Operation::Sharpen(Sharpen::default())] {
        let pixels = shown(&image.apply(&operation).unwrap(), RGBA);
        for pixel in pixels.chunks(4).filter(|pixel| pixel[3] > 0) {
            assert_eq!(pixel[..3], [99, 0, 0], "{operation:?}");
        }
    }
}
