//! What has been chosen for each block of a tile, and the contexts that follow from it.

use super::{ColorCache, Palette, Vector};
use crate::Chroma;
use crate::geometry::{Block, Extent, SUPERBLOCK, Size};
use crate::grid::Grid;
use crate::obu::FrameHeader;
use crate::predict::Predictor;

/// The choices of one block.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BlockInfo {
    pub(crate) size: Size,
    /// The size of its luma transforms.
    pub(crate) tx: Size,
    /// For luma and for chroma.
    pub(crate) predictors: [Predictor; 2],
    /// Whether it has no coefficients.
    pub(crate) skip: bool,
    pub(crate) segment: u8,
    /// An index of [`BlockMap::palettes`].
    pub(crate) palettes: u32,
    /// Where a copy comes from.
    pub(crate) vector: Vector,
}

impl BlockInfo {
    pub(crate) fn new(size: Size) -> Self {
        Self {
            size,
            tx: size,
            predictors: [Predictor::DC; 2],
            skip: false,
            segment: 0,
            palettes: 0,
            vector: Vector::default(),
        }
    }
}

/// All that the symbols and the prediction of a block depend on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BlockContext {
    pub(crate) size: Size,
    pub(crate) has_chroma: bool,
    pub(crate) allows_cfl: bool,
    pub(crate) allows_palette: bool,
    pub(crate) allows_copy: bool,
    pub(crate) allows_recursive: bool,
    pub(crate) allows_tx_split: bool,
    /// Whether a neighbour has a smooth mode, in luma and in chroma (7.11.2.8).
    pub(crate) smooth_neighbor: [bool; 2],
    /// The segment that a skipped block takes, and that others are coded against.
    pub(crate) predicted_segment: u8,
    pub(super) segment: usize,
    pub(super) modes: [usize; 2],
    pub(super) skip: usize,
    pub(super) tx_depth: usize,
    pub(super) tx_split: usize,
    pub(super) has_palette: usize,
}

impl BlockContext {
    /// Whether directional modes carry an offset: `MiSize >= BLOCK_8X8`.
    pub(crate) fn allows_angle_delta(&self) -> bool {
        self.size.area() >= 64
    }
}

pub(crate) struct BlockMap {
    /// One entry for each 4x4 luma samples.
    pub(crate) cells: Grid<BlockInfo>,
    /// The luma and chroma palettes of the blocks that have any. Entry 0 is empty.
    pub(crate) palettes: Vec<[Palette; 2]>,
}

impl BlockMap {
    pub(crate) fn new(extent: Extent) -> Self {
        let cells = |samples: usize| samples.next_multiple_of(SUPERBLOCK) / 4;
        Self {
            cells: Grid::new(
                cells(extent.width),
                cells(extent.height),
                BlockInfo::new(Size::SMALLEST),
            ),
            palettes: vec![Default::default()],
        }
    }

    /// The block that holds the luma sample (`x`, `y`).
    pub(crate) fn at(&self, x: usize, y: usize) -> &BlockInfo {
        &self.cells[(x / 4, y / 4)]
    }

    pub(crate) fn set(&mut self, block: Block, info: BlockInfo) {
        for y in 0..block.size.h() / 4 {
            self.cells.run_mut(block.x / 4, block.y / 4 + y, block.size.w() / 4).fill(info);
        }
    }

    /// The blocks above and to the left.
    pub(crate) fn neighbors(&self, Block { x, y, .. }: Block) -> [Option<&BlockInfo>; 2] {
        [(y > 0).then(|| self.at(x, y - 1)), (x > 0).then(|| self.at(x - 1, y))]
    }

    pub(crate) fn partition_context(&self, square: Block) -> usize {
        let [above, left] = self.neighbors(square);
        usize::from(above.is_some_and(|b| b.size.w_log2 < square.size.w_log2))
            + 2 * usize::from(left.is_some_and(|b| b.size.h_log2 < square.size.h_log2))
    }

    /// `get_palette_cache`, for luma (0) or chroma (1).
    pub(crate) fn color_cache(&self, block: Block, kind: usize) -> ColorCache {
        let [above, left] = self.neighbors(block);
        let above = above.filter(|_| !block.y.is_multiple_of(SUPERBLOCK));
        ColorCache::new(
            [above, left].map(|b| &self.palettes[b.map_or(0, |b| b.palettes as usize)][kind]),
        )
    }

    pub(crate) fn context(
        &self,
        block: Block,
        header: &FrameHeader,
        subsampling: Chroma,
    ) -> BlockContext {
        const MODE_CONTEXTS: [usize; 13] = [0, 1, 2, 3, 4, 4, 4, 4, 3, 0, 1, 2, 0];
        let size = block.size;
        let neighbors @ [above, left] = self.neighbors(block);
        let count = |test: fn(&BlockInfo) -> bool| {
            usize::from(above.is_some_and(test)) + usize::from(left.is_some_and(test))
        };
        let (predicted_segment, segment) = match (above, left) {
            (Some(above), Some(left)) => {
                let (above, left, corner) =
                    (above.segment, left.segment, self.at(block.x - 1, block.y - 1).segment);
                let pairs = usize::from(corner == above)
                    + usize::from(corner == left)
                    + usize::from(above == left);
                (if corner == above { above } else { left }, pairs.min(2))
            }
            _ => (above.or(left).map_or(0, |b| b.segment), 0),
        };
        let has_chroma = block.has_chroma(subsampling);
        BlockContext {
            size,
            has_chroma,
            allows_cfl: if header.quantization.is_lossless() {
                block.in_plane(subsampling, 1).size == Size::SMALLEST
            } else {
                size.longer_log2() <= 5
            },
            allows_palette: header.palettes && size.area() >= 64,
            allows_copy: header.copies && size.shorter_log2() >= 3,
            allows_recursive: header.recursive_intra && size.longer_log2() <= 5,
            allows_tx_split: header.split_transforms && size != Size::SMALLEST,
            smooth_neighbor: [
                count(|b| b.predictors[0].mode().is_smooth()) > 0,
                has_chroma && self.has_smooth_chroma_neighbor(block, subsampling),
            ],
            predicted_segment,
            segment,
            modes: neighbors
                .map(|b| b.map_or(0, |b| MODE_CONTEXTS[b.predictors[0].mode() as usize])),
            skip: count(|b| b.skip),
            tx_depth: usize::from(above.is_some_and(|b| b.tx.w_log2 >= size.w_log2))
                + usize::from(left.is_some_and(|b| b.tx.h_log2 >= size.h_log2)),
            tx_split: usize::from(above.is_some_and(|b| b.tx.w_log2 < size.w_log2))
                + usize::from(left.is_some_and(|b| b.tx.h_log2 < size.h_log2)),
            has_palette: count(|b| b.predictors[0] == Predictor::Palette),
        }
    }

    /// Of the blocks that share chroma samples, the last one holds their mode.
    fn has_smooth_chroma_neighbor(&self, block: Block, subsampling: Chroma) -> bool {
        let (sx, sy) = subsampling.shifts(1);
        let (x, y) = ((block.x / 4) | sx, (block.y / 4) | sy);
        let is_smooth = |x, y| self.cells[(x, y)].predictors[1].mode().is_smooth();
        (y > sy && is_smooth(x, y - 1 - sy)) || (x > sx && is_smooth(x - 1 - sx, y))
    }
}
