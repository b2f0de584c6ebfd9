//! Compresses a picture in pieces, in parallel, to one zlib stream (RFC 1950).
//!
//! Each piece ends on a byte boundary and has the end of the one before it as its dictionary, so
//! hardly a byte is lost. The pieces follow from the picture's size alone.

use std::ops::Range;

use rayon::prelude::*;
use stillbox_raster::Image;
use zlib_rs::adler32::{adler32, adler32_combine};
use zlib_rs::{Deflate, DeflateConfig, DeflateError, DeflateFlush, Status, Strategy};

use super::filter::{self, Choice};
use crate::{Cancel, Error, Result};

const HEADER: [u8; 2] = [0x78, 0x9c];
const WINDOW_BITS: u8 = 15;
const PIECE_BYTES: usize = 1 << 18;
/// The pieces that are in memory at once.
const PIECES_PER_THREAD: usize = 16;
/// From this level up, the filters are chosen by compressing a sample at it.
const TRIAL_LEVEL: u32 = 4;

/// Hands `write` the stream, a piece at a time.
pub(super) fn stream(
    image: &Image,
    level: u32,
    cancel: &Cancel,
    mut write: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let choice = if level >= TRIAL_LEVEL { choose(image)? } else { Choice::Adaptive };
    let (height, rows) = (image.height(), rows_in(image, PIECE_BYTES));
    let starts: Vec<_> = (0..height).step_by(rows as usize).collect();
    let (mut bytes, mut checksum) = (HEADER.to_vec(), 1);
    for batch in starts.chunks(PIECES_PER_THREAD * rayon::current_num_threads()) {
        let pieces = batch.par_iter().with_max_len(1).map(|&start| {
            cancel.check()?;
            Piece::new(image, start..height.min(start.saturating_add(rows)), choice, level)
        });
        for piece in pieces.collect::<Result<Vec<_>>>()? {
            checksum = adler32_combine(checksum, piece.checksum, piece.length);
            bytes.extend(piece.bytes);
            if piece.is_last {
                bytes.extend(checksum.to_be_bytes());
            }
            write(&bytes)?;
            bytes.clear();
        }
    }
    Ok(())
}

struct Piece {
    bytes: Vec<u8>,
    /// Of the filtered rows.
    checksum: u32,
    length: u64,
    is_last: bool,
}

impl Piece {
    fn new(image: &Image, rows: Range<u32>, choice: Choice, level: u32) -> Result<Self> {
        let (earlier, mut filtered) =
            (rows_in(image, 1 << WINDOW_BITS).min(rows.start), Vec::new());
        filter::append(image, rows.start - earlier..rows.end, choice, &mut filtered)?;
        let (dictionary, data) = filtered.split_at(earlier as usize * filter::row_length(image));
        let is_last = rows.end == image.height();
        let bytes = deflate(dictionary, data, level, is_last)?;
        Ok(Self { bytes, checksum: adler32(1, data), length: data.len() as u64, is_last })
    }
}

/// The least sum of magnitudes is only a guess at what compresses best. Drawings often do better
/// with no filter, and photos that were once JPEGs with one and the same for all rows.
fn choose(image: &Image) -> Result<Choice> {
    const RUNS: u32 = 4;
    let height = image.height();
    let rows = (height / RUNS / 32).clamp(2, rows_in(image, PIECE_BYTES / RUNS as usize).max(2));
    if height < RUNS * rows * 4 {
        return Ok(Choice::Adaptive);
    }
    let choices =
        [Choice::Adaptive, Choice::Fixed(0), Choice::Fixed(1), Choice::Fixed(3), Choice::Fixed(4)];
    let trials = choices.into_par_iter().map(|choice| {
        let mut sample = Vec::new();
        for start in (0..RUNS).map(|run| height / RUNS * run + height / RUNS / 2) {
            filter::append(image, start..start + rows, choice, &mut sample)?;
        }
        let length = deflate(&[], &sample, TRIAL_LEVEL, true)?.len();
        // A small lead in a sample means nothing.
        Ok((if let Choice::Adaptive = choice { length - length / 256 } else { length }, choice))
    });
    let best = trials.collect::<Result<Vec<_>>>()?.into_iter().min_by_key(|&(length, _)| length);
    Ok(best.map_or(Choice::Adaptive, |(_, choice)| choice))
}

/// The fewest rows that hold so many `bytes`.
fn rows_in(image: &Image, bytes: usize) -> u32 {
    bytes.div_ceil(filter::row_length(image)) as u32
}

fn deflate(dictionary: &[u8], data: &[u8], level: u32, is_last: bool) -> Result<Vec<u8>> {
    let failed = |error: DeflateError| {
        Error::unsupported(format_args!("deflate failed: {}", error.as_str()))
    };
    let mut encoder = Deflate::new_with_config(DeflateConfig {
        level: level.cast_signed(),
        window_bits: -i32::from(WINDOW_BITS),
        mem_level: 9,
        strategy: Strategy::Filtered,
        ..DeflateConfig::default()
    });
    encoder
        .set_dictionary(&dictionary[dictionary.len().saturating_sub(1 << WINDOW_BITS)..])
        .map_err(failed)?;
    let flush = if is_last { DeflateFlush::Finish } else { DeflateFlush::SyncFlush };
    let mut out = vec![0; zlib_rs::compress_bound(data.len()) + 64];
    let status = encoder.compress(data, &mut out, flush).map_err(failed)?;
    if encoder.total_in() != data.len() as u64 || is_last != (status == Status::StreamEnd) {
        return Err(Error::unsupported("the rows are too long for a PNG"));
    }
    out.truncate(encoder.total_out() as usize);
    Ok(out)
}
