//! Makes the samples of an intra picture from its parsed blocks, with SIMD.
//!
//! `heifer-hevc-dec` spends most of its time on this step. This module takes its place for the
//! tools that cameras and phones use. The crate's own plain version does the rest, and is the
//! reference that this one is tested against.

mod deblock;
mod neighbours;
mod offset;
mod predict;
mod residual;
#[cfg(test)]
mod tests;
mod transpose;

use fearless_simd::{Level, Simd, dispatch};
use heifer_hevc_dec::params::{Pps, Sps, SpsRangeExtension};
use heifer_hevc_dec::scan::CtbLayout;
use heifer_hevc_dec::slice::SliceHeader;
use heifer_hevc_dec::syntax::{CodingUnit, SaoParams, Sink, TransformBlock};

use self::deblock::Edges;
use self::neighbours::Neighbours;
use self::predict::Predictor;
use self::residual::Residual;

/// The most bits with which every sum in the predictors and filters fits a 16-bit lane.
const MAX_DEPTH: u8 = 10;

/// One component. Its rows are padded to whole vectors.
struct Plane {
    samples: Vec<i16>,
    stride: usize,
    width: usize,
    height: usize,
    /// From its coordinates to those of luma.
    shift: (u32, u32),
    depth: u8,
}

impl Plane {
    fn max(&self) -> i16 {
        (1 << self.depth) - 1
    }
}

/// A picture as it is being decoded.
pub(super) struct Samples<'a> {
    level: Level,
    pps: &'a Pps,
    planes: Vec<Plane>,
    neighbours: Neighbours,
    predictor: Predictor,
    residual: Residual,
    edges: Edges,
    /// For each coding tree block, in raster order.
    offsets: Vec<SaoParams>,
}

impl<'a> Samples<'a> {
    pub(super) fn supports(sps: &Sps, pps: &Pps) -> bool {
        // This one flag bears only on predicted pictures.
        let tools =
            SpsRangeExtension { high_precision_offsets_enabled_flag: false, ..sps.range_extension };
        sps.bit_depth_luma.max(sps.bit_depth_chroma) <= MAX_DEPTH
            && tools == SpsRangeExtension::default()
            && !pps.range_extension.cross_component_prediction_enabled_flag
            && sps.pcm.is_none()
            && !pps.transquant_bypass_enabled_flag
    }

    pub(super) fn new(level: Level, sps: &Sps, pps: &'a Pps) -> Self {
        let (width, height) =
            (sps.pic_width_in_luma_samples as usize, sps.pic_height_in_luma_samples as usize);
        let plane = |(step_x, step_y): (u32, u32), depth| {
            let shift = (step_x.ilog2(), step_y.ilog2());
            let (stride, height) = (width.next_multiple_of(32) >> shift.0, height >> shift.1);
            let (samples, width) = (vec![0; stride * height], width >> shift.0);
            Plane { samples, stride, width, height, shift, depth }
        };
        let mut planes = vec![plane((1, 1), sps.bit_depth_luma)];
        if sps.chroma_format_idc != 0 {
            planes.extend([(); 2].map(|()| plane(sps.chroma_subsampling(), sps.bit_depth_chroma)));
        }
        let layout = CtbLayout::new(sps, pps);
        Self {
            level,
            pps,
            planes,
            offsets: vec![SaoParams::default(); layout.ts_to_rs.len()],
            neighbours: Neighbours::new(sps, pps, layout),
            predictor: Predictor::new(sps),
            residual: Residual::new(sps, pps),
            edges: Edges::new(width, height),
        }
    }

    /// Comes before the blocks of each slice.
    pub(super) fn start_slice(&mut self, header: &SliceHeader) {
        self.neighbours.start_slice(header);
        self.residual.start_slice(self.pps, header);
        self.edges.start_slice(header);
    }

    /// The filtered planes, and the width of luma with its padding.
    pub(super) fn finish(mut self) -> ([Vec<u16>; 3], u32) {
        let chroma_offsets = [self.pps.pps_cb_qp_offset, self.pps.pps_cr_qp_offset];
        dispatch!(self.level, simd => self.edges.filter_luma(simd, &mut self.planes[0]));
        for (plane, qp_offset) in self.planes[1..].iter_mut().zip(chroma_offsets) {
            self.edges.filter_chroma(plane, qp_offset);
        }
        for (component, plane) in self.planes.iter_mut().enumerate() {
            dispatch!(self.level, simd => {
                offset::apply(simd, plane, component, &self.offsets, &self.neighbours)
            });
        }
        let stride = self.planes[0].stride as u32;
        let mut planes = self.planes.into_iter().map(|plane| bytemuck::cast_vec(plane.samples));
        (std::array::from_fn(|_| planes.next().unwrap_or_default()), stride)
    }

    fn block<const N: usize>(&mut self, block: &TransformBlock<'_>) {
        dispatch!(self.level, simd => self.block_with::<_, N>(simd, block));
    }

    #[inline(always)]
    fn block_with<S: Simd, const N: usize>(&mut self, simd: S, block: &TransformBlock<'_>) {
        let plane = &mut self.planes[usize::from(block.c_idx)];
        let (x, y) = (block.x as usize, block.y as usize);
        if block.c_idx == 0 {
            self.neighbours.move_to(x, y);
            self.edges.mark(x, y, N, &self.neighbours);
        }
        let reach = self.neighbours.reach(plane, x, y, N);
        self.predictor.predict::<S, N>(simd, plane, block, reach);
        if let Some(levels) = block.coeffs {
            self.residual.add::<S, N>(simd, plane, block, levels);
        }
    }
}

impl Sink for Samples<'_> {
    fn sao(&mut self, column: u32, row: u32, parameters: &SaoParams) {
        self.offsets[row as usize * self.neighbours.columns() + column as usize] = *parameters;
    }

    fn transform_block(&mut self, block: &TransformBlock<'_>) {
        match block.log2_size {
            2 => self.block::<4>(block),
            3 => self.block::<8>(block),
            4 => self.block::<16>(block),
            _ => self.block::<32>(block),
        }
    }

    fn coding_unit(&mut self, unit: &CodingUnit) {
        self.edges.set_qp(unit);
    }
}

/// The QP of chroma for this index (H.265, 8.6.1 and table 8-10).
fn chroma_qp(index: i32, plane: &Plane) -> i32 {
    const KNEE: [i32; 14] = [29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37];
    match index {
        _ if plane.shift != (1, 1) => index.min(51),
        ..30 => index,
        30..44 => KNEE[index as usize - 30],
        _ => index - 6,
    }
}
