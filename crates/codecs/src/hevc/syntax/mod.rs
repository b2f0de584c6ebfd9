//! Parses the slices of an intra picture into [`Samples`] (H.265, 7.3.8).
//!
//! Like that module, this one covers only the usual tools, and is tested against the plain version
//! in `heifer-hevc-dec`.

mod engine;
mod levels;
#[cfg(test)]
mod tests;
mod tree;

use heifer_hevc_dec::contexts::ctx;
use heifer_hevc_dec::params::{Pps, Sps};
use heifer_hevc_dec::slice::SliceHeader;
use heifer_hevc_dec::syntax::{SaoParams, Sink};

use self::engine::{Contexts, Engine};
use self::levels::Levels;
use self::tree::{Adjacent, Quantizer};
use super::samples::Samples;
use super::{cut, damaged};
use crate::Result;

pub(super) fn supports(sps: &Sps, pps: &Pps) -> bool {
    Samples::supports(sps, pps)
        && pps.tiles.is_none()
        && !pps.dependent_slice_segments_enabled_flag
        && pps.range_extension.diff_cu_chroma_qp_offset_depth.is_none()
}

/// The state of one slice.
pub(super) struct Parser<'a, 'p> {
    sps: &'a Sps,
    pps: &'a Pps,
    header: &'a SliceHeader,
    samples: &'a mut Samples<'p>,
    engine: Engine<'a>,
    contexts: Contexts,
    adjacent: Adjacent,
    quantizer: Quantizer,
    levels: Levels,
}

impl<'a, 'p> Parser<'a, 'p> {
    /// `data` is what follows the header.
    pub(super) fn new(
        (pps, sps): (&'a Pps, &'a Sps),
        header: &'a SliceHeader,
        data: &'a [u8],
        samples: &'a mut Samples<'p>,
    ) -> Result<Self> {
        let qp = slice_qp(pps, header);
        Ok(Self {
            sps,
            pps,
            header,
            engine: Engine::new(data)?,
            contexts: Contexts::new(qp),
            adjacent: Adjacent::new(sps),
            quantizer: Quantizer::new(qp),
            levels: Levels::new(samples.level(), pps),
            samples,
        })
    }

    /// Parses the slice, and returns the address of the tree block after its last.
    pub(super) fn run(&mut self) -> Result<usize> {
        let (first, (columns, rows)) =
            (self.header.slice_segment_address, self.sps.pic_size_in_ctbs());
        let is_wavefront = self.pps.entropy_coding_sync_enabled_flag;
        let mut above_right = None;
        for address in first..columns * rows {
            let (column, row) = (address % columns, address / columns);
            let [[_, has_top, has_top_right], [has_left, ..]] = self.samples.enter(column, row);
            // Each row of a wavefront is coded on its own (9.3.1).
            if is_wavefront && column == 0 && address > first {
                let qp = slice_qp(self.pps, self.header);
                let inherited = above_right.take().filter(|_| has_top_right);
                self.engine = self.engine.next_substream()?;
                self.contexts = inherited.unwrap_or_else(|| Contexts::new(qp));
                self.quantizer = Quantizer::new(qp);
            }
            if self.header.slice_sao_luma_flag || self.header.slice_sao_chroma_flag {
                let offsets = if has_left && self.flag(ctx::SAO_MERGE_FLAG) {
                    self.samples.offsets(column - 1, row)
                } else if has_top && self.flag(ctx::SAO_MERGE_FLAG) {
                    self.samples.offsets(column, row - 1)
                } else {
                    self.offsets()
                };
                self.samples.sao(column, row, &offsets);
            }
            let log2_size = self.sps.log2_ctb_size;
            self.adjacent.enter(column << log2_size, log2_size, [has_left, has_top]);
            self.quadtree(column << log2_size, row << log2_size, log2_size)?;
            if is_wavefront && column == 1 {
                above_right = Some(self.contexts.clone());
            }
            if self.engine.is_past_end() {
                return Err(cut());
            }
            if self.engine.ends() {
                return Ok(address as usize + 1);
            }
        }
        Err(damaged("a slice runs past the end of the picture"))
    }

    #[inline(always)]
    fn flag(&mut self, context: usize) -> bool {
        self.engine.flag(&mut self.contexts, context)
    }

    /// A count of ones, up to `max`.
    fn unary(&mut self, max: u32) -> u32 {
        (0..max).take_while(|_| self.engine.bits(1) == 1).count() as u32
    }

    /// 7.3.8.3. At these depths the offsets are not scaled.
    fn offsets(&mut self) -> SaoParams {
        let mut sao = SaoParams::default();
        let (luma, chroma) = (self.header.slice_sao_luma_flag, self.header.slice_sao_chroma_flag);
        for c in (0..3).filter(|&c| if c == 0 { luma } else { chroma }) {
            if c == 2 {
                (sao.type_idx[2], sao.eo_class[2]) = (sao.type_idx[1], sao.eo_class[1]);
            } else if self.flag(ctx::SAO_TYPE_IDX) {
                sao.type_idx[c] = 1 + self.engine.bits(1) as u8;
            }
            if sao.type_idx[c] == 0 {
                continue;
            }
            let depth = if c == 0 { self.sps.bit_depth_luma } else { self.sps.bit_depth_chroma };
            let sizes = [(); 4].map(|()| self.unary((1 << (depth - 5)) - 1) as i16);
            if sao.type_idx[c] == 1 {
                let signed =
                    |size: i16| if size != 0 && self.engine.bits(1) == 1 { -size } else { size };
                sao.offsets[c] = sizes.map(signed);
                sao.band_position[c] = self.engine.bits(5) as u8;
            } else {
                sao.offsets[c] = [sizes[0], sizes[1], -sizes[2], -sizes[3]];
                if c < 2 {
                    sao.eo_class[c] = self.engine.bits(2) as u8;
                }
            }
        }
        sao
    }
}

fn slice_qp(pps: &Pps, header: &SliceHeader) -> i32 {
    26 + i32::from(pps.init_qp_minus26) + i32::from(header.slice_qp_delta)
}
