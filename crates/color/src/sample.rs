//! The types that hold one sample.

/// The depth that stands for `f32` samples, in which 1.0 is white.
pub const FLOAT_DEPTH: u8 = 32;

/// `u8` for 8 bits, `u16` for 9 to 16 (in the low bits), or `f32`.
pub trait Sample: sealed::Sealed + Copy + Default + PartialOrd + Send + Sync + 'static {
    /// The same number as a float.
    fn to_f32(self) -> f32;

    /// The nearest integer from 0 to `max`, and 0 for NaN. A float passes unchanged.
    fn from_f32(value: f32, max: f32) -> Self;
}

mod sealed {
    pub trait Sealed: Sized {
        /// The samples, if they are bytes.
        fn bytes(_samples: &[Self]) -> Option<&[u8]> {
            None
        }

        fn bytes_mut(_samples: &mut [Self]) -> Option<&mut [u8]> {
            None
        }
    }

    impl Sealed for u8 {
        fn bytes(samples: &[Self]) -> Option<&[u8]> {
            Some(samples)
        }

        fn bytes_mut(samples: &mut [Self]) -> Option<&mut [u8]> {
            Some(samples)
        }
    }

    impl Sealed for u16 {}
    impl Sealed for f32 {}
}

/// Adding 2^23 leaves the rounded value in the low bits of the mantissa. Unlike `round` and a
/// saturating cast, that vectorises on every instruction set.
#[inline(always)]
fn round_and_clamp(value: f32, max: f32) -> u32 {
    let value = if value > 0.0 { value } else { 0.0 };
    let value = if value < max { value } else { max };
    (value + 8_388_608.0).to_bits()
}

impl Sample for u8 {
    #[inline(always)]
    fn to_f32(self) -> f32 {
        self.into()
    }

    #[inline(always)]
    fn from_f32(value: f32, max: f32) -> Self {
        round_and_clamp(value, max) as u8
    }
}

impl Sample for u16 {
    #[inline(always)]
    fn to_f32(self) -> f32 {
        self.into()
    }

    #[inline(always)]
    fn from_f32(value: f32, max: f32) -> Self {
        round_and_clamp(value, max) as u16
    }
}

impl Sample for f32 {
    #[inline(always)]
    fn to_f32(self) -> f32 {
        self
    }

    #[inline(always)]
    fn from_f32(value: f32, _max: f32) -> Self {
        value
    }
}

#[test]
fn integers_round_and_clamp() {
    let values = [f32::NAN, f32::NEG_INFINITY, -0.6, 0.49, 0.51, 1022.6, 1e9];
    assert_eq!(values.map(|v| u16::from_f32(v, 1023.0)), [0, 0, 0, 0, 1, 1023, 1023]);
}
