//! What a field can hold.

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use super::Timestamp;

/// A field's value. Floats are equal when their bits are, and every NaN equals every other.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Bool(bool),
    /// Any `i64` or `u64`.
    Integer(i128),
    /// Any float, NaN and the infinities included.
    Float(f64),
    /// Up to [`MAX_TEXT_CHARS`](super::MAX_TEXT_CHARS) characters of any kind.
    Text(String),
    /// A moment.
    Time(Timestamp),
    /// A span of time.
    Duration(Duration),
}

impl Value {
    /// The integers that a field can hold.
    pub const INTEGERS: RangeInclusive<i128> = i64::MIN as i128..=u64::MAX as i128;

    /// The integer, if this is one and `T` holds it.
    pub fn as_integer<T: TryFrom<i128>>(&self) -> Option<T> {
        match *self {
            Self::Integer(integer) => integer.try_into().ok(),
            _ => None,
        }
    }

    /// The float nearest to a float, an integer or a duration in seconds.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Integer(integer) => Some(integer as f64),
            Self::Float(float) => Some(float),
            Self::Duration(duration) => Some(duration.as_secs_f64()),
            _ => None,
        }
    }

    /// The text, if this is one.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Integer(a), Self::Integer(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => {
                a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
            }
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Time(a), Self::Time(b)) => a == b,
            (Self::Duration(a), Self::Duration(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Value {}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Text(value) => f.write_str(value),
            Self::Time(value) => write!(f, "{value}"),
            Self::Duration(value) => write!(f, "{value:?}"),
        }
    }
}

macro_rules! values_from {
    ($($variant:ident: $($source:ty),+;)+) => {$($(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )+)+};
}

values_from! {
    Bool: bool;
    Integer: i8, i16, i32, i64, u8, u16, u32, u64;
    Float: f32, f64;
    Text: &str, String;
    Time: Timestamp;
    Duration: Duration;
}
