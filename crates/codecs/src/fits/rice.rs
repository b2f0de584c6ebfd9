//! `RICE_1` (FITS 4.0, 10.4.1).
//!
//! The first sample stands as it is. Then every sample is the difference from the last, folded to be
//! positive. A block of them starts with a code: 0 if they are all 0, the escape if they follow whole,
//! or else one more than the count of low bits that follow each one's high bits, which are in unary.

use crate::{Error, Result};

/// The samples in a block, in all files but the rarest.
pub(super) const BLOCK_SIZE: usize = 32;

/// The bits in a block's code, and the code that escapes, for samples of `bytes`.
fn codes(bytes: usize) -> (u32, u32) {
    match bytes {
        1 => (3, 7),
        2 => (4, 15),
        _ => (5, 26),
    }
}

/// Compresses big-endian `samples` of `N` bytes, which is 1, 2 or 4. There is at least one.
pub(super) fn compress<const N: usize>(samples: &[u8]) -> Vec<u8> {
    let ((code_bits, escape), bits) = (codes(N), 8 * N as u32);
    // In the high bits of an `i32`, differences wrap as those of the narrow type do.
    let raised = |sample: &[u8; N]| {
        i32::from_be_bytes(std::array::from_fn(|n| *sample.get(n).unwrap_or(&0)))
    };
    let mut out = BitWriter { bytes: Vec::with_capacity(samples.len()), held: 0, count: 0 };
    let samples = samples.as_chunks::<N>().0;
    out.bytes.extend(samples[0]);
    let (mut last, mut folded) = (raised(&samples[0]), [0u32; BLOCK_SIZE]);
    for block in samples.chunks(BLOCK_SIZE) {
        let folded = &mut folded[..block.len()];
        for (folded, sample) in folded.iter_mut().zip(block.iter().map(raised)) {
            let difference =
                sample.wrapping_sub(std::mem::replace(&mut last, sample)) >> (32 - bits);
            *folded = (difference << 1 ^ difference >> 31) as u32;
        }
        let (count, high) = (block.len() as u64, |low: u32| {
            folded.iter().map(|&n| u64::from(n >> low)).sum::<u64>()
        });
        let sum = high(0);
        if sum == 0 {
            out.put(0, code_bits);
            continue;
        }
        // The best split is the logarithm of the mean, or one less.
        let guess = (sum / count).max(1).ilog2().min(escape - 2);
        let cost = |low: u32| (high(low) + count * u64::from(low + 1), low);
        let (cost, low) = cost(guess).min(cost(guess.saturating_sub(1)));
        if cost >= count * u64::from(bits) {
            out.put(escape, code_bits);
            folded.iter().for_each(|&n| out.put(n, bits));
            continue;
        }
        out.put(low + 1, code_bits);
        for &n in folded.iter() {
            let mut zeros = n >> low;
            while zeros + low >= 32 {
                let some = zeros.min(32);
                out.put(0, some);
                zeros -= some;
            }
            out.put(1 << low | n & ((1 << low) - 1), zeros + low + 1);
        }
    }
    out.finish()
}

/// The `count` big-endian samples of `N` bytes in `data`.
pub(super) fn expand<const N: usize>(
    data: &[u8],
    count: usize,
    block_size: usize,
) -> Result<Vec<u8>> {
    let ((code_bits, escape), bits) = (codes(N), 8 * N as u32);
    let mut input = BitReader { bytes: data, held: 0, count: 0 };
    let damaged = || Error::malformed("the Rice data is damaged");
    if count.div_ceil(block_size) > data.len().saturating_mul(8) {
        return Err(damaged());
    }
    let mut samples = vec![[0; N]; count];
    let mut last = input.take(bits).ok_or_else(damaged)?;
    for block in samples.chunks_mut(block_size) {
        let code = input.take(code_bits).filter(|&code| code <= escape).ok_or_else(damaged)?;
        for sample in block {
            let folded = match code {
                0 => Some(0),
                _ if code == escape => input.take(bits),
                _ => {
                    input.unary().and_then(|high| Some(high << (code - 1) | input.take(code - 1)?))
                }
            };
            let folded = folded.ok_or_else(damaged)?;
            last = last.wrapping_add(folded >> 1 ^ (folded & 1).wrapping_neg());
            sample.copy_from_slice(&last.to_be_bytes()[4 - N..]);
        }
    }
    Ok(samples.into_flattened())
}

struct BitWriter {
    bytes: Vec<u8>,
    /// The low `count` bits, fewer than 32, are still to be written.
    held: u64,
    count: u32,
}

impl BitWriter {
    #[inline]
    fn put(&mut self, value: u32, bits: u32) {
        (self.held, self.count) = (self.held << bits | u64::from(value), self.count + bits);
        if self.count >= 32 {
            self.count -= 32;
            self.bytes.extend_from_slice(&((self.held >> self.count) as u32).to_be_bytes());
        }
    }

    fn finish(mut self) -> Vec<u8> {
        let last = ((self.held << (32 - self.count)) as u32).to_be_bytes();
        self.bytes.extend(&last[..self.count.div_ceil(8) as usize]);
        self.bytes
    }
}

struct BitReader<'a> {
    bytes: &'a [u8],
    /// The high `count` bits come next, and the others are 0.
    held: u64,
    count: u32,
}

impl BitReader<'_> {
    /// Leaves at least 32 bits held, or all that there are.
    #[inline]
    fn refill(&mut self) {
        if self.count >= 32 {
            return;
        }
        let (word, bytes) = match self.bytes.first_chunk() {
            Some(&word) => (word, 4),
            None => (std::array::from_fn(|n| *self.bytes.get(n).unwrap_or(&0)), self.bytes.len()),
        };
        self.held |= u64::from(u32::from_be_bytes(word)) << (32 - self.count);
        (self.bytes, self.count) = (&self.bytes[bytes..], self.count + 8 * bytes as u32);
    }

    #[inline]
    fn take(&mut self, bits: u32) -> Option<u32> {
        self.refill();
        self.count = self.count.checked_sub(bits)?;
        let value = (self.held >> 32 >> (32 - bits)) as u32;
        self.held <<= bits;
        Some(value)
    }

    /// The count of zeros before the next one, which is taken too.
    #[inline]
    fn unary(&mut self) -> Option<u32> {
        let mut zeros = 0u32;
        self.refill();
        while self.held == 0 {
            zeros = zeros.checked_add(std::mem::take(&mut self.count))?;
            self.refill();
            if self.count == 0 {
                return None;
            }
        }
        let more = self.held.leading_zeros();
        (self.held, self.count) = (self.held << more << 1, self.count - more - 1);
        zeros.checked_add(more)
    }
}
