//! Resampling one plane, whose rows arrive from the top.

use std::ops::Range;

use fearless_simd::Level;
use rayon::prelude::*;
use stillbox_color::Row;

use super::kernels::{Block, COLUMNS, ROWS, TAPS_AT_ONCE, add_rows, filter_rows};
use super::taps::{Kernel, Taps, Window, hull};
use crate::{Plane, Result, Sample};

/// Makes a whole source row from its number. The [`Row`] is scratch.
pub(super) type Load<'a> = &'a (dyn Fn(u32, &mut Row, &mut [f32]) -> Result<()> + Sync);
/// Makes a row of the result from its sums, which it may spoil. The [`Row`] is scratch.
pub(super) type Store<'a, T> = &'a (dyn Fn(&mut [f32], &mut Row, &mut [T]) -> Result<()> + Sync);

/// Where source rows come from.
#[derive(Clone, Copy)]
pub(super) enum Input<'a, T> {
    /// Straight from a band, whose first row has this number.
    Band(&'a Plane<T>, u32),
    Loaded(Load<'a>),
}

pub(super) struct PlaneResampler<T> {
    filter: Filter,
    groups: Vec<Group>,
    out: Vec<T>,
}

/// What all threads share.
struct Filter {
    across: Taps,
    down: Taps,
    channels: usize,
    source_width: u32,
    /// The source's columns that count.
    columns: Range<u32>,
    level: Level,
}

/// [`ROWS`] rows of the result: the unit of work.
struct Group {
    /// The source's rows that count.
    span: Range<u32>,
    /// Filtered down the columns so far. Empty before the span's first row and after its last.
    sums: Vec<f32>,
}

/// What a thread keeps from group to group.
#[derive(Default)]
struct Scratch {
    sums: Vec<f32>,
    loaded: [Vec<f32>; TAPS_AT_ONCE],
    filtered: Vec<f32>,
    row: Row,
}

impl<T: Sample> PlaneResampler<T> {
    /// For a source of `size`, with a kernel for each direction.
    pub(super) fn new(
        size: (u32, u32),
        channels: usize,
        window: Window,
        kernels: (Kernel, Kernel),
    ) -> Self {
        let across = Taps::new(window.x, size.0, kernels.0);
        let down = Taps::new(window.y, size.1, kernels.1);
        let groups = down.spans.chunks(ROWS).map(|s| Group { span: hull(s), sums: Vec::new() });
        let (groups, columns) = (groups.collect(), hull(&across.spans));
        let out = vec![T::default(); across.spans.len() * channels * down.spans.len()];
        let level = Level::new();
        let filter = Filter { across, down, channels, source_width: size.0, columns, level };
        Self { filter, groups, out }
    }

    /// Takes the next source `rows`, and stores each row of the result that they complete.
    pub(super) fn push(
        &mut self,
        rows: Range<u32>,
        input: Input<'_, T>,
        store: Store<'_, T>,
    ) -> Result<()> {
        let filter = &self.filter;
        let outputs = self.out.chunks_mut(ROWS * filter.across.spans.len() * filter.channels);
        let tasks =
            self.groups.iter_mut().zip(outputs).enumerate().filter_map(|(i, (group, out))| {
                let rows = rows.start.max(group.span.start)..rows.end.min(group.span.end);
                (!rows.is_empty()).then_some((ROWS * i, group, rows, out))
            });
        let tasks = tasks.collect::<Vec<_>>().into_par_iter();
        tasks.try_for_each_init(Scratch::default, |scratch, (top, group, rows, out)| {
            if group.sums.is_empty() {
                group.sums = std::mem::take(&mut scratch.sums);
                filter.reset(&mut group.sums);
            }
            filter.add(top, rows.clone(), input, blocks(&mut group.sums), scratch)?;
            if rows.end == group.span.end {
                filter.complete(blocks(&mut group.sums), store, out, scratch)?;
                scratch.sums = std::mem::take(&mut group.sums);
            }
            Ok(())
        })
    }

    pub(super) fn finish(self) -> Result<Plane<T>> {
        let Filter { across, down, channels, .. } = self.filter;
        Plane::new(across.spans.len() as u32, down.spans.len() as u32, channels, self.out)
    }
}

impl Filter {
    /// The samples of a source row that count.
    fn samples(&self) -> Range<usize> {
        self.columns.start as usize * self.channels..self.columns.end as usize * self.channels
    }

    /// Zeros for the samples, a spare block, and room to align them.
    fn reset(&self, sums: &mut Vec<f32>) {
        sums.clear();
        sums.resize((self.samples().len().div_ceil(COLUMNS) + 1) * COLUMNS * ROWS + COLUMNS, 0.0);
    }

    /// Adds the source's `rows` to the sums of the result's rows from `top` on.
    fn add<T: Sample>(
        &self,
        top: usize,
        rows: Range<u32>,
        input: Input<'_, T>,
        sums: &mut [Block],
        scratch: &mut Scratch,
    ) -> Result<()> {
        for y in rows.clone().step_by(TAPS_AT_ONCE) {
            let count = TAPS_AT_ONCE.min((rows.end - y) as usize);
            let mut weights = [[0.0; TAPS_AT_ONCE]; ROWS];
            for (index, weights) in (top..self.down.spans.len()).zip(&mut weights) {
                (0..count).for_each(|i| weights[i] = self.down.weight(index, y + i as u32));
            }
            let counts = |weights: &[f32; TAPS_AT_ONCE]| weights.iter().any(|&w| w != 0.0);
            let Some(first) = weights.iter().position(counts) else { continue };
            let last = weights.iter().rposition(counts).unwrap_or(first);
            let weights = (first, &weights[first..=last]);
            // Where rows run out the last stands in, with no weight.
            let picks: [usize; TAPS_AT_ONCE] = std::array::from_fn(|i| i.min(count - 1));
            match input {
                Input::Band(plane, start) => {
                    let sources = picks.map(|i| &plane.row(y - start + i as u32)[self.samples()]);
                    add_rows(self.level, sources, weights, sums);
                }
                Input::Loaded(load) => {
                    for (y, loaded) in (y..).zip(&mut scratch.loaded[..count]) {
                        loaded.resize(self.source_width as usize * self.channels, 0.0);
                        load(y, &mut scratch.row, loaded)?;
                    }
                    let sources = picks.map(|i| &scratch.loaded[i][self.samples()]);
                    add_rows(self.level, sources, weights, sums);
                }
            }
        }
        Ok(())
    }

    fn complete<T>(
        &self,
        sums: &mut [Block],
        store: Store<'_, T>,
        out: &mut [T],
        Scratch { filtered, row, .. }: &mut Scratch,
    ) -> Result<()> {
        let width = self.across.spans.len();
        let (length, stride) = (width * self.channels, width.next_multiple_of(4) * self.channels);
        filtered.resize(ROWS * stride, 0.0);
        filter_rows(self.level, sums, (&self.across, self.columns.start), self.channels, filtered);
        let mut rows = filtered.chunks_exact_mut(stride).zip(out.chunks_exact_mut(length));
        rows.try_for_each(|(sums, out)| store(&mut sums[..length], row, out))
    }
}

/// The blocks in `sums`, from the first cache line on.
fn blocks(sums: &mut [f32]) -> &mut [Block] {
    let skip = sums.as_ptr().align_offset(size_of::<[f32; COLUMNS]>()).min(COLUMNS);
    sums[skip..].as_chunks_mut().0.as_chunks_mut().0
}

/// Every way through the kernels against the plain double sum: channels, tails, shrinking and
/// enlarging, on the best and the least instruction set.
#[test]
fn the_kernels_give_the_weighted_sums() {
    let kernel = Kernel::Filter(crate::ops::Filter::Lanczos3);
    let sizes = [((37, 29), (11, 9)), ((5, 3), (18, 21)), ((16, 1), (1, 2)), ((64, 9), (64, 8))];
    for (channels, (from, to)) in (1..=4).flat_map(|n| sizes.map(|sizes| (n, sizes))) {
        let samples = (0..from.0 * from.1 * channels as u32).map(|i| (i * i % 251) as f32);
        let source = Plane::new(from.0, from.1, channels, samples.collect()).unwrap();
        let window = Window::whole(from, to);
        let [best, least] = [Level::new(), Level::baseline()].map(|level| {
            let mut resampler = PlaneResampler::new(from, channels, window, (kernel, kernel));
            resampler.filter.level = level;
            let store: Store<'_, f32> = &|sums, _, out| {
                out.copy_from_slice(sums);
                Ok(())
            };
            resampler.push(0..from.1, Input::Band(&source, 0), store).unwrap();
            resampler.finish().unwrap()
        });
        assert!(best == least);
        let (across, down) =
            (Taps::new(window.x, from.0, kernel), Taps::new(window.y, from.1, kernel));
        for (y, row) in best.rows().enumerate() {
            for (i, got) in row.iter().enumerate() {
                let term = |(u, v): (u32, u32)| {
                    let sample = source.row(v)[u as usize * channels + i % channels];
                    f64::from(across.weight(i / channels, u) * down.weight(y, v) * sample)
                };
                let all = (0..from.0).flat_map(|u| (0..from.1).map(move |v| (u, v)));
                let want: f64 = all.map(term).sum();
                assert!((f64::from(*got) - want).abs() < 1e-3, "{from:?} to {to:?}: {got}, {want}");
            }
        }
    }
}
