//! Fields, and the metadata that holds them.

use std::borrow::Cow;
use std::time::Duration;

use serde::de::Error as _;
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::samples::Rows;
use super::{Float, Version};
use crate::Metadata;
use crate::fields::{Fields, Timestamp, Value};

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Value", rename_all = "lowercase")]
enum ValueForm<'a> {
    Bool(bool),
    Signed(i64),
    Unsigned(u64),
    Float(Float),
    Text(Cow<'a, str>),
    Time(Timestamp),
    Duration(Duration),
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let form = match *self {
            Self::Bool(flag) => ValueForm::Bool(flag),
            Self::Integer(integer) => (integer.try_into().map(ValueForm::Unsigned))
                .or_else(|_| integer.try_into().map(ValueForm::Signed))
                .map_err(S::Error::custom)?,
            Self::Float(float) => ValueForm::Float(Float(float)),
            Self::Text(ref text) => ValueForm::Text(text.into()),
            Self::Time(time) => ValueForm::Time(time),
            Self::Duration(span) => ValueForm::Duration(span),
        };
        form.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match ValueForm::deserialize(deserializer)? {
            ValueForm::Bool(flag) => flag.into(),
            ValueForm::Signed(integer) => integer.into(),
            ValueForm::Unsigned(integer) => integer.into(),
            ValueForm::Float(Float(float)) => float.into(),
            ValueForm::Text(text) => text.into_owned().into(),
            ValueForm::Time(time) => time.into(),
            ValueForm::Duration(span) => span.into(),
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Field")]
struct FieldForm<'a> {
    key: Cow<'a, str>,
    value: Cow<'a, Value>,
    comment: Option<Cow<'a, str>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Fields")]
struct FieldsForm<'a> {
    version: Version,
    timestamp: Option<Timestamp>,
    list: Vec<FieldForm<'a>>,
}

impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let list = self.iter().map(|field| FieldForm {
            key: field.key().into(),
            value: Cow::Borrowed(field.value()),
            comment: field.comment().map(Cow::from),
        });
        FieldsForm { version: Version, timestamp: self.timestamp, list: list.collect() }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Fields {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (form, mut fields) = (FieldsForm::deserialize(deserializer)?, Self::default());
        fields.timestamp = form.timestamp;
        for FieldForm { key, value, comment } in form.list {
            fields
                .insert_with_comment(key, value.into_owned(), comment.unwrap_or_default())
                .map_err(D::Error::custom)?;
        }
        Ok(fields)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Metadata")]
struct MetadataForm<'a> {
    version: Version,
    exif: Option<Rows<'a, u8>>,
    xmp: Option<Rows<'a, u8>>,
    fields: Cow<'a, Fields>,
}

impl Serialize for Metadata {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { exif, xmp, fields } = self;
        let [exif, xmp] = [exif, xmp].map(|block| block.as_deref().map(Rows::one));
        MetadataForm { version: Version, exif, xmp, fields: Cow::Borrowed(fields) }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Metadata {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let MetadataForm { exif, xmp, fields, .. } = MetadataForm::deserialize(deserializer)?;
        let [exif, xmp] = [exif, xmp].map(|block| block.map(Rows::into_vec));
        Ok(Self { exif, xmp, fields: fields.into_owned() })
    }
}
