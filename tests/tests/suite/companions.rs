//! What a HEIF file holds besides its picture.

use stillbox::container::property::{Clli, Ispe};
use stillbox::container::{ExifBlock, FourCc};
use stillbox::{Extracted, Format, ItemId, Part, Reader};

use crate::support::{File, GRAY, PLAIN, convert, hdrgm, open, picture, shown, writer};

const EXIF: &[u8] = b"II*\0\x08\0\0\0\0\0\0\0\0\0";

/// Laid out as a phone's portrait photo, whose maps have XMP of their own.
fn photo() -> (File, ItemId) {
    let mut file = File::new();
    let [main, thumbnail, mask, depth, gain] = [1, 2, 3, 4, 5].map(|value| file.image(1, &[value]));
    file.xmp(b"<depth/>", depth);
    file.xmp(b"<photo/>", main);
    let exif = file.add(FourCc::EXIF, ExifBlock { tiff: EXIF }.to_bytes());
    file.link(exif, FourCc::CDSC, main);
    file.link(thumbnail, FourCc::THMB, main);
    file.auxiliary(depth, "urn:mpeg:hevc:2015:auxid:2", main);
    file.xmp(&hdrgm(2.0), gain);
    file.auxiliary(gain, "urn:com:samsung:photo:2024:aux:hdrgainmap", main);
    file.alpha(mask, main);
    (file, main)
}

fn part(reader: &Reader<'_>, part: Part) -> Vec<u8> {
    match reader.extract(part, None).unwrap() {
        Extracted::Bytes(bytes) => bytes,
        Extracted::Image(image) => shown(&image, GRAY),
        Extracted::GainMap(map) => shown(&map.image, GRAY),
        other => panic!("{other:?}"),
    }
}

#[test]
fn each_part_is_found_by_its_reference() {
    let (file, main) = photo();
    let reader = open(file.bytes());
    assert_eq!(reader.top_level_images().map(|item| item.id).collect::<Vec<_>>(), [main]);
    let pictures = [Part::Thumbnail, Part::Alpha, Part::Depth, Part::GainMap];
    assert_eq!(pictures.map(|picture| part(&reader, picture)), [[2], [3], [4], [5]]);
    assert_eq!(part(&reader, Part::Exif), EXIF);
    assert_eq!(part(&reader, Part::Xmp), b"<photo/>");
    assert_eq!(part(&reader, Part::Bitstream), picture(1, &[1]));
    assert_eq!(reader.extract(Part::Icc, None).unwrap_err().to_string(), "it has no ICC profile");
    assert_eq!(reader.primary().unwrap().auxiliary_images().count(), 3);
    assert!(reader.info().unwrap().has_gain_map);
}

#[test]
fn a_conversion_says_which_parts_it_leaves_out() {
    let (_, warnings) = convert(&open(photo().0.bytes()), &writer(Format::AVIF));
    assert_eq!(warnings, ["its depth map or mattes are left out"]);
}

#[test]
fn properties_are_typed_or_raw() {
    let (mut file, main) = photo();
    file.set_raw(main, b"clli", &[3, 232, 0, 200], false);
    file.set_raw(main, b"ours", b"data", false);
    let reader = open(file.bytes());
    let image = reader.primary().unwrap();
    assert_eq!(image.item().property::<Clli>().unwrap().unwrap().max_cll, 1000);
    assert_eq!(image.item().properties.last().unwrap().property.payload, b"data");
}

#[test]
fn a_broken_thumbnail_map_or_exif_costs_only_itself() {
    let mut file = File::new();
    let main = file.image(1, &[1]);
    let [thumbnail, depth] = [(); 2].map(|()| file.add(PLAIN, Vec::new()));
    file.set(depth, &Ispe { width: 0, height: 0 });
    let exif = file.add(FourCc::EXIF, b"\0\0\0\0nonsense".to_vec());
    file.link(exif, FourCc::CDSC, main);
    file.link(thumbnail, FourCc::THMB, main);
    file.auxiliary(depth, "urn:mpeg:hevc:2015:auxid:2", main);

    let reader = open(file.bytes());
    assert_eq!(shown(&reader.decode().unwrap(), GRAY), [1]);
    let info = reader.info().unwrap();
    let named: Vec<_> = info.warnings.iter().map(|warning| &warning[..13]).collect();
    assert_eq!(named, ["item 4 (Exif)", "item 2 (plai)", "item 3 (plai)"]);
    assert!(info.metadata.exif.is_none());
}

#[test]
fn deflated_xmp_is_inflated() {
    // RFC 1951: one final block that is stored.
    let deflated = [&[1, 4, 0, 0xfb, 0xff], &b"<x/>"[..]].concat();
    let mut file = File::new();
    let main = file.image(1, &[1]);
    let id = file.xmp(&deflated, main);
    file.item(id).content_encoding = "deflate".into();
    file.primary(main);
    assert_eq!(part(&open(file.bytes()), Part::Xmp), b"<x/>");
}
