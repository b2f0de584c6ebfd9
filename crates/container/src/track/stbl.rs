//! `stbl`: the tables that place and time each sample (ISO/IEC 14496-12, 8.5.1).

use std::ops::Range;

use super::Sample;
use super::chunks::{self, Chunks};
use super::refs::DirectReferences;
use super::sizes::Sizes;
use super::times::Times;
use crate::Result;
use crate::boxes::{BoxReader, Children};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct SampleTable {
    sizes: Sizes,
    chunks: Chunks,
    times: Times,
    /// Ascending. None if every sample is one.
    sync_samples: Option<Vec<u32>>,
    references: DirectReferences,
}

impl SampleTable {
    /// `budget` is how many more samples the file may have.
    pub(super) fn parse(stbl: &Children<'_>, entry_count: usize, budget: &mut u32) -> Result<Self> {
        let sizes = match stbl.optional(b"stz2", |r| Sizes::parse_stz2(r, budget))? {
            Some(sizes) => sizes,
            None => stbl.required(b"stsz", |r| Sizes::parse_stsz(r, budget))?,
        };
        let offsets = match stbl.optional(b"co64", |r| chunks::parse_offsets(r, 8))? {
            Some(offsets) => offsets,
            None => stbl.required(b"stco", |r| chunks::parse_offsets(r, 4))?,
        };
        let chunks =
            stbl.required(b"stsc", |r| Chunks::parse(r, offsets, sizes.count(), entry_count))?;
        let mut times = Times::default();
        stbl.optional(b"stts", |r| times.parse_stts(r))?;
        stbl.optional(b"ctts", |r| times.parse_ctts(r))?;
        stbl.optional(b"cslg", |r| times.parse_cslg(r))?;
        let sync_samples = stbl.optional(b"stss", parse_stss)?;
        Ok(Self { sizes, chunks, times, sync_samples, references: DirectReferences::default() })
    }

    /// Apart from the rest, since a track plays as well without its groups.
    pub(super) fn parse_groups(&mut self, stbl: &Children<'_>) -> Result<()> {
        let mut references = DirectReferences::default();
        stbl.each(b"sgpd", |r| references.parse_sgpd(r))?;
        stbl.each(b"sbgp", |r| references.parse_sbgp(r))?;
        references.finish();
        self.references = references;
        Ok(())
    }

    pub(super) fn count(&self) -> u32 {
        self.sizes.count()
    }

    pub(super) fn sample(&self, index: u32) -> Option<Sample> {
        let chunk = self.chunks.holding(index).filter(|_| index < self.count())?;
        let chunk_start = self.sizes.before(chunk.first_sample);
        let offset = |index| chunk.offset.saturating_add(self.sizes.before(index) - chunk_start);
        let (decode_time, duration) = self.times.decoding(index);
        let composition_time = self.times.composition(index);
        Some(Sample {
            range: offset(index)..offset(index + 1),
            decode_time,
            composition_time: composition_time.unwrap_or(decode_time.cast_signed()),
            duration,
            is_sync: self.is_sync(index),
            is_shown: composition_time.is_some(),
            entry: chunk.entry,
        })
    }

    /// The bytes of each chunk. One that holds no sample has none, wherever it points.
    pub(super) fn chunks(&self) -> impl Iterator<Item = Range<u64>> {
        self.chunks.all(self.count()).map(|(offset, samples)| {
            match self.sizes.before(samples.end) - self.sizes.before(samples.start) {
                0 => 0..0,
                size => offset..offset.saturating_add(size),
            }
        })
    }

    fn is_sync(&self, index: u32) -> bool {
        self.sync_samples.as_ref().is_none_or(|list| list.binary_search(&index).is_ok())
    }

    pub(super) fn sync_sample_before(&self, index: u32) -> u32 {
        let index = index.min(self.count().saturating_sub(1));
        let Some(list) = &self.sync_samples else { return index };
        last_where(list, |&sync| sync <= index).copied().unwrap_or(0)
    }

    pub(super) fn dependencies(&self, index: u32) -> Vec<u32> {
        if index >= self.count() {
            return Vec::new();
        }
        self.references.closure(index, |sample| self.is_sync(sample)).unwrap_or_else(|| {
            let mut start = self.sync_sample_before(index);
            // A picture shown before its sync sample may be predicted from the run before that.
            let times = self.times.composition(index).zip(self.times.composition(start));
            if times.is_some_and(|(own, sync)| own < sync) {
                start = self.sync_sample_before(start.saturating_sub(1));
            }
            (start..index).collect()
        })
    }

    /// The composition time and index of each sample that is shown, in order.
    pub(super) fn composed(&self) -> Vec<(i64, u32)> {
        let timed = |index| Some((self.times.composition(index)?, index));
        let mut composed: Vec<_> = (0..self.count()).filter_map(timed).collect();
        composed.sort_unstable();
        composed
    }

    /// When the last of [`composed`](Self::composed) stops being shown.
    pub(super) fn composition_end(&self, (time, index): (i64, u32)) -> i64 {
        let stated = self.times.composition_end.filter(|&end| end > time);
        stated.unwrap_or(time + i64::from(self.times.decoding(index).1))
    }
}

/// `stss` (8.6.2), which counts from 1.
fn parse_stss(r: &mut BoxReader<'_>) -> Result<Vec<u32>> {
    r.version_and_flags(0)?;
    let mut samples = r.table(|r| Ok(r.u32("sample_number")?.saturating_sub(1)))?;
    samples.sort_unstable();
    Ok(samples)
}

/// The last of the leading elements for which `holds` does, by binary search.
pub(super) fn last_where<T>(sorted: &[T], holds: impl FnMut(&T) -> bool) -> Option<&T> {
    sorted[..sorted.partition_point(holds)].last()
}
