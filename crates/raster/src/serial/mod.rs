//! The serde form of frames, images and their metadata, which `docs/camera.md` lays out.
//!
//! Each public type goes through a private mirror, so that the type can change and the form stay.
//! What has been written must open in every later release. Binary formats go by position, so a
//! variant may only be added at the end, and any other change needs a new [`Version`].

mod fields;
mod frame;
mod image;
mod samples;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The first member of every form, so that a later one is refused before it is misread.
struct Version;

impl Version {
    const NUMBER: u32 = 1;
}

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::NUMBER.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            Self::NUMBER => Ok(Self),
            other => Err(D::Error::custom(format_args!(
                "the data has version {other}, and this release reads version {}",
                Self::NUMBER
            ))),
        }
    }
}

/// A float that text holds as a string. JSON's numbers have no NaN and no infinity, and many
/// parsers get their last bit wrong.
#[derive(Clone, Copy)]
struct Float(f64);

impl From<f64> for Float {
    fn from(float: f64) -> Self {
        Self(float)
    }
}

impl From<Float> for f64 {
    fn from(Float(float): Float) -> Self {
        float
    }
}

impl Serialize for Float {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable() {
            true => serializer.collect_str(&format_args!("{:?}", self.0)),
            false => serializer.serialize_f64(self.0),
        }
    }
}

impl<'de> Deserialize<'de> for Float {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => String::deserialize(deserializer)?.parse().map(Self).map_err(D::Error::custom),
            false => f64::deserialize(deserializer).map(Self),
        }
    }
}
