//! The serde form, in JSON and in postcard.

#![cfg(feature = "serde")]

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use stillbox_color::Cicp;
use stillbox_raster::camera::{AnyFrame, Frame, Layout, Pattern};
use stillbox_raster::fields::{Fields, Timestamp};
use stillbox_raster::{
    Alpha, Chroma, Color, ContentLight, FLOAT_DEPTH, GainMap, GainMapMetadata, Image, Light,
    Mastering, Metadata, Model, Orientation, PixelFormat, Plane, Rect,
};

/// `value` after a trip through each format.
fn trips<T: DeserializeOwned>(value: &impl Serialize) -> [T; 2] {
    let (json, bytes) = (serde_json::to_vec(value).unwrap(), postcard::to_stdvec(value).unwrap());
    [serde_json::from_reader(&json[..]).unwrap(), postcard::from_bytes(&bytes).unwrap()]
}

/// Two rows of one sample, and one field of each type.
fn frame() -> Frame<'static, u16> {
    let frame = Frame::borrowed(1, 2, Layout::Bayer(Pattern::Gbrg), &[0x0102, 0xffff, 0x0304], 2);
    let mut frame = frame.unwrap().with_depth(12).unwrap();
    let (fields, time) = (&mut frame.fields, Timestamp::from_unix(1, 0).unwrap());
    fields.timestamp = Some(time);
    fields.insert_with_comment("b", true, "é").unwrap();
    fields.insert("i", -2).unwrap();
    fields.insert("u", 300).unwrap();
    fields.insert("f", f64::INFINITY).unwrap();
    fields.insert("s", "hi").unwrap();
    fields.insert("t", time).unwrap();
    fields.insert("d", Duration::new(4, 5)).unwrap();
    frame
}

fn frame_json() -> serde_json::Value {
    json!({
        "version": 1, "width": 1, "height": 2, "layout": {"bayer": "GBRG"}, "depth": 12,
        "fields": {"version": 1, "timestamp": "1970-01-01T00:00:01Z", "list": [
            {"key": "b", "value": {"bool": true}, "comment": "é"},
            {"key": "i", "value": {"signed": -2}, "comment": null},
            {"key": "u", "value": {"unsigned": 300}, "comment": null},
            {"key": "f", "value": {"float": "inf"}, "comment": null},
            {"key": "s", "value": {"text": "hi"}, "comment": null},
            {"key": "t", "value": {"time": "1970-01-01T00:00:01Z"}, "comment": null},
            {"key": "d", "value": {"duration": {"secs": 4, "nanos": 5}}, "comment": null},
        ]},
        "samples": {"u16": "AgEEAw=="},
    })
}

const FRAME_BYTES: &[u8] = b"\x01\x01\x02\x02\x02\x0c\
    \x01\x01\x141970-01-01T00:00:01Z\x07\
    \x01b\0\x01\x01\x02\xc3\xa9\
    \x01i\x01\x03\0\
    \x01u\x02\xac\x02\0\
    \x01f\x03\0\0\0\0\0\0\xf0\x7f\0\
    \x01s\x04\x02hi\0\
    \x01t\x05\x141970-01-01T00:00:01Z\0\
    \x01d\x06\x04\x05\0\
    \x01\x02\x02\x02\x01\x02\x04\x03";

/// One pixel, with all that an image can hold.
fn image() -> Image {
    let format = PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::Premultiplied, 8);
    let planes = [1u8, 2, 3, 4].map(|sample| Plane::new(1, 1, 1, vec![sample]).unwrap());
    let mut image = Image::new(format, planes.to_vec()).unwrap();
    image.color = Color { cicp: Cicp::from_codes(12, 13, 6, false), icc: Some(Arc::new(*b"icc")) };
    image.orientation = Orientation::Rotate90;
    image.metadata = Metadata::new(Some(b"MM".into()), Some(Vec::new()));
    let primaries = [[1, 2], [3, 4], [5, 6]];
    image.light.mastering =
        Some(Mastering { primaries, white: [7, 8], max_luminance: 10, min_luminance: 9 });

    let gray = PixelFormat::new(Model::Gray, Alpha::None, FLOAT_DEPTH);
    let mut gains = Image::from_samples(1, 1, gray, vec![0.5f32]).unwrap();
    gains.color = Cicp::SRGB.into();
    let mut map = GainMap::new(gains, GainMapMetadata::new(2.0)).unwrap();
    map.alternate = Some(Cicp::BT2100_PQ.into());
    map.alternate_light = Light::new(Some(ContentLight { max_cll: 100, max_fall: 50 }), None);
    image.gain_map = Some(Arc::new(map));
    image
}

fn image_json() -> serde_json::Value {
    let fields = json!({"version": 1, "timestamp": null, "list": []});
    let gain = json!({
        "min": "0.0", "max": "2.0", "gamma": "1.0", "base_offset": "0.0", "alternate_offset": "0.0",
    });
    let picture = json!({
        "width": 1, "height": 1, "model": {"ycbcr": "yuv420"}, "alpha": "premultiplied", "depth": 8,
        "color": {"primaries": 12, "transfer": 13, "matrix": 6, "full_range": false, "icc": "aWNj"},
        "orientation": 6,
        "light": {"content": null, "mastering": {
            "primaries": [[1, 2], [3, 4], [5, 6]], "white": [7, 8],
            "max_luminance": 10, "min_luminance": 9,
        }},
        "metadata": {"version": 1, "exif": "TU0=", "xmp": "", "fields": fields},
        "planes": [{"u8": "AQ=="}, {"u8": "Ag=="}, {"u8": "Aw=="}, {"u8": "BA=="}],
    });
    let gains = json!({
        "width": 1, "height": 1, "model": "gray", "alpha": "none", "depth": 32,
        "color": {"primaries": 1, "transfer": 13, "matrix": 0, "full_range": true, "icc": null},
        "orientation": 1, "light": {"content": null, "mastering": null},
        "metadata": {"version": 1, "exif": null, "xmp": null, "fields": fields},
        "planes": [{"f32": "AAAAPw=="}],
    });
    json!({"version": 1, "picture": picture, "gain_map": {
        "base_headroom": "0.0", "alternate_headroom": "2.0", "channels": [gain, gain, gain],
        "use_base_color_space": true,
        "alternate": {"primaries": 9, "transfer": 16, "matrix": 0, "full_range": true, "icc": null},
        "alternate_light": {"content": {"max_cll": 100, "max_fall": 50}, "mastering": null},
        "picture": gains,
    }})
}

fn image_bytes() -> Vec<u8> {
    let picture = b"\x01\x01\x01\x03\x01\x02\x08\x0c\x0d\x06\0\x01\x01\x03icc\x06\
        \0\x01\x01\x02\x03\x04\x05\x06\x07\x08\x0a\x09\
        \x01\x01\x01\x02MM\x01\0\x01\0\0\
        \x04\0\x01\x01\x01\0\x01\x01\x02\0\x01\x01\x03\0\x01\x01\x04";
    let floats = |values: &[f64]| values.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<_>>();
    let (headrooms, gains) = (floats(&[0.0, 2.0]), floats(&[0.0, 2.0, 1.0, 0.0, 0.0]).repeat(3));
    let rest = b"\x01\x01\x09\x10\0\x01\0\x01\x64\x32\0\
        \x01\x01\0\0\x20\x01\x0d\0\x01\0\x01\0\0\x01\0\0\x01\0\0\x01\x02\x01\x04\0\0\0\x3f";
    [picture, &b"\x01"[..], &headrooms, &gains, rest].concat()
}

fn assert_same(a: &Image, b: &Image) {
    assert!(a.same_pixels(b));
    assert_eq!((&a.color, a.orientation, a.light), (&b.color, b.orientation, b.light));
    assert_eq!((&a.metadata, a.gain_map.is_some()), (&b.metadata, b.gain_map.is_some()));
    if let (Some(a), Some(b)) = (&a.gain_map, &b.gain_map) {
        assert_same(&a.image, &b.image);
        assert_eq!((a.metadata, a.alternate_light), (b.metadata, b.alternate_light));
        assert_eq!(a.alternate, b.alternate);
    }
}

/// People's files hold these, so they must be read for ever.
#[test]
fn version_1_is_pinned() {
    assert_eq!(serde_json::to_value(frame()).unwrap(), frame_json());
    assert_eq!(postcard::to_stdvec(&frame()).unwrap(), FRAME_BYTES);
    assert_eq!(serde_json::from_value::<Frame<u16>>(frame_json()).unwrap(), frame());
    assert_eq!(postcard::from_bytes::<AnyFrame>(FRAME_BYTES).unwrap(), frame().into());

    assert_eq!(serde_json::to_value(image()).unwrap(), image_json());
    assert_eq!(postcard::to_stdvec(&image()).unwrap(), image_bytes());
    assert_same(&serde_json::from_value(image_json()).unwrap(), &image());
    assert_same(&postcard::from_bytes(&image_bytes()).unwrap(), &image());
}

#[test]
fn a_borrowed_frame_comes_back_as_an_equal_owned_one() {
    let bytes: Vec<u8> = (0..=255).collect();
    for (width, layout) in
        [(1, Layout::Gray), (5, Layout::Gray), (2, Layout::Rgb), (1, Layout::Custom(7))]
    {
        let frame = Frame::borrowed(width, 9, layout, &bytes, 11).unwrap();
        assert_eq!(trips::<Frame<u8>>(&frame), [frame.clone(), frame]);
    }
    let floats = [f32::NAN, f32::INFINITY, -0.0, f32::NEG_INFINITY, f32::from_bits(1), 0.1];
    let frame = Frame::borrowed(3, 2, Layout::Gray, &floats, 3).unwrap();
    assert_eq!(trips::<Frame<f32>>(&frame), [frame.clone(), frame]);
}

#[test]
fn numbers_keep_every_bit() {
    let mut fields = Fields::default();
    let floats = [f64::NAN, f64::NEG_INFINITY, -0.0, 5e-324, f64::MAX, 0.1 + 0.2, 1.0 / 3.0];
    floats.iter().for_each(|&float| fields.insert(format!("{float:e}"), float).unwrap());
    fields.insert("least", i64::MIN).unwrap();
    fields.insert("greatest", u64::MAX).unwrap();
    fields.insert("longest", Duration::MAX).unwrap();
    assert_eq!(trips::<Fields>(&fields), [fields.clone(), fields]);
}

#[test]
fn cropped_images_of_any_format_survive() {
    let rgba = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);
    let whole = Image::from_samples(8, 8, rgba, (0..=255u8).collect()).unwrap();
    for model in
        [Model::Gray, Model::Rgb, Model::YCbCr(Chroma::Yuv420), Model::YCbCr(Chroma::Yuv422)]
    {
        for depth in [8, 10, FLOAT_DEPTH] {
            let image = whole.convert(PixelFormat { model, depth, ..rgba }).unwrap();
            let image = image.crop(Rect { x: 2, y: 2, width: 5, height: 3 }).unwrap();
            trips(&image).iter().for_each(|back| assert_same(back, &image));
        }
    }
}

fn refusal<T: DeserializeOwned>(
    mut json: serde_json::Value,
    path: &str,
    value: impl Serialize,
) -> String {
    *json.pointer_mut(path).unwrap() = json!(value);
    serde_json::from_value::<T>(json).err().unwrap().to_string()
}

#[test]
fn bad_data_is_refused_with_its_cause() {
    let frame = |path, value| refusal::<Frame<u16>>(frame_json(), path, value);
    let image = |path, value| refusal::<Image>(image_json(), path, value);
    for (error, expected) in [
        (frame("/version", json!(2)), "the data has version 2, and this release reads version 1"),
        (frame("/width", json!(u32::MAX)), "has 8589934590 samples, not 2"),
        (frame("/depth", json!(9)), "row 1 has a sample of over 9 bits"),
        (frame("/depth", json!(8)), "8 bits are not held in u16"),
        (frame("/samples/u16", json!("AgEE")), "3 bytes are no whole number of 2-byte samples"),
        (frame("/samples/u16", json!("Ag!E")), "bad base64"),
        (frame("/fields/list/0/key", json!("k".repeat(81))), "not 81"),
        (refusal::<Frame<f32>>(frame_json(), "/depth", 12), "12 bits, and are not f32"),
        (image("/version", json!(0)), "version 0"),
        (image("/picture/height", json!(u32::MAX)), "has 4294967295 samples, not 1"),
        (image("/picture/alpha", json!("none")), "has 3 planes, not 4"),
        (image("/picture/depth", json!(7)), "is not 7-bit"),
        (image("/picture/orientation", json!(9)), "orientation 9"),
        (image("/gain_map/channels/0/gamma", json!("0")), "gain map: "),
    ] {
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn cut_or_inflated_binary_data_is_an_error() {
    let bytes = image_bytes();
    let huge = b"\xff\xff\xff\xff\xff\xff\xff\xff\x7f";
    for end in 0..bytes.len() {
        assert!(postcard::from_bytes::<Image>(&bytes[..end]).is_err());
    }
    // The count of the last plane's rows, and the length of its row.
    for place in [bytes.len() - 6, bytes.len() - 5] {
        let inflated = [&bytes[..place], huge, &bytes[place + 1..]].concat();
        assert!(postcard::from_bytes::<Image>(&inflated).is_err());
    }
}
