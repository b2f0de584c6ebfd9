//! Logarithms and powers without branches or calls, so that loops over them vectorise.
//!
//! Both series are good to about one part in ten million. Nothing uses fused multiply-add, so every
//! instruction set gives the same values.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use fearless_simd::{Level, dispatch};

/// Replaces each value of a slice by an expression of it, with the best instruction set at hand.
macro_rules! map_in_place {
    ($values:expr, |$value:ident| $body:expr) => {
        $crate::math::each_value(
            $values,
            #[inline(always)]
            move |$value| $body,
        )
    };
}
pub(crate) use map_in_place;

/// Replaces each pixel of three planes by an expression of it.
macro_rules! map_pixels {
    ($planes:expr, |$pixel:pat_param| $body:expr) => {
        $crate::math::each_pixel(
            $planes,
            #[inline(always)]
            move |$pixel| $body,
        )
    };
}
pub(crate) use map_pixels;

pub(crate) fn each_value(values: &mut [f32], change: impl Fn(f32) -> f32 + Copy) {
    dispatch!(Level::new(), _simd => {
        // A copy, so that what it captured stays in registers. Behind a reference, a constant that
        // only one branch reads is a load that stops the loop from vectorising.
        let local = change;
        for value in values.iter_mut() {
            *value = local(*value);
        }
    });
}

pub(crate) fn each_pixel(
    [red, green, blue]: [&mut [f32]; 3],
    change: impl Fn([f32; 3]) -> [f32; 3] + Copy,
) {
    dispatch!(Level::new(), _simd => {
        let local = change;
        for ((red, green), blue) in red.iter_mut().zip(green.iter_mut()).zip(blue.iter_mut()) {
            [*red, *green, *blue] = local([*red, *green, *blue]);
        }
    });
}

/// `b` if `a` is NaN. One instruction, which `f32::max` is not.
#[inline(always)]
pub(crate) fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// `b` if `a` is NaN.
#[inline(always)]
pub(crate) fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// `low` for NaN.
#[inline(always)]
pub(crate) fn clamp(value: f32, low: f32, high: f32) -> f32 {
    min(max(value, low), high)
}

#[inline(always)]
pub(crate) fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// For positive, finite `x`: the exponent, plus the series of artanh for the mantissa.
#[inline(always)]
pub(crate) fn log2(x: f32) -> f32 {
    let bits = x.to_bits() as i32;
    let exponent = bits.wrapping_sub(FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits(bits.wrapping_sub(exponent << 23) as u32);
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let s = t * t;
    exponent as f32 + 2.0 * LOG2_E * t * (1.0 + s * (1.0 / 3.0 + s * (0.2 + s * (1.0 / 7.0))))
}

/// Always finite and positive.
#[inline(always)]
pub(crate) fn exp2(x: f32) -> f32 {
    // Adding this leaves the nearest integer in the low bits.
    const ROUND: f32 = 12_582_912.0;
    let x = clamp(x, -100.0, 100.0);
    let whole = x + ROUND;
    let t = (x - (whole - ROUND)) * LN_2;
    let tail = 1.0 / 6.0 + t * (1.0 / 24.0 + t * (1.0 / 120.0 + t * (1.0 / 720.0)));
    let series = 1.0 + t * (1.0 + t * (0.5 + t * tail));
    f32::from_bits(series.to_bits().wrapping_add(whole.to_bits() << 23))
}

/// 0 unless `x` is positive.
#[inline(always)]
pub(crate) fn pow(x: f32, exponent: f32) -> f32 {
    let power = exp2(exponent * log2(x));
    if x > 0.0 { power } else { 0.0 }
}

#[test]
fn series_match_the_standard_library() {
    for step in -2000..2000 {
        let x = step as f32 / 97.0;
        assert!((exp2(x) / x.exp2() - 1.0).abs() < 4e-7, "{x}");
        assert!((log2(x.exp2()) - x).abs() < 2e-6, "{x}");
    }
    assert_eq!([exp2(0.0), log2(1.0), pow(0.0, 2.0), pow(f32::NAN, 2.0)], [1.0, 0.0, 0.0, 0.0]);
}
