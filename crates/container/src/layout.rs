//! Decides where each extent goes in the `mdat` or `idat` being written.

use std::io::Write;
use std::ops::Range;

use foldhash::{HashMap, HashMapExt, HashSet};

use crate::{Extent, FourCc, Item, ItemId, Meta, Placement, Result, Source};

/// Source data is copied in pieces of this size, so that memory does not grow with the file. A
/// piece stays in the cache, and the allocator reuses it.
const COPY_BYTES: u64 = 64 << 10;

/// The payload of one data box. Bytes that nothing uses any more are not in it.
pub(crate) struct Layout<'a> {
    pieces: Vec<Piece<'a>>,
    offsets: HashMap<Key, u64>,
    size: u64,
}

enum Piece<'a> {
    Bytes(&'a [u8]),
    Source(Range<u64>),
}

/// One range of the source is written once, however many use it. Supplied bytes go by address.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Source(Range<u64>),
    Bytes(*const Extent),
}

impl Key {
    fn of(extent: &Extent) -> Self {
        match extent {
            Extent::Source(range) => Self::Source(range.clone()),
            Extent::Bytes(_) => Self::Bytes(extent),
        }
    }
}

/// The order of new data, such that a reader of a file that is still arriving has all else
/// before the colour.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Description,
    Companion,
    /// At this offset of the file that was parsed. Such data keeps its order, which keeps
    /// interleaved layers interleaved and ranges that overlap shared.
    Parsed(u64),
    Picture,
    Sample,
}

/// What a data box is to hold.
#[derive(Default)]
pub(crate) struct Contents<'a> {
    /// Whether ranges of the source are those of a parsed file, and not new data kept outside
    /// memory.
    is_parsed: bool,
    extents: Vec<(Rank, &'a Extent)>,
    /// Extents that are written once, along with all that hold the same bytes.
    shared: Vec<&'a Extent>,
}

impl<'a> Contents<'a> {
    pub(crate) fn new(is_parsed: bool) -> Self {
        Self { is_parsed, ..Self::default() }
    }

    pub(crate) fn add_items(
        &mut self,
        meta: &'a Meta,
        placement: Placement,
        source: &dyn Source,
    ) -> Result<()> {
        let companions = companions(meta);
        for item in meta.items.iter().filter(|item| item.data.placement == placement) {
            let rank = match companions.contains(&item.id) {
                _ if is_description(item) => Rank::Description,
                true => Rank::Companion,
                false => Rank::Picture,
            };
            for extent in &item.data.extents {
                extent.check(source).map_err(|error| error.within(item))?;
                self.add(rank, extent);
            }
        }
        Ok(())
    }

    /// Samples follow the items, in the order in which they are added.
    pub(crate) fn add_samples(&mut self, samples: &'a Extent) {
        self.add(Rank::Sample, samples);
    }

    pub(crate) fn share(&mut self, extent: &'a Extent) {
        self.shared.push(extent);
    }

    fn add(&mut self, rank: Rank, extent: &'a Extent) {
        self.extents.push(match extent {
            Extent::Source(range) if self.is_parsed => (Rank::Parsed(range.start), extent),
            _ => (rank, extent),
        });
    }

    pub(crate) fn lay_out(mut self) -> Layout<'a> {
        self.extents.sort_by_key(|&(rank, _)| rank);
        let mut layout = Layout {
            pieces: Vec::new(),
            offsets: HashMap::with_capacity(self.extents.len()),
            size: 0,
        };
        for (rank, extent) in self.extents {
            let twin = self.shared.iter().find(|&&twin| rank != Rank::Sample && twin == extent);
            let first = twin.copied().unwrap_or(extent);
            let offset = match layout.offsets.get(&Key::of(first)) {
                Some(&offset) => offset,
                None => layout.place(first),
            };
            layout.offsets.extend([(Key::of(first), offset), (Key::of(extent), offset)]);
        }
        layout
    }
}

impl<'a> Layout<'a> {
    fn place(&mut self, extent: &'a Extent) -> u64 {
        let offset = self.size;
        match (extent, self.pieces.last_mut()) {
            (Extent::Source(range), Some(Piece::Source(run)))
                if (run.start..=run.end).contains(&range.start) =>
            {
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

    /// Where an extent that was among the contents starts, from the start of the payload.
    pub(crate) fn offset(&self, extent: &Extent) -> u64 {
        self.offsets[&Key::of(extent)]
    }

    pub(crate) fn write(&self, source: &dyn Source, out: &mut dyn Write) -> Result<()> {
        self.pieces.iter().try_for_each(|piece| match piece {
            Piece::Bytes(bytes) => Ok(out.write_all(bytes)?),
            Piece::Source(range) => copy(source, range.clone(), out),
        })
    }
}

/// The `mdat` being written, for the boxes that point into it.
#[derive(Clone, Copy)]
pub(crate) struct Mdat<'a> {
    pub(crate) layout: &'a Layout<'a>,
    /// The file offset of its payload.
    pub(crate) start: u64,
}

impl Mdat<'_> {
    pub(crate) fn offset(&self, extent: &Extent) -> u64 {
        self.start + self.layout.offset(extent)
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

fn is_description(item: &Item) -> bool {
    matches!(&item.kind.0, b"Exif" | b"mime" | b"uri " | b"grid" | b"iovl" | b"tmap" | b"sato")
}

/// Auxiliary images, thumbnails and gain maps, and their tiles.
fn companions(meta: &Meta) -> HashSet<ItemId> {
    let mut ids = HashSet::default();
    for reference in &meta.references {
        match reference.kind {
            FourCc::AUXL | FourCc::THMB => _ = ids.insert(reference.from),
            FourCc::DIMG if meta.item(reference.from).is_some_and(|i| i.kind == FourCc::TMAP) => {
                ids.extend(reference.to.get(1));
            }
            _ => {}
        }
    }
    let derived = meta.references.iter().filter(|r| r.kind == FourCc::DIMG);
    let tiles: Vec<_> = derived.filter(|r| ids.contains(&r.from)).flat_map(|r| &r.to).collect();
    ids.extend(tiles);
    ids
}
