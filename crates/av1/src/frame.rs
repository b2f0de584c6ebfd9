//! The decisions that hold for a whole picture, and the encoding of its tiles.

use rayon::prelude::*;

use crate::geometry::Block;
use crate::obu::{CodedFrame, FrameHeader, Tile, Tiling};
use crate::perceptual::{Masking, Pooling, Visibility, Weights};
use crate::quality::Tuning;
use crate::quantize::{Steps, TxTables};
use crate::search::{Effort, TileEncoder};
use crate::settings::Cancel;
use crate::simd::Isa;
use crate::{Content, Error, Picture, Settings, screen, source};

/// What all tiles share.
pub(crate) struct Frame<'a> {
    pub(crate) isa: Isa,
    pub(crate) picture: Picture<'a>,
    pub(crate) header: FrameHeader,
    /// For superblocks of a photo, and for those with text or drawings.
    pub(crate) efforts: [Effort; 2],
    pub(crate) tables: TxTables,
    /// By segment and plane.
    pub(crate) steps: Vec<[Steps; 3]>,
    pub(crate) tiles: Vec<Tile>,
    /// By tile, or none if errors show the same everywhere.
    pub(crate) masks: Vec<Masking>,
    pooling: Pooling,
    /// The bits that a squared error of one code value is worth where it shows fully.
    bits_per_error: f32,
    pub(crate) lossless: bool,
    pub(crate) alpha: bool,
    pub(crate) cancel: Cancel<'a>,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(
        isa: Isa,
        picture: Picture<'a>,
        settings: &Settings<'a>,
    ) -> Result<Self, Error> {
        let format = &picture.format;
        let tuning = Tuning::new(format, settings);
        let palettes = settings.screen_tools.unwrap_or_else(|| screen::has_flat_colors(&picture));
        let copies = palettes && screen::has_repeats(&picture);
        let effort = Effort::new(settings, false);
        let drawn = Effort::new(settings, true);
        let quantization = tuning.quantization;
        let steps_of = |segment| {
            [0, 1, 2].map(|plane| Steps::new(&quantization, format.bit_depth, segment, plane))
        };
        let tiling = Tiling::new(format.width, format.height, copies, settings.tiles);
        let tiles = tiling.tiles();
        let survey = |&tile: &Tile| {
            settings.cancel.check()?;
            let (planes, extent) =
                (source::padded_planes(&picture, tile), source::extents(&picture, tile)[0]);
            Ok(Masking::measure(isa, &planes, extent, format, tuning.bits_per_error))
        };
        let masks: Vec<_> = if tuning.masking {
            tiles.par_iter().map(survey).collect::<Result<_, _>>()?
        } else {
            Vec::new()
        };
        Ok(Self {
            isa,
            picture,
            efforts: [effort, drawn],
            tables: TxTables::new(quantization.matrix_levels, tuning.spectra),
            steps: (0..quantization.segments.len()).map(steps_of).collect(),
            bits_per_error: tuning.bits_per_error,
            tiles,
            pooling: Pooling::new(&masks),
            masks,
            lossless: settings.lossless,
            alpha: settings.content == Content::Alpha,
            cancel: settings.cancel,
            header: FrameHeader {
                tiling,
                quantization,
                palettes,
                copies,
                recursive_intra: effort.last.recursive,
                split_transforms: effort.last.tx_depth > 0 && !settings.lossless,
                deblock_levels: tuning.deblock_levels,
                cdef: tuning.cdef,
            },
        })
    }

    /// How much errors show in each plane of a luma block.
    pub(crate) fn visibility(&self, masking: Option<&Masking>, block: Block) -> Visibility {
        match masking.map(|masking| masking.of_block(block, self.pooling)) {
            Some([green, ..]) if self.picture.format.color.is_rgb() => [green; 3],
            Some(visibility) => visibility,
            None => [Weights { fine: 1.0, coarse: 1.0 }; 3],
        }
    }

    /// What errors cost in `plane` of a block.
    pub(crate) fn weights(&self, visibility: &Visibility, plane: usize) -> Weights {
        let (Weights { fine, coarse }, bits) = (visibility[plane], self.bits_per_error);
        Weights { fine: fine * bits, coarse: coarse * bits }
    }

    pub(crate) fn encode(&self) -> Result<CodedFrame, Error> {
        let tiles = (0..self.tiles.len()).into_par_iter().with_max_len(1);
        Ok(CodedFrame {
            format: self.picture.format,
            header: self.header.clone(),
            tiles: tiles
                .map(|tile| TileEncoder::new(self, tile).encode())
                .collect::<Result<_, _>>()?,
        })
    }
}
