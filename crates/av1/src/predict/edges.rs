//! The samples above and left of a block, from which it is predicted (AV1 7.11.2.1).

use super::directional::Lines;
use crate::geometry::{Block, Extent, Size};
use crate::grid::Grid;

/// Where sample 0 lies in an [`Edge`]. The corner is just before it.
pub(super) const ORIGIN: usize = 16;

/// One edge, with room for whole vectors at both ends.
pub(super) type Edge = [i16; ORIGIN + 128 + 32];

/// Whether the blocks diagonally ahead have been coded.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Availability {
    pub(crate) above_right: bool,
    pub(crate) below_left: bool,
}

/// `AboveRow` and `LeftCol`, and what decides how they are filtered.
pub(crate) struct Edges {
    pub(super) size: Size,
    pub(super) above: Edge,
    pub(super) left: Edge,
    pub(super) has_above: bool,
    pub(super) has_left: bool,
    /// The width and height of the part of the block inside the picture.
    pub(super) inside: (usize, usize),
    /// `filterType`: whether a neighbour has a smooth mode.
    pub(super) smooth_neighbor: bool,
    pub(super) white: i16,
    mean: i16,
    pub(super) lines: Lines,
}

impl Edges {
    pub(crate) fn new(bit_depth: u8) -> Self {
        Self {
            size: Size::SMALLEST,
            above: [0; _],
            left: [0; _],
            has_above: false,
            has_left: false,
            inside: (0, 0),
            smooth_neighbor: false,
            white: (1 << bit_depth) - 1,
            mean: 0,
            lines: Lines::new(),
        }
    }

    /// Reads the edges of `block` from the reconstruction of its tile.
    pub(crate) fn gather(
        &mut self,
        plane: &Grid<i16>,
        extent: Extent,
        block: Block,
        available: Availability,
        smooth_neighbor: bool,
    ) {
        let Block { x, y, size } = block;
        let (w, h) = (size.w(), size.h());
        (self.size, self.inside, self.smooth_neighbor) =
            (size, extent.clip(block), smooth_neighbor);
        (self.has_above, self.has_left) = (y > 0, x > 0);
        let gray = self.white / 2 + 1;
        let corner =
            if x > 0 || y > 0 { plane[(x.saturating_sub(1), y.saturating_sub(1))] } else { gray };
        let first_block = i16::from(x == 0 && y == 0);

        if y > 0 {
            let len = (w << u8::from(available.above_right)).min(extent.width - x);
            let row = plane.run(x, y - 1, len);
            for (to, from) in
                self.above[ORIGIN..].as_chunks_mut::<4>().0.iter_mut().zip(row.as_chunks().0)
            {
                *to = *from;
            }
            pad(&mut self.above, len, w + h, row[len - 1]);
        } else {
            pad(&mut self.above, 0, w + h, corner - first_block);
        }
        if x > 0 {
            let len = (h << u8::from(available.below_left)).min(extent.height - y).min(w + h);
            let column = plane.view(x - 1, y);
            for (i, sample) in self.left[ORIGIN..][..len].iter_mut().enumerate() {
                *sample = column.data[i * column.stride];
            }
            pad(&mut self.left, len, w + h, column.data[(len - 1) * column.stride]);
        } else {
            pad(&mut self.left, 0, w + h, corner + first_block);
        }
        self.above[ORIGIN - 2..ORIGIN].fill(corner);
        self.left[ORIGIN - 2..ORIGIN].fill(corner);
        self.lines.forget();

        let sum = |edge: &[i16]| edge.iter().map(|&sample| sample as u32).sum::<u32>();
        let (w, h) = (if y > 0 { w } else { 0 }, if x > 0 { h } else { 0 });
        let (count, sum) = ((w + h) as u32, sum(&self.above()[..w]) + sum(&self.left()[..h]));
        self.mean = (sum + count / 2).checked_div(count).map_or(gray, |mean| mean as i16);
    }

    #[inline(always)]
    pub(super) fn above(&self) -> &[i16] {
        &self.above[ORIGIN..]
    }

    #[inline(always)]
    pub(super) fn left(&self) -> &[i16] {
        &self.left[ORIGIN..]
    }

    #[inline(always)]
    pub(super) fn corner(&self) -> i16 {
        self.above[ORIGIN - 1]
    }

    /// The DC prediction (7.11.2.5).
    #[inline(always)]
    pub(crate) fn mean(&self) -> i16 {
        self.mean
    }
}

/// Sets samples `from..to` of `edge`, and up to 15 more, to `value`.
#[inline(always)]
pub(super) fn pad(edge: &mut Edge, from: usize, to: usize, value: i16) {
    for start in (from..to).step_by(16) {
        edge[ORIGIN + start..][..16].fill(value);
    }
}
