//! What Apple's metadata says of its gain maps.

use super::Metadata;
use super::exif::Tiff;
use super::packet::{Packet, RDF};

pub(super) const NAMESPACE: &str = "http://ns.apple.com/HDRGainMap/1.0/";

const MAKER_NOTE: u16 = 0x927c;
const SIGNED_RATIONAL: [u8; 2] = [0, 10];

/// Whether `xmp` marks its image as one of Apple's gain maps.
pub fn is_gain_map(xmp: &[u8]) -> bool {
    Packet::parse(xmp).is_some_and(|packet| packet.values(NAMESPACE, "HDRGainMapVersion").is_some())
}

/// The ratio (not stops) of the brightest light to SDR white, from the `map`'s XMP or else the maker
/// note in the `base`'s Exif.
pub fn headroom(map: &Metadata, base: &Metadata) -> Option<f64> {
    let stated = || {
        Packet::parse(map.xmp.as_deref()?)?.values(NAMESPACE, "HDRGainMapHeadroom")?[0].parse().ok()
    };
    stated().filter(|ratio: &f64| ratio.is_finite() && *ratio >= 1.0).or_else(|| {
        let fields = Tiff::new(base.exif.as_deref()?)?.fields();
        from_maker_note(&fields.exif.iter().find(|field| field.tag == MAKER_NOTE)?.value)
    })
}

/// The XMP of a gain map, changed to state `ratio`, so that it no longer needs its base's Exif.
pub fn with_headroom(xmp: Option<&[u8]>, ratio: f64) -> Vec<u8> {
    let rest = xmp.and_then(Packet::parse).map(|packet| {
        packet.without(|p| (p.namespace, p.name) == (NAMESPACE, "HDRGainMapHeadroom"))
    });
    let rest = rest.as_ref().and_then(|text| Packet::parse(text.as_bytes()));
    let version = match xmp.is_some_and(is_gain_map) {
        true => "",
        false => "<HDRGainMap:HDRGainMapVersion>131072</HDRGainMap:HDRGainMapVersion>",
    };
    let description = |about: &str| {
        format!(
            "<rdf:Description xmlns:rdf=\"{RDF}\" rdf:about=\"{about}\" \
             xmlns:HDRGainMap=\"{NAMESPACE}\">{version}<HDRGainMap:HDRGainMapHeadroom>{ratio}\
             </HDRGainMap:HDRGainMapHeadroom></rdf:Description>"
        )
    };
    let added = rest.and_then(|packet| packet.with_description(description));
    added.map_or_else(|| super::hdrgm::wrap(&description("")), String::into_bytes)
}

/// After its name the note has a big-endian directory, whose offsets count from the note's start.
fn from_maker_note(note: &[u8]) -> Option<f64> {
    let (count, entries) = note.strip_prefix(b"Apple iOS\0\0\x01MM")?.split_first_chunk()?;
    let value = |tag: u8| {
        let mut entries = entries.chunks_exact(12).take(u16::from_be_bytes(*count).into());
        let entry =
            entries.find(|entry| entry[..2] == [0, tag] && entry[2..4] == SIGNED_RATIONAL)?;
        let bytes = note.get(u32::from_be_bytes(*entry.last_chunk()?) as usize..)?.get(..8)?;
        let [numerator, denominator] = [bytes.first_chunk()?, bytes.last_chunk()?]
            .map(|&bytes| f64::from(i32::from_be_bytes(bytes)));
        Some(numerator / denominator).filter(|value| value.is_finite())
    };
    let (tag_33, tag_48) = (value(33), value(48));
    tag_33.or(tag_48)?;
    let gain = tag_48.unwrap_or(0.0).max(0.0);
    let stops = match (tag_33.unwrap_or(0.0) < 1.0, gain <= 0.01) {
        (true, true) => 1.8 - 20.0 * gain,
        (true, false) => 1.601 - 0.101 * gain,
        (false, true) => 3.0 - 70.0 * gain,
        (false, false) => 2.303 - 0.303 * gain,
    };
    Some(stops.max(0.0).exp2())
}

/// The second pair is an iPhone 15 Pro's, whose XMP gives the same ratio.
#[test]
fn the_xmp_comes_before_the_maker_note() {
    use super::exif::{Field, Fields};

    let base = |tags: [(u32, u32); 2]| {
        let entries = [0, 1].map(|i| [tags[i].0 << 16 | 10, 1, 40 + 8 * i as u32]).concat();
        let numbers = entries.into_iter().chain(tags.into_iter().flat_map(|tag| [tag.1, 10_000]));
        let note =
            b"Apple iOS\0\0\x01MM\0\x02".iter().copied().chain(numbers.flat_map(u32::to_be_bytes));
        let exif = vec![Field { tag: MAKER_NOTE, kind: 7, value: note.collect() }];
        Metadata::new(Some(Fields { exif, ..Fields::default() }.to_bytes()), None)
    };
    let none = Metadata::default();
    for (tags, ratio) in [([(33, 8790), (1, 0)], 3.482), ([(33, 10_100), (48, 20_216)], 3.2276)] {
        assert!((headroom(&none, &base(tags)).unwrap() - ratio).abs() < 1e-3);
    }
    assert_eq!(headroom(&none, &base([(1, 0), (2, 0)])), None);
    let xmp = format!(
        "<r:RDF xmlns:r='{}'><r:Description xmlns:a='{NAMESPACE}' a:HDRGainMapVersion='131072' \
         a:HDRGainMapHeadroom='4.5'/></r:RDF>",
        super::packet::RDF
    );
    assert!(is_gain_map(xmp.as_bytes()));
    assert_eq!(
        headroom(&Metadata::new(None, Some(xmp.into())), &base([(33, 1), (1, 0)])),
        Some(4.5)
    );
}
