//! Writing HEVC, JPEG and uncompressed items.

use stillbox_codecs::{EncodeOptions, Role};
use stillbox_color::{Cicp, FLOAT_DEPTH};
use stillbox_container::Item;
use stillbox_container::property::Ispe;
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat};

use crate::coding::{data, encoder, psnr, scene};
use crate::{decode, hex};

fn round_trip(name: &str, image: &Image, options: &EncodeOptions) -> (Item, Image) {
    let mut item = encoder(name).encode(image, Role::Picture, options).unwrap();
    item.add_property(&Ispe { width: image.width(), height: image.height() });
    let decoded = decode(&item, &data(&item)).unwrap();
    (item, decoded)
}

fn configuration(item: &Item) -> &[u8] {
    &item.properties[0].property.payload
}

#[test]
fn hevc_states_the_profile_of_table_a_2_and_keeps_every_format() {
    use Chroma::{Yuv400, Yuv420, Yuv422, Yuv444};
    // From the profile to the constraint flags, and then the chroma format and the depths.
    for (chroma, depth, profile, format) in [
        (Yuv420, 8, "01 60000000 b000", "fd f8 f8"),
        (Yuv420, 10, "02 20000000 b000", "fd fa fa"),
        (Yuv420, 12, "04 08000000 b9a8", "fd fc fc"),
        (Yuv400, 8, "04 08000000 bfc8", "fc f8 f8"),
        (Yuv400, 10, "04 08000000 b9c8", "fc fa fa"),
        (Yuv422, 8, "04 08000000 bd28", "fe f8 f8"),
        (Yuv444, 8, "04 08000000 be28", "ff f8 f8"),
        (Yuv444, 12, "04 08000000 b828", "ff fc fc"),
    ] {
        for size in [(2, 2), (134, 70)] {
            let (mut image, mut options) =
                (scene(size, chroma, depth, 0), EncodeOptions::default());
            image.color.cicp = Cicp::from_codes(9, 16, 9, false);
            let (item, decoded) = round_trip("hpvca", &image, &options);
            assert_eq!(configuration(&item)[1..8], hex(profile), "{chroma} at {depth}");
            assert_eq!(configuration(&item)[16..19], hex(format));
            assert_eq!(decoded.color.cicp, image.color.cicp);
            assert!(psnr(&decoded, &image) > 32.0, "{size:?} {chroma} at {depth}");
            options.lossless = true;
            assert!(round_trip("hpvca", &image, &options).1.same_pixels(&image));
        }
    }
}

#[test]
fn a_long_side_raises_the_hevc_level() {
    // Level 1 allows 36,864 samples, but no side above 543.
    for (width, level) in [(536, 30), (544, 60)] {
        let image = scene((width, 8), Chroma::Yuv420, 8, 0);
        assert_eq!(configuration(&round_trip("hpvca", &image, &Default::default()).0)[12], level);
    }
}

#[test]
fn hevc_tiles_share_a_configuration_whatever_they_show() {
    let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
    let stripes = (0..128 * 128).map(|at| if at % 29 == 0 { 0u8 } else { 255 }).collect();
    let stripes = Image::from_samples(128, 128, gray, stripes).unwrap();
    for chroma in [Chroma::Yuv420, Chroma::Yuv444] {
        let photo = scene((128, 128), chroma, 8, 0);
        let mut drawing = stripes.convert(photo.format()).unwrap();
        drawing.color = photo.color.clone();
        for quality in (0..=20).map(|step| 5.0 * step as f32) {
            let mut options = EncodeOptions::default();
            options.quality = Some(quality);
            let [first, second] = [&photo, &drawing].map(|it| round_trip("hpvca", it, &options));
            assert_eq!(configuration(&first.0), configuration(&second.0), "quality {quality}");
            assert!(quality < 70.0 || psnr(&second.1, &drawing) > 40.0);
        }
    }
}

#[test]
fn a_fraction_of_quality_lands_between_two_hevc_quantisers() {
    for (chroma, size) in [(Chroma::Yuv420, (134, 250)), (Chroma::Yuv444, (33, 256))] {
        let image = scene(size, chroma, 8, 0);
        let sizes = [51.0, 51.25, 52.0].map(|quality| {
            let mut options = EncodeOptions::default();
            options.quality = Some(quality);
            let (item, decoded) = round_trip("hpvca", &image, &options);
            assert!(psnr(&decoded, &image) > 36.0);
            data(&item).len()
        });
        assert!(sizes.is_sorted_by(|a, b| a < b), "{sizes:?}");
    }
}

#[test]
fn hevc_refuses_half_a_chroma_sample() {
    let image = scene((3, 4), Chroma::Yuv420, 8, 0);
    let error = encoder("hpvca").encode(&image, Role::Picture, &Default::default()).unwrap_err();
    assert_eq!(error.to_string(), "HEVC has no 3x4 8-bit YCbCr 4:2:0");
}

#[test]
fn uncompressed_items_keep_every_sample() {
    let planar = [Chroma::Yuv400, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444].map(Model::YCbCr);
    for model in [Model::Rgb, Model::Gray].into_iter().chain(planar) {
        for depth in (8..=16).chain(model.chroma().is_none().then_some(FLOAT_DEPTH)) {
            let format = PixelFormat::new(model, Alpha::None, depth);
            let image = scene((22, 10), Chroma::Yuv444, 16, 0).convert(format).unwrap();
            for compression in ["none", "deflate", "zlib"] {
                let mut options = EncodeOptions::default();
                options.parameters.set("compression", compression);
                assert_eq!(encoder("unci").target(&image, &options).format, format);
                assert!(round_trip("unci", &image, &options).1.same_pixels(&image), "{format}");
            }
        }
    }
}

#[test]
fn jpeg_items_hold_the_picture_and_no_metadata() {
    for chroma in [Chroma::Yuv400, Chroma::Yuv420] {
        let mut image = scene((35, 21), chroma, 8, 0);
        image.metadata.xmp = Some(b"<secret/>"[..].into());
        let (item, decoded) = round_trip("jpeg", &image, &EncodeOptions::default());
        assert!(psnr(&decoded, &image) > 32.0);
        assert!(!data(&item).windows(6).any(|bytes| bytes == b"secret"));
    }
}
