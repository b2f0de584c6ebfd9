//! Chooses a block's luma predictor and transform size.
//!
//! Predictors pass through three ever dearer rounds: screening by a Hadamard transform, a trial
//! with one transform type and rounded levels, and full coding. The direction that is screened
//! first is that of the block's gradients.

use super::TileEncoder;
use super::block::{Hints, Job};
use super::effort::Precision;
use super::residual::Attempt;
use super::shortlist::Shortlist;
use crate::entropy::count_bits;
use crate::geometry::Size;
use crate::predict::{Mode, Predictor};
use crate::syntax::BlockInfo;

/// How far behind the best trial, as a ratio, a predictor may be and still be coded in full.
const FINALIST_MARGIN: f32 = 1.08;
/// Directions are refined if they are within this ratio of the best screened predictor.
const REFINE_MARGIN: f32 = 1.12;

/// The directions, from 36 to 212 degrees, are numbered in steps of about three degrees.
const DIRECTIONS: usize = 56;

const DIRECTIONS_BY_USE: [Mode; 8] = [
    Mode::Vertical,
    Mode::Horizontal,
    Mode::D45,
    Mode::D135,
    Mode::D203,
    Mode::D157,
    Mode::D67,
    Mode::D113,
];

fn direction_number(predictor: Predictor) -> Option<usize> {
    let Predictor::Intra(mode, delta) = predictor else {
        return None;
    };
    let index = Mode::DIRECTIONAL.iter().position(|&other| other == mode)?;
    Some(index * 7 + (delta + 3) as usize)
}

fn direction(number: usize) -> Predictor {
    Predictor::Intra(Mode::DIRECTIONAL[number / 7], (number % 7) as i8 - 3)
}

/// The direction nearest to lines at `angle` degrees, or the nearest main one.
fn nearest_direction(angle: f32, main_only: bool) -> Predictor {
    let angle = if angle < 34.0 { angle + 180.0 } else { angle };
    let mode = Mode::DIRECTIONAL[(((angle - 33.75) / 22.5) as usize).min(7)];
    let delta = (angle - mode.angle().unwrap_or(0) as f32) / 3.0;
    Predictor::Intra(mode, if main_only { 0 } else { ((delta + 4.5) as i8 - 4).clamp(-3, 3) })
}

/// The state of the first round.
struct Screening {
    all: Shortlist,
    directional: Shortlist,
    best: f32,
    /// The guessed cost of each predictor, or 0 until it is screened.
    costs: [f32; DIRECTIONS + 13 + 5],
}

impl TileEncoder<'_> {
    /// Fills in the luma part of `info`, and reconstructs luma unless its cost passes `budget`.
    pub(super) fn search_luma(
        &mut self,
        job: &Job<'_>,
        hints: Hints,
        info: &mut BlockInfo,
        budget: f32,
    ) -> f32 {
        let (effort, tx) = (job.effort, self.largest_tx(job, 0));
        self.load_block(job, 0);
        let mut finalists = self.screen_luma(job, hints);
        if finalists.len() > effort.luma_finalists && effort.luma_precision == Precision::Trellis {
            let screened = std::mem::replace(&mut finalists, Shortlist::new(effort.luma_finalists));
            for predictor in screened.iter() {
                let bits = self.luma_bits(job, predictor);
                let attempt =
                    Attempt { plane: 0, predictor, tx, tx_types: 1, precision: Precision::Rounded };
                finalists.offer(
                    bits + self.code_plane(job, attempt, finalists.threshold() - bits),
                    predictor,
                );
            }
            finalists.trim(FINALIST_MARGIN);
        }

        let mut best = budget;
        for predictor in finalists.iter() {
            self.try_luma(job, predictor, tx, 0.0, &mut best, info);
        }
        let mut palette_bits = 0.0;
        if job.context.allows_palette && effort.palette_sizes > 0 {
            self.search_palettes(job, 0, |this, bits| {
                let better = this.try_luma(job, Predictor::Palette, tx, bits, &mut best, info);
                palette_bits = if better { bits } else { palette_bits };
                better
            });
        }
        if best >= budget {
            return f32::INFINITY;
        }
        if job.context.allows_tx_split && effort.tx_depth > 0 {
            let winner = info.predictors[0];
            self.try_luma(job, winner, tx.split(), palette_bits, &mut best, info);
            let others = finalists.iter().filter(|&other| other != winner);
            for predictor in others.take(effort.split_finalists) {
                self.try_luma(job, predictor, tx.split(), 0.0, &mut best, info);
            }
            if effort.tx_depth > 1 && info.tx != tx && info.tx != Size::SMALLEST {
                let bits =
                    if info.predictors[0] == Predictor::Palette { palette_bits } else { 0.0 };
                self.try_luma(job, info.predictors[0], info.tx.split(), bits, &mut best, info);
            }
        }
        self.reconstruct_plane(job, 0, info.predictors[0]);
        best
    }

    /// Codes luma in full, and keeps the result if it costs less than `best`.
    fn try_luma(
        &mut self,
        job: &Job<'_>,
        predictor: Predictor,
        tx: Size,
        palette_bits: f32,
        best: &mut f32,
        info: &mut BlockInfo,
    ) -> bool {
        let bits = palette_bits
            + self.luma_bits(job, predictor)
            + count_bits(|c| self.mode_cdfs.tx_size(c, &job.context, tx));
        let attempt = Attempt {
            plane: 0,
            predictor,
            tx,
            tx_types: job.effort.tx_types,
            precision: job.effort.luma_precision,
        };
        if bits >= *best {
            return false;
        }
        let cost = bits + self.code_plane(job, attempt, *best - bits);
        let better = cost < *best;
        if better {
            (*best, info.predictors[0], info.tx) = (cost, predictor, tx);
            self.keep_trial(0);
        }
        better
    }

    fn luma_bits(&mut self, job: &Job<'_>, predictor: Predictor) -> f32 {
        count_bits(|c| {
            self.mode_cdfs.luma_mode(c, &job.context, predictor);
            self.mode_cdfs.has_palette(c, &job.context, 0, [predictor; 2]);
            self.mode_cdfs.recursive(c, &job.context, predictor);
        })
    }

    fn screen_luma(&mut self, job: &Job<'_>, hints: Hints) -> Shortlist {
        let effort = job.effort;
        if effort.luma_trials == 0 {
            let mut only = Shortlist::new(1);
            only.offer(0.0, Predictor::DC);
            return only;
        }
        let mut screening = Screening {
            all: Shortlist::new(effort.luma_trials),
            directional: Shortlist::new(effort.refined_angles.max(1)),
            best: f32::INFINITY,
            costs: [0.0; _],
        };
        let state = &mut screening;
        self.screen(job, state, Predictor::DC);
        self.screen(job, state, Predictor::Intra(Mode::Smooth, 0));
        let angle = self.gradients.angle(job.blocks[0]);
        self.screen(job, state, nearest_direction(angle, !job.context.allows_angle_delta()));
        if let Hints::Only(predictors) = hints {
            for predictor in predictors {
                self.screen(job, state, predictor);
            }
        } else {
            for &mode in &DIRECTIONS_BY_USE[..effort.directions] {
                self.screen(job, state, Predictor::Intra(mode, 0));
            }
            if effort.neighbor_modes {
                for predictor in self
                    .map
                    .neighbors(job.blocks[0])
                    .map(|info| info.map(|info| info.predictors[0]))
                    .into_iter()
                    .flatten()
                {
                    self.screen(job, state, predictor);
                }
            }
            if let Hints::Also(predictor) = hints {
                self.screen(job, state, predictor);
            }
        }
        if effort.rare_modes {
            for mode in [Mode::SmoothVertical, Mode::SmoothHorizontal, Mode::Paeth] {
                self.screen(job, state, Predictor::Intra(mode, 0));
            }
        }
        if effort.recursive {
            for filter in 0..5 {
                self.screen(job, state, Predictor::Recursive(filter));
            }
        }
        if job.context.allows_angle_delta() {
            let strides: &[usize] = if matches!(hints, Hints::Only(_)) { &[1] } else { &[2, 1] };
            let starts = state.directional;
            for start in starts.iter().filter_map(direction_number).take(effort.refined_angles) {
                if state.costs[start] < REFINE_MARGIN * state.best {
                    self.refine_direction(job, state, start, strides);
                }
            }
        }
        screening.all.trim(effort.screen_margin);
        screening.all
    }

    /// Walks from direction `number` to cheaper ones, by each of `strides` in turn.
    fn refine_direction(
        &mut self,
        job: &Job<'_>,
        state: &mut Screening,
        mut number: usize,
        strides: &[usize],
    ) {
        for &stride in strides {
            for next in [number.wrapping_sub(stride), number + stride] {
                if next < DIRECTIONS {
                    self.screen(job, state, direction(next));
                    if state.costs[next] < state.costs[number] {
                        number = next;
                        break;
                    }
                }
            }
        }
    }

    /// Screens `predictor`, or the nearest one that the block allows, unless that has been done.
    fn screen(&mut self, job: &Job<'_>, state: &mut Screening, predictor: Predictor) {
        let predictor = match predictor {
            Predictor::Intra(mode, _) if !job.context.allows_angle_delta() => {
                Predictor::Intra(mode, 0)
            }
            Predictor::Intra(..) => predictor,
            Predictor::Recursive(_) if job.context.allows_recursive => predictor,
            _ => return,
        };
        let number = direction_number(predictor);
        let slot = number.unwrap_or(match predictor {
            Predictor::Recursive(filter) => DIRECTIONS + 13 + usize::from(filter),
            _ => DIRECTIONS + predictor.mode() as usize,
        });
        if state.costs[slot] == 0.0 {
            let cost = self.luma_bits(job, predictor) + self.guess_cost(job, 0, predictor);
            (state.costs[slot], state.best) = (cost, state.best.min(cost));
            state.all.offer(cost, predictor);
            if number.is_some() {
                state.directional.offer(cost, predictor);
            }
        }
    }
}
