//! Logarithms and powers for the search: quick, and the same on every platform.

/// The base-2 logarithm of a positive number, to within 0.01.
#[inline(always)]
pub(crate) fn log2(x: f32) -> f32 {
    let exponent = (x.to_bits() >> 23) as i32 - 127;
    let fraction = f32::from_bits(x.to_bits() & 0x7f_ffff | 127 << 23) - 1.0;
    exponent as f32 + fraction * (1.3466 - 0.3466 * fraction)
}

/// Two to the power of `x`, which must lie between -126 and 126, to within 0.4%.
#[inline(always)]
pub(crate) fn exp2(x: f32) -> f32 {
    let exponent = (x + 127.0) as i32;
    let fraction = x + 127.0 - exponent as f32;
    f32::from_bits((exponent as u32) << 23) * (1.0 + fraction * (0.6565 + 0.3435 * fraction))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_are_as_stated() {
        for x in (-3000..3000).map(|i| i as f32 / 97.0) {
            assert!((log2(x.exp2()) - x).abs() < 0.01, "{x}");
            assert!((exp2(x) / x.exp2() - 1.0).abs() < 0.004, "{x}");
        }
    }
}
