//! AVIF and HEIC through the `image` crate.

use std::time::Duration;

use image::metadata::{CicpColorPrimaries, LoopCount};
use image::{
    AnimationDecoder, ColorType, DynamicImage, ImageDecoder, ImageEncoder, ImageError, ImageReader,
    Limits, RgbImage,
};
use stillbox::ops::Rotation;
use stillbox::plugin::{self, Decoder, Encoder, from_dynamic, to_dynamic};
use stillbox::{Cicp, Format, Metadata, Orientation, Plays, Primaries, Transfer, Writer};
use stillbox_color::icc::{self, Space};
use stillbox_raster::exif::{Field, Fields};
use stillbox_tests::sample;

use crate::support::{RGB, RGBA, decode, shown, writer};

fn photo() -> DynamicImage {
    RgbImage::from_raw(48, 32, shown(&sample::picture(48, 32), RGB)).unwrap().into()
}

#[test]
fn image_opens_both_formats_upright_by_name_and_by_content() {
    plugin::register();
    let folder = tempfile::tempdir().unwrap();
    for (format, name) in [(Format::AVIF, "a.avif"), (Format::HEIC, "IMG_1.HEIC")] {
        let turned = Writer::builder().format(format).depth(8).rotation(Rotation::Quarter);
        let file = turned.build().unwrap().encode(&sample::picture(48, 32)).unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, &file).unwrap();
        assert_eq!(image::image_dimensions(&path).unwrap(), (32, 48));
        for read in [image::open(&path), image::load_from_memory(&file)] {
            assert_eq!(read.unwrap().as_bytes(), shown(&decode(&file), RGB));
        }
        let cut = image::load_from_memory(&file[..file.len() - 20]);
        assert!(matches!(cut, Err(ImageError::Decoding(_))), "{cut:?}");
    }
}

#[test]
fn every_layout_of_8_bits_comes_back_exactly_from_a_lossless_file() {
    let mut rgba = photo().into_rgba8();
    rgba.enumerate_pixels_mut().for_each(|(x, _, pixel)| pixel[3] = 10 + 5 * x as u8);
    let rgba = DynamicImage::from(rgba);
    for source in [rgba.to_luma8().into(), rgba.to_luma_alpha8().into(), photo(), rgba] {
        let (mut file, lossless) = (Vec::new(), Writer::builder().lossless(true).build().unwrap());
        source.write_with_encoder(Encoder::new(&mut file, lossless)).unwrap();
        let back = DynamicImage::from_decoder(Decoder::new(&file[..]).unwrap()).unwrap();
        assert!(back.color() == source.color() && back.as_bytes() == source.as_bytes());
    }
    let mut deep = Vec::new();
    photo().into_rgb16().write_with_encoder(Encoder::new(&mut deep, writer(Format::AVIF))).unwrap();
    assert_eq!(Decoder::new(&deep[..]).unwrap().color_type(), ColorType::Rgb16);
}

#[test]
fn the_profile_and_exif_pass_and_the_picture_is_turned_once() {
    let profile = icc::from_cicp(Cicp::DISPLAY_P3, Space::Rgb).unwrap();
    let sideways = Field { tag: 274, kind: 3, value: 6u16.to_ne_bytes().into() };
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, writer(Format::AVIF));
    encoder.set_icc_profile(profile.clone()).unwrap();
    encoder
        .set_exif_metadata(Fields { main: vec![sideways], ..Fields::default() }.to_bytes())
        .unwrap();
    photo().write_with_encoder(encoder).unwrap();

    let mut decoder = Decoder::new(&file[..]).unwrap();
    assert_eq!((decoder.dimensions(), decoder.icc_profile().unwrap()), ((32, 48), Some(profile)));
    assert_eq!(decoder.orientation().unwrap(), image::metadata::Orientation::NoTransforms);
    let exif = decoder.exif_metadata().unwrap();
    assert!(exif.is_some() && Metadata::new(exif, None).exif_orientation() == Orientation::Normal);
}

#[test]
fn code_points_become_a_profile_and_pq_becomes_srgb() {
    let profile_for = |cicp: Cicp| {
        let mut image = sample::picture(16, 16);
        image.color = cicp.into();
        let file = writer(Format::AVIF).encode(&image).unwrap();
        let profile = Decoder::new(&file[..]).unwrap().icc_profile().unwrap();
        profile.map(|profile| icc::to_cicp(&profile).unwrap().primaries)
    };
    assert_eq!(profile_for(Cicp::SRGB), None);
    assert_eq!(profile_for(Cicp::DISPLAY_P3), Some(Cicp::DISPLAY_P3.primaries));
    assert_eq!(profile_for(Cicp::rgb(Primaries::Bt2020, Transfer::Pq)), None);
}

#[test]
fn limits_hold() {
    plugin::register();
    let file = writer(Format::AVIF).encode(&sample::picture(48, 32)).unwrap();
    let changes: [fn(&mut Limits); 2] =
        [|limits| limits.max_image_width = Some(47), |limits| limits.max_alloc = Some(1000)];
    for change in changes {
        let mut reader =
            ImageReader::new(std::io::Cursor::new(&file)).with_guessed_format().unwrap();
        let mut limits = Limits::no_limits();
        change(&mut limits);
        reader.limits(limits);
        assert!(matches!(reader.decode(), Err(ImageError::Limits(_))));
    }
}

#[test]
fn an_animation_gives_its_frames_delays_and_loop_count() {
    let frames = [40, 250].map(|ms| Ok((sample::picture(32, 16), Duration::from_millis(ms))));
    let mut file = Vec::new();
    writer(Format::AVIF).write_animation(frames, Plays::Times(3), &mut file).unwrap();
    let decoder = Decoder::new(&file[..]).unwrap();
    assert!(matches!(decoder.loop_count(), LoopCount::Finite(count) if count.get() == 3));
    let frames = decoder.into_frames().collect_frames().unwrap();
    let delays: Vec<_> =
        frames.iter().map(|frame| Duration::from(frame.delay()).as_millis()).collect();
    assert_eq!(delays, [40, 250]);
    assert_eq!(**frames[0].buffer(), *shown(&decode(&file), RGBA));
}

#[test]
fn pixels_change_hands_without_a_copy() {
    let mut source = photo();
    source.set_rgb_primaries(CicpColorPrimaries::SmpteRp432);
    let address = source.as_bytes().as_ptr();
    let image = from_dynamic(source).unwrap();
    assert_eq!(image.color.cicp.primaries, Cicp::DISPLAY_P3.primaries);
    assert_eq!(image.planes::<u8>().unwrap()[0].samples().as_ptr(), address);
    let back = to_dynamic(image).unwrap();
    assert_eq!(back.as_bytes().as_ptr(), address);
    assert_eq!(back.color_space().primaries, CicpColorPrimaries::SmpteRp432);
}
