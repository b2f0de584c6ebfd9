//! Writes the syntax of a NAL unit (H.265, 7.3.1 and 9.2).

use std::ops::Range;

#[derive(Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    length: usize,
}

impl BitWriter {
    pub(super) fn flag(&mut self, flag: bool) -> &mut Self {
        self.bytes.resize(self.length / 8 + 1, 0);
        self.bytes[self.length / 8] |= u8::from(flag) << (7 - self.length % 8);
        self.length += 1;
        self
    }

    /// `u(n)`.
    pub(super) fn field(&mut self, value: u64, bits: u32) -> &mut Self {
        (0..bits).rev().fold(self, |w, bit| w.flag(value >> bit & 1 == 1))
    }

    /// `ue(v)`.
    pub(super) fn unsigned(&mut self, value: u32) -> &mut Self {
        let code = u64::from(value) + 1;
        self.field(code, 2 * code.ilog2() + 1)
    }

    /// `se(v)`.
    pub(super) fn signed(&mut self, value: i32) -> &mut Self {
        self.unsigned(2 * value.unsigned_abs() - u32::from(value > 0))
    }

    /// Some `bits` of `source`, counted from its first.
    pub(super) fn copy(&mut self, source: &[u8], bits: Range<usize>) -> &mut Self {
        bits.fold(self, |w, bit| w.flag(source[bit / 8] << (bit % 8) & 0x80 != 0))
    }

    /// The bytes, after a one and as many zeros as fill the last.
    pub(super) fn finish(&mut self) -> Vec<u8> {
        std::mem::take(self.flag(true)).bytes
    }
}

/// The NAL unit of this `kind` that holds `payload`.
pub(super) fn unit(kind: u8, payload: &[u8]) -> Vec<u8> {
    let mut unit = Vec::with_capacity(payload.len() + 16);
    unit.extend([kind << 1, 1]);
    for &byte in payload {
        if byte <= 3 && unit.ends_with(&[0, 0]) {
            unit.push(3);
        }
        unit.push(byte);
    }
    unit
}

#[test]
fn writes_the_codes_of_table_9_2_and_escapes_start_codes() {
    let bytes = BitWriter::default().unsigned(0).unsigned(3).signed(1).signed(-2).finish();
    assert_eq!(bytes, [0b1001_0001, 0b0001_0110]);
    assert_eq!(unit(34, &[0, 0, 0, 0, 1, 0, 0, 4]), [0x44, 1, 0, 0, 3, 0, 0, 3, 1, 0, 0, 4]);
}
