//! The errors for a codec that is missing, which name the feature that would bring it.

use stillbox_container::{FourCc, Item};

use crate::{Error, Format, Result};

/// The feature's name, if it is off.
macro_rules! feature {
    ($name:literal) => {
        (!cfg!(feature = $name)).then_some($name)
    };
}

/// The size at which an HEVC item decodes, by the parameter sets in its configuration.
pub fn hevc_size(item: &Item) -> Result<(u32, u32)> {
    #[cfg(feature = "hevc")]
    return crate::hevc::size(item);
    #[cfg(not(feature = "hevc"))]
    Err(no_decoder(item.kind))
}

/// The error for an item that no registered decoder takes.
pub(crate) fn no_decoder(item_type: FourCc) -> Error {
    let (codec, missing_feature) = match &item_type.0 {
        b"av01" => ("AV1", feature!("re-rav1d").filter(|_| !cfg!(feature = "system-dav1d"))),
        b"hvc1" | b"hev1" => ("HEVC", feature!("hevc")),
        b"avc1" | b"avc3" => ("AVC", feature!("avc")),
        b"jpeg" | b"mjpg" => ("JPEG", feature!("jpeg")),
        b"j2k1" | b"j2ki" => ("JPEG 2000", feature!("jpeg2000")),
        b"unci" | b"uncv" => ("uncompressed images", feature!("uncompressed")),
        b"mski" => ("masks", feature!("uncompressed")),
        b"lhv1" | b"lhe1" => ("layered HEVC", None),
        b"hvt1" => ("HEVC tiles", None),
        b"vvc1" | b"vvi1" => ("VVC", None),
        b"vvs1" => ("VVC subpictures", None),
        b"evc1" => ("EVC", None),
        b"jxsi" => ("JPEG XS", None),
        _ => return Error::unsupported(format_args!("there is no decoder for type {item_type}")),
    };
    Error::unsupported(format_args!("there is no decoder for {codec}{}", lack(missing_feature)))
}

/// The error for a file that starts with `head`, and that no registered decoder takes.
pub(crate) fn no_file_decoder(head: &[u8]) -> Error {
    let format = match head {
        [] => return Error::malformed("the file is empty"),
        [0xff, 0xd8, 0xff, ..] => Some(Format::JPEG),
        [0x89, b'P', b'N', b'G', ..] => Some(Format::PNG),
        [b'G', b'I', b'F', b'8', ..] => Some(Format::GIF),
        [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => Some(Format::TIFF),
        _ => (head.get(8..12) == Some(b"WEBP")).then_some(Format::WEBP),
    };
    Error::unsupported(match format.map(|format| (format, lack(feature_for(format)))) {
        Some((format, lack)) if !lack.is_empty() => {
            format!("there is no decoder for {format}{lack}")
        }
        _ => "this is not an image of any known format".into(),
    })
}

/// The error for a format that no registered encoder writes.
pub fn no_encoder(format: Format) -> Error {
    let lack = lack(feature_for(format));
    Error::invalid_options(format_args!("there is no encoder for {format}{lack}"))
}

/// The feature that would write `format`, if it is off.
fn feature_for(format: Format) -> Option<&'static str> {
    match format {
        Format::AVIF => feature!("av1").filter(|_| !cfg!(feature = "rav1e")),
        Format::HEIC => feature!("hevc"),
        Format::HEIF => feature!("uncompressed"),
        Format::BMP => feature!("bmp"),
        Format::FITS => feature!("fits"),
        Format::GIF => feature!("gif"),
        Format::JPEG => feature!("jpeg"),
        Format::PNG => feature!("png"),
        Format::PNM | Format::PGM | Format::PPM | Format::PAM => feature!("pnm"),
        Format::TGA => feature!("tga"),
        Format::TIFF => feature!("tiff"),
        Format::WEBP => feature!("webp"),
        Format::Y4M => feature!("y4m"),
        _ => None,
    }
}

fn lack(feature: Option<&str>) -> String {
    feature.map(|name| format!(": this build lacks the `{name}` feature")).unwrap_or_default()
}

#[test]
fn names_the_codec_and_a_feature_that_is_off() {
    let message = |kind: &[u8; 4]| no_decoder(FourCc(*kind)).to_string();
    assert_eq!(message(b"vvc1"), "there is no decoder for VVC");
    assert_eq!(message(b"lhv1"), "there is no decoder for layered HEVC");
    assert_eq!(message(b"abcd"), "there is no decoder for type abcd");
    assert_eq!(message(b"hev1").ends_with("lacks the `hevc` feature"), !cfg!(feature = "hevc"));
    let lacks = |error: Error| error.to_string().contains("this build lacks");
    assert_eq!(lacks(no_encoder(Format::HEIC)), !cfg!(feature = "hevc"));
    assert_eq!(lacks(no_file_decoder(b"\x89PNG\r\n")), !cfg!(feature = "png"));
}
