//! The fixed-length fields of headers.

/// Writes bits, the highest first.
#[derive(Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    free_bits: u32,
}

impl BitWriter {
    /// Writes `flag` and returns it, for the fields that depend on it.
    pub(super) fn flag(&mut self, flag: bool) -> bool {
        if self.free_bits == 0 {
            self.bytes.push(0);
            self.free_bits = 8;
        }
        self.free_bits -= 1;
        let last = self.bytes.len() - 1;
        self.bytes[last] |= u8::from(flag) << self.free_bits;
        flag
    }

    /// `f(bits)`, or `su(bits)` for a value that may be negative.
    pub(super) fn field(&mut self, value: impl Into<i64>, bits: u32) {
        let value = value.into();
        for bit in (0..bits).rev() {
            self.flag(value >> bit & 1 == 1);
        }
    }

    /// Pads with zeros to a whole byte.
    pub(super) fn align(&mut self) {
        self.free_bits = 0;
    }

    pub(super) fn finish(self) -> Vec<u8> {
        self.bytes
    }
}
