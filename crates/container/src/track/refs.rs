//! `sgpd` and `sbgp` of type `refs`: what each picture is predicted from (ISO/IEC 23008-12, 7.4).

use std::collections::BTreeSet;
use std::ops::Range;

use super::stbl::last_where;
use crate::Result;
use crate::boxes::BoxReader;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct DirectReferences {
    groups: Vec<Group>,
    /// The number of the group of samples that `sbgp` leaves out. Numbers count from 1.
    default_group: u32,
    /// Runs of samples and the number of their group, in order.
    runs: Vec<(Range<u32>, u32)>,
    /// Runs of samples and their `sample_id`, sorted by that id and then in order.
    named: Vec<(u32, Range<u32>)>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Group {
    /// What later samples call its samples. 0 if none refers to them.
    sample_id: u32,
    references: Vec<u32>,
}

impl DirectReferences {
    /// Groups of other types are passed over, here and in `sbgp`.
    pub(super) fn parse_sgpd(&mut self, r: &mut BoxReader<'_>) -> Result<()> {
        let Some(version) = version_if_refs(r, 2)? else { return Ok(()) };
        let default_length = (version >= 1).then(|| r.u32("default_length")).transpose()?;
        if version >= 2 {
            self.default_group = r.u32("default_group_description_index")?;
        }
        self.groups = r.table(|r| {
            let length = match default_length {
                Some(0) => r.u32("description_length")?,
                length => length.unwrap_or(0),
            };
            let end = r.position() + u64::from(length);
            let sample_id = r.u32("sample_id")?;
            let references = (0..r.u8("num_direct_reference_samples")?)
                .map(|_| r.u32("direct_reference_sample_id"))
                .collect::<Result<_>>()?;
            r.bytes(end.saturating_sub(r.position()), "the rest of the description")?;
            Ok(Group { sample_id, references })
        })?;
        Ok(())
    }

    pub(super) fn parse_sbgp(&mut self, r: &mut BoxReader<'_>) -> Result<()> {
        let Some(version) = version_if_refs(r, 1)? else { return Ok(()) };
        r.bytes(4 * u64::from(version), "grouping_type_parameter")?;
        let mut end = 0_u32;
        self.runs = r.table(|r| {
            let start = end;
            end = end.saturating_add(r.u32("sample_count")?);
            Ok((start..end, r.u32("group_description_index")?))
        })?;
        Ok(())
    }

    /// Called once both boxes are read, since they come in either order.
    pub(super) fn finish(&mut self) {
        let end = self.runs.last().map_or(0, |run| run.0.end);
        self.runs.push((end..u32::MAX, self.default_group));
        self.runs.retain(|run| !run.0.is_empty());
        let id_of = |run: &(Range<u32>, u32)| Some((self.group(run.1)?.sample_id, run.0.clone()));
        self.named = self.runs.iter().filter_map(id_of).collect();
        self.named.sort_by_key(|&(id, _)| id);
    }

    fn group(&self, number: u32) -> Option<&Group> {
        self.groups.get(number.checked_sub(1)? as usize)
    }

    /// All that `sample` needs, in order. None if the groups do not tell the whole of it.
    pub(super) fn closure(&self, sample: u32, is_sync: impl Fn(u32) -> bool) -> Option<Vec<u32>> {
        let (mut needed, mut unvisited) = (BTreeSet::new(), vec![sample]);
        while let Some(sample) = unvisited.pop() {
            if is_sync(sample) {
                continue;
            }
            let (_, number) = last_where(&self.runs, |run| run.0.start <= sample)?;
            for &id in &self.group(*number)?.references {
                // An id is used again and again: it means the latest sample that had it.
                let (found, run) = last_where(&self.named, |n| (n.0, n.1.start) < (id, sample))?;
                let reference = (*found == id).then(|| run.end.min(sample) - 1)?;
                if needed.insert(reference) {
                    unvisited.push(reference);
                }
            }
        }
        Some(needed.into_iter().collect())
    }
}

fn version_if_refs(r: &mut BoxReader<'_>, newest: u8) -> Result<Option<u8>> {
    let [version, ..] = r.array::<4>("version and flags")?;
    Ok((&r.four_cc("grouping_type")?.0 == b"refs" && version <= newest).then_some(version))
}

#[test]
fn follows_references_to_the_latest_sample_with_each_id() {
    use crate::boxes::parse_hex;
    // Groups: id 1 alone; id 2 from id 1; no id, from id 2; no id, from the unknown id 9.
    let sgpd = "01000000 72656673 00000000 00000004  00000005 00000001 00
        00000009 00000002 01 00000001  00000009 00000000 01 00000002  00000009 00000000 01 00000009";
    let sbgp = "00000000 72656673 00000006  00000001 00000001  00000002 00000002  00000002 00000003
        00000001 00000001  00000001 00000002  00000001 00000004";
    let mut refs = DirectReferences::default();
    parse_hex(sbgp, |r| refs.parse_sbgp(r)).unwrap();
    parse_hex(sgpd, |r| refs.parse_sgpd(r)).unwrap();
    refs.finish();
    let closure = |sample| refs.closure(sample, |sample| sample == 0);
    assert_eq!(closure(2), Some(vec![0]));
    assert_eq!(closure(4), Some(vec![0, 2]));
    assert_eq!(closure(6), Some(vec![5]));
    assert_eq!([7, 8].map(closure), [None, None]);
}
