//! The TIFF structure in which Exif is kept (TIFF 6.0, section 2; Exif 2.32, 4.6).

mod erase;

use std::ops::Range;

pub(super) use self::erase::{erase_xmp, without_gps};
use crate::Orientation;

/// The tag that points to the directory of camera settings.
pub const EXIF_DIRECTORY: u16 = 0x8769;
/// The tag that points to the directory of the position.
pub const GPS_DIRECTORY: u16 = 0x8825;
const INTEROPERABILITY_DIRECTORY: u16 = 0xa005;
const ORIENTATION: u16 = 0x0112;
const COPYRIGHT: u16 = 0x8298;
const IMAGE_SIZE: [u16; 2] = [0x0100, 0x0101];
const PIXEL_DIMENSIONS: [u16; 2] = [0xa002, 0xa003];

/// The tags of a first directory that describe the photograph, not how its file is laid out:
/// description, make, model, orientation, resolution, software, date, artist, rating, copyright.
const DESCRIPTIVE: [u16; 13] =
    [269, 270, 271, 272, ORIENTATION, 282, 283, 296, 305, 306, 315, 0x4746, COPYRIGHT];

const SHORT: u16 = 3;
const LONG: u16 = 4;

/// A view of Exif, or of a classic TIFF file.
#[derive(Debug, Clone, Copy)]
pub struct Tiff<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

/// A tag, and where its value lies.
#[derive(Debug, Clone)]
struct Entry {
    tag: u16,
    kind: u16,
    value: Range<usize>,
}

/// A tag and its value, lifted out of its structure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Field {
    /// The tag's number.
    pub tag: u16,
    /// The TIFF field type, 1 to 12.
    pub kind: u16,
    /// The value, in this machine's byte order.
    pub value: Vec<u8>,
}

/// What Exif says of a photograph, in a form that can move into another TIFF structure.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Fields {
    /// The descriptive tags of the first directory.
    pub main: Vec<Field>,
    /// The tags under [`EXIF_DIRECTORY`].
    pub exif: Vec<Field>,
    /// The tags under [`GPS_DIRECTORY`].
    pub gps: Vec<Field>,
}

/// The bytes in one value of a field type, and in each of the numbers that make it up.
fn sizes(kind: u16) -> Option<(usize, usize)> {
    match kind {
        1 | 2 | 6 | 7 => Some((1, 1)),
        3 | 8 => Some((2, 2)),
        4 | 9 | 11 | 13 => Some((4, 4)),
        5 | 10 => Some((8, 4)),
        12 => Some((8, 8)),
        _ => None,
    }
}

impl<'a> Tiff<'a> {
    /// None unless `bytes` start with a TIFF header.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        match bytes.first_chunk()? {
            b"II*\0" => Some(Self { bytes, big_endian: false }),
            b"MM\0*" => Some(Self { bytes, big_endian: true }),
            _ => None,
        }
    }

    /// The first TIFF structure in `bytes`. Formats disagree on whether `Exif\0\0` comes before it.
    pub fn find(bytes: &'a [u8]) -> Option<Self> {
        (0..bytes.len()).find_map(|start| Self::new(&bytes[start..]))
    }

    /// From the header on.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The orientation tag, if it is there and valid.
    pub fn orientation(&self) -> Option<Orientation> {
        let entry = self.first_directory().find(|entry| entry.tag == ORIENTATION)?;
        Orientation::from_exif(self.integer(&entry)?)
    }

    /// The descriptive tags. A maker note comes along as bytes, though one that holds offsets from
    /// the header cannot be read once it has moved.
    pub fn fields(&self) -> Fields {
        // Entries may all point at the same large value; the copies must not outgrow the source.
        let mut budget = self.bytes.len();
        let mut lift = |entry: Entry| {
            budget = budget.checked_sub(entry.value.len())?;
            let mut value = self.bytes[entry.value].to_vec();
            if self.big_endian != cfg!(target_endian = "big") {
                value.chunks_mut(sizes(entry.kind)?.1).for_each(<[u8]>::reverse);
            }
            Some(Field { tag: entry.tag, kind: entry.kind, value })
        };
        let movable = |entry: &Entry| entry.tag != INTEROPERABILITY_DIRECTORY && entry.kind != 13;
        let main = self.first_directory().filter(|entry| DESCRIPTIVE.contains(&entry.tag));
        Fields {
            main: main.filter(movable).filter_map(&mut lift).collect(),
            exif: self.subdirectory(EXIF_DIRECTORY).filter(movable).filter_map(&mut lift).collect(),
            gps: self.subdirectory(GPS_DIRECTORY).filter(movable).filter_map(&mut lift).collect(),
        }
    }

    fn number(&self, at: usize, size: usize) -> Option<usize> {
        let bytes = self.bytes.get(at..)?.get(..size)?.iter();
        let push = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
        Some(if self.big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) })
    }

    fn integer(&self, entry: &Entry) -> Option<u32> {
        let size = sizes(entry.kind).filter(|_| [SHORT, LONG, 13].contains(&entry.kind))?.0;
        self.number(entry.value.start, size)?.try_into().ok()
    }

    /// The entries whose values are whole. A damaged one costs only itself.
    fn directory(self, offset: Option<usize>) -> impl Iterator<Item = Entry> {
        let count = offset.and_then(|offset| self.number(offset, 2)).unwrap_or(0);
        (0..count).filter_map(move |index| {
            let at = offset? + 2 + 12 * index;
            let (tag, kind) = (self.number(at, 2)? as u16, self.number(at + 2, 2)? as u16);
            let size = self.number(at + 4, 4)?.checked_mul(sizes(kind)?.0)?;
            let start = if size <= 4 { at + 8 } else { self.number(at + 8, 4)? };
            let value = start..start.checked_add(size)?;
            (size > 0 && value.end <= self.bytes.len()).then_some(Entry { tag, kind, value })
        })
    }

    fn first_directory(self) -> impl Iterator<Item = Entry> {
        self.directory(self.number(4, 4))
    }

    fn subdirectory(self, tag: u16) -> impl Iterator<Item = Entry> {
        let pointer = self.first_directory().find(|entry| entry.tag == tag);
        self.directory(pointer.and_then(|entry| self.integer(&entry)).map(|offset| offset as usize))
    }
}

impl Fields {
    /// A new Exif block that holds these fields.
    pub fn to_bytes(&self) -> Vec<u8> {
        let order = if cfg!(target_endian = "big") { b"MM\0*" } else { b"II*\0" };
        let mut out = [&order[..], &[0; 4]].concat();
        let mut main = self.main.clone();
        for (tag, fields) in [(EXIF_DIRECTORY, &self.exif), (GPS_DIRECTORY, &self.gps)] {
            if !fields.is_empty() {
                let value = write_directory(fields, &mut out).to_vec();
                main.push(Field { tag, kind: LONG, value });
            }
        }
        let first = write_directory(&main, &mut out);
        out[4..8].copy_from_slice(&first);
        out
    }
}

/// Appends the long values and then the directory, and returns the directory's offset.
fn write_directory(fields: &[Field], out: &mut Vec<u8>) -> [u8; 4] {
    let mut fields: Vec<_> = fields.iter().filter_map(|f| Some((f, sizes(f.kind)?.0))).collect();
    fields.sort_by_key(|(field, _)| field.tag);
    fields.dedup_by_key(|(field, _)| field.tag);
    let long = |value: usize| (value as u32).to_ne_bytes();
    let mut directory = (fields.len() as u16).to_ne_bytes().to_vec();
    for (Field { tag, kind, value }, size) in fields {
        let mut inline = [0; 4];
        match inline.get_mut(..value.len()) {
            Some(inline) => inline.copy_from_slice(value),
            None => {
                inline = long(out.len());
                out.extend(value);
                out.resize(out.len().next_multiple_of(2), 0);
            }
        }
        directory.extend([tag.to_ne_bytes(), kind.to_ne_bytes()].as_flattened());
        directory.extend([long(value.len() / size), inline].as_flattened());
    }
    let offset = long(out.len());
    out.extend(directory.iter().chain(&[0; 4]));
    offset
}

/// A new block with the copyright notice of `exif` alone, if it has one.
pub(super) fn only_copyright(exif: &[u8]) -> Option<Vec<u8>> {
    let notice = Tiff::new(exif)?.fields().main.into_iter().find(|field| field.tag == COPYRIGHT)?;
    Some(Fields { main: vec![notice], ..Fields::default() }.to_bytes())
}

pub(super) fn mark_upright(exif: &mut [u8], width: u32, height: u32) {
    let Some(tiff) = Tiff::new(exif) else { return };
    let size = |tags: [u16; 2], entry: &Entry| {
        tags.into_iter().zip([width, height]).find(|&(tag, _)| tag == entry.tag).map(|pair| pair.1)
    };
    let main = tiff.first_directory().filter_map(|entry| match entry.tag {
        ORIENTATION => Some((1, entry)),
        _ => Some((size(IMAGE_SIZE, &entry)?, entry)),
    });
    let camera = tiff.subdirectory(EXIF_DIRECTORY);
    let camera = camera.filter_map(|entry| Some((size(PIXEL_DIMENSIONS, &entry)?, entry)));
    let (patches, big_endian) = (main.chain(camera).collect(), tiff.big_endian);
    patch(exif, patches, big_endian);
}

pub(super) fn turn(exif: &mut [u8], turn: Orientation) {
    let Some(tiff) = Tiff::new(exif) else { return };
    let entries = tiff.first_directory().filter(|entry| entry.tag == ORIENTATION);
    let turned = tiff.orientation().map(|old| old.then(turn).to_exif().into());
    let (patches, big_endian) = (turned.into_iter().zip(entries).collect(), tiff.big_endian);
    patch(exif, patches, big_endian);
}

/// Gives each entry a new value, where its old one stands.
fn patch(exif: &mut [u8], patches: Vec<(u32, Entry)>, big_endian: bool) {
    for (value, Entry { kind, value: place, .. }) in patches {
        let mut bytes = match (kind, u16::try_from(value)) {
            (SHORT, Ok(short)) => short.to_le_bytes().to_vec(),
            (LONG, _) => value.to_le_bytes().to_vec(),
            _ => continue,
        };
        if big_endian {
            bytes.reverse();
        }
        exif[place.start..][..bytes.len()].copy_from_slice(&bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Make, orientation and a strip offset, then the pixel width and an exposure time.
    fn big_endian(orientation: u8, width: u8) -> Vec<u8> {
        let parts: [&[u8]; 11] = [
            b"MM\0*\0\0\0\x08\0\x04",
            b"\x01\x0f\0\x02\0\0\0\x03Ab\0\0",
            b"\x01\x11\0\x04\0\0\0\x01\0\0\x10\0",
            &[1, 0x12, 0, 3, 0, 0, 0, 1, 0, orientation, 0, 0],
            b"\x87\x69\0\x04\0\0\0\x01\0\0\0\x3e",
            b"\0\0\0\0",
            b"\0\x02",
            b"\x82\x9a\0\x05\0\0\0\x01\0\0\0\x5c",
            &[0xa0, 2, 0, 4, 0, 0, 0, 1, 0, 0, 0, width],
            b"\0\0\0\0",
            b"\0\0\0\x01\0\0\0\x7d",
        ];
        parts.concat()
    }

    #[test]
    fn patches_in_place() {
        let mut exif = big_endian(6, 40);
        assert_eq!(Tiff::new(&exif).unwrap().orientation(), Some(Orientation::Rotate90));
        mark_upright(&mut exif, 30, 40);
        assert_eq!(exif, big_endian(1, 30));
    }

    #[test]
    fn descriptive_fields_move_to_a_new_block() {
        let fields = Tiff::new(&big_endian(8, 40)).unwrap().fields();
        assert_eq!(fields.main.iter().map(|field| field.tag).collect::<Vec<_>>(), [271, 274]);
        assert_eq!(fields.exif[0].value, [1u32, 125].map(u32::to_ne_bytes).concat());
        let mut moved = fields.to_bytes();
        assert_eq!(Tiff::new(&moved).unwrap().fields(), fields);
        mark_upright(&mut moved, 1, 1);
        assert_eq!(Tiff::new(&moved).unwrap().orientation(), Some(Orientation::Normal));
    }

    #[test]
    fn a_cut_block_gives_what_is_whole() {
        let exif = big_endian(6, 40);
        for length in 4..exif.len() {
            let orientation = Tiff::new(&exif[..length]).unwrap().orientation();
            assert_eq!(orientation.is_some(), length >= 44, "{length}");
            mark_upright(&mut exif[..length].to_vec(), 1, 1);
        }
    }
}
