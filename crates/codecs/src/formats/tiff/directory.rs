//! The directories of a TIFF or a BigTIFF, and which of them are pages (TIFF 6.0, section 2).

use std::collections::HashSet;

use stillbox_raster::exif::Field;

use super::tag::{self, Tag};
use crate::{Error, Result};

/// A file, and how it writes numbers.
#[derive(Clone, Copy)]
pub(super) struct File<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) big_endian: bool,
    /// The bytes in an offset: 4, or 8 in a BigTIFF.
    word: usize,
}

/// The tags of one image. A value is looked at only when it is asked for.
#[derive(Clone, Copy)]
pub(super) struct Directory<'a> {
    pub(super) file: File<'a>,
    entries: &'a [u8],
    next: u64,
}

struct Entry<'a> {
    tag: u16,
    kind: u16,
    /// The bytes in each number.
    size: usize,
    /// `None` if it does not lie within the file.
    value: Option<&'a [u8]>,
}

/// The full-size images of a file.
pub(super) struct Pages<'a> {
    pub(super) list: Vec<Directory<'a>>,
    /// Why there may have been more.
    pub(super) damage: Option<Error>,
}

impl<'a> Pages<'a> {
    /// At least one page.
    pub(super) fn read(bytes: &'a [u8]) -> Result<Self> {
        let (big_endian, word) = match bytes {
            [b'I', b'I', 42, 0, ..] => (false, 4),
            [b'I', b'I', 43, 0, ..] => (false, 8),
            [b'M', b'M', 0, 42, ..] => (true, 4),
            [b'M', b'M', 0, 43, ..] => (true, 8),
            _ => return Err(Error::malformed("the file has no TIFF header")),
        };
        let file = File { bytes, big_endian, word };
        let start = file.number_at(word, word).ok_or_else(Error::cut)?;
        if start == 0 {
            return Err(Error::malformed("the TIFF has no directory"));
        }
        let first = file.directory(start)?;
        let mut list = vec![first];
        let damage = file.follow(start, &mut list).err();
        list.retain(Directory::is_page);
        if list.is_empty() {
            // TIFF/EP and DNG put a thumbnail first, and the picture in a directory below it.
            let below = first.integers(tag::SUB_IFDS)?.take(16);
            let picture = below.filter_map(|at| file.directory(at).ok()).find(Directory::is_page);
            list.push(match (picture, &damage) {
                (None, Some(damage)) => return Err(damage.clone()),
                _ => picture.unwrap_or(first),
            });
        }
        Ok(Self { list, damage })
    }

    pub(super) fn get(&self, page: u32) -> Result<Directory<'a>> {
        let missing = || Error::invalid_options(format_args!("the TIFF has no page {page}"));
        self.list.get(page as usize).copied().ok_or_else(missing)
    }
}

impl<'a> File<'a> {
    fn number(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
    }

    fn number_at(self, at: usize, size: usize) -> Option<u64> {
        Some(self.number(self.bytes.get(at..)?.get(..size)?))
    }

    fn slice(self, at: u64, length: u64) -> Option<&'a [u8]> {
        self.bytes.get(at.try_into().ok()?..)?.get(..length.try_into().ok()?)
    }

    fn entry_size(self) -> usize {
        4 + 2 * self.word
    }

    pub(super) fn directory(self, at: u64) -> Result<Directory<'a>> {
        let count_size = if self.word == 8 { 8 } else { 2 };
        let count = self.number(self.slice(at, count_size).ok_or_else(Error::cut)?);
        let (start, length) = (at + count_size, count.saturating_mul(self.entry_size() as u64));
        let entries = self.slice(start, length).ok_or_else(Error::cut)?;
        let next = self.number_at((start + length) as usize, self.word).unwrap_or(0);
        Ok(Directory { file: self, entries, next })
    }

    /// Adds the directories that follow the one at `start`, which `list` holds.
    fn follow(self, start: u64, list: &mut Vec<Directory<'a>>) -> Result<()> {
        // Directories that do not overlap fit in the file, and that bounds the work.
        let (mut seen, mut total) = (HashSet::from([start]), 0);
        while let Some(at) = list.last().map(|last| last.next).filter(|&at| at != 0) {
            let directory = self.directory(at)?;
            total += directory.entries.len();
            if !seen.insert(at) || total > self.bytes.len() {
                return Err(Error::malformed("the TIFF's directories overlap or form a loop"));
            }
            if directory.entry(tag::IMAGE_WIDTH).is_none() {
                return Err(missing(tag::IMAGE_WIDTH));
            }
            list.push(directory);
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
            let value = match length <= file.word as u64 {
                true => Some(&place[..length as usize]),
                false => file.slice(file.number(place), length),
            };
            Some(Entry { tag, kind, size, value })
        })
    }

    fn entry(self, tag: Tag) -> Option<Entry<'a>> {
        self.entries().find(|entry| entry.tag == tag.number)
    }

    /// The value as it is stored; empty if the tag is absent.
    pub(super) fn bytes(self, tag: Tag) -> Result<&'a [u8]> {
        let value = self.entry(tag).map_or(Some(&[][..]), |entry| entry.value);
        value.ok_or_else(|| Error::cut().within(tag.name))
    }

    /// None if the tag is absent.
    pub(super) fn integers(self, tag: Tag) -> Result<impl ExactSizeIterator<Item = u64> + 'a> {
        let size = match self.entry(tag) {
            Some(Entry { kind: 2 | 5 | 10..=12, .. }) => {
                return Err(Error::malformed(format_args!("{} is not an integer", tag.name)));
            }
            entry => entry.map_or(1, |entry| entry.size),
        };
        Ok(self.bytes(tag)?.chunks_exact(size).map(move |bytes| self.file.number(bytes)))
    }

    /// The tag's first value.
    pub(super) fn integer(self, tag: Tag) -> Result<Option<u32>> {
        let first = self.integers(tag)?.next().map(u32::try_from).transpose();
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
        let value = self.entry(tag).filter(|entry| entry.kind == 5)?.value?;
        let fractions = <&[[u8; 8]; N]>::try_from(value.as_chunks().0).ok()?;
        let number = |bytes: &[u8]| self.file.number(bytes) as f32;
        let fractions = fractions.map(|bytes| number(&bytes[..4]) / number(&bytes[4..]));
        fractions.iter().all(|fraction| fraction.is_finite()).then_some(fractions)
    }

    /// Copies of the entries whose values are whole and at most `max_length` bytes long.
    pub(super) fn fields(self, max_length: usize) -> Vec<Field> {
        // Entries may all point at one large value; the copies must not outgrow the file.
        let mut budget = self.file.bytes.len();
        let lift = |Entry { tag, kind, size, value }: Entry<'_>| {
            let value = value.filter(|value| value.len() <= max_length)?;
            budget = budget.checked_sub(value.len())?;
            let mut value = value.to_vec();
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
