//! Open bitstream units: the two that make a still picture, and their headers (AV1 5.3 to 5.11.1).

mod bits;
mod frame;
mod level;
mod sequence;
mod tiling;

pub(crate) use frame::{Cdef, FrameHeader, Quantization};
pub(crate) use tiling::{Tile, Tiling};

use crate::picture::Format;

const SEQUENCE_HEADER: u8 = 1;
const FRAME: u8 = 6;

/// The sequence header and the frame that holds `tiles`.
pub(crate) fn assemble(format: &Format, header: &FrameHeader, tiles: &[Vec<u8>]) -> Vec<u8> {
    let longest = tiles.iter().map(Vec::len).max().unwrap_or(1);
    let size_bytes = longest.ilog2() as usize / 8 + 1;
    let mut frame = header.write(format, size_bytes);
    for (i, tile) in tiles.iter().enumerate() {
        if i + 1 < tiles.len() {
            frame.extend(&(tile.len() - 1).to_le_bytes()[..size_bytes]);
        }
        frame.extend(tile);
    }
    let level = level::lowest(format, &header.tiling, frame.len());
    let mut out = Vec::with_capacity(frame.len() + 32);
    append(&mut out, SEQUENCE_HEADER, &sequence::write(format, header, level));
    append(&mut out, FRAME, &frame);
    out
}

fn append(out: &mut Vec<u8>, obu_type: u8, payload: &[u8]) {
    const HAS_SIZE: u8 = 2;
    out.push(obu_type << 3 | HAS_SIZE);
    let mut size = payload.len();
    while size >= 0x80 {
        out.push(size as u8 | 0x80);
        size >>= 7;
    }
    out.push(size as u8);
    out.extend(payload);
}
