//! Quantisation, and what its result costs.
//!
//! Every cost in the search is a number of bits: distortion is weighted so that one unit of it
//! is worth one bit.

mod rates;
mod tables;
mod trellis;

use fearless_simd::{f32x8, i32x8, prelude::*};

pub(crate) use rates::{Rates, TxRates};
pub(crate) use tables::{Steps, TxTable, TxTables};

use crate::geometry::Size;
use crate::perceptual::Weights;
use crate::simd::{Aligned, Isa, narrow, sum_lanes, vectorized};
use crate::syntax::{LevelMap, MAX_RANGE_LEVEL, Scan, ScanEntry, last_context};
use crate::transform::{Coefficients, TxClass};

/// A coefficient whose loss would cost `x` bits is guessed to cost `a * log2(1 + x / b)`, and a
/// block `c` more.
const ESTIMATE: [f32; 3] = [1.25, 1.7, 2.0];

/// The distortion of rounded levels is a difference of two sums. Limiting the terms that cancel
/// keeps it precise at the finest steps.
const TERM_LIMIT: f32 = 4096.0;

/// How finely a block is quantised, and what its errors cost.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub(crate) steps: Steps,
    pub(crate) weights: Weights,
}

/// The bits that a level must win back in distortion to be rounded up.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rounding {
    /// From 0 to 1, at the end of the block.
    pub(crate) last: f32,
    /// From 0 to 1, before the end.
    pub(crate) first: f32,
    /// From 1 or more.
    pub(crate) further: f32,
}

/// Quantises one transform block at a time, and holds the result.
pub(crate) struct Quantizer {
    isa: Isa,
    /// Each coefficient over its step.
    ratios: Aligned<Coefficients<f32>>,
    /// The distortion of an error of one step in each coefficient.
    weights: Aligned<Coefficients<f32>>,
    map: LevelMap,
    /// The magnitude of each rounded level.
    levels: Aligned<Coefficients<i32>>,
    eob: usize,
    /// The distortion if nothing is coded.
    pub(crate) energy: f32,
    /// The distortion with the rounded levels.
    pub(crate) distortion: f32,
}

impl Quantizer {
    pub(crate) fn new(isa: Isa) -> Self {
        Self {
            isa,
            ratios: Aligned([[0.0; 8]; _]),
            weights: Aligned([[0.0; 8]; _]),
            map: LevelMap::new(),
            levels: Aligned([[0; 8]; _]),
            eob: 0,
            energy: 0.0,
            distortion: 0.0,
        }
    }

    /// Guesses the bits plus distortion of the coefficients, without rounding them, and sets
    /// [`energy`](Self::energy).
    pub(crate) fn estimate(
        &mut self,
        coefficients: &Coefficients<f32>,
        table: &TxTable,
        weights: Weights,
    ) -> f32 {
        let [scale, knee, bits] = ESTIMATE;
        vectorized!(self.isa, simd => {
            let (mut energy, mut logarithms) = (f32x8::splat(simd, 0.0), i32x8::splat(simd, 0));
            for (group, values) in table.groups.iter().zip(coefficients) {
                let values = f32x8::load_array_ref(simd, values);
                let lost = group.weights(simd, weights) * (values * values);
                energy += lost;
                // The bits of a float are its logarithm, near enough.
                logarithms += ((lost + knee).bitcast::<i32x8<_>>() - knee.to_bits() as i32) >> 8;
            }
            self.energy = sum_lanes(simd, energy);
            bits + scale * logarithms.reduce_sum() as f32 / 32768.0
        })
    }

    /// Rounds each coefficient to a level.
    pub(crate) fn quantize(
        &mut self,
        coefficients: &Coefficients<f32>,
        table: &TxTable,
        scale: Scale,
        rounding: Rounding,
    ) {
        vectorized!(self.isa, simd => {
            self.survey(simd, coefficients, table, scale, rounding);
            if self.eob > 0 {
                self.round(simd, coefficients, table, scale, rounding);
            }
        });
    }

    /// Finds the energy and the end of the block. Most coefficients need no more than this.
    #[inline(always)]
    fn survey<S: Simd>(
        &mut self,
        simd: S,
        coefficients: &Coefficients<f32>,
        table: &TxTable,
        scale: Scale,
        rounding: Rounding,
    ) {
        let (mut energy, mut eob) = (f32x8::splat(simd, 0.0), i32x8::splat(simd, 0));
        let mut limited = energy;
        // A little past the threshold, so that `round` is sure to agree.
        let least_gain = 1.01 * rounding.last.max(rounding.first) + 0.01;
        let (mut base, ac) = scale.steps.bases(simd);
        for (group, values) in table.groups.iter().zip(coefficients) {
            let values = f32x8::load_array_ref(simd, values);
            let (weights, step) = (group.weights(simd, scale.weights), group.steps(base) * 0.125);
            let size = values.abs();
            let lost = weights * (size * size);
            energy += lost;
            limited += lost.min(TERM_LIMIT);
            let coded = (weights * step * (size + size - step)).simd_gt(least_gain);
            eob = eob.max(group.eobs(simd) & coded.to_vector());
            base = ac;
        }
        self.energy = sum_lanes(simd, energy);
        self.distortion = sum_lanes(simd, limited);
        self.eob = eob.reduce_max() as usize;
    }

    /// Rounds the coefficients up to the end of the block.
    #[inline(always)]
    fn round<S: Simd>(
        &mut self,
        simd: S,
        coefficients: &Coefficients<f32>,
        table: &TxTable,
        scale: Scale,
        rounding: Rounding,
    ) {
        let (columns, bands) = table.scan.reach(self.eob);
        let (w, eob) = (table.size.up_to_32().w(), self.eob as i32);
        let mut gain = f32x8::splat(simd, 0.0);
        let (mut base, ac) = scale.steps.bases(simd);
        for band in 0..bands {
            for (x, group) in table.groups[band * w..][..columns].iter().enumerate() {
                let i = (band * w + x) % coefficients.len();
                // AV1's coefficients are eight times the orthonormal ones.
                let step = group.steps(base) * 0.125;
                let ratio = f32x8::load_array_ref(simd, &coefficients[i]) / step;
                let weight = group.weights(simd, scale.weights) * (step * step);
                ratio.store_array(&mut self.ratios.0[i]);
                weight.store_array(&mut self.weights.0[i]);

                let size = ratio.abs();
                let worthwhile = (weight * (size + size - 1.0)).simd_gt(rounding.first).to_vector()
                    & group.eobs(simd).simd_lt(eob + 1).to_vector();
                let bias = (f32x8::splat(simd, 0.5 * rounding.further) / weight).min(0.5);
                let level = (size + 0.5 - bias).to_int::<i32x8<S>>().max(1) & worthwhile;
                level.store_array(&mut self.levels.0[i]);
                let error = size - level.to_float::<f32x8<S>>();
                gain += (weight * size * size).min(TERM_LIMIT) - weight * error * error;
                let level = narrow(simd, level).min(MAX_RANGE_LEVEL as i16);
                (level.min(3) | level << 8).store_slice(self.map.group_mut(x, band * 8));
                self.map.group_mut(x, band * 8 + 8).fill(0);
                base = ac;
            }
            (0..4).for_each(|x| self.map.group_mut(columns + x, band * 8).fill(0));
        }
        self.map.group_mut(columns, bands * 8).fill(0);
        self.distortion = (self.distortion - sum_lanes(simd, gain)).max(0.0);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.eob == 0
    }

    /// The bits of the rounded levels, of which one at least is not zero.
    pub(crate) fn bits(&self, table: &TxTable, rates: &TxRates<'_>) -> f32 {
        let (scan, last) = (table.scan, self.eob - 1);
        let exact = |entry: ScanEntry| self.levels.0.as_flattened()[entry.position()] as u32;
        let entry = scan.entries[last];
        let mut bits =
            rates.last(last, last_context(last, scan.entries.len()), entry, exact(entry));
        for &entry in &scan.entries[..last] {
            bits += rates.level(self.map.contexts(scan, entry), exact(entry));
        }
        bits
    }

    /// Replaces `out` with the `columns` of a lossless block in scan order. Returns their bits,
    /// unless all are zero.
    pub(crate) fn exact(
        &mut self,
        columns: &[[i32; 4]; 4],
        rates: &TxRates<'_>,
        out: &mut Vec<i32>,
    ) -> Option<f32> {
        let scan = Scan::get(Size::SMALLEST, TxClass::Both);
        for x in 0..6 {
            let column = columns.get(x).unwrap_or(&[0; 4]);
            let cells = self.map.group_mut(x, 0);
            for y in 0..4 {
                let level = column[y].unsigned_abs().min(MAX_RANGE_LEVEL) as i16;
                (cells[y], cells[y + 4]) = (level.min(3) | level << 8, 0);
            }
        }
        out.clear();
        out.extend(
            scan.entries
                .iter()
                .map(|entry| columns[entry.position() / 8 % 4][entry.position() % 4]),
        );
        out.truncate(out.iter().rposition(|&level| level != 0).map_or(0, |last| last + 1));
        let (level, earlier) = out.split_last()?;
        let last = earlier.len();
        let mut bits =
            rates.last(last, last_context(last, 16), scan.entries[last], level.unsigned_abs());
        for (&entry, level) in scan.entries.iter().zip(earlier) {
            bits += rates.level(self.map.contexts(scan, entry), level.unsigned_abs());
        }
        Some(bits)
    }

    /// Replaces `out` with the rounded levels in scan order.
    pub(crate) fn levels(&self, table: &TxTable, out: &mut Vec<i32>) {
        let (ratios, levels) = (self.ratios.0.as_flattened(), self.levels.0.as_flattened());
        out.clear();
        out.extend(table.scan.entries[..self.eob].iter().map(|entry| {
            let sign = ratios[entry.position()].to_bits() as i32 >> 31;
            (levels[entry.position()] ^ sign) - sign
        }));
    }
}
