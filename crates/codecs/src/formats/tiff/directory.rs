//! The directories of a TIFF or a BigTIFF, and which of them are pages (TIFF 6.0, section 2).

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use stillbox_container::Source;
use stillbox_raster::exif::Field;

use super::photometric::{LINEAR_RAW, SENSOR_MOSAIC};
use super::tag::{self, Tag};
use crate::formats::input::read_at;
use crate::{Error, ErrorKind, Result};

/// A file, and how it writes numbers.
pub(super) struct File<'s> {
    pub(super) source: Arc<dyn Source + 's>,
    pub(super) big_endian: bool,
    /// The bytes in an offset: 4, or 8 in a BigTIFF.
    word: usize,
}

/// A directory as it is stored.
#[derive(Clone)]
pub(super) struct Table {
    entries: Vec<u8>,
    next: u64,
}

/// The tags of one image. A value is read only when it is asked for.
#[derive(Clone, Copy)]
pub(super) struct Directory<'a> {
    pub(super) file: &'a File<'a>,
    entries: &'a [u8],
}

struct Entry<'a> {
    tag: u16,
    kind: u16,
    /// The bytes in each number.
    size: usize,
    /// The bytes in all of them.
    length: u64,
    /// The value if it fits, and otherwise its offset.
    place: &'a [u8],
}

/// The full-size images of a file.
pub(super) struct Pages<'s> {
    file: File<'s>,
    pub(super) list: Vec<Table>,
    /// Why there may have been more.
    pub(super) damage: Option<Error>,
}

impl<'s> Pages<'s> {
    /// At least one page.
    pub(super) fn open(source: Arc<dyn Source + 's>) -> Result<Self> {
        let (big_endian, word) = match *read_at(&*source, 0, 4)? {
            [b'I', b'I', 42, 0] => (false, 4),
            [b'I', b'I', 43, 0] => (false, 8),
            [b'M', b'M', 0, 42] => (true, 4),
            [b'M', b'M', 0, 43] => (true, 8),
            _ => return Err(Error::malformed("the file has no TIFF header")),
        };
        let file = File { source, big_endian, word };
        let start = file.number_at(word as u64, word)?;
        if start == 0 {
            return Err(Error::malformed("the TIFF has no directory"));
        }
        let first = file.table(start)?;
        if file.is_camera_raw(&first) {
            return Err(Error::unsupported(
                "this is a camera raw file, which must be developed first",
            ));
        }
        let mut list = vec![first.clone()];
        let damage = match file.follow(start, &mut list) {
            Err(error) if error.kind() == ErrorKind::Io => return Err(error),
            outcome => outcome.err(),
        };
        let is_page = |table: &Table| file.directory(table).is_page();
        list.retain(is_page);
        if list.is_empty() {
            // TIFF/EP puts a thumbnail first, and the picture in a directory below it.
            let picture = file.below(&first).find(is_page);
            list.push(match (picture, &damage) {
                (None, Some(damage)) => return Err(damage.clone()),
                (picture, _) => picture.unwrap_or(first),
            });
        }
        Ok(Self { file, list, damage })
    }

    pub(super) fn get(&self, page: u32) -> Result<Directory<'_>> {
        let missing = || Error::invalid_options(format_args!("the TIFF has no page {page}"));
        Ok(self.file.directory(self.list.get(page as usize).ok_or_else(missing)?))
    }
}

impl File<'_> {
    fn number(&self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
    }

    fn number_at(&self, at: u64, size: usize) -> Result<u64> {
        Ok(self.number(&read_at(&*self.source, at, size as u64)?))
    }

    fn entry_size(&self) -> usize {
        4 + 2 * self.word
    }

    pub(super) fn table(&self, at: u64) -> Result<Table> {
        /// A directory can have each tag once.
        const MAX_ENTRIES: u64 = 1 << 16;
        let count_size = if self.word == 8 { 8 } else { 2 };
        let count = self.number_at(at, count_size)?;
        if count > MAX_ENTRIES {
            return Err(Error::malformed(format_args!("a TIFF directory has {count} entries")));
        }
        let (start, length) = (at + count_size as u64, count * self.entry_size() as u64);
        let entries = read_at(&*self.source, start, length)?.into_owned();
        let next = match self.number_at(start + length, self.word) {
            Err(error) if error.is_cut() => 0,
            next => next?,
        };
        Ok(Table { entries, next })
    }

    pub(super) fn directory<'a>(&'a self, table: &'a Table) -> Directory<'a> {
        Directory { file: self, entries: &table.entries }
    }

    /// The first few of its SubIFDs that can be read.
    fn below(&self, table: &Table) -> impl Iterator<Item = Table> + use<> {
        let offsets = self.directory(table).first_integers(tag::SUB_IFDS, 16).into_iter().flatten();
        offsets.filter_map(|at| self.table(at).ok()).collect::<Vec<_>>().into_iter()
    }

    /// Such a file's first directory is often a preview, which must not pass for the photo.
    fn is_camera_raw(&self, first: &Table) -> bool {
        // Canon's CR2 has its mark between the header and a directory at 16.
        let is_canon =
            read_at(&*self.source, 4, 8).is_ok_and(|bytes| *bytes == *b"\x10\0\0\0CR\x02\0");
        let is_sensor_data = |table: Table| {
            let photometric = self.directory(&table).integer(tag::PHOTOMETRIC);
            matches!(photometric, Ok(Some(SENSOR_MOSAIC | LINEAR_RAW)))
        };
        is_canon
            || self.directory(first).entry(tag::DNG_VERSION).is_some()
            || self.below(first).any(is_sensor_data)
    }

    /// Adds the directories that follow the one at `start`, which `list` holds.
    fn follow(&self, start: u64, list: &mut Vec<Table>) -> Result<()> {
        // Directories that do not overlap fit in the file, and that bounds the work.
        let (mut seen, mut total) = (HashSet::from([start]), 0);
        while let Some(at) = list.last().map(|last| last.next).filter(|&at| at != 0) {
            let table = self.table(at)?;
            total += table.entries.len() as u64;
            if !seen.insert(at) || total > self.source.size() {
                return Err(Error::malformed("the TIFF's directories overlap or form a loop"));
            }
            if self.directory(&table).entry(tag::IMAGE_WIDTH).is_none() {
                return Err(missing(tag::IMAGE_WIDTH));
            }
            list.push(table);
        }
        Ok(())
    }
}

impl<'a> Directory<'a> {
    /// Neither a smaller copy of another image nor a mask for one.
    fn is_page(&self) -> bool {
        const REDUCED_OR_MASK: u32 = 0b101;
        const REDUCED: u32 = 2;
        let value = |tag| self.integer(tag).ok().flatten().unwrap_or(0);
        value(tag::NEW_SUBFILE_TYPE) & REDUCED_OR_MASK == 0 && value(tag::SUBFILE_TYPE) != REDUCED
    }

    /// Those of an unknown type are skipped, as the standard asks.
    fn entries(self) -> impl Iterator<Item = Entry<'a>> {
        let file = self.file;
        self.entries.chunks_exact(file.entry_size()).filter_map(move |entry| {
            let (tag, kind) = (file.number(&entry[..2]) as u16, file.number(&entry[2..4]) as u16);
            let (size, numbers) = match kind {
                1 | 2 | 6 | 7 => (1, 1),
                3 | 8 => (2, 1),
                4 | 9 | 11 | 13 => (4, 1),
                5 | 10 => (4, 2),
                12 | 16..=18 => (8, 1),
                _ => return None,
            };
            let (count, place) = entry[4..].split_at(file.word);
            let length = file.number(count).saturating_mul(numbers * size as u64);
            Some(Entry { tag, kind, size, length, place })
        })
    }

    fn entry(self, tag: Tag) -> Option<Entry<'a>> {
        self.entries().find(|entry| entry.tag == tag.number)
    }

    /// The start of a value, or all of one that has at most `most` bytes.
    fn value(self, entry: &Entry<'a>, most: u64) -> Result<Cow<'a, [u8]>> {
        let length = entry.length.min(most);
        match entry.length <= self.file.word as u64 {
            true => Ok(entry.place[..length as usize].into()),
            false => read_at(&*self.file.source, self.file.number(entry.place), length),
        }
    }

    /// The value as it is stored; empty if the tag is absent.
    pub(super) fn bytes(self, tag: Tag) -> Result<Cow<'a, [u8]>> {
        let value = self.entry(tag).map(|entry| self.value(&entry, u64::MAX));
        Ok(value.transpose().map_err(|error| error.within(tag.name))?.unwrap_or_default())
    }

    /// None if the tag is absent.
    pub(super) fn integers(self, tag: Tag) -> Result<impl ExactSizeIterator<Item = u64> + 'a> {
        self.first_integers(tag, u64::MAX)
    }

    fn first_integers(
        self,
        tag: Tag,
        most: u64,
    ) -> Result<impl ExactSizeIterator<Item = u64> + 'a> {
        let (size, bytes) = match self.entry(tag) {
            Some(Entry { kind: 2 | 5 | 10..=12, .. }) => {
                return Err(Error::malformed(format_args!("{} is not an integer", tag.name)));
            }
            Some(entry) => {
                let value = self.value(&entry, most.saturating_mul(entry.size as u64));
                (entry.size, value.map_err(|error| error.within(tag.name))?)
            }
            None => (1, Cow::default()),
        };
        Ok((0..bytes.len() / size).map(move |i| self.file.number(&bytes[i * size..][..size])))
    }

    /// The tag's first value.
    pub(super) fn integer(self, tag: Tag) -> Result<Option<u32>> {
        let first = self.first_integers(tag, 1)?.next().map(u32::try_from).transpose();
        first.map_err(|_| Error::malformed(format_args!("{} is too large", tag.name)))
    }

    /// The first value of a tag that must be there and cannot be 0.
    pub(super) fn positive(self, tag: Tag) -> Result<u32> {
        match self.integer(tag)?.ok_or_else(|| missing(tag))? {
            0 => Err(Error::malformed(format_args!("{} is 0", tag.name))),
            value => Ok(value),
        }
    }

    /// The tag's value, if it is `N` well-formed fractions.
    pub(super) fn fractions<const N: usize>(self, tag: Tag) -> Option<[f32; N]> {
        let entry = self.entry(tag).filter(|entry| entry.kind == 5)?;
        let value = self.value(&entry, u64::MAX).ok()?;
        let fractions = <&[[u8; 8]; N]>::try_from(value.as_chunks().0).ok()?;
        let number = |bytes: &[u8]| self.file.number(bytes) as f32;
        let fractions = fractions.map(|bytes| number(&bytes[..4]) / number(&bytes[4..]));
        fractions.iter().all(|fraction| fraction.is_finite()).then_some(fractions)
    }

    /// Copies of the entries whose values are whole and at most `max_length` bytes long.
    pub(super) fn fields(self, max_length: u64) -> Vec<Field> {
        // Entries may all point at one large value; the copies must not outgrow the file.
        let mut budget = self.file.source.size();
        let lift = |entry @ Entry { tag, kind, size, length, .. }: Entry<'a>| {
            let left = budget.checked_sub(length).filter(|_| length <= max_length)?;
            let mut value = self.value(&entry, length).ok()?.into_owned();
            budget = left;
            if self.file.big_endian != cfg!(target_endian = "big") {
                value.chunks_mut(size).for_each(<[u8]>::reverse);
            }
            Some(Field { tag, kind, value })
        };
        self.entries().filter_map(lift).collect()
    }
}

fn missing(tag: Tag) -> Error {
    Error::malformed(format_args!("the TIFF has no {}", tag.name))
}
