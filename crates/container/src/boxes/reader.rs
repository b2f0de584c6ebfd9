//! Reads the fields of one box, and locates any fault.

use std::borrow::Cow;
use std::fmt;

use super::RawBox;
use crate::{Error, ErrorKind, FourCc, Result};

/// A cursor over a box's payload. Field names are the standard's, for error messages.
#[derive(Debug)]
pub struct BoxReader<'a> {
    rest: &'a [u8],
    /// With `kind` after it, if there is one. They are joined only for an error.
    path: Cow<'static, str>,
    kind: Option<FourCc>,
    position: u64,
}

impl<'a> BoxReader<'a> {
    pub(crate) fn new(bytes: &'a [u8], path: String, position: u64) -> Self {
        Self { rest: bytes, path: path.into(), kind: None, position }
    }

    pub(super) fn of(raw: &'a RawBox, parent_path: &'static str) -> Self {
        let RawBox { kind, payload, offset } = raw;
        Self { rest: payload, path: parent_path.into(), kind: Some(*kind), position: *offset }
    }

    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub(crate) fn left(&self) -> usize {
        self.rest.len()
    }

    pub(crate) fn error(&self, kind: ErrorKind, message: impl fmt::Display) -> Error {
        let own = self.kind.map(|kind| format!("/{kind}")).unwrap_or_default();
        Error::new(kind, format_args!("{}{own} at byte {}: {message}", self.path, self.position))
    }

    pub(crate) fn malformed(&self, message: impl fmt::Display) -> Error {
        self.error(ErrorKind::Malformed, message)
    }

    pub(crate) fn bytes(&mut self, count: u64, field: impl fmt::Display) -> Result<&'a [u8]> {
        let split = usize::try_from(count).ok().and_then(|n| self.rest.split_at_checked(n));
        let Some((bytes, rest)) = split else {
            let left = self.rest.len();
            return Err(self.malformed(format_args!(
                "{field} needs {count} bytes, but the box has {left} left"
            )));
        };
        self.rest = rest;
        self.position += count;
        Ok(bytes)
    }

    pub(crate) fn rest(&mut self) -> &'a [u8] {
        self.position += self.rest.len() as u64;
        std::mem::take(&mut self.rest)
    }

    pub(crate) fn array<const N: usize>(&mut self, field: &str) -> Result<[u8; N]> {
        let mut array = [0; N];
        array.copy_from_slice(self.bytes(N as u64, field)?);
        Ok(array)
    }

    pub(crate) fn u8(&mut self, field: &str) -> Result<u8> {
        self.array(field).map(u8::from_be_bytes)
    }

    pub(crate) fn u16(&mut self, field: &str) -> Result<u16> {
        self.array(field).map(u16::from_be_bytes)
    }

    pub(crate) fn u32(&mut self, field: &str) -> Result<u32> {
        self.array(field).map(u32::from_be_bytes)
    }

    /// An id, count or size of 32 bits if `wide`, else of 16.
    pub(crate) fn u16_or_u32(&mut self, wide: bool, field: &str) -> Result<u32> {
        if wide { self.u32(field) } else { self.u16(field).map(u32::from) }
    }

    /// An integer of up to 8 bytes.
    pub(crate) fn uint(&mut self, size: u8, field: &str) -> Result<u64> {
        let bytes = self.bytes(size.into(), field)?;
        Ok(bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    /// A signed integer of 1 to 8 bytes.
    pub(crate) fn int(&mut self, size: u8, field: &str) -> Result<i64> {
        let unused = 64 - 8 * size;
        Ok((self.uint(size, field)? << unused).cast_signed() >> unused)
    }

    pub(crate) fn four_cc(&mut self, field: &str) -> Result<FourCc> {
        self.array(field).map(FourCc)
    }

    /// Text up to a NUL. Writers leave the NUL off a box's last string, so the end will do.
    pub(crate) fn string(&mut self) -> String {
        let length = self.rest.iter().position(|&byte| byte == 0).unwrap_or(self.rest.len());
        let text = String::from_utf8_lossy(&self.rest[..length]).into_owned();
        let taken = self.rest.len().min(length + 1);
        self.rest = &self.rest[taken..];
        self.position += taken as u64;
        text
    }

    /// A full box's version, which may not exceed `newest`, and its flags.
    pub(crate) fn version_and_flags(&mut self, newest: u8) -> Result<(u8, u32)> {
        let [version, a, b, c] = self.array("version and flags")?;
        if version > newest {
            let message = format_args!("version {version} is newer than the known {newest}");
            return Err(self.error(ErrorKind::Unsupported, message));
        }
        Ok((version, u32::from_be_bytes([0, a, b, c])))
    }

    /// A count of 32 bits, and that many rows. Each takes bytes, so the box bounds the memory.
    pub(crate) fn table<T>(
        &mut self,
        mut row: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        (0..self.u32("entry_count")?).map(|_| row(self)).collect()
    }

    /// A box's type and the size of its payload; none if it runs to the end of its parent.
    pub(crate) fn header(&mut self) -> Result<(FourCc, Option<u64>)> {
        let (size, kind) = (self.u32("size")?, self.four_cc("type")?);
        let (size, header_size) = match size {
            0 => return Ok((kind, None)),
            1 => (self.uint(8, "largesize")?, 16),
            _ => (size.into(), 8),
        };
        match size.checked_sub(header_size) {
            Some(payload_size) => Ok((kind, Some(payload_size))),
            None => Err(self.malformed(format_args!("{kind:?} claims only {size} bytes"))),
        }
    }

    /// The next child box, or none at the end.
    pub(crate) fn child(&mut self) -> Result<Option<RawBox>> {
        if self.is_empty() {
            return Ok(None);
        }
        let (kind, size) = self.header()?;
        let offset = self.position;
        let payload = match size {
            Some(size) => self.bytes(size, format_args!("{kind:?}"))?,
            None => self.rest(),
        };
        Ok(Some(RawBox { kind, payload: payload.to_vec(), offset }))
    }
}
