//! `stsz` and `stz2`: the bytes in each sample (ISO/IEC 14496-12, 8.7.3).

use crate::boxes::BoxReader;
use crate::{ErrorKind, Result};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Sizes {
    Same {
        size: u32,
        count: u32,
    },
    /// For each sample, the bytes in it and in all before it.
    Totals(Vec<u64>),
}

impl Sizes {
    /// `budget` is how many more samples the file may have.
    pub(super) fn parse_stsz(r: &mut BoxReader<'_>, budget: &mut u32) -> Result<Self> {
        r.version_and_flags(0)?;
        let size = r.u32("sample_size")?;
        let count = sample_count(r, budget)?;
        if size > 0 { Ok(Self::Same { size, count }) } else { Self::parse_list(r, count, 32) }
    }

    pub(super) fn parse_stz2(r: &mut BoxReader<'_>, budget: &mut u32) -> Result<Self> {
        r.version_and_flags(0)?;
        let [.., bits] = r.array::<4>("field_size")?;
        if ![4, 8, 16].contains(&bits) {
            return Err(r.malformed(format_args!("field_size is {bits}, not 4, 8 or 16")));
        }
        let count = sample_count(r, budget)?;
        Self::parse_list(r, count, bits)
    }

    fn parse_list(r: &mut BoxReader<'_>, count: u32, bits: u8) -> Result<Self> {
        let (mut totals, mut total, mut pair) = (Vec::new(), 0, 0);
        for index in 0..count {
            total += match bits {
                4 if index % 2 == 0 => {
                    pair = r.uint(1, "entry_size")?;
                    pair >> 4
                }
                4 => pair & 15,
                _ => r.uint(bits / 8, "entry_size")?,
            };
            totals.push(total);
        }
        Ok(Self::Totals(totals))
    }

    pub(super) fn count(&self) -> u32 {
        match self {
            Self::Same { count, .. } => *count,
            Self::Totals(totals) => totals.len() as u32,
        }
    }

    /// The bytes in all samples before `index`, which is at most the count.
    pub(super) fn before(&self, index: u32) -> u64 {
        match self {
            Self::Same { size, .. } => u64::from(*size) * u64::from(index),
            Self::Totals(totals) => totals[..index as usize].last().copied().unwrap_or(0),
        }
    }
}

fn sample_count(r: &mut BoxReader<'_>, budget: &mut u32) -> Result<u32> {
    let count = r.u32("sample_count")?;
    *budget = budget.checked_sub(count).ok_or_else(|| {
        let message = format_args!("{count} samples are over this file's limit of {budget}");
        r.error(ErrorKind::Limit, message)
    })?;
    Ok(count)
}

#[test]
fn reads_every_width() {
    type Parse = fn(&mut BoxReader<'_>, &mut u32) -> Result<Sizes>;
    let cases: [(Parse, _, _); 5] = [
        (Sizes::parse_stsz, "00000000 00000005 00000003", [0, 5, 10, 15]),
        (Sizes::parse_stsz, "00000000 00000000 00000003 00000001 00000002 00000004", [0, 1, 3, 7]),
        (Sizes::parse_stz2, "00000000 00000004 00000003 12 40", [0, 1, 3, 7]),
        (Sizes::parse_stz2, "00000000 00000008 00000003 01 02 40", [0, 1, 3, 67]),
        (Sizes::parse_stz2, "00000000 00000010 00000003 0001 0002 0100", [0, 1, 3, 259]),
    ];
    for (parse, bytes, expected) in cases {
        let sizes = crate::boxes::parse_hex(bytes, |r| parse(r, &mut 3)).unwrap();
        assert_eq!([0, 1, 2, 3].map(|index| sizes.before(index)), expected, "{bytes}");
        let error = crate::boxes::parse_hex(bytes, |r| parse(r, &mut 2)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}
