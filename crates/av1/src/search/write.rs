//! The last pass: searches the blocks that the draft chose, and writes them (AV1 5.11.4 to 5.11.7).

use super::TileEncoder;
use super::block::Hints;
use crate::entropy::{RangeEncoder, Sink};
use crate::geometry::{Block, Partition, Size};
use crate::predict::Predictor;
use crate::syntax::{BlockContext, BlockInfo};

impl TileEncoder<'_> {
    pub(super) fn write_square(&mut self, coder: &mut RangeEncoder, square: Block) {
        let (partition, extent) = (*self.partition.choice(square), self.extents[0]);
        self.mode_cdfs.partition(
            coder,
            square,
            extent,
            self.map.partition_context(square),
            partition,
        );
        for part in partition.parts(square, extent) {
            if partition == Partition::Split && part.size != Size::SMALLEST {
                self.write_square(coder, part);
            } else {
                let drafted = self.map.at(part.x, part.y).predictors[0];
                let cost =
                    self.search_block(part, &self.effort.last, Hints::Also(drafted), f32::INFINITY);
                assert!(cost.is_finite(), "a block without a budget is always coded");
                self.write_block(coder, part);
            }
        }
    }

    fn write_block(&mut self, coder: &mut RangeEncoder, block: Block) {
        let context = self.map.context(block, &self.frame.header, self.subsampling);
        let info = *self.map.at(block.x, block.y);
        self.write_modes(coder, block, &context, &info);
        if info.skip {
            return;
        }
        for plane in 0..if context.has_chroma { 3 } else { 1 } {
            for (piece, levels) in self.best[plane].pieces() {
                let tx = piece.block.size;
                coder.flag(self.coefficient_cdfs.all_zero(tx, piece.context), levels.is_empty());
                if levels.is_empty() {
                    continue;
                }
                if plane == 0 && !self.frame.lossless {
                    self.mode_cdfs.tx_type(coder, tx, info.predictors[0], piece.tx_type);
                }
                self.coefficient_cdfs.write(
                    coder,
                    plane,
                    (tx, piece.tx_type.class()),
                    piece.context,
                    levels,
                    &mut self.level_map,
                );
            }
        }
    }

    fn write_modes(
        &mut self,
        coder: &mut RangeEncoder,
        block: Block,
        context: &BlockContext,
        info: &BlockInfo,
    ) {
        let (cdfs, predictors) = (&mut self.mode_cdfs, info.predictors);
        cdfs.skip(coder, context, info.skip);
        if !info.skip {
            cdfs.segment(coder, context, info.segment, self.frame.steps.len());
        }
        if self.frame.header.copies {
            cdfs.copy.use_copy(coder, predictors[0] == Predictor::Copy);
        }
        if predictors[0] == Predictor::Copy {
            let predicted = self.predicted_vector(block);
            self.mode_cdfs.copy.vector(coder, info.vector, predicted);
            if !info.skip {
                self.mode_cdfs.copy.whole_transform(coder, context);
            }
            return;
        }
        cdfs.luma_mode(coder, context, predictors[0]);
        if context.has_chroma {
            cdfs.chroma_mode(coder, context, predictors);
        }
        for kind in 0..1 + usize::from(context.has_chroma) {
            cdfs.has_palette(coder, context, kind, predictors);
            if predictors[kind] == Predictor::Palette {
                let (palette, cache) =
                    (&self.palette.current[kind].palette, self.map.color_cache(block, kind));
                cdfs.palette(
                    coder,
                    context,
                    kind,
                    palette,
                    &cache,
                    self.frame.picture.format.bit_depth,
                );
            }
        }
        cdfs.recursive(coder, context, predictors[0]);
        for kind in (0..2).filter(|&kind| predictors[kind] == Predictor::Palette) {
            let current = &self.palette.current[kind];
            let inside = self.extents[kind].clip(block.in_plane(self.subsampling, kind));
            cdfs.palette_indices(
                coder,
                kind,
                current.palette.len,
                current.indices.view(0, 0),
                inside,
            );
        }
        cdfs.tx_size(coder, context, info.tx);
    }
}
