//! What each speed tries.

use crate::Settings;

/// How closely the cost of a residual is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    /// From the coefficients alone. This leaves no levels, so nothing can be reconstructed.
    Estimate,
    /// From rounded levels.
    Rounded,
    /// From optimised levels.
    Trellis,
}

/// How hard one pass searches within a block.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BlockEffort {
    /// How many of the eight main directions are screened, beside that of the block's gradients.
    pub(crate) directions: usize,
    /// Whether the predictors of the blocks above and to the left are screened.
    pub(crate) neighbor_modes: bool,
    /// Whether the one-directional smooth modes and Paeth are screened.
    pub(crate) rare_modes: bool,
    /// Whether the recursive filters are screened.
    pub(crate) recursive: bool,
    /// How many of the best directions are refined to a finer angle.
    pub(crate) refined_angles: usize,
    /// How many luma predictors go on from screening to a trial with rounded levels.
    /// With 0, the DC predictor is taken unseen.
    pub(crate) luma_trials: usize,
    /// How far behind the best, as a ratio, a screened predictor may be and still go on.
    pub(crate) screen_margin: f32,
    /// How many go on from that trial to be coded in full.
    pub(crate) luma_finalists: usize,
    /// How many transform types are tried.
    pub(crate) tx_types: usize,
    /// How often the transform may be split.
    pub(crate) tx_depth: usize,
    /// How many finalists beside the best are tried with a split transform.
    pub(crate) split_finalists: usize,
    /// How closely the finalists are coded. Chroma is never coded more closely than luma.
    pub(crate) luma_precision: Precision,
    pub(crate) chroma_precision: Precision,
    /// How many chroma predictors are considered, the likeliest first. With 0, chroma is left out.
    pub(crate) chroma_modes: usize,
    /// How many chroma predictors go on from screening, beside DC and chroma from luma.
    pub(crate) chroma_trials: usize,
    /// How many palette sizes are tried.
    pub(crate) palette_sizes: usize,
    /// How many places with the same samples are compared as the source of a copy.
    pub(crate) copy_candidates: usize,
}

impl BlockEffort {
    pub(super) fn precision(&self, plane: usize) -> Precision {
        if plane == 0 { self.luma_precision } else { self.chroma_precision }
    }
}

/// How hard a superblock is searched.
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
    /// `drawn` says that the superblock has text or drawings. There the smallest blocks and the
    /// identity transforms pay, and the draft must see real levels to weigh palettes.
    #[rustfmt::skip]
    pub(crate) fn new(settings: &Settings, drawn: bool) -> Self {
        use Precision::{Estimate, Rounded, Trellis};
        let speed = usize::from(settings.speed);
        let (luma_precision, chroma_precision) = match speed {
            _ if settings.lossless => (Rounded, Rounded),
            0..=2 => (Trellis, Trellis),
            3..=5 => (Rounded, Rounded),
            6..=8 if drawn => (Rounded, Rounded),
            6 => (Rounded, Estimate),
            _ => (Estimate, Estimate),
        };
        let last_precision = if settings.lossless { Rounded } else { Trellis };
        // Without loss, only the smallest blocks can take chroma from luma.
        let smallest_blocks = speed <= 1 || (drawn && speed <= 6) || settings.lossless;
        let last = BlockEffort {
            // Speed:          0   1   2   3   4   5   6   7   8   9   10
            directions:       [8,  8,  8,  8,  8,  8,  2,  2,  2,  0,  0][speed],
            refined_angles:   [4,  3,  3,  2,  2,  2,  1,  1,  1,  1,  0][speed],
            luma_trials:      [12, 12, 10, 8,  8,  7,  6,  5,  4,  2,  1][speed],
            screen_margin:    [2.0, 1.6, 1.4, 1.3, 1.3, 1.25, 1.2, 1.2, 1.2, 1.1, 1.1][speed],
            luma_finalists:   [6,  5,  4,  4,  3,  3,  2,  2,  1,  1,  1][speed],
            tx_types:         [7,  7,  7,  7,  7,  7,  7,  4,  4,  4,  1][speed]
                .max(if drawn && speed <= 9 { 7 } else { 1 }),
            tx_depth:         [2,  2,  2,  2,  1,  1,  1,  1,  0,  0,  0][speed],
            chroma_modes:     [15, 15, 15, 15, 15, 9,  4,  4,  4,  2,  1][speed],
            chroma_trials:    [6,  4,  4,  3,  3,  2,  1,  1,  1,  1,  1][speed],
            palette_sizes:    [7,  7,  6,  5,  4,  4,  4,  3,  2,  1,  1][speed]
                * usize::from(drawn),
            copy_candidates:  [96, 96, 96, 64, 64, 32, 32, 16, 8,  4,  2][speed],
            split_finalists:  [5,  4,  3,  2,  2,  1,  0,  0,  0,  0,  0][speed],
            neighbor_modes: speed <= 8,
            rare_modes: speed <= 7,
            recursive: speed <= 7,
            luma_precision: last_precision,
            chroma_precision: last_precision,
        };
        let draft = BlockEffort {
            directions:       [8,  8,  8,  8,  2,  0,  0,  0,  0,  0,  0][speed],
            refined_angles:   [2,  2,  2,  1,  1,  1,  1,  1,  0,  0,  0][speed],
            luma_trials:      [6,  4,  3,  2,  2,  1,  1,  1,  1,  0,  0][speed],
            luma_finalists:   [2,  2,  1,  1,  1,  1,  1,  1,  1,  1,  1][speed],
            tx_types:         [7,  7,  4,  4,  1,  1,  1,  1,  1,  1,  1][speed]
                .max(if drawn && speed <= 6 { 7 } else { 1 }),
            chroma_modes:     [4,  4,  3,  1,  1,  1,  1,  1,  0,  0,  0][speed]
                .max(usize::from(settings.lossless) * if speed <= 6 { 3 } else { 1 }),
            palette_sizes:    [3,  3,  2,  2,  1,  1,  1,  1,  1,  1,  1][speed]
                * usize::from(drawn),
            copy_candidates:  [64, 32, 32, 16, 16, 8,  8,  4,  4,  2,  1][speed],
            tx_depth: usize::from(speed <= 4),
            split_finalists: 0,
            screen_margin: 1.15,
            chroma_trials: 1,
            neighbor_modes: speed <= 6,
            rare_modes: speed <= 4,
            recursive: speed <= 2,
            luma_precision,
            chroma_precision,
        };
        Self {
            halves_margin: match settings.lossless && !drawn {
                true => 0.0,
                false => [2.0, 1.4, 1.3, 1.25, 1.25, 1.2, 1.13, 1.08, 1.05, 0.0, 0.0][speed],
            },
            strips_margin: [1.2, 1.1, 1.06, 1.04, 1.04, 1.02, 1.0, 0.0, 0.0, 0.0, 0.0][speed],
            split_bits: [8.0, 12.0, 16.0, 20.0, 24.0, 30.0, 36.0, 50.0, 80.0, 100.0, 200.0][speed],
            divided_quarters: [4,  4,  4,  3,  3,  3,  3,  3,  3,  2,  1][speed],
            smallest_log2: if smallest_blocks { 2 } else { 3 },
            inherit_modes: speed > 1,
            draft,
            last,
        }
    }
}
