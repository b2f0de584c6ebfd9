//! Rows of floats into an image of any format.

use rayon::prelude::*;
use stillbox_color::ycbcr::FromRgb;
use stillbox_color::{Cicp, Matrix, Row};

use super::scene::Scratch;
use crate::convert::fill_ycbcr_planes;
use crate::plane::{rows_per_task, with_sample_type};
use crate::{Alpha, Chroma, FLOAT_DEPTH, Image, Model, PixelFormat, Plane, Result, Sample};

/// Leaves the signal of a row, with straight alpha or none, in the scratch.
type Fill<'a> = &'a (dyn Fn(u32, &mut Scratch) -> Result<()> + Sync);

pub(crate) struct Sink {
    pub(crate) format: PixelFormat,
    /// The matrix and range, for YCbCr.
    pub(crate) cicp: Cicp,
    /// The signal on which the picture is laid if `format` has no alpha.
    pub(crate) white: Vec<f32>,
    pub(crate) dither: bool,
}

impl Sink {
    /// Makes new pixels for `like`, whose size and all else they take.
    pub(crate) fn collect(&self, like: &Image, fill: Fill<'_>) -> Result<Image> {
        let size = like.size();
        with_sample_type!(self.format.depth, T => {
            let planes = match self.format.model {
                Model::YCbCr(_) => self.planar::<T>(size, fill)?,
                _ => vec![self.interleaved::<T>(size, fill)?],
            };
            like.with_planes(self.format, planes)
        })
    }

    fn interleaved<T: Sample>(
        &self,
        (width, height): (u32, u32),
        fill: Fill<'_>,
    ) -> Result<Plane<T>> {
        let length = width as usize * self.format.channels();
        let mut samples = vec![T::default(); length * height as usize];
        let rows = samples.par_chunks_mut(length).with_min_len(rows_per_task(length));
        rows.enumerate().try_for_each_init(
            Scratch::default,
            |scratch, (y, out)| -> Result<()> {
                fill(y as u32, scratch)?;
                self.finish(y as u32, &mut scratch.row);
                Ok(scratch.row.store(out, self.format.max())?)
            },
        )?;
        Plane::new(width, height, self.format.channels(), samples)
    }

    fn planar<T: Sample>(&self, size: (u32, u32), fill: Fill<'_>) -> Result<Vec<Plane<T>>> {
        let gray = self.format.model == Model::YCbCr(Chroma::Yuv400);
        let matrix = if gray { Matrix::Bt601 } else { self.cicp.matrix };
        let converter = FromRgb::new(Cicp { matrix, ..self.cicp }, FLOAT_DEPTH, self.format.depth)?;
        let length = size.0 as usize * (3 + usize::from(self.format.has_alpha()));
        let start = || (Scratch::default(), [vec![0f32; length], vec![0f32; length]]);
        fill_ycbcr_planes(size, self.format, start, |(scratch, rgb), rows, out| {
            for (y, rgb) in rows.clone().zip(rgb.iter_mut()) {
                fill(y, scratch)?;
                self.finish(y, &mut scratch.row);
                scratch.row.store(rgb, 1.0)?;
            }
            Ok(converter.convert(&[&rgb[0][..], &rgb[1][..]][..rows.len()], out)?)
        })
    }

    fn finish(&self, y: u32, row: &mut Row) {
        if self.format.model != Model::Gray {
            row.expand_gray();
        }
        match self.format.alpha {
            Alpha::None => row.flatten(&self.white),
            Alpha::Straight => row.add_alpha(),
            Alpha::Premultiplied => {
                row.add_alpha();
                row.premultiply();
            }
        }
        if self.dither {
            row.dither(y, self.format.max());
        }
    }
}
