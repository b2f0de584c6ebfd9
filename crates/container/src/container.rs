//! A whole file: the top-level boxes.

use std::io::Write;

use crate::boxes::{BoxSpan, BoxWriter, Spans};
use crate::layout::{self, Layout};
use crate::{Error, ErrorKind, Extent, FileType, FourCc, Meta, Placement, Result, Source, Track};
use crate::{mini, track};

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
    tracks: Vec<Track>,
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
        }
    }

    /// Reads the description of a file. Item data is located but neither read nor checked, so an
    /// item that is cut off costs only itself.
    pub fn parse(source: &dyn Source) -> Result<Self> {
        let mut spans = Spans::new(source, String::new(), 0..source.size());
        let first = spans.next().transpose()?.filter(|span| span.kind == FileType::KIND);
        let first = first.ok_or_else(|| Error::malformed("the file does not start with 'ftyp'"))?;
        let first = first.whole()?;
        let mut container = Self::new(first.parse(source, FileType::parse)?);

        let (mut has_meta, mut has_moov, mut has_mdat) = (false, false, false);
        let mut warnings = Vec::new();
        let mut end = first.payload.end;
        for span in spans {
            let described = has_meta || has_moov;
            let span = match span {
                // A cut `mdat` may still hold whole items.
                Ok(span) if span.kind == MDAT && described => Ok(span),
                Ok(span) if span.kind == Meta::KIND => Ok(span.whole()?),
                Ok(span) if span.kind == MOOV && described => span.whole().inspect_err(|error| {
                    warnings.push(Error::malformed(error).within("the tracks are left out"));
                }),
                span => span.and_then(BoxSpan::whole),
            };
            let span = match span {
                Ok(span) => span,
                Err(error) if error.kind() == ErrorKind::Malformed && described => {
                    container.tail = Some(Extent::Source(end..source.size()));
                    break;
                }
                Err(error) => return Err(error),
            };
            end = span.payload.end;
            match &span.kind.0 {
                b"mdat" => has_mdat = true,
                b"free" | b"skip" => {}
                b"meta" if has_meta => {
                    let message = format_args!("a second 'meta' at byte {}", span.start);
                    return Err(Error::malformed(message));
                }
                b"meta" => {
                    container.meta = Meta::parse(source, &span)?;
                    has_meta = true;
                }
                b"mini" if !has_meta => {
                    (container.file_type, container.meta) =
                        mini::expand(source, &span, &container.file_type)?;
                    has_meta = true;
                }
                _ => {
                    if span.kind == MOOV {
                        container.tracks.extend(track::parse(source, &span, &mut warnings)?);
                        has_moov = true;
                    }
                    let (payload, trailing) = (Extent::Source(span.payload), described && has_mdat);
                    container.other_boxes.push(TopLevelBox { kind: span.kind, payload, trailing });
                }
            }
        }
        if container.meta.items.is_empty()
            && container.tracks.is_empty()
            && let Some(last) = warnings.pop()
        {
            return Err(last);
        }
        container.warnings = warnings.iter().map(Error::to_string).collect();
        if has_meta || has_moov {
            Ok(container)
        } else {
            Err(Error::malformed("the file ends before any 'meta' or 'moov' box"))
        }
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
