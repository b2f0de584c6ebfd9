//! The nesting of a file's boxes, for people who inspect it.

use std::ops::Range;

use crate::boxes::{BoxSpan, Spans};
use crate::track::{VISUAL_ENTRY_BYTES, has_visual_entries};
use crate::{Error, ErrorKind, FourCc, Result, Source, scan};

/// Real files nest about ten deep.
const MAX_DEPTH: usize = 32;
const MAX_BOXES: usize = 1 << 20;

/// Boxes that hold nothing but boxes.
const PLAIN_CONTAINERS: [&[u8; 4]; 29] = [
    b"moov", b"trak", b"tref", b"trgr", b"edts", b"mdia", b"minf", b"dinf", b"stbl", b"udta",
    b"mvex", b"moof", b"traf", b"mfra", b"iprp", b"ipco", b"grpl", b"sinf", b"schi", b"rinf",
    b"cinf", b"meco", b"strk", b"strd", b"paen", b"ludt", b"ilst", b"etyp", b"j2kH",
];

/// A box and the boxes within it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoxNode {
    /// The box type.
    pub kind: FourCc,
    /// Where its header starts in the file.
    pub offset: u64,
    /// With its header, and as declared: a box that is cut short reaches past the file's end.
    pub size: u64,
    /// In file order.
    pub children: Vec<BoxNode>,
}

impl BoxNode {
    /// The top-level boxes of a file, from their headers alone.
    ///
    /// Bytes that are no box end the list that they are in, so this works on files that
    /// [`Container::parse`](crate::Container::parse) refuses.
    pub fn tree(source: &dyn Source) -> Result<Vec<Self>> {
        let mut walk = Walk { source, handler: None, count: 0 };
        walk.list(Spans::top_level(source, 0), None, 0)
    }
}

struct Walk<'a> {
    source: &'a dyn Source,
    /// Of the track being walked. It decides the layout of sample entries.
    handler: Option<FourCc>,
    count: usize,
}

impl Walk<'_> {
    fn list(
        &mut self,
        spans: Spans<'_>,
        parent: Option<&[u8; 4]>,
        depth: usize,
    ) -> Result<Vec<BoxNode>> {
        let mut nodes = Vec::new();
        for span in spans {
            let span = match span {
                Ok(span) if is_plausible(&span) => span,
                Err(error) if error.kind() == ErrorKind::Io => return Err(error),
                _ => break,
            };
            self.count += 1;
            if self.count > MAX_BOXES {
                let message = format_args!("the file has over {MAX_BOXES} boxes");
                return Err(Error::new(ErrorKind::Limit, message));
            }
            if parent.is_none() && matches!(&span.kind.0, b"meta" | b"moov") {
                scan::preload_box(self.source, &span);
            }
            let payload = span.payload.start..span.payload.end - span.missing_bytes;
            let children = match self.fields_size(&span.kind.0, parent, &payload)? {
                Some(skip) if depth + 1 < MAX_DEPTH => {
                    let rest = payload.start + skip..payload.end;
                    let spans = Spans::new(self.source, String::new(), rest);
                    self.list(spans, Some(&span.kind.0), depth + 1)?
                }
                _ => Vec::new(),
            };
            let size = span.payload.end - span.start;
            nodes.push(BoxNode { kind: span.kind, offset: span.start, size, children });
        }
        Ok(nodes)
    }

    /// The bytes of fields before a box's first child; none if its type has no children.
    fn fields_size(
        &mut self,
        kind: &[u8; 4],
        parent: Option<&[u8; 4]>,
        payload: &Range<u64>,
    ) -> Result<Option<u64>> {
        let source = self.source;
        let field = |offset: u64| -> Result<[u8; 4]> {
            let start = payload.end.min(payload.start + offset);
            let bytes = source.read(start..payload.end.min(start + 4))?;
            Ok(bytes.first_chunk().copied().unwrap_or_default())
        };
        Ok(match (parent, kind) {
            // Here a box's type names a relation, whatever else the same code means.
            (Some(b"iref" | b"tref" | b"grpl"), _) => None,
            (Some(b"stsd"), _) => match self.handler {
                Some(handler) if has_visual_entries(handler) => Some(VISUAL_ENTRY_BYTES),
                // QuickTime's later versions of an audio entry have more fields.
                Some(FourCc([b's', b'o', b'u', b'n'])) => Some(match field(8)? {
                    [0, 1, ..] => 44,
                    [0, 2, ..] => 64,
                    _ => 28,
                }),
                _ => None,
            },
            (Some(b"mdia"), b"hdlr") => {
                self.handler = Some(FourCc(field(8)?));
                None
            }
            // QuickTime's `meta` is no full box.
            (_, b"meta") => Some(if &field(4)? == b"hdlr" { 0 } else { 4 }),
            (_, b"iinf") => Some(if field(0)?[0] == 0 { 6 } else { 8 }),
            (_, b"iref") => Some(4),
            (_, b"ipro" | b"fiin") => Some(6),
            (_, b"dref" | b"stsd" | b"trep") => Some(8),
            // A motion photo's video, which is a whole file.
            (None, b"mpvd") => Some(0),
            _ => PLAIN_CONTAINERS.contains(&kind).then_some(0),
        })
    }
}

/// Text reads as the header of a huge box, so one that does not fit must have a known type.
fn is_plausible(span: &BoxSpan) -> bool {
    let kind = &span.kind.0;
    if span.missing_bytes == 0 {
        return kind != &[0; 4];
    }
    let others = [b"ftyp", b"meta", b"mini", b"mdat", b"idat", b"iinf", b"iloc", b"iref", b"stsd"];
    PLAIN_CONTAINERS.contains(&kind) || others.contains(&kind)
}
