//! Takes tags out of Exif in place. No offset moves, so maker notes stay readable.

use std::ops::Range;

use super::{EXIF_DIRECTORY, GPS_DIRECTORY, INTEROPERABILITY_DIRECTORY, Tiff, sizes};
use crate::metadata::xmp;

const XMP: u16 = 700;
const SUB_DIRECTORIES: u16 = 330;

/// Real blocks have a handful.
const MAX_DIRECTORIES: usize = 64;
const HEADER_BYTES: usize = 8;
const ENTRY_BYTES: usize = 12;

/// `exif` without its position, or none if it is too damaged to tell where that is.
pub(in crate::metadata) fn without_gps(mut exif: Vec<u8>) -> Option<Vec<u8>> {
    erase_gps(&mut exif)?;
    // A thumbnail or preview is a JPEG, which can have Exif of its own.
    let marker = b"Exif\0\0";
    let starts = (0..exif.len()).filter(|&at| exif[at..].starts_with(marker));
    let nested = starts.map(|at| at + marker.len()).filter(|&at| Tiff::new(&exif[at..]).is_some());
    let nested: Vec<_> = nested.collect();
    (nested.len() <= MAX_DIRECTORIES).then_some(())?;
    nested.into_iter().try_for_each(|at| erase_gps(&mut exif[at..]))?;
    Some(exif)
}

/// Takes out the XMP packet that some writers keep in a tag.
pub(in crate::metadata) fn erase_xmp(exif: &mut [u8]) {
    erase(exif, |tiff, at| match tiff.number(at, 2)? as u16 {
        XMP => Some(Some(vec![tiff.value_at(at)?])),
        _ => Some(None),
    });
}

fn erase_gps(exif: &mut [u8]) -> Option<()> {
    let others = Tiff::new(exif)?.directories()?;
    erase(exif, |tiff, at| match tiff.number(at, 2)? as u16 {
        GPS_DIRECTORY => match tiff.number(at + 8, 4)? {
            // Cameras with no fix leave a pointer to nowhere.
            offset if offset < HEADER_BYTES || others.contains(&offset) => Some(Some(Vec::new())),
            offset => {
                let entries = tiff.entries(offset)?;
                let table = offset..entries.end + 4;
                let values = entries.step_by(ENTRY_BYTES).map(|at| tiff.value_at(at));
                values.chain([Some(table)]).collect::<Option<_>>().map(Some)
            }
        },
        XMP => {
            let value = tiff.value_at(at)?;
            let packet = tiff.bytes.get(value.clone());
            let is_clean =
                packet.is_some_and(|p| xmp::without_gps(p.to_vec()).as_deref() == Some(p));
            Some((!is_clean).then(|| vec![value]))
        }
        _ => Some(None),
    })
}

/// Removes each entry for which `doomed` names the bytes to blank. None if that or the walk fails.
fn erase(
    exif: &mut [u8],
    doomed: impl Fn(Tiff<'_>, usize) -> Option<Option<Vec<Range<usize>>>>,
) -> Option<()> {
    let big_endian = Tiff::new(exif)?.big_endian;
    for directory in Tiff::new(exif)?.directories()? {
        // Backwards, since removing an entry moves those after it.
        for at in Tiff::new(exif)?.entries(directory)?.step_by(ENTRY_BYTES).rev() {
            let Some(blanks) = doomed(Tiff::new(exif)?, at)? else { continue };
            let entries = Tiff::new(exif)?.entries(directory)?;
            for Range { start, end } in blanks {
                let end = end.min(exif.len());
                exif[start.min(end)..end].fill(0);
            }
            // The offset of the next directory follows the entries.
            let end = exif.len().min(entries.end + 4);
            let rest = exif.get_mut(at..end).filter(|rest| rest.len() >= ENTRY_BYTES)?;
            rest[..ENTRY_BYTES].fill(0);
            rest.rotate_left(ENTRY_BYTES);
            let count = (entries.len() / ENTRY_BYTES - 1) as u16;
            let count = if big_endian { count.to_be_bytes() } else { count.to_le_bytes() };
            exif[directory..][..2].copy_from_slice(&count);
        }
    }
    Some(())
}

impl Tiff<'_> {
    /// The bytes of a directory's entries, or none unless all of them are there.
    fn entries(&self, directory: usize) -> Option<Range<usize>> {
        let size = self.number(directory, 2)? * ENTRY_BYTES;
        Some(directory + 2..directory + 2 + size).filter(|range| range.end <= self.bytes.len())
    }

    /// Where the value of the entry `at` claims to be, or none if its type is unknown.
    fn value_at(&self, at: usize) -> Option<Range<usize>> {
        let size = match self.number(at + 4, 4)? {
            0 => 0,
            count => count.saturating_mul(sizes(self.number(at + 2, 2)? as u16)?.0),
        };
        let start = if size <= 4 { at + 8 } else { self.number(at + 8, 4)? };
        Some(start..start.saturating_add(size))
    }

    /// The whole directories, but for that of the position. None if the first is not among them.
    fn directories(&self) -> Option<Vec<usize>> {
        let mut found = vec![self.number(4, 4).filter(|&first| first >= HEADER_BYTES)?];
        let mut done = 0;
        while let Some(&directory) = found.get(done) {
            done += 1;
            let pointers = self.directory(Some(directory)).filter(|entry| {
                [EXIF_DIRECTORY, INTEROPERABILITY_DIRECTORY, SUB_DIRECTORIES].contains(&entry.tag)
            });
            let places = pointers.flat_map(|entry| entry.value.step_by(4));
            for offset in
                places.chain([self.entries(directory)?.end]).flat_map(|at| self.number(at, 4))
            {
                if offset >= HEADER_BYTES
                    && self.entries(offset).is_some()
                    && !found.contains(&offset)
                {
                    found.push(offset);
                    (found.len() <= MAX_DIRECTORIES).then_some(())?;
                }
            }
        }
        Some(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEADER: &[u8] = b"MM\0*\0\0\0\x08";
    const MAKE: &[u8] = b"\x01\x0f\0\x02\0\0\0\x03Ab\0\0";
    const RATING: &[u8] = b"\x90\0\0\x03\0\0\0\x01\0\x05\0\0";

    /// A make, the position and one more tag; then a latitude's reference and its value.
    fn located() -> Vec<u8> {
        let parts: [&[u8]; 9] = [
            HEADER,
            b"\0\x03",
            MAKE,
            b"\x88\x25\0\x04\0\0\0\x01\0\0\0\x32",
            RATING,
            b"\0\0\0\0\0\x02",
            b"\0\x01\0\x02\0\0\0\x02N\0\0\0",
            b"\0\x02\0\x05\0\0\0\x01\0\0\0\x50\0\0\0\0",
            b"LATITUDE",
        ];
        parts.concat()
    }

    fn unlocated() -> Vec<u8> {
        let mut exif = [HEADER, b"\0\x02", MAKE, RATING].concat();
        exif.resize(located().len(), 0);
        exif
    }

    #[test]
    fn the_position_is_blanked_here_and_in_a_thumbnail() {
        let with_thumbnail = |exif: Vec<u8>| [&exif[..], b"\xff\xe1..Exif\0\0", &exif].concat();
        assert_eq!(without_gps(with_thumbnail(located())), Some(with_thumbnail(unlocated())));
        assert_eq!(without_gps(unlocated()), Some(unlocated()));
    }

    #[test]
    fn damage_never_lets_the_position_through() {
        let exif = located();
        for length in 0..exif.len() {
            let kept = without_gps(exif[..length].to_vec());
            assert!(kept.is_none_or(|kept| kept == unlocated()[..length]), "{length}");
        }
        for at in 0..exif.len() {
            for value in [0, 8, 0x20, 0xff] {
                let mut damaged = exif.clone();
                damaged[at] = value;
                without_gps(damaged);
            }
        }
    }
}
