//! Chooses everything about one block.

use super::TileEncoder;
use super::effort::{BlockEffort, Precision};
use crate::entropy::count_bits;
use crate::geometry::{Block, Size};
use crate::predict::Predictor;
use crate::quantize::Scale;
use crate::syntax::{BlockContext, BlockInfo};

/// The bits that one step of transformed residual is guessed to cost.
const SATD_BITS: f32 = 1.6;
/// The bits that a block is guessed to gain unfairly when it predicts from the source.
const UNCODED_EDGE_BITS: f32 = 6.0;
/// The most bits that skipping is assumed to save.
const SKIP_SAVING: f32 = 4.0;

/// Luma predictors that other blocks over the same samples have chosen.
#[derive(Debug, Clone, Copy)]
pub(super) enum Hints {
    None,
    /// Try this one as well as the usual ones.
    Also(Predictor),
    /// Try these in place of the usual ones.
    Only([Predictor; 3]),
}

/// One block, and all that stays the same while it is searched.
pub(super) struct Job<'a> {
    /// Its samples in each plane.
    pub(super) blocks: [Block; 3],
    /// How many planes are searched.
    pub(super) planes: usize,
    pub(super) context: BlockContext,
    pub(super) effort: &'a BlockEffort,
    segment_bits: f32,
    pub(super) scales: [Scale; 3],
}

impl TileEncoder<'_> {
    /// Searches `block`, reconstructs it and enters it in the map. Its coefficients are left in
    /// `self.best`. Returns its cost, or infinity with nothing entered if that passes `budget`.
    pub(super) fn search_block(
        &mut self,
        block: Block,
        effort: &BlockEffort,
        hints: Hints,
        budget: f32,
    ) -> f32 {
        let frame = self.frame;
        let context = self.map.context(block, &frame.header, self.subsampling);
        let visibility = frame.visibility(self.masking, block);
        let (segment, segment_bits) = self.choose_segment(&context, &visibility);
        let steps = frame.steps[usize::from(segment)];
        let chroma_block = block.in_plane(self.subsampling, 1);
        let job = Job {
            blocks: [block, chroma_block, chroma_block],
            planes: if context.has_chroma && effort.chroma_modes > 0 { 3 } else { 1 },
            context,
            effort,
            segment_bits,
            scales: std::array::from_fn(|plane| Scale {
                steps: steps[plane],
                weights: frame.weights(&visibility, plane),
            }),
        };
        let Some((info, cost)) = self.choose_prediction(&job, hints, budget) else {
            return f32::INFINITY;
        };
        let mut info = BlockInfo { segment, ..info };
        self.progress.mark_decoded(0, block);
        if job.planes == 3 {
            self.progress.mark_decoded(1, chroma_block);
        }
        for (border, coded) in self.progress.borders.iter_mut().zip(&self.best[..job.planes]) {
            *border = coded.border;
        }
        if info.skip {
            info.segment = context.predicted_segment;
        }
        if info.predictors.contains(&Predictor::Palette) {
            info.palettes = self.map.palettes.len() as u32;
            self.map.palettes.push(self.palette.chosen(info.predictors));
        }
        self.map.set(block, info);
        cost + if effort.luma_precision == Precision::Estimate { UNCODED_EDGE_BITS } else { 0.0 }
    }

    /// Codes and reconstructs the block as a copy or from its edges, unless both cost more than
    /// `budget`.
    fn choose_prediction(
        &mut self,
        job: &Job<'_>,
        hints: Hints,
        budget: f32,
    ) -> Option<(BlockInfo, f32)> {
        let mut info = BlockInfo::new(job.context.size);
        let (mut copy, mut copy_cost, mut flag_bits) = (info, f32::INFINITY, 0.0);
        if self.frame.header.copies {
            flag_bits = count_bits(|c| self.mode_cdfs.copy.use_copy(c, false));
        }
        if job.context.allows_copy
            && let Some((vector, bits)) = self.find_copy(job)
        {
            (copy.predictors, copy.vector) = ([Predictor::Copy; 2], vector);
            copy_cost = bits + count_bits(|c| self.mode_cdfs.copy.use_copy(c, true));
            copy_cost += self.code_copy(job, &copy, budget + SKIP_SAVING - copy_cost);
            copy_cost += self.settle_skip(job, &mut copy);
        }

        let limit = budget.min(copy_cost + SKIP_SAVING);
        let mut cost = flag_bits + self.search_luma(job, hints, &mut info, limit - flag_bits);
        if cost < limit {
            if job.planes == 3 {
                cost += self.search_chroma(job, &mut info);
            }
            cost += self.settle_skip(job, &mut info);
            if cost < copy_cost {
                return Some((info, cost));
            }
        }
        (copy_cost < budget).then(|| {
            self.code_copy(job, &copy, f32::INFINITY);
            (0..job.planes).for_each(|plane| self.reconstruct_plane(job, plane, Predictor::Copy));
            (copy, copy_cost)
        })
    }

    /// Sets `info.skip` for the planes in `self.best`, and returns what that adds to their cost.
    fn settle_skip(&mut self, job: &Job<'_>, info: &mut BlockInfo) -> f32 {
        let coded = &self.best[..job.planes];
        info.skip = coded.iter().all(|plane| plane.is_empty());
        let bits = count_bits(|c| self.mode_cdfs.skip(c, &job.context, info.skip));
        if info.skip {
            bits - coded.iter().map(|plane| plane.flag_bits).sum::<f32>()
        } else {
            bits + job.segment_bits
        }
    }

    /// The transform size that `plane` starts from.
    pub(super) fn largest_tx(&self, job: &Job<'_>, plane: usize) -> Size {
        match plane {
            _ if self.frame.lossless => Size::SMALLEST,
            0 => job.blocks[0].size,
            _ => job.blocks[plane].size.up_to_32(),
        }
    }

    /// Reads the edges and the source of the whole block in `plane`.
    pub(super) fn load_block(&mut self, job: &Job<'_>, plane: usize) {
        let (block, smooth) = (job.blocks[plane], job.context.smooth_neighbor[plane.min(1)]);
        let available = self.progress.availability(plane, block, block);
        self.edges[plane].gather(
            &self.reconstruction[plane],
            self.extents[plane],
            block,
            available,
            smooth,
        );
        self.predicted[plane] = None;
        self.originals[plane].load(block.size, self.source[plane].view(block.x, block.y));
    }

    /// Predicts `piece`, which is the whole block or one of its transform blocks.
    pub(super) fn predict(
        &mut self,
        job: &Job<'_>,
        plane: usize,
        predictor: Predictor,
        piece: Block,
    ) {
        let block = job.blocks[plane];
        let lasting = piece == block && !matches!(predictor, Predictor::Palette | Predictor::Copy);
        if lasting && self.predicted[plane] == Some(predictor) {
            return;
        }
        self.predicted[plane] = lasting.then_some(predictor);
        let edges = if piece == block || matches!(predictor, Predictor::Palette | Predictor::Copy) {
            &mut self.edges[plane]
        } else {
            let (available, smooth) = (
                self.progress.availability(plane, block, piece),
                job.context.smooth_neighbor[plane.min(1)],
            );
            self.piece_edges.gather(
                &self.reconstruction[plane],
                self.extents[plane],
                piece,
                available,
                smooth,
            );
            &mut self.piece_edges
        };
        match predictor {
            Predictor::Intra(mode, delta) => self.predictions[plane].intra(edges, mode, delta),
            Predictor::Recursive(filter) => self.predictions[plane].recursive(edges, filter),
            Predictor::FromLuma(alphas) => {
                self.predictions[plane].scaled_luma(edges, &self.luma_detail, alphas[plane - 1])
            }
            Predictor::Copy => {
                let (sx, sy) = self.subsampling.shifts(plane);
                let (x, y) =
                    self.vector.source(Block { x: piece.x << sx, y: piece.y << sy, ..piece });
                let from = self.reconstruction[plane].view(x >> sx, y >> sy);
                self.predictions[plane].copy(piece.size, from, (x & sx, y & sy));
            }
            Predictor::Palette => {
                let current = &self.palette.current[plane.min(1)];
                let indices = current.indices.view(piece.x - block.x, piece.y - block.y);
                self.predictions[plane].palette(
                    piece.size,
                    &current.palette.channels[plane / 2],
                    indices,
                );
            }
        }
    }

    /// A quick guess at what `plane` costs under `predictor`.
    pub(super) fn guess_cost(&mut self, job: &Job<'_>, plane: usize, predictor: Predictor) -> f32 {
        self.predict(job, plane, predictor, job.blocks[plane]);
        self.originals[plane].satd(self.predictions[plane].view().data) * SATD_BITS * 8.0
            / job.scales[plane].steps.ac as f32
    }
}
