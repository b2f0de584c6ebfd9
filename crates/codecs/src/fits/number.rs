//! The types of stored number, and their physical values (FITS 4.0, 4.4.2.5 and 5).

use super::header::Header;
use crate::{Error, Result};

/// What is added to a stored `i16` to make it unsigned.
pub(super) const U16_ZERO: u16 = 1 << 15;

/// A big-endian number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Number {
    U8,
    I16,
    I32,
    I64,
    F32,
    F64,
}

impl Number {
    pub(super) fn from_bitpix(bitpix: i64) -> Result<Self> {
        Ok(match bitpix {
            8 => Self::U8,
            16 => Self::I16,
            32 => Self::I32,
            64 => Self::I64,
            -32 => Self::F32,
            -64 => Self::F64,
            _ => return Err(Error::malformed(format_args!("BITPIX cannot be {bitpix}"))),
        })
    }

    /// From its letter in a table's `TFORM`.
    pub(super) fn from_letter(letter: char) -> Option<Self> {
        let all = [Self::U8, Self::I16, Self::I32, Self::I64, Self::F32, Self::F64];
        "BIJKED".find(letter).map(|place| all[place])
    }

    pub(super) fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::I16 => 2,
            Self::I32 | Self::F32 => 4,
            Self::I64 | Self::F64 => 8,
        }
    }

    pub(super) fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }
}

/// How stored numbers become physical values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Scaling {
    pub(super) scale: f64,
    pub(super) zero: f64,
    /// The integer that stands for no value, and becomes NaN.
    pub(super) blank: Option<i64>,
}

impl Scaling {
    pub(super) const NONE: Self = Self { scale: 1.0, zero: 0.0, blank: None };

    pub(super) fn of(header: &Header) -> Result<Self> {
        Ok(Self {
            scale: header.float("BSCALE")?.unwrap_or(1.0),
            zero: header.float("BZERO")?.unwrap_or(0.0),
            // Files of floats carry all sorts here, where it means nothing.
            blank: header.integer("BLANK").ok().flatten(),
        })
    }

    /// Replaces `values` with those of the numbers in `bytes`.
    pub(super) fn read(self, number: Number, bytes: &[u8], values: &mut Vec<f64>) {
        fn each<const N: usize>(bytes: &[u8], out: &mut Vec<f64>, read: impl Fn([u8; N]) -> f64) {
            out.extend(bytes.as_chunks().0.iter().map(|&number| read(number)));
        }
        let known =
            |stored: i64, value: f64| if self.blank == Some(stored) { f64::NAN } else { value };
        let small = |stored: i32| known(stored.into(), stored.into());
        values.clear();
        match number {
            Number::U8 => each(bytes, values, |[byte]| small(byte.into())),
            Number::I16 => each(bytes, values, |n| small(i16::from_be_bytes(n).into())),
            Number::I32 => each(bytes, values, |n| small(i32::from_be_bytes(n))),
            // A `u64` is stored less 2^63, where a float has no bits left for a small one.
            Number::I64 if (self.scale, self.zero) == (1.0, -(i64::MIN as f64)) => {
                let unsigned = |stored: i64| known(stored, stored.abs_diff(i64::MIN) as f64);
                return each(bytes, values, |n| unsigned(i64::from_be_bytes(n)));
            }
            Number::I64 => each(bytes, values, |n| {
                let stored = i64::from_be_bytes(n);
                known(stored, stored as f64)
            }),
            Number::F32 => each(bytes, values, |n| f32::from_be_bytes(n).into()),
            Number::F64 => each(bytes, values, f64::from_be_bytes),
        }
        self.apply(values);
    }

    pub(super) fn apply(self, values: &mut [f64]) {
        if (self.scale, self.zero) != (1.0, 0.0) {
            values.iter_mut().for_each(|value| *value = *value * self.scale + self.zero);
        }
    }
}
