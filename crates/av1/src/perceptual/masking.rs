//! How much an error shows, by what lies around it.

use crate::approximate::{exp2, log2};
use crate::geometry::{Block, Extent};
use crate::grid::Grid;
use crate::picture::Format;

/// The variances, in 8-bit units, at which masking sets in, and how fast it then grows.
const FINE_KNEE: f32 = 40.0;
const FINE_POWER: f32 = 0.4;
const COARSE_KNEE: f32 = 40.0;
const COARSE_POWER: f32 = 0.6;
/// How much of luma's masking carries over to chroma, and how much chroma's own variance adds.
const CHROMA_POWER: f32 = 0.2;
const CHROMA_KNEE: f32 = 20.0;
const CHROMA_OWN_POWER: f32 = 0.1;
/// How much more an error of Cb shows in blue, and one of Cr in red, in powers of two.
const BLUE_SLOPE: f32 = 1.0;
const RED_SLOPE: f32 = 1.0;
const CHROMA_BRIGHTNESS_SLOPE: f32 = 0.3;
const BRIGHTNESS_CURVE: f32 = 0.0;
/// The power of its area by which a block's errors count more.
const FINE_AREA_POWER: f32 = 0.0;
const COARSE_AREA_POWER: f32 = 0.0;
const CHROMA_AREA_POWER: f32 = 0.0;
/// How much of the fine variance also hides coarse errors.
const FINE_IN_COARSE: f32 = 0.1;
/// How much less errors show in white than in black, in powers of two.
const BRIGHTNESS_SLOPE: f32 = 0.3;
/// The weight of each neighbour when variances are smoothed.
const FINE_SPREAD: f32 = 0.15;
const COARSE_SPREAD: f32 = 0.3;

/// The share of an error that shows: about 1 where the picture is flat.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Visibility {
    pub(crate) fine: f32,
    pub(crate) coarse: f32,
    pub(crate) chroma: [f32; 2],
}

/// The visibility of each 4x4 luma samples of a tile.
pub(crate) struct Masking {
    cells: Grid<Visibility>,
    extent: Extent,
    /// What the sum over a block is multiplied by, for each power of two of its area.
    area_factors: [[f32; 3]; 13],
}

impl Masking {
    /// No masking: errors show the same everywhere.
    pub(crate) fn none(extent: Extent) -> Self {
        let cell = Visibility { fine: 1.0, coarse: 1.0, chroma: [1.0; 2] };
        Self {
            cells: Grid::new(extent.width / 4, extent.height / 4, cell),
            extent,
            area_factors: [[1.0; 3]; _],
        }
    }

    pub(crate) fn measure(planes: &[Grid<i16>], extent: Extent, format: &Format) -> Self {
        let (columns, rows) = (extent.width / 4, extent.height / 4);
        let unit = 1.0 / f32::from(1u16 << (format.bit_depth - 8));
        let luma = Moments::of_cells(&planes[0], (columns, rows), (0, 0), unit);
        let fine = smooth(&luma.variances, FINE_SPREAD);
        let luma = luma.widen();
        let chroma = (planes.len() > 1 && !format.color.is_rgb()).then(|| {
            [1, 2].map(|plane| {
                Moments::of_cells(
                    &planes[plane],
                    (columns, rows),
                    format.subsampling.shifts(plane),
                    unit,
                )
                .widen()
            })
        });
        let cells = Grid::from_fn(columns, rows, |x, y| {
            let coarse = luma.variances[(x, y)] + FINE_IN_COARSE * fine[(x, y)];
            let (fine, coarse) =
                (log2(1.0 + fine[(x, y)] / FINE_KNEE), log2(1.0 + coarse / COARSE_KNEE));
            let darkness = 0.5 - luma.means[(x, y)] / 255.0;
            let gain = darkness * (BRIGHTNESS_SLOPE + BRIGHTNESS_CURVE * darkness);
            let of_chroma = |moments: &Moments, slope: f32| {
                let own = log2(1.0 + moments.variances[(x, y)] / CHROMA_KNEE);
                let tint = (moments.means[(x, y)] / 128.0 - 1.0).clamp(-0.4, 0.4);
                exp2(
                    slope * tint + CHROMA_BRIGHTNESS_SLOPE * darkness
                        - CHROMA_POWER * coarse
                        - CHROMA_OWN_POWER * own,
                )
            };
            let (fine, coarse) =
                (exp2(gain - FINE_POWER * fine), exp2(gain - COARSE_POWER * coarse));
            let chroma = chroma.as_ref().map_or([coarse; 2], |[cb, cr]| {
                [of_chroma(cb, BLUE_SLOPE), of_chroma(cr, RED_SLOPE)]
            });
            Visibility { fine, coarse, chroma }
        });
        let powers = [FINE_AREA_POWER, COARSE_AREA_POWER, CHROMA_AREA_POWER];
        let area_factors = std::array::from_fn(|area_log2| {
            powers.map(|power| exp2(power * (area_log2 as f32 - 8.0)))
        });
        Self { cells, extent, area_factors }
    }

    /// The mean over a luma block, since the error of a transform spreads over all of it.
    pub(crate) fn of_block(&self, block: Block) -> Visibility {
        let (w, h) = self.extent.clip(block);
        let mut sum = [0.0; 4];
        for y in 0..h / 4 {
            for cell in self.cells.run(block.x / 4, block.y / 4 + y, w / 4) {
                sum = [
                    sum[0] + cell.fine,
                    sum[1] + cell.coarse,
                    sum[2] + cell.chroma[0],
                    sum[3] + cell.chroma[1],
                ];
            }
        }
        let factors = self.area_factors[usize::from(block.size.area_log2())];
        let [fine, coarse, chroma] = factors.map(|factor| factor * 16.0 / (w * h) as f32);
        Visibility {
            fine: sum[0] * fine,
            coarse: sum[1] * coarse,
            chroma: [sum[2] * chroma, sum[3] * chroma],
        }
    }
}

/// A mean and a variance, in 8-bit units, for each 4x4 luma samples.
struct Moments {
    means: Grid<f32>,
    variances: Grid<f32>,
}

impl Moments {
    /// Those of the samples in each cell.
    fn of_cells(
        plane: &Grid<i16>,
        (columns, rows): (usize, usize),
        (sx, sy): (usize, usize),
        unit: f32,
    ) -> Self {
        let (mut means, mut variances) =
            (Grid::new(columns, rows, 0.0), Grid::new(columns, rows, 0.0));
        let (w, h) = (4 >> sx, 4 >> sy);
        let (mut sums, mut squares) = (vec![0; columns * w], vec![0; columns * w]);
        for y in 0..rows {
            sums.fill(0);
            squares.fill(0);
            for row in y * h..(y + 1) * h {
                for ((sum, square), &sample) in
                    sums.iter_mut().zip(&mut squares).zip(plane.run(0, row, columns * w))
                {
                    *sum += i32::from(sample);
                    *square += i32::from(sample) * i32::from(sample);
                }
            }
            let scale = unit / (w * h) as f32;
            for (x, (sums, squares)) in
                sums.chunks_exact(w).zip(squares.chunks_exact(w)).enumerate()
            {
                let total = |values: &[i32]| {
                    i64::from(
                        values[0] + values[1] + if w == 4 { values[2] + values[3] } else { 0 },
                    )
                };
                means[(x, y)] = total(sums) as f32 * scale;
                variances[(x, y)] =
                    ((w * h) as i64 * total(squares) - total(sums).pow(2)) as f32 * scale * scale;
            }
        }
        Self { means, variances }
    }

    /// Those of the cells' means around each cell.
    fn widen(&self) -> Self {
        let (columns, rows) = (self.means.width(), self.means.height());
        let widely = |grid: &Grid<f32>| smooth(&smooth(grid, COARSE_SPREAD), COARSE_SPREAD);
        let (means, squares) = (
            widely(&self.means),
            widely(&Grid::from_fn(columns, rows, |x, y| self.means[(x, y)].powi(2))),
        );
        let variances =
            Grid::from_fn(columns, rows, |x, y| (squares[(x, y)] - means[(x, y)].powi(2)).max(0.0));
        Self { means, variances }
    }
}

/// Filters with `[spread, 1 - 2 * spread, spread]` in both directions.
fn smooth(grid: &Grid<f32>, spread: f32) -> Grid<f32> {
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
