//! Changing a file without encoding it again.

use std::num::NonZeroU32;
use std::time::Duration;

use stillbox::check::check;
use stillbox::container::{Container, Extent, FourCc, TopLevelBox};
use stillbox::edit::Editor;
use stillbox::ops::{Flip, Operation, Rotation};
use stillbox::{
    Cicp, ErrorKind, Format, HdrMode, Image, ItemId, Matrix, Metadata, Plays, Primaries, Reader,
    Rect, Result, Strip, Tiling, Transfer, Writer, WriterBuilder,
};
use stillbox_color::icc::{self, Space};
use stillbox_raster::apple;
use stillbox_raster::exif::{Field, Fields, Tiff};
use stillbox_tests::sample;

use crate::support::{File, GRAY, RGBA, decode, open, shown, writer, xmp};

const PLACE: &[u8] = b"Ulvoeysund\0";

fn edited<'s>(
    file: &'s [u8],
    change: impl for<'e> FnOnce(&'e mut Editor<'s>) -> Result<&'e mut Editor<'s>>,
) -> (Vec<u8>, Vec<String>) {
    let mut out = Vec::new();
    let warnings = change(&mut Editor::parse(file).unwrap()).unwrap().write(&mut out).unwrap();
    (out, warnings)
}

fn coded_items(file: &[u8]) -> Vec<(ItemId, Vec<u8>)> {
    let items = Container::parse(&file).unwrap().meta.items;
    let coded = items.iter().filter(|item| item.is_image());
    coded.map(|item| (item.id, item.read(&file).unwrap().into_owned())).collect()
}

fn holds(file: &[u8], part: &[u8]) -> bool {
    file.windows(part.len()).any(|window| window == part)
}

fn exif(main: Vec<Field>, exif: Vec<Field>) -> Vec<u8> {
    let gps = vec![Field { tag: 0x1c, kind: 7, value: PLACE.into() }];
    Fields { main, exif, gps }.to_bytes()
}

fn with_metadata() -> Image {
    let mut image = sample::picture(64, 48);
    let maker = Field { tag: 271, kind: 2, value: b"A maker of cameras\0".into() };
    let packet = xmp("http://ns.adobe.com/exif/1.0/", "g:GPSLatitude='58,6.9N' g:Lens='Prime'");
    image.metadata = Metadata::new(Some(exif(vec![maker], Vec::new())), Some(packet));
    image
}

fn translucent(width: u32, height: u32) -> Image {
    let mut pixels = shown(&sample::picture(width, height), RGBA);
    pixels
        .chunks_mut(4)
        .zip(0..)
        .for_each(|(pixel, at)| pixel[3] = (at % width + at / width) as u8);
    Image::from_samples(width, height, RGBA, pixels).unwrap()
}

fn builder(format: Format) -> WriterBuilder {
    Writer::builder().format(format).speed(9).chroma(stillbox::Chroma::Yuv444)
}

#[test]
fn turns_and_crops_add_up_as_they_do_on_pixels() {
    let steps = [
        Operation::Rotate(Rotation::Quarter),
        Operation::Crop(Rect { x: 3, y: 10, width: 101, height: 120 }),
        Operation::Flip(Flip::Horizontal),
        Operation::Crop(Rect { x: 0, y: 7, width: 50, height: 33 }),
        Operation::Rotate(Rotation::Half),
        Operation::Flip(Flip::Vertical),
    ];
    let grid = Tiling::Grid(64, 64);
    for (format, tiling) in
        [(Format::AVIF, Tiling::Auto), (Format::AVIF, grid), (Format::HEIC, grid)]
    {
        let writer = builder(format).tiling(tiling).build().unwrap();
        let original = writer.encode(&translucent(160, 112)).unwrap();
        let (mut file, mut expected) = (original.clone(), decode(&original));
        for step in &steps {
            (file, _) = edited(&file, |editor| match *step {
                Operation::Rotate(rotation) => editor.orient(rotation),
                Operation::Flip(flip) => editor.orient(flip),
                Operation::Crop(rect) => editor.crop(rect),
                _ => unreachable!(),
            });
            expected = expected.apply(step).unwrap();
            assert!(shown(&decode(&file), RGBA) == shown(&expected, RGBA), "{format}, {step:?}");
            assert_eq!(coded_items(&file), coded_items(&original));
        }
    }
}

#[test]
fn a_turn_reaches_the_thumbnail_and_the_gain_map() {
    let mut hdr = sample::picture(96, 64);
    hdr.color = Cicp::rgb(Primaries::Bt2020, Transfer::Pq).into();
    for format in [Format::AVIF, Format::HEIC] {
        let writer = builder(format).hdr(HdrMode::GainMap).thumbnail(NonZeroU32::new(24).unwrap());
        let original = writer.build().unwrap().encode(&hdr).unwrap();
        let (file, warnings) = edited(&original, |editor| editor.orient(Rotation::Quarter));
        assert!(warnings.is_empty(), "{warnings:?}");
        let reader = Reader::parse(&file).unwrap();
        let thumbnail = reader.primary().unwrap().thumbnails().next().unwrap().unwrap();
        assert_eq!(thumbnail.displayed_size(), (16, 24));
        let bright = |image: Image| {
            let pq = image.to_color(&hdr.color, &Default::default()).unwrap();
            shown(&pq, RGBA)
        };
        let expected = decode(&original).apply(&Operation::Rotate(Rotation::Quarter)).unwrap();
        assert!(expected.gain_map.is_some() && bright(decode(&file)) == bright(expected));
    }
}

#[test]
fn an_animation_turns_in_every_frame() {
    let still = translucent(48, 32);
    for format in [Format::AVIF, Format::HEIC] {
        let frames = [0, 1].map(|_| Ok((still.clone(), Duration::from_millis(40))));
        let mut original = Vec::new();
        let writer = builder(format).build().unwrap();
        writer.write_animation(frames, Plays::Times(2), &mut original).unwrap();
        let (file, _) = edited(&original, |editor| editor.orient(Rotation::Quarter));
        let [before, after] = [&original, &file].map(|file| Reader::parse(file).unwrap());
        assert_eq!(after.info().unwrap().plays, Some(Plays::Times(2)));
        let expected = before
            .request()
            .frame(1)
            .decode()
            .unwrap()
            .apply(&Operation::Rotate(Rotation::Quarter));
        assert!(
            shown(&after.request().frame(1).decode().unwrap(), RGBA)
                == shown(&expected.unwrap(), RGBA)
        );
    }
}

#[test]
fn a_crop_warns_of_the_viewers_that_ignore_it_and_must_lie_within() {
    let file = writer(Format::AVIF).encode(&sample::picture(64, 48)).unwrap();
    let (_, warnings) =
        edited(&file, |editor| editor.crop(Rect { x: 8, y: 8, width: 16, height: 16 }));
    for viewer in ["Firefox", "Chrome"] {
        assert!(warnings.iter().any(|warning| warning.contains(viewer)), "{warnings:?}");
    }
    let mut editor = Editor::parse(&file).unwrap();
    assert!(editor.crop(Rect { x: 60, y: 0, width: 5, height: 5 }).is_err());
    let mut out = Vec::new();
    editor.write(&mut out).unwrap();
    assert_eq!(out, file);
}

#[test]
fn what_is_stripped_is_gone_from_the_bytes() {
    let parts: [&[u8]; 4] = [PLACE, b"58,6.9N", b"A maker", b"Prime"];
    for format in [Format::AVIF, Format::HEIC] {
        let original = writer(format).encode(&with_metadata()).unwrap();
        assert_eq!(parts.map(|part| holds(&original, part)), [true; 4]);
        for (strip, left) in [
            (Strip::Gps, [false, false, true, true]),
            (Strip::Exif, [false, true, false, true]),
            (Strip::Xmp, [true, false, true, false]),
            (Strip::All, [false; 4]),
        ] {
            let (file, _) = edited(&original, |editor| editor.strip(strip));
            assert_eq!(parts.map(|part| holds(&file, part)), left, "{strip:?}");
            assert_eq!(coded_items(&file), coded_items(&original));
        }
    }
}

#[test]
fn new_metadata_takes_the_place_of_the_old() {
    let original = writer(Format::AVIF).encode(&with_metadata()).unwrap();
    let artist = Field { tag: 315, kind: 2, value: b"An artist\0".into() };
    let tiff = Fields { main: vec![artist.clone()], ..Fields::default() }.to_bytes();
    let packet = xmp("http://ns.adobe.com/xap/1.0/", "g:Rating='5'");
    let as_in_jpeg = [b"Exif\0\0", &tiff[..]].concat();
    let (file, _) = edited(&original, |editor| editor.set_exif(&as_in_jpeg)?.set_xmp(&packet));
    let metadata = decode(&file).metadata;
    assert_eq!(Tiff::new(&metadata.exif.unwrap()).unwrap().fields().main, [artist]);
    assert_eq!(metadata.xmp, Some(packet));
    assert!(!holds(&file, PLACE) && !holds(&file, b"Prime"));

    let mut editor = Editor::parse(&original).unwrap();
    for set in [Editor::set_exif, Editor::set_xmp, Editor::set_icc] {
        assert_eq!(set(&mut editor, b"a letter").unwrap_err().kind(), ErrorKind::InvalidOptions);
    }
}

#[test]
fn stripping_exif_keeps_the_headroom_that_apple_puts_there() {
    // Tags 33 and 48 of the maker note are 1.01 and 0, for which Apple's formula gives 3 stops.
    let mut note = b"Apple iOS\0\0\x01MM\0\x02".to_vec();
    note.extend(
        [33u32 << 16 | 10, 1, 44, 48 << 16 | 10, 1, 52, 0, 101, 100, 0, 1]
            .map(u32::to_be_bytes)
            .concat(),
    );
    let tiff = exif(Vec::new(), vec![Field { tag: 0x927c, kind: 7, value: note }]);
    let mut file = File::new();
    let (base, map) = (file.image(2, &[100; 4]), file.image(2, &[255; 4]));
    let block = file.add(FourCc::EXIF, [&[0; 4], &tiff[..]].concat());
    file.link(block, FourCc::CDSC, base);
    file.auxiliary(map, "urn:com:apple:photo:2020:aux:hdrgainmap", base);
    let original = file.bytes();
    let base_metadata = open(&original).info().unwrap().metadata;
    assert_eq!(apple::headroom(&Metadata::default(), &base_metadata), Some(8.0));

    let headroom = |file: &[u8]| open(file).decode().unwrap().gain_map.unwrap().metadata;
    for strip in [Strip::Exif, Strip::All] {
        let (stripped, _) = edited(&original, |editor| editor.strip(strip));
        assert!(!holds(&stripped, b"Apple iOS"));
        assert_eq!(headroom(&stripped), headroom(&original));
    }
}

#[test]
fn colour_is_retagged_and_the_samples_stay() {
    let original = writer(Format::AVIF).encode(&sample::picture(64, 48)).unwrap();
    let profile = icc::from_cicp(Cicp::DISPLAY_P3, Space::Rgb).unwrap();
    let (tagged, _) = edited(&original, |editor| editor.set_icc(&profile));
    assert_eq!(decode(&tagged).color.icc.as_deref(), Some(&profile[..]));

    let (plain, warnings) = edited(&tagged, Editor::remove_icc);
    let color = decode(&plain).color;
    assert_eq!((color.icc, color.cicp.primaries), (None, Cicp::DISPLAY_P3.primaries));
    assert!(warnings.is_empty() && !holds(&plain, b"acsp"));

    let pq = (Primaries::Bt2020, Transfer::Pq, Matrix::Bt709);
    let (file, warnings) = edited(&tagged, |editor| editor.set_cicp(pq.0, pq.1, pq.2));
    let Cicp { primaries, transfer, matrix, .. } = decode(&file).color.cicp;
    assert_eq!(((primaries, transfer, matrix), warnings.len()), (pq, 1));
    assert_eq!(coded_items(&file), coded_items(&original));
}

#[test]
fn an_item_goes_with_all_that_only_serves_it() {
    let mut file = File::new();
    let tiles = [file.image(1, &[1]), file.image(1, &[2])];
    let (grid, mask) = (file.grid(2, (2, 1), &tiles), file.image(2, &[9, 9]));
    file.alpha(mask, grid);
    let other = file.image(1, &[77]);
    file.xmp(b"<secret/>", grid);
    let original = file.bytes();

    let mut editor = Editor::parse(&original).unwrap();
    for needed in [grid, tiles[0], ItemId(99)] {
        assert!(editor.remove_item(needed).is_err());
    }
    assert!(editor.set_primary(mask).is_err());
    let (left, _) = edited(&original, |editor| editor.set_primary(other)?.remove_item(grid));
    assert_eq!(Container::parse(&left).unwrap().meta.items.len(), 1);
    assert_eq!(shown(&open(&left).decode().unwrap(), GRAY), [77]);
    assert!(!holds(&left, b"secret"));
}

#[test]
fn what_is_not_understood_survives() {
    let mut file = File::new();
    let image = file.image(2, &[1, 2]);
    file.set_raw(image, b"zzzz", b"a vendor's property", false);
    file.add(FourCc(*b"yyyy"), b"a vendor's item".into());
    file.primary(image);
    let payload = Extent::Bytes(b"a vendor's box".into());
    file.0.other_boxes.push(TopLevelBox { kind: FourCc(*b"xxxx"), payload, trailing: true });
    let original = [file.bytes(), b"\xff\xff a trailer SEFT".into()].concat();
    let (turned, _) = edited(&original, |editor| editor.orient(Rotation::Half));
    assert_eq!(shown(&open(&turned).decode().unwrap(), GRAY), [2, 1]);
    assert!(
        ["property", "item", "box"]
            .iter()
            .all(|what| holds(&turned, format!("a vendor's {what}").as_bytes()))
    );
    assert!(turned.ends_with(b"\xff\xff a trailer SEFT"));
}

#[test]
fn a_file_can_be_saved_over_itself() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.avif");
    writer(Format::AVIF).save(&sample::picture(64, 48), &path).unwrap();
    let mut editor = Editor::open(&path).unwrap();
    editor.orient(Rotation::Quarter).unwrap();
    editor.save(&path).unwrap();
    let file = std::fs::read(&path).unwrap();
    assert_eq!(decode(&file).displayed_size(), (48, 64));
    assert!(check(&file).unwrap().is_empty());
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_thumbnail_without_pixels_is_an_error() {
    let mut file = File::new();
    let (image, tile) = (file.image(2, &[1, 2]), file.image(1, &[1]));
    let empty = file.grid(1, (1, 0), &[tile]);
    file.link(empty, FourCc::THMB, image);
    file.primary(image);
    let mut editor = Editor::parse(file.bytes()).unwrap();
    assert_eq!(editor.crop(Rect::whole((1, 1))).unwrap_err().kind(), ErrorKind::Malformed);
}
