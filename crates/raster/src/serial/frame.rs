//! Camera frames.

use std::borrow::Cow;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Version;
use super::samples::Samples;
use crate::Sample;
use crate::camera::{AnyFrame, Frame, Layout, Pattern};
use crate::fields::Fields;
use crate::plane::with_sample_type;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Pattern", rename_all = "UPPERCASE")]
enum PatternForm {
    Rggb,
    Grbg,
    Gbrg,
    Bggr,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Layout", rename_all = "lowercase")]
enum LayoutForm {
    Gray,
    Rgb,
    Bayer(#[serde(with = "PatternForm")] Pattern),
    Custom(u8),
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Frame")]
struct FrameForm<'a> {
    version: Version,
    width: u32,
    height: u32,
    #[serde(with = "LayoutForm")]
    layout: Layout,
    depth: u8,
    fields: Cow<'a, Fields>,
    samples: Samples<'a>,
}

impl FrameForm<'_> {
    fn into_frame(self) -> crate::Result<AnyFrame> {
        let Self { width, height, layout, depth, fields, samples, .. } = self;
        with_sample_type!(depth, T => {
            let samples = samples.into_vec::<T>(depth)?;
            let mut frame = Frame::new(width, height, layout, samples)?.with_depth(depth)?;
            frame.fields = fields.into_owned();
            Ok(frame.into())
        })
    }
}

impl<T: Sample> Serialize for Frame<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let form = FrameForm {
            version: Version,
            width: self.width(),
            height: self.height(),
            layout: self.layout(),
            depth: self.depth(),
            fields: Cow::Borrowed(&self.fields),
            samples: Samples::new(self.samples(), self.row(0).len(), self.stride()),
        };
        form.serialize(serializer)
    }
}

/// The frame owns its samples.
impl<'de, T: Sample> Deserialize<'de> for Frame<'_, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        AnyFrame::deserialize(deserializer)?.try_into().map_err(D::Error::custom)
    }
}

/// The form is that of the [`Frame`] within.
impl Serialize for AnyFrame {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::U8(frame) => frame.serialize(serializer),
            Self::U16(frame) => frame.serialize(serializer),
            Self::F32(frame) => frame.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for AnyFrame {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        FrameForm::deserialize(deserializer)?.into_frame().map_err(D::Error::custom)
    }
}
