//! Changes of colour, and backgrounds.

use stillbox_color::{Cicp, icc};
use stillbox_raster::ops::Background;

use super::*;

/// By the formulas of Filter Effects 1. The colour's luminance is 0.2162, which is 128 in sRGB.
#[test]
fn adjustments_follow_css_in_every_format() {
    let cases = [
        (Operation::Brightness(0.5), [100, 50, 25]),
        (Operation::Brightness(2.0), [255, 200, 100]),
        (Operation::Contrast(0.5), [164, 114, 89]),
        (Operation::Saturation(0.0), [118, 118, 118]),
        (Operation::Gamma(2.0), [226, 160, 113]),
        (Operation::Hue(180.0), [35, 135, 185]),
        (Operation::Hue(90.0), [50, 146, 35]),
        (Operation::Invert, [55, 155, 205]),
        (Operation::Gray, [128, 128, 128]),
    ];
    for format in formats().into_iter().filter(|format| !format.model.is_gray()) {
        let alpha = if format.has_alpha() { 204 } else { 255 };
        let image = drawn((3, 3), RGBA, |_, _| [200, 100, 50, alpha]).convert(format).unwrap();
        for (operation, [r, g, b]) in &cases {
            let result = image.apply(operation).unwrap();
            let tolerance = if format.depth == 8 && format != RGB { 3 } else { 1 };
            assert_near(
                &shown(&result, RGBA)[..4],
                &[*r, *g, *b, alpha],
                tolerance,
                (format, operation),
            );
            assert_eq!(result.format().model.is_gray(), *operation == Operation::Gray);
        }
    }
}

#[test]
fn grey_and_cmyk_can_be_adjusted() {
    for format in formats().into_iter().filter(|format| format.model.is_gray()) {
        let image = drawn((3, 1), GRAY, |_, _| [55]).convert(format).unwrap();
        let result = image.apply(&Operation::Invert).unwrap();
        assert_eq!((result.format(), shown(&result, GRAY)), (format, vec![200; 3]));
    }
    let cyan = drawn((1, 1), PixelFormat { model: Model::Cmyk, ..RGB }, |_, _| [255, 0, 0, 0]);
    assert_eq!(shown(&cyan.apply(&Operation::Invert).unwrap(), RGB), [255, 0, 0]);
}

/// Display P3's red has a luminance of 0.229, which is 132.
#[test]
fn grey_keeps_an_rgb_profile_and_its_luminance() {
    let mut red = drawn((1, 1), RGB, |_, _| [255, 0, 0]);
    red.color.icc = Some(icc::from_cicp(Cicp::DISPLAY_P3, icc::Space::Rgb).unwrap().into());
    let gray = red.apply(&Operation::Gray).unwrap();
    assert_eq!((gray.format(), &gray.color), (GRAY, &red.color));
    assert_near(&shown(&gray.to_srgb().unwrap(), RGB), &[132; 3], 1, "grey");
}

#[test]
fn flattening_blends_with_the_background() {
    for format in formats().into_iter().filter(|format| format.has_alpha()) {
        let image = drawn((2, 2), RGBA, |_, _| [100, 100, 100, 51]).convert(format).unwrap();
        for (color, want) in [
            ("blue", [20, 20, 224, 255]),
            ("black", [20, 20, 20, 255]),
            ("#fff8", [206, 206, 206, 160]),
        ] {
            let result = image.apply(&Operation::Flatten(color.parse().unwrap())).unwrap();
            assert_eq!(result.format().has_alpha(), want[3] < 255);
            assert_near(&shown(&result, RGBA)[..4], &want, 2, (format, color));
        }
    }
}

/// sRGB's red is 234, 51, 35 in Display P3, and white's 203 nits are 58% of PQ.
#[test]
fn a_background_is_converted_to_the_images_space() {
    let cases = [
        (Cicp::DISPLAY_P3, Background::rgb(255, 0, 0), [234, 51, 35]),
        (Cicp::BT2100_PQ, Background::WHITE, [148; 3]),
        (Cicp::BT2100_HLG, Background::WHITE, [191; 3]),
    ];
    for (cicp, background, want) in cases {
        let mut image = drawn((1, 1), RGBA, |_, _| [0; 4]);
        image.color = cicp.into();
        let flat = image.apply(&Operation::Flatten(background)).unwrap();
        assert_eq!(flat.color, image.color);
        assert_near(&shown(&flat, RGB), &want, 1, cicp);
    }
}
