//! How much an error shows, by what lies around it.

use super::Weights;
use super::forecast::Forecast;
use super::moments::{Moments, smooth};
use super::response::responses;
use crate::approximate::{exp2, log2};
use crate::geometry::{Block, Extent};
use crate::grid::Grid;
use crate::picture::Format;
use crate::simd::Isa;

/// The variances at which masking sets in, and the powers by which it then grows.
const FINE_KNEE: f32 = 45.0;
const FINE_POWER: f32 = 0.88;
const COARSE_KNEE: f32 = 30.0;
const COARSE_POWER: f32 = 0.92;
/// How much of the fine variance also hides coarse errors.
const FINE_IN_COARSE: f32 = 0.035;
/// The power of luma's coarse mask that carries over to errors of hue.
const HUE_POWER: f32 = 0.2;
/// The weight of each neighbour when fine variances are smoothed.
const FINE_SPREAD: f32 = 0.13;

/// The weights of fine errors where nothing hides them, of lost detail, and of the plain squared
/// error in each plane. A coarse error in flat, grey luma has weight 1.
const FINE_WEIGHT: f32 = 0.072;
const DETAIL_WEIGHT: f32 = 0.003;
const PLAIN_WEIGHTS: [f32; 3] = [0.019, 0.026, 0.02];
/// The weights of the coarse errors of hue that each plane causes.
const RED_GREEN_WEIGHTS: [f32; 3] = [0.1, 0.1, 0.14];
const BLUE_YELLOW_WEIGHTS: [f32; 3] = [0.06, 0.9, 0.35];
/// Responses are known only for a block's mean colour, so they count with a power below 1.
const RESPONSE_POWER: f32 = 0.85;

/// The worst places decide what a picture looks like, so fine errors count by this power of the
/// damage that is forecast for their place.
const DAMAGE_POWER: f32 = 0.53;
/// The power of its area by which a block's errors count more, since they reach further.
const AREA_POWER: f32 = 0.02;

/// The share of an error that shows in each plane.
pub(crate) type Visibility = [Weights; 3];

/// The weights of 4x4 luma samples and of their chroma. [`Pooling`] scales `fine` and `detail`.
#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    fine: [f32; 3],
    detail: f32,
    coarse: [f32; 3],
    /// The cell's term in the norm that scales `fine`.
    damage: f32,
}

/// What hides errors in one tile.
pub(crate) struct Masking {
    cells: Grid<Cell>,
    extent: Extent,
}

/// What turns a forecast into its ratio to the worst places of the whole picture.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pooling {
    fine: f32,
    detail: f32,
}

impl Pooling {
    pub(crate) fn new(tiles: &[Masking]) -> Self {
        let (mut count, mut damage, mut detail) = (0.0, 0.0, 0.0);
        for cell in tiles.iter().flat_map(|tile| tile.cells.view(0, 0).data) {
            count += 1.0;
            damage += f64::from(cell.damage);
            detail += f64::from(cell.detail.powi(4));
        }
        let [damage, detail] = [damage, detail].map(|sum| log2((sum / count) as f32));
        // Lost detail counts by its amplitude, so a squared error weighs more where all are small.
        Self {
            fine: FINE_WEIGHT * exp2(-0.75 * damage),
            detail: DETAIL_WEIGHT * exp2(1.6 - 0.45 * detail),
        }
    }
}

/// The variances of a plane within each cell and around it, and the cell's mean.
struct Activity {
    means: Grid<f32>,
    fine: Grid<f32>,
    coarse: Grid<f32>,
}

/// A tile under survey. Luma has cells of 4x4 samples, and chroma one for four of those.
struct Survey<'a> {
    source: &'a Grid<i16>,
    luma: Activity,
    chroma: Option<[Activity; 2]>,
    forecast: Forecast,
    unit: f32,
    /// From a code value to one of 8 bits.
    to_8_bits: f32,
    bits_per_error: f32,
}

impl Masking {
    /// Surveys the planes of a tile, in which a squared error of one code value that shows fully
    /// costs `bits_per_error`.
    pub(crate) fn measure(
        isa: Isa,
        planes: &[Grid<i16>],
        extent: Extent,
        format: &Format,
        bits_per_error: f32,
    ) -> Self {
        let (columns, rows, unit) = (extent.width / 4, extent.height / 4, format.unit());
        let luma = Moments::of_cells(&planes[0], (columns, rows), (4, 4), unit);
        let (sx, sy) = format.subsampling.shifts(1);
        let chroma = |plane: usize| {
            let own = Moments::of_cells(
                &planes[plane],
                (columns / 2, rows / 2),
                (8 >> sx, 8 >> sy),
                unit,
            );
            Activity { coarse: own.variances_of_means(1), fine: own.variances, means: own.means }
        };
        let mut survey = Survey {
            source: &planes[0],
            luma: Activity {
                fine: smooth(&luma.variances, FINE_SPREAD),
                coarse: luma.variances_of_means(3),
                means: luma.means,
            },
            chroma: (planes.len() > 1 && !format.color.is_rgb()).then(|| [1, 2].map(chroma)),
            forecast: Forecast::new(isa),
            unit,
            to_8_bits: 1.0 / format.depth_scale(),
            bits_per_error,
        };
        let mut cells = Grid::new(columns, rows, Cell::default());
        for y in 0..rows / 2 {
            for x in 0..columns / 2 {
                survey.weigh_block(x, y, &mut cells);
            }
        }
        Self { cells, extent }
    }

    /// The mean over a luma block, since the error of a transform spreads over all of it.
    pub(crate) fn of_block(&self, block: Block, pooling: Pooling) -> Visibility {
        let (w, h) = self.extent.clip(block);
        let mut sum = Cell::default();
        for y in 0..h / 4 {
            for cell in self.cells.run(block.x / 4, block.y / 4 + y, w / 4) {
                for plane in 0..3 {
                    sum.fine[plane] += cell.fine[plane];
                    sum.coarse[plane] += cell.coarse[plane];
                }
                sum.detail += cell.detail;
            }
        }
        let reach = exp2(AREA_POWER * (f32::from(block.size.area_log2()) - 8.0));
        let share = reach * 16.0 / (w * h) as f32;
        let mut visibility: Visibility = std::array::from_fn(|plane| Weights {
            fine: share * pooling.fine * sum.fine[plane] + reach * PLAIN_WEIGHTS[plane],
            coarse: share * sum.coarse[plane],
        });
        visibility[0].fine += share * pooling.detail * sum.detail;
        visibility
    }
}

impl Survey<'_> {
    /// Fills in the four cells of the 8x8 block in column `x` and row `y`.
    fn weigh_block(&mut self, x: usize, y: usize, cells: &mut Grid<Cell>) {
        let quad = [(2 * x, 2 * y), (2 * x + 1, 2 * y), (2 * x, 2 * y + 1), (2 * x + 1, 2 * y + 1)];
        let to_code = self.to_8_bits / self.unit;
        let mut color = [0.0, 128.0, 128.0];
        color[0] = quad.iter().map(|&at| self.luma.means[at]).sum::<f32>() / 4.0 * to_code;
        for (value, plane) in color[1..].iter_mut().zip(self.chroma.iter().flatten()) {
            *value = plane.means[(x, y)] * to_code;
        }
        let responses = responses(color);
        let luma_gain = responses[0].lightness;

        // In saturated colours, chroma adds to the variance of lightness.
        let (mut fine_tint, mut coarse_tint) = (0.0, 0.0);
        for (response, plane) in responses[1..].iter().zip(self.chroma.iter().flatten()) {
            fine_tint += 0.5 * response.lightness * plane.fine[(x, y)];
            coarse_tint += response.lightness * plane.coarse[(x, y)];
        }
        let (mut fine_logs, mut fine_masks, mut coarse_masks) = ([0.0; 4], [0.0; 4], [0.0; 4]);
        for (i, &at) in quad.iter().enumerate() {
            let fine = luma_gain * self.luma.fine[at] + fine_tint;
            let coarse = luma_gain * self.luma.coarse[at] + coarse_tint + FINE_IN_COARSE * fine;
            fine_logs[i] = -log2(1.0 + fine * (1.0 / FINE_KNEE));
            fine_masks[i] = exp2(FINE_POWER * fine_logs[i]);
            coarse_masks[i] = exp2(-COARSE_POWER * log2(1.0 + coarse * (1.0 / COARSE_KNEE)));
        }
        let [fine_mask, coarse_mask] =
            [fine_masks, coarse_masks].map(|[a, b, c, d]| (a + b + c + d) / 4.0);

        let soften = |response: f32| exp2(RESPONSE_POWER * log2(response + 1e-6));
        let hue_mask = exp2(HUE_POWER * log2(coarse_mask));
        let (mut lightness, mut hue) = ([0.0; 3], [0.0; 3]);
        for (plane, response) in responses.iter().enumerate() {
            lightness[plane] = soften(response.lightness);
            hue[plane] = hue_mask
                * (RED_GREEN_WEIGHTS[plane] * soften(response.red_green)
                    + BLUE_YELLOW_WEIGHTS[plane] * soften(response.blue_yellow));
        }

        let weights = Weights {
            fine: self.bits_per_error * (FINE_WEIGHT * lightness[0] * fine_mask + PLAIN_WEIGHTS[0]),
            coarse: self.bits_per_error * lightness[0] * coarse_mask,
        };
        let error = self.forecast.error(self.source.view(8 * x, 8 * y), weights);
        // The floor is the rounding of samples to 8 bits.
        let error = luma_gain * error * self.unit * self.unit + 0.1;
        for (i, &at) in quad.iter().enumerate() {
            let damage = DAMAGE_POWER * (log2(error) + fine_logs[i]);
            let fine = fine_masks[i] * exp2(damage);
            cells[at] = Cell {
                fine: lightness.map(|lightness| lightness * fine),
                detail: error.sqrt(),
                coarse: std::array::from_fn(|plane| {
                    lightness[plane] * coarse_masks[i] + hue[plane]
                }),
                damage: exp2(damage * (4.0 / 3.0)),
            };
        }
    }
}
