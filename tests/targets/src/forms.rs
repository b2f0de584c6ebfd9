//! Metadata, the serde form and the server's options: what is read can be written and read again.

use stillbox::camera::AnyFrame;
use stillbox::fields::Fields;
use stillbox::{GainMapMetadata, Image, Metadata, Orientation, Reader, Strip};
use stillbox_raster::exif::Tiff;
use stillbox_raster::{apple, hdrgm};
use stillbox_serve::Options;

/// The bytes are taken for Exif, XMP, gain-map metadata, typed fields, and a JPEG with MPF.
pub(crate) fn metadata(bytes: &[u8]) {
    let metadata = Metadata::new(Some(bytes.into()), Some(bytes.into()));
    _ = (apple::headroom(&metadata, &metadata), apple::with_headroom(Some(bytes), 2.0));
    _ = (hdrgm::read(bytes), hdrgm::announce(Some(bytes), 9), hdrgm::only_sample_tags(bytes));
    let mut changed = metadata.clone();
    changed.turn(Orientation::Rotate90);
    changed.remove_gain_map_tags();
    changed.mark_upright(70_000, 3);
    for strip in [Strip::Gps, Strip::AllButCopyright] {
        let mut stripped = metadata.clone();
        stripped.strip(strip);
        let tiff = stripped.exif.as_deref().and_then(Tiff::new);
        assert!(tiff.is_none_or(|tiff| tiff.fields().gps.is_empty()), "{strip:?} leaves GPS");
    }
    if let Some(tiff) = Tiff::find(bytes) {
        Tiff::new(&tiff.fields().to_bytes()).expect("what was written is Exif");
    }
    if let Ok(iso) = GainMapMetadata::from_iso(bytes).and_then(|map| map.to_iso()) {
        GainMapMetadata::from_iso(&iso).expect("what was written is gain-map metadata");
    }
    if let Ok(fields) = Fields::from_bytes(bytes, &mut Vec::new()) {
        let again = Fields::from_bytes(&fields.to_bytes(), &mut Vec::new());
        assert_eq!(again.expect("what was written is fields").to_bytes(), fields.to_bytes());
    }
    if bytes.starts_with(b"\xff\xd8") {
        _ = Reader::parse(bytes).and_then(|reader| reader.info());
    }
}

pub(crate) fn serde(bytes: &[u8]) {
    macro_rules! round_trip {
        ($kind:ty) => {
            let read = serde_json::from_slice::<$kind>(bytes).ok();
            if let Some(value) = read.or_else(|| postcard::from_bytes(bytes).ok()) {
                let written = postcard::to_stdvec(&value).expect("what was read can be written");
                let again: $kind = postcard::from_bytes(&written).expect("and read again");
                assert_eq!(postcard::to_stdvec(&again), Ok(written));
            }
        };
    }
    round_trip!(Image);
    round_trip!(AnyFrame);
}

/// The normal form is the cache's key, so it must mean the same options.
pub(crate) fn options(bytes: &[u8]) {
    let Some(options) = str::from_utf8(bytes).ok().and_then(|text| text.parse::<Options>().ok())
    else {
        return;
    };
    assert_eq!(options.to_string().parse().ok().as_ref(), Some(&options));
}
