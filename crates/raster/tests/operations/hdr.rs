//! What an HDR display shows after each operation.

use std::sync::Arc;

use stillbox_color::Cicp;
use stillbox_raster::ops::{Background, Fit, Gravity};
use stillbox_raster::{ContentLight, GainMap, GainMapMetadata, Orientation, Rendering};

use super::*;

const FLOAT: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::None, FLOAT_DEPTH);

fn linear(image: &Image) -> Image {
    image.to_color(&Cicp::LINEAR_SRGB.into(), &Rendering::to_format(FLOAT)).unwrap()
}

/// Linear sRGB as displayed, with SDR white at 1.
fn light(image: &Image) -> Vec<f32> {
    linear(image).upright().unwrap().planes::<f32>().unwrap()[0].packed().into_owned()
}

#[track_caller]
fn assert_light(got: &[f32], want: &[f32], share: f32) {
    assert_eq!(got.len(), want.len());
    for (got, want) in got.iter().zip(want) {
        assert!((got - want).abs() <= share * want, "{got} is not {want}");
    }
}

/// With a map whose samples run from -1 to 2 stops.
fn with_map(mut base: Image, map: Image) -> Image {
    let mut metadata = GainMapMetadata::new(2.0);
    metadata.channels.iter_mut().for_each(|channel| channel.min = -1.0);
    base.gain_map = Some(Arc::new(GainMap::new(map, metadata).unwrap()));
    base
}

#[test]
fn the_map_is_cropped_resized_and_blurred_with_its_base() {
    let map = drawn((40, 30), GRAY, |x, y| [(4 * x + 3 * y) as u8]);
    let mut image = with_map(drawn((160, 120), RGB, |_, _| [255; 3]), map);
    let cover = Resize::new(30, 50, Fit::Cover).with_gravity(Gravity::TOP_LEFT);
    let inner = Operation::Trim("3".parse().unwrap());
    for orientation in [Orientation::Normal, Orientation::Rotate90, Orientation::Transverse] {
        image.orientation = orientation;
        for operation in [Operation::Resize(cover), Operation::Blur(5.0)] {
            let [late, early] = [&image, &linear(&image)].map(|image| {
                light(&linear(&image.apply(&operation).unwrap()).apply(&inner).unwrap())
            });
            assert_light(&late, &early, 0.02);
        }
    }
}

#[test]
fn the_map_keeps_a_sensible_size() {
    let base = drawn((160, 160), GRAY, |_, _| [0]);
    for (map, width, want) in [(160, 40, 40), (40, 40, 20), (40, 120, 40), (40, 320, 40)] {
        let image = with_map(base.clone(), drawn((map, map), GRAY, |_, _| [0]));
        let result = resized(&image, Resize::new(width, None, Fit::Contain));
        assert_eq!(result.gain_map.unwrap().image.size(), (want, want));
    }
}

#[test]
fn a_background_gets_no_gain() {
    let map = drawn((1, 1), GRAY, |_, _| [255]);
    let image = with_map(drawn((4, 4), RGB, |_, _| [255; 3]), map.clone());
    let padded = resized(&image, Resize::new(3, 1, Fit::Pad));
    assert_light(&light(&padded), &[[1.0; 3], [4.0; 3], [1.0; 3]].concat(), 0.01);

    let image = with_map(drawn((2, 1), RGBA, |x, _| [255, 255, 255, 255 * x as u8]), map);
    let flat = image.apply(&Operation::Flatten(Background::WHITE)).unwrap();
    assert_light(&light(&flat), &[[1.0; 3], [4.0; 3]].concat(), 0.01);
}

/// Stops of 2, 0 and -1 have a weighted mean of 0.353.
#[test]
fn grey_stays_grey_under_a_coloured_map() {
    let image =
        with_map(drawn((1, 1), RGB, |_, _| [255; 3]), drawn((1, 1), RGB, |_, _| [255, 85, 0]));
    assert_light(&light(&image.apply(&Operation::Gray).unwrap()), &[0.353f32.exp2(); 3], 0.01);
}

/// Half the signal at a gamma of 2.2 is 0.2176 of the light.
#[test]
fn brightness_scales_hdr_light_and_restates_its_peak() {
    let mut image = Image::from_samples(1, 1, FLOAT, vec![4f32; 3]).unwrap();
    image.color = Cicp::LINEAR_SRGB.into();
    for cicp in [Cicp::BT2100_PQ, Cicp::BT2100_HLG, Cicp::LINEAR_SRGB] {
        let mut image = image.to_color(&cicp.into(), &Rendering::default()).unwrap();
        image.light.content = Some(ContentLight { max_cll: 812, max_fall: 812 });
        let darker = image.apply(&Operation::Brightness(0.5)).unwrap();
        assert_eq!(darker.color, image.color);
        assert_light(&light(&darker), &[4.0 * 0.2176; 3], 0.005);
        assert_light(&[darker.light.peak_nits().unwrap()], &[812.0 * 0.2176], 0.01);
        assert_eq!(resized(&image, Resize::new(2, 2, Fit::Cover)).light, image.light);
    }
}
