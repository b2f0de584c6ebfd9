//! Colour, orientation, Exif and XMP, through every format that can hold them.

use stillbox::{
    Alpha, Chroma, Cicp, Color, ColorMode, Format, Image, Metadata, Model, Orientation,
    PixelFormat, Reader, Writer,
};
use stillbox_color::icc::{self, Space};
use stillbox_raster::exif::{Field, Fields, Tiff};
use stillbox_tests::sample;

use crate::support::{self, GRAY, RGB, decode, psnr, shown, writer};

const CARRIERS: [Format; 5] = [Format::AVIF, Format::JPEG, Format::PNG, Format::TIFF, Format::WEBP];
const XMP: &[u8] = "<x:xmpmeta xmlns:x='adobe:ns:meta/'>Blåbær</x:xmpmeta>".as_bytes();

fn exif(orientation: u16, maker_note: usize) -> Vec<u8> {
    let field = |tag, kind, value: &[u8]| Field { tag, kind, value: value.to_vec() };
    let main = vec![field(271, 2, b"Maker\0"), field(274, 3, &orientation.to_ne_bytes())];
    let exif =
        vec![field(0x9003, 2, b"2026:01:02 03:04:05\0"), field(0x927c, 7, &vec![7; maker_note])];
    Fields { main, exif, gps: vec![field(1, 2, b"N\0")] }.to_bytes()
}

fn convert(file: &[u8], writer: &Writer) -> (Vec<u8>, Vec<String>) {
    support::convert(&Reader::parse(file).unwrap(), writer)
}

#[test]
fn profile_exif_and_xmp_pass_between_every_pair_of_formats() {
    let mut image = sample::picture(24, 16);
    image.color.icc = Some(icc::from_cicp(Cicp::DISPLAY_P3, Space::Rgb).unwrap().into());
    image.metadata = Metadata::new(Some(exif(1, 10)), Some(XMP.to_vec()));
    let expected = Tiff::new(&exif(1, 10)).unwrap().fields();
    for (from, to) in CARRIERS.into_iter().flat_map(|from| CARRIERS.map(|to| (from, to))) {
        let (file, warnings) = convert(&writer(from).encode(&image).unwrap(), &writer(to));
        let back = decode(&file);
        assert_eq!(
            (&back.color.icc, back.metadata.xmp.as_deref()),
            (&image.color.icc, Some(XMP)),
            "{from} to {to}"
        );
        let fields = Tiff::new(back.metadata.exif.as_ref().unwrap()).unwrap().fields();
        assert!(expected.main.iter().all(|field| fields.main.contains(field)), "{from} to {to}");
        assert_eq!(
            (&fields.exif, &fields.gps, warnings.len()),
            (&expected.exif, &expected.gps, 0),
            "{from} to {to}"
        );
    }
}

/// A JPEG as a camera writes it: stored as the sensor saw it, with a tag that says how to turn it.
fn camera_jpeg(stored: &Image, orientation: Orientation) -> Vec<u8> {
    let plain = Writer::builder()
        .format(Format::JPEG)
        .quality(100)
        .build()
        .unwrap()
        .encode(stored)
        .unwrap();
    let payload = [b"Exif\0\0", &exif(orientation.to_exif().into(), 10)[..]].concat();
    [&plain[..2], &[0xff, 0xe1], &(payload.len() as u16 + 2).to_be_bytes(), &payload, &plain[2..]]
        .concat()
}

#[test]
fn each_orientation_is_applied_exactly_once() {
    // With odd sides, subsampled planes cannot be mirrored, and AVIF says the turn in properties.
    for (width, height) in [(48, 32), (47, 31)] {
        let format = PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 8);
        let mut stored = sample::picture(width, height).convert(format).unwrap();
        for orientation in Orientation::ALL {
            stored.orientation = Orientation::Normal;
            let jpeg = camera_jpeg(&stored, orientation);
            stored.orientation = orientation;
            for format in CARRIERS {
                let writer = Writer::builder().format(format).quality(95).speed(9).build().unwrap();
                let once = convert(&jpeg, &writer).0;
                for file in [convert(&once, &writer).0, once] {
                    let back = decode(&file);
                    assert_eq!(
                        back.orientation.displayed_size(back.size()),
                        orientation.displayed_size((width, height))
                    );
                    assert!(
                        psnr(&shown(&back, GRAY), &shown(&stored, GRAY)) > 35.0,
                        "{orientation:?} as {format}"
                    );
                    assert_eq!(back.metadata.exif_orientation(), Orientation::Normal);
                }
            }
        }
    }
}

fn p3(pixel: [u8; 3]) -> Image {
    let mut image = Image::from_samples(8, 8, RGB, pixel.repeat(64)).unwrap();
    image.color = Cicp::DISPLAY_P3.into();
    image
}

/// sRGB's red is 234, 51, 35 in Display P3 (CSS Color 4: `color(display-p3 0.9175 0.2003 0.1386)`).
#[test]
fn a_colour_space_is_named_where_it_can_be_and_else_converted() {
    let (image, is_near) = (p3([234, 51, 35]), |got: &[u8], wanted: [u8; 3]| {
        got.iter().zip(wanted).all(|(a, b)| a.abs_diff(b) <= 4)
    });
    for format in CARRIERS {
        let back = decode(
            &Writer::builder().format(format).quality(100).build().unwrap().encode(&image).unwrap(),
        );
        assert!(is_near(&shown(&back, RGB), [234, 51, 35]), "{format}");
        assert!(is_near(&shown(&back.to_srgb().unwrap(), RGB), [255, 0, 0]), "{format}");
    }
    assert!(is_near(
        &shown(&decode(&writer(Format::BMP).encode(&image).unwrap()), RGB),
        [255, 0, 0]
    ));

    let (keeping, mut file) =
        (Writer::builder().format(Format::BMP).color(ColorMode::Keep).build().unwrap(), Vec::new());
    assert_eq!(keeping.write(&image, &mut file).unwrap().warnings.len(), 1);
    assert_eq!(shown(&decode(&file), RGB)[..3], [234, 51, 35]);
}

#[test]
fn a_colour_space_that_is_asked_for_is_converted_to() {
    let red = Image::from_samples(8, 8, RGB, [255u8, 0, 0].repeat(64)).unwrap();
    let profile = icc::from_cicp(Cicp::DISPLAY_P3, Space::Rgb).unwrap();
    for target in
        [Cicp::DISPLAY_P3.into(), Color { cicp: Cicp::UNSPECIFIED, icc: Some(profile.into()) }]
    {
        let writer =
            Writer::builder().format(Format::PNG).color(ColorMode::Convert(target.clone()));
        let back = decode(&writer.build().unwrap().encode(&red).unwrap());
        assert_eq!((&shown(&back, RGB)[..3], back.color), (&[234, 51, 35][..], target));
    }
}

#[test]
fn a_profile_that_does_not_fit_the_channels_is_never_written() {
    let profile = |space| Some(icc::from_cicp(Cicp::LINEAR_SRGB, space).unwrap().into());
    let mut gray = Image::from_samples(1, 1, GRAY, vec![55u8]).unwrap();
    gray.color.icc = profile(Space::Gray);
    // WebP has no grey. A linear 55/255 is 128 in sRGB.
    let back = decode(&writer(Format::WEBP).encode(&gray).unwrap());
    assert_eq!((shown(&back, RGB), back.color.icc), (vec![128; 3], None));

    let mut color = p3([1, 2, 3]);
    for broken in [profile(Space::Gray), Some(b"not a profile"[..].into())] {
        color.color.icc = broken;
        let mut file = Vec::new();
        assert_eq!(writer(Format::AVIF).write(&color, &mut file).unwrap().warnings.len(), 1);
        assert_eq!(decode(&file).color.icc, None);
    }
}

#[test]
fn what_a_format_cannot_hold_gets_a_line_each() {
    let mut image = sample::picture(8, 8);
    image.metadata = Metadata::new(Some(exif(1, 70_000)), Some(XMP.to_vec()));
    let warnings = writer(Format::BMP).write(&image, &mut Vec::new()).unwrap().warnings;
    assert_eq!(
        warnings,
        ["bmp has no XMP, so it is left out", "bmp has no Exif, so it is left out"]
    );

    let mut file = Vec::new();
    assert!(
        writer(Format::JPEG).write(&image, &mut file).unwrap().warnings[0].contains("maker note")
    );
    let kept = Tiff::new(&decode(&file).metadata.exif.unwrap()).unwrap().fields();
    assert_eq!(kept.exif.iter().map(|field| field.tag).collect::<Vec<_>>(), [0x9003]);
}
