//! Typed key-value metadata, such as a camera's settings or the cards of a FITS header.
//!
//! ```
//! use std::time::Duration;
//! use stillbox_raster::fields::{Fields, Value};
//!
//! let mut fields = Fields::default();
//! fields.timestamp = Some("2024-04-08T18:17:20.5Z".parse()?);
//! fields.insert("Gain", 120)?;
//! fields.insert_with_comment("Exposure", Duration::from_millis(4), "through a solar filter")?;
//! assert_eq!(fields.get("GAIN"), Some(&Value::Integer(120)));
//! assert_eq!(Fields::from_bytes(&fields.to_bytes(), &mut Vec::new())?, fields);
//! # Ok::<(), stillbox_raster::Error>(())
//! ```

mod bytes;
mod timestamp;
mod value;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;

pub use self::bytes::CONTENT_TYPE;
pub use self::timestamp::Timestamp;
pub use self::value::Value;
use crate::{Error, Result};

/// The most characters in a key.
pub const MAX_KEY_CHARS: usize = 80;
/// The most characters in a text or a comment.
pub const MAX_TEXT_CHARS: usize = 4096;

/// A key, its value and perhaps a comment. Keys that differ only in case are equal.
#[derive(Debug, Clone, Eq)]
pub struct Field {
    key: String,
    value: Value,
    comment: String,
}

impl Field {
    /// The key, spelled as it was given.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The value.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// The comment, which is never empty.
    pub fn comment(&self) -> Option<&str> {
        Some(self.comment.as_str()).filter(|comment| !comment.is_empty())
    }

    fn check(&self) -> Result<()> {
        let Self { key, value, comment } = self;
        let refuse = |what: String| Err(Error::Mismatch(what));
        let length = key.chars().count();
        if !(1..=MAX_KEY_CHARS).contains(&length) {
            return refuse(format!("a key has 1 to {MAX_KEY_CHARS} characters, not {length}"));
        }
        if key.contains(char::is_control) {
            return refuse(format!("the key {key:?} holds a control character"));
        }
        for (part, text) in [("text", value.as_str().unwrap_or_default()), ("comment", comment)] {
            let length = text.chars().count();
            if length > MAX_TEXT_CHARS {
                return refuse(format!(
                    "the {part} of {key:?} has {length} characters, and the limit is {MAX_TEXT_CHARS}"
                ));
            }
        }
        match value {
            Value::Integer(integer) if !Value::INTEGERS.contains(integer) => {
                refuse(format!("the value of {key:?}, {integer}, fits neither an i64 nor a u64"))
            }
            _ => Ok(()),
        }
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        (&self.value, &self.comment) == (&other.value, &other.comment)
            && folded(&self.key) == folded(&other.key)
    }
}

/// Typed values by key, in the order in which they were added, and the time of capture.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Fields {
    /// When the picture was taken.
    pub timestamp: Option<Timestamp>,
    list: Vec<Field>,
    /// Each folded key's place in `list`, so that a file of many fields is not read in square time.
    places: BTreeMap<String, usize>,
}

impl Fields {
    /// Sets `key` to `value`, without a comment. A key that is there already keeps its place.
    ///
    /// Fails if the key is empty, over [`MAX_KEY_CHARS`] or holds a control character, or if a
    /// text is over [`MAX_TEXT_CHARS`].
    pub fn insert(&mut self, key: impl Into<String>, value: impl Into<Value>) -> Result<()> {
        self.insert_with_comment(key, value, "")
    }

    /// As [`Self::insert`], with a comment of up to [`MAX_TEXT_CHARS`]. An empty one is none.
    pub fn insert_with_comment(
        &mut self,
        key: impl Into<String>,
        value: impl Into<Value>,
        comment: impl Into<String>,
    ) -> Result<()> {
        let field = Field { key: key.into(), value: value.into(), comment: comment.into() };
        field.check()?;
        match self.places.entry(folded(&field.key)) {
            Entry::Occupied(place) => self.list[*place.get()] = field,
            Entry::Vacant(place) => {
                place.insert(self.list.len());
                self.list.push(field);
            }
        }
        Ok(())
    }

    /// The value of `key`, in any case.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.field(key).map(Field::value)
    }

    /// The whole field of `key`, in any case.
    pub fn field(&self, key: &str) -> Option<&Field> {
        self.places.get(&folded(key)).map(|&place| &self.list[place])
    }

    /// Takes out the field of `key`, in any case. The others keep their order.
    pub fn remove(&mut self, key: &str) -> Option<Field> {
        let gone = self.places.remove(&folded(key))?;
        self.places.values_mut().filter(|place| **place > gone).for_each(|place| *place -= 1);
        Some(self.list.remove(gone))
    }

    /// The fields in order.
    pub fn iter(&self) -> std::slice::Iter<'_, Field> {
        self.list.iter()
    }

    /// Whether there is neither a field nor a timestamp.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty() && self.timestamp.is_none()
    }
}

impl<'a> IntoIterator for &'a Fields {
    type Item = &'a Field;
    type IntoIter = std::slice::Iter<'a, Field>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Debug for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.timestamp).entries(self).finish()
    }
}

/// One spelling for all cases. The way through capitals joins `ß` with `SS` and `ς` with `σ`.
fn folded(key: &str) -> String {
    key.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}
