//! The deblocking filter (H.265, 8.7.2), for intra pictures, where every edge has strength 2.

use fearless_simd::prelude::*;
use fearless_simd::{i16x8, mask16x8};
use heifer_hevc_dec::slice::SliceHeader;

use super::neighbours::Neighbours;
use super::transpose::{load, store, transpose};
use super::{Plane, chroma_qp};

/// Table 8-12, from a Q of 18.
const LIMITS: [u8; 36] = [
    1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13,
    14, 16, 18, 20, 22, 24,
];

// The two edges of a cell.
const LEFT: usize = 0;
const TOP: usize = 1;

/// 8x8 luma samples. Only edges on this grid are filtered, and no coding unit is smaller.
#[derive(Clone, Copy, Default)]
struct Cell {
    filtered: [bool; 2],
    qp: i8,
    slice: Slice,
}

#[derive(Clone, Copy, Default)]
struct Slice {
    beta_offset: i8,
    limit_offset: i8,
}

impl Slice {
    /// β: how much texture beside an edge still counts as smooth.
    fn beta(self, qp: i32, depth: u8) -> i16 {
        let q = (qp + i32::from(self.beta_offset)).min(51) as i16;
        (if q < 16 { 0 } else { (q - 10).max(2 * q - 38) }) << (depth - 8)
    }

    /// tC: how far the filter may move a sample.
    fn limit(self, qp: i32, depth: u8) -> i16 {
        let q = (qp + 2 + i32::from(self.limit_offset)).min(53);
        usize::try_from(q - 18).map_or(0, |index| i16::from(LIMITS[index]) << (depth - 8))
    }
}

/// What the filter needs to know of the blocks.
pub(super) struct Edges {
    cells: Vec<Cell>,
    columns: usize,
    slice: Slice,
    enabled: bool,
}

impl Edges {
    pub(super) fn new(width: usize, height: usize) -> Self {
        let cells = vec![Cell::default(); width / 8 * (height / 8)];
        Self { cells, columns: width / 8, slice: Slice::default(), enabled: false }
    }

    pub(super) fn start_slice(&mut self, header: &SliceHeader) {
        self.enabled = !header.slice_deblocking_filter_disabled_flag;
        self.slice.beta_offset = 2 * header.slice_beta_offset_div2;
        self.slice.limit_offset = 2 * header.slice_tc_offset_div2;
    }

    /// Takes note of a luma transform block.
    #[inline(always)]
    pub(super) fn mark(&mut self, x: usize, y: usize, size: usize, neighbours: &Neighbours) {
        if self.enabled && (x | y).is_multiple_of(8) {
            let (first, [left, top]) =
                (y / 8 * self.columns + x / 8, neighbours.filtered_edges(x, y));
            for step in 0..size.div_ceil(8) {
                self.cells[first + step * self.columns].filtered[LEFT] = left;
                self.cells[first + step].filtered[TOP] = top;
            }
        }
    }

    pub(super) fn set_qp(&mut self, x: usize, y: usize, size: usize, qp: i8) {
        let (x, y, size) = (x / 8, y / 8, size / 8);
        for row in y..y + size {
            for cell in &mut self.cells[row * self.columns + x..][..size] {
                (cell.qp, cell.slice) = (qp, self.slice);
            }
        }
    }

    /// The QP and the slice of one side of a cell, if that is filtered.
    #[inline(always)]
    fn edge(&self, column: usize, row: usize, side: usize) -> Option<(i32, Slice)> {
        let index = row * self.columns + column;
        let cell = Some(self.cells[index]).filter(|cell| cell.filtered[side])?;
        let other = self.cells[index - if side == LEFT { 1 } else { self.columns }];
        Some(((i32::from(cell.qp) + i32::from(other.qp) + 1) >> 1, cell.slice))
    }

    /// A row's vertical edges come before the horizontal edge above it, which is all the order
    /// that the result depends on.
    #[inline(always)]
    pub(super) fn filter_luma<S: Simd>(&self, simd: S, plane: &mut Plane) {
        let (stride, depth, max) = (plane.stride, plane.depth, plane.max());
        for row in 0..plane.height / 8 {
            for side in [LEFT, TOP] {
                for column in 0..self.columns {
                    let Some((qp, slice)) = self.edge(column, row, side) else { continue };
                    let (beta, limit) = (slice.beta(qp, depth), slice.limit(qp, depth));
                    if beta == 0 || limit == 0 {
                        continue;
                    }
                    let back = if side == LEFT { 4 } else { 4 * stride };
                    let block = &mut plane.samples[8 * (row * stride + column) - back..];
                    let lines = load(simd, block, stride);
                    let lines = if side == LEFT { transpose(lines) } else { lines };
                    if let Some(lines) = luma_edge(simd, lines, beta, limit, max) {
                        store(if side == LEFT { transpose(lines) } else { lines }, block, stride);
                    }
                }
            }
        }
    }

    /// Chroma has edges only on a grid of 8 of its own samples (8.7.2.5.5).
    pub(super) fn filter_chroma(&self, plane: &mut Plane, qp_offset: i8) {
        let (stride, max, (shift_x, shift_y)) = (plane.stride, plane.max(), plane.shift);
        let (width, height) = (8 >> shift_x, 8 >> shift_y);
        for (side, steps, across, along, length) in
            [(LEFT, (8 / width, 1), 1, stride, height), (TOP, (1, 8 / height), stride, 1, width)]
        {
            for row in (0..plane.height / height).step_by(steps.1) {
                for column in (0..self.columns).step_by(steps.0) {
                    let Some((qp, slice)) = self.edge(column, row, side) else { continue };
                    let qp = chroma_qp(qp + i32::from(qp_offset), plane);
                    let limit = slice.limit(qp, plane.depth);
                    let start = row * height * stride + column * width - 2 * across;
                    for step in 0..if limit > 0 { length } else { 0 } {
                        let line = &mut plane.samples[start + step * along..][..=3 * across];
                        let [p1, p0, q0, q1] = [0, 1, 2, 3].map(|at| line[at * across]);
                        let change = ((4 * (q0 - p0) + p1 - q1 + 4) >> 3).min(limit).max(-limit);
                        line[across] = (p0 + change).min(max).max(0);
                        line[2 * across] = (q0 - change).min(max).max(0);
                    }
                }
            }
        }
    }
}

/// Filters across the middle of `lines`, unless nothing would change (8.7.2.5.3 and 8.7.2.5.7).
/// The lanes are two segments of four, each with decisions of its own.
#[inline(always)]
fn luma_edge<S: Simd>(
    simd: S,
    lines: [i16x8<S>; 8],
    beta: i16,
    limit: i16,
    max: i16,
) -> Option<[i16x8<S>; 8]> {
    let [p3, p2, p1, p0, q0, q1, q2, q3] = lines;
    let (bend_p, bend_q) = ((p2 - p1 - p1 + p0).abs(), (q2 - q1 - q1 + q0).abs());
    let bends = [segment_sum(bend_p), segment_sum(bend_q)];
    let smooth = (bends[0] + bends[1]).simd_lt(beta);
    if !smooth.any_true() {
        return None;
    }
    let flat = ((bend_p + bend_q) * 2).simd_lt(beta >> 2)
        & ((p3 - p0).abs() + (q3 - q0).abs()).simd_lt(beta >> 3)
        & (p0 - q0).abs().simd_lt((5 * limit + 1) >> 1);
    let strong = smooth & segment_sum(flat.to_vector()).simd_eq(-2);

    let step = ((q0 - p0) * 9 - (q1 - p1) * 3 + 8) >> 4;
    let weak = smooth & step.abs().simd_lt(10 * limit);
    let step = step.clamp(-limit, limit);
    let filter = Filter { strong, weak, beta, limit, max };
    let [new_p0, new_p1, new_p2] = filter.side([p0, p1, p2, p3], [q0, q1], step, bends[0]);
    let back = i16x8::splat(simd, 0) - step;
    let [new_q0, new_q1, new_q2] = filter.side([q0, q1, q2, q3], [p0, p1], back, bends[1]);
    Some([p3, new_p2, new_p1, new_p0, new_q0, new_q1, new_q2, q3])
}

/// In each lane, the sum of the first and the last lane of its segment.
#[inline(always)]
fn segment_sum<S: Simd>(lanes: i16x8<S>) -> i16x8<S> {
    lanes.swizzle_dyn([0, 1, 0, 1, 0, 1, 0, 1, 8, 9, 8, 9, 8, 9, 8, 9])
        + lanes.swizzle_dyn([6, 7, 6, 7, 6, 7, 6, 7, 14, 15, 14, 15, 14, 15, 14, 15])
}

/// What was decided for a luma edge.
struct Filter<S: Simd> {
    strong: mask16x8<S>,
    /// Counts where `strong` is not set.
    weak: mask16x8<S>,
    beta: i16,
    limit: i16,
    max: i16,
}

impl<S: Simd> Filter<S> {
    /// The new samples on one side, from the edge outwards. `q` is the other side.
    #[inline(always)]
    fn side(
        &self,
        [p0, p1, p2, p3]: [i16x8<S>; 4],
        [q0, q1]: [i16x8<S>; 2],
        step: i16x8<S>,
        bend: i16x8<S>,
    ) -> [i16x8<S>; 3] {
        let Self { strong, weak, beta, limit, max } = *self;
        let second = ((((p2 + p0 + 1) >> 1) - p1 + step) >> 1).clamp(-(limit >> 1), limit >> 1);
        let has_second = weak & bend.simd_lt((beta + (beta >> 1)) >> 3);
        let (inner, reach) = (p1 + p0 + q0, 2 * limit);
        let strong0 = ((p2 + inner + inner + q1 + 4) >> 3).clamp(p0 - reach, p0 + reach);
        let strong1 = ((p2 + inner + 2) >> 2).clamp(p1 - reach, p1 + reach);
        let strong2 = ((p3 * 2 + p2 * 3 + inner + 4) >> 3).clamp(p2 - reach, p2 + reach);
        [
            strong.select(strong0, weak.select((p0 + step).clamp(0, max), p0)),
            strong.select(strong1, has_second.select((p1 + second).clamp(0, max), p1)),
            strong.select(strong2, p2),
        ]
    }
}
