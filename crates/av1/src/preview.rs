//! The first layer of a progressive picture: a small copy that fits a share of the bytes.

use crate::frame::Frame;
use crate::grid::Grid;
use crate::obu::{Cdef, CodedFrame};
use crate::simd::Isa;
use crate::{Error, Picture, Plane, Settings};

/// The most that a preview takes, in hundredths of the whole picture's bytes.
const PERCENT: usize = 7;
/// The bytes that a second frame and the longer sequence header add.
const HEADER_BYTES: usize = 50;
/// A preview is made smaller rather than worse than this.
const LEAST_QUALITY: f32 = 20.0;
/// A fall in quality that halves the bytes, or a little more.
const HALVING: f32 = 24.0;

/// Encodes a preview for `whole`, which is `picture` under `settings`.
pub(crate) fn encode(
    isa: Isa,
    picture: &Picture<'_>,
    settings: &Settings,
    whole: &CodedFrame,
) -> Result<CodedFrame, Error> {
    let budget = (whole.len() * PERCENT / 100).saturating_sub(HEADER_BYTES).max(16);
    let quality =
        if settings.lossless { 70.0 } else { (settings.quality - 15.0).clamp(LEAST_QUALITY, 70.0) };
    let mut settings = settings.with_lossless(false).with_quality(quality);
    let mut factor = 4;
    loop {
        let preview = encode_shrunk(isa, picture, factor, &settings, whole)?;
        if preview.len() <= budget || preview.format.width.max(preview.format.height) <= 16 {
            return Ok(preview);
        }
        let excess = crate::approximate::log2(preview.len() as f32 / budget as f32);
        let lower = settings.quality - HALVING * excess - 2.0;
        if lower >= LEAST_QUALITY {
            settings.quality = lower;
        } else {
            factor *= 2;
        }
    }
}

fn encode_shrunk(
    isa: Isa,
    picture: &Picture<'_>,
    factor: usize,
    settings: &Settings,
    whole: &CodedFrame,
) -> Result<CodedFrame, Error> {
    let mut format = picture.format;
    (format.width, format.height) = (format.width.div_ceil(factor), format.height.div_ceil(factor));
    let grids: Vec<_> = (0..picture.planes.len())
        .map(|i| shrink(&picture.planes[i], picture.format.plane_size(i), format.plane_size(i)))
        .collect();
    let planes: Vec<_> =
        grids.iter().map(|grid| Plane::from_u16(grid.view(0, 0).data, grid.width())).collect();
    let mut frame = Frame::new(isa, Picture { format, planes: &planes }, settings)?;
    // The sequence header enables these tools for both frames.
    let header = &mut frame.header;
    header.recursive_intra = whole.header.recursive_intra;
    header.cdef = whole.header.cdef.as_ref().map(|_| header.cdef.clone().unwrap_or(Cdef::IDLE));
    frame.encode()
}

/// Each sample is the mean of those that it covers.
fn shrink(plane: &Plane<'_>, from: (usize, usize), (width, height): (usize, usize)) -> Grid<u16> {
    let span = |i: usize, from: usize, to: usize| {
        let edge = |i: usize| (i as u64 * from as u64 / to as u64) as usize;
        edge(i)..edge(i + 1)
    };
    let columns: Vec<_> = (0..width).map(|x| span(x, from.0, width)).collect();
    let (mut row, mut sums) = (vec![0; from.0], vec![0; from.0]);
    let mut out = Grid::new(width, height, 0);
    for y in 0..height {
        let rows = span(y, from.1, height);
        sums.fill(0);
        for y in rows.clone() {
            plane.read(0, y, &mut row);
            sums.iter_mut().zip(&row).for_each(|(sum, &sample)| *sum += sample as u64);
        }
        for (mean, columns) in out.run_mut(0, y, width).iter_mut().zip(&columns) {
            let count = (rows.len() * columns.len()) as u64;
            *mean = ((sums[columns.clone()].iter().sum::<u64>() + count / 2) / count) as u16;
        }
    }
    out
}
