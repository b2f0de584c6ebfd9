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

use crate::perceptual::Weights;
use crate::simd::{Aligned, Isa, narrow, sum_lanes, vectorized};
use crate::syntax::{LevelMap, MAX_RANGE_LEVEL, ScanEntry, last_context};
use crate::transform::Coefficients;

/// How finely a block is quantised, and what its errors cost.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub(crate) steps: Steps,
    pub(crate) weights: Weights,
}

/// Quantises one transform block at a time, and holds the result.
pub(crate) struct Quantizer {
    isa: Isa,
    /// Each coefficient over its step.
    ratios: Aligned<Coefficients<f32>>,
    /// The distortion of an error of one step in each coefficient.
    weights: Aligned<Coefficients<f32>>,
    map: LevelMap,
    rounding: f32,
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
            rounding: 0.0,
            eob: 0,
            energy: 0.0,
            distortion: 0.0,
        }
    }

    /// Takes `floor(|coefficient| / step + rounding)` as each level.
    pub(crate) fn quantize(
        &mut self,
        coefficients: &Coefficients<f32>,
        table: &TxTable,
        scale: Scale,
        rounding: f32,
    ) {
        self.rounding = rounding;
        vectorized!(self.isa, simd => {
            self.survey(simd, coefficients, table, scale);
            if self.eob > 0 {
                self.round(simd, coefficients, table, scale);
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
    ) {
        let (mut energy, mut eob) = (f32x8::splat(simd, 0.0), i32x8::splat(simd, 0));
        // A little past the threshold, so that `round` is sure to agree.
        let dead_zone = (1.002 - self.rounding) / 8.0;
        let (mut base, ac) = scale.steps.bases(simd);
        for (group, values) in table.groups.iter().zip(coefficients) {
            let values = f32x8::load_array_ref(simd, values);
            energy += group.weights(simd, scale.weights) * (values * values);
            let coded = values.abs().simd_gt(group.steps(base) * dead_zone);
            eob = eob.max(group.eobs(simd) & coded.to_vector());
            base = ac;
        }
        self.energy = sum_lanes(simd, energy);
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
    ) {
        let (columns, bands) = table.scan.reach(self.eob);
        let (w, rounding, eob) = (table.size.up_to_32().w(), self.rounding, self.eob as i32);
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

                let level = (ratio.abs() + rounding).to_int::<i32x8<S>>()
                    & group.eobs(simd).simd_lt(eob + 1).to_vector();
                let rounded: f32x8<S> = level.to_float();
                gain += weight * rounded * (ratio.abs() * 2.0 - rounded);
                let level = narrow(simd, level).min(MAX_RANGE_LEVEL as i16);
                (level.min(3) | level << 8).store_slice(self.map.group_mut(x, band * 8));
                self.map.group_mut(x, band * 8 + 8).fill(0);
                base = ac;
            }
            (0..4).for_each(|x| self.map.group_mut(columns + x, band * 8).fill(0));
        }
        self.map.group_mut(columns, bands * 8).fill(0);
        self.distortion = self.energy - sum_lanes(simd, gain);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.eob == 0
    }

    /// The bits of the rounded levels, of which one at least is not zero.
    pub(crate) fn bits(&self, table: &TxTable, rates: &TxRates<'_>) -> f32 {
        let (scan, last) = (table.scan, self.eob - 1);
        let exact = |entry: ScanEntry| {
            (self.ratios.0.as_flattened()[entry.position()].abs() + self.rounding) as u32
        };
        let entry = scan.entries[last];
        let mut bits =
            rates.last(last, last_context(last, scan.entries.len()), entry, exact(entry));
        for &entry in &scan.entries[..last] {
            let level = self.map.get(entry);
            let level = if level == MAX_RANGE_LEVEL { exact(entry) } else { level };
            bits += rates.level(self.map.contexts(scan, entry), level);
        }
        bits
    }

    /// Replaces `out` with the rounded levels in scan order.
    pub(crate) fn levels(&self, table: &TxTable, out: &mut Vec<i32>) {
        let ratios = table.scan.entries[..self.eob]
            .iter()
            .map(|entry| self.ratios.0.as_flattened()[entry.position()]);
        out.clear();
        out.extend(ratios.map(|ratio| (ratio + self.rounding.copysign(ratio)) as i32));
    }
}
