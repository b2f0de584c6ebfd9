//! The sequence header (AV1 5.5).

use super::bits::BitWriter;
use super::{CodedFrame, level};
use crate::picture::Format;
use crate::{Chroma, Cicp};

/// The largest coordinate on each axis, and the bits that frame sizes take there.
pub(super) fn size_fields(format: &Format) -> [(u32, u32); 2] {
    [format.width as u32 - 1, format.height as u32 - 1].map(|last| (last, last.max(1).ilog2() + 1))
}

/// What a stream holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// One frame, which allows the reduced headers.
    Still,
    /// Two spatial layers.
    Layers,
    /// Any number of frames.
    Frames,
}

/// The header for `frame`, which of two layers is the second.
pub(super) fn write(frame: &CodedFrame, form: Form, level: u8) -> Vec<u8> {
    let CodedFrame { format, header, .. } = frame;
    let full = form != Form::Still;
    let mut w = BitWriter::default();
    w.field(level::profile(format), 3);
    w.flag(!full); // still_picture
    w.flag(!full); // reduced_still_picture_header
    if full {
        w.field(0, 2); // There is no timing and no display delay.
        // Each operating point has a bit for its spatial layers, and below for its temporal ones.
        let points: &[u16] = if form == Form::Layers { &[0x301, 0x101] } else { &[0] };
        w.field(points.len() as u8 - 1, 5);
        for &layers in points {
            w.field(layers, 12);
            w.field(level, 5);
            w.field(0, u32::from(level > 7)); // seq_tier
        }
    } else {
        w.field(level, 5);
    }
    for (_, bits) in size_fields(format) {
        w.field(bits - 1, 4);
    }
    for (last, bits) in size_fields(format) {
        w.field(last, bits);
    }
    if full {
        w.flag(false); // frame_id_numbers_present_flag
    }
    w.flag(false); // use_128x128_superblock
    w.flag(header.recursive_intra);
    w.flag(true); // enable_intra_edge_filter
    if full {
        w.field(0, 5); // The tools of inter frames are off.
        w.flag(true); // seq_choose_screen_content_tools
        w.flag(true); // seq_choose_integer_mv
    }
    w.flag(false); // enable_superres
    w.flag(header.cdef.is_some());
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
        w.flag(subsampling == Chroma::Yuv400);
    }
    if w.flag(Cicp { full_range: true, ..color } != Cicp::UNSPECIFIED) {
        for code in [color.primaries, color.transfer, color.matrix] {
            w.field(code, 8);
        }
    }
    if !color.is_srgb() {
        w.flag(color.full_range);
        if subsampling == Chroma::Yuv400 {
            return;
        }
        if bit_depth == 12 && w.flag(subsampling != Chroma::Yuv444) {
            w.flag(subsampling == Chroma::Yuv420);
        }
        if subsampling == Chroma::Yuv420 {
            w.field(format.chroma_position as u8, 2);
        }
    }
    w.flag(true); // separate_uv_delta_q
}
