//! Which samples around a block may be used (H.265, 6.4.1).
//!
//! Slices and tiles are made of whole coding tree blocks, so they are looked at once for each.
//! Within one, only the order of decoding counts.

use heifer_hevc_dec::params::{Pps, Sps};
use heifer_hevc_dec::scan::CtbLayout;
use heifer_hevc_dec::slice::SliceHeader;

use super::Plane;

/// The decoded samples that border a block.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// Those beside the block, then how many of as many again below them.
    pub(super) left: bool,
    pub(super) below_left: usize,
    pub(super) corner: bool,
    pub(super) top: bool,
    pub(super) top_right: usize,
}

pub(super) struct Neighbours {
    layout: CtbLayout,
    log2_size: u32,
    filters_cross_tiles: bool,
    /// For each slice, whether the loop filters may reach from it into earlier ones.
    filters_cross_slice: Vec<bool>,
    /// The slice of each tree block, counted from 1; 0 until it is decoded.
    slices: Vec<u32>,
    /// The column and row of the tree block that is being decoded.
    current: (usize, usize),
    /// Whether prediction may use the tree blocks around it: above and level, from left to right.
    usable: [[bool; 3]; 2],
    /// Whether the loop filters cross its left and top edges.
    filtered: [bool; 2],
}

impl Neighbours {
    pub(super) fn new(sps: &Sps, pps: &Pps, layout: CtbLayout) -> Self {
        let tiles = pps.tiles.as_ref();
        Self {
            log2_size: sps.log2_ctb_size.into(),
            filters_cross_tiles: tiles.is_none_or(|t| t.loop_filter_across_tiles_enabled_flag),
            filters_cross_slice: vec![false],
            slices: vec![0; layout.ts_to_rs.len()],
            current: (usize::MAX, usize::MAX),
            usable: Default::default(),
            filtered: Default::default(),
            layout,
        }
    }

    pub(super) fn columns(&self) -> usize {
        self.layout.width as usize
    }

    /// The side of a tree block, in luma samples.
    pub(super) fn size(&self) -> usize {
        1 << self.log2_size
    }

    pub(super) fn start_slice(&mut self, header: &SliceHeader) {
        self.filters_cross_slice.push(header.slice_loop_filter_across_slices_enabled_flag);
    }

    /// Takes note that the block at this luma position is the next.
    #[inline(always)]
    pub(super) fn move_to(&mut self, x: usize, y: usize) {
        let place = (x >> self.log2_size, y >> self.log2_size);
        if place != self.current {
            self.enter(place);
        }
    }

    pub(super) fn enter(&mut self, place: (usize, usize)) -> [[bool; 3]; 2] {
        let here = place.1 * self.columns() + place.0;
        self.slices[here] = self.filters_cross_slice.len() as u32 - 1;
        let is_usable =
            |other: usize| self.slices[other] == self.slices[here] && self.share_tile(here, other);
        let usable = |dx, dy| self.beside(place, dx, dy).is_some_and(is_usable);
        self.usable = [[-1, 0, 1].map(|dx| usable(dx, -1)), [usable(-1, 0), true, false]];
        self.filtered = [self.filters_cross(place, -1, 0), self.filters_cross(place, 0, -1)];
        self.current = place;
        self.usable
    }

    fn beside(&self, (column, row): (usize, usize), dx: isize, dy: isize) -> Option<usize> {
        let (column, row) = (column.checked_add_signed(dx)?, row.checked_add_signed(dy)?);
        let inside = column < self.columns() && row < self.layout.height as usize;
        inside.then(|| row * self.columns() + column)
    }

    fn share_tile(&self, one: usize, other: usize) -> bool {
        self.layout.tile_of_rs(one as u32) == self.layout.tile_of_rs(other as u32)
    }

    /// Whether the loop filters may reach from the tree block at `place` into one beside it.
    pub(super) fn filters_cross(&self, place: (usize, usize), dx: isize, dy: isize) -> bool {
        let here = place.1 * self.columns() + place.0;
        self.beside(place, dx, dy).is_some_and(|other| {
            let (ours, theirs) = (self.slices[here], self.slices[other]);
            (ours == theirs || self.filters_cross_slice[ours.max(theirs) as usize])
                && (self.filters_cross_tiles || self.share_tile(here, other))
        })
    }

    /// Whether the left and the top edge of the block at this luma position may be filtered.
    #[inline(always)]
    pub(super) fn filtered_edges(&self, x: usize, y: usize) -> [bool; 2] {
        let mask = self.size() - 1;
        [(x & mask != 0) | self.filtered[0], (y & mask != 0) | self.filtered[1]]
    }

    /// For the block of `size` at this position in `plane`.
    #[inline(always)]
    pub(super) fn reach(&self, plane: &Plane, x: usize, y: usize, size: usize) -> Reach {
        let side = self.size();
        let (left, top) = ((x << plane.shift.0) & (side - 1), (y << plane.shift.1) & (side - 1));
        let (right, bottom) = (left + (size << plane.shift.0), top + (size << plane.shift.1));
        let (column, row) = (usize::from(left > 0), usize::from(top > 0));
        let is_earlier = |x, y| z_order(x, y) < z_order(left, top);
        let below_left = (bottom < side)
            & self.usable[1][column]
            & ((left == 0) | is_earlier(left.wrapping_sub(1), bottom));
        let top_right = self.usable[row][1 + usize::from(right == side)]
            & ((top == 0) | is_earlier(right, top.wrapping_sub(1)));
        Reach {
            left: self.usable[1][column],
            below_left: usize::from(below_left) * size.min(plane.height - y - size),
            corner: self.usable[row][column],
            top: self.usable[row][1],
            top_right: usize::from(top_right) * size.min(plane.width - x - size),
        }
    }
}

/// When the 4x4 block with this luma sample comes within its tree block (6.5.2).
#[inline(always)]
fn z_order(x: usize, y: usize) -> u8 {
    const SPREAD: [u8; 16] = [0, 1, 4, 5, 16, 17, 20, 21, 64, 65, 68, 69, 80, 81, 84, 85];
    SPREAD[x >> 2 & 15] | SPREAD[y >> 2 & 15] << 1
}
