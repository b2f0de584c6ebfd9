//! Codes one plane of a block under a given predictor, transform block by transform block.

use super::TileEncoder;
use super::block::Job;
use super::effort::{BlockEffort, Precision};
use crate::entropy::count_bits;
use crate::geometry::{Block, Size};
use crate::grid::View;
use crate::predict::{Mode, Predictor};
use crate::quantize::{Quantizer, Rounding, Scale};
use crate::simd::{Aligned, Isa};
use crate::syntax::{Border, TxContext};
use crate::transform::{
    Coefficients, ForwardTransform, InverseTransform, TxClass, TxType, walsh_hadamard,
};

/// The fields of [`Rounding`], when that is final and when the trellis may lower levels again.
const PLAIN_ROUNDING: [f32; 3] = [5.0, 2.0, 0.7];
const TRELLIS_ROUNDING: [f32; 3] = [1.5, 0.8, 0.0];
/// Transform types that cost more than this many times the best with rounded levels are dropped.
const TYPE_MARGIN: f32 = 1.02;

/// No other type is tried if the DCT costs this many times as much as coding nothing.
const TYPE_GIVE_UP: f32 = 1.1;

/// One coded transform block.
#[derive(Debug, Clone, Copy)]
pub(super) struct Piece {
    pub(super) block: Block,
    pub(super) tx_type: TxType,
    pub(super) context: TxContext,
    pub(super) eob: usize,
}

/// One coded plane of a block.
#[derive(Default)]
pub(super) struct CodedPlane {
    pieces: Vec<Piece>,
    /// The levels of all pieces, each in scan order.
    levels: Vec<i32>,
    /// The plane's border after the last piece.
    pub(super) border: Border,
    /// The bits of the `all_zero` flags, which a skipped block saves.
    pub(super) flag_bits: f32,
    /// Whether an estimate expects levels, though there are none.
    estimated: bool,
}

impl CodedPlane {
    pub(super) fn is_empty(&self) -> bool {
        self.levels.is_empty() && !self.estimated
    }

    /// The type of the first piece as the decoder knows it, which the chroma of a copy follows.
    fn first_type(&self) -> TxType {
        if self.pieces[0].eob > 0 { self.pieces[0].tx_type } else { TxType::DctDct }
    }

    pub(super) fn pieces(&self) -> impl Iterator<Item = (Piece, &[i32])> {
        let mut rest = &self.levels[..];
        self.pieces.iter().map(move |&piece| {
            let levels;
            (levels, rest) = rest.split_at(piece.eob);
            (piece, levels)
        })
    }
}

/// One way to code a plane.
#[derive(Debug, Clone, Copy)]
pub(super) struct Attempt {
    pub(super) plane: usize,
    pub(super) predictor: Predictor,
    pub(super) tx: Size,
    /// How many transform types to try. With 1, it is the one that follows from the predictor.
    pub(super) tx_types: usize,
    pub(super) precision: Precision,
}

/// What a piece costs with no levels, and with them.
struct Costs {
    empty: f32,
    coded: f32,
}

pub(super) struct ResidualScratch {
    forward: ForwardTransform,
    inverse: InverseTransform,
    coefficients: Aligned<Coefficients<f32>>,
    dequantized: Aligned<Coefficients<i32>>,
    quantizer: Quantizer,
    /// The levels of the last transform type, and of the best.
    levels: Vec<i32>,
    best_levels: Vec<i32>,
}

impl ResidualScratch {
    pub(super) fn new(isa: Isa, bit_depth: u8) -> Self {
        Self {
            forward: ForwardTransform::new(isa),
            inverse: InverseTransform::new(isa, bit_depth),
            coefficients: Aligned([[0.0; 8]; _]),
            dequantized: Aligned([[0; 8]; _]),
            quantizer: Quantizer::new(isa),
            levels: Vec::new(),
            best_levels: Vec::new(),
        }
    }
}

/// `Mode_To_Txfm`: the type that chroma must use.
fn implied_type(predictor: Predictor, tx: Size) -> TxType {
    match predictor.mode() {
        _ if tx.longer_log2() >= 5 => TxType::DctDct,
        Mode::Dc | Mode::D45 => TxType::DctDct,
        Mode::Vertical | Mode::D113 | Mode::D67 | Mode::SmoothVertical => TxType::AdstDct,
        Mode::Horizontal | Mode::D157 | Mode::D203 | Mode::SmoothHorizontal => TxType::DctAdst,
        Mode::D135 | Mode::Smooth | Mode::Paeth => TxType::AdstAdst,
    }
}

/// If `source` is all black or all white, the most that it differs from `prediction`.
fn gap_to_extreme(
    source: View<'_>,
    prediction: View<'_>,
    size: Size,
    bit_depth: u8,
) -> Option<i16> {
    fn samples(view: View<'_>, size: Size) -> impl Iterator<Item = i16> {
        (0..size.h()).flat_map(move |y| view.run(0, y, size.w())).copied()
    }
    let first = source.data[0];
    if (first != 0 && first != (1 << bit_depth) - 1)
        || samples(source, size).any(|sample| sample != first)
    {
        return None;
    }
    samples(prediction, size).map(|sample| first - sample).max_by_key(|gap| gap.abs())
}

impl TileEncoder<'_> {
    /// Codes a plane into `self.trial`, and returns its bits plus distortion. Gives up, with an
    /// infinite cost, once that passes `budget`. The reconstruction is left unfinished.
    pub(super) fn code_plane(&mut self, job: &Job<'_>, attempt: Attempt, budget: f32) -> f32 {
        let Attempt { plane, predictor, tx, .. } = attempt;
        let (block, extent, shifts) =
            (job.blocks[plane], self.extents[plane], self.subsampling.shifts(plane));
        let coded = &mut self.trial[plane];
        coded.estimated = false;
        coded.pieces.clear();
        coded.levels.clear();
        (coded.border, coded.flag_bits) = (self.progress.borders[plane], 0.0);
        let mut cost = 0.0;
        let (w, h) = extent.clip(block);
        for piece in block.pieces(tx, extent) {
            self.predict(job, plane, predictor, piece);
            let context = self.trial[plane].border.context(piece, shifts, plane, piece == block);
            let (piece_cost, tx_type) = self.code_piece(job, attempt, piece, context);
            cost += piece_cost;
            if cost >= budget {
                return f32::INFINITY;
            }
            let (coded, levels) =
                (&mut self.trial[plane], std::mem::take(&mut self.residual.best_levels));
            let piece = Piece { block: piece, tx_type, context, eob: levels.len() };
            coded.pieces.push(piece);
            coded.levels.extend(&levels);
            coded.border.record(piece.block, shifts, extent, &levels);
            let last =
                piece.block.x + tx.w() >= block.x + w && piece.block.y + tx.h() >= block.y + h;
            if !last && self.reconstructs(job.effort, plane) {
                self.reconstruct_piece(job, plane, piece, &levels);
            }
            self.residual.best_levels = levels;
        }
        cost
    }

    /// Whether a pass reconstructs `plane`. Where it does not, blocks predict from the source.
    pub(super) fn reconstructs(&self, effort: &BlockEffort, plane: usize) -> bool {
        !self.frame.lossless && effort.precision(plane) != Precision::Estimate
    }

    /// Makes the last trial of `plane` the best.
    pub(super) fn keep_trial(&mut self, plane: usize) {
        std::mem::swap(&mut self.trial[plane], &mut self.best[plane]);
    }

    /// Reconstructs the best coding of `plane`.
    pub(super) fn reconstruct_plane(&mut self, job: &Job<'_>, plane: usize, predictor: Predictor) {
        if !self.reconstructs(job.effort, plane) {
            return;
        }
        let coded = std::mem::take(&mut self.best[plane]);
        for (piece, levels) in coded.pieces() {
            self.predict(job, plane, predictor, piece.block);
            self.reconstruct_piece(job, plane, piece, levels);
        }
        self.best[plane] = coded;
    }

    /// Adds `levels` to the current prediction.
    fn reconstruct_piece(
        &mut self,
        job: &Job<'_>,
        plane: usize,
        Piece { block, tx_type, .. }: Piece,
        levels: &[i32],
    ) {
        let (frame, prediction, out) =
            (self.frame, self.predictions[plane].view(), &mut self.reconstruction[plane]);

        if levels.is_empty() {
            return out.paste(block.x, block.y, prediction, (block.size.w(), block.size.h()));
        }
        let ResidualScratch { inverse, dequantized, .. } = &mut self.residual;
        let table = frame.tables.get(plane, block.size, tx_type);
        table.dequantize(
            levels,
            job.scales[plane].steps,
            frame.picture.format.bit_depth,
            &mut dequantized.0,
        );
        inverse.reconstruct(block, tx_type, &dequantized.0, prediction, out);
    }

    /// Chooses the transform type of a predicted piece, and leaves its levels in `best_levels`.
    fn code_piece(
        &mut self,
        job: &Job<'_>,
        attempt: Attempt,
        piece: Block,
        context: TxContext,
    ) -> (f32, TxType) {
        let Attempt { plane, predictor, tx, precision, .. } = attempt;
        let all_zero = self.coefficient_cdfs.all_zero(tx, context);
        let (coded_bits, empty_bits) = (all_zero.bits(0), all_zero.bits(1));
        self.trial[plane].flag_bits += empty_bits;
        self.residual.best_levels.clear();
        let (source, prediction) =
            (self.source[plane].view(piece.x, piece.y), self.predictions[plane].view());
        let mut scale = job.scales[plane];
        if self.frame.lossless {
            let (columns, levels) =
                (walsh_hadamard(source, prediction), &mut self.residual.best_levels);
            let rates = self.rates.select(plane, tx, TxClass::Both);
            let bits = self.residual.quantizer.exact(&columns, &rates, levels);
            return (bits.map_or(empty_bits, |bits| coded_bits + bits), TxType::DctDct);
        }

        if self.frame.alpha
            && plane == 0
            && let Some(gap) =
                gap_to_extreme(source, prediction, tx, self.frame.picture.format.bit_depth)
        {
            if gap == 0 {
                return (empty_bits, TxType::DctDct);
            }
            // One level that overshoots, and leaves the rest to the decoder's clipping.
            let needed = (f32::from(gap.abs()) + 0.5) * 8.0 * (tx.area() as f32).sqrt();
            let level = (needed / scale.steps.dc as f32) as u32 + 1;
            self.residual.best_levels.push(level as i32 * i32::from(gap.signum()));
            let bits = self.rates.select(plane, tx, TxClass::Both).lone(tx, level)
                + count_bits(|c| self.mode_cdfs.tx_type(c, tx, predictor, TxType::DctDct));
            return (coded_bits + bits, TxType::DctDct);
        }

        self.residual.forward.load(tx, source, prediction);
        if plane == 0 && tx != job.blocks[0].size {
            scale.weights = self.frame.weights(&self.frame.visibility(self.masking, piece), 0);
        }
        let implied = [match predictor {
            Predictor::Copy if plane > 0 => self.best[0].first_type(),
            _ => implied_type(predictor, tx),
        }];
        let set = TxType::intra_set(tx);
        let mut types =
            if attempt.tx_types > 1 { &set[..attempt.tx_types.min(set.len())] } else { &implied };
        // Types are compared with rounded levels, and only those near the best go to the trellis.
        let mut rough = [0.0; TxType::ALL.len()];
        let mut limit = 0.0;
        if precision == Precision::Trellis && types.len() > 1 {
            limit = f32::INFINITY;
            let attempt = Attempt { precision: Precision::Rounded, ..attempt };
            for (i, &tx_type) in types.iter().enumerate() {
                let costs = self.measure(attempt, tx_type, scale);
                rough[i] = costs.coded;
                limit = limit.min(TYPE_MARGIN * costs.coded);
                if i == 0 && costs.coded + coded_bits > TYPE_GIVE_UP * (costs.empty + empty_bits) {
                    types = &types[..1];
                    break;
                }
            }
        }
        let mut best = None;
        for (&tx_type, _) in types.iter().zip(rough).filter(|&(_, cost)| cost <= limit) {
            let costs = self.measure(attempt, tx_type, scale);
            let best = best.get_or_insert((costs.empty + empty_bits, tx_type));
            if costs.coded + coded_bits < best.0 {
                *best = (costs.coded + coded_bits, tx_type);
                let ResidualScratch { quantizer, levels, best_levels, .. } = &mut self.residual;
                match precision {
                    Precision::Estimate => self.trial[plane].estimated = true,
                    Precision::Rounded => {
                        quantizer.levels(self.frame.tables.get(plane, tx, tx_type), best_levels)
                    }
                    Precision::Trellis => std::mem::swap(levels, best_levels),
                }
            }
        }
        best.expect("the cheapest type is within the margin")
    }

    /// Transforms and quantises the current residual.
    fn measure(&mut self, attempt: Attempt, tx_type: TxType, scale: Scale) -> Costs {
        let Attempt { plane, predictor, tx, precision, .. } = attempt;
        let ResidualScratch { forward, quantizer, coefficients, levels, .. } = &mut self.residual;
        let table = self.frame.tables.get(plane, tx, tx_type);
        let dropped = forward.transform(tx_type, &mut coefficients.0)
            * table.dropped_weight
            * scale.weights.fine;
        let mut coded = if precision == Precision::Estimate {
            quantizer.estimate(&coefficients.0, table, scale.weights)
        } else {
            let trellis = precision == Precision::Trellis;
            let [last, first, further] = if trellis { TRELLIS_ROUNDING } else { PLAIN_ROUNDING };
            quantizer.quantize(&coefficients.0, table, scale, Rounding { last, first, further });
            let rates = self.rates.select(plane, tx, tx_type.class());
            if quantizer.is_empty() {
                f32::INFINITY
            } else if trellis {
                quantizer.optimize(table, &rates, levels)
            } else {
                quantizer.distortion + quantizer.bits(table, &rates)
            }
        };
        if plane == 0 {
            coded += count_bits(|c| self.mode_cdfs.tx_type(c, tx, predictor, tx_type));
        }
        Costs { empty: quantizer.energy + dropped, coded: coded + dropped }
    }
}
