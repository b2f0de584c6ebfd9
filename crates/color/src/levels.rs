//! How a signal becomes code values at a given depth and range (H.273, 8.3).

use fearless_simd::{Level, dispatch};

use crate::{Error, FLOAT_DEPTH, Range, Sample};

/// The code values that stand for a channel's zero and its full swing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Levels {
    pub(crate) zero: f64,
    pub(crate) span: f64,
    pub(crate) max: f32,
}

impl Levels {
    /// For luma, RGB and alpha, whose signal runs from 0 to 1.
    pub fn luma(depth: u8, range: Range) -> Result<Self, Error> {
        let full = Self::full(depth)?;
        Ok(match range {
            Range::Limited if depth != FLOAT_DEPTH => {
                Self { zero: 16.0 * full.step(), span: 219.0 * full.step(), ..full }
            }
            _ => full,
        })
    }

    /// For chroma, whose signal runs from -0.5 to 0.5.
    pub fn chroma(depth: u8, range: Range) -> Result<Self, Error> {
        let full = Self::full(depth)?;
        let zero = 128.0 * full.step();
        Ok(match range {
            _ if depth == FLOAT_DEPTH => full,
            Range::Limited => Self { zero, span: 224.0 * full.step(), ..full },
            Range::Full => Self { zero, ..full },
        })
    }

    fn full(depth: u8) -> Result<Self, Error> {
        let max = match depth {
            8..=16 => f32::from(u16::MAX >> (16 - depth)),
            FLOAT_DEPTH => 1.0,
            _ => return Err(Error::UnsupportedDepth(depth)),
        };
        Ok(Self { zero: 0.0, span: max.into(), max })
    }

    /// One 8-bit level at this depth.
    fn step(self) -> f64 {
        (f64::from(self.max) + 1.0) / 256.0
    }

    /// The greatest code value.
    pub fn max(self) -> f32 {
        self.max
    }

    /// Rewrites `source`, which has these levels, at the levels `to`. Stops with the shorter row.
    pub fn rescale<S: Sample, D: Sample>(self, source: &[S], to: Self, out: &mut [D]) {
        let scale = to.span / self.span;
        let (scale, offset) = (scale as f32, (to.zero - self.zero * scale) as f32);
        dispatch!(Level::new(), _simd => {
            for (out, sample) in out.iter_mut().zip(source) {
                *out = D::from_f32(sample.to_f32() * scale + offset, to.max);
            }
        });
    }
}

#[test]
fn rescaling_maps_black_grey_and_white() {
    let rescaled = |from: Result<Levels, _>, source: [u16; 3], to: Result<Levels, _>| {
        let mut out = [0u16; 3];
        from.unwrap().rescale(&source, to.unwrap(), &mut out);
        out
    };
    let (full, limited) = (Range::Full, Range::Limited);
    assert_eq!(
        rescaled(Levels::luma(8, full), [0, 1, 255], Levels::luma(16, full)),
        [0, 257, 65535]
    );
    assert_eq!(
        rescaled(Levels::luma(10, limited), [4, 64, 940], Levels::luma(8, full)),
        [0, 0, 255]
    );
    assert_eq!(
        rescaled(Levels::chroma(8, limited), [16, 128, 240], Levels::chroma(10, limited)),
        [64, 512, 960]
    );
    assert_eq!(
        rescaled(Levels::chroma(12, full), [0, 2048, 4095], Levels::chroma(8, full)),
        [0, 128, 255]
    );
}
