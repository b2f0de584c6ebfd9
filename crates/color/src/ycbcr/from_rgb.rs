//! Interleaved RGB to planar YCbCr.

use fearless_simd::{Level, dispatch};

use super::Chroma;
use super::blocks::{self, BLOCK, Block};
use super::equations::{Affine, Equations};
use crate::{Cicp, Error, Sample};

/// The rows of a YCbCr image that share one row of chroma: two in 4:2:0, else one.
#[derive(Debug)]
pub struct YCbCrRowsMut<'a, D> {
    /// The image's subsampling. With [`Chroma::Yuv400`], `cb` and `cr` are empty.
    pub chroma: Chroma,
    /// The luma of each row, one after the other.
    pub y: &'a mut [D],
    /// The first chroma channel.
    pub cb: &'a mut [D],
    /// The second chroma channel.
    pub cr: &'a mut [D],
    /// Laid out as `y`, and full-range. With it, the input is RGBA.
    pub alpha: Option<&'a mut [D]>,
}

/// Converts rows of full-range RGB to YCbCr.
#[derive(Debug, Clone)]
pub struct FromRgb {
    equations: Equations,
    affine: Option<Affine>,
    pub(super) level: Level,
}

impl FromRgb {
    /// A depth is 8 to 16, or [`FLOAT_DEPTH`](crate::FLOAT_DEPTH).
    pub fn new(cicp: Cicp, rgb_depth: u8, ycbcr_depth: u8) -> Result<Self, Error> {
        let equations = Equations::new(cicp, ycbcr_depth, rgb_depth)?;
        Ok(Self { affine: equations.forward_affine(), equations, level: Level::new() })
    }

    /// Converts the `rows` of RGB that share one row of chroma.
    pub fn convert<S: Sample, D: Sample>(
        &self,
        rows: &[&[S]],
        out: &mut YCbCrRowsMut<'_, D>,
    ) -> Result<(), Error> {
        let channels = 3 + usize::from(out.alpha.is_some());
        let width = rows.first().ok_or(Error::Length)?.len() / channels;
        if rows.iter().any(|row| row.len() != width * channels)
            || out.y.len() != width * rows.len()
            || out.alpha.as_ref().is_some_and(|alpha| alpha.len() != out.y.len())
            || [out.cb.len(), out.cr.len()] != [out.chroma.row_length(width); 2]
        {
            return Err(Error::Length);
        }
        dispatch!(self.level, _simd => self.convert_blocks(rows, width, out));
        Ok(())
    }

    #[inline(always)]
    fn convert_blocks<S: Sample, D: Sample>(
        &self,
        rows: &[&[S]],
        width: usize,
        out: &mut YCbCrRowsMut<'_, D>,
    ) {
        let max = self.equations.ycbcr[0].max;
        let mut block = Block::ZERO;
        for start in (0..width).step_by(BLOCK) {
            let count = BLOCK.min(width - start);
            let mut sums = [[0.0; BLOCK]; 2];
            for (index, row) in rows.iter().enumerate() {
                let place = index * width + start..index * width + start + count;
                if let Some(alpha) = &mut out.alpha {
                    block.load_pixels::<S, 4>(self.level, &row[4 * start..]);
                    let scale = max / self.equations.rgb.max;
                    blocks::store(&block.0[3], scale, max, &mut alpha[place.clone()]);
                } else {
                    block.load_pixels::<S, 3>(self.level, &row[3 * start..]);
                }
                block.transform(count, self.affine, |pixel| self.equations.ycbcr_of(pixel));
                blocks::store(&block.0[0], 1.0, max, &mut out.y[place]);
                for (sums, chroma) in sums.iter_mut().zip(&block.0[1..]) {
                    sums.iter_mut().zip(chroma).for_each(|(sum, value)| *sum += value);
                }
            }
            let mean = 1.0 / rows.len() as f32;
            for (sums, plane) in sums.iter().zip([&mut *out.cb, &mut *out.cr]) {
                match out.chroma {
                    Chroma::Yuv400 => {}
                    Chroma::Yuv444 => blocks::store(&sums[..count], mean, max, &mut plane[start..]),
                    Chroma::Yuv420 | Chroma::Yuv422 => {
                        blocks::store_halved(
                            &sums[..count],
                            mean / 2.0,
                            max,
                            &mut plane[start / 2..],
                        );
                    }
                }
            }
        }
    }
}
