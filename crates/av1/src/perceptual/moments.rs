//! Local means and variances, in the units of 8-bit sRGB.

use crate::grid::Grid;

/// A mean and a variance for each cell of a plane.
pub(super) struct Moments {
    pub(super) means: Grid<f32>,
    pub(super) variances: Grid<f32>,
}

impl Moments {
    /// Those of the samples in each cell, which is 4 or 8 samples wide. `unit` is the size of a
    /// code value.
    pub(super) fn of_cells(
        plane: &Grid<i16>,
        (columns, rows): (usize, usize),
        (w, h): (usize, usize),
        unit: f32,
    ) -> Self {
        let (mut means, mut variances) =
            (Grid::new(columns, rows, 0.0), Grid::new(columns, rows, 0.0));
        let (mut sums, mut squares) = (vec![0; columns * w], vec![0; columns * w]);
        let scale = unit / (w * h) as f32;
        for y in 0..rows {
            sums.fill(0);
            squares.fill(0);
            for row in y * h..(y + 1) * h {
                let samples = plane.run(0, row, columns * w);
                for ((sum, square), &sample) in sums.iter_mut().zip(&mut squares).zip(samples) {
                    *sum += i32::from(sample);
                    *square += i32::from(sample) * i32::from(sample);
                }
            }
            for x in 0..columns {
                let [sum, square] = [&sums, &squares].map(|values| {
                    let quad = |start: usize| values[start..start + 4].iter().sum::<i32>();
                    i64::from(quad(x * w) + if w == 8 { quad(x * w + 4) } else { 0 })
                });
                means[(x, y)] = sum as f32 * scale;
                variances[(x, y)] = ((w * h) as i64 * square - sum * sum) as f32 * scale * scale;
            }
        }
        Self { means, variances }
    }

    /// The variance of the cells' means around each cell, in a window made of `passes` of
    /// [`smooth`].
    pub(super) fn variances_of_means(&self, passes: usize) -> Grid<f32> {
        let widely =
            |grid: &Grid<f32>| (1..passes).fold(smooth(grid, 0.32), |grid, _| smooth(&grid, 0.32));
        let means = widely(&self.means);
        let mut variances = widely(&self.means.map(|mean| mean * mean));
        for (variance, mean) in variances.entries_mut().iter_mut().zip(means.view(0, 0).data) {
            *variance = (*variance - mean * mean).max(0.0);
        }
        variances
    }
}

/// Filters with `[spread, 1 - 2 * spread, spread]` in both directions.
pub(super) fn smooth(grid: &Grid<f32>, spread: f32) -> Grid<f32> {
    let (width, height) = (grid.width(), grid.height());
    let blend = |before: f32, here: f32, after: f32| here + spread * (before + after - 2.0 * here);
    let mut out = Grid::new(width, height, 0.0);
    let mut padded = vec![0.0; width + 2];
    for y in 0..height {
        let [above, here, below] =
            [y.saturating_sub(1), y, (y + 1).min(height - 1)].map(|y| grid.run(0, y, width));
        for (x, value) in padded[1..=width].iter_mut().enumerate() {
            *value = blend(above[x], here[x], below[x]);
        }
        (padded[0], padded[width + 1]) = (padded[1], padded[width]);
        for (value, window) in out.run_mut(0, y, width).iter_mut().zip(padded.windows(3)) {
            *value = blend(window[0], window[1], window[2]);
        }
    }
    out
}
