//! The header of an intra frame (AV1 5.9).

use super::bits::BitWriter;
use super::{Role, Tiling, sequence};
use crate::picture::Format;

const KEY_FRAME: u8 = 0;
const INTRA_ONLY_FRAME: u8 = 2;

/// `quantization_params` and `segmentation_params`.
#[derive(Debug, Clone)]
pub(crate) struct Quantization {
    /// The quantiser index of each segment, rising. With only one, segmentation is off.
    /// Index 0 means a lossless frame.
    pub(crate) segments: Vec<u8>,
    /// What each plane adds to the index for its DC and for its AC coefficients.
    pub(crate) offsets: [[i8; 2]; 3],
    /// The level of each plane's matrix. 15 is flat.
    pub(crate) matrix_levels: [u8; 3],
}

impl Quantization {
    pub(crate) fn is_lossless(&self) -> bool {
        self.segments == [0]
    }

    /// `base_q_idx`, which also picks the initial coefficient distributions.
    pub(crate) fn base_index(&self) -> u8 {
        self.segments[self.segments.len() / 2]
    }

    fn write(&self, w: &mut BitWriter, planes: usize) {
        let offset = |w: &mut BitWriter, offset: i8| {
            if w.flag(offset != 0) {
                w.field(offset, 7);
            }
        };
        w.field(self.base_index(), 8);
        offset(w, self.offsets[0][0]);
        if planes > 1 {
            let differ = w.flag(self.offsets[1] != self.offsets[2]);
            for &value in self.offsets[1..2 + usize::from(differ)].as_flattened() {
                offset(w, value);
            }
        }
        if w.flag(self.matrix_levels != [15; 3]) {
            // Without chroma there is no `separate_uv_delta_q`, but there is still a `qm_u`.
            for &level in &self.matrix_levels[..planes.max(2)] {
                w.field(level, 4);
            }
        }
        if w.flag(self.segments.len() > 1) {
            for segment in 0..8 {
                if w.flag(segment < self.segments.len()) {
                    w.field(i16::from(self.segments[segment]) - i16::from(self.base_index()), 9);
                }
                w.field(0, 7); // The other features are off.
            }
        }
        if !self.is_lossless() {
            w.flag(false); // delta_q_present
        }
    }
}

/// `cdef_params`.
#[derive(Debug, Clone)]
pub(crate) struct Cdef {
    /// 3 to 6.
    pub(crate) damping: u8,
    /// The coded primary and secondary strength, for luma and for chroma.
    pub(crate) strengths: [[u8; 2]; 2],
}

impl Cdef {
    /// Strengths that change nothing.
    pub(crate) const IDLE: Self = Self { damping: 3, strengths: [[0; 2]; 2] };
}

/// The choices that hold for the whole frame.
#[derive(Debug, Clone)]
pub(crate) struct FrameHeader {
    pub(crate) tiling: Tiling,
    pub(crate) quantization: Quantization,
    /// `allow_screen_content_tools`.
    pub(crate) palettes: bool,
    /// `allow_intrabc`, which needs `palettes` and switches the loop filters off.
    pub(crate) copies: bool,
    /// `enable_filter_intra`.
    pub(crate) recursive_intra: bool,
    /// Whether blocks say how their transform is split: `tx_mode_select`.
    pub(crate) split_transforms: bool,
    /// `loop_filter_level`, by plane.
    pub(crate) deblock_levels: [u8; 3],

    pub(crate) cdef: Option<Cdef>,
}

impl FrameHeader {
    /// Everything in a frame OBU before the size of the first tile.
    pub(super) fn write(&self, format: &Format, role: Role<'_>, tile_size_bytes: usize) -> Vec<u8> {
        let planes = format.subsampling.planes();
        let mut w = BitWriter::default();
        let full = !matches!(role, Role::Alone);
        if full {
            w.flag(false); // show_existing_frame
            w.field(if matches!(role, Role::Final) { INTRA_ONLY_FRAME } else { KEY_FRAME }, 2);
            w.flag(true); // show_frame
        }
        if let Role::Final = role {
            w.flag(true); // error_resilient_mode
        }
        w.flag(false); // disable_cdf_update
        if w.flag(self.palettes) {
            w.flag(true); // force_integer_mv
        }
        write_size(&mut w, format, role);
        if self.palettes {
            w.flag(self.copies);
        }
        if full {
            w.flag(true); // disable_frame_end_update_cdf
        }
        self.tiling.write(&mut w, tile_size_bytes);
        self.quantization.write(&mut w, planes);
        if !self.quantization.is_lossless() {
            if !self.copies {
                self.write_filters(&mut w, planes);
            }
            w.flag(self.split_transforms);
        }
        w.flag(false); // reduced_tx_set
        w.align();
        if self.tiling.count() > 1 {
            w.flag(false); // tile_start_and_end_present_flag
        }
        w.finish()
    }

    fn write_filters(&self, w: &mut BitWriter, planes: usize) {
        let [luma, u, v] = self.deblock_levels;
        w.field(luma, 6);
        w.field(luma, 6);
        if planes > 1 && luma > 0 {
            w.field(u, 6);
            w.field(v, 6);
        }
        w.field(0, 3); // loop_filter_sharpness
        w.flag(false); // loop_filter_delta_enabled
        if let Some(cdef) = &self.cdef {
            w.field(cdef.damping - 3, 2);
            w.field(0, 2); // cdef_bits
            for &[primary, secondary] in &cdef.strengths[..planes.min(2)] {
                w.field(primary, 4);
                w.field(secondary, 2);
            }
        }
    }
}

/// The fields from `frame_size_override_flag` to the end of `render_size`.
fn write_size(w: &mut BitWriter, format: &Format, role: Role<'_>) {
    match role {
        Role::Alone => {}
        Role::Key => {
            w.flag(false); // frame_size_override_flag
        }
        Role::Preview(whole) => {
            w.flag(true); // frame_size_override_flag
            let sides = sequence::size_fields(format).into_iter().zip(sequence::size_fields(whole));
            for ((last, _), (_, bits)) in sides {
                w.field(last, bits);
            }
        }
        Role::Final => {
            w.flag(false); // frame_size_override_flag
            w.field(0, 8); // refresh_frame_flags
        }
    }
    w.flag(false); // render_and_frame_size_different
}
