//! Makes an image of a frame's decoded components.

use rayon::prelude::*;
use stillbox_raster::{Chroma, Image, Model, PixelFormat, Plane};

use super::frame::{Coding, Component, Frame};
use super::idct::Sample;
use crate::Result;
use crate::formats::samples;

const ROWS_PER_TASK: usize = 16;

/// `components` are padded to whole MCUs. Grey and YCbCr planes are made of them without a copy.
pub(super) fn image<T: Sample>(frame: &Frame, components: Vec<Vec<T>>) -> Result<Image> {
    let format = frame.format();
    let is_subsampled = matches!(frame.coding, Coding::YCbCr(Chroma::Yuv420 | Chroma::Yuv422));
    let planes = frame.components.iter().zip(components).map(|(component, samples)| {
        let (width, height) = (component.size.0 as u32, component.size.1 as u32);
        let stride = frame.block_side * component.columns;
        let plane = Plane::with_stride(width, height, 1, stride, samples)?;
        if is_subsampled || component.factors == frame.factors {
            Ok(plane)
        } else {
            upsample(&plane, component, frame)
        }
    });
    let mut planes: Vec<_> = planes.collect::<Result<_>>()?;
    let invert = |sample: T| T::narrow(T::PEAK - sample.into());
    let pixels = match frame.coding {
        Coding::Gray | Coding::YCbCr(_) => return Ok(Image::new(format, planes)?),
        Coding::Rgb => interleave::<T, 3>(&planes, |sample| sample),
        // Photoshop stores ink inverted, and every other writer has followed it.
        Coding::Cmyk => interleave::<T, 4>(&planes, invert),
        // Cyan, magenta and yellow went through the YCbCr matrix as if they were RGB.
        Coding::Ycck => {
            let black = planes.remove(3);
            let coded = PixelFormat { model: Model::YCbCr(Chroma::Yuv444), ..format };
            let inks =
                Image::new(coded, planes)?.convert(PixelFormat { model: Model::Rgb, ..format })?;
            let rows = samples::planes::<T>(&inks)?[0].rows().zip(black.rows());
            let pixels = rows.flat_map(|(inks, black)| inks.as_chunks().0.iter().zip(black));
            pixels.map(|(&[c, m, y], &k)| [c, m, y, invert(k)]).collect::<Vec<_>>().into_flattened()
        }
    };
    Ok(Image::from_samples(frame.size.0, frame.size.1, format, pixels)?)
}

fn interleave<T: Sample, const N: usize>(
    planes: &[Plane<T>],
    map: impl Fn(T) -> T + Sync,
) -> Vec<T> {
    let (width, height) = (planes[0].width() as usize, planes[0].height() as usize);
    let mut pixels = bytemuck::zeroed_vec(N * width * height);
    pixels.par_chunks_mut(N * width).enumerate().with_min_len(ROWS_PER_TASK).for_each(
        |(y, out)| {
            let rows: [_; N] = std::array::from_fn(|index| &planes[index].row(y as u32)[..width]);
            for (x, pixel) in (0..width).zip(out.as_chunks_mut::<N>().0) {
                *pixel = std::array::from_fn(|index| map(rows[index][x]));
            }
        },
    );
    pixels
}

/// T.81 leaves the filter open. As in libjpeg, doubling is linear and other ratios repeat samples.
fn upsample<T: Sample>(plane: &Plane<T>, component: &Component, frame: &Frame) -> Result<Plane<T>> {
    let ((width, height), own, full) = (frame.size, component.factors, frame.factors);
    let is_linear = [(own.0, full.0), (own.1, full.1)]
        .iter()
        .all(|&(own, full)| own == full || 2 * own == full);
    // The two samples that are mixed 3 to 1 for a position.
    let taps = |at: usize, own: usize, full: usize, length: usize| {
        let near = at * own / full;
        match at % 2 {
            _ if !is_linear || own == full => [near; 2],
            0 => [near, near.saturating_sub(1)],
            _ => [near, (near + 1).min(length - 1)],
        }
    };
    let columns: Vec<_> =
        (0..width as usize).map(|x| taps(x, own.0, full.0, component.size.0)).collect();
    let mut samples = bytemuck::zeroed_vec(width as usize * height as usize);
    let rows = samples.par_chunks_mut(width as usize).enumerate().with_min_len(ROWS_PER_TASK);
    rows.for_each_init(Vec::<u16>::new, |sums, (y, out)| {
        let [near, far] = taps(y, own.1, full.1, component.size.1).map(|y| plane.row(y as u32));
        let wide = <T as Into<u16>>::into;
        sums.clear();
        sums.extend(near.iter().zip(far).map(|(&near, &far)| 3 * wide(near) + wide(far)));
        for (out, &[near, far]) in out.iter_mut().zip(&columns) {
            *out = T::narrow((3 * sums[near] + sums[far] + 8) >> 4);
        }
    });
    Ok(Plane::new(width, height, 1, samples)?)
}
