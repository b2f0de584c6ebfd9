//! How far a superblock has been coded: the state that each partition candidate starts from.

use crate::Chroma;
use crate::geometry::{Block, Extent};
use crate::predict::Availability;
use crate::syntax::Border;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) borders: [Border; 3],
    /// `BlockDecoded` for luma and chroma: a bit for each 4x4 samples, with a margin of one.
    decoded: [[u32; 18]; 2],
    /// The superblock's corner in luma and in chroma.
    origins: [(usize, usize); 2],
}

impl Progress {
    /// Moves on to `superblock`, given the borders along the bottom of the one above (5.11.3).
    pub(super) fn enter(
        &mut self,
        superblock: Block,
        extent: Extent,
        subsampling: Chroma,
        above: [u128; 3],
    ) {
        for (border, above) in self.borders.iter_mut().zip(above) {
            *border = Border { above, left: if superblock.x == 0 { 0 } else { border.left } };
        }
        for (kind, decoded) in self.decoded.iter_mut().enumerate() {
            let (sx, sy) = subsampling.shifts(kind);
            let columns = ((extent.width - superblock.x) / 4).min(18) >> sx;
            let rows = ((extent.height - superblock.y) / 4).min(16) >> sy;
            *decoded = [0; 18];
            decoded[0] = (2 << columns) - 1;
            decoded[1..=rows].fill(1);
            self.origins[kind] = (superblock.x >> sx, superblock.y >> sy);
        }
    }

    fn cell(&self, kind: usize, block: Block) -> (usize, usize) {
        ((block.x - self.origins[kind].0) / 4 + 1, (block.y - self.origins[kind].1) / 4 + 1)
    }

    pub(super) fn mark_decoded(&mut self, kind: usize, block: Block) {
        let (x, y) = self.cell(kind, block);
        for row in &mut self.decoded[kind][y..y + block.size.h() / 4] {
            *row |= ((1 << (block.size.w() / 4)) - 1) << x;
        }
    }

    /// What `piece` can see, when the earlier pieces of `block` have been coded.
    pub(super) fn availability(&self, plane: usize, block: Block, piece: Block) -> Availability {
        let (decoded, (x, y)) = (&self.decoded[plane.min(1)], self.cell(plane.min(1), piece));
        let within_block = piece.y > block.y && piece.x + piece.size.w() < block.x + block.size.w();
        Availability {
            above_right: within_block || decoded[y - 1] >> (x + piece.size.w() / 4) & 1 == 1,
            below_left: decoded[y + piece.size.h() / 4] >> (x - 1) & 1 == 1,
        }
    }
}
