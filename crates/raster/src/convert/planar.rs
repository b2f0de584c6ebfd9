//! Conversions to, from and within YCbCr.

use rayon::prelude::*;
use stillbox_color::ycbcr::{ChromaRows, FromRgb, ToRgb, YCbCrRow, YCbCrRowsMut};
use stillbox_color::{Cicp, Levels, Matrix, Range};

use super::interleaved::rescale;
use crate::ops::Filter;
use crate::plane::{rows_per_task, with_sample_type};
use crate::resample::{Kernel, Window};
use crate::{Alpha, Chroma, Image, Model, PixelFormat, Plane, Result, Sample};

impl Image {
    /// From YCbCr to RGB, or from 4:0:0 to grey. `format` has this image's alpha.
    pub(super) fn to_interleaved(&self, format: PixelFormat) -> Result<Self> {
        if format.model == Model::Gray && format.has_alpha() {
            let (gray, alpha) = self.split_alpha()?;
            let gray = gray.to_interleaved(PixelFormat { alpha: Alpha::None, ..format })?;
            return alpha.map_or(Ok(gray.clone()), |alpha| gray.with_alpha(&alpha, format.alpha));
        }
        with_sample_type!(self.format().depth, S => with_sample_type!(format.depth, D => {
            let plane = match format.model {
                Model::Gray => {
                    let from = Levels::luma(self.format().depth, self.color.cicp.range)?;
                    rescale(&self.typed::<S>()[0], from, Levels::luma(format.depth, Range::Full)?)?
                }
                _ => self.rgb_plane::<S, D>(format)?,
            };
            self.with_planes(format, vec![plane])
        }))
    }

    fn rgb_plane<S: Sample, D: Sample>(&self, format: PixelFormat) -> Result<Plane<D>> {
        let converter = self.rgb_converter(format.depth)?;
        Plane::from_rows(self.size(), format.channels(), |y, out| {
            Ok(converter.convert(&self.ycbcr_row::<S>(y), out)?)
        })
    }

    /// From this image's YCbCr to RGB of `depth`.
    pub(crate) fn rgb_converter(&self, depth: u8) -> Result<ToRgb> {
        // Grey needs no matrix, so an unknown one does no harm there.
        let matrix =
            if self.chroma() == Chroma::Yuv400 { Matrix::Bt601 } else { self.color.cicp.matrix };
        Ok(ToRgb::new(Cicp { matrix, ..self.color.cicp }, self.format().depth, depth)?)
    }

    pub(crate) fn ycbcr_row<S: Sample>(&self, y: u32) -> YCbCrRow<'_, S> {
        let (planes, chroma) = (self.typed::<S>(), self.chroma());
        let (near, far) = chroma.rows_around(y, self.height());
        let rows = |index: usize| match chroma {
            Chroma::Yuv400 => ChromaRows::one(&[]),
            _ => ChromaRows { near: planes[index].row(near), far: planes[index].row(far) },
        };
        let alpha = planes.get(self.format().model.channels()).map(|plane| plane.row(y));
        YCbCrRow { chroma, y: planes[0].row(y), cb: rows(1), cr: rows(2), alpha }
    }

    /// From RGB to YCbCr, or from grey to 4:0:0. `format` has this image's alpha.
    pub(super) fn to_planar(
        &self,
        format: PixelFormat,
        matrix: Matrix,
        range: Range,
    ) -> Result<Self> {
        let cicp = Cicp { matrix, range, ..self.color.cicp };
        let mut image = with_sample_type!(self.format().depth, S => with_sample_type!(format.depth, D => {
            let planes = match self.format().model {
                Model::Gray => self.gray_planes::<S, D>(format, range)?,
                _ => self.ycbcr_planes::<S, D>(format, cicp)?,
            };
            self.with_planes(format, planes)?
        }));
        image.color.cicp = cicp;
        Ok(image)
    }

    fn gray_planes<S: Sample, D: Sample>(
        &self,
        format: PixelFormat,
        range: Range,
    ) -> Result<Vec<Plane<D>>> {
        let source = &self.typed::<S>()[0];
        let from = Levels::luma(self.format().depth, Range::Full)?;
        let channel = |(index, range): (usize, Range)| {
            let plane = match source.channels() {
                1 => source.clone(),
                step => Plane::from_rows(self.size(), 1, |y, out| {
                    let samples = source.row(y)[index..].iter().step_by(step);
                    out.iter_mut().zip(samples).for_each(|(out, &sample)| *out = sample);
                    Ok(())
                })?,
            };
            rescale(&plane, from, Levels::luma(format.depth, range)?)
        };
        [range, Range::Full].into_iter().enumerate().take(source.channels()).map(channel).collect()
    }

    fn ycbcr_planes<S: Sample, D: Sample>(
        &self,
        format: PixelFormat,
        cicp: Cicp,
    ) -> Result<Vec<Plane<D>>> {
        let source = &self.typed::<S>()[0];
        let chroma = format.model.chroma().unwrap_or(Chroma::Yuv444);
        // Luma must be a weighted sum, which the identity matrix's first plane is not.
        let matrix = if chroma == Chroma::Yuv400 && cicp.matrix == Matrix::Identity {
            Matrix::Bt601
        } else {
            cicp.matrix
        };
        let converter = FromRgb::new(Cicp { matrix, ..cicp }, self.format().depth, format.depth)?;
        fill_ycbcr_planes(
            self.size(),
            format,
            || (),
            |(), rows, out| {
                let pair = [source.row(rows.start), source.row(rows.end - 1)];
                Ok(converter.convert(&pair[..rows.len()], out)?)
            },
        )
    }

    /// From YCbCr to YCbCr under one matrix: each plane is rescaled and resampled on its own.
    pub(super) fn resample_planes(
        &self,
        format: PixelFormat,
        matrix: Matrix,
        range: Range,
    ) -> Result<Self> {
        let mut image = with_sample_type!(self.format().depth, S => with_sample_type!(format.depth, D => {
            self.with_planes(format, self.resampled::<S, D>(format, range)?)?
        }));
        (image.color.cicp.matrix, image.color.cicp.range) = (matrix, range);
        Ok(image)
    }

    fn resampled<S: Sample, D: Sample>(
        &self,
        format: PixelFormat,
        range: Range,
    ) -> Result<Vec<Plane<D>>> {
        let (source, depth, own_range) =
            (self.typed::<S>(), self.format().depth, self.color.cicp.range);
        let (own, chroma) = (self.chroma(), format.model.chroma().unwrap_or(Chroma::Yuv444));
        let (from, to) = (Levels::luma(depth, own_range)?, Levels::luma(format.depth, range)?);
        let mut planes = vec![rescale(&source[0], from, to)?];

        let size = chroma.plane_size(self.width(), self.height());
        let to = Levels::chroma(format.depth, range)?;
        match (own, chroma) {
            (_, Chroma::Yuv400) => {}
            (Chroma::Yuv400, _) => {
                let neutral =
                    Plane::new(size.0, size.1, 1, vec![128u8; size.0 as usize * size.1 as usize])?;
                planes.extend(vec![rescale(&neutral, Levels::chroma(8, range)?, to)?; 2]);
            }
            _ => {
                let window = Window::whole(self.size(), self.size())
                    .subsampled(own.factors(), chroma.factors());
                let shrinks = window.x.step > 1.0 || window.y.step > 1.0;
                let filter = if shrinks { Filter::Box } else { Filter::Triangle };
                for plane in &source[1..3] {
                    let plane = rescale(plane, Levels::chroma(depth, own_range)?, to)?;
                    planes.push(if own == chroma {
                        plane
                    } else {
                        plane.resample(format.depth, window, Kernel::Filter(filter))?
                    });
                }
            }
        }
        if format.has_alpha() {
            let (from, to) =
                (Levels::luma(depth, Range::Full)?, Levels::luma(format.depth, Range::Full)?);
            planes.push(rescale(&source[source.len() - 1], from, to)?);
        }
        Ok(planes)
    }

    fn chroma(&self) -> Chroma {
        self.format().model.chroma().unwrap_or(Chroma::Yuv444)
    }
}

/// The planes of a YCbCr `format`, which `fill` makes in parallel from the numbers of their rows and
/// a state that `start` makes for each thread.
pub(crate) fn fill_ycbcr_planes<D: Sample, State>(
    (width, height): (u32, u32),
    format: PixelFormat,
    start: impl Fn() -> State + Send + Sync,
    fill: impl Fn(&mut State, std::ops::Range<u32>, &mut YCbCrRowsMut<'_, D>) -> Result<()> + Sync,
) -> Result<Vec<Plane<D>>> {
    let chroma = format.model.chroma().unwrap_or(Chroma::Yuv444);
    // A task is the one or two rows that share a row of chroma.
    let (rows, (chroma_width, tasks)) = (chroma.factors().1, chroma.plane_size(width, height));
    let luma_length = width as usize * rows as usize;
    let buffer = |(width, height): (u32, u32), wanted: bool| {
        vec![D::default(); if wanted { width as usize * height as usize } else { 0 }]
    };
    let (mut y, mut alpha) =
        (buffer((width, height), true), buffer((width, height), format.has_alpha()));
    let [mut cb, mut cr] =
        [(); 2].map(|()| buffer((chroma_width, tasks), chroma != Chroma::Yuv400));
    let [mut cb_rows, mut cr_rows] =
        [&mut cb, &mut cr].map(|b| b.chunks_mut(chroma_width as usize));
    let mut alpha_rows = alpha.chunks_mut(luma_length);
    let outputs = y.chunks_mut(luma_length).map(|y| YCbCrRowsMut {
        chroma,
        y,
        cb: cb_rows.next().unwrap_or_default(),
        cr: cr_rows.next().unwrap_or_default(),
        alpha: alpha_rows.next(),
    });
    let mut outputs: Vec<_> = outputs.collect();
    let outputs = outputs.par_iter_mut().with_min_len(rows_per_task(luma_length));
    outputs.enumerate().try_for_each_init(start, |state, (task, out)| {
        let (top, count) = (task as u32 * rows, out.y.len() / width as usize);
        fill(state, top..top + count as u32, out)
    })?;

    let buffers = [y, cb, cr, alpha].into_iter().filter(|buffer| !buffer.is_empty());
    let planes = buffers.zip(format.plane_shapes()).map(|(samples, shape)| {
        let (width, height) = shape.size(width, height);
        Plane::new(width, height, 1, samples)
    });
    planes.collect()
}
