//! Bad arguments, and the messages that they get.

use crate::{Chroma, Cicp, Picture, Plane, Settings, encode, encode_progressive};

fn message(picture: Picture<'_>, settings: Settings) -> String {
    let error = encode(&picture, &settings).unwrap_err();
    assert_eq!(encode_progressive(&picture, &settings).unwrap_err(), error);
    error.to_string()
}

#[test]
fn bad_pictures_are_refused() {
    use Chroma::{Yuv400, Yuv420};
    let (gray, bright) = ([Plane::from_u8(&[128; 16], 4); 3], [Plane::from_u16(&[1024; 16], 4)]);
    let rgb = Cicp { matrix: 0, ..Cicp::UNSPECIFIED };
    let cases = [
        (
            Picture::new(0, 4, 8, Yuv420, &gray),
            "the picture is 0x4, but each side must be 1 to 65536",
        ),
        (Picture::new(4, 4, 9, Yuv420, &gray), "the bit depth is 9, but AV1 has only 8, 10 and 12"),
        (
            Picture::new(4, 4, 8, Yuv400, &gray),
            "the picture has 3 planes, but its subsampling needs 1",
        ),
        (
            Picture::new(4, 5, 8, Yuv420, &gray),
            "plane 0 (length 16, stride 4) cannot hold 4x5 samples",
        ),
        (
            Picture::new(5, 2, 8, Yuv420, &gray),
            "plane 0 (length 16, stride 4) cannot hold 5x2 samples",
        ),
        (
            Picture::new(4, 4, 10, Yuv400, &bright),
            "plane 0 holds the value 1024, which does not fit 10 bits",
        ),
        (
            Picture::new(4, 4, 8, Yuv420, &gray).with_color(rgb),
            "AV1 cannot signal this colour description: the identity matrix needs 4:4:4",
        ),
    ];
    for (picture, expected) in cases {
        assert_eq!(message(picture, Settings::default()), expected);
    }
}

#[test]
fn bad_settings_are_refused() {
    let planes = [Plane::from_u8(&[0], 1)];
    let (picture, settings) = (Picture::new(1, 1, 8, Chroma::Yuv400, &planes), Settings::default());
    for quality in [-1.0, 100.5, f32::NAN] {
        assert_eq!(
            message(picture, settings.with_quality(quality)),
            "the quality must be 0 to 100"
        );
    }
    assert_eq!(message(picture, settings.with_speed(11)), "the speed is 11, but must be 0 to 10");
}
