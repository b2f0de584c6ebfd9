//! Holds the library to one file's expectations.

use std::panic;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde_json::json;
use stillbox::{Image, ItemId, Reader};

use crate::manifest::{Expect, Picture, Subject};
use crate::signature::Signature;

const DEFAULT_TOLERANCE: u8 = 5;

/// Why the library fails `file`, if it does.
pub(crate) fn fault(file: &Path, expect: &Expect) -> Option<String> {
    match panic::catch_unwind(|| check(file, expect)) {
        Ok(outcome) => outcome.err().map(|error| format!("{error:#}")),
        Err(_) => Some("panicked".into()),
    }
}

fn check(file: &Path, expect: &Expect) -> Result<()> {
    let (reader, image) = match decode(file, expect.signature_of) {
        Err(_) if expect.invalid || expect.reader_may_reject => return Ok(()),
        Ok(_) if expect.invalid && expect.reader_may_accept => return Ok(()),
        Ok(_) if expect.invalid => bail!("accepted an invalid file"),
        decoded => decoded?,
    };
    compare(&image, &expect.picture)?;
    for (&id, picture) in &expect.derived_images {
        let item = || compare(&reader.image(ItemId(id))?.decode()?, picture);
        item().with_context(|| format!("item {id}"))?;
    }
    compare_facts(&reader, expect)
}

fn decode(file: &Path, subject: Option<Subject>) -> Result<(Reader<'static>, Image)> {
    let reader = Reader::open(file)?;
    let image = match subject {
        Some(Subject::PrimaryItem) => reader.primary()?.decode()?,
        Some(Subject::FirstFrame) => reader.request().frame(0).decode()?,
        None => reader.decode()?,
    };
    Ok((reader, image))
}

fn compare(image: &Image, picture: &Picture) -> Result<()> {
    let image = image.upright()?;
    let (width, height) = image.size();
    if let Some((w, h)) = picture.width.zip(picture.height) {
        ensure!((w, h) == (width, height), "decoded {width}x{height}, expected {w}x{h}");
    }
    let got = Signature::of(&image)?;
    let with_alpha = picture.signatures.iter().map(|signature| got.distance(signature, 4));
    let without = picture.rgb_signature.iter().map(|signature| got.distance(signature, 3));
    let distance = with_alpha.chain(without).min().unwrap_or(0);
    let tolerance = picture.tolerance.unwrap_or(DEFAULT_TOLERANCE);
    ensure!(distance <= tolerance, "pixels are {distance} levels off; {tolerance} are allowed");
    Ok(())
}

fn compare_facts(reader: &Reader<'_>, expect: &Expect) -> Result<()> {
    let info = reader.info()?;
    let (width, height) = info.displayed_size();
    let facts = json!({
        "width": width,
        "height": height,
        "frames": info.frames,
        "has_icc": info.has_icc(),
        "has_exif": info.metadata.exif.is_some(),
        "has_xmp": info.metadata.xmp.is_some(),
        "has_gain_map": info.has_gain_map,
    });
    let wrong = expect.facts.iter().filter(|&(name, value)| facts[name] != *value);
    let wrong: Vec<_> =
        wrong.map(|(name, value)| format!("{name} is {}, expected {value}", facts[name])).collect();
    ensure!(wrong.is_empty(), wrong.join("; "));
    Ok(())
}

#[test]
fn each_kind_of_expectation_can_fail() {
    let folder = tempfile::tempdir().unwrap();
    let (good, cut) = (folder.path().join("good.ppm"), folder.path().join("cut.ppm"));
    std::fs::write(&good, b"P6 1 1 255\n\x10\x20\x30").unwrap();
    std::fs::write(&cut, b"P6 1 1 255\n\x10").unwrap();
    let flat = |cell: &str| json!({"picture": {"signatures": [cell.repeat(256)]}});
    let cases = [
        (&good, flat("102035ff"), None),
        (&good, flat("102036ff"), Some("pixels are 6 levels off; 5 are allowed")),
        (&good, json!({"picture": {"width": 2, "height": 1}}), Some("decoded 1x1, expected 2x1")),
        (&good, json!({"facts": {"frames": 1, "has_icc": true}}), Some("has_icc is false")),
        (&good, json!({"derived_images": {"7": {}}}), Some("item 7")),
        (&good, json!({"invalid": true}), Some("accepted an invalid file")),
        (&good, json!({"invalid": true, "reader_may_accept": true}), None),
        (&cut, json!({"invalid": true}), None),
        (&cut, json!({"reader_may_reject": true}), None),
        (&cut, json!({}), Some("")),
    ];
    for (index, (file, expect, start)) in cases.into_iter().enumerate() {
        let fault = fault(file, &serde_json::from_value(expect).unwrap());
        let as_expected = match (&fault, start) {
            (Some(fault), Some(start)) => fault.starts_with(start),
            (fault, start) => fault.is_none() && start.is_none(),
        };
        assert!(as_expected, "case {index}: {fault:?}");
    }
}
