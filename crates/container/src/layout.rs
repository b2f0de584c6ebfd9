//! Decides where each extent goes in the `mdat` or `idat` being written.

use std::collections::HashMap;
use std::io::Write;
use std::ops::Range;

use crate::{Extent, FourCc, Item, ItemId, Meta, Placement, Result, Source};

/// Source data is copied in pieces of this size, so that memory does not grow with the file.
const COPY_BYTES: u64 = 1 << 20;

/// The payload of one data box.
///
/// New metadata comes first and new auxiliary images next, so that a reader of a file that is
/// still arriving has them before the colour. Data from the source keeps its order, which keeps
/// interleaved layers interleaved, and ranges that items share stay shared. Bytes that no item
/// uses any more are gone.
pub(crate) struct Layout<'a> {
    pieces: Vec<Piece<'a>>,
    offsets: HashMap<(ItemId, usize), u64>,
    size: u64,
}

enum Piece<'a> {
    Bytes(&'a [u8]),
    Source(Range<u64>),
}

impl<'a> Layout<'a> {
    pub(crate) fn new(meta: &'a Meta, placement: Placement, source: &dyn Source) -> Result<Self> {
        let mut extents = Vec::new();
        for item in meta.items.iter().filter(|item| item.data.placement == placement) {
            for (index, extent) in item.data.extents.iter().enumerate() {
                extent.check(source).map_err(|error| error.within(item))?;
                let order = match extent {
                    Extent::Bytes(_) if is_metadata(item) => (0, 0),
                    Extent::Bytes(_) if is_auxiliary(meta, item) => (1, 0),
                    Extent::Source(range) => (2, range.start),
                    Extent::Bytes(_) => (3, 0),
                };
                extents.push((order, (item.id, index), extent));
            }
        }
        extents.sort_by_key(|&(order, ..)| order);

        let mut layout = Self { pieces: Vec::new(), offsets: HashMap::new(), size: 0 };
        for (_, key, extent) in extents {
            let offset = layout.place(extent);
            layout.offsets.insert(key, offset);
        }
        Ok(layout)
    }

    fn place(&mut self, extent: &'a Extent) -> u64 {
        let offset = self.size;
        match (extent, self.pieces.last_mut()) {
            (Extent::Source(range), Some(Piece::Source(run))) if range.start <= run.end => {
                let shared = run.end - range.start;
                self.size += range.end.saturating_sub(run.end);
                run.end = run.end.max(range.end);
                return offset - shared;
            }
            (Extent::Source(range), _) => self.pieces.push(Piece::Source(range.clone())),
            (Extent::Bytes(bytes), _) => self.pieces.push(Piece::Bytes(bytes)),
        }
        self.size += extent.size();
        offset
    }

    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    /// Where an extent of an item in this box starts, from the start of the payload.
    pub(crate) fn offset(&self, item: ItemId, extent: usize) -> u64 {
        self.offsets[&(item, extent)]
    }

    pub(crate) fn write(&self, source: &dyn Source, out: &mut dyn Write) -> Result<()> {
        self.pieces.iter().try_for_each(|piece| match piece {
            Piece::Bytes(bytes) => Ok(out.write_all(bytes)?),
            Piece::Source(range) => copy(source, range.clone(), out),
        })
    }
}

pub(crate) fn copy(source: &dyn Source, mut range: Range<u64>, out: &mut dyn Write) -> Result<()> {
    while !range.is_empty() {
        let end = range.end.min(range.start.saturating_add(COPY_BYTES));
        out.write_all(&source.read(range.start..end)?)?;
        range.start = end;
    }
    Ok(())
}

fn is_metadata(item: &Item) -> bool {
    [FourCc::EXIF, FourCc::MIME, FourCc::URI].contains(&item.kind)
}

fn is_auxiliary(meta: &Meta, item: &Item) -> bool {
    meta.references_from(item.id, FourCc::AUXL).next().is_some()
}
