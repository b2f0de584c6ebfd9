//! Reads the fields of a codec's configuration property, and adds one to an item.

use std::sync::Arc;

use stillbox_container::{Association, FourCc, Item, RawBox};

use crate::{Error, Result};

/// Adds a property that a reader must understand to decode `item`.
pub(crate) fn attach(item: &mut Item, kind: &[u8; 4], payload: Vec<u8>) {
    let property = Arc::new(RawBox::new(FourCc(*kind), payload));
    item.properties.push(Association { property, essential: true });
}

/// What is left of a record. Its errors name it.
pub(crate) struct Record<'a> {
    kind: FourCc,
    rest: &'a [u8],
}

impl<'a> Record<'a> {
    pub(crate) fn new(kind: &[u8; 4], payload: &'a [u8]) -> Self {
        Self { kind: FourCc(*kind), rest: payload }
    }

    /// The first property of `item` that is of this kind.
    pub(crate) fn find(item: &'a Item, kind: &[u8; 4]) -> Option<Self> {
        let mut properties = item.properties.iter().map(|association| &association.property);
        Some(Self::new(kind, &properties.find(|property| property.kind.0 == *kind)?.payload))
    }

    pub(crate) fn require(item: &'a Item, kind: &[u8; 4]) -> Result<Self> {
        let missing = || Error::malformed(format_args!("it has no {} property", FourCc(*kind)));
        Self::find(item, kind).ok_or_else(missing)
    }

    /// The version of a full box, which must not be above `newest`. Its flags are passed over.
    pub(crate) fn version(&mut self, newest: u8) -> Result<u8> {
        let [version, ..] = self.array::<4>()?;
        if version > newest {
            return Err(Error::unsupported(format_args!("{} has version {version}", self.kind)));
        }
        Ok(version)
    }

    pub(crate) fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        let cut = || Error::malformed(format_args!("{} is cut short", self.kind));
        let (bytes, rest) = self.rest.split_at_checked(count).ok_or_else(cut)?;
        self.rest = rest;
        Ok(bytes)
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.bytes(N)?;
        Ok(std::array::from_fn(|index| bytes[index]))
    }

    pub(crate) fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_be_bytes)
    }

    pub(crate) fn u16(&mut self) -> Result<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub(crate) fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_be_bytes)
    }

    /// A number of up to 8 bytes.
    pub(crate) fn uint(&mut self, size: usize) -> Result<u64> {
        Ok(self.bytes(size)?.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }
}
