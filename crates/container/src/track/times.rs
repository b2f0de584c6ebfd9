//! `stts`, `ctts` and `cslg`: when samples are decoded and shown (ISO/IEC 14496-12, 8.6.1).

use super::stbl::last_where;
use crate::Result;
use crate::boxes::BoxReader;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Times {
    steps: Vec<Steps>,
    /// The first sample of each run, and the run's composition offset.
    offsets: Vec<(u32, i32)>,
    /// When the last picture stops being shown, if the file says.
    pub(super) composition_end: Option<i64>,
}

/// Samples of one duration.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Steps {
    first_sample: u32,
    first_time: u64,
    duration: u32,
}

impl Times {
    pub(super) fn parse_stts(&mut self, r: &mut BoxReader<'_>) -> Result<()> {
        r.version_and_flags(0)?;
        let (mut first_sample, mut first_time) = (0_u32, 0_u64);
        for _ in 0..r.u32("entry_count")? {
            let (count, duration) = (r.u32("sample_count")?, r.u32("sample_delta")?);
            if count > 0 {
                self.steps.push(Steps { first_sample, first_time, duration });
            }
            first_sample = first_sample.saturating_add(count);
            first_time = first_time.saturating_add(u64::from(count) * u64::from(duration));
        }
        Ok(())
    }

    /// Offsets are signed only in version 1, but writers put negative ones in version 0 too.
    pub(super) fn parse_ctts(&mut self, r: &mut BoxReader<'_>) -> Result<()> {
        r.version_and_flags(1)?;
        let mut first_sample = 0_u32;
        for _ in 0..r.u32("entry_count")? {
            let count = r.u32("sample_count")?;
            self.offsets.push((first_sample, r.u32("sample_offset")?.cast_signed()));
            first_sample = first_sample.saturating_add(count);
        }
        self.offsets.push((first_sample, 0));
        Ok(())
    }

    /// The other fields only sum up `ctts`. The shift moves decode times, not what edits see.
    pub(super) fn parse_cslg(&mut self, r: &mut BoxReader<'_>) -> Result<()> {
        let size = 4 << r.version_and_flags(1)?.0;
        r.bytes((4 * size).into(), "the shift, the deltas and compositionStartTime")?;
        self.composition_end = Some(r.int(size, "compositionEndTime")?).filter(|&end| end != 0);
        Ok(())
    }

    /// A sample's decode time and duration. The last duration goes on if the table is short.
    pub(super) fn decoding(&self, sample: u32) -> (u64, u32) {
        let ticks = &Steps { first_sample: 0, first_time: 0, duration: 1 };
        let steps = last_where(&self.steps, |steps| steps.first_sample <= sample).unwrap_or(ticks);
        let since = u64::from(sample - steps.first_sample) * u64::from(steps.duration);
        (steps.first_time + since, steps.duration)
    }

    /// None for a non-output sample, which the most negative offset marks.
    pub(super) fn composition(&self, sample: u32) -> Option<i64> {
        let offset = last_where(&self.offsets, |run| run.0 <= sample).map_or(0, |run| run.1);
        (offset != i32::MIN).then(|| self.decoding(sample).0.cast_signed() + i64::from(offset))
    }
}

#[test]
fn times_each_sample() {
    use crate::boxes::parse_hex;
    let mut times = Times::default();
    let stts = "00000000 00000003  00000002 0000000a  00000000 00000063  00000001 00000005";
    let ctts = "01000000 00000003  00000001 80000000  00000001 00000014  00000001 fffffffb";
    let cslg = "00000000 00000005 fffffffb 00000014 0000000f 00000028";
    parse_hex(stts, |r| times.parse_stts(r)).unwrap();
    parse_hex(ctts, |r| times.parse_ctts(r)).unwrap();
    parse_hex(cslg, |r| times.parse_cslg(r)).unwrap();
    assert_eq!([0, 1, 2, 3].map(|n| times.decoding(n)), [(0, 10), (10, 10), (20, 5), (25, 5)]);
    assert_eq!([0, 1, 2, 3].map(|n| times.composition(n)), [None, Some(30), Some(15), Some(25)]);
    assert_eq!(times.composition_end, Some(40));
}
