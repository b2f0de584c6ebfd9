//! Open bitstream units: a sequence header, and one frame or two (AV1 5.3 to 5.11.1).

mod bits;
mod frame;
mod level;
mod sequence;
mod tiling;

pub(crate) use frame::{Cdef, FrameHeader, Quantization};
pub(crate) use tiling::{Tile, Tiling};

use self::sequence::Form;
use crate::picture::Format;

const SEQUENCE_HEADER: u8 = 1;
const FRAME: u8 = 6;

/// A frame's place in its stream.
#[derive(Debug, Clone, Copy)]
enum Role<'a> {
    Alone,
    /// A key frame among others.
    Key,
    /// The first of two spatial layers: a key frame, smaller than the sequence's format.
    Preview(&'a Format),
    /// The second layer: an intra-only frame, which needs nothing from the first.
    Final,
}

/// A frame whose tiles have been coded.
pub(crate) struct CodedFrame {
    pub(crate) format: Format,
    pub(crate) header: FrameHeader,
    pub(crate) tiles: Vec<Vec<u8>>,
}

impl CodedFrame {
    /// The bytes of its tiles.
    pub(crate) fn len(&self) -> usize {
        self.tiles.iter().map(Vec::len).sum()
    }

    /// The sequence header and this frame.
    pub(crate) fn alone(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(self.len() + 64);
        append(&mut out, SEQUENCE_HEADER, None, &sequence::write(self, Form::Still, self.level()));
        append(&mut out, FRAME, None, &self.payload(Role::Alone));
        out
    }

    /// The sequence header with `preview`, and this frame as a second layer. The two frames must
    /// agree in the tools that the sequence header enables.
    pub(crate) fn after(&self, preview: &Self) -> [Vec<u8>; 2] {
        let (mut first, mut second) = (Vec::new(), Vec::new());
        append(
            &mut first,
            SEQUENCE_HEADER,
            None,
            &sequence::write(self, Form::Layers, self.level()),
        );
        append(&mut first, FRAME, Some(0), &preview.payload(Role::Preview(&self.format)));
        append(&mut second, FRAME, Some(1), &self.payload(Role::Final));
        [first, second]
    }

    /// A sequence header that holds for any frame with the same format, tools and `tiles` setting,
    /// and this frame.
    pub(crate) fn in_sequence(&self, tiles: Option<u32>) -> Vec<u8> {
        // Frames without block copies have the most tiles.
        let tiling = Tiling::new(self.format.width, self.format.height, false, tiles);
        let level = level::lowest(&self.format, &tiling, 0);
        let mut out = Vec::with_capacity(self.len() + 64);
        append(&mut out, SEQUENCE_HEADER, None, &sequence::write(self, Form::Frames, level));
        append(&mut out, FRAME, None, &self.payload(Role::Key));
        out
    }

    fn level(&self) -> u8 {
        level::lowest(&self.format, &self.header.tiling, self.len())
    }

    fn payload(&self, role: Role<'_>) -> Vec<u8> {
        let longest = self.tiles.iter().map(Vec::len).max().unwrap_or(1);
        let size_bytes = longest.ilog2() as usize / 8 + 1;
        let mut payload = self.header.write(&self.format, role, size_bytes);
        for (i, tile) in self.tiles.iter().enumerate() {
            if i + 1 < self.tiles.len() {
                payload.extend(&(tile.len() - 1).to_le_bytes()[..size_bytes]);
            }
            payload.extend(tile);
        }
        payload
    }
}

fn append(out: &mut Vec<u8>, obu_type: u8, spatial_layer: Option<u8>, payload: &[u8]) {
    const HAS_SIZE: u8 = 2;
    out.push(obu_type << 3 | u8::from(spatial_layer.is_some()) << 2 | HAS_SIZE);
    out.extend(spatial_layer.map(|layer| layer << 3));
    let mut size = payload.len();
    while size >= 0x80 {
        out.push(size as u8 | 0x80);
        size >>= 7;
    }
    out.push(size as u8);
    out.extend(payload);
}
