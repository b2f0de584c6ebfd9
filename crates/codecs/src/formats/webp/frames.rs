//! The frames of an animated WebP (RFC 9649, 2.7.1.1).
//!
//! Each goes to the decoder as a still, so that all animations share one way to blend and dispose.

use std::ops::Range;
use std::time::Duration;

use stillbox_container::Source;
use stillbox_raster::Rect;

use crate::formats::animation::{DEFAULT_DURATION, Disposal, Placement};
use crate::formats::input::{Input, read_at};
use crate::{Error, Result};

const FIRST_CHUNK: u64 = 12;
const CHUNK_HEAD: u64 = 8;
const FRAME_HEAD: u64 = 16;

pub(super) struct Frame {
    pub(super) placement: Placement,
    pub(super) has_alpha: bool,
    /// The chunks that hold its picture.
    chunks: Range<u64>,
}

/// The frames whose chunks start before `end`.
pub(super) fn find(source: &dyn Source, end: u64, canvas: (u32, u32)) -> Result<Vec<Frame>> {
    let (mut input, mut at, mut frames) = (Input::new(source), FIRST_CHUNK, Vec::new());
    while at + CHUNK_HEAD <= end {
        let [kind, size] = [input.array_at(at)?, input.array_at(at + 4)?];
        let body = at + CHUNK_HEAD..at + CHUNK_HEAD + u64::from(u32::from_le_bytes(size));
        at = body.end.next_multiple_of(2);
        if kind == *b"ANMF" {
            let frame = Frame::parse(&mut input, body)?;
            frame.placement.rect.check_within(canvas).map_err(|_| {
                Error::malformed(format_args!("frame {} lies outside the canvas", frames.len()))
            })?;
            frames.push(frame);
        }
    }
    if frames.is_empty() { Err(Error::malformed("the file holds no frame")) } else { Ok(frames) }
}

impl Frame {
    fn parse(input: &mut Input<'_>, body: Range<u64>) -> Result<Self> {
        let chunks = body.start + FRAME_HEAD..body.end;
        if chunks.start + CHUNK_HEAD > chunks.end {
            return Err(Error::malformed("a frame holds no picture"));
        }
        let head: [u8; FRAME_HEAD as usize] = input.array_at(body.start)?;
        let [x, y, width, height, millis] = std::array::from_fn(|field| {
            u32::from_le_bytes([head[3 * field], head[3 * field + 1], head[3 * field + 2], 0])
        });
        let placement = Placement {
            rect: Rect { x: 2 * x, y: 2 * y, width: width + 1, height: height + 1 },
            blend: head[15] & 2 == 0,
            // Browsers clear to transparent, whatever background the file suggests.
            disposal: if head[15] & 1 == 0 { Disposal::Keep } else { Disposal::Clear },
            duration: match millis {
                0 => DEFAULT_DURATION,
                _ => Duration::from_millis(millis.into()),
            },
        };
        let has_alpha = match &input.array_at(chunks.start)? {
            b"VP8 " => false,
            // `alpha_is_used` (3.4)
            b"VP8L" => input.array_at::<1>(chunks.start + CHUNK_HEAD + 4)?[0] & 0x10 != 0,
            b"ALPH" => true,
            _ => return Err(Error::malformed("a frame holds no picture")),
        };
        Ok(Self { placement, has_alpha, chunks })
    }

    /// A WebP file of this frame alone.
    pub(super) fn as_file(&self, source: &dyn Source) -> Result<Vec<u8>> {
        let chunks = read_at(source, self.chunks.start, self.chunks.end - self.chunks.start)?;
        // The lossy decoder makes up what is missing at the end.
        let mut rest = &*chunks;
        while let Some((&[.., a, b, c, d], body)) = rest.split_first_chunk::<8>() {
            let size = u32::from_le_bytes([a, b, c, d]) as usize;
            let after = body.get(size..).ok_or_else(Error::cut)?;
            rest = after.get(size % 2..).unwrap_or_default();
        }
        let mut header = Vec::new();
        if chunks.starts_with(b"ALPH") {
            let Rect { width, height, .. } = self.placement.rect;
            header.extend(b"VP8X\x0a\0\0\0\x10\0\0\0");
            for length in [width, height] {
                header.extend(&(length - 1).to_le_bytes()[..3]);
            }
        }
        // The whole file's size had to fit in as many bits.
        let size = (4 + header.len() + chunks.len()) as u32;
        Ok([b"RIFF", &size.to_le_bytes()[..], b"WEBP", &header, &chunks].concat())
    }
}
