//! Makes the samples of an intra picture from its parsed blocks, with SIMD.
//!
//! This module covers the tools that cameras and phones use. The plain version in
//! `heifer-hevc-dec` does the rest, and is the reference that this one is tested against.

mod deblock;
mod neighbours;
mod offset;
mod predict;
mod residual;
#[cfg(test)]
pub(super) mod tests;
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

/// A level that is not zero, and its place in a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Coefficient {
    pub(super) x: u8,
    pub(super) y: u8,
    pub(super) level: i16,
}

/// A transform block.
pub(super) struct Block<'a> {
    pub(super) component: usize,
    /// In the component's own samples.
    pub(super) x: usize,
    pub(super) y: usize,
    pub(super) log2_size: u8,
    /// Of intra prediction.
    pub(super) mode: u8,
    /// That of luma, and what the coding unit adds to it for chroma.
    pub(super) qp: i32,
    pub(super) qp_offset: i8,
    pub(super) is_transformed: bool,
    pub(super) coefficients: &'a [Coefficient],
}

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
    /// Room for those of a block from the crate's parser.
    coefficients: Vec<Coefficient>,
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
            coefficients: Vec::new(),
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

    pub(super) fn level(&self) -> Level {
        self.level
    }

    /// Starts a tree block, and says which of those above it and level with it may be used.
    pub(super) fn enter(&mut self, column: u32, row: u32) -> [[bool; 3]; 2] {
        self.neighbours.enter((column as usize, row as usize))
    }

    pub(super) fn offsets(&self, column: u32, row: u32) -> SaoParams {
        self.offsets[row as usize * self.neighbours.columns() + column as usize]
    }

    /// Predicts `block` and adds its residual.
    pub(super) fn add(&mut self, block: &Block<'_>) {
        match block.log2_size {
            2 => self.add_sized::<4>(block),
            3 => self.add_sized::<8>(block),
            4 => self.add_sized::<16>(block),
            _ => self.add_sized::<32>(block),
        }
    }

    fn add_sized<const N: usize>(&mut self, block: &Block<'_>) {
        dispatch!(self.level, simd => self.add_with::<_, N>(simd, block));
    }

    #[inline(always)]
    fn add_with<S: Simd, const N: usize>(&mut self, simd: S, block: &Block<'_>) {
        let plane = &mut self.planes[block.component];
        if block.component == 0 {
            self.edges.mark(block.x, block.y, N, &self.neighbours);
        }
        let reach = self.neighbours.reach(plane, block.x, block.y, N);
        self.predictor.predict::<S, N>(simd, plane, block, reach);
        if !block.coefficients.is_empty() {
            self.residual.add::<S, N>(simd, plane, block);
        }
    }

    /// Comes after the blocks of each coding unit.
    pub(super) fn finish_unit(&mut self, x: u32, y: u32, log2_size: u8, qp: i8) {
        self.edges.set_qp(x as usize, y as usize, 1 << log2_size, qp);
    }
}

/// For the crate's parser.
impl Sink for Samples<'_> {
    fn sao(&mut self, column: u32, row: u32, parameters: &SaoParams) {
        self.offsets[row as usize * self.neighbours.columns() + column as usize] = *parameters;
    }

    fn transform_block(&mut self, block: &TransformBlock<'_>) {
        let (x, y, (columns, rows)) = (block.x as usize, block.y as usize, block.coeff_bounds);
        if block.c_idx == 0 {
            self.neighbours.move_to(x, y);
        }
        let mut coefficients = std::mem::take(&mut self.coefficients);
        coefficients.clear();
        for (y, row) in (0..rows).zip(block.coeffs.unwrap_or_default().chunks(1 << block.log2_size))
        {
            let levels = (0..columns).zip(row).filter(|(_, level)| **level != 0);
            coefficients.extend(levels.map(|(x, &level)| Coefficient {
                x,
                y,
                level: level as i16,
            }));
        }
        self.add(&Block {
            component: block.c_idx.into(),
            x,
            y,
            log2_size: block.log2_size,
            mode: block.intra_mode,
            qp: block.qp_y,
            qp_offset: block.cu_qp_offset,
            is_transformed: !block.transform_skip,
            coefficients: &coefficients,
        });
        self.coefficients = coefficients;
    }

    fn coding_unit(&mut self, unit: &CodingUnit) {
        self.finish_unit(unit.x, unit.y, unit.log2_size, unit.qp_y as i8);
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
