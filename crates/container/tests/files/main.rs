//! Whole files, spelled out by hand from ISO/IEC 14496-12 and 23008-12.

mod mini;
mod models;
mod sources;
mod tracks;
mod tree;

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use stillbox_container::property::{Irot, Ispe};
use stillbox_container::*;

fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<u32> = text.chars().filter_map(|c| c.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}

fn boxed(kind: &str, parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [&(payload.len() as u32 + 8).to_be_bytes(), kind.as_bytes(), &payload].concat()
}

fn leaf(kind: &str, payload: &str) -> Vec<u8> {
    boxed(kind, &[&hex(payload)])
}

fn ftyp() -> Vec<u8> {
    boxed("ftyp", &[b"avif\0\0\0\0avifmif1"])
}

fn meta(children: &[&[u8]]) -> Vec<u8> {
    let hdlr = boxed("hdlr", &[&[0; 8], b"pict", &[0; 13]]);
    boxed("meta", &[&[0; 4], &hdlr, &children.concat()])
}

/// Declares `av01` items 1 to `count`.
fn iinf(count: u8) -> Vec<u8> {
    let infe = |id| boxed("infe", &[&[2, 0, 0, 0, 0, id, 0, 0], b"av01\0"]);
    boxed("iinf", &[&[0, 0, 0, 0, 0, count], &(1..=count).flat_map(infe).collect::<Vec<_>>()])
}

/// `ftyp`, then an `mdat` whose payload `0123456789` is at offset 0x20, then `meta`.
fn file_with(children: &[&[u8]]) -> Vec<u8> {
    [ftyp(), boxed("mdat", &[b"0123456789"]), meta(children)].concat()
}

fn data(file: &dyn Source, id: u32) -> Result<Vec<u8>> {
    let container = Container::parse(file)?;
    Ok(container.meta.item(ItemId(id)).unwrap().read(file)?.into_owned())
}

fn written(container: &Container, source: &dyn Source) -> Vec<u8> {
    let mut file = Vec::new();
    container.write(source, &mut file).unwrap();
    file
}

fn contains(file: &[u8], part: &[u8]) -> bool {
    file.windows(part.len()).any(|window| window == part)
}

#[test]
fn writes_the_standard_layout() {
    let mut container = Container::new(FileType::new(FourCc::AVIF, [FourCc::MIF1]));
    let mut image = Item::new(FourCc::AV01, ItemData::from_bytes(b"image".to_vec()));
    image.add_property(&Ispe { width: 3, height: 2 });
    image.add_property(&Irot { angle: 1 });
    let image = container.meta.add_item(image);
    let exif =
        container.meta.add_item(Item::new(FourCc::EXIF, ItemData::from_bytes(b"ex".to_vec())));
    container.meta.add_reference(FourCc::CDSC, exif, image);
    container.meta.primary = Some(image);

    let infe = |id, kind: &[u8]| boxed("infe", &[&[2, 0, 0, 0, 0, id, 0, 0], kind, &[0]]);
    let ipco = boxed("ipco", &[&leaf("ispe", "00000000 00000003 00000002"), &leaf("irot", "01")]);
    let expected = [
        ftyp(),
        meta(&[
            &leaf("pitm", "00000000 0001"),
            &leaf(
                "iloc",
                "00000000 4400 0002  0001 0000 0001 0000011d 00000005  0002 0000 0001 0000011b 00000002",
            ),
            &boxed("iinf", &[&hex("00000000 0002"), &infe(1, b"av01"), &infe(2, b"Exif")]),
            &boxed("iref", &[&[0; 4], &leaf("cdsc", "0002 0001 0001")]),
            &boxed("iprp", &[&ipco, &leaf("ipma", "00000000 00000001 0001 02 01 82")]),
        ]),
        boxed("mdat", &[b"ex", b"image"]),
    ];
    assert_eq!(written(&container, &[]), expected.concat());
}

#[test]
fn reads_every_form_of_iloc() {
    let cases = [
        (
            "two extents out of order",
            "00000000 4400 0001 0001 0000 0002 00000027 00000002 00000020 00000001",
            "780",
        ),
        ("base offset alone", "00000000 0440 0001 0001 0000 00000022 0001 00000003", "234"),
        (
            "version 2, 64 bits, unused index",
            "02000000 8804 00000001 00000001 0000 0000 0001 00000000 0000000000000021 0000000000000002",
            "12",
        ),
        ("in idat", "01000000 4400 0001 0001 0001 0000 0001 00000001 00000002", "bc"),
        ("all of idat", "01000000 0000 0001 0001 0001 0000 0001", "abcd"),
        (
            "across the extents of item 2",
            "01000000 4400 0002 0001 0002 0000 0001 00000001 00000003  0002 0000 0000 0002 00000028 00000002 00000020 00000004",
            "901",
        ),
    ];
    let iref = boxed("iref", &[&[0; 4], &leaf("iloc", "0001 0001 0002")]);
    for (name, iloc, expected) in cases {
        let file = file_with(&[&leaf("iloc", iloc), &iinf(2), &iref, &boxed("idat", &[b"abcd"])]);
        assert_eq!(data(&file, 1).unwrap(), expected.as_bytes(), "{name}");
        let rewritten = written(&Container::parse(&file).unwrap(), &file);
        assert_eq!(data(&rewritten, 1).unwrap(), expected.as_bytes(), "{name}, rewritten");
    }
}

#[test]
fn reads_sizes_0_and_1_and_keeps_a_junk_tail() {
    let iloc = leaf("iloc", "00000000 4400 0001 0001 0000 0001 00000028 00000002");
    let mdat = [&hex("00000001"), &b"mdat"[..], &hex("0000000000000012"), b"hi"].concat();
    let mut open_ended = meta(&[&iloc, &iinf(1)]);
    let with_tail = [&ftyp()[..], &mdat, &open_ended, b"</x:xmpmeta>"].concat();
    open_ended[..4].fill(0);
    assert_eq!(data(&[ftyp(), mdat, open_ended].concat(), 1).unwrap(), b"hi");
    assert_eq!(data(&with_tail, 1).unwrap(), b"hi");
    assert!(
        written(&Container::parse(&with_tail).unwrap(), &with_tail).ends_with(b"hi</x:xmpmeta>")
    );
}

#[test]
fn an_edit_keeps_what_is_unknown_and_drops_what_was_removed() {
    let iloc =
        "00000000 4400 0002 0001 0000 0001 00000020 00000004  0002 0000 0001 00000024 00000006";
    let ipco = boxed("ipco", &[&leaf("free", ""), &leaf("abcd", "01"), &leaf("lone", "02")]);
    let iprp = boxed(
        "iprp",
        &[&ipco, &leaf("ipma", "01000001 00000001 00000001 01 8002"), &leaf("xtra", "03")],
    );
    let grpl = boxed("grpl", &[&leaf("pymd", "00000000 00000009 00000002 00000001 00000002 beef")]);
    let children: [&[u8]; 5] = [&iprp, &leaf("iloc", iloc), &leaf("uuid", "04"), &grpl, &iinf(2)];
    let file = [file_with(&children), leaf("sefd", "05")].concat();

    let mut container = Container::parse(&file).unwrap();
    container.meta.remove_item(ItemId(2)).unwrap();
    let edited = written(&container, &file);

    for kept in [leaf("lone", "02"), leaf("xtra", "03"), leaf("uuid", "04")] {
        assert!(contains(&edited, &kept), "{kept:?}");
    }
    assert!(contains(&edited, &leaf("pymd", "00000000 00000009 00000001 00000001 beef")));
    assert!(edited.ends_with(&[boxed("mdat", &[b"0123"]), leaf("sefd", "05")].concat()));
    let property = Arc::new(RawBox::new(FourCc(*b"abcd"), vec![1]));
    let reread = Container::parse(&edited).unwrap();
    assert_eq!(reread.meta.items[0].properties, [Association { property, essential: true }]);
}

#[test]
fn wide_ids_and_many_properties_survive() {
    let mut container = Container::new(FileType::new(FourCc::MIF1, []));
    for n in 0..200 {
        let mut item = Item::new(FourCc::AV01, ItemData::default());
        item.id = ItemId(70_000 - n);
        item.add_property(&Ispe { width: n, height: 1 });
        container.meta.items.push(item);
    }
    container.meta.primary = Some(ItemId(70_000));
    container.meta.add_reference(FourCc::DIMG, ItemId(70_000), ItemId(69_999));
    assert_eq!(Container::parse(&written(&container, &[])).unwrap(), container);
}

#[test]
fn errors_locate_the_fault() {
    let iprp =
        |property: &[u8], ipma| boxed("iprp", &[&boxed("ipco", &[property]), &leaf("ipma", ipma)]);
    let short = iprp(&leaf("ispe", "00000000 00000001 0000"), "00000000 00000001 0001 01 01");
    let container = Container::parse(&file_with(&[&iinf(1), &short])).unwrap();
    let error = container.meta.items[0].property::<Ispe>().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Malformed);
    assert_eq!(
        error.to_string(),
        "meta/iprp/ipco/ispe at byte 154: image_height needs 4 bytes, but the box has 2 left"
    );

    let past_the_end = leaf("iloc", "00000000 4400 0001 0001 0000 0001 00000020 00001000");
    assert_eq!(
        data(&file_with(&[&past_the_end, &iinf(1)]), 1).unwrap_err().to_string(),
        "item 1 (av01): its data is at bytes 32 to 4128, but the file ends at 152"
    );

    let whole = file_with(&[&iinf(1)]);
    assert_eq!(
        Container::parse(&&whole[..100]).unwrap_err().to_string(),
        "meta at byte 42: the box is cut short by 22 bytes"
    );
}

#[test]
fn extents_cannot_multiply_a_small_file() {
    let repeated = leaf("iloc", "00000000 0000 0001 0001 0000 ffff");
    let error = data(&file_with(&[&repeated, &iinf(1)]), 1).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);

    let circle = leaf("iloc", "01000000 0000 0001 0001 0002 0000 0001");
    let iref = boxed("iref", &[&[0; 4], &leaf("iloc", "0001 0001 0001")]);
    let error = Container::parse(&file_with(&[&circle, &iinf(1), &iref])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Malformed);
}

#[test]
fn reads_the_head_of_an_item_whose_end_is_cut_off() {
    let iloc =
        leaf("iloc", "00000000 4400 0001 0001 0000 0002 00000027 00000002 00000020 00001000");
    let file = file_with(&[&iloc, &iinf(1)]);
    let item = &Container::parse(&file).unwrap().meta.items[0];
    assert_eq!(Vec::from_iter(item.source_ranges()), [0x27..0x29, 0x20..0x1020]);
    assert_eq!(item.data.read_head(&file, 1).unwrap(), &b"7"[..]);
    assert_eq!(item.data.read_head(&file, 5).unwrap(), &b"78012"[..]);
    assert!(item.read(&file).is_err());
}

#[test]
fn a_repeated_ftyp_is_written_once() {
    let (file, mut written) = ([ftyp(), ftyp(), meta(&[])].concat(), Vec::new());
    Container::parse(&file).unwrap().write(&file, &mut written).unwrap();
    assert_eq!(written.windows(4).filter(|kind| kind == b"ftyp").count(), 1);
}
