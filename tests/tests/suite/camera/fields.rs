//! Typed fields and their stored form.

use std::time::{Duration, SystemTime};

use stillbox::fields::{Field, Fields, Timestamp, Value};

/// One field of each type.
pub(super) fn one_of_each() -> Fields {
    let mut fields = Fields::default();
    fields.timestamp = Some(Timestamp::from_unix(0x6614_34b0, 500_000_000).unwrap());
    fields.insert("On", true).unwrap();
    fields.insert("Low", i64::MIN).unwrap();
    fields.insert("High", u64::MAX).unwrap();
    fields.insert_with_comment("Temp", -2.5, "°C").unwrap();
    fields.insert("Who", "Zoë").unwrap();
    fields.insert("Then", Timestamp::from_unix(-1, 1).unwrap()).unwrap();
    fields.insert("Open", Duration::new(2, 3)).unwrap();
    fields
}

/// Version 1 of [`one_of_each`]. Files hold these bytes, so they must never change.
pub(super) const STORED: &[u8] = b"\x01\
    T\0\0\0\x0c\0\0\0\0\x66\x14\x34\xb0\x1d\xcd\x65\0\
    F\0\0\0\x10b\0\0\0\x02On\0\0\0\x01\x01\0\0\0\0\
    F\0\0\0\x18i\0\0\0\x03Low\0\0\0\x08\x80\0\0\0\0\0\0\0\0\0\0\0\
    F\0\0\0\x19u\0\0\0\x04High\0\0\0\x08\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\
    F\0\0\0\x1cf\0\0\0\x04Temp\0\0\0\x08\xc0\x04\0\0\0\0\0\0\0\0\0\x03\xc2\xb0C\
    F\0\0\0\x14s\0\0\0\x03Who\0\0\0\x04Zo\xc3\xab\0\0\0\0\
    F\0\0\0\x1dt\0\0\0\x04Then\0\0\0\x0c\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\x01\0\0\0\0\
    F\0\0\0\x1dd\0\0\0\x04Open\0\0\0\x0c\0\0\0\0\0\0\0\x02\0\0\0\x03\0\0\0\0";

fn read(bytes: &[u8]) -> Result<(Fields, Vec<String>), String> {
    let mut warnings = Vec::new();
    let fields = Fields::from_bytes(bytes, &mut warnings).map_err(|error| error.to_string())?;
    Ok((fields, warnings))
}

#[test]
fn keys_ignore_case_and_keep_their_order() {
    let mut fields = Fields::default();
    for (value, key) in (0..).zip(["Zoom", "Größe", "apple", "GRÖSSE", "last"]) {
        fields.insert(key, value).unwrap();
    }
    assert_eq!(fields.get("größe"), Some(&Value::Integer(3)));
    assert_eq!(fields.remove("ZOOM").unwrap().key(), "Zoom");
    assert_eq!(fields.iter().map(Field::key).collect::<Vec<_>>(), ["GRÖSSE", "apple", "last"]);
    assert_eq!(fields.get("LAST").unwrap().as_integer(), Some(4u8));
    assert_eq!(fields.get("zoom"), None);
}

#[test]
fn limits_count_characters() {
    let mut fields = Fields::default();
    let text = |length| "é".repeat(length);
    fields.insert_with_comment(text(80), text(4096), text(4096)).unwrap();
    let before = fields.clone();
    let refusals = [
        (fields.insert(text(81), 0), "1 to 80 characters, not 81"),
        (fields.insert("", 0), "not 0"),
        (fields.insert("a\nb", 0), "control character"),
        (fields.insert("k", text(4097)), "text of \"k\" has 4097 characters"),
        (fields.insert_with_comment("k", 0, text(4097)), "comment of \"k\" has 4097"),
        (fields.insert("k", Value::Integer(1 << 64)), "neither an i64 nor a u64"),
    ];
    for (result, expected) in refusals {
        let error = result.unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!(fields, before);
    assert_eq!(read(&fields.to_bytes()).unwrap().0, before);
}

/// The numbers are those of GNU `date -u +%s`.
#[test]
fn times_are_read_and_shown_as_rfc_3339() {
    for (text, seconds, nanos) in [
        ("1970-01-01T00:00:00Z", 0, 0),
        ("1969-12-31T23:59:59.000000001Z", -1, 1),
        ("2000-02-29T12:00:00.25Z", 951_825_600, 250_000_000),
        ("1900-03-01T00:00:00Z", -2_203_891_200, 0),
        ("0000-01-01T00:00:00Z", -62_167_219_200, 0),
        ("9999-12-31T23:59:59.999999999Z", 253_402_300_799, 999_999_999),
    ] {
        let time: Timestamp = text.parse().unwrap();
        assert_eq!((time.to_unix(), time.to_string()), ((seconds, nanos), text.into()));
    }
    let zoned: Timestamp = "1970-01-01 05:30:00.1234567891+05:30".parse().unwrap();
    assert_eq!(zoned.to_unix(), (0, 123_456_789));
    for text in ["1900-02-29T00:00:00", "2024-13-01T00:00:00", "2024-01-01", "2024-01-01T1:02:03"] {
        assert!(text.parse::<Timestamp>().is_err(), "{text}");
    }
    let before = SystemTime::UNIX_EPOCH - Duration::from_millis(1250);
    let time = Timestamp::try_from(before).unwrap();
    assert_eq!((time.to_unix(), time.to_system_time()), ((-2, 750_000_000), Some(before)));
}

#[test]
fn the_stored_form_is_pinned() {
    assert_eq!(one_of_each().to_bytes(), STORED);
    assert_eq!(read(STORED), Ok((one_of_each(), Vec::new())));
}

#[test]
fn what_a_later_release_adds_is_passed_over() {
    let record = b"X\0\0\0\x02..";
    let value_type = b"F\0\0\0\x0fz\0\0\0\x01k\0\0\0\x01.\0\0\0\0";
    let longer_field = b"F\0\0\0\x13b\0\0\0\x02On\0\0\0\x01\x01\0\0\0\0...";
    let (fields, warnings) = read(&[STORED, record, value_type, longer_field].concat()).unwrap();
    assert_eq!(fields, one_of_each());
    assert_eq!(warnings, ["fields of an unknown kind are left out: 2"]);
    let error = read(b"\x02").unwrap_err();
    assert_eq!(error, "the fields have version 2, and this release reads version 1");
}

#[test]
fn damaged_bytes_are_an_error_or_other_fields() {
    assert_eq!(read(&STORED[..STORED.len() - 1]).unwrap_err(), "the fields are cut short");
    for place in 0..STORED.len() {
        let mut bytes = STORED.to_vec();
        bytes[place] ^= 0x81;
        assert_ne!(read(&bytes), Ok((one_of_each(), Vec::new())), "byte {place}");
    }
}
