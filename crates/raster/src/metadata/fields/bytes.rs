//! The stored form of fields, which `docs/camera.md` lays out. Files that hold it must open in every
//! later release: give new data a new kind of record or type of value, or append it to a record.

use std::time::Duration;

use super::{Fields, Timestamp, Value};
use crate::{Error, Result};

/// The content type of the `mime` item that holds [`Fields::to_bytes`] in AVIF and HEIC.
pub const CONTENT_TYPE: &str = "application/vnd.stillbox.fields";

/// It rises only for a change that an older reader would misread.
const VERSION: u8 = 1;

// The kinds of record.
const TIMESTAMP: u8 = b'T';
const FIELD: u8 = b'F';

// The types of value.
const BOOL: u8 = b'b';
const SIGNED: u8 = b'i';
const UNSIGNED: u8 = b'u';
const FLOAT: u8 = b'f';
const TEXT: u8 = b's';
const TIME: u8 = b't';
const DURATION: u8 = b'd';

impl Fields {
    /// The form that is stored in files, under [`CONTENT_TYPE`].
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = vec![VERSION];
        if let Some(timestamp) = self.timestamp {
            out.push(TIMESTAMP);
            put_block(&mut out, &time_bytes(timestamp));
        }
        for field in self {
            let (value_type, value) = value_bytes(&field.value);
            let mut record = vec![value_type];
            for block in [field.key.as_bytes(), &value, field.comment.as_bytes()] {
                put_block(&mut record, block);
            }
            out.push(FIELD);
            put_block(&mut out, &record);
        }
        out
    }

    /// Reads what [`Self::to_bytes`] wrote. What a later release has added is left out, with a line
    /// in `warnings`.
    pub fn from_bytes(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Self> {
        let mut input = Input(bytes);
        let [version] = input.array()?;
        if version != VERSION {
            return Err(Error::Unsupported(format!(
                "the fields have version {version}, and this release reads version {VERSION}"
            )));
        }
        let (mut fields, mut unknown) = (Self::default(), 0usize);
        while !input.0.is_empty() {
            let ([kind], mut record) = (input.array()?, input.block()?);
            match kind {
                TIMESTAMP => fields.timestamp = Some(record.time()?),
                FIELD => {
                    let ([value_type], key) = (record.array()?, record.block()?.text()?);
                    match record.block()?.value(value_type)? {
                        Some(value) => {
                            fields.insert_with_comment(key, value, record.block()?.text()?)?;
                        }
                        None => unknown += 1,
                    }
                }
                _ => unknown += 1,
            }
        }
        if unknown > 0 {
            warnings.push(format!("fields of an unknown kind are left out: {unknown}"));
        }
        Ok(fields)
    }
}

/// The limits on keys and texts keep every block far below 4 GiB.
fn put_block(out: &mut Vec<u8>, block: &[u8]) {
    out.extend((block.len() as u32).to_be_bytes());
    out.extend(block);
}

fn time_bytes(time: Timestamp) -> Vec<u8> {
    let (seconds, nanos) = time.to_unix();
    [&seconds.to_be_bytes()[..], &nanos.to_be_bytes()].concat()
}

fn value_bytes(value: &Value) -> (u8, Vec<u8>) {
    match *value {
        Value::Bool(flag) => (BOOL, vec![flag.into()]),
        Value::Integer(integer @ ..0) => (SIGNED, (integer as i64).to_be_bytes().into()),
        Value::Integer(integer) => (UNSIGNED, (integer as u64).to_be_bytes().into()),
        Value::Float(float) => (FLOAT, float.to_be_bytes().into()),
        Value::Text(ref text) => (TEXT, text.as_bytes().into()),
        Value::Time(time) => (TIME, time_bytes(time)),
        Value::Duration(span) => (
            DURATION,
            [&span.as_secs().to_be_bytes()[..], &span.subsec_nanos().to_be_bytes()].concat(),
        ),
    }
}

/// The bytes that are still to be read.
struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (array, rest) = self.0.split_first_chunk().ok_or_else(cut)?;
        self.0 = rest;
        Ok(*array)
    }

    fn block(&mut self) -> Result<Self> {
        let length = u32::from_be_bytes(self.array()?) as usize;
        self.0.split_off(..length).map(Self).ok_or_else(cut)
    }

    fn text(self) -> Result<&'a str> {
        str::from_utf8(self.0).map_err(|_| Error::Mismatch("a field's text is not UTF-8".into()))
    }

    fn time(&mut self) -> Result<Timestamp> {
        Timestamp::from_unix(i64::from_be_bytes(self.array()?), u32::from_be_bytes(self.array()?))
    }

    /// None for a type that a later release has added.
    fn value(mut self, value_type: u8) -> Result<Option<Value>> {
        Ok(Some(match value_type {
            BOOL => match self.array()? {
                [byte @ (0 | 1)] => (byte == 1).into(),
                [byte] => return Err(Error::Mismatch(format!("{byte} is neither true nor false"))),
            },
            SIGNED => i64::from_be_bytes(self.array()?).into(),
            UNSIGNED => u64::from_be_bytes(self.array()?).into(),
            FLOAT => f64::from_be_bytes(self.array()?).into(),
            TEXT => self.text()?.into(),
            TIME => self.time()?.into(),
            DURATION => match (self.array()?, u32::from_be_bytes(self.array()?)) {
                (seconds, nanos @ ..1_000_000_000) => {
                    Duration::new(u64::from_be_bytes(seconds), nanos).into()
                }
                (_, nanos) => {
                    return Err(Error::Mismatch(format!("a duration has {nanos} nanoseconds")));
                }
            },
            _ => return Ok(None),
        }))
    }
}

fn cut() -> Error {
    Error::Mismatch("the fields are cut short".into())
}
