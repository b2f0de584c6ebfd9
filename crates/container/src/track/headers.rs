//! `mvhd`, `tkhd` and `mdhd` (ISO/IEC 14496-12, 8.2.2, 8.3.2 and 8.4.2).

use crate::Result;
use crate::boxes::BoxReader;

/// The fields that `mvhd` and `mdhd` both start with.
#[derive(Debug, PartialEq)]
pub(super) struct Clock {
    pub(super) timescale: u32,
    pub(super) duration: Option<u64>,
}

impl Clock {
    pub(super) fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        let (time_size, _) = skip_dates(r)?;
        Ok(Self { timescale: r.u32("timescale")?, duration: duration(r, time_size)? })
    }
}

#[derive(Debug, PartialEq)]
pub(super) struct TrackHeader {
    pub(super) flags: u32,
    pub(super) id: u32,
    pub(super) duration: Option<u64>,
    pub(super) alternate_group: u16,
    pub(super) matrix: [i32; 9],
    pub(super) width: u32,
    pub(super) height: u32,
}

impl TrackHeader {
    pub(super) fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        let (time_size, flags) = skip_dates(r)?;
        let id = r.u32("track_ID")?;
        r.bytes(4, "reserved")?;
        let duration = duration(r, time_size)?;
        r.bytes(10, "reserved and layer")?;
        let alternate_group = r.u16("alternate_group")?;
        r.bytes(4, "volume and reserved")?;
        let mut matrix = [0; 9];
        for value in &mut matrix {
            *value = r.u32("matrix")?.cast_signed();
        }
        let mut pixels = |field| r.u32(field).map(|fixed| fixed.saturating_add(0x8000) >> 16);
        let (width, height) = (pixels("width")?, pixels("height")?);
        Ok(Self { flags, id, duration, alternate_group, matrix, width, height })
    }
}

/// Returns the bytes in each of the box's times, and its flags.
fn skip_dates(r: &mut BoxReader<'_>) -> Result<(u8, u32)> {
    let (version, flags) = r.version_and_flags(1)?;
    let time_size = 4 << version;
    r.bytes((2 * time_size).into(), "creation_time and modification_time")?;
    Ok((time_size, flags))
}

fn duration(r: &mut BoxReader<'_>, size: u8) -> Result<Option<u64>> {
    let all_ones = u64::MAX >> (64 - 8 * size);
    Ok(Some(r.uint(size, "duration")?).filter(|&duration| duration != all_ones))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::boxes::parse_hex;

    #[test]
    fn reads_clocks_of_both_versions() {
        let narrow = parse_hex("00000000 00000001 00000002 000003e8 ffffffff", Clock::parse);
        assert_eq!(narrow.unwrap(), Clock { timescale: 1000, duration: None });
        let wide = "01000000 0000000000000001 0000000000000002 0000001e 00000000ffffffff";
        let expected = Clock { timescale: 30, duration: Some(0xffff_ffff) };
        assert_eq!(parse_hex(wide, Clock::parse).unwrap(), expected);
    }

    #[test]
    fn reads_a_turned_track() {
        let bytes = "00000003 00000001 00000002 00000007 00000000 00000640
            0000000000000000 0000 0002 0000 0000
            00000000 00010000 00000000  ffff0000 00000000 00000000  00000000 00000000 40000000
            02800000 01dfc000";
        let expected = TrackHeader {
            flags: 3,
            id: 7,
            duration: Some(1600),
            alternate_group: 2,
            matrix: [0, 65536, 0, -65536, 0, 0, 0, 0, 1 << 30],
            width: 640,
            height: 480,
        };
        assert_eq!(parse_hex(bytes, TrackHeader::parse).unwrap(), expected);
    }
}
