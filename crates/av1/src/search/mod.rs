//! The search for the cheapest way to code a tile.
//!
//! Each superblock takes two passes. The draft tries many partitions with a quick choice of
//! modes. The last pass searches only the blocks of the best partition, thoroughly, and writes
//! each as soon as it is decided.

mod block;
mod chroma;
mod clustering;
mod copy;
mod effort;
mod gradients;
mod luma;
mod palette;
mod partition;
mod progress;
mod residual;
mod satd;
mod segment;
mod shortlist;
mod write;

pub(crate) use effort::Effort;

use self::copy::CopySearch;
use self::gradients::Gradients;
use self::palette::PaletteSearch;
use self::partition::PartitionSearch;
use self::progress::Progress;
use self::residual::{CodedPlane, ResidualScratch};
use self::satd::Original;
use crate::entropy::RangeEncoder;
use crate::frame::Frame;
use crate::geometry::{Block, Extent, SUPERBLOCK, Size};
use crate::grid::Grid;
use crate::obu::Tile;
use crate::perceptual::Masking;
use crate::predict::{Edges, LumaDetail, Prediction, Predictor};
use crate::quantize::Rates;
use crate::syntax::{BlockMap, CoefficientCdfs, LevelMap, ModeCdfs, Vector};
use crate::{Chroma, Error, screen, source};

/// The state of one tile. Coordinates count from its corner.
pub(crate) struct TileEncoder<'a> {
    frame: &'a Frame<'a>,
    /// That of the current superblock.
    effort: &'a Effort,
    tile: Tile,
    subsampling: Chroma,
    extents: [Extent; 3],
    source: Vec<Grid<i16>>,
    /// What the decoder will have before its loop filters.
    pub(crate) reconstruction: Vec<Grid<i16>>,
    masking: Option<&'a Masking>,
    gradients: Gradients,
    map: BlockMap,
    progress: Progress,

    mode_cdfs: ModeCdfs,
    coefficient_cdfs: CoefficientCdfs,
    rates: Rates,
    level_map: LevelMap,

    /// The edges of the current block in each plane, and of a transform block within it.
    edges: [Edges; 3],
    piece_edges: Edges,
    originals: [Original; 3],
    predictions: [Prediction; 3],
    /// What each holds, if that is an intra prediction of the whole current block.
    predicted: [Option<Predictor>; 3],
    luma_detail: LumaDetail,
    residual: ResidualScratch,
    /// The current block's planes as last tried, and as best so far.
    trial: [CodedPlane; 3],
    best: [CodedPlane; 3],
    palette: PaletteSearch,
    copies: Option<CopySearch>,
    /// What [`Predictor::Copy`] stands for.
    vector: Vector,
    partition: PartitionSearch,
}

impl<'a> TileEncoder<'a> {
    pub(crate) fn new(frame: &'a Frame<'a>, index: usize) -> Box<Self> {
        let format = &frame.picture.format;
        let (isa, subsampling, bit_depth) = (frame.isa, format.subsampling, format.bit_depth);
        let tile = frame.tiles[index];
        let extents = source::extents(&frame.picture, tile);
        let source = source::padded_planes(&frame.picture, tile);
        Box::new(Self {
            frame,
            effort: &frame.efforts[0],
            tile,
            subsampling,
            extents,
            reconstruction: source.clone(),
            masking: frame.masks.get(index),
            source,
            gradients: Gradients::new(),
            map: BlockMap::new(extents[0]),
            progress: Progress::default(),
            mode_cdfs: ModeCdfs::new(),
            coefficient_cdfs: CoefficientCdfs::new(frame.header.quantization.base_index()),
            rates: Rates::new(),
            level_map: LevelMap::new(),
            edges: [(); 3].map(|()| Edges::new(bit_depth)),
            piece_edges: Edges::new(bit_depth),
            originals: [(); 3].map(|()| Original::new(isa, bit_depth)),
            predictions: [(); 3].map(|()| Prediction::new(isa)),
            predicted: [None; 3],
            luma_detail: LumaDetail::new(isa),
            residual: ResidualScratch::new(isa, bit_depth),
            trial: Default::default(),
            best: Default::default(),
            palette: PaletteSearch::new(),
            copies: frame.header.copies.then(CopySearch::new),
            vector: Vector::default(),
            partition: PartitionSearch::new(),
        })
    }

    /// The tile's data.
    pub(crate) fn encode(&mut self) -> Result<Vec<u8>, Error> {
        let mut coder = RangeEncoder::new();
        let Extent { width, height } = self.extents[0];
        let mut borders_above = vec![[0; 3]; width.div_ceil(SUPERBLOCK)];
        for y in (0..height).step_by(SUPERBLOCK) {
            for (x, above) in (0..width).step_by(SUPERBLOCK).zip(&mut borders_above) {
                self.frame.cancel.check()?;
                let superblock = Block { x, y, size: Size::LARGEST };
                self.progress.enter(superblock, self.extents[0], self.subsampling, *above);
                self.rates.update(&self.coefficient_cdfs);
                self.gradients.measure(self.frame.isa, &self.source[0], superblock);
                let drawn =
                    self.frame.header.palettes && screen::looks_drawn(self.source[0].view(x, y));
                self.effort = &self.frame.efforts[usize::from(drawn)];
                self.advance_copies(superblock);
                self.draft(superblock);
                self.write_square(&mut coder, superblock);
                *above = self.progress.borders.map(|border| border.above);
            }
        }
        Ok(coder.finish())
    }
}
