//! `elst`: which parts of a track are played, and how (ISO/IEC 14496-12, 8.6.6).

use crate::Result;
use crate::boxes::BoxReader;

/// The parts of a presentation, in order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct EditList {
    /// Whether the list starts over until the track's duration is filled.
    pub repeats: bool,
    /// The parts.
    pub edits: Vec<Edit>,
}

/// One part of a presentation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Edit {
    /// In the movie's timescale. In the last edit, 0 means all the rest of the samples.
    pub duration: u64,
    /// The composition time that it starts from. None for an empty edit, which shows nothing.
    pub media_time: Option<u64>,
    /// The speed, in 16.16 fixed point. 0 dwells on one picture, and below 0 runs backwards.
    pub rate: i32,
}

/// How often a track's timeline is played.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Plays {
    /// The track has no edit list. Browsers then loop.
    Unspecified,
    /// It does not repeat.
    Once,
    /// Two or more passes, of which the track's duration may cut the last one short.
    Times(u32),
    /// It repeats without end.
    Forever,
}

impl Edit {
    /// The `rate` of normal play.
    pub const NORMAL_RATE: i32 = 1 << 16;
}

impl EditList {
    pub(super) fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        let (version, flags) = r.version_and_flags(1)?;
        let time_size = 4 << version;
        let edits = r.table(|r| {
            Ok(Edit {
                duration: r.uint(time_size, "segment_duration")?,
                media_time: r.int(time_size, "media_time")?.try_into().ok(),
                rate: r.u32("media_rate")?.cast_signed(),
            })
        })?;
        Ok(Self { repeats: flags & 1 != 0, edits })
    }

    /// ISO/IEC 23008-12, 9.6.1.
    pub(super) fn plays(&self, track_duration: Option<u64>) -> Plays {
        let pass = self.edits.iter().map(|edit| edit.duration).fold(0, u64::saturating_add);
        match track_duration {
            _ if !self.repeats => Plays::Once,
            Some(duration) if duration > 0 && pass > 0 => match duration.div_ceil(pass) {
                1 => Plays::Once,
                passes => u32::try_from(passes).map_or(Plays::Forever, Plays::Times),
            },
            _ => Plays::Forever,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::boxes::parse_hex;

    #[test]
    fn reads_both_versions() {
        let edits = vec![
            Edit { duration: 500, media_time: None, rate: Edit::NORMAL_RATE },
            Edit { duration: 300, media_time: Some(7), rate: -0x8000 },
        ];
        for bytes in [
            "00000001 00000002  000001f4 ffffffff 0001 0000  0000012c 00000007 ffff 8000",
            "01000001 00000002  00000000000001f4 ffffffffffffffff 0001 0000
                                000000000000012c 0000000000000007 ffff 8000",
        ] {
            let expected = EditList { repeats: true, edits: edits.clone() };
            assert_eq!(parse_hex(bytes, EditList::parse).unwrap(), expected);
        }
    }

    #[test]
    fn counts_passes() {
        let edits = vec![Edit { duration: 400, media_time: Some(0), rate: Edit::NORMAL_RATE }; 2];
        for (repeats, duration, expected) in [
            (false, None, Plays::Once),
            (true, Some(800), Plays::Once),
            (true, Some(1200), Plays::Times(2)),
            (true, Some(2400), Plays::Times(3)),
            (true, None, Plays::Forever),
        ] {
            assert_eq!(EditList { repeats, edits: edits.clone() }.plays(duration), expected);
        }
    }
}
