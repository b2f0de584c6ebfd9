//! Planar YCbCr to interleaved RGB.

use fearless_simd::{Level, dispatch};

use super::Chroma;
use super::blocks::{self, BLOCK, Block};
use super::equations::{Affine, Equations};
use super::fixed::Fixed;
use crate::{Cicp, Error, Row, Sample};

/// One row of a YCbCr image.
#[derive(Debug, Clone, Copy)]
pub struct YCbCrRow<'a, S> {
    /// The image's subsampling. With [`Chroma::Yuv400`], `cb` and `cr` are empty.
    pub chroma: Chroma,
    /// Luma. Its length is the row's width.
    pub y: &'a [S],
    /// The first chroma channel.
    pub cb: ChromaRows<'a, S>,
    /// The second chroma channel.
    pub cr: ChromaRows<'a, S>,
    /// Full-range alpha at luma's depth. With it, the output is RGBA.
    pub alpha: Option<&'a [S]>,
}

impl<S> YCbCrRow<'_, S> {
    /// Fails unless all rows fit it.
    fn width(&self) -> Result<usize, Error> {
        let width = self.y.len();
        let chroma_rows = [self.cb.near, self.cb.far, self.cr.near, self.cr.far];
        let fits = self.alpha.is_none_or(|alpha| alpha.len() == width)
            && chroma_rows.iter().all(|samples| samples.len() == self.chroma.row_length(width));
        if fits { Ok(width) } else { Err(Error::Length) }
    }
}

impl<'a, S: Sample> YCbCrRow<'a, S> {
    /// The same row without its alpha, if its samples are bytes.
    fn bytes(&self) -> Option<YCbCrRow<'a, u8>> {
        let bytes = |rows: ChromaRows<'a, S>| {
            Some(ChromaRows { near: S::bytes(rows.near)?, far: S::bytes(rows.far)? })
        };
        Some(YCbCrRow {
            chroma: self.chroma,
            y: S::bytes(self.y)?,
            cb: bytes(self.cb)?,
            cr: bytes(self.cr)?,
            alpha: None,
        })
    }
}

/// The chroma rows around a luma row, as [`Chroma::rows_around`] names them.
#[derive(Debug, Clone, Copy)]
pub struct ChromaRows<'a, S> {
    /// The row that covers it.
    pub near: &'a [S],
    /// The next nearest.
    pub far: &'a [S],
}

impl<'a, S> ChromaRows<'a, S> {
    /// For chroma that has luma's height.
    pub fn one(row: &'a [S]) -> Self {
        Self { near: row, far: row }
    }
}

/// Converts rows of YCbCr to full-range RGB.
#[derive(Debug, Clone)]
pub struct ToRgb {
    equations: Equations,
    affine: Option<Affine>,
    fixed: Option<Fixed>,
    pub(super) level: Level,
}

impl ToRgb {
    /// A depth is 8 to 16, or [`FLOAT_DEPTH`](crate::FLOAT_DEPTH).
    pub fn new(cicp: Cicp, ycbcr_depth: u8, rgb_depth: u8) -> Result<Self, Error> {
        let equations = Equations::new(cicp, ycbcr_depth, rgb_depth)?;
        let affine = equations.inverse_affine();
        let fixed =
            affine.as_ref().filter(|_| (ycbcr_depth, rgb_depth) == (8, 8)).and_then(Fixed::new);
        Ok(Self { affine, fixed, equations, level: Level::new() })
    }

    /// Fills `out` with three samples a pixel, or four if `row` has alpha.
    pub fn convert<S: Sample, D: Sample>(
        &self,
        row: &YCbCrRow<'_, S>,
        out: &mut [D],
    ) -> Result<(), Error> {
        let channels = 3 + usize::from(row.alpha.is_some());
        if out.len() != row.width()? * channels {
            return Err(Error::Length);
        }
        if let Some(fixed) = self.fixed.filter(|_| channels == 3 && row.chroma.is_half_width())
            && let Some((row, out)) = row.bytes().zip(D::bytes_mut(out))
        {
            fixed.convert(self.level, &row, out);
            return Ok(());
        }
        let (max, mut block) = (self.equations.rgb.max, Block::ZERO);
        dispatch!(self.level, _simd => {
            for (index, out) in out.chunks_mut(BLOCK * channels).enumerate() {
                self.fill(&mut block, row, index * BLOCK, out.len() / channels);
                match channels {
                    3 => block.store_pixels::<D, 3>(self.level, max, out),
                    _ => block.store_pixels::<D, 4>(self.level, max, out),
                }
            }
        });
        Ok(())
    }

    /// As [`Self::convert`], but into planes, and neither rounded nor clamped.
    pub fn convert_to_row<S: Sample>(
        &self,
        row: &YCbCrRow<'_, S>,
        out: &mut Row,
    ) -> Result<(), Error> {
        let width = row.width()?;
        out.reshape(width, if row.chroma == Chroma::Yuv400 { 1 } else { 3 }, row.alpha.is_some());
        let mut block = Block::ZERO;
        dispatch!(self.level, _simd => {
            for start in (0..width).step_by(BLOCK) {
                let count = BLOCK.min(width - start);
                self.fill(&mut block, row, start, count);
                for (out, values) in out.colors_mut().zip(&block.0) {
                    out[start..][..count].copy_from_slice(&values[..count]);
                }
                if let Some(out) = out.alpha_mut() {
                    out[start..][..count].copy_from_slice(&block.0[3][..count]);
                }
            }
        });
        Ok(())
    }

    /// Leaves the RGBA of the `count` pixels from column `start` in `block`.
    #[inline(always)]
    fn fill<S: Sample>(
        &self,
        block: &mut Block,
        row: &YCbCrRow<'_, S>,
        start: usize,
        count: usize,
    ) {
        let Equations { ycbcr: [luma, ..], rgb, .. } = self.equations;
        let [y, cb, cr, alpha] = &mut block.0;
        blocks::load(&row.y[start..], 1.0, y);
        if row.chroma == Chroma::Yuv400 {
            // Grey is grey whatever the matrix says.
            let (zero, scale) = (luma.zero as f32, (rgb.span / luma.span) as f32);
            y.iter_mut().for_each(|y| *y = (*y - zero) * scale);
            (*cb, *cr) = (*y, *y);
        } else {
            for (rows, out) in [(row.cb, cb), (row.cr, cr)] {
                if row.chroma.is_half_width() {
                    blocks::upsample([rows.near, rows.far], start, count, out);
                } else {
                    blocks::load(&rows.near[start..], 1.0, out);
                }
            }
        }
        if let Some(samples) = row.alpha {
            blocks::load(&samples[start..], rgb.max / luma.max, alpha);
        }
        if row.chroma != Chroma::Yuv400 {
            block.transform(count, self.affine, |pixel| self.equations.rgb_of(pixel));
        }
    }
}
