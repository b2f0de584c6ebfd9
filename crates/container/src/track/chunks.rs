//! `stsc`, `stco` and `co64`: where runs of samples lie (ISO/IEC 14496-12, 8.7.4 and 8.7.5).

use std::ops::Range;

use crate::Result;
use crate::boxes::{BoxReader, BoxWriter};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Chunks {
    offsets: Vec<u64>,
    /// None is empty, and together they hold every sample.
    runs: Vec<Run>,
}

/// Chunks that have the same number of samples.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Run {
    first_sample: u32,
    first_chunk: usize,
    samples_per_chunk: u32,
    entry: usize,
}

#[derive(Debug, PartialEq)]
pub(super) struct Chunk {
    pub(super) offset: u64,
    pub(super) first_sample: u32,
    pub(super) entry: usize,
}

/// `size` is 4 for `stco` and 8 for `co64`.
pub(super) fn parse_offsets(r: &mut BoxReader<'_>, size: u8) -> Result<Vec<u64>> {
    r.version_and_flags(0)?;
    r.table(|r| r.uint(size, "chunk_offset"))
}

/// `co64` if `wide` or an offset needs it, else `stco`.
pub(super) fn write_offsets(w: &mut BoxWriter, offsets: &[u64], wide: bool) {
    let wide = wide || offsets.iter().any(|&offset| offset > u32::MAX.into());
    let (kind, size) = if wide { (b"co64", 8) } else { (b"stco", 4) };
    w.table(kind, offsets, |w, &offset| _ = w.uint(size, offset, "chunk_offset"));
}

impl Chunks {
    /// Reads `stsc`, which must place `sample_count` samples and give each one of the entries.
    pub(super) fn parse(
        r: &mut BoxReader<'_>,
        offsets: Vec<u64>,
        sample_count: u32,
        entry_count: usize,
    ) -> Result<Self> {
        r.version_and_flags(0)?;
        let rows = r.table(|r| {
            let first_chunk = r.u32("first_chunk")? as usize;
            Ok((
                first_chunk,
                r.u32("samples_per_chunk")?,
                r.u32("sample_description_index")? as usize,
            ))
        })?;
        let starts_at_1 = rows.first().is_none_or(|row| row.0 == 1);
        if !starts_at_1 || !rows.is_sorted_by_key(|row| row.0) {
            return Err(r.malformed("the chunk numbers do not rise from 1"));
        }

        let (mut runs, mut placed) = (Vec::new(), 0_u32);
        for (index, &(first, samples_per_chunk, entry)) in rows.iter().enumerate() {
            let end = rows.get(index + 1).map_or(usize::MAX, |next| next.0 - 1).min(offsets.len());
            let samples = samples_per_chunk.saturating_mul(end.saturating_sub(first - 1) as u32);
            if samples == 0 || placed >= sample_count {
                continue;
            }
            if !(1..=entry_count).contains(&entry) {
                let message =
                    format_args!("chunk {first} has sample entry {entry}, of {entry_count}");
                return Err(r.malformed(message));
            }
            runs.push(Run {
                first_sample: placed,
                first_chunk: first - 1,
                samples_per_chunk,
                entry: entry - 1,
            });
            placed = placed.saturating_add(samples);
        }
        if placed < sample_count {
            return Err(
                r.malformed(format_args!("the chunks hold {placed} of {sample_count} samples"))
            );
        }
        Ok(Self { offsets, runs })
    }

    /// Every chunk's offset, and those of the first `count` samples that it holds.
    pub(super) fn all(&self, count: u32) -> impl Iterator<Item = (u64, Range<u32>)> {
        self.offsets.iter().enumerate().map(move |(chunk, &offset)| {
            let after = self.runs.partition_point(|run| run.first_chunk <= chunk);
            let end = self.runs.get(after).map_or(count, |next| next.first_sample);
            let samples = self.runs[..after].last().map_or(0..0, |run| {
                let start = |chunk: usize| {
                    let before =
                        run.samples_per_chunk.saturating_mul((chunk - run.first_chunk) as u32);
                    run.first_sample.saturating_add(before).min(end)
                };
                start(chunk)..start(chunk + 1)
            });
            (offset, samples)
        })
    }

    pub(super) fn holding(&self, sample: u32) -> Option<Chunk> {
        let run = super::stbl::last_where(&self.runs, |run| run.first_sample <= sample)?;
        let within = sample - run.first_sample;
        Some(Chunk {
            offset: *self
                .offsets
                .get(run.first_chunk + (within / run.samples_per_chunk) as usize)?,
            first_sample: sample - within % run.samples_per_chunk,
            entry: run.entry,
        })
    }
}

#[test]
fn finds_each_sample_s_chunk() {
    use crate::boxes::parse_hex;
    let co64 = "00000000 00000003 0000000000000010 0000000000000020 0000000100000000";
    let stsc = "00000000 00000002  00000001 00000002 00000001  00000003 00000001 00000002";
    let parse = |samples, entries| {
        let offsets = parse_hex(co64, |r| parse_offsets(r, 8))?;
        parse_hex(stsc, |r| Chunks::parse(r, offsets, samples, entries))
    };
    let chunks = parse(5, 2).unwrap();
    for (sample, offset, first_sample, entry) in [(1, 16, 0, 0), (2, 32, 2, 0), (4, 1 << 32, 4, 1)]
    {
        assert_eq!(chunks.holding(sample), Some(Chunk { offset, first_sample, entry }));
    }
    assert!(parse(6, 2).unwrap_err().to_string().ends_with("the chunks hold 5 of 6 samples"));
    assert!(parse(5, 1).unwrap_err().to_string().ends_with("chunk 3 has sample entry 2, of 1"));
}
