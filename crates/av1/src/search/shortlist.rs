//! The few best predictors seen so far.

use crate::predict::Predictor;

const CAPACITY: usize = 12;

/// Predictors with their costs, the cheapest first.
#[derive(Clone, Copy)]
pub(super) struct Shortlist {
    entries: [(f32, Predictor); CAPACITY],
    len: usize,
    limit: usize,
}

impl Shortlist {
    pub(super) fn new(limit: usize) -> Self {
        Self { entries: [(0.0, Predictor::DC); _], len: 0, limit: limit.min(CAPACITY) }
    }

    /// The cost that a predictor must stay below to enter.
    pub(super) fn threshold(&self) -> f32 {
        if self.len < self.limit { f32::INFINITY } else { self.entries[self.len - 1].0 }
    }

    #[inline]
    pub(super) fn offer(&mut self, cost: f32, predictor: Predictor) {
        if cost < self.threshold() {
            self.len = (self.len + 1).min(self.limit);
            let mut i = self.len - 1;
            while i > 0 && self.entries[i - 1].0 > cost {
                self.entries[i] = self.entries[i - 1];
                i -= 1;
            }
            self.entries[i] = (cost, predictor);
        }
    }

    /// Drops the entries that cost more than `ratio` times the best.
    pub(super) fn trim(&mut self, ratio: f32) {
        while self.len > 1 && self.entries[self.len - 1].0 > ratio * self.entries[0].0 {
            self.len -= 1;
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Predictor> {
        self.entries[..self.len].iter().map(|entry| entry.1)
    }
}
