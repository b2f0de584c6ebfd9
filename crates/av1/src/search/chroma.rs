//! Chooses the predictor that a block's two chroma planes share.

use super::TileEncoder;
use super::block::Job;
use super::residual::Attempt;
use super::shortlist::Shortlist;
use crate::entropy::count_bits;
use crate::predict::{Mode, Predictor};
use crate::syntax::BlockInfo;

/// Where the least-squares scale of luma is rounded up. Small scales are cheaper to name.
const ALPHA_ROUNDING: f32 = 0.42;

impl TileEncoder<'_> {
    /// Fills in the chroma predictor of `info`, reconstructs chroma and returns its cost.
    pub(super) fn search_chroma(&mut self, job: &Job<'_>, info: &mut BlockInfo) -> f32 {
        self.load_block(job, 1);
        self.load_block(job, 2);
        let mut best = f32::INFINITY;
        for predictor in self.screen_chroma(job, info).iter() {
            self.try_chroma(job, predictor, 0.0, &mut best, info);
        }
        if job.context.allows_palette && job.effort.palette_sizes > 0 {
            self.search_palettes(job, 1, |this, bits| {
                this.try_chroma(job, Predictor::Palette, bits, &mut best, info)
            });
        }
        self.reconstruct_plane(job, 1, info.predictors[1]);
        self.reconstruct_plane(job, 2, info.predictors[1]);
        best
    }

    /// Codes both planes, and keeps the result if it costs less than `best`.
    fn try_chroma(
        &mut self,
        job: &Job<'_>,
        predictor: Predictor,
        palette_bits: f32,
        best: &mut f32,
        info: &mut BlockInfo,
    ) -> bool {
        let mut cost = palette_bits + self.chroma_bits(job, [info.predictors[0], predictor]);
        for plane in [1, 2] {
            if cost < *best {
                let attempt = Attempt {
                    plane,
                    predictor,
                    tx: self.largest_tx(job, plane),
                    tx_types: 1,
                    precision: job.effort.chroma_precision,
                };
                cost += self.code_plane(job, attempt, *best - cost);
            }
        }
        let better = cost < *best;
        if better {
            (*best, info.predictors[1]) = (cost, predictor);
            self.keep_trial(1);
            self.keep_trial(2);
        }
        better
    }

    fn chroma_bits(&mut self, job: &Job<'_>, predictors: [Predictor; 2]) -> f32 {
        count_bits(|c| {
            self.mode_cdfs.chroma_mode(c, &job.context, predictors);
            self.mode_cdfs.has_palette(c, &job.context, 1, predictors);
        })
    }

    fn screen_chroma(&mut self, job: &Job<'_>, info: &BlockInfo) -> Shortlist {
        let luma = info.predictors[0];
        let from_luma = self.fit_luma(job, info);
        let mut list = Shortlist::new(2 + job.effort.chroma_trials);
        if job.effort.chroma_modes == 1 {
            list.offer(0.0, from_luma.unwrap_or(Predictor::DC));
            return list;
        }
        // The likeliest predictors go on unscreened: the screen cannot tell which errors show.
        from_luma
            .into_iter()
            .chain([Predictor::DC])
            .for_each(|predictor| list.offer(0.0, predictor));
        let mut screened = Shortlist::new(job.effort.chroma_trials);
        let mut screen = |predictor: Predictor| {
            let mut cost = self.chroma_bits(job, [luma, predictor]);
            for plane in [1, 2] {
                if cost < screened.threshold() {
                    cost += self.guess_cost(job, plane, predictor);
                }
            }
            screened.offer(cost, predictor);
        };
        if luma.mode() != Mode::Dc && job.effort.chroma_modes > 2 {
            screen(luma);
        }
        let others = [
            Mode::Smooth,
            Mode::Vertical,
            Mode::Horizontal,
            Mode::SmoothVertical,
            Mode::SmoothHorizontal,
            Mode::Paeth,
            Mode::D45,
            Mode::D135,
            Mode::D67,
            Mode::D113,
            Mode::D157,
            Mode::D203,
        ];
        let others = others
            .into_iter()
            .take(job.effort.chroma_modes.saturating_sub(3))
            .map(|mode| Predictor::Intra(mode, 0));
        others.filter(|&predictor| predictor != luma).for_each(screen);
        screened.iter().for_each(|predictor| list.offer(0.0, predictor));
        list
    }

    /// Loads the block's luma, and returns the scales of it that fit chroma, unless both are 0.
    fn fit_luma(&mut self, job: &Job<'_>, info: &BlockInfo) -> Option<Predictor> {
        if !job.context.allows_cfl {
            return None;
        }
        let ([luma, chroma, _], (sx, sy)) = (job.blocks, self.subsampling.shifts(1));
        let (x, y) = (chroma.x << sx, chroma.y << sy);
        // `MaxLumaW` and `MaxLumaH`: luma ends with its last transform block inside the picture.
        let (w, h) = self.extents[0].clip(luma);
        let coded = (
            (luma.x + w.next_multiple_of(info.tx.w()) - x) >> sx,
            (luma.y + h.next_multiple_of(info.tx.h()) - y) >> sy,
        );
        self.luma_detail.load(self.reconstruction[0].view(x, y), chroma.size, (sx, sy), coded);
        let alphas =
            self.luma_detail.fit([self.originals[1].samples(), self.originals[2].samples()]);
        let alphas =
            alphas.map(|alpha| ((alpha + ALPHA_ROUNDING.copysign(alpha)) as i8).clamp(-16, 16));
        (alphas != [0, 0]).then_some(Predictor::FromLuma(alphas))
    }
}
