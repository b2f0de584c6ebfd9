//! `sato` (AVIF, "Sample Transform Derived Image Item").

use rayon::prelude::*;
use stillbox_container::SampleTransform;
use stillbox_raster::{Image, PixelFormat, Plane, Rect, Sample};

use super::Renderer;
use crate::heif::plan::Node;
use crate::{DecodeOptions, Error, Result};

impl Renderer<'_> {
    pub(super) fn sample_transform(
        &self,
        node: &Node<'_>,
        transform: &SampleTransform,
        rect: Rect,
        options: &DecodeOptions,
    ) -> Result<Image> {
        // The expression is defined on coded samples, so the inputs are cut at even places, where
        // no chroma has to be interpolated.
        let (x, y) = (rect.x % 2, rect.y % 2);
        let even =
            Rect { x: rect.x - x, y: rect.y - y, width: rect.width + x, height: rect.height + y };
        let inputs =
            node.inputs.iter().map(|input| Ok(self.render(input, even, options)?.upright()?));
        let inputs = inputs.collect::<Result<Vec<_>>>()?;
        let format = PixelFormat { depth: node.stated_depth()?, ..inputs[0].format() };
        let fits = |own: PixelFormat| {
            own.depth <= 16 && PixelFormat { depth: format.depth, ..own } == format
        };
        if let Some(input) = inputs.iter().find(|input| !fits(input.format())) {
            return Err(Error::malformed(format_args!(
                "an input of {} does not fit {format}",
                input.format()
            )));
        }
        let mut image = match format.depth {
            8 => evaluate(transform, &inputs, format, |value| value as u8),
            _ => evaluate(transform, &inputs, format, |value| value as u16),
        }?;
        image.color = inputs[0].color.clone();
        Ok(image.crop(Rect { x, y, ..rect })?)
    }
}

fn evaluate<T: Sample>(
    transform: &SampleTransform,
    inputs: &[Image],
    format: PixelFormat,
    narrow: impl Fn(i64) -> T + Sync,
) -> Result<Image> {
    let max = (1 << format.depth) - 1;
    let planes =
        shapes(&inputs[0]).into_iter().enumerate().map(|(index, (width, height, channels))| {
            let length = width as usize * channels;
            let mut samples = vec![T::default(); length * height as usize];
            samples.par_chunks_mut(length).enumerate().for_each(|(y, out)| {
                let rows: Vec<_> = inputs.iter().map(|input| row(input, index, y as u32)).collect();
                let mut values = vec![0; length];
                transform
                    .evaluate_row(&rows.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut values);
                out.iter_mut()
                    .zip(values)
                    .for_each(|(out, value)| *out = narrow(value.clamp(0, max)));
            });
            Plane::new(width, height, channels, samples)
        });
    Ok(Image::new(format, planes.collect::<Result<_, _>>()?)?)
}

/// The width, height and channels of each plane.
fn shapes(image: &Image) -> Vec<(u32, u32, usize)> {
    fn of<T: Sample>(image: &Image) -> Option<Vec<(u32, u32, usize)>> {
        Some(image.planes::<T>()?.iter().map(|p| (p.width(), p.height(), p.channels())).collect())
    }
    of::<u8>(image).or_else(|| of::<u16>(image)).unwrap_or_default()
}

fn row(image: &Image, plane: usize, y: u32) -> Vec<i64> {
    fn of<T: Sample + Into<i64>>(image: &Image, plane: usize, y: u32) -> Option<Vec<i64>> {
        Some(image.planes::<T>()?[plane].row(y).iter().map(|&sample| sample.into()).collect())
    }
    of::<u8>(image, plane, y).or_else(|| of::<u16>(image, plane, y)).unwrap_or_default()
}
