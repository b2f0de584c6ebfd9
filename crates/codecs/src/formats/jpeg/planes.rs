//! Recovers a JPEG's own planes from the decoder's output, which is always 4:4:4.
//!
//! The decoder doubles chroma with weights of 3 to 1, so `3 * out[2i] - out[2i - 1]` and
//! `3 * out[2i + 1] - out[2i + 2]` are both twice the stored sample `i`. Their mean gives it back to
//! within the decoder's rounding, where plain averaging would blur it.

use rayon::prelude::*;
use stillbox_raster::{Chroma, Plane};

use crate::Result;

pub(super) fn split(
    pixels: &[u8],
    (width, height): (u32, u32),
    chroma: Chroma,
) -> Result<Vec<Plane<u8>>> {
    let pixels = pixels.as_chunks::<3>().0;
    let channel = |index: usize| {
        let (size, (step_x, step_y)) = match index {
            0 => ((width, height), (1, 1)),
            _ => (chroma.plane_size(width, height), chroma.factors()),
        };
        let row = |y: usize| &pixels[y * width as usize..][..width as usize];
        let mut samples = vec![0; size.0 as usize * size.1 as usize];
        let rows = samples.par_chunks_mut(size.0 as usize).enumerate().with_min_len(16);
        rows.for_each_init(Vec::new, |sums: &mut Vec<i16>, (y, out)| {
            if step_x == 1 {
                out.iter_mut().zip(row(y)).for_each(|(out, pixel)| *out = pixel[index]);
                return;
            }
            let taps = if step_y == 1 { [y; 4] } else { taps(y, height as usize) };
            let [a, b, c, d] = taps.map(row);
            sums.clear();
            let columns = a.iter().zip(b).zip(c.iter().zip(d));
            sums.extend(
                columns.map(|((a, b), (c, d))| undo([a, b, c, d].map(|p| p[index].into()))),
            );
            for (x, out) in out.iter_mut().enumerate() {
                // The decoder rounds halves up on each axis, so this rounds a little down.
                let sum = undo(self::taps(x, sums.len()).map(|x| sums[x]));
                *out = ((sum + 5) >> 4).clamp(0, 255) as u8;
            }
        });
        Plane::new(size.0, size.1, 1, samples)
    };
    Ok((0..3).map(channel).collect::<Result<_, _>>()?)
}

/// The four upsampled positions around stored sample `i`. Where one side runs off the end, the
/// other stands in for it.
fn taps(i: usize, length: usize) -> [usize; 4] {
    let before = (2 * i).saturating_sub(1);
    if 2 * i + 2 < length {
        [before, 2 * i, 2 * i + 1, 2 * i + 2]
    } else {
        [before, 2 * i, 2 * i, before]
    }
}

/// Four times the stored sample.
fn undo([a, b, c, d]: [i16; 4]) -> i16 {
    3 * (b + c) - a - d
}
