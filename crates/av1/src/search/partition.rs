//! The draft pass: chooses how a superblock is divided.

use super::TileEncoder;
use super::block::Hints;
use super::progress::Progress;
use crate::entropy::count_bits;
use crate::geometry::{Block, Partition, SUPERBLOCK, Size};
use crate::grid::Grid;
use crate::predict::Predictor;
use crate::syntax::BlockInfo;

/// What coding a square changes.
struct Snapshot {
    progress: Progress,
    samples: [Grid<i16>; 3],
    cells: Grid<BlockInfo>,
}

pub(super) struct PartitionSearch {
    /// The best coding so far of the current square of each size, from 8 up.
    snapshots: [Snapshot; 4],
    /// The partition of each square of each size.
    choices: [[[Partition; 8]; 8]; 4],
}

fn level(square: Block) -> usize {
    usize::from(square.size.w_log2 - 3)
}

impl PartitionSearch {
    pub(super) fn new() -> Self {
        let snapshot = |side: usize| Snapshot {
            progress: Progress::default(),
            samples: [(); 3].map(|()| Grid::new(side, side, 0)),
            cells: Grid::new(side / 4, side / 4, BlockInfo::new(Size::SMALLEST)),
        };
        Self { snapshots: [8, 16, 32, 64].map(snapshot), choices: [[[Partition::None; _]; _]; _] }
    }

    pub(super) fn choice(&mut self, square: Block) -> &mut Partition {
        &mut self.choices[level(square)][square.y % SUPERBLOCK / 8][square.x % SUPERBLOCK / 8]
    }
}

/// The search of one square.
struct Contest {
    square: Block,
    start: Progress,
    context: usize,
    /// The cost to beat: the budget, until a partition has met it.
    cost: f32,
    best: Option<Partition>,
    /// Whether the tile's state is that of the best partition.
    best_is_current: bool,
    /// The luma predictors of the whole and of the four quarters.
    whole_mode: Predictor,
    quarter_modes: [Predictor; 4],
}

impl TileEncoder<'_> {
    /// Chooses the partitions of `superblock`, and leaves its draft modes in the map.
    pub(super) fn draft(&mut self, superblock: Block) {
        let (start, palettes) = (self.progress, self.map.palettes.len());
        self.search_square(superblock, f32::INFINITY);
        self.progress = start;
        self.map.palettes.truncate(palettes);
    }

    /// Codes `square` in the best way found, and returns its cost; or infinity if that is not
    /// below `budget`.
    fn search_square(&mut self, square: Block, budget: f32) -> f32 {
        let effort = self.effort;
        let (extent, subsampling) = (self.extents[0], self.subsampling);
        let allowed = |partition: Partition| partition.is_allowed(square, extent, subsampling);
        let contest = &mut Contest {
            square,
            start: self.progress,
            context: self.map.partition_context(square),
            cost: budget,
            best: None,
            best_is_current: false,
            whole_mode: Predictor::DC,
            quarter_modes: [Predictor::DC; 4],
        };
        let margin = effort.halves_margin.max(1.0);
        let mut try_halves = true;
        if !allowed(Partition::None) {
            self.try_partition(contest, Partition::Split, 1.0);
        } else if square.size.w() >= 32 && effort.divided_quarters < 4 {
            let split = self.try_partition(contest, Partition::Split, 1.0);
            let quarters = Partition::Split.parts(square, extent);
            let divided = quarters
                .filter(|&quarter| *self.partition.choice(quarter) == Partition::Split)
                .count();
            try_halves = (split.is_infinite() || divided <= effort.divided_quarters)
                && self.try_partition(contest, Partition::None, margin)
                    < effort.halves_margin * contest.cost;
        } else {
            let whole = self.try_partition(contest, Partition::None, margin);

            try_halves =
                whole > effort.split_bits && square.size.w_log2 > effort.smallest_log2 && {
                    let split = self.try_partition(contest, Partition::Split, margin);
                    whole.max(split) < effort.halves_margin * contest.cost
                };
        }
        for (halves, strips) in [
            (Partition::Horizontal, Partition::Horizontal4),
            (Partition::Vertical, Partition::Vertical4),
        ] {
            if try_halves && allowed(halves) {
                let cost = self.try_partition(contest, halves, effort.strips_margin.max(1.0));
                if cost < effort.strips_margin * contest.cost && allowed(strips) {
                    self.try_partition(contest, strips, 1.0);
                }
            }
        }
        let Some(best) = contest.best else {
            return f32::INFINITY;
        };
        if !contest.best_is_current {
            self.restore(square);
        }
        *self.partition.choice(square) = best;
        contest.cost
    }

    /// Codes the square as `partition` and returns the cost, or infinity once that passes
    /// `margin` times the best.
    fn try_partition(&mut self, contest: &mut Contest, partition: Partition, margin: f32) -> f32 {
        let (square, extent, effort) = (contest.square, self.extents[0], self.effort);
        if std::mem::take(&mut contest.best_is_current) {
            self.save(square);
        }
        self.progress = contest.start;
        let limit = contest.cost * margin;
        let mut cost =
            count_bits(|c| self.mode_cdfs.partition(c, square, extent, contest.context, partition));
        for part in partition.parts(square, extent) {
            let half = square.size.w() / 2;
            let quarter_at =
                |x: usize, y: usize| (x - square.x) / half + 2 * ((y - square.y) / half);
            let (first, last) = (
                quarter_at(part.x, part.y),
                quarter_at(part.x + part.size.w() - 1, part.y + part.size.h() - 1),
            );
            let hints = match partition {
                Partition::None | Partition::Split => Hints::None,
                _ if effort.inherit_modes => Hints::Only([
                    contest.whole_mode,
                    contest.quarter_modes[first],
                    contest.quarter_modes[last],
                ]),
                _ => Hints::None,
            };
            cost += if partition == Partition::Split && part.size != Size::SMALLEST {
                self.search_square(part, limit - cost)
            } else {
                self.search_block(part, &effort.draft, hints, limit - cost)
            };
            if cost >= limit {
                return f32::INFINITY;
            }
            let mode = self.map.at(part.x, part.y).predictors[0];
            match partition {
                Partition::None => contest.whole_mode = mode,
                Partition::Split => contest.quarter_modes[first] = mode,
                _ => {}
            }
        }
        if cost < contest.cost {
            (contest.cost, contest.best, contest.best_is_current) = (cost, Some(partition), true);
        }
        cost
    }

    /// The planes whose reconstruction the draft changes.
    fn drafted_planes(&self) -> usize {
        (0..self.subsampling.planes())
            .filter(|&plane| self.reconstructs(&self.effort.draft, plane))
            .count()
    }

    fn save(&mut self, square: Block) {
        let (planes, cells) = (self.drafted_planes(), square.size.w() / 4);
        let snapshot = &mut self.partition.snapshots[level(square)];
        snapshot.progress = self.progress;
        snapshot.cells.paste(0, 0, self.map.cells.view(square.x / 4, square.y / 4), (cells, cells));
        for plane in 0..planes {
            let Block { x, y, size } = square.in_plane(self.subsampling, plane);
            snapshot.samples[plane].paste(
                0,
                0,
                self.reconstruction[plane].view(x, y),
                (size.w(), size.h()),
            );
        }
    }

    fn restore(&mut self, square: Block) {
        let (planes, cells) = (self.drafted_planes(), square.size.w() / 4);
        let snapshot = &self.partition.snapshots[level(square)];
        self.progress = snapshot.progress;
        self.map.cells.paste(square.x / 4, square.y / 4, snapshot.cells.view(0, 0), (cells, cells));
        for plane in 0..planes {
            let Block { x, y, size } = square.in_plane(self.subsampling, plane);
            self.reconstruction[plane].paste(
                x,
                y,
                snapshot.samples[plane].view(0, 0),
                (size.w(), size.h()),
            );
        }
    }
}
