use stillbox_codecs::ErrorKind;

use crate::{decode, decoder, hex, item, limit, planes, ramp};

// Lossless codestreams. OpenJPEG made the first three, and FFmpeg the last.

/// 2x2 RGB that counts up in steps of 15, with the colour transform.
const RGB: &str = "ff4fff51002f0000000000020000000200000000000000000000000200000002000000000000000000030701\
    01070101070101ff52000c00000001010004040001ff5c00044040ff90000a0000000000210001ff93cfb414\
    0658c13e47c1f20301ca7fc1f2020882ffd9";
/// Likewise, with four components and no transform.
const FOUR: &str = "ff4fff5100320000000000020000000200000000000000000000000200000002000000000000000000040701\
    01070101070101070101ff52000c00000001000004040001ff5c00044040ff90000a00000000002f0001ff93\
    df802807ab5efd4fcfb41406d07be4e1cfb41806d06ca18e7fcfb41406c47020edffd9";
/// 2x2 grey of 12 bits that counts up in steps of 1200.
const GRAY: &str = "ff4fff5100290000000000020000000200000000000000000000000200000002000000000000000000010b01\
    01ff52000c00000001000004040001ff5c00044060ff90000a0000000000170001ff93dfe01807b7e6d001a3\
    ffd9";
/// The ramp at 6x4.
const YUV420: &str = "ff4fff51002f0000000000060000000400000000000000000000010000000100000000000000000000030701\
    01070202070202ff52000c00000001000602020001ff5c001620404848504848504848504848504848504848\
    50ff90000a00000000004b0001ff93df68100567cfa808082fc7ce08087f000000000000000000c1f202043f\
    0000a03a10027fc0f84104c0f84104c074280440113f0b3fa0108001a0108001ffd9";

#[test]
fn gives_back_what_was_coded() {
    for (stream, format, expected) in [
        (RGB, "8-bit RGB", vec![(0..12).map(|index| index * 15).collect()]),
        (GRAY, "12-bit grey", vec![vec![0, 1200, 2400, 3600]]),
        (YUV420, "8-bit YCbCr 4:2:0", ramp(6, 4, 0)),
    ] {
        let image = decode(&item(b"j2k1", &[]), &hex(stream)).unwrap();
        assert_eq!((&*image.format().to_string(), planes(&image)), (format, expected));
    }
}

#[test]
fn cdef_says_which_component_is_which() {
    let cdef =
        "00000022 63646566 0004  0000 0000 0003  0001 0000 0002  0002 0000 0001  0003 0002 0000";
    let image = decode(&item(b"j2k1", &[(b"j2kH", &hex(cdef))]), &hex(FOUR)).unwrap();
    assert_eq!(image.format().to_string(), "8-bit YCbCr 4:4:4 with premultiplied alpha");
    assert_eq!(planes(&image).iter().map(|plane| plane[1]).collect::<Vec<_>>(), [90, 75, 60, 105]);
}

#[test]
fn refuses_what_is_cut_or_too_large() {
    let (item, stream) = (item(b"j2k1", &[]), hex(RGB));
    for length in 0..stream.len() {
        assert_eq!(decode(&item, &stream[..length]).unwrap_err().kind(), ErrorKind::Malformed);
    }
    assert_eq!(
        decoder(&item).decode(&item, stream, &limit(3)).unwrap_err().kind(),
        ErrorKind::Limit
    );
}
