//! `GZIP_1`, and the shuffle that makes it `GZIP_2` (FITS 4.0, 10.4.2).

use std::io::{Read, Write};

use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

use crate::{Error, Result};

pub(super) fn compress(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes)?;
    Ok(encoder.finish()?)
}

/// What `data` holds, up to one byte more than `limit`.
pub(super) fn expand(data: &[u8], limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = GzDecoder::new(data).take(limit as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|_| Error::malformed("the gzip data is damaged"))?;
    Ok(bytes)
}

/// The first byte of every number of `size` bytes, then the second of each, and so on.
pub(super) fn shuffle(bytes: &[u8], size: usize) -> Vec<u8> {
    let mut out = Vec::with_capacity(bytes.len());
    (0..size).for_each(|byte| out.extend(bytes.chunks_exact(size).map(|number| number[byte])));
    out
}

/// Undoes [`shuffle`]. There is at least one number.
pub(super) fn unshuffle(bytes: &[u8], size: usize) -> Vec<u8> {
    let mut out = vec![0; bytes.len()];
    for (byte, run) in bytes.chunks_exact(bytes.len() / size).enumerate() {
        out.chunks_exact_mut(size).zip(run).for_each(|(number, &value)| number[byte] = value);
    }
    out
}
