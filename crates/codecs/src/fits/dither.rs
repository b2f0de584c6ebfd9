//! Floats that were stored as integers, with noise that the reader takes out again (FITS 4.0, 10.2
//! and appendix I).

use std::sync::LazyLock;

use super::header::Header;
use crate::{Error, Result};

const NOISE_LENGTH: usize = 10_000;
/// With `SUBTRACTIVE_DITHER_2`, the integer that stands for exactly 0.
const ZERO: f64 = -2_147_483_646.0;

/// Park and Miller's generator, from a seed of 1.
static NOISE: LazyLock<Vec<f32>> = LazyLock::new(|| {
    const MODULUS: u64 = (1 << 31) - 1;
    let seeds = std::iter::successors(Some(1), |seed| Some(seed * 16_807 % MODULUS));
    seeds.skip(1).take(NOISE_LENGTH).map(|seed| (seed as f64 / MODULUS as f64) as f32).collect()
});

#[derive(Clone, Copy)]
pub(super) struct Dither {
    /// The place in the noise of the number that says where the first tile starts in it.
    seed: usize,
    keeps_zero: bool,
}

impl Dither {
    pub(super) fn of(header: &Header) -> Result<Option<Self>> {
        let keeps_zero = match header.text("ZQUANTIZ") {
            None | Some("NONE" | "NO_DITHER") => return Ok(None),
            Some("SUBTRACTIVE_DITHER_1") => false,
            Some("SUBTRACTIVE_DITHER_2") => true,
            Some(other) => {
                return Err(Error::unsupported(format_args!(
                    "the quantisation {other} is unknown"
                )));
            }
        };
        let first = i64::from(header.integer::<i32>("ZDITHER0")?.unwrap_or(1));
        Ok(Some(Self { seed: (first - 1).rem_euclid(NOISE_LENGTH as i64) as usize, keeps_zero }))
    }

    /// Turns the integers of the tile numbered `tile`, from 0, into the floats that they stand for.
    pub(super) fn restore(self, tile: usize, scale: f64, zero: f64, values: &mut [f64]) {
        let run = |seed: usize| &NOISE[(NOISE[seed % NOISE_LENGTH] * 500.0) as usize..];
        for (value, &noise) in values.iter_mut().zip((self.seed + tile..).flat_map(run)) {
            *value = match self.keeps_zero && *value == ZERO {
                true => 0.0,
                false => (*value - f64::from(noise) + 0.5) * scale + zero,
            };
        }
    }
}
