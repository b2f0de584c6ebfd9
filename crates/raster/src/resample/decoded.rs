//! Resampling whole pixels of grey or RGB: for linear light, and for YCbCr with straight alpha.

use std::ops::Range;

use stillbox_color::Row;

use super::plane::{Input, Load, PlaneResampler, Store};
use super::samples::unpremultiply;
use super::{Kernel, Route, Window, least_alpha};
use crate::render::{Curves, Source};
use crate::{Alpha, Chroma, Image, Model, PixelFormat, Result, Sample};

pub(super) struct Decoded<T> {
    resampler: PlaneResampler<T>,
    /// None if the signal is mixed.
    curves: Option<Curves>,
    format: PixelFormat,
    source_height: u32,
    /// The last two rows of a 4:2:0 band. The lower needs chroma from the next band.
    tail: Option<Image>,
}

/// The interleaved format in which a result in `format` is first made: deep enough to add no
/// rounding of its own.
pub(super) fn interleaved(format: PixelFormat) -> PixelFormat {
    let model = if format.model.is_gray() { Model::Gray } else { Model::Rgb };
    let depth = if model == format.model { format.depth } else { format.depth.max(16) };
    PixelFormat { model, depth, ..format }
}

impl<T: Sample> Decoded<T> {
    /// For a result in `format`. `T` holds the depth of its [`interleaved`] form.
    pub(super) fn new(
        size: (u32, u32),
        format: PixelFormat,
        window: Window,
        kernel: Kernel,
        curves: Option<Curves>,
    ) -> Self {
        let resampler = PlaneResampler::new(size, format.channels(), window, (kernel, kernel));
        Self { resampler, curves, format, source_height: size.1, tail: None }
    }

    /// Takes `rows` from `image`, whose first row is the source's row `top`.
    fn push_rows(&mut self, image: &Image, top: u32, rows: Range<u32>) -> Result<()> {
        let (source, curves, format) =
            (Source::new(image)?, &self.curves, interleaved(self.format));
        let keep_gray = |row: &mut Row| {
            if format.model.is_gray() {
                row.reduce_to_gray([0.0, 1.0, 0.0]);
            }
        };
        let load: Load<'_> = &|y, row, out| {
            source.read(y - top, row)?;
            curves.as_ref().map_or(Ok(()), |curves| curves.decoder.decode(row))?;
            keep_gray(row);
            row.premultiply();
            Ok(row.store(out, 1.0)?)
        };
        let store: Store<'_, T> = &|sums, row, out| {
            if format.has_alpha() {
                unpremultiply(sums, format.channels(), least_alpha(self.format));
            }
            row.load(sums, format.model.channels(), format.has_alpha(), 1.0)?;
            curves.as_ref().map_or(Ok(()), |curves| curves.encoder.encode(row))?;
            keep_gray(row);
            if format.alpha == Alpha::Premultiplied {
                row.premultiply();
            }
            Ok(row.store(out, format.max())?)
        };
        self.resampler.push(rows, Input::Loaded(load), store)
    }
}

impl<T: Sample> Route for Decoded<T> {
    fn push(&mut self, band: &Image, top: u32) -> Result<()> {
        let mut rows = top..top + band.height();
        if let Some(tail) = self.tail.take() {
            let seam = Image::stacked(&[tail, band.band(0, band.height().min(2))?])?;
            self.push_rows(&seam, top - 2, top - 1..top + 1)?;
            rows.start += 1;
        }
        if band.format().model == Model::YCbCr(Chroma::Yuv420) && rows.end < self.source_height {
            self.tail = Some(Image::stacked(&[band.band(band.height() - 2, 2)?])?);
            rows.end -= 1;
        }
        self.push_rows(band, top, rows)
    }

    fn finish(self: Box<Self>, like: &Image) -> Result<Image> {
        let image = like.with_planes(interleaved(self.format), vec![self.resampler.finish()?])?;
        image.convert_with(self.format, like.color.cicp.matrix, like.color.cicp.range)
    }
}
