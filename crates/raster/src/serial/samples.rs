//! Samples and other bytes, little-endian: one base64 string in text, and a byte string for each
//! row in a binary format.
//!
//! Writing reads the rows where they lie. Reading allocates only for bytes that have arrived, never
//! for a length that the data claims.

use std::borrow::Cow;
use std::fmt;

use base64::Engine;
use base64::display::Base64Display;
use base64::engine::general_purpose::STANDARD;
use bytemuck::{cast_slice, cast_slice_mut};
use serde::de::{self, DeserializeSeed, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Sample;

/// Rows of any type of sample.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Samples<'a> {
    U8(Rows<'a, u8>),
    U16(Rows<'a, u16>),
    F32(Rows<'a, f32>),
}

impl<'a> Samples<'a> {
    /// The rows of `length` samples that start `stride` apart in `samples`.
    pub(super) fn new<T: Sample>(samples: &'a [T], length: usize, stride: usize) -> Self {
        match size_of::<T>() {
            1 => Self::U8(Rows { samples: cast_slice(samples).into(), length, stride }),
            2 => Self::U16(Rows { samples: cast_slice(samples).into(), length, stride }),
            _ => Self::F32(Rows { samples: cast_slice(samples).into(), length, stride }),
        }
    }

    /// What was read, which must be of the type `T` that holds `depth` bits.
    pub(super) fn into_vec<T: Sample>(self, depth: u8) -> crate::Result<Vec<T>> {
        use bytemuck::allocation::try_cast_vec;
        // The three types differ in alignment, so a cast succeeds only from a type to itself.
        let (name, samples) = match self {
            Self::U8(rows) => ("u8", try_cast_vec(rows.into_vec()).ok()),
            Self::U16(rows) => ("u16", try_cast_vec(rows.into_vec()).ok()),
            Self::F32(rows) => ("f32", try_cast_vec(rows.into_vec()).ok()),
        };
        let unfit =
            || crate::Error::Mismatch(format!("samples of {depth} bits are not held in {name}"));
        samples.ok_or_else(unfit)
    }
}

/// Rows of one type.
pub(super) struct Rows<'a, T: Sample> {
    samples: Cow<'a, [T]>,
    length: usize,
    stride: usize,
}

impl<'a, T: Sample> Rows<'a, T> {
    /// A single row, such as a block of Exif. If it is empty, there is none.
    pub(super) fn one(samples: impl Into<Cow<'a, [T]>>) -> Self {
        let samples = samples.into();
        Self { length: samples.len(), stride: samples.len().max(1), samples }
    }

    /// What was read.
    pub(super) fn into_vec(self) -> Vec<T> {
        self.samples.into_owned()
    }

    fn bytes(&self) -> impl Iterator<Item = Cow<'_, [u8]>> {
        self.samples.chunks(self.stride).map(|row| {
            let mut bytes = Cow::Borrowed(cast_slice(&row[..self.length]));
            if cfg!(target_endian = "big") {
                swap_bytes::<T>(bytes.to_mut());
            }
            bytes
        })
    }
}

fn swap_bytes<T>(bytes: &mut [u8]) {
    bytes.chunks_exact_mut(size_of::<T>()).for_each(<[u8]>::reverse);
}

/// Base64 of all the rows end to end.
impl<T: Sample> fmt::Display for Rows<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Only whole groups of three bytes encode without padding, so the rest waits for the next row.
        let mut waiting = Vec::new();
        for row in self.bytes() {
            waiting.extend_from_slice(&row);
            let whole = waiting.len() / 3 * 3;
            Base64Display::new(&waiting[..whole], &STANDARD).fmt(f)?;
            waiting.drain(..whole);
        }
        Base64Display::new(&waiting, &STANDARD).fmt(f)
    }
}

impl<T: Sample> Serialize for Rows<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Row<'a>(Cow<'a, [u8]>);

        impl Serialize for Row<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_bytes(&self.0)
            }
        }

        match serializer.is_human_readable() {
            true => serializer.collect_str(self),
            false => serializer.collect_seq(self.bytes().map(Row)),
        }
    }
}

impl<'de, T: Sample> Deserialize<'de> for Rows<'_, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut samples = Vec::<T>::new();
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_str(AllRows(&mut samples))?,
            false => deserializer.deserialize_seq(AllRows(&mut samples))?,
        }
        if cfg!(target_endian = "big") {
            swap_bytes::<T>(cast_slice_mut(&mut samples));
        }
        samples.shrink_to_fit();
        Ok(Self::one(samples))
    }
}

fn whole_samples<T, E: de::Error>(bytes: usize) -> Result<usize, E> {
    let size = size_of::<T>();
    let unfit =
        || E::custom(format_args!("{bytes} bytes are no whole number of {size}-byte samples"));
    bytes.is_multiple_of(size).then_some(bytes / size).ok_or_else(unfit)
}

struct AllRows<'a, T>(&'a mut Vec<T>);

impl<'de, T: Sample> Visitor<'de> for AllRows<'_, T> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a base64 string, or rows of bytes")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        let room = base64::decoded_len_estimate(text.len()).div_ceil(size_of::<T>());
        *self.0 = vec![T::default(); room];
        let bytes = STANDARD.decode_slice(text, cast_slice_mut(self.0));
        let bytes = bytes.map_err(|error| E::custom(format_args!("bad base64: {error}")))?;
        self.0.truncate(whole_samples::<T, E>(bytes)?);
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<(), A::Error> {
        while rows.next_element_seed(NextRow(self.0))?.is_some() {}
        Ok(())
    }
}

struct NextRow<'a, T>(&'a mut Vec<T>);

impl<'de, T: Sample> DeserializeSeed<'de> for NextRow<'_, T> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        // Some formats lend no long byte string, and refuse it unless they may give it away.
        deserializer.deserialize_byte_buf(self)
    }
}

impl<T: Sample> Visitor<'_> for NextRow<'_, T> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a row of bytes")
    }

    fn visit_bytes<E: de::Error>(self, row: &[u8]) -> Result<(), E> {
        let start = self.0.len();
        self.0.resize(start + whole_samples::<T, E>(row.len())?, T::default());
        cast_slice_mut(&mut self.0[start..]).copy_from_slice(row);
        Ok(())
    }
}
