//! The sequence header, in its reduced form for still pictures (AV1 5.5).

use super::bits::BitWriter;
use super::{FrameHeader, level};
use crate::picture::Format;
use crate::{Color, Subsampling};

pub(super) fn write(format: &Format, frame: &FrameHeader, level: u8) -> Vec<u8> {
    let mut w = BitWriter::default();
    w.field(level::profile(format), 3);
    w.flag(true); // still_picture
    w.flag(true); // reduced_still_picture_header
    w.field(level, 5);
    let sides = [format.width as u32 - 1, format.height as u32 - 1];
    for side in sides {
        w.field(side.max(1).ilog2(), 4);
    }
    for side in sides {
        w.field(side, side.max(1).ilog2() + 1);
    }
    w.flag(false); // use_128x128_superblock
    w.flag(frame.recursive_intra);
    w.flag(true); // enable_intra_edge_filter
    w.flag(false); // enable_superres
    w.flag(frame.cdef.is_some());
    w.flag(false); // enable_restoration
    color_config(&mut w, format);
    w.flag(false); // film_grain_params_present
    w.flag(true); // trailing_one_bit
    w.finish()
}

fn color_config(w: &mut BitWriter, format: &Format) {
    let Format { bit_depth, subsampling, color, .. } = *format;
    let profile = level::profile(format);
    if w.flag(bit_depth > 8) && profile == 2 {
        w.flag(bit_depth == 12);
    }
    if profile != 1 {
        w.flag(subsampling == Subsampling::Monochrome);
    }
    if w.flag(Color { full_range: true, ..color } != Color::UNSPECIFIED) {
        for code in [color.primaries, color.transfer, color.matrix] {
            w.field(code, 8);
        }
    }
    if !color.is_srgb() {
        w.flag(color.full_range);
        if subsampling == Subsampling::Monochrome {
            return;
        }
        if bit_depth == 12 && w.flag(subsampling != Subsampling::Yuv444) {
            w.flag(subsampling == Subsampling::Yuv420);
        }
        if subsampling == Subsampling::Yuv420 {
            w.field(format.chroma_position as u8, 2);
        }
    }
    w.flag(true); // separate_uv_delta_q
}
