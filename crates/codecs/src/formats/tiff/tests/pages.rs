//! Pages and their metadata.

use stillbox_raster::exif::{Field, Fields, Tiff};
use stillbox_raster::{Alpha, Model, Orientation, PixelFormat};

use super::super::TiffEncoder;
use super::*;
use crate::{EncodeOptions, FileEncoder};

fn dot(level: u8) -> Draft {
    Draft::new((1, 1), 1, 1, 8).chunk(&[level])
}

#[test]
fn each_page_has_its_own_description_and_thumbnails_are_no_pages() {
    let thumbnail = dot(0).with(tag::NEW_SUBFILE_TYPE, &[1]);
    let first = dot(1).with_bytes(tag::ICC_PROFILE, b"profile");
    let second = dot(2).with(tag::ORIENTATION, &[3]);
    let file = file(&[thumbnail.clone(), first, thumbnail.clone(), second], true, 4);
    let [first, second] = [0, 1].map(|frame| TiffDecoder.inspect_frame(&file, frame).unwrap());
    assert_eq!((first.frames, first.has_icc(), first.orientation), (2, true, Orientation::Normal));
    assert_eq!((second.has_icc(), Some(second.orientation)), (false, Orientation::from_exif(3)));
    let page = |frame| TiffDecoder.decode(&file, &DecodeOptions { frame, ..Default::default() });
    assert_eq!([0, 1].map(|frame| samples::<u8>(&page(frame).unwrap())), [[1], [2]]);
    assert_eq!(page(2).unwrap_err().to_string(), "the TIFF has no page 2");
    assert_eq!(thumbnail.samples::<u8>(), [0]);
}

#[test]
fn a_loop_of_pages_ends_with_a_warning() {
    let mut file = file(&[dot(1), dot(2)], false, 4);
    let link = file.len() - 4;
    file.copy_within(4..8, link);
    let info = TiffDecoder.inspect(&file).unwrap();
    assert_eq!(info.frames, 2);
    assert!(info.warnings[0].contains("loop"));
}

#[test]
fn a_written_file_reads_back_with_its_metadata() {
    let field = |tag, kind, value: &[u8]| vec![Field { tag, kind, value: value.to_vec() }];
    let fields = Fields {
        main: field(271, 2, b"Camera maker\0"),
        exif: field(0x829a, 5, [1u32, 250].map(u32::to_ne_bytes).as_flattened()),
        gps: field(1, 2, b"N\0"),
    };
    let format = PixelFormat::new(Model::Rgb, Alpha::Straight, 16);
    let levels = (0..60u16).map(|i| i.wrapping_mul(9001)).collect();
    let mut image = Image::from_samples(5, 3, format, levels).unwrap();
    image.color.icc = Some(b"a profile"[..].into());
    image.metadata.xmp = Some(b"<x:xmpmeta/>".to_vec());
    image.metadata.exif = Some(fields.to_bytes());
    let mut file = Vec::new();
    TiffEncoder.encode(&image, &EncodeOptions::default(), &mut file).unwrap();

    assert!(decode(&file).unwrap().same_pixels(&image));
    let info = TiffDecoder.inspect(&file).unwrap();
    assert_eq!((info.color.icc, info.metadata.xmp), (image.color.icc, image.metadata.xmp));
    let read = Tiff::new(&info.metadata.exif.unwrap()).unwrap().fields();
    assert!(read.main.contains(&fields.main[0]));
    assert_eq!((read.exif, read.gps), (fields.exif, fields.gps));
}
