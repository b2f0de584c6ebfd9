//! Proposes palettes for a block.

use super::TileEncoder;
use super::block::Job;
use super::clustering::Histogram;
use crate::entropy::count_bits;
use crate::grid::Grid;
use crate::predict::Predictor;
use crate::syntax::Palette;

/// The bits of distortion that one more colour must remove.
const COLOR_BITS: f32 = 8.0;

/// A palette, and the index of each sample of the block.
pub(super) struct Indexed {
    pub(super) palette: Palette,
    pub(super) indices: Grid<u8>,
}

pub(super) struct PaletteSearch {
    histogram: Histogram,
    /// What [`Predictor::Palette`] stands for in luma and in chroma.
    pub(super) current: [Indexed; 2],
    best: Indexed,
}

impl PaletteSearch {
    pub(super) fn new() -> Self {
        let empty = || Indexed { palette: Palette::default(), indices: Grid::new(64, 64, 0) };
        Self { histogram: Histogram::new(), current: [empty(), empty()], best: empty() }
    }

    /// The palettes of a block that has `predictors`.
    pub(super) fn chosen(&self, predictors: [Predictor; 2]) -> [Palette; 2] {
        [0, 1].map(|kind| {
            if predictors[kind] == Predictor::Palette {
                self.current[kind].palette
            } else {
                Palette::default()
            }
        })
    }
}

impl TileEncoder<'_> {
    /// Makes ever smaller palettes current for luma (`kind` 0) or chroma (1), and calls `attempt`
    /// with the bits of each. The last for which that returns true stays current.
    pub(super) fn search_palettes(
        &mut self,
        job: &Job<'_>,
        kind: usize,
        mut attempt: impl FnMut(&mut Self, f32) -> bool,
    ) {
        let block = job.blocks[kind];
        let (sides, inside) = ((block.size.w(), block.size.h()), self.extents[kind].clip(block));
        let view = |plane: usize| self.source[plane].view(block.x, block.y);
        if !matches!(
            self.palette.histogram.count(view(kind), (kind == 1).then(|| view(2)), inside),
            Some(2..)
        ) {
            return;
        }
        let cache = self.map.color_cache(job.blocks[0], kind);
        let worthwhile =
            if self.frame.lossless { 0.0 } else { COLOR_BITS / job.scales[kind].weights.typical() };
        let mut limit = 8;
        for _ in 0..job.effort.palette_sizes {
            let PaletteSearch { histogram, current, .. } = &mut self.palette;
            let Indexed { palette, indices } = &mut current[kind];
            *palette = histogram.cluster(limit, worthwhile, cache.values());
            if palette.len < 2 {
                break;
            }
            limit = palette.len - 1 - palette.len / 6;
            let assignment = histogram.assign(palette);
            // Outside the picture, the last column and row of indices are repeated (5.11.49).
            for y in 0..sides.1 {
                let (row, padding) = indices.run_mut(0, y, sides.0).split_at_mut(inside.0);
                for (index, &number) in row.iter_mut().zip(&histogram.numbers[y.min(inside.1 - 1)])
                {
                    *index = assignment[usize::from(number) % assignment.len()];
                }
                padding.fill(row[inside.0 - 1]);
            }
            let bit_depth = self.frame.picture.format.bit_depth;
            let bits = count_bits(|c| {
                self.mode_cdfs.palette(c, &job.context, kind, palette, &cache, bit_depth)
            }) + self.mode_cdfs.palette_index_bits(
                kind,
                palette.len,
                indices.view(0, 0),
                inside,
            );
            if attempt(self, bits) {
                std::mem::swap(&mut self.palette.current[kind], &mut self.palette.best);
            }
        }
        std::mem::swap(&mut self.palette.current[kind], &mut self.palette.best);
    }
}
