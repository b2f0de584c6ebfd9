//! Gain maps in XMP, as Adobe and Ultra HDR JPEG describe them.

use stillbox_color::Error::{GainMapVersion, InvalidGainMap};
use stillbox_color::gain_map::{GainChannel, GainMapMetadata};

use super::apple;
use super::packet::{Packet, Property, RDF, undeclare};
use crate::{Error, Result};

const HDRGM: &str = "http://ns.adobe.com/hdr-gain-map/1.0/";
const CONTAINER: &str = "http://ns.google.com/photos/1.0/container/";
const ITEM: &str = "http://ns.google.com/photos/1.0/container/item/";

/// The metadata in a gain map's own XMP, or none if the packet describes no gain map. Fails as
/// [`GainMapMetadata::from_iso`] does.
pub fn read(xmp: &[u8]) -> Result<Option<GainMapMetadata>> {
    let Some(packet) = Packet::parse(xmp) else { return Ok(None) };
    // A primary image states the version alone.
    if !packet.properties().any(|p| p.namespace == HDRGM && p.name != "Version") {
        return Ok(None);
    }
    match packet.values(HDRGM, "Version").as_deref() {
        Some(["1.0"]) => {}
        Some(other) => return Err(GainMapVersion(format!("{:.16?}", other.concat())).into()),
        None => return Err(InvalidGainMap("hdrgm:Version is missing".into()).into()),
    }
    let numbers = |name: &str, default: Option<f64>| {
        let fault = |what| InvalidGainMap(format!("hdrgm:{name} is {what}"));
        let Some(values) = packet.values(HDRGM, name) else {
            return default.map(|value| [value; 3]).ok_or_else(|| fault("missing"));
        };
        match values.iter().map(|value| value.parse()).collect::<Result<Vec<_>, _>>().as_deref() {
            Ok(&[all]) => Ok([all; 3]),
            Ok(&[red, green, blue]) => Ok([red, green, blue]),
            _ => Err(fault("not one number or three")),
        }
    };
    let (min, max) = (numbers("GainMapMin", Some(0.0))?, numbers("GainMapMax", None)?);
    let (gamma, offset) = (numbers("Gamma", Some(1.0))?, Some(1.0 / 64.0));
    let (sdr, hdr) = (numbers("OffsetSDR", offset)?, numbers("OffsetHDR", offset)?);
    let upward = GainMapMetadata {
        base_headroom: numbers("HDRCapacityMin", Some(0.0))?[0],
        alternate_headroom: numbers("HDRCapacityMax", None)?[0],
        channels: [0, 1, 2].map(|c| GainChannel {
            min: min[c],
            max: max[c],
            gamma: gamma[c],
            base_offset: sdr[c],
            alternate_offset: hdr[c],
        }),
        use_base_color_space: true,
    };
    upward.validate()?;
    if upward.base_is_hdr() {
        return Err(InvalidGainMap("hdrgm:HDRCapacityMax is below HDRCapacityMin".into()).into());
    }
    let base_is_hdr = packet.values(HDRGM, "BaseRenditionIsHDR");
    let base_is_hdr = base_is_hdr.is_some_and(|values| values[0].eq_ignore_ascii_case("true"));
    let metadata = if base_is_hdr { upward.reversed() } else { upward };
    Ok(Some(GainMapMetadata { use_base_color_space: true, ..metadata }))
}

/// The packet for a gain map. It cannot say that gains apply in the alternate's primaries.
pub fn write(metadata: &GainMapMetadata) -> Result<Vec<u8>> {
    metadata.validate()?;
    let upward = if metadata.base_is_hdr() { metadata.reversed() } else { *metadata };
    let each = |field: fn(GainChannel) -> f64| upward.channels.map(field);
    let (mut attributes, mut elements) = (String::new(), String::new());
    for (name, values) in [
        ("GainMapMin", each(|c| c.min)),
        ("GainMapMax", each(|c| c.max)),
        ("Gamma", each(|c| c.gamma)),
        ("OffsetSDR", each(|c| c.base_offset)),
        ("OffsetHDR", each(|c| c.alternate_offset)),
        ("HDRCapacityMin", [upward.base_headroom; 3]),
        ("HDRCapacityMax", [upward.alternate_headroom; 3]),
    ] {
        if values == [values[0]; 3] {
            attributes += &format!(" hdrgm:{name}=\"{}\"", values[0]);
        } else {
            let items = values.map(|value| format!("<rdf:li>{value}</rdf:li>")).concat();
            elements += &format!("<hdrgm:{name}><rdf:Seq>{items}</rdf:Seq></hdrgm:{name}>");
        }
    }
    let base_is_hdr = if metadata.base_is_hdr() { "True" } else { "False" };
    Ok(wrap(&format!(
        "<rdf:Description rdf:about=\"\" xmlns:hdrgm=\"{HDRGM}\" hdrgm:Version=\"1.0\"{attributes} \
         hdrgm:BaseRenditionIsHDR=\"{base_is_hdr}\">{elements}</rdf:Description>"
    )))
}

/// The packet for a primary JPEG that a gain map JPEG of `map_length` bytes follows: `xmp`, with
/// any older gain-map tags replaced and all else as it was. Fails if `xmp` is not well-formed.
pub fn announce(xmp: Option<&[u8]>, map_length: usize) -> Result<Vec<u8>> {
    let item = |attributes: &str| {
        format!(
            "<rdf:li rdf:parseType=\"Resource\">\
             <Container:Item Item:Mime=\"image/jpeg\" {attributes}/></rdf:li>"
        )
    };
    let items = item("Item:Semantic=\"Primary\"")
        + &item(&format!("Item:Semantic=\"GainMap\" Item:Length=\"{map_length}\""));
    let description = |about: &str| {
        format!(
            "<rdf:Description xmlns:rdf=\"{RDF}\" rdf:about=\"{about}\" xmlns:hdrgm=\"{HDRGM}\" \
             xmlns:Container=\"{CONTAINER}\" xmlns:Item=\"{ITEM}\" hdrgm:Version=\"1.0\">\
             <Container:Directory><rdf:Seq>{items}</rdf:Seq></Container:Directory></rdf:Description>"
        )
    };
    let Some(rest) = xmp.and_then(|xmp| remove(xmp.to_vec())) else {
        return Ok(wrap(&description("")));
    };
    let packet = Packet::parse(&rest)
        .ok_or_else(|| Error::Unsupported("the XMP is not well-formed UTF-8 XML".into()))?;
    Ok(packet
        .with_description(description)
        .map_or_else(|| wrap(&description("")), String::into_bytes))
}

/// `xmp` without what speaks of a gain map, or none if that was all.
pub(super) fn remove(xmp: Vec<u8>) -> Option<Vec<u8>> {
    let stale = |p: &Property<'_>| {
        [HDRGM, apple::NAMESPACE].contains(&p.namespace)
            || (p.namespace, p.name) == (CONTAINER, "Directory")
    };
    let Some(packet) = Packet::parse(&xmp).filter(|packet| packet.properties().any(|p| stale(&p)))
    else {
        return Some(xmp);
    };
    packet.properties().find(|property| !stale(property))?;
    let namespaces = [HDRGM, apple::NAMESPACE, CONTAINER, ITEM];
    Some(namespaces.into_iter().fold(packet.without(stale), undeclare).into_bytes())
}

/// Of an auxiliary image's `xmp`, only what says what its samples mean: `hdrgm`, and Apple's tags
/// for gain maps, depth and mattes. None if it has no such thing.
pub fn only_sample_tags(xmp: &[u8]) -> Option<Vec<u8>> {
    let is_kept =
        |p: &Property<'_>| p.namespace == HDRGM || p.namespace.starts_with("http://ns.apple.com/");
    let packet = Packet::parse(xmp)?;
    packet.properties().find(is_kept)?;
    Some(packet.without(|property| !is_kept(property)).into_bytes())
}

pub(super) fn wrap(description: &str) -> Vec<u8> {
    let root = format!("<rdf:RDF xmlns:rdf=\"{RDF}\">{description}</rdf:RDF>");
    format!("<x:xmpmeta xmlns:x=\"adobe:ns:meta/\">{root}</x:xmpmeta>").into_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn packet(attributes: &str, elements: &str) -> Vec<u8> {
        wrap(&format!(
            "<rdf:Description xmlns:g='{HDRGM}' {attributes}>{elements}</rdf:Description>"
        ))
    }

    #[test]
    fn reads_attributes_elements_and_defaults_under_any_prefix() {
        let xmp = packet(
            "g:Version='1.0' g:OffsetSDR='0' g:BaseRenditionIsHDR='True'",
            "<g:HDRCapacityMax> 2.5 </g:HDRCapacityMax><g:GainMapMax><rdf:Seq>\
             <rdf:li>1</rdf:li><rdf:li>2</rdf:li><rdf:li>3</rdf:li></rdf:Seq></g:GainMapMax>",
        );
        let channel = |max| GainChannel {
            min: 0.0,
            max,
            gamma: 1.0,
            base_offset: 0.015625,
            alternate_offset: 0.0,
        };
        let expected = GainMapMetadata {
            base_headroom: 2.5,
            alternate_headroom: 0.0,
            channels: [1.0, 2.0, 3.0].map(channel),
            use_base_color_space: true,
        };
        assert_eq!(read(&xmp), Ok(Some(expected)));
        assert_eq!(read(&write(&expected).unwrap()), Ok(Some(expected)));
    }

    #[test]
    fn tells_no_map_from_an_unknown_version_and_an_invalid_map() {
        let read = |attributes| read(&packet(attributes, ""));
        assert_eq!(read("g:Version='1.0'"), Ok(None));
        assert!(matches!(
            read("g:Version='2.0' g:Gamma='1'"),
            Err(Error::Color(GainMapVersion(_)))
        ));
        for attributes in [
            "g:Version='1.0' g:GainMapMax='1'",
            "g:Version='1.0' g:GainMapMax='NaN' g:HDRCapacityMax='1'",
            "g:Version='1.0' g:GainMapMax='1' g:HDRCapacityMax='1' g:Gamma='0'",
        ] {
            assert!(
                matches!(read(attributes), Err(Error::Color(InvalidGainMap(_)))),
                "{attributes}"
            );
        }
    }

    #[test]
    fn tags_come_and_go_and_leave_the_rest() {
        let own = |more: &str| {
            wrap(&format!(
                "<rdf:Description xmlns:d='urn:d'{more} d:a='1'><d:b>&amp;</d:b></rdf:Description>"
            ))
        };
        assert_eq!(remove(own(&format!(" xmlns:g='{HDRGM}' g:Version='1.0'"))), Some(own("")));
        let twice = announce(Some(&announce(Some(&own("")), 111).unwrap()), 222).unwrap();
        let text = String::from_utf8(twice.clone()).unwrap();
        assert!(text.contains("Item:Length=\"222\"") && !text.contains("111"), "{text}");
        assert_eq!(remove(twice), Some(own("")));
        assert_eq!(remove(announce(None, 5).unwrap()), None);
        assert_eq!(remove(b"<broken".to_vec()), Some(b"<broken".to_vec()));
    }
}
