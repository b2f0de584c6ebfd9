//! A whole file: the top-level boxes.

use std::io::Write;

use crate::boxes::BoxWriter;
use crate::layout::{self, Layout};
use crate::scan::{Scan, Until};
use crate::{Error, ErrorKind, Extent, FileType, FourCc, Meta, Placement, Result, Source, Track};

const MDAT: FourCc = FourCc(*b"mdat");
const MOOV: FourCc = FourCc(*b"moov");

/// Everything in a HEIF file but its bulk data.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Container {
    /// The brands.
    pub file_type: FileType,
    /// The items. Empty in a file that has only tracks.
    pub meta: Meta,
    /// The top-level boxes other than `ftyp`, `meta`, `mdat` and padding, in file order.
    pub other_boxes: Vec<TopLevelBox>,
    /// Bytes after the last box that are no box, which some phones leave.
    pub tail: Option<Extent>,
    /// The faults that cost a part of the file, such as one track, but left the rest readable.
    pub warnings: Vec<String>,
    pub(crate) tracks: Vec<Track>,
    /// Where parsing stopped in a file that was still arriving.
    paused: Option<Scan>,
}

/// A top-level box that is carried along unread.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TopLevelBox {
    /// The box type.
    pub kind: FourCc,
    /// What it holds.
    pub payload: Extent,
    /// Whether it follows the item data. Vendors' trailers are found from the end of the file.
    pub trailing: bool,
}

impl Container {
    /// A file with no items.
    pub fn new(file_type: FileType) -> Self {
        let meta = Meta::default();
        Self {
            file_type,
            meta,
            other_boxes: Vec::new(),
            tail: None,
            warnings: Vec::new(),
            tracks: Vec::new(),
            paused: None,
        }
    }

    /// Reads the description of a file. Item data is located but neither read nor checked, so an
    /// item that is cut off costs only itself.
    ///
    /// In a file that is still arriving, this returns once it has `meta`, and `moov` if the brands
    /// promise one. [`parse_rest`](Self::parse_rest) finds the boxes after those.
    pub fn parse(source: &dyn Source) -> Result<Self> {
        let (file_type, scan) = Scan::start(source)?;
        let mut container = Self::new(file_type);
        container.paused = scan.run(&mut container, source, Until::Described)?;
        Ok(container)
    }

    /// Waits for the end of a file that was parsed while it arrived, and completes `other_boxes`
    /// and `tail`. For any other file it does nothing.
    pub fn parse_rest(&mut self, source: &dyn Source) -> Result<()> {
        if let Some(scan) = self.paused.clone() {
            let mut whole = self.clone();
            whole.paused = scan.run(&mut whole, source, Until::End)?;
            *self = whole;
        }
        Ok(())
    }

    /// The tracks of an image sequence.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// Writes the file as `ftyp`, `meta`, `mdat` with the other boxes around `mdat`.
    ///
    /// `source` is what the container was parsed from; a new container can pass `&[]`. Nothing
    /// is written unless the model is sound. A file with tracks is refused, since moving its data
    /// would leave their sample tables pointing at the wrong bytes.
    pub fn write(&self, source: &dyn Source, out: &mut dyn Write) -> Result<()> {
        if self.paused.is_some() {
            let mut whole = self.clone();
            whole.parse_rest(source)?;
            return whole.write(source, out);
        }
        if self.has_box(MOOV) {
            return Err(Error::new(ErrorKind::Unsupported, "a file with tracks cannot be written"));
        }
        for extent in self.other_boxes.iter().map(|other| &other.payload).chain(&self.tail) {
            extent.check(source)?;
        }
        let mdat = Layout::new(&self.meta, Placement::Mdat, source)?;
        let mdat_header = if mdat.size() == 0 { Vec::new() } else { header(MDAT, mdat.size()) };
        let others = |trailing| self.other_boxes.iter().filter(move |b| b.trailing == trailing);
        let between: u64 = others(false)
            .map(|b| header(b.kind, b.payload.size()).len() as u64 + b.payload.size())
            .sum();

        // `meta` holds offsets that depend on its own size. That size changes only when the
        // offsets outgrow 32 bits, so this settles in at most three rounds.
        let mut mdat_start = 0;
        let head = loop {
            let mut w = BoxWriter::default();
            self.file_type.write(&mut w);
            self.meta.write(&mut w, source, &mdat, mdat_start)?;
            let head = w.finish()?;
            let start = (head.len() + mdat_header.len()) as u64 + between;
            if start == mdat_start {
                break head;
            }
            mdat_start = start;
        };

        out.write_all(&head)?;
        others(false).try_for_each(|other| other.write(source, out))?;
        out.write_all(&mdat_header)?;
        mdat.write(source, out)?;
        others(true).try_for_each(|other| other.write(source, out))?;
        self.tail.iter().try_for_each(|tail| write_extent(tail, source, out))
    }

    fn has_box(&self, kind: FourCc) -> bool {
        self.other_boxes.iter().any(|other| other.kind == kind)
    }
}

impl TopLevelBox {
    fn write(&self, source: &dyn Source, out: &mut dyn Write) -> Result<()> {
        out.write_all(&header(self.kind, self.payload.size()))?;
        write_extent(&self.payload, source, out)
    }
}

fn header(kind: FourCc, payload_size: u64) -> Vec<u8> {
    BoxWriter::fixed(|w| _ = w.header(kind, payload_size))
}

fn write_extent(extent: &Extent, source: &dyn Source, out: &mut dyn Write) -> Result<()> {
    match extent {
        Extent::Source(range) => layout::copy(source, range.clone(), out),
        Extent::Bytes(bytes) => Ok(out.write_all(bytes)?),
    }
}
