//! Files that bend their format, as ordinary programs write them. Each must convert right.

use stillbox::{Cicp, Format, Image, Metadata, Reader};
use stillbox_color::icc::{self, Space};
use stillbox_raster::exif::Tiff;
use stillbox_tests::sample;

use crate::support::{GRAY, RGB, convert, decode, psnr, shown, writer, xmp};

/// Exif with an orientation of 6, in each byte order.
const SIDEWAYS: [&[u8]; 2] = [
    b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0",
    b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0",
];

fn jpeg(image: &Image) -> Vec<u8> {
    writer(Format::JPEG).encode(image).unwrap()
}

fn with_segment(jpeg: &[u8], marker: u8, parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [&jpeg[..2], &[0xff, marker], &(payload.len() as u16 + 2).to_be_bytes(), &payload, &jpeg[2..]]
        .concat()
}

/// As AVIF, which must show what `plain` does; and the warnings.
#[track_caller]
fn converted(odd: &[u8], plain: &Image) -> (Image, Vec<String>) {
    let (file, warnings) = convert(&Reader::parse(odd).unwrap(), &writer(Format::AVIF));
    let image = decode(&file);
    assert_eq!(image.displayed_size(), plain.displayed_size());
    assert!(psnr(&shown(&image, RGB), &shown(plain, RGB)) > 30.0);
    (image, warnings)
}

#[test]
fn bytes_after_a_jpeg_are_passed_over_and_a_motion_photo_says_what_it_loses() {
    let mut image = sample::picture(48, 32);
    let plain = jpeg(&image);
    assert!(converted(&[&plain[..], b"\xff\xd8\xff junk"].concat(), &decode(&plain)).1.is_empty());
    let camera = "http://ns.google.com/photos/1.0/camera/";
    image.metadata.xmp = Some(xmp(camera, "g:MotionPhoto=\"1\""));
    let motion = [&jpeg(&image)[..], b"\0\0\0\x10ftypmp42\0\0\0\0"].concat();
    assert_eq!(
        converted(&motion, &decode(&plain)).1,
        ["the video of this motion photo is left out"]
    );
}

#[test]
fn xmp_may_be_over_64_kb_or_in_utf16() {
    let long = xmp("urn:test", &format!("g:a='{}'", "x".repeat(200_000)));
    let text = String::from_utf8(xmp("urn:test", "g:a='Blåbær'")).unwrap();
    let wide: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let mut image = sample::picture(48, 32);
    image.metadata.xmp = Some(long);
    let kept = converted(&jpeg(&image), &decode(&jpeg(&image))).0.metadata.xmp.unwrap();
    assert!(kept.iter().filter(|&&byte| byte == b'x').count() >= 200_000);

    image.metadata.xmp = Some(wide);
    for format in [Format::AVIF, Format::JPEG, Format::PNG, Format::TIFF, Format::WEBP] {
        let kept = decode(&writer(format).encode(&image).unwrap()).metadata.xmp.unwrap();
        assert_eq!(kept, text.as_bytes(), "{format}");
    }
}

#[test]
fn exif_turns_the_picture_in_either_byte_order_and_after_stray_bytes() {
    let plain = jpeg(&sample::picture(48, 32));
    let mut turned = decode(&plain);
    turned.orientation = stillbox::Orientation::Rotate90;
    for (tiff, stray) in
        SIDEWAYS.into_iter().flat_map(|tiff| [(tiff, &b""[..]), (tiff, b"Exif\0\0")])
    {
        let (image, warnings) =
            converted(&with_segment(&plain, 0xe1, &[b"Exif\0\0", stray, tiff]), &turned);
        assert!(warnings.is_empty() && Tiff::new(&image.metadata.exif.unwrap()).is_some());
    }
}

#[test]
fn a_heif_exif_offset_may_be_wrong() {
    let mut image = sample::picture(48, 32);
    image.metadata = Metadata::new(Some(SIDEWAYS[0].into()), None);
    let mut file = writer(Format::AVIF).encode(&image).unwrap();
    let right = decode(&file);
    let header = file.windows(4).position(|bytes| bytes == b"MM\0*").unwrap();
    file[header - 1] = 6;
    assert_eq!(converted(&file, &right).0.metadata.exif, right.metadata.exif);
}

#[test]
fn png_text_chunks_hold_exif_and_xmp() {
    let (packet, mut file) = (xmp("urn:test", "g:a='1'"), Vec::new());
    let mut encoder = png::Encoder::new(&mut file, 8, 4);
    for (name, bytes) in [("exif", &[b"Exif\0\0", SIDEWAYS[1]].concat()), ("xmp", &packet)] {
        let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        let text = format!("\n{name}\n{:8}\n{digits}\n", bytes.len());
        encoder.add_ztxt_chunk(format!("Raw profile type {name}"), text).unwrap();
    }
    encoder.write_header().unwrap().write_image_data(&[99; 32]).unwrap();
    let upright = Image::from_samples(4, 8, GRAY, vec![99u8; 32]).unwrap();
    assert_eq!(converted(&file, &upright).0.metadata.xmp, Some(packet));
}

#[test]
fn an_empty_profile_is_none_and_a_grey_one_stays_with_grey() {
    let plain = jpeg(&sample::picture(48, 32));
    let empty = with_segment(&plain, 0xe2, &[b"ICC_PROFILE\0\x01\x01"]);
    assert_eq!(converted(&empty, &decode(&plain)).0.color.icc, None);

    let gray = jpeg(&sample::picture(48, 32).convert(GRAY).unwrap());
    let profile = icc::from_cicp(Cicp::LINEAR_SRGB, Space::Gray).unwrap();
    let tagged = with_segment(&gray, 0xe2, &[b"ICC_PROFILE\0\x01\x01", &profile]);
    let image = converted(&tagged, &decode(&gray)).0;
    assert!(image.format().model.is_gray() && image.color.icc.as_deref() == Some(&profile[..]));
}

#[test]
fn a_long_strip_goes_to_avif_and_heic() {
    let rows = (0..24_582u32).flat_map(|y| [(y / 97) as u8; 650]);
    let strip = Image::from_samples(650, 24_582, GRAY, rows.collect()).unwrap();
    for format in [Format::AVIF, Format::HEIC] {
        let back = decode(&writer(format).encode(&strip).unwrap());
        assert!(psnr(&shown(&back, GRAY), &shown(&strip, GRAY)) > 45.0, "{format}");
    }
}
