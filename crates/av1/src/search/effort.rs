//! What each speed tries.

use crate::Settings;

/// How hard one pass searches within a block.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BlockEffort {
    /// How many of the eight main directions are screened.
    pub(crate) directions: usize,
    /// Whether the one-directional smooth modes and Paeth are screened.
    pub(crate) rare_modes: bool,
    /// Whether the recursive filters are screened.
    pub(crate) recursive: bool,
    /// How many of the best directions are refined to a finer angle.
    pub(crate) refined_angles: usize,
    /// How many luma predictors go on from screening to a trial with rounded levels.
    pub(crate) luma_trials: usize,
    /// How far behind the best, as a ratio, a screened predictor may be and still go on.
    pub(crate) screen_margin: f32,
    /// How many go on from that trial to be coded in full.
    pub(crate) luma_finalists: usize,
    /// How many transform types are tried.
    pub(crate) tx_types: usize,
    /// How often the transform may be split.
    pub(crate) tx_depth: usize,
    /// Whether the levels of the best transform type are optimised.
    pub(crate) trellis: bool,
    /// How many planes are reconstructed. In the others, blocks predict from the source.
    pub(crate) reconstructed_planes: usize,
    /// How many chroma predictors are screened, the likeliest first. With 0, chroma is left out.
    pub(crate) chroma_modes: usize,
    /// How many chroma predictors go on from screening.
    pub(crate) chroma_trials: usize,
    /// How many palette sizes are tried.
    pub(crate) palette_sizes: usize,
}

/// How hard a frame is searched.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// The pass that chooses partitions.
    pub(crate) draft: BlockEffort,
    /// The pass that codes the chosen blocks.
    pub(crate) last: BlockEffort,
    /// The smallest square that is tried, as a power of two.
    pub(crate) smallest_log2: u8,
    /// A block that costs fewer bits than this is not divided.
    pub(crate) split_bits: f32,
    /// Halves are tried if neither the whole nor the quarters cost this many times the other.
    pub(crate) halves_margin: f32,
    /// Four strips are tried if halves cost less than this many times the best.
    pub(crate) strips_margin: f32,
    /// Whether halves and strips try only the predictors that the whole and the quarters chose.
    pub(crate) inherit_modes: bool,
    /// A square of 32 or more is tried whole only if at most this many of its quarters divide.
    pub(crate) divided_quarters: usize,
}

impl Effort {
    pub(crate) fn new(settings: &Settings, palettes: bool) -> Self {
        let _ = (settings, palettes);
        let last = BlockEffort {
            rare_modes: true,
            recursive: true,
            refined_angles: 2,
            luma_trials: 6,
            screen_margin: 1.3,
            luma_finalists: 2,
            tx_types: 7,
            tx_depth: 1,
            trellis: true,
            reconstructed_planes: if settings.lossless { 0 } else { 3 },
            chroma_modes: 15,
            directions: 8,
            chroma_trials: 3,
            palette_sizes: 4,
        };
        let draft = BlockEffort {
            rare_modes: false,
            recursive: false,
            refined_angles: 1,
            luma_trials: 2,
            screen_margin: 1.15,
            luma_finalists: 1,
            tx_types: 1,
            tx_depth: 0,
            trellis: false,
            reconstructed_planes: if settings.lossless { 0 } else { 3 },
            chroma_modes: 3,
            directions: 8,
            chroma_trials: 1,
            palette_sizes: 1,
        };
        Self {
            draft,
            last,
            smallest_log2: 2,
            split_bits: 16.0,
            halves_margin: 1.2,
            strips_margin: 1.02,
            inherit_modes: true,
            divided_quarters: 3,
        }
    }
}
