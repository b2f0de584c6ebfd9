//! Metrics between two pictures.

use std::sync::Arc;

use stillbox::compare::Reference;
use stillbox::ops::Operation;
use stillbox::{
    Chroma, Cicp, ErrorKind, FLOAT_DEPTH, GainMap, GainMapMetadata, Image, Model, Orientation,
    PixelFormat, Rendering,
};

use crate::support::{GRAY, RGB, RGBA, shown};

fn drawn<const N: usize>(
    (width, height): (u32, u32),
    format: PixelFormat,
    pixel: impl Fn(u32, u32) -> [u8; N],
) -> Image {
    let pixels = (0..width * height).flat_map(|i| pixel(i % width, i / width));
    Image::from_samples(width, height, format, pixels.collect()).unwrap()
}

fn checks(size: (u32, u32)) -> Image {
    drawn(size, RGB, |x, y| [40 + 150 * ((x / 4 + y / 4) % 2) as u8, 60 + x as u8, 60 + y as u8])
}

/// SSIMULACRA2, Butteraugli and PSNR.
fn metrics(reference: &Image, candidate: &Image) -> (f64, f64, f64) {
    let reference = Reference::new(reference).unwrap();
    (
        reference.ssimulacra2(candidate).unwrap(),
        reference.butteraugli(candidate).unwrap().distance(),
        reference.psnr(candidate).unwrap(),
    )
}

/// SSIMULACRA2 sees a flat difference only at its coarse scales, which a small picture lacks.
const ALL_SCALES: (u32, u32) = (192, 192);
const SAME: (f64, f64, f64) = (100.0, 0.0, f64::INFINITY);

#[test]
fn the_same_picture_is_perfect_however_it_is_stored() {
    for size in [(1, 1), (3, 20), (40, 24)] {
        let subsampled = PixelFormat { model: Model::YCbCr(Chroma::Yuv420), ..RGB };
        let mut stored = checks(size).convert(subsampled).unwrap();
        stored.orientation = Orientation::Rotate90;
        let plain = stored.convert(RGBA).unwrap().upright().unwrap();
        assert_eq!(metrics(&stored, &plain), SAME, "{size:?}");
        let (score, distance, psnr) = metrics(&plain, &plain.apply(&Operation::Invert).unwrap());
        assert!(score < 90.0 && distance > 2.0 && psnr < 20.0, "{score}, {distance}, {psnr}");
    }
}

#[test]
fn one_reference_ranks_many_candidates() {
    let image = checks((64, 48));
    let reference = Reference::new(&image).unwrap();
    let blurred = [0.4, 0.8, 2.0].map(|sigma| image.apply(&Operation::Blur(sigma)).unwrap());
    let scores = blurred.each_ref().map(|image| reference.ssimulacra2(image).unwrap());
    let distances = blurred.each_ref().map(|i| reference.butteraugli(i).unwrap().three_norm());
    assert!(scores.is_sorted_by(|a, b| a > b) && distances.is_sorted_by(|a, b| a < b));
}

/// An error of 3 in one channel of three is 10 log10(255^2 / 3) decibels.
#[test]
fn psnr_follows_its_formula() {
    let [a, b] = [10, 13].map(|red| drawn((5, 5), RGB, |_, _| [red, 20, 30]));
    assert!((metrics(&a, &b).2 - 43.3596).abs() < 1e-3);
}

#[test]
fn colours_count_and_not_code_values() {
    let image = checks((40, 24));
    let deep = Rendering::to_format(PixelFormat { depth: 16, ..RGB });
    let converted = image.to_color(&Cicp::DISPLAY_P3.into(), &deep).unwrap();
    let (score, distance, psnr) = metrics(&image, &converted);
    assert!(score > 95.0 && distance < 0.1 && psnr > 70.0, "{score}, {distance}, {psnr}");

    // Clipped to sRGB, these would be the same red.
    let [mut wide, narrow] = [(); 2].map(|()| drawn(ALL_SCALES, RGB, |_, _| [255, 0, 0]));
    wide.color = Cicp::DISPLAY_P3.into();
    let (score, distance, psnr) = metrics(&wide, &narrow);
    assert!(score < 90.0 && distance > 1.0 && psnr < 20.0, "{score}, {distance}, {psnr}");
}

#[test]
fn alpha_counts_and_hidden_colour_does_not() {
    let [red, green, black] = [[255, 0, 0, 0], [0, 255, 0, 0], [26, 26, 26, 255]].map(|corner| {
        drawn(ALL_SCALES, RGBA, |x, _| if x < 96 { corner } else { [99, 99, 99, 255] })
    });
    assert_eq!(metrics(&red, &green), SAME);
    for (score, distance, psnr) in [metrics(&red, &black), metrics(&black, &red)] {
        assert!(score < 50.0 && distance > 2.0 && psnr < 10.0, "{score}, {distance}, {psnr}");
    }
}

#[test]
fn the_reference_decides_between_sdr_and_hdr() {
    let base = checks(ALL_SCALES);
    let [two_stops, three_stops] = [2.0, 3.0].map(|stops| {
        let map = GainMap::new(drawn((1, 1), GRAY, |_, _| [255]), GainMapMetadata::new(stops));
        let mut image = base.clone();
        image.gain_map = Some(Arc::new(map.unwrap()));
        image
    });
    assert_eq!(metrics(&two_stops, &base), SAME);
    let float = Rendering::to_format(PixelFormat { depth: FLOAT_DEPTH, ..RGB });
    let hdr = two_stops.to_color(&Cicp::BT2100_PQ.into(), &float).unwrap();
    let (score, distance, psnr) = metrics(&hdr, &two_stops);
    assert!(score > 95.0 && distance < 0.1 && psnr > 70.0, "{score}, {distance}, {psnr}");
    let (score, distance, psnr) = metrics(&hdr, &three_stops);
    assert!(score < 70.0 && distance > 2.0 && psnr < 30.0, "{score}, {distance}, {psnr}");
}

#[test]
fn the_heat_map_shows_where_the_difference_is() {
    let flat = drawn((200, 16), GRAY, |_, _| [128]);
    let spotted = drawn((200, 16), GRAY, |x, y| [if x < 4 && y < 4 { 255 } else { 128 }]);
    let map = Reference::new(&flat).unwrap().butteraugli(&spotted).unwrap().heat_map().unwrap();
    let pixels = shown(&map, GRAY);
    assert_eq!((map.size(), pixels[0], pixels[199]), ((200, 16), 255, 0));
}

#[test]
fn different_sizes_are_refused() {
    let error = Reference::new(&checks((9, 8))).unwrap().ssimulacra2(&checks((8, 9))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidOptions);
    assert_eq!(error.to_string(), "the pictures differ in size: 9x8 and 8x9");
}
