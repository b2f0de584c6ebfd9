//! `iloc`: where each item's bytes are (ISO/IEC 14496-12, 8.11.3).
//!
//! All three construction methods become file offsets on the way in, so the rest of the crate
//! knows one kind of extent.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt};

use super::{ItemId, Meta};
use crate::boxes::{BoxReader, BoxWriter};
use crate::layout::{Layout, Mdat};
use crate::{Error, ErrorKind, Extent, FourCc, ItemData, Placement, Result, Source, dinf, source};

/// Extents can take no bytes to declare, and can be cut from other items' extents, so the size of
/// the box does not bound their number.
const MAX_EXTENTS: usize = 1 << 20;
/// How many times an item may be cut from an item that is cut from another.
const MAX_NESTING: usize = 8;

const IN_FILE: u16 = 0;
const IN_IDAT: u16 = 1;
const IN_ITEM: u16 = 2;

struct Entry {
    method: u16,
    data_reference: u16,
    extents: Vec<Declared>,
}

struct Declared {
    /// For [`IN_ITEM`], which of the item's `iloc` references to cut from, counting from 1.
    index: u64,
    offset: u64,
    /// 0 means all the rest.
    length: u64,
}

pub(super) fn parse(
    r: &mut BoxReader<'_>,
    meta: &mut Meta,
    source: &dyn Source,
    idat: Option<Range<u64>>,
) -> Result<()> {
    let entries = parse_entries(r, meta.items.len())?;
    let dinf = meta.other_boxes.iter().find(|other| &other.kind.0 == b"dinf");
    let self_contained = dinf.map(dinf::self_contained).unwrap_or_default();
    let mut resolver =
        Resolver { meta, entries: &entries, source, idat, self_contained, budget: MAX_EXTENTS };
    let mut located = Vec::with_capacity(meta.items.len());
    for item in &meta.items {
        located.push(resolver.locate(item.id, 0).map_err(|error| error.within(item))?);
    }
    for (item, (placement, ranges)) in meta.items.iter_mut().zip(located) {
        item.data =
            ItemData { placement, extents: ranges.into_iter().map(Extent::Source).collect() };
    }
    Ok(())
}

fn parse_entries(r: &mut BoxReader<'_>, items: usize) -> Result<HashMap<ItemId, Entry>> {
    let (version, _) = r.version_and_flags(2)?;
    let [a, b] = r.array("field sizes")?;
    let sizes = [a >> 4, a & 15, b >> 4, if version > 0 { b & 15 } else { 0 }];
    if let Some(size) = sizes.iter().find(|size| ![0, 4, 8].contains(*size)) {
        return Err(r.malformed(format_args!("a field size is {size}, not 0, 4 or 8")));
    }
    let [offset_size, length_size, base_offset_size, index_size] = sizes;

    let mut entries = HashMap::with_capacity(items);
    let mut budget = MAX_EXTENTS;
    for _ in 0..r.u16_or_u32(version == 2, "item_count")? {
        let id = ItemId(r.u16_or_u32(version == 2, "item_ID")?);
        let method = if version > 0 { r.u16("construction_method")? & 15 } else { IN_FILE };
        let data_reference = r.u16("data_reference_index")?;
        let base_offset = r.uint(base_offset_size, "base_offset")?;
        let count = r.u16("extent_count")?;
        spend(&mut budget, count.into())?;
        let mut extents = Vec::with_capacity(count.into());
        for _ in 0..count {
            extents.push(Declared {
                index: r.uint(index_size, "extent_index")?.max(1),
                offset: r.uint(offset_size, "extent_offset")?.saturating_add(base_offset),
                length: r.uint(length_size, "extent_length")?,
            });
        }
        if entries.insert(id, Entry { method, data_reference, extents }).is_some() {
            return Err(r.malformed(format_args!("item {id} is located twice")));
        }
    }
    Ok(entries)
}

fn spend(budget: &mut usize, extents: usize) -> Result<()> {
    *budget = budget.checked_sub(extents).ok_or_else(|| {
        Error::new(ErrorKind::Limit, format_args!("the file has over {MAX_EXTENTS} extents"))
    })?;
    Ok(())
}

struct Resolver<'a> {
    meta: &'a Meta,
    entries: &'a HashMap<ItemId, Entry>,
    source: &'a dyn Source,
    idat: Option<Range<u64>>,
    self_contained: Vec<bool>,
    budget: usize,
}

impl Resolver<'_> {
    fn locate(&mut self, id: ItemId, nesting: usize) -> Result<(Placement, Vec<Range<u64>>)> {
        let Some(entry) = self.entries.get(&id) else {
            return Ok((Placement::Mdat, Vec::new()));
        };
        let placement = match entry.method {
            IN_IDAT => Placement::Idat,
            IN_FILE if self.is_external(entry.data_reference) => {
                Placement::External(entry.data_reference)
            }
            IN_FILE | IN_ITEM => Placement::Mdat,
            method => return Err(Error::malformed(format_args!("construction method {method}"))),
        };
        let mut ranges = Vec::with_capacity(1);
        for extent in &entry.extents {
            spend(&mut self.budget, 1)?;
            match entry.method {
                // Whether the file holds it is checked on reading: a cut file may have other,
                // whole items.
                IN_FILE if extent.length == 0 && placement == Placement::Mdat => {
                    ranges.push(extent.offset..source::final_size(self.source)?.max(extent.offset));
                }
                IN_FILE => ranges.push(extent.offset..extent.offset.saturating_add(extent.length)),
                IN_IDAT => cut(self.idat.as_slice(), extent, "'idat'", &mut ranges)?,
                _ => cut(&self.whole_of(id, extent, nesting)?, extent, "its item", &mut ranges)?,
            }
        }
        Ok((placement, ranges))
    }

    /// The ranges of the item that `extent` of item `id` is cut from.
    fn whole_of(
        &mut self,
        id: ItemId,
        extent: &Declared,
        nesting: usize,
    ) -> Result<Vec<Range<u64>>> {
        let index = usize::try_from(extent.index - 1).unwrap_or(usize::MAX);
        spend(&mut self.budget, self.meta.references.len())?;
        let target = self.meta.references_from(id, FourCc(*b"iloc")).nth(index);
        let target = target.ok_or_else(|| Error::malformed("its 'iloc' reference is missing"))?;
        if nesting == MAX_NESTING {
            return Err(Error::malformed("its 'iloc' references run in a circle or too deep"));
        }
        match self.locate(target, nesting + 1)? {
            (Placement::External(_), _) => {
                Err(Error::new(ErrorKind::Unsupported, "it is cut from data in another file"))
            }
            (_, ranges) => Ok(ranges),
        }
    }

    /// An entry of `dinf/dref` with flag 1 stands for this very file, as index 0 does.
    fn is_external(&self, data_reference: u16) -> bool {
        let index = usize::from(data_reference).checked_sub(1);
        index.is_some_and(|index| self.self_contained.get(index) != Some(&true))
    }
}

/// Appends the file ranges that `extent` covers, when its offset counts through `whole`.
fn cut(
    whole: &[Range<u64>],
    extent: &Declared,
    name: &str,
    out: &mut Vec<Range<u64>>,
) -> Result<()> {
    let size = whole.iter().map(|range| range.end - range.start).fold(0, u64::saturating_add);
    let (mut skip, mut wanted) = (extent.offset, extent.length);
    if wanted == 0 {
        wanted = size.saturating_sub(skip);
    }
    if skip.checked_add(wanted).is_none_or(|end| end > size) {
        return Err(Error::malformed(format_args!(
            "it wants {wanted} bytes at offset {skip} of {name}, which has {size}"
        )));
    }
    for range in whole {
        let skipped = skip.min(range.end - range.start);
        let start = range.start + skipped;
        let taken = wanted.min(range.end - start);
        if taken > 0 {
            out.push(start..start + taken);
        }
        (skip, wanted) = (skip - skipped, wanted - taken);
    }
    Ok(())
}

pub(super) fn write(w: &mut BoxWriter, meta: &Meta, mdat: Mdat<'_>, idat: &Layout<'_>) {
    let mut entries = Vec::new();
    for item in &meta.items {
        let extents = item.data.extents.iter();
        let extents: Vec<_> = extents
            .filter_map(|extent| match (item.data.placement, extent) {
                (Placement::External(_), Extent::Source(range)) => {
                    Some((range.start, extent.size()))
                }
                (Placement::External(_), Extent::Bytes(_)) => {
                    w.fail(format!("{item} is in another file, so it cannot be given new bytes"));
                    None
                }
                // A length of 0 would mean the whole file.
                _ if extent.size() == 0 => None,
                (Placement::Idat, _) => Some((idat.offset(extent), extent.size())),
                _ => Some((mdat.offset(extent), extent.size())),
            })
            .collect();
        if !extents.is_empty() {
            entries.push((item, extents));
        }
    }
    let wide = entries.len() > u16::MAX.into() || entries.iter().any(|(item, _)| item.id.is_wide());
    let version = if wide { 2 } else { u8::from(idat.size() > 0) };
    let largest = entries.iter().flat_map(|(_, extents)| extents).map(|&(a, b)| a.max(b)).max();
    let size: u8 = if largest > Some(u32::MAX.into()) { 8 } else { 4 };

    w.boxed(FourCc(*b"iloc"), |w| {
        w.version_and_flags(version, 0).u8(size << 4 | size).u8(0);
        w.u16_or_u32(wide, entries.len() as u64, "item_count");
        for (item, extents) in &entries {
            let (method, data_reference) = match item.data.placement {
                Placement::Mdat => (IN_FILE, 0),
                Placement::Idat => (IN_IDAT, 0),
                Placement::External(index) => (IN_FILE, index),
            };
            w.u16_or_u32(wide, item.id.0.into(), "item_ID");
            if version > 0 {
                w.u16(method);
            }
            w.u16(data_reference).uint(2, extents.len() as u64, "extent_count");
            for &(offset, length) in extents {
                w.uint(size.into(), offset, "extent_offset");
                w.uint(size.into(), length, "extent_length");
            }
        }
    });
}
