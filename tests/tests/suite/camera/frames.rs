//! Frames: their buffers, demosaicing, luma, depth, and the way to an image.

use stillbox::camera::{AnyFrame, Demosaic, Frame, Layout, Luma, Pattern};
use stillbox::{FLOAT_DEPTH, Image, Orientation, PixelFormat};

use super::fields::one_of_each;
use crate::support::{GRAY, RGBA, psnr};

const METHODS: [Demosaic; 3] = [Demosaic::Nearest, Demosaic::Bilinear, Demosaic::MalvarHeCutler];

/// The channel that `pattern` lets through at a pixel, read from its name.
fn filter(pattern: Pattern, x: u32, y: u32) -> usize {
    "RGB".find(pattern.to_string().as_bytes()[(y % 2 * 2 + x % 2) as usize] as char).unwrap()
}

/// What a sensor records of `scene`.
pub(super) fn mosaic<T: stillbox::Sample>(
    (width, height): (u32, u32),
    pattern: Pattern,
    scene: impl Fn(u32, u32) -> [T; 3],
) -> Frame<'static, T> {
    let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let samples = places.map(|(x, y)| scene(x, y)[filter(pattern, x, y)]).collect();
    Frame::new(width, height, Layout::Bayer(pattern), samples).unwrap()
}

#[test]
fn a_borrowed_frame_reads_the_callers_buffer_in_place() {
    let buffer = [1u16, 2, 9999, 3, 4, 9999, 9999];
    let frame = Frame::borrowed(2, 2, Layout::Gray, &buffer, 3).unwrap().with_depth(10).unwrap();
    assert!(std::ptr::eq(frame.row(1), &buffer[3..5]));
    let owned = Frame::new(2, 2, Layout::Gray, vec![1u16, 2, 3, 4]).unwrap();
    assert_ne!(frame, owned);
    assert_eq!(frame.into_owned(), owned.with_depth(10).unwrap());
}

#[test]
fn buffers_that_do_not_fit_are_refused() {
    let buffer = [0u16, 0, 0, 1024, 0, 0];
    let gray =
        |width, height, stride| Frame::borrowed(width, height, Layout::Gray, &buffer, stride);
    let thin = Frame::new(1, 6, Layout::Bayer(Pattern::Rggb), buffer.to_vec()).unwrap();
    for (result, expected) in [
        (gray(3, 2, 4), "6 samples do not hold 2 rows of 3, 4 apart"),
        (gray(3, 2, 2), "do not hold"),
        (gray(3, u32::MAX, usize::MAX), "do not hold"),
        (gray(0, 2, 0), "cannot be 0x2"),
        (Frame::borrowed(1, 1, Layout::Custom(0), &buffer, 1), "0-channel frame cannot be"),
        (Frame::new(2, 1, Layout::Gray, buffer.to_vec()), "has 2 samples, not 6"),
        (gray(3, 2, 3).unwrap().with_depth(10), "row 1 has a sample of over 10 bits"),
        (gray(3, 2, 3).unwrap().with_depth(8), "8 bits are not held in u16"),
        (gray(3, 2, 3).unwrap().demosaic(Demosaic::Nearest), "a grey frame is no mosaic"),
        (thin.demosaic(Demosaic::Nearest), "1x6 lacks a colour"),
        (gray(3, 2, 3).unwrap().luma(Luma::Custom(&[1.0, 2.0])), "needs 1 finite weights"),
    ] {
        let error = result.unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_flat_colour_is_exact_up_to_every_border() {
    for size @ (width, height) in [(2, 2), (3, 2), (2, 3), (3, 3), (4, 5), (37, 6)] {
        for (pattern, method) in Pattern::ALL.into_iter().flat_map(|p| METHODS.map(|m| (p, m))) {
            let color = [65535u16, 1234, 40001];
            let rgb = mosaic(size, pattern, |_, _| color).demosaic(method).unwrap();
            let expected = color.repeat((width * height) as usize);
            assert_eq!(rgb.samples(), expected, "{size:?} {pattern} {method:?}");
        }
    }
}

/// Tall enough for several bands, whose seams would show.
#[test]
fn a_slope_is_exact_away_from_the_borders() {
    let scene = |x, y| [3 * x + y, x + 5 * y, 9000 - 2 * x - 3 * y].map(|value| value as u16);
    for method in [Demosaic::Bilinear, Demosaic::MalvarHeCutler] {
        let rgb = mosaic((301, 501), Pattern::Gbrg, scene).demosaic(method).unwrap();
        for (x, y) in (2..499).flat_map(|y| (2..299).map(move |x| (x, y))) {
            assert_eq!(rgb.row(y)[3 * x as usize..][..3], scene(x, y), "{method:?} at {x}, {y}");
        }
    }
}

#[test]
fn nearest_copies_within_each_cell() {
    let raw = Frame::new(3, 2, Layout::Bayer(Pattern::Grbg), vec![1u8, 2, 3, 4, 5, 6]).unwrap();
    let rgb = raw.demosaic(Demosaic::Nearest).unwrap();
    assert_eq!(rgb.row(0), [2, 1, 4, 2, 1, 4, 2, 3, 6]);
    assert_eq!(rgb.row(1), [2, 5, 4, 2, 5, 4, 2, 5, 6]);
}

/// The paper's weights, in eighths: what one lit sample adds to the red around it.
#[test]
fn malvar_he_cutler_has_the_published_filters() {
    let red_from = |lit: (u32, u32), at: (u32, u32)| {
        let raw =
            mosaic((13, 13), Pattern::Rggb, |x, y| [if (x, y) == lit { 8.0f32 } else { 0.0 }; 3]);
        raw.demosaic(Demosaic::MalvarHeCutler).unwrap().row(at.1)[3 * at.0 as usize]
    };
    let around = |(x, y)| {
        [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2)]
            .map(|d| red_from((x + d.0, y + d.1), (x, y)))
    };
    assert_eq!(around((5, 6)), [5.0, 4.0, 0.0, -1.0, -1.0, 0.5]);
    assert_eq!(around((6, 5)), [5.0, 0.0, 4.0, -1.0, 0.5, -1.0]);
    assert_eq!(around((5, 5)), [6.0, 0.0, 0.0, 2.0, -1.5, -1.5]);
}

#[test]
fn each_method_is_closer_to_the_scene_than_the_last() {
    let scene = Frame::<u8>::from_image(&stillbox_tests::sample::picture(201, 133)).unwrap();
    let pixel = |x, y| scene.row(y).as_chunks::<3>().0[x as usize];
    let raw = mosaic(scene.size(), Pattern::Bggr, pixel);
    let scores =
        METHODS.map(|method| psnr(raw.demosaic(method).unwrap().samples(), scene.samples()));
    assert!(scores[0] + 1.0 < scores[1] && scores[1] + 1.0 < scores[2], "{scores:?}");
}

#[test]
fn luma_has_the_standard_weights_or_the_callers() {
    let primaries = Frame::new(3, 1, Layout::Rgb, vec![10000u16, 0, 0, 0, 10000, 0, 0, 0, 10000]);
    let luma = |weights| primaries.as_ref().unwrap().luma(weights).unwrap().row(0).to_vec();
    assert_eq!(luma(Luma::Bt601), [2990, 5870, 1140]);
    assert_eq!(luma(Luma::Bt709), [2126, 7152, 722]);
    assert_eq!(luma(Luma::Bt2020), [2627, 6780, 593]);
    assert_eq!(luma(Luma::Custom(&[7.0, -1.0, 0.5])), [65535, 0, 5000]);

    let bands =
        Frame::new(1, 1, Layout::Custom(255), (0..255).map(|n| n as f32).collect()).unwrap();
    assert_eq!(bands.luma(Luma::Custom(&[2.0; 255])).unwrap().row(0), [255.0 * 254.0]);
    let raw = mosaic((2, 2), Pattern::Grbg, |_, _| [200u8, 100, 50]);
    assert_eq!(raw.luma(Luma::Bt601).unwrap().samples(), [124; 4]);
}

#[test]
fn depth_keeps_white_and_a_greater_one_loses_nothing() {
    for depth in [10, 12, 14, 16] {
        let max = u16::MAX >> (16 - depth);
        let all = Frame::new(u32::from(max) + 1, 1, Layout::Gray, (0..=max).collect()).unwrap();
        let all = all.with_depth(depth).unwrap();
        let bytes = all.convert_depth::<u8>(8).unwrap();
        let nearest = |value| (f64::from(value) * 255.0 / f64::from(max)).round() as u8;
        assert!(bytes.row(0).iter().copied().eq((0..=max).map(nearest)), "{depth}");
        let floats = all.convert_depth::<f32>(FLOAT_DEPTH).unwrap();
        assert_eq!(floats.row(0).last(), Some(&1.0));
        assert_eq!(floats.convert_depth::<u16>(depth).unwrap(), all);
        assert_eq!(all.convert_depth::<u16>(16).unwrap().convert_depth::<u16>(depth).unwrap(), all);
    }
}

#[test]
fn floats_beyond_white_can_be_scaled_into_range() {
    let image = |samples: &[f32]| {
        let format = PixelFormat { depth: FLOAT_DEPTH, ..GRAY };
        Image::from_samples(samples.len() as u32, 1, format, samples.to_vec()).unwrap()
    };
    let (scaled, range) = image(&[-10.0, 0.0, 30.0, f32::INFINITY]).normalized().unwrap();
    assert!(
        range == (-10.0..=30.0) && scaled.same_pixels(&image(&[0.0, 0.25, 1.0, f32::INFINITY]))
    );
    assert_eq!(image(&[500.0; 2]).normalized().unwrap().1, 0.0..=500.0);
    assert!(image(&[0.2, f32::NAN, 1.0]).normalized().is_none());
}

#[test]
fn an_owned_frame_becomes_an_image_and_itself_again_without_a_copy() {
    for layout in [Layout::Gray, Layout::Rgb, Layout::Bayer(Pattern::Gbrg), Layout::Custom(7)] {
        let samples: Vec<u16> = (0..6 * layout.channels() as u16).collect();
        let address = samples.as_ptr();
        let mut frame = Frame::new(3, 2, layout, samples).unwrap().with_depth(12).unwrap();
        frame.fields = one_of_each();
        let image = frame.clone().into_image().unwrap();
        let back = Frame::<u16>::from_image(&image).unwrap();
        assert_eq!((&back, back.samples().as_ptr()), (&frame, address));
        assert_eq!(AnyFrame::from_image(&image).unwrap(), frame.into());
        assert!(Frame::<u8>::from_image(&image).is_err());
    }
    let clear = Image::from_samples(1, 1, RGBA, vec![1u8, 2, 3, 4]).unwrap();
    let frame = Frame::<u8>::from_image(&clear).unwrap();
    assert_eq!((frame.layout(), frame.row(0)), (Layout::Custom(4), &[1, 2, 3, 4][..]));
}

#[test]
fn a_turned_mosaic_keeps_its_colours() {
    for size in [(4, 4), (5, 4), (4, 3)] {
        for (pattern, turn) in
            Pattern::ALL.into_iter().flat_map(|p| Orientation::ALL.map(|o| (p, o)))
        {
            let mut image = mosaic(size, pattern, |_, _| [10u8, 20, 30]).into_image().unwrap();
            image.orientation = turn;
            let rgb = Frame::<u8>::from_image(&image).unwrap().demosaic(Demosaic::Nearest).unwrap();
            assert_eq!(rgb.row(0)[..3], [10, 20, 30], "{size:?} {pattern} {turn:?}");
        }
    }
}
