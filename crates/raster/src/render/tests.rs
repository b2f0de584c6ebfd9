use stillbox_color::{Chromaticities, Matrix, Primaries, Range, Transfer};

use super::*;
use crate::{Chroma, FLOAT_DEPTH, Light, Sample};

pub(crate) const fn rgb(depth: u8) -> PixelFormat {
    PixelFormat::new(Model::Rgb, Alpha::None, depth)
}

/// One row of pixels.
pub(crate) fn image<T: Sample>(
    format: PixelFormat,
    color: impl Into<Color>,
    samples: &[T],
) -> Image {
    let width = (samples.len() / format.channels()) as u32;
    let mut image = Image::from_samples(width, 1, format, samples.to_vec()).unwrap();
    image.color = color.into();
    image
}

pub(crate) fn samples<T: Sample>(image: &Image) -> Vec<T> {
    image.typed::<T>()[0].packed().to_vec()
}

/// In linear sRGB.
pub(crate) fn light(image: &Image, headroom: Option<f32>) -> Vec<f32> {
    let options = Rendering { headroom, ..Rendering::to_format(rgb(FLOAT_DEPTH)) };
    samples(&image.to_color(&Cicp::LINEAR_SRGB.into(), &options).unwrap())
}

#[track_caller]
pub(crate) fn assert_near(got: &[f32], want: &[f32], tolerance: f32) {
    let near = |(got, want): (&f32, &f32)| (got - want).abs() <= tolerance * want.abs().max(1.0);
    assert!(got.len() == want.len() && got.iter().zip(want).all(near), "{got:?} is not {want:?}");
}

fn profile(bytes: Result<Vec<u8>, stillbox_color::Error>) -> Color {
    Color { cicp: Cicp::UNSPECIFIED, icc: Some(bytes.unwrap().into()) }
}

fn in_srgb(image: &Image) -> Vec<u8> {
    samples(&image.to_color(&Cicp::SRGB.into(), &Rendering::to_format(rgb(8))).unwrap())
}

/// CSS Color 4 gives sRGB's red as `display-p3 0.9175 0.2003 0.1386` and `a98-rgb 0.8586 0 0`.
#[test]
fn profiles_work_as_sources_and_as_targets() {
    let p3 = profile(icc::from_cicp(Cicp::DISPLAY_P3, Space::Rgb));
    let primaries = Chromaticities { green: [0.21, 0.71], ..Chromaticities::SRGB };
    let adobe = profile(icc::from_gamma(563.0 / 256.0, primaries, Space::Rgb));
    let red = image(rgb(8), Cicp::SRGB, &[255u8, 0, 0]);
    for (color, expected) in [(p3, [0.9175, 0.2003, 0.1386]), (adobe, [0.8586, 0.0, 0.0])] {
        let there = red.to_color(&color, &Rendering::to_format(rgb(FLOAT_DEPTH))).unwrap();
        assert_near(&samples(&there), &expected, 0.008);
        assert_eq!((&there.color.icc, in_srgb(&there)), (&color.icc, vec![255, 0, 0]));
    }
    let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
    let squared = profile(icc::from_gamma(2.0, Chromaticities::SRGB, Space::Gray));
    assert_eq!(in_srgb(&image(gray, squared.clone(), &[128u8])), [137; 3]);
    // The root of red's luminance, 0.2126.
    assert_eq!(samples::<u8>(&red.to_color(&squared, &Rendering::default()).unwrap()), [118]);
    assert!(image(rgb(8), squared, &[0u8; 3]).to_srgb().is_err());
}

/// BT.2408: SDR white is 58% in PQ and 75% in HLG.
#[test]
fn sdr_white_has_its_reference_level_in_hdr() {
    let white = image(rgb(8), Cicp::SRGB, &[255u8; 3]);
    for (cicp, signal) in [(Cicp::BT2100_PQ, 0.5807), (Cicp::BT2100_HLG, 0.75)] {
        for color in [cicp.into(), profile(icc::from_cicp(cicp, Space::Rgb))] {
            let hdr = white.to_color(&color, &Rendering::to_format(rgb(FLOAT_DEPTH))).unwrap();
            assert_near(&samples(&hdr), &[signal; 3], 5e-4);
            assert_near(&light(&hdr, None), &[1.0; 3], 5e-4);
            assert_eq!(hdr.light.content, Some(ContentLight { max_cll: 203, max_fall: 203 }));
            assert!(hdr.is_hdr() && !white.is_hdr());
        }
    }
}

#[test]
fn the_peak_is_stated_or_else_measured() {
    let mut hdr = image(rgb(FLOAT_DEPTH), Cicp::LINEAR_SRGB, &[[0.18f32; 3], [4.0; 3]].concat());
    assert_eq!(hdr.measure_light(), Ok(ContentLight { max_cll: 812, max_fall: 424 }));
    // Reinhard's curve takes 0.18 to 0.18 * (1 + 0.18 / 16) / 1.18.
    assert_eq!(in_srgb(&hdr), [[109; 3], [255; 3]].concat());
    assert_near(&light(&hdr, Some(1.0))[3..], &[2.0; 3], 1e-3);
    hdr.light.content = Some(ContentLight { max_cll: 10_000, max_fall: 0 });
    assert!(in_srgb(&hdr)[3] < 250);
    assert_eq!(hdr.to_srgb().unwrap().light, Light::default());
}

#[test]
fn what_is_not_a_number_has_a_defined_colour() {
    let values = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY].map(|value| [value; 3]).concat();
    for cicp in [Cicp::LINEAR_SRGB, Cicp::DISPLAY_P3, Cicp::BT2100_PQ, Cicp::BT2100_HLG] {
        let image = image(rgb(FLOAT_DEPTH), cicp, &values);
        assert_eq!(in_srgb(&image), [[0; 3], [255; 3], [0; 3]].concat(), "{cicp:?}");
    }
}

#[test]
fn an_image_that_is_there_already_shares_its_planes() {
    let format = PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 8);
    let tagged = image(rgb(8), profile(icc::from_cicp(Cicp::SRGB, Space::Rgb)), &[9u8; 6]);
    let before = tagged.convert_with(format, Matrix::Bt709, Range::Limited).unwrap();
    let after = before.to_color(&Cicp::SRGB.into(), &Rendering::default()).unwrap();
    assert!(std::ptr::eq(before.typed::<u8>()[0].samples(), after.typed::<u8>()[0].samples()));
    assert_eq!(after.color, Cicp::from_codes(1, 13, 1, false).into());
}

#[test]
fn every_format_and_matrix_goes_in_and_comes_out() {
    let rgba = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);
    let pixels = [120u8, 120, 120, 204].repeat(9);
    let source = Image::from_samples(3, 3, rgba, pixels.clone()).unwrap();
    let chromas = [Chroma::Yuv400, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444];
    for model in chromas.map(Model::YCbCr).into_iter().chain([Model::Gray, Model::Rgb]) {
        for matrix in [Matrix::Identity, Matrix::Bt2020, Matrix::YCgCoRe] {
            for (alpha, depth) in [(Alpha::Straight, 12), (Alpha::Premultiplied, 16)] {
                let (format, cicp) = (PixelFormat::new(model, alpha, depth), Cicp::BT2100_HLG);
                let there =
                    source.to_color(&Cicp { matrix, ..cicp }.into(), &Rendering::to_format(format));
                let back = there.unwrap().to_color(&Cicp::SRGB.into(), &Rendering::to_format(rgba));
                assert_eq!(samples::<u8>(&back.unwrap()), pixels, "{format}, {matrix}");
            }
        }
    }
    let linear = Cicp::rgb(Primaries::Bt2020, Transfer::Linear);
    let clear = image(PixelFormat { depth: FLOAT_DEPTH, ..rgba }, linear, &[0f32; 4]);
    assert_eq!(in_srgb(&clear), [255; 3]);
}

#[test]
fn dither_keeps_exact_values_and_the_mean_of_others() {
    let exact: Vec<u16> = (0..3 * 4096).map(|i| i / 48 * 257).collect();
    let exact = image(rgb(16), Cicp::SRGB, &exact);
    assert!(exact.convert_dithered(rgb(8)).unwrap().same_pixels(&exact.convert(rgb(8)).unwrap()));

    let between = image(rgb(16), Cicp::SRGB, &[100u16 * 257 + 77; 3000]);
    let options = Rendering { dither: true, ..Rendering::to_format(rgb(8)) };
    let dithered = samples::<u8>(&between.to_color(&Cicp::SRGB.into(), &options).unwrap());
    let mean = dithered.iter().map(|&sample| f32::from(sample)).sum::<f32>() / 3000.0;
    assert!((mean - 100.3).abs() < 0.02, "{mean}");
    assert_eq!(in_srgb(&between), [100; 3000]);
}
