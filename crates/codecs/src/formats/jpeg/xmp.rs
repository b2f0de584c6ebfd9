//! XMP in JPEG, where a packet too large for one segment has an extension (XMP, part 3, 1.1.3).

use md5::{Digest, Md5};
use stillbox_raster::hdrgm;

use super::segments::Header;
use super::{APP1, MAX_PAYLOAD, Segment};

const STANDARD: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
const EXTENSION: &[u8] = b"http://ns.adobe.com/xmp/extension/\0";
/// The extension's MD5 in hexadecimal, its length and this piece's offset.
const PIECE_HEADER: usize = 32 + 4 + 4;

/// The file's XMP as one packet.
pub(super) fn read(header: &Header<'_>) -> Option<Vec<u8>> {
    let standard = header.find(APP1, STANDARD).next()?;
    let text = String::from_utf8_lossy(standard);
    let pieces =
        header.find(APP1, EXTENSION).filter_map(|piece| piece.split_at_checked(PIECE_HEADER));
    let belongs =
        |head: &[u8]| str::from_utf8(&head[..32]).is_ok_and(|digest| text.contains(digest));
    let mut pieces: Vec<_> = pieces.filter(|(head, _)| belongs(head)).collect();
    pieces.sort_by_key(|&(head, _)| head);
    let Some(digest) = pieces.first().map(|(head, _)| String::from_utf8_lossy(&head[..32])) else {
        return Some(standard.to_vec());
    };
    let extension: Vec<u8> = pieces.iter().flat_map(|&(_, data)| data).copied().collect();
    if text == pointer_to(&digest) {
        return Some(extension);
    }
    let merged = merge(&text, &String::from_utf8_lossy(&extension), &digest);
    Some(merged.map_or_else(|| standard.to_vec(), String::into_bytes))
}

/// Puts the extension's descriptions beside the standard packet's, and removes the pointer.
fn merge(standard: &str, extension: &str, digest: &str) -> Option<String> {
    let (attributes, rest) = extension.split_once("<rdf:RDF")?.1.split_once('>')?;
    let descriptions = rest.rsplit_once("</rdf:RDF>")?.0;
    let (before, rest) = standard.split_once("<rdf:RDF")?;
    let (own_attributes, rest) = rest.split_once('>')?;
    let (own, after) = rest.rsplit_once("</rdf:RDF>")?;

    let is_new = |attribute: &&str| {
        attribute
            .split_once('=')
            .is_some_and(|(name, _)| !own_attributes.contains(&format!("{name}=")))
    };
    let namespaces: String =
        attributes.split_whitespace().filter(is_new).flat_map(|a| [" ", a]).collect();
    let name = "xmpNote:HasExtendedXMP";
    let pointers = [
        format!("{name}=\"{digest}\""),
        format!("{name}='{digest}'"),
        format!("<{name}>{digest}</{name}>"),
    ];
    let own = pointers.iter().fold(own.to_owned(), |own, pointer| own.replace(pointer, ""));
    Some(format!(
        "{before}<rdf:RDF{own_attributes}{namespaces}>{own}{descriptions}</rdf:RDF>{after}"
    ))
}

/// The segments that hold `packet`, and that announce a gain map of `map_length` bytes if one follows.
pub(super) fn segments(packet: Option<&[u8]>, map_length: Option<usize>) -> Vec<Segment> {
    // A packet that is not well-formed stays as it is. The map's ISO segment announces it too.
    let standard = |packet: Option<&[u8]>| {
        let announced = map_length.and_then(|length| hdrgm::announce(packet, length).ok());
        Some((APP1, [STANDARD, announced.as_deref().or(packet)?].concat()))
    };
    let packet = match (standard(packet), packet) {
        (Some(segment), Some(packet)) if segment.1.len() > MAX_PAYLOAD => packet,
        (segment, _) => return segment.into_iter().collect(),
    };
    let digest = format!("{:X}", Md5::digest(packet));
    let piece_size = MAX_PAYLOAD - EXTENSION.len() - PIECE_HEADER;
    let pieces = packet.chunks(piece_size).enumerate().map(|(index, piece)| {
        let [length, offset] = [packet.len(), index * piece_size].map(|n| (n as u32).to_be_bytes());
        (APP1, [EXTENSION, digest.as_bytes(), &length, &offset, piece].concat())
    });
    standard(Some(pointer_to(&digest).as_bytes())).into_iter().chain(pieces).collect()
}

/// A standard packet that says only where the real one is.
fn pointer_to(digest: &str) -> String {
    format!(
        "<x:xmpmeta xmlns:x=\"adobe:ns:meta/\">\
         <rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">\
         <rdf:Description rdf:about=\"\" xmlns:xmpNote=\"http://ns.adobe.com/xmp/note/\" \
         xmpNote:HasExtendedXMP=\"{digest}\"/></rdf:RDF></x:xmpmeta>"
    )
}

#[test]
fn merging_keeps_both_descriptions_and_their_namespaces() {
    let standard =
        r#"<x><rdf:RDF xmlns:rdf="r"><d a="1" xmpNote:HasExtendedXMP="AB"/></rdf:RDF></x>"#;
    let extension = r#"<x><rdf:RDF xmlns:rdf="r" xmlns:g="g"><d g:b="2"/></rdf:RDF></x>"#;
    assert_eq!(
        merge(standard, extension, "AB").unwrap(),
        r#"<x><rdf:RDF xmlns:rdf="r" xmlns:g="g"><d a="1" /><d g:b="2"/></rdf:RDF></x>"#
    );
}
