//! Each fault is put into a good file, must be named by its rule, and is then repaired.

use std::collections::HashSet;
use std::sync::Arc;

use stillbox::check::{RULES, Severity, check};
use stillbox::container::property::{Irot, Ispe, Pixi};
use stillbox::container::{Container, FourCc, Item, ItemData};
use stillbox::edit::Editor;
use stillbox::ops::Rotation;
use stillbox::{ErrorKind, Format, Metadata, Tiling, Writer};
use stillbox_raster::exif::Fields;
use stillbox_tests::sample;

use crate::support::{RGB, decode, shown};

type Damage = fn(&mut Container);

fn good(format: Format, tiling: Tiling) -> Vec<u8> {
    let mut image = sample::picture(128, 64);
    image.metadata = Metadata::new(Some(Fields::default().to_bytes()), None);
    let writer = Writer::builder().format(format).tiling(tiling).rotation(Rotation::Quarter);
    writer.speed(10).build().unwrap().encode(&image).unwrap()
}

fn damaged(file: &[u8], damage: Damage) -> Vec<u8> {
    let (mut container, mut out) = (Container::parse(&file).unwrap(), Vec::new());
    damage(&mut container);
    container.write(&file, &mut out).unwrap();
    out
}

fn primary(container: &mut Container) -> &mut Item {
    container.meta.item_mut(container.meta.primary.unwrap()).unwrap()
}

fn drop_property(container: &mut Container, kind: &[u8; 4]) {
    primary(container).properties.retain(|association| association.property.kind.0 != *kind);
}

fn payload<'c>(container: &'c mut Container, kind: &[u8; 4]) -> &'c mut Vec<u8> {
    let mut properties = primary(container).properties.iter_mut();
    &mut Arc::make_mut(&mut properties.find(|a| a.property.kind.0 == *kind).unwrap().property)
        .payload
}

fn errors(file: &[u8]) -> Vec<&'static str> {
    let rules = check(&file).unwrap().into_iter().map(|finding| finding.rule);
    rules.filter(|rule| rule.severity == Severity::Error).map(|rule| rule.id).collect()
}

fn repaired(file: &[u8]) -> stillbox::Result<Vec<u8>> {
    let (mut editor, mut out) = (Editor::parse(file)?, Vec::new());
    editor.repair()?;
    editor.write(&mut out)?;
    Ok(out)
}

#[track_caller]
fn assert_mended(good: &[u8], bad: &[u8], rule: &str) {
    assert!(errors(bad).contains(&rule), "{rule}: {:?}", errors(bad));
    let mended = repaired(bad).unwrap();
    assert_eq!(errors(&mended), [""; 0], "{rule}");
    assert!(shown(&decode(&mended), RGB) == shown(&decode(good), RGB), "{rule}");
}

#[test]
fn faults_in_the_boxes_are_named_and_mended() {
    let faults: [(&str, Damage); 11] = [
        ("pixi", |c| drop_property(c, b"pixi")),
        ("pixi-match", |c| {
            drop_property(c, b"pixi");
            primary(c).add_property(&Pixi { bits_per_channel: vec![12; 3] });
        }),
        ("ispe", |c| drop_property(c, b"ispe")),
        ("brand-missing", |c| c.file_type.compatible_brands.retain(|&brand| brand != FourCc::MIF1)),
        ("handler", |c| c.meta.handler = FourCc(*b"null")),
        ("primary", |c| primary(c).hidden = true),
        ("essential", |c| {
            primary(c).properties.iter_mut().for_each(|a| a.essential &= !a.is_transform())
        }),
        ("property-order", |c| primary(c).properties.reverse()),
        ("property-syntax", |c| payload(c, b"irot")[0] |= 0x40),
        ("references", |c| {
            c.meta.add_reference(FourCc::THMB, stillbox::ItemId(77), stillbox::ItemId(1))
        }),
        ("exif", |c| {
            let exif = c.meta.items.iter_mut().find(|item| item.kind == FourCc::EXIF).unwrap();
            exif.data =
                ItemData::from_bytes([&[0, 0, 0, 6], &Fields::default().to_bytes()[..]].concat());
        }),
    ];
    for format in [Format::AVIF, Format::HEIC] {
        // Some of the rules hold only for a file that claims MIAF.
        let miaf: Damage = |c| c.file_type.compatible_brands.push(FourCc(*b"miaf"));
        let file = damaged(&good(format, Tiling::Auto), miaf);
        assert!(check(&file).unwrap().is_empty());
        for (rule, damage) in faults {
            assert_mended(&file, &damaged(&file, damage), rule);
        }
        assert_mended(&file, &[&file[..], b"\r\n--boundary--"].concat(), "tail");
    }
}

#[test]
fn boxes_must_agree_with_the_bitstream() {
    let file = good(Format::AVIF, Tiling::Auto);
    assert_mended(&file, &damaged(&file, |c| payload(c, b"av1C")[1] ^= 1), "stream-config");
    assert_eq!(errors(&damaged(&file, |c| payload(c, b"colr")[10] ^= 0x80)), ["stream-range"]);
    for format in [Format::AVIF, Format::HEIC] {
        let larger = damaged(&good(format, Tiling::Auto), |c| {
            drop_property(c, b"ispe");
            drop_property(c, b"irot");
            primary(c).add_property(&Ispe { width: 640, height: 64 });
        });
        assert_eq!(errors(&larger), ["stream-size"]);
    }
}

#[test]
fn a_lost_part_of_the_picture_is_beyond_repair() {
    let file = good(Format::AVIF, Tiling::Grid(64, 64));
    let short_of_a_tile = damaged(&file, |c| {
        c.meta.references.iter_mut().find(|link| link.kind == FourCc::DIMG).unwrap().to.pop();
    });
    for (bad, rule) in [(&short_of_a_tile[..], "grid-tiles"), (&file[..file.len() - 9], "data")] {
        assert!(errors(bad).contains(&rule), "{:?}", errors(bad));
        assert_eq!(repaired(bad).unwrap_err().kind(), ErrorKind::Malformed);
    }
    assert_eq!(errors(&file[..60]), ["boxes"]);
    assert_eq!(check(b"P5 1 1 255 \0").unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_warning_names_the_viewer() {
    let findings = check(&good(Format::AVIF, Tiling::Grid(64, 64))).unwrap();
    let [finding] = &findings[..] else { panic!("{findings:?}") };
    assert!(finding.rule.severity == Severity::Warning && finding.message.contains("Firefox"));
}

#[test]
fn the_writer_refuses_what_would_break_a_rule() {
    let file = good(Format::AVIF, Tiling::Auto);
    let mut item = primary(&mut Container::parse(&file).unwrap()).clone();
    item.data = ItemData::from_bytes(item.read(&file).unwrap().into_owned());
    item.add_property(&Irot { angle: 2 });
    let mut collection = Writer::builder().build().unwrap().collection().unwrap();
    let error =
        collection.add_coded(item).and_then(|_| collection.finish(&mut Vec::new())).unwrap_err();
    assert!(error.to_string().contains("property-order"), "{error}");
}

#[test]
fn rules_have_names_of_their_own() {
    assert_eq!(RULES.iter().map(|rule| rule.id).collect::<HashSet<_>>().len(), RULES.len());
}
