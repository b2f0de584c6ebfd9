//! Huffman codes that suit a picture (T.81, K.2), and the bits that they make (F.1.2).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::Write;

use super::segment;
use crate::Result;
use crate::formats::jpeg::script::HUFFMAN_TABLES;

const MAX_LENGTH: usize = 16;
/// The first of the two tables for DC, and of the two for AC.
pub(super) const DC: usize = 0;
pub(super) const AC: usize = 2;
/// The symbol for sixteen zeros.
pub(super) const ZERO_RUN: u32 = 0xf0;

/// Takes the symbols of a scan.
pub(super) trait Sink {
    /// A symbol of `table`, and the `size` bits of `extra` after it.
    fn symbol(&mut self, table: usize, symbol: u32, extra: u32, size: u32);

    /// A bit on its own.
    fn bit(&mut self, bit: bool);

    /// A `run` of fewer than sixteen zeros, and the `value` after it.
    #[inline(always)]
    fn value(&mut self, table: usize, run: u32, value: i32) {
        let size = u32::BITS - value.unsigned_abs().leading_zeros();
        let extra = (value + (value >> 31)).cast_unsigned() & ((1 << size) - 1);
        self.symbol(table, run << 4 | size, extra, size);
    }
}

/// How often each symbol of each table occurs.
pub(super) struct Counts(pub(super) [[u64; 256]; 4]);

impl Counts {
    pub(super) fn new() -> Self {
        Self([[0; _]; _])
    }

    pub(super) fn join(mut self, other: Self) -> Self {
        let pairs = self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened());
        pairs.for_each(|(count, other)| *count += other);
        self
    }

    /// Writes the tables that are used.
    pub(super) fn define(&self, out: &mut dyn Write) -> Result<Codes> {
        let (mut codes, mut payload) = ([[(0, 0); _]; _], Vec::new());
        for ((counts, codes), id) in self.0.iter().zip(&mut codes).zip([0x00, 0x01, 0x10, 0x11]) {
            let mut symbols: Vec<u8> = (0..=255).filter(|&n| counts[usize::from(n)] > 0).collect();
            if symbols.is_empty() {
                continue;
            }
            symbols.sort_by_key(|&symbol| Reverse(counts[usize::from(symbol)]));
            let lengths = lengths(symbols.iter().map(|&symbol| counts[usize::from(symbol)]));
            let (mut code, mut rest) = (0u32, symbols.iter());
            for (length, &count) in (1..).zip(&lengths) {
                for &symbol in rest.by_ref().take(count.into()) {
                    codes[usize::from(symbol)] = (code as u16, length);
                    code += 1;
                }
                code <<= 1;
            }
            payload.extend([&[id][..], &lengths, &symbols].concat());
        }
        if !payload.is_empty() {
            segment(HUFFMAN_TABLES, &payload, out)?;
        }
        Ok(Codes(codes))
    }
}

impl Sink for Counts {
    #[inline(always)]
    fn symbol(&mut self, table: usize, symbol: u32, _: u32, _: u32) {
        self.0[table][symbol as usize % 256] += 1;
    }

    #[inline(always)]
    fn bit(&mut self, _: bool) {}
}

/// How many codes there are of each length from 1, for symbols with these `counts`.
fn lengths(counts: impl Iterator<Item = u64>) -> [u8; MAX_LENGTH] {
    // No code may be all ones, so a symbol that never occurs takes that one.
    let mut trees: BinaryHeap<_> = counts.chain([0]).zip(0..).map(Reverse).collect();
    let leaves = trees.len();
    let mut parents = vec![0; leaves];
    while let (Some(Reverse(a)), Some(Reverse(b))) = (trees.pop(), trees.pop()) {
        (parents[a.1], parents[b.1]) = (parents.len(), parents.len());
        trees.push(Reverse((a.0 + b.0, parents.len())));
        parents.push(0);
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    let mut of_length = vec![0u16; leaves.max(MAX_LENGTH) + 1];
    depths[..leaves].iter().for_each(|&depth| of_length[depth] += 1);

    // Of two codes that are too long, one takes their parent's place and the other moves in under
    // a shorter code (figure K.3).
    for length in (MAX_LENGTH + 1..of_length.len()).rev() {
        while of_length[length] > 0
            && let Some(shorter) = of_length[..length - 1].iter().rposition(|&count| count > 0)
        {
            of_length[length] -= 2;
            of_length[length - 1] += 1;
            of_length[shorter] -= 1;
            of_length[shorter + 1] += 2;
        }
    }
    of_length.iter_mut().rfind(|count| **count > 0).into_iter().for_each(|count| *count -= 1);
    std::array::from_fn(|index| of_length[index + 1] as u8)
}

/// Each symbol's code and its length.
pub(super) struct Codes([[(u16, u16); 256]; 4]);

/// Writes an entropy-coded segment.
pub(super) struct Coder<'a> {
    codes: &'a Codes,
    /// Longer than `length`, so that a whole word can be stored at a time.
    bytes: Vec<u8>,
    length: usize,
    /// Its lowest `count` bits, fewer than 8, follow `length` whole bytes.
    buffer: u64,
    count: u32,
}

impl<'a> Coder<'a> {
    pub(super) fn new(codes: &'a Codes) -> Self {
        Self { codes, bytes: Vec::new(), length: 0, buffer: 0, count: 0 }
    }

    /// From 1 to 32 bits.
    #[inline(always)]
    fn put(&mut self, bits: u32, size: u32) {
        /// It takes no reference, so that the coder can stay in registers.
        #[cold]
        fn grown(mut bytes: Vec<u8>) -> Vec<u8> {
            bytes.resize(2 * bytes.len() + 4096, 0);
            bytes
        }
        if self.bytes.len() < self.length + 8 {
            self.bytes = grown(std::mem::take(&mut self.bytes));
        }
        (self.buffer, self.count) = (self.buffer << size | u64::from(bits), self.count + size);
        let word = self.buffer << (u64::BITS - self.count);
        self.bytes[self.length..self.length + 8].copy_from_slice(&word.to_be_bytes());
        (self.length, self.count) = (self.length + self.count as usize / 8, self.count % 8);
    }

    /// Fills the last byte with ones, and follows each 0xff with a zero (B.1.1.5).
    #[inline(always)]
    pub(super) fn finish(mut self) -> Vec<u8> {
        self.put(0x7f, 7);
        let mut stuffed = Vec::with_capacity(self.length + self.length / 64);
        for run in self.bytes[..self.length].split_inclusive(|&byte| byte == 0xff) {
            stuffed.extend_from_slice(run);
            stuffed.extend(run.ends_with(&[0xff]).then_some(0));
        }
        stuffed
    }
}

impl Sink for Coder<'_> {
    #[inline(always)]
    fn symbol(&mut self, table: usize, symbol: u32, extra: u32, size: u32) {
        let (code, length) = self.codes.0[table][symbol as usize % 256];
        self.put(u32::from(code) << size | extra, u32::from(length) + size);
    }

    #[inline(always)]
    fn bit(&mut self, bit: bool) {
        self.put(bit.into(), 1);
    }
}

#[test]
fn codes_are_complete_and_no_longer_than_16_bits() {
    assert_eq!(lengths([8, 4, 2, 1].into_iter())[..5], [1, 1, 1, 1, 0]);
    assert_eq!(lengths([5].into_iter())[..2], [1, 0]);
    // Unbounded, these would reach 40 bits.
    let lengths = lengths((0..40).map(|power| 1 << power));
    let space: u32 =
        (0..16).rev().zip(lengths).map(|(spare, count)| u32::from(count) << spare).sum();
    assert_eq!((lengths.iter().sum::<u8>(), space), (40, 0xffff));
}
