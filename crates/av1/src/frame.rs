//! The decisions that hold for a whole picture, and the encoding of its tiles.

use rayon::prelude::*;

use crate::obu::{self, FrameHeader, Tiling};
use crate::perceptual::{Visibility, Weights};
use crate::quality::Tuning;
use crate::quantize::{Steps, TxTables};
use crate::search::{Effort, TileEncoder};
use crate::simd::Isa;
use crate::{Picture, Settings, screen};

/// What all tiles share.
pub(crate) struct Frame<'a> {
    pub(crate) isa: Isa,
    pub(crate) picture: Picture<'a>,
    pub(crate) header: FrameHeader,
    pub(crate) effort: Effort,
    pub(crate) tables: TxTables,
    /// By segment and plane.
    pub(crate) steps: Vec<[Steps; 3]>,
    bits_per_error: [f32; 3],
    pub(crate) masking: bool,
    pub(crate) lossless: bool,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(isa: Isa, picture: Picture<'a>, settings: &Settings) -> Self {
        let format = &picture.format;
        let tuning = Tuning::new(format, settings);
        let palettes = screen::has_flat_colors(&picture);
        let effort = Effort::new(settings, palettes);
        let quantization = tuning.quantization;
        let steps_of = |segment| {
            [0, 1, 2].map(|plane| Steps::new(&quantization, format.bit_depth, segment, plane))
        };
        Self {
            isa,
            picture,
            effort,
            tables: TxTables::new(quantization.matrix_levels, tuning.spectra),
            steps: (0..quantization.segments.len()).map(steps_of).collect(),
            bits_per_error: tuning.bits_per_error,
            masking: tuning.masking,
            lossless: settings.lossless,
            header: FrameHeader {
                tiling: Tiling::new(format.width, format.height),
                quantization,
                palettes,
                recursive_intra: effort.last.recursive,
                split_transforms: effort.last.tx_depth > 0 && !settings.lossless,
                deblock_levels: tuning.deblock_levels,
                deblock_sharpness: tuning.deblock_sharpness,
                cdef: tuning.cdef,
            },
        }
    }

    /// What errors cost in `plane` of a block.
    pub(crate) fn weights(&self, visibility: Visibility, plane: usize) -> Weights {
        let (fine, coarse) = match plane {
            0 => (visibility.fine, visibility.coarse),
            _ => (visibility.chroma[plane - 1], visibility.chroma[plane - 1]),
        };
        Weights {
            fine: fine * self.bits_per_error[plane],
            coarse: coarse * self.bits_per_error[plane],
        }
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let tiles = self.header.tiling.tiles().into_par_iter().with_max_len(1);
        let tiles: Vec<_> = tiles.map(|tile| TileEncoder::new(self, tile).encode()).collect();
        obu::assemble(&self.picture.format, &self.header, &tiles)
    }
}
