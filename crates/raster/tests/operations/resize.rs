//! Fits, gravity, filters, alpha and chroma.

use stillbox_raster::ops::{Background, Filter, Fit, Flip, Gravity, Margins, Rotation};
use stillbox_raster::{Error, Orientation, Rect};

use super::*;

#[test]
fn each_fit_gives_its_size() {
    let boxes = [(Some(100), Some(100)), (Some(800), Some(800)), (Some(300), Some(300))];
    let cases = [
        (Fit::ScaleDown, [(100, 50), (400, 200), (300, 150)], (400, 200)),
        (Fit::Contain, [(100, 50), (800, 400), (300, 150)], (600, 300)),
        (Fit::Cover, [(100, 100), (800, 800), (300, 300)], (600, 300)),
        (Fit::Crop, [(100, 100), (400, 200), (300, 200)], (400, 200)),
        (Fit::Pad, [(100, 100), (800, 800), (300, 300)], (600, 300)),
        (Fit::Exact, [(100, 100), (800, 800), (300, 300)], (600, 300)),
    ];
    let mut image = drawn((200, 400), GRAY, |_, _| [9]);
    image.orientation = Orientation::Rotate90;
    for (fit, sizes, by_one_side) in cases {
        let one_side = [((Some(600), None), by_one_side), ((None, Some(300)), by_one_side)];
        let all = boxes.into_iter().zip(sizes).chain(one_side).chain([((None, None), (400, 200))]);
        for ((width, height), size) in all {
            let resize = Resize::new(width, height, fit);
            assert_eq!(resize.size_after((400, 200)), Ok(size), "{resize:?}");
            let result = resized(&image, resize);
            assert_eq!((result.displayed_size(), result.orientation), (size, image.orientation));
        }
    }
    assert_eq!(Resize::new(10, None, Fit::Contain).size_after((1000, 1)), Ok((10, 1)));
    assert_eq!(Resize::new(50, 50, Fit::Cover).scaled_size((400, 200)), Ok((100, 50)));
}

#[test]
fn gravity_centres_its_point_as_far_as_the_edges_allow() {
    let image = drawn((10, 2), GRAY, |x, _| [x as u8]);
    for (gravity, first) in [("left", 0), ("center", 3), ("bottom-right", 6), ("0.75x0", 5)] {
        let gravity: Gravity = gravity.parse().unwrap();
        let result = resized(&image, Resize::new(4, 2, Fit::Cover).with_gravity(gravity));
        assert_eq!(shown(&result, GRAY)[..4], [first, first + 1, first + 2, first + 3]);
    }
}

#[test]
fn geometry_is_in_displayed_coordinates() {
    let gravity = Gravity::point(0.3, 0.8).unwrap();
    let operations = [
        Operation::Resize(Resize::new(9, 20, Fit::Cover).with_gravity(gravity)),
        Operation::Resize(Resize::new(20, 9, Fit::Cover).with_gravity(gravity)),
        Operation::Resize(Resize::new(20, 27, Fit::Pad)),
        Operation::Crop(Rect { x: 1, y: 2, width: 5, height: 7 }),
        Operation::Trim(Margins { top: 1, right: 2, bottom: 3, left: 4 }),
        Operation::Rotate(Rotation::Quarter),
        Operation::Flip(Flip::Horizontal),
    ];
    let mut image = noise((41, 30)).convert(RGB).unwrap();
    for orientation in Orientation::ALL {
        image.orientation = orientation;
        for operation in &operations {
            let late = image.apply(operation).unwrap();
            let early = image.upright().unwrap().apply(operation).unwrap();
            assert_eq!(operation.size_after(image.displayed_size()), Ok(late.displayed_size()));
            assert_near(&shown(&late, RGB), &shown(&early, RGB), 1, (orientation, operation));
        }
    }
    let row = drawn((2, 1), GRAY, |x, _| [x as u8]);
    let turned = row.apply(&Operation::Rotate(Rotation::ThreeQuarters)).unwrap();
    assert_eq!((turned.displayed_size(), shown(&turned, GRAY)), ((1, 2), vec![1, 0]));
}

#[test]
fn a_flat_colour_survives_in_every_format() {
    for format in formats() {
        let image = drawn((41, 37), RGBA, |_, _| [200, 100, 50, 204]).convert(format).unwrap();
        let pixel = &shown(&image, RGBA)[..4];
        for (linear_light, thumbnail, width) in [(false, true, 7), (true, false, 50)] {
            let resize = Resize::new(width, 5, Fit::Exact)
                .with_linear_light(linear_light)
                .with_thumbnail(thumbnail);
            let result = resized(&image, resize);
            assert_eq!((result.format(), &result.color), (format, &image.color));
            assert_near(&shown(&result, RGBA), &pixel.repeat(width as usize * 5), 1, format);
        }
    }
    let inks = drawn((9, 9), PixelFormat { model: Model::Cmyk, ..RGB }, |_, _| [1, 2, 3, 4]);
    let result = resized(&inks, Resize::new(1, 1, Fit::Cover).with_linear_light(true));
    assert_eq!(result.planes::<u8>().unwrap()[0].row(0), [1, 2, 3, 4]);
}

/// A symmetric filter leaves a ramp a ramp, so each sample tells where it was taken.
#[test]
fn samples_lie_at_the_centres_of_their_pixels() {
    let image = drawn((120, 4), GRAY, |x, _| [2 * x as u8]);
    for &filter in Filter::ALL {
        for thumbnail in [false, true] {
            let resize =
                Resize::new(24, 1, Fit::Exact).with_filter(filter).with_thumbnail(thumbnail);
            let want: Vec<_> = (3..21).map(|x| 10 * x + 4).collect();
            assert_eq!(shown(&resized(&image, resize), GRAY)[3..21], want, "{filter}");
        }
    }
}

#[test]
fn chroma_stays_under_its_luma() {
    let image = drawn((121, 90), RGB, |x, y| [2 * x as u8, 128, (250 - 2 * y) as u8]);
    let subsampled = image.convert(PixelFormat { depth: 12, ..YUV420 }).unwrap();
    let inner = Operation::Trim("4".parse().unwrap());
    for (width, height, fit) in [(23, 23, Fit::Cover), (31, 17, Fit::Exact), (200, 200, Fit::Cover)]
    {
        for full_chroma in [false, true] {
            let resize = Resize::new(width, height, fit).with_full_chroma(full_chroma);
            let [got, want] = [&subsampled, &image].map(|image| resized(image, resize));
            let chroma = if full_chroma && width < 121 { Chroma::Yuv444 } else { Chroma::Yuv420 };
            assert_eq!(got.format().model, Model::YCbCr(chroma));
            let [got, want] = [got, want].map(|i| i.convert(RGB).unwrap().apply(&inner).unwrap());
            assert_near(&shown(&got, RGB), &shown(&want, RGB), 1, resize);
        }
    }
}

#[test]
fn hidden_colour_does_not_bleed() {
    let image =
        drawn((8, 8), RGBA, |x, _| if x % 2 == 0 { [255, 0, 0, 255] } else { [0, 255, 0, 0] });
    let planar = PixelFormat { model: Model::YCbCr(Chroma::Yuv444), ..RGBA };
    for format in [RGBA, planar, PixelFormat { depth: FLOAT_DEPTH, ..RGBA }] {
        let result = resized(&image.convert(format).unwrap(), Resize::new(1, 1, Fit::Exact));
        assert_near(&shown(&result, RGBA), &[255, 0, 0, 128], 1, format);
    }
}

/// Half of white's light is 188 in sRGB.
#[test]
fn linear_light_keeps_the_brightness_of_fine_detail() {
    let image = drawn((8, 8), RGB, |x, y| [255 * ((x + y) % 2) as u8; 3]);
    for (linear_light, want) in [(false, 128), (true, 188)] {
        for format in [RGB, GRAY, YUV420] {
            let resize = Resize::new(1, 1, Fit::Exact).with_linear_light(linear_light);
            let result = resized(&image.convert(format).unwrap(), resize);
            assert_near(&shown(&result, GRAY), &[want], 1, format);
        }
    }
}

#[test]
fn ringing_stays_within_the_depth_and_nan_does_not_spread() {
    let edge = [0u16, 0, 0, 0, 1023, 1023, 1023, 1023].to_vec();
    let edge = Image::from_samples(8, 1, PixelFormat { depth: 10, ..GRAY }, edge).unwrap();
    let result = resized(&edge, Resize::new(40, 1, Fit::Exact));
    assert_eq!(result.planes::<u16>().unwrap()[0].row(0).iter().max(), Some(&1023));

    let float = PixelFormat { depth: FLOAT_DEPTH, ..GRAY };
    let holed = Image::from_samples(2, 1, float, vec![f32::NAN, 1e6]).unwrap();
    let result = resized(&holed, Resize::new(1, 1, Fit::Exact));
    assert_eq!(result.planes::<f32>().unwrap()[0].row(0), [5e5]);
}

#[test]
fn padding_has_the_background_in_every_format() {
    for format in formats() {
        let image = drawn((6, 2), RGBA, |_, _| [90, 90, 90, 255]).convert(format).unwrap();
        for color in ["#00f", "white", "#ff000080"] {
            let background: Background = color.parse().unwrap();
            let Background { red, green, blue, alpha } = background;
            let result = resized(&image, Resize::new(3, 3, Fit::Pad).with_background(background));
            let rows = [[red, green, blue, alpha], [90, 90, 90, 255], [red, green, blue, alpha]];
            let want = rows.map(|pixel| pixel.repeat(3)).concat();
            assert_near(&shown(&result, RGBA), &want, 3, (format, color));
        }
    }
}

#[test]
fn a_size_that_stays_copies_nothing() {
    let image = noise((8, 8));
    let same = resized(&image, Resize::new(100, 100, Fit::ScaleDown));
    let [a, b] = [&image, &same].map(|image| image.planes::<u8>().unwrap()[0].samples());
    assert!(std::ptr::eq(a, b));
}

#[test]
fn bad_values_are_errors_that_name_them() {
    let resize = |width, height, fit| Operation::Resize(Resize::new(width, height, fit));
    let cases = [
        (resize(0, 1, Fit::Cover), "the width must be at least 1"),
        (resize(u32::MAX, u32::MAX, Fit::Pad), "over the limit of 268435456 pixels"),
        (resize(1 << 27, 1, Fit::Exact), "pixels a side"),
        (Operation::Blur(0.0), "sigma must be above 0"),
        (Operation::Blur(f32::NAN), "not NaN"),
        (Operation::Brightness(-1.0), "brightness must be from 0"),
        (Operation::Hue(f32::INFINITY), "hue must be"),
        (Operation::Trim("2,0".parse().unwrap()), "leaves nothing of the 4x4 picture"),
        (Operation::Crop(Rect { x: u32::MAX, y: 0, width: 2, height: 2 }), "is not within"),
    ];
    for (operation, message) in cases {
        let error = noise((4, 4)).apply(&operation).unwrap_err();
        assert!(matches!(error, Error::Invalid(_) | Error::Limit(_)), "{error:?}");
        assert!(error.to_string().contains(message), "{error}");
    }
}
