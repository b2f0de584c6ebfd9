//! The filters that make rows compress (PNG, third edition, 9.2 and 12.7).

use std::ops::Range;

use stillbox_raster::Image;

use crate::Result;
use crate::formats::samples;

/// How each row's filter is chosen.
#[derive(Clone, Copy)]
pub(super) enum Choice {
    /// The one that leaves the least sum of magnitudes.
    Adaptive,
    /// Always this type.
    Fixed(u8),
}

/// The bytes in a filtered row, with the one for its type.
pub(super) fn row_length(image: &Image) -> usize {
    1 + image.width() as usize * pixel_length(image)
}

fn pixel_length(image: &Image) -> usize {
    image.format().channels() * usize::from(image.format().depth / 8)
}

/// Appends these `rows`, each after the type of its filter.
pub(super) fn append(
    image: &Image,
    rows: Range<u32>,
    choice: Choice,
    out: &mut Vec<u8>,
) -> Result<()> {
    // A pixel of zeros goes before each row, as a row of them lies above the first.
    let (step, length) = (pixel_length(image), row_length(image) - 1);
    let [mut above, mut row] = [(); 2].map(|()| vec![0; step + length]);
    let [mut best, mut trial] = [(); 2].map(|()| vec![0; length]);
    if let Some(y) = rows.start.checked_sub(1) {
        copy_row(image, y, &mut above[step..])?;
    }
    out.reserve(rows.len() * (1 + length));
    for y in rows {
        copy_row(image, y, &mut row[step..])?;
        let (mut kind, mut least) = (0, u64::MAX);
        if let Choice::Fixed(fixed) = choice {
            kind = fixed;
            apply(kind, step, &above, &row, &mut best);
        } else {
            for candidate in 0..5 {
                apply(candidate, step, &above, &row, &mut trial);
                let cost = magnitude(&trial);
                if cost < least {
                    (kind, least, best, trial) = (candidate, cost, trial, best);
                }
            }
        }
        out.push(kind);
        out.extend_from_slice(&best);
        (above, row) = (row, above);
    }
    Ok(())
}

fn copy_row(image: &Image, y: u32, out: &mut [u8]) -> Result<()> {
    if let Some(planes) = image.planes::<u8>() {
        out.copy_from_slice(planes[0].row(y));
    } else {
        let pairs = out.as_chunks_mut().0.iter_mut().zip(samples::planes::<u16>(image)?[0].row(y));
        pairs.for_each(|(out, sample)| *out = sample.to_be_bytes());
    }
    Ok(())
}

/// No byte depends on another's result, so each of these loops becomes vector instructions.
fn apply(kind: u8, step: usize, above: &[u8], row: &[u8], out: &mut [u8]) {
    fn subtract(
        step: usize,
        above: &[u8],
        row: &[u8],
        out: &mut [u8],
        predict: impl Fn(u8, u8, u8) -> u8,
    ) {
        let length = out.len();
        let [left, own, corner, up] =
            [row, &row[step..], above, &above[step..]].map(|bytes| &bytes[..length]);
        for x in 0..length {
            out[x] = own[x].wrapping_sub(predict(left[x], up[x], corner[x]));
        }
    }
    match kind {
        0 => out.copy_from_slice(&row[step..]),
        1 => subtract(step, above, row, out, |left, _, _| left),
        2 => subtract(step, above, row, out, |_, up, _| up),
        3 => subtract(step, above, row, out, |left, up, _| left.midpoint(up)),
        _ => subtract(step, above, row, out, paeth),
    }
}

/// In 8 bits. The corner can be the nearest only if it lies between the other two.
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let distance = |a: u8, b: u8| a.max(b) - a.min(b);
    let (to_left, to_up) = (distance(up, corner), distance(left, corner));
    let to_corner =
        if (left < corner) == (corner < up) { distance(to_left, to_up) } else { u8::MAX };
    let (nearer, least) = if to_left <= to_up { (left, to_left) } else { (up, to_up) };
    if least <= to_corner { nearer } else { corner }
}

fn magnitude(bytes: &[u8]) -> u64 {
    // The sum of a run fits in 16 bits.
    let run =
        |run: &[u8]| run.iter().map(|&byte| u16::from(byte.min(byte.wrapping_neg()))).sum::<u16>();
    bytes.chunks(256).map(run).map(u64::from).sum()
}

#[test]
fn paeth_follows_the_standard() {
    let values = || (0..=255u8).step_by(5);
    for (a, b, c) in
        values().flat_map(|a| values().flat_map(move |b| values().map(move |c| (a, b, c))))
    {
        let estimate = i16::from(a) + i16::from(b) - i16::from(c);
        let nearest = [a, b, c].into_iter().min_by_key(|&value| estimate.abs_diff(value.into()));
        assert_eq!(Some(paeth(a, b, c)), nearest);
    }
}
