//! The types of coded item that the standards define, whether or not this build decodes them.

use stillbox_container::FourCc;

use crate::Error;

/// The error for an item that no registered decoder takes.
pub(crate) fn no_decoder(item_type: FourCc) -> Error {
    macro_rules! feature {
        ($name:literal) => {
            (!cfg!(feature = $name)).then_some($name)
        };
    }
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
    let reason = missing_feature.map(|name| format!(": this build lacks the `{name}` feature"));
    Error::unsupported(format_args!(
        "there is no decoder for {codec}{}",
        reason.unwrap_or_default()
    ))
}

#[test]
fn names_the_codec_and_a_feature_that_is_off() {
    let message = |kind: &[u8; 4]| no_decoder(FourCc(*kind)).to_string();
    assert_eq!(message(b"vvc1"), "there is no decoder for VVC");
    assert_eq!(message(b"lhv1"), "there is no decoder for layered HEVC");
    assert_eq!(message(b"abcd"), "there is no decoder for type abcd");
    assert_eq!(message(b"hev1").ends_with("lacks the `hevc` feature"), !cfg!(feature = "hevc"));
}
