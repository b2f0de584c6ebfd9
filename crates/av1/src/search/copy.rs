//! Finds earlier samples that a block can copy.

use super::TileEncoder;
use super::block::Job;
use super::residual::Attempt;
use crate::entropy::count_bits;
use crate::geometry::{Block, SUPERBLOCK, Size};
use crate::predict::Predictor;
use crate::repeats::{PATCH, PatchIndex, patch_hash};
use crate::syntax::{BlockInfo, COPY_DELAY, Vector};

/// The bits that an absolute difference of one step is guessed to cost.
const DIFFERENCE_BITS: f32 = 3.0;

pub(super) struct CopySearch {
    index: PatchIndex,
    /// The hashes of the current superblock's own patches.
    hashes: [[Option<u32>; SUPERBLOCK / PATCH]; SUPERBLOCK / PATCH],
}

impl CopySearch {
    pub(super) fn new() -> Self {
        Self { index: PatchIndex::new(), hashes: Default::default() }
    }
}

impl TileEncoder<'_> {
    /// Moves on to `superblock`, from which one more may be copied.
    pub(super) fn advance_copies(&mut self, superblock: Block) {
        let Some(search) = &mut self.copies else { return };
        let (luma, columns) = (&self.source[0], self.extents[0].width.div_ceil(SUPERBLOCK));
        let number = superblock.y / SUPERBLOCK * columns + superblock.x / SUPERBLOCK;
        if let Some(number) = number.checked_sub(COPY_DELAY + 1) {
            search.index.add(luma, number % columns * SUPERBLOCK, number / columns * SUPERBLOCK);
        }
        for (y, row) in (superblock.y..).step_by(PATCH).zip(&mut search.hashes) {
            for (x, hash) in (superblock.x..).step_by(PATCH).zip(row) {
                *hash = patch_hash(luma.view(x, y));
            }
        }
    }

    pub(super) fn predicted_vector(&self, block: Block) -> Vector {
        let above_right = self.progress.availability(0, block, block).above_right;
        self.map.predicted_vector(block, above_right, self.tile, &self.frame.picture.format)
    }

    /// The most promising vector for the block, and its bits.
    pub(super) fn find_copy(&mut self, job: &Job<'_>) -> Option<(Vector, f32)> {
        let (block, extent, search) = (job.blocks[0], self.extents[0], self.copies.as_ref()?);
        // The rarest patches narrow the search most.
        let (mut anchors, mut detailed) = ([(u32::MAX, 0, block); 2], false);
        for patch in block.pieces(Size::new(3, 3), extent) {
            if let Some(hash) =
                search.hashes[patch.y % SUPERBLOCK / PATCH][patch.x % SUPERBLOCK / PATCH]
            {
                detailed = true;
                let anchor = (search.index.count(hash), hash, patch);
                if anchor.0 < anchors[1].0 && search.index.find(hash, 8).next().is_some() {
                    anchors = if anchor.0 < anchors[0].0 {
                        [anchor, anchors[0]]
                    } else {
                        [anchors[0], anchor]
                    };
                }
            }
        }
        if !detailed {
            return None;
        }
        let predicted = self.predicted_vector(block);
        let found =
            anchors.iter().filter(|anchor| anchor.0 < u32::MAX).flat_map(|&(_, hash, patch)| {
                let vectors = search.index.find(hash, 8 * job.effort.copy_candidates).filter_map(
                    move |(x, y)| {
                        let offset = |to: usize, from: usize| {
                            i16::try_from(to as isize - from as isize).ok()
                        };
                        Some(Vector { x: offset(x, patch.x)?, y: offset(y, patch.y)? })
                    },
                );
                vectors
                    .filter(|vector| vector.is_valid(block, extent, predicted))
                    .take(job.effort.copy_candidates)
            });
        let neighbors = self.map.neighbors(block).into_iter().flatten().map(|info| info.vector);
        let near = [predicted].into_iter().chain(neighbors);
        let near = near.filter(|vector| vector.is_valid(block, extent, predicted));

        let difference_bits = DIFFERENCE_BITS * 8.0 / job.scales[0].steps.ac as f32;
        let (own, w) = (self.source[0].view(block.x, block.y), block.size.w());
        let (mut best, mut least) = (None, f32::INFINITY);
        for vector in near.chain(found) {
            let bits = count_bits(|c| self.mode_cdfs.copy.vector(c, vector, predicted));
            let (x, y) = vector.source(block);
            let (other, mut cost) = (self.source[0].view(x, y), bits);
            for y in 0..block.size.h() {
                if cost < least {
                    let pairs = own.run(0, y, w).iter().zip(other.run(0, y, w));
                    cost += difference_bits
                        * pairs.map(|(a, b)| i32::from((a - b).abs())).sum::<i32>() as f32;
                }
            }
            if cost < least {
                (best, least) = (Some((vector, bits)), cost);
            }
        }
        best
    }

    /// Codes the planes of a copy by `info.vector` into `self.best`, and returns their cost, or
    /// infinity if that passes `budget`.
    pub(super) fn code_copy(&mut self, job: &Job<'_>, info: &BlockInfo, budget: f32) -> f32 {
        self.vector = info.vector;
        let mut cost = 0.0;
        for plane in 0..job.planes {
            let attempt = Attempt {
                plane,
                predictor: Predictor::Copy,
                tx: self.largest_tx(job, plane),
                tx_types: if plane == 0 { job.effort.tx_types } else { 1 },
                precision: job.effort.precision(plane),
            };
            cost += self.code_plane(job, attempt, budget - cost);
            if cost >= budget {
                return f32::INFINITY;
            }
            self.keep_trial(plane);
        }
        cost
    }
}
