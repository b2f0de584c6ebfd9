//! The symbols that describe a block: partition, segment, predictors and transform.

use super::{BlockContext, CopyCdfs};
use crate::entropy::{Cdf, Sink};
use crate::geometry::{Block, Extent, Partition, Size, halves_inside};
use crate::predict::{Mode, Predictor};
use crate::tables::mode_cdfs as defaults;
use crate::transform::TxType;

/// The distributions of the block-level symbols, indexed as [`defaults`] describes.
pub(crate) struct ModeCdfs {
    partition: [[Cdf; 4]; 4],
    skip: [Cdf; 3],
    segment: [Cdf; 3],
    y_mode: [[Cdf; 5]; 5],
    uv_mode: [[Cdf; 13]; 2],
    angle_delta: [Cdf; 8],
    cfl_signs: Cdf,
    cfl_alpha: [Cdf; 6],
    use_recursive: [Cdf; 22],
    recursive_mode: Cdf,
    tx_depth: [[Cdf; 3]; 4],
    tx_set1: [[Cdf; 13]; 2],
    tx_set2: [[Cdf; 13]; 3],
    pub(crate) copy: CopyCdfs,
    pub(super) has_palette_y: [[Cdf; 3]; 7],
    pub(super) has_palette_uv: [Cdf; 2],
    pub(super) palette_size: [[Cdf; 7]; 2],
    pub(super) palette_index: [[[Cdf; 5]; 7]; 2],
}

impl ModeCdfs {
    pub(crate) fn new() -> Self {
        Self {
            partition: defaults::PARTITION,
            skip: defaults::SKIP,
            segment: defaults::SEGMENT_ID,
            y_mode: defaults::Y_MODE,
            uv_mode: defaults::UV_MODE,
            angle_delta: defaults::ANGLE_DELTA,
            cfl_signs: defaults::CFL_SIGNS,
            cfl_alpha: defaults::CFL_ALPHA,
            use_recursive: defaults::USE_FILTER_INTRA,
            recursive_mode: defaults::FILTER_INTRA_MODE,
            tx_depth: defaults::TX_DEPTH,
            tx_set1: defaults::INTRA_TX_SET1,
            tx_set2: defaults::INTRA_TX_SET2,
            copy: CopyCdfs::new(),
            has_palette_y: defaults::HAS_PALETTE_Y,
            has_palette_uv: defaults::HAS_PALETTE_UV,
            palette_size: defaults::PALETTE_SIZE,
            palette_index: defaults::PALETTE_INDEX,
        }
    }

    /// `partition`, or what is left of it at the picture's edge.
    pub(crate) fn partition(
        &mut self,
        sink: &mut impl Sink,
        square: Block,
        extent: Extent,
        context: usize,
        partition: Partition,
    ) {
        let cdf = &mut self.partition[usize::from(square.size.w_log2 - 3)][context];
        let split = partition == Partition::Split;
        match halves_inside(square, extent) {
            (true, true) => sink.symbol(cdf, partition as usize),
            (true, false) => sink.flag(&mut cdf.merged(&[2, 3, 4, 6, 7, 9]), split),
            (false, true) => sink.flag(&mut cdf.merged(&[1, 3, 4, 5, 6, 8]), split),
            (false, false) => {}
        }
    }

    #[inline]
    pub(crate) fn skip(&mut self, sink: &mut impl Sink, context: &BlockContext, skip: bool) {
        sink.flag(&mut self.skip[context.skip], skip);
    }

    /// `segment_id`, as the rank of `segment` by its distance from the predicted one.
    pub(crate) fn segment(
        &mut self,
        sink: &mut impl Sink,
        context: &BlockContext,
        segment: u8,
        segments: usize,
    ) {
        if segments > 1 {
            let (segment, predicted) =
                (usize::from(segment), usize::from(context.predicted_segment));
            let (distance, both_sides) =
                (segment.abs_diff(predicted), predicted.min(segments - 1 - predicted));
            let rank = if distance <= both_sides {
                2 * distance - usize::from(segment > predicted)
            } else {
                distance + both_sides
            };
            sink.symbol(&mut self.segment[context.segment], rank);
        }
    }

    #[inline]
    pub(crate) fn luma_mode(
        &mut self,
        sink: &mut impl Sink,
        context: &BlockContext,
        luma: Predictor,
    ) {
        sink.symbol(&mut self.y_mode[context.modes[0]][context.modes[1]], luma.mode() as usize);
        self.angle_delta(sink, context, luma);
    }

    #[inline]
    pub(crate) fn chroma_mode(
        &mut self,
        sink: &mut impl Sink,
        context: &BlockContext,
        [luma, chroma]: [Predictor; 2],
    ) {
        const UV_CFL_PRED: usize = 13;
        let cdf = &mut self.uv_mode[usize::from(context.allows_cfl)][luma.mode() as usize];
        let Predictor::FromLuma(alphas) = chroma else {
            sink.symbol(cdf, chroma.mode() as usize);
            return self.angle_delta(sink, context, chroma);
        };
        sink.symbol(cdf, UV_CFL_PRED);
        let signs = alphas.map(|alpha| usize::from(alpha != 0) + usize::from(alpha > 0));
        sink.symbol(&mut self.cfl_signs, signs[0] * 3 + signs[1] - 1);
        for (i, alpha) in alphas.into_iter().enumerate().filter(|&(_, alpha)| alpha != 0) {
            sink.symbol(
                &mut self.cfl_alpha[(signs[i] - 1) * 3 + signs[1 - i]],
                usize::from(alpha.unsigned_abs() - 1),
            );
        }
    }

    fn angle_delta(&mut self, sink: &mut impl Sink, context: &BlockContext, predictor: Predictor) {
        if let Predictor::Intra(mode, delta) = predictor
            && mode.angle().is_some()
            && context.allows_angle_delta()
        {
            sink.symbol(&mut self.angle_delta[mode as usize - 1], (delta + 3) as usize);
        }
    }

    /// `filter_intra_mode_info`.
    #[inline]
    pub(crate) fn recursive(
        &mut self,
        sink: &mut impl Sink,
        context: &BlockContext,
        luma: Predictor,
    ) {
        if !context.allows_recursive {
            return;
        }
        let cdf = &mut self.use_recursive[size_number(context.size)];
        match luma {
            Predictor::Recursive(filter) => {
                sink.flag(cdf, true);
                sink.symbol(&mut self.recursive_mode, filter.into());
            }
            Predictor::DC => sink.flag(cdf, false),
            _ => {}
        }
    }

    /// `tx_depth`.
    #[inline]
    pub(crate) fn tx_size(&mut self, sink: &mut impl Sink, context: &BlockContext, tx: Size) {
        if context.allows_tx_split {
            let longer = context.size.longer_log2();
            sink.symbol(
                &mut self.tx_depth[usize::from(longer - 3)][context.tx_depth],
                usize::from(longer - tx.longer_log2()),
            );
        }
    }

    /// `transform_type`.
    #[inline]
    pub(crate) fn tx_type(
        &mut self,
        sink: &mut impl Sink,
        tx: Size,
        luma: Predictor,
        tx_type: TxType,
    ) {
        let direction = match luma {
            Predictor::Copy => return self.copy.tx_type(sink, tx, tx_type),
            Predictor::Recursive(filter) => {
                [Mode::Dc, Mode::Vertical, Mode::Horizontal, Mode::D157, Mode::Dc]
                    [usize::from(filter)]
            }
            _ => luma.mode(),
        };
        let (size, direction) = (usize::from(tx.shorter_log2() - 2), direction as usize);
        match TxType::intra_set(tx).len() {
            7 => sink.symbol(
                &mut self.tx_set1[size][direction],
                [1, 4, 5, 6, 0, 2, 3][tx_type as usize],
            ),
            5 => sink.symbol(&mut self.tx_set2[size][direction], [1, 2, 3, 4, 0][tx_type as usize]),
            _ => {}
        }
    }
}

/// The specification's number for a block size, from `BLOCK_4X4` to `BLOCK_64X16`.
fn size_number(size: Size) -> usize {
    let (shorter, wide) =
        (usize::from(size.shorter_log2() - 2), usize::from(size.w_log2 > size.h_log2));
    match size.w_log2.abs_diff(size.h_log2) {
        0 => 3 * shorter,
        1 => 3 * shorter + 1 + wide,
        _ => 16 + 2 * shorter + wide,
    }
}
