//! Builds boxes in memory.

use super::RawBox;
use crate::{Error, FourCc, Result};

/// A growing run of boxes. A value that does not fit its field fails the whole at the end,
/// which keeps the calls chainable.
#[derive(Debug, Default)]
pub struct BoxWriter {
    bytes: Vec<u8>,
    overflow: Option<Error>,
}

impl BoxWriter {
    /// The bytes of fields whose types rule out an overflow.
    pub(crate) fn fixed(fields: impl FnOnce(&mut Self)) -> Vec<u8> {
        let mut writer = Self::default();
        fields(&mut writer);
        writer.bytes
    }

    pub(crate) fn finish(self) -> Result<Vec<u8>> {
        self.overflow.map_or(Ok(self.bytes), Err)
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend_from_slice(bytes);
        self
    }

    pub(crate) fn u8(&mut self, value: u8) -> &mut Self {
        self.bytes(&[value])
    }

    pub(crate) fn u16(&mut self, value: u16) -> &mut Self {
        self.bytes(&value.to_be_bytes())
    }

    pub(crate) fn u32(&mut self, value: u32) -> &mut Self {
        self.bytes(&value.to_be_bytes())
    }

    pub(crate) fn u64(&mut self, value: u64) -> &mut Self {
        self.bytes(&value.to_be_bytes())
    }

    /// `value` in `size` bytes, 1 to 8.
    pub(crate) fn uint(&mut self, size: usize, value: u64, field: &str) -> &mut Self {
        let bytes = value.to_be_bytes();
        let (dropped, kept) = bytes.split_at(8 - size);
        if dropped.iter().any(|&byte| byte != 0) {
            self.fail(format!("{field} is {value}, which does not fit in {size} bytes"));
        }
        self.bytes(kept)
    }

    pub(crate) fn u16_or_u32(&mut self, wide: bool, value: u64, field: &str) -> &mut Self {
        self.uint(if wide { 4 } else { 2 }, value, field)
    }

    pub(crate) fn four_cc(&mut self, code: FourCc) -> &mut Self {
        self.bytes(&code.0)
    }

    /// Text and a NUL. A NUL inside it would shift the fields that follow, so it is left out.
    pub(crate) fn string(&mut self, text: &str) -> &mut Self {
        self.bytes.extend(text.bytes().filter(|&byte| byte != 0));
        self.u8(0)
    }

    pub(crate) fn version_and_flags(&mut self, version: u8, flags: u32) -> &mut Self {
        self.u8(version).bytes(&flags.to_be_bytes()[1..])
    }

    pub(crate) fn fail(&mut self, message: String) {
        self.overflow.get_or_insert(Error::malformed(message));
    }

    /// The header of a box whose payload is written elsewhere.
    pub(crate) fn header(&mut self, kind: FourCc, payload_size: u64) -> &mut Self {
        match u32::try_from(payload_size.saturating_add(8)) {
            Ok(size) => self.u32(size).four_cc(kind),
            Err(_) => self.u32(1).four_cc(kind).uint(8, payload_size.saturating_add(16), "size"),
        }
    }

    pub(crate) fn boxed(&mut self, kind: FourCc, payload: impl FnOnce(&mut Self)) -> &mut Self {
        let start = self.bytes.len();
        self.u32(0).four_cc(kind);
        payload(self);
        match u32::try_from(self.bytes.len() - start) {
            Ok(size) => self.bytes[start..start + 4].copy_from_slice(&size.to_be_bytes()),
            Err(_) => self.fail(format!("{kind:?} is over 4 GiB")),
        }
        self
    }

    pub(crate) fn try_boxed(
        &mut self,
        kind: FourCc,
        payload: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut result = Ok(());
        self.boxed(kind, |w| result = payload(w));
        result
    }

    /// A full box that holds a count and then `rows`.
    pub(crate) fn table<T>(
        &mut self,
        kind: &[u8; 4],
        rows: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut row: impl FnMut(&mut Self, T),
    ) -> &mut Self {
        self.boxed(FourCc(*kind), |w| {
            let rows = rows.into_iter();
            w.version_and_flags(0, 0).uint(4, rows.len() as u64, "entry_count");
            rows.for_each(|value| row(w, value));
        })
    }

    /// `hdlr` (ISO/IEC 14496-12, 8.4.3).
    pub(crate) fn handler(&mut self, handler: FourCc, name: &str) -> &mut Self {
        self.boxed(FourCc(*b"hdlr"), |w| {
            w.version_and_flags(0, 0).u32(0).four_cc(handler).bytes(&[0; 12]).string(name);
        })
    }

    pub(crate) fn raw(&mut self, raw: &RawBox) -> &mut Self {
        self.header(raw.kind, raw.payload.len() as u64).bytes(&raw.payload)
    }
}
