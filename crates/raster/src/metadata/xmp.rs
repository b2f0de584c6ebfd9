//! Changes to XMP, in any encoding that it allows.

use std::borrow::Cow;

use super::packet::Packet;
use crate::Orientation;

/// Parts of the names under which Exif, IPTC, Darwin Core, Google, QuickTime and the makers of
/// drones keep a position. DJI has spelled it "longtitude".
const POSITION_WORDS: [&str; 9] = [
    "gps",
    "latitude",
    "longitude",
    "longtitude",
    "altitude",
    "coordinates",
    "geolocation",
    "iso6709",
    "footprintwkt",
];

/// Parts of the namespaces that hold nothing but positions, under names as short as `lat`.
const POSITION_NAMESPACES: [&str; 3] = ["wgs84_pos", "georss", "opengis.net"];

fn has_any(text: &str, words: &[&str]) -> bool {
    let text = text.to_ascii_lowercase();
    words.iter().any(|word| text.contains(word))
}

/// `packet` without coordinates, or none if it may hold some and is too damaged to take them out.
pub(super) fn without_gps(packet: Vec<u8>) -> Option<Vec<u8>> {
    let telling =
        |text: &str| has_any(text, &POSITION_WORDS) || has_any(text, &POSITION_NAMESPACES);
    let encoding = Encoding::of(&packet);
    let text = encoding.decode(&packet)?;
    if !telling(&text) {
        return text.contains('<').then_some(packet);
    }
    let doomed = |namespace: &str, name: &str| {
        // DJI's rangefinder has `LRFTargetLat`, `LRFTargetLon` and so on.
        has_any(name, &POSITION_WORDS)
            || name.starts_with("LRFTarget")
            || has_any(namespace, &POSITION_NAMESPACES)
    };
    let after_the_xml = text.rsplit('>').next().unwrap_or_default();
    match Packet::parse(text.as_bytes())?.without_any(doomed, telling) {
        Some(rest) => Some(encoding.encode(&rest)),
        None => (!telling(after_the_xml)).then_some(packet),
    }
}

/// `packet` in UTF-8, if it is in another encoding, without a declaration that would name that.
pub(super) fn as_utf8(packet: &[u8]) -> Option<Vec<u8>> {
    let text = Some(Encoding::of(packet)).filter(|encoding| encoding.unit > 1)?.decode(packet)?;
    let text = text.trim_start_matches('\u{feff}');
    let after_declaration = text.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
    Some(after_declaration.map_or(text, |(_, rest)| rest).into())
}

/// UTF-8, UTF-16 or UTF-32 (XMP, part 1, 7.1).
#[derive(Clone, Copy)]
struct Encoding {
    unit: usize,
    big_endian: bool,
}

impl Encoding {
    /// A packet starts with a byte order mark or with ASCII.
    fn of(packet: &[u8]) -> Self {
        let (unit, big_endian) = match packet {
            [0, 0, ..] => (4, true),
            [_, _, 0, 0, ..] => (4, false),
            [0, ..] | [0xfe, 0xff, ..] => (2, true),
            [_, 0, ..] | [0xff, 0xfe, ..] => (2, false),
            _ => (1, false),
        };
        Self { unit, big_endian }
    }

    fn decode(self, packet: &[u8]) -> Option<Cow<'_, str>> {
        let push = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
        let units = packet.chunks_exact(self.unit).map(|unit| match self.big_endian {
            true => unit.iter().fold(0, push),
            false => unit.iter().rfold(0, push),
        });
        match self.unit {
            // The strict check is many times the faster one.
            1 => Some(
                str::from_utf8(packet).map_or_else(|_| String::from_utf8_lossy(packet), Cow::from),
            ),
            2 => char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).collect(),
            _ => units.map(char::from_u32).collect(),
        }
    }

    fn encode(self, text: &str) -> Vec<u8> {
        let units: Vec<u32> = match self.unit {
            1 => return text.into(),
            2 => text.encode_utf16().map(u32::from).collect(),
            _ => text.chars().map(u32::from).collect(),
        };
        let bytes = |unit: u32| match self.big_endian {
            true => (unit << (32 - 8 * self.unit)).to_be_bytes(),
            false => unit.to_le_bytes(),
        };
        units.into_iter().flat_map(|unit| bytes(unit).into_iter().take(self.unit)).collect()
    }
}

pub(super) fn mark_upright(packet: &mut [u8]) {
    reorient(packet, |_| Orientation::Normal);
}

/// Changes `tiff:Orientation` in place, as an attribute or an element.
pub(super) fn reorient(packet: &mut [u8], change: impl Fn(Orientation) -> Orientation) {
    const NAME: &[u8] = b"tiff:Orientation";
    let mut from = 0;
    while let Some(start) = (from..packet.len()).find(|&place| packet[place] == NAME[0]) {
        from = start + 1;
        // Leaving out the zero bytes turns the ASCII of UTF-16 and UTF-32 into plain ASCII.
        let mut text = (start..).zip(&packet[start..]).filter(|&(_, &byte)| byte != 0).peekable();
        if !text.by_ref().take(NAME.len()).map(|(_, byte)| byte).eq(NAME) {
            continue;
        }
        let is_syntax =
            |&(_, byte): &(_, &u8)| b"=>\"'".contains(byte) || byte.is_ascii_whitespace();
        let is_closing_tag = packet[..start].iter().rfind(|&&byte| byte != 0) == Some(&b'/');
        if is_closing_tag || !text.peek().is_some_and(is_syntax) {
            continue;
        }
        if let Some((place, &digit)) = text.find(|next| !is_syntax(next))
            && let Some(old) = char::from(digit).to_digit(10).and_then(Orientation::from_exif)
        {
            packet[place] = b'0' + change(old).to_exif();
        }
    }
}

#[test]
fn coordinates_go_in_every_form_and_encoding() {
    let packet = |attributes: &str, elements: &str, nested: &str| {
        format!(
            "<r:RDF xmlns:r='{}'><r:Description xmlns:e='http://ns.adobe.com/exif/1.0/' \
             xmlns:d='urn:d' xmlns:g='http://www.w3.org/2003/01/geo/wgs84_pos#' d:a='é'{attributes}>\
             {elements}<d:Shown><r:Alt><r:li d:City='Paris'{nested}/></r:Alt></d:Shown>\
             </r:Description></r:RDF>",
            super::packet::RDF
        )
    };
    let located = packet(
        " e:GPSLatitude='48,51N' d:GpsLongtitude='2.3' g:lat='48.8'",
        "<e:GPSAltitude><d:Latitude>35</d:Latitude></e:GPSAltitude><!-- GPS 48 -->",
        " e:GPSLongitude='2,21E'",
    );
    let encoders: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
    ];
    for encode in encoders {
        assert_eq!(without_gps(encode(&located)), Some(encode(&packet("", "", ""))));
        assert_eq!(without_gps(encode(&located[..located.len() - 3])), None);
        assert_eq!(without_gps(encode("<broken")), Some(encode("<broken")));
    }
}

#[test]
fn resets_attributes_and_elements_in_utf8_and_utf16() {
    let text =
        |n| format!("<d tiff:Orientation = '{n}' x='6'><tiff:Orientation>{n}</tiff:Orientation>6");
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    for encode in [String::into_bytes, utf16] {
        let mut packet = encode(text(6));
        mark_upright(&mut packet);
        assert_eq!(packet, encode(text(1)));
    }
}
