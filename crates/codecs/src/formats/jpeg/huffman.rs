//! Huffman tables (T.81, annex C), made to give a code and the value after it in one look-up.

use std::sync::{Arc, LazyLock};

use super::bits::Bits;
use super::damaged;
use crate::Result;

const LOOKUP_BITS: u32 = 11;
/// How often [`Table::read`] may be called after one refill.
pub(super) const READS_PER_REFILL: u32 = Bits::FULL / LOOKUP_BITS;
/// The step of an end of block. That of the end of a run of 2^n or more blocks is n more.
pub(super) const END: usize = 128;

/// A run of zeros and the coefficient after it, or a DC difference.
pub(super) struct Token {
    /// The run plus one, or [`END`] and above.
    pub(super) step: usize,
    pub(super) value: i16,
}

/// What the look-up table knows of the bits that lead to it.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// The bits of a [`Token`]'s code and value. 0 means that they do not fit: then `step` is the
    /// code's length, or 0 if even that does not fit, and `value` is its symbol.
    length: u8,
    step: u8,
    value: i16,
}

impl Token {
    /// `extra` holds as many bits as the low half of `symbol` says (F.2.2.1, `EXTEND`).
    #[inline(always)]
    fn new(symbol: u8, extra: u32) -> Self {
        let (run, size, extra) = (usize::from(symbol >> 4), symbol & 15, extra as i32);
        let value = if extra < (1 << size) >> 1 { extra + 1 - (1 << size) } else { extra };
        let step = if size == 0 && run < 15 { END + run } else { run + 1 };
        Self { step, value: value as i16 }
    }
}

pub(super) struct Table {
    lookup: [Entry; 1 << LOOKUP_BITS],
    /// For each length from 1, the first code that is too high for it, and how far its codes are
    /// above their symbols' indices.
    lengths: [(u32, u32); 16],
    symbols: Vec<u8>,
}

impl Table {
    /// `counts` has the number of codes of each length, and adds up to the number of `symbols`.
    pub(super) fn new(counts: &[u8; 16], symbols: &[u8]) -> Result<Self> {
        let mut table =
            Self { lookup: [Entry::default(); _], lengths: [(0, 0); _], symbols: symbols.into() };
        let (mut code, mut index) = (0, 0);
        for (length, &count) in (1..).zip(counts) {
            let end = code + u32::from(count);
            if end > 1 << length {
                return Err(damaged("a Huffman table has too many codes"));
            }
            table.lengths[length as usize - 1] = (end, code - index);
            if length <= LOOKUP_BITS {
                for (code, &symbol) in (code..end).zip(&symbols[index as usize..]) {
                    table.add_short_code(code, length, symbol);
                }
            }
            (code, index) = (end << 1, index + u32::from(count));
        }
        Ok(table)
    }

    fn add_short_code(&mut self, code: u32, length: u32, symbol: u8) {
        let (spare, size) = (LOOKUP_BITS - length, u32::from(symbol & 15));
        let entries = &mut self.lookup[(code << spare) as usize..][..1 << spare];
        if size > spare {
            return entries.fill(Entry { length: 0, step: length as u8, value: symbol.into() });
        }
        for (extra, entries) in (0..).zip(entries.chunks_mut(1 << (spare - size))) {
            let Token { step, value } = Token::new(symbol, extra);
            entries.fill(Entry { length: (length + size) as u8, step: step as u8, value });
        }
    }

    /// The table of K.3 for `class` (0 for DC, 1 for AC) and `slot` (0 for luminance, 1 for
    /// chrominance). Motion JPEG frames use these without defining them.
    pub(super) fn typical(class: usize, slot: usize) -> Option<Arc<Self>> {
        static TABLES: LazyLock<[[Option<Arc<Table>>; 2]; 2]> = LazyLock::new(|| {
            let dc: Vec<u8> = (0..12).collect();
            let dc = TYPICAL_DC.map(|counts| Table::new(&counts, &dc));
            let ac = TYPICAL_AC.map(|(counts, short)| {
                let all = (0..=u8::MAX).filter(|symbol| (1..=10).contains(&(symbol & 15)));
                let long = all.filter(|symbol| !short.contains(symbol));
                Table::new(&counts, &short.iter().copied().chain(long).collect::<Vec<_>>())
            });
            [dc, ac].map(|tables| tables.map(|table| table.ok().map(Arc::new)))
        });
        TABLES[class].get(slot)?.clone()
    }

    /// The next token, or none if the bits are no code.
    #[inline(always)]
    pub(super) fn read(&self, bits: &mut Bits<'_>) -> Option<Token> {
        let entry = &self.lookup[bits.peek(LOOKUP_BITS) as usize];
        if entry.length != 0 {
            bits.skip(entry.length.into());
            return Some(Token { step: entry.step.into(), value: entry.value });
        }
        bits.refill();
        let (length, symbol) = match entry.step {
            0 => self.long_code(bits.peek(16))?,
            length => (length.into(), entry.value as u8),
        };
        bits.skip(length);
        let extra = bits.take((symbol & 15).into());
        bits.refill();
        Some(Token::new(symbol, extra))
    }

    /// The length and the symbol of the code at the top of 16 `bits`.
    #[cold]
    #[inline(always)]
    fn long_code(&self, bits: u32) -> Option<(u32, u8)> {
        for length in LOOKUP_BITS + 1..17 {
            let (code, (end, offset)) = (bits >> (16 - length), self.lengths[length as usize - 1]);
            if code < end {
                return Some((length, *self.symbols.get((code - offset) as usize)?));
            }
        }
        None
    }
}

/// The counts of tables K.3 and K.4, whose symbols are in order.
const TYPICAL_DC: [[u8; 16]; 2] = [
    [0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0],
    [0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0],
];

/// The counts of tables K.5 and K.6, and the symbols with codes below 16 bits. The others follow in
/// order.
const TYPICAL_AC: [([u8; 16], &[u8]); 2] = [
    (
        [0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125],
        &[
            0x01, 0x02, 0x03, 0x00, 0x04, 0x11, 0x05, 0x12, 0x21, 0x31, 0x41, 0x06, 0x13, 0x51,
            0x61, 0x07, 0x22, 0x71, 0x14, 0x32, 0x81, 0x91, 0xa1, 0x08, 0x23, 0x42, 0xb1, 0xc1,
            0x15, 0x52, 0xd1, 0xf0, 0x24, 0x33, 0x62, 0x72, 0x82,
        ],
    ),
    (
        [0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119],
        &[
            0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41, 0x51, 0x07,
            0x61, 0x71, 0x13, 0x22, 0x32, 0x81, 0x08, 0x14, 0x42, 0x91, 0xa1, 0xb1, 0xc1, 0x09,
            0x23, 0x33, 0x52, 0xf0, 0x15, 0x62, 0x72, 0xd1, 0x0a, 0x16, 0x24, 0x34, 0xe1, 0x25,
            0xf1,
        ],
    ),
];
