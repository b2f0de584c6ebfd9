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

/// The variances, in 8-bit units, at which masking sets in, and how fast it then grows.
const FINE_KNEE: f32 = 40.0;
const FINE_POWER: f32 = 0.9;
const COARSE_KNEE: f32 = 40.0;
const COARSE_POWER: f32 = 0.9;
/// The weight of each neighbour when variances are smoothed.
const FINE_SPREAD: f32 = 0.15;
const COARSE_SPREAD: f32 = 0.3;
/// How much of the fine variance also hides coarse errors, and the reverse.
const FINE_IN_COARSE: f32 = 0.02;
const COARSE_IN_FINE: f32 = 0.02;
/// The weight of fine errors, where nothing hides them, and the part of it that masking spares.
const FINE_WEIGHT: f32 = 0.05;
const PLAIN_WEIGHT: f32 = 0.018;
const PLAIN_CHROMA: f32 = 1.0;
const PLAIN_POWER: f32 = 0.0;
const DETAIL_WEIGHT: f32 = 0.003;
const DETAIL_POWER: f32 = 0.5;
const DETAIL_NORM: f32 = 0.4;
/// The worst places decide what a picture looks like: the power of the damage that is forecast
/// for a place, by which its fine errors count more.
const DAMAGE_POWER: f32 = 0.7;
const DAMAGE_NORM: f32 = 0.75;
const FORECAST_FINE: f32 = 0.06;
/// How much coarse errors in Cb and in Cr count, by the channel that they change.
const LIGHTNESS_WEIGHTS: [f32; 2] = [1.0, 1.0];
const RED_GREEN_WEIGHTS: [f32; 3] = [0.1, 0.1, 0.25];
const BLUE_YELLOW_WEIGHTS: [f32; 3] = [0.1, 1.0, 0.3];
const FINE_LEAK: f32 = 1.0;
const RESPONSE_POWER: f32 = 0.9;
const BRIGHTNESS_SLOPE: f32 = 0.0;
/// How much of luma's masking carries over to chroma, and how much chroma's own variance adds.
const CHROMA_POWER: f32 = 0.15;
const CHROMA_KNEE: f32 = 20.0;
const CHROMA_OWN_POWER: f32 = 0.1;
/// The power of its area by which a block's errors count more.
const AREA_POWERS: [f32; 4] = [0.0, 0.0, 0.0, 0.0];

/// The share of an error that shows in each plane: 1 for coarse errors in flat, grey luma.
pub(crate) type Visibility = [Weights; 3];

/// What is known of 4x4 luma samples, and of their chroma.
#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    /// By plane, before [`Pooling`] scales them.
    fine: [f32; 3],
    detail: f32,
    coarse: [f32; 3],
}

/// Sums of forecasts over cells.
#[derive(Debug, Clone, Copy, Default)]
struct Totals {
    cells: f64,
    damage: f64,
    detail: f64,
    error: f64,
    shown: f64,
}

/// What hides errors in one tile.
pub(crate) struct Masking {
    cells: Grid<Cell>,
    extent: Extent,
    totals: Totals,
}

/// The factors that follow from the whole picture, so that its tiles agree.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pooling {
    fine: f32,
    detail: f32,
    plain: f32,
}

impl Pooling {
    pub(crate) fn new(tiles: &[Masking]) -> Self {
        let sum =
            |part: fn(&Totals) -> f64| tiles.iter().map(|tile| part(&tile.totals)).sum::<f64>();
        let log_mean = |part| log2((sum(part) / sum(|totals| totals.cells)) as f32);
        let typical = log2(0.04) * DAMAGE_POWER;
        Self {
            fine: FINE_WEIGHT
                * exp2(
                    -typical
                        - DAMAGE_NORM * (log_mean(|totals| totals.damage) - typical * 4.0 / 3.0),
                ),
            detail: DETAIL_WEIGHT
                * exp2(
                    -DETAIL_POWER * log_mean(|totals| totals.detail) / 2.0
                        - DETAIL_NORM * (log_mean(|totals| totals.detail) / 2.0 - 4.0),
                ),
            plain: PLAIN_WEIGHT
                * exp2(
                    PLAIN_POWER
                        * (log_mean(|totals| totals.shown) - log_mean(|totals| totals.error) + 2.0),
                ),
        }
    }
}

impl Masking {
    /// Surveys the planes of a tile, in which a squared error of 1 that shows fully costs
    /// `bits_per_error`.
    pub(crate) fn measure(
        isa: Isa,
        planes: &[Grid<i16>],
        extent: Extent,
        format: &Format,
        bits_per_error: f32,
    ) -> Self {
        let (columns, rows) = (extent.width / 4, extent.height / 4);
        let unit = 1.0 / f32::from(1u16 << (format.bit_depth - 8));
        let luma = Moments::of_cells(&planes[0], (columns, rows), (4, 4), unit);
        let fine = smooth(&luma.variances, FINE_SPREAD);
        let coarse = luma.variances_of_means(COARSE_SPREAD, 3);
        let (sx, sy) = format.subsampling.shifts(1);
        let chroma = (planes.len() > 1 && !format.color.is_rgb()).then(|| {
            [1, 2].map(|plane| {
                let moments = Moments::of_cells(
                    &planes[plane],
                    (columns / 2, rows / 2),
                    (8 >> sx, 8 >> sy),
                    unit,
                );
                (moments.variances_of_means(0.3, 1), moments)
            })
        });
        let mut forecast = Forecast::new(isa);
        let mut cells = Grid::new(columns, rows, Cell::default());
        let mut totals = Totals::default();
        for (x, y) in (0..rows / 2).flat_map(|y| (0..columns / 2).map(move |x| (x, y))) {
            let quad =
                [(2 * x, 2 * y), (2 * x + 1, 2 * y), (2 * x, 2 * y + 1), (2 * x + 1, 2 * y + 1)];
            let mean = quad.iter().map(|&at| luma.means[at]).sum::<f32>() / 4.0;
            // Mean, variance within the block, and variance around it.
            let [cb, cr] = chroma.as_ref().map_or([[128.0, 0.0, 0.0]; 2], |planes| {
                planes
                    .each_ref()
                    .map(|(around, own)| [own.means[(x, y)], own.variances[(x, y)], around[(x, y)]])
            });
            let raw = responses([mean, cb[0], cr[0]]);
            let gain = exp2(BRIGHTNESS_SLOPE * (0.5 - mean / 255.0));
            let soften = |value: f32| gain * exp2(RESPONSE_POWER * log2(value + 1e-6));
            let lightness = raw.map(|response| soften(response.lightness));
            let tint = |i: usize| raw[1].lightness * cb[i] + raw[2].lightness * cr[i];
            let masks = quad.map(|at| {
                let (fine, coarse) = (
                    raw[0].lightness * fine[at] + 0.5 * tint(1),
                    raw[0].lightness * coarse[at] + tint(2),
                );
                (
                    -log2(1.0 + (fine + COARSE_IN_FINE * coarse) / FINE_KNEE),
                    -log2(1.0 + (coarse + FINE_IN_COARSE * fine) / COARSE_KNEE),
                )
            });
            let shown =
                masks.map(|(fine, coarse)| (exp2(FINE_POWER * fine), exp2(COARSE_POWER * coarse)));
            let (mean_fine, mean_coarse) = shown
                .iter()
                .fold((0.0, 0.0), |sum, cell| (sum.0 + cell.0 / 4.0, sum.1 + cell.1 / 4.0));
            let weights = Weights {
                fine: bits_per_error * (FORECAST_FINE * lightness[0] * mean_fine + PLAIN_WEIGHT),
                coarse: bits_per_error * lightness[0] * mean_coarse,
            };
            let error = forecast.error(planes[0].view(8 * x, 8 * y), weights) * unit * unit + 0.1;
            let seen = raw[0].lightness * error + 0.01;
            let detail = lightness[0] * exp2(DETAIL_POWER * log2(seen));
            let own = exp2(
                CHROMA_POWER * log2(mean_coarse)
                    - CHROMA_OWN_POWER * log2(1.0 + (cb[2] + cr[2]) / CHROMA_KNEE),
            );
            let hue: [f32; 3] = std::array::from_fn(|plane| {
                own * (RED_GREEN_WEIGHTS[plane] * soften(raw[plane].red_green)
                    + BLUE_YELLOW_WEIGHTS[plane] * soften(raw[plane].blue_yellow))
            });
            for i in 0..4 {
                let damage = DAMAGE_POWER * (log2(seen / (2.0 * FINE_KNEE)) + masks[i].0);
                let (fine, coarse) = (shown[i].0 * exp2(damage), shown[i].1);
                cells[quad[i]] = Cell {
                    fine: [
                        lightness[0] * fine,
                        FINE_LEAK * lightness[1] * fine,
                        FINE_LEAK * lightness[2] * fine,
                    ],
                    detail,
                    coarse: [
                        lightness[0] * coarse + hue[0],
                        LIGHTNESS_WEIGHTS[0] * lightness[1] * coarse + hue[1],
                        LIGHTNESS_WEIGHTS[1] * lightness[2] * coarse + hue[2],
                    ],
                };
                totals.damage += f64::from(exp2(damage * (4.0 / 3.0)));
            }
            totals.cells += 4.0;
            totals.detail += f64::from(4.0 * seen * seen);
            totals.error += f64::from(4.0 * error);
            totals.shown += f64::from(4.0 * seen * mean_fine);
        }
        Self { cells, extent, totals }
    }

    /// The mean over a luma block, since the error of a transform spreads over all of it.
    pub(crate) fn of_block(&self, block: Block, pooling: &Pooling) -> Visibility {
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
        let share = 16.0 / (w * h) as f32;
        let area = AREA_POWERS.map(|power| exp2(power * (f32::from(block.size.area_log2()) - 8.0)));
        let plain = [
            pooling.plain + pooling.detail * share * sum.detail,
            pooling.plain * PLAIN_CHROMA * 1.1,
            pooling.plain * PLAIN_CHROMA * 0.85,
        ];
        std::array::from_fn(|plane| Weights {
            fine: (pooling.fine * share * sum.fine[plane] + plain[plane]) * area[plane.min(1) * 2],
            coarse: share * sum.coarse[plane] * area[plane.min(1) * 2 + 1],
        })
    }
}
