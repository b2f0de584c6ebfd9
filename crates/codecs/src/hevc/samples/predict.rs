//! Intra prediction (H.265, 8.4.4.2).

use fearless_simd::prelude::*;
use fearless_simd::{i16x8, i16x16};
use heifer_hevc_dec::params::Sps;

use super::neighbours::Reach;
use super::transpose::{load, store, transpose};
use super::{Block, Plane};

const PLANAR: u8 = 0;
const DC: u8 = 1;
const HORIZONTAL: u8 = 10;
const DIAGONAL: u8 = 18;
const VERTICAL: u8 = 26;

/// The 32nds of a sample that each line moves, by a mode's distance from its axis (table 8-4).
const SLOPES: [isize; 9] = [0, 2, 5, 9, 13, 17, 21, 26, 32];
/// 8192 over each slope (table 8-5).
const INVERSE_SLOPES: [usize; 9] = [0, 4096, 1638, 910, 630, 482, 390, 315, 256];

/// Where a [`Border`] has the corner.
const CORNER: usize = 32;
/// The samples along one side, going away from the corner. Before it is room for those that are
/// projected from the other side, and at the end for a vector that reads too far.
type Border = [i16; CORNER + 1 + 64 + 16];

pub(super) struct Predictor {
    strong_smoothing: bool,
    top: Border,
    left: Border,
    /// A block that is predicted from the left, before it is transposed.
    turned: [i16; 32 * 32],
}

impl Predictor {
    pub(super) fn new(sps: &Sps) -> Self {
        let strong_smoothing = sps.strong_intra_smoothing_enabled_flag;
        Self { strong_smoothing, top: [0; _], left: [0; _], turned: [0; _] }
    }

    #[inline(always)]
    pub(super) fn predict<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        plane: &mut Plane,
        block: &Block<'_>,
        reach: Reach,
    ) {
        let (mode, is_luma) = (block.mode, block.component == 0);
        let start = block.y * plane.stride + block.x;
        self.gather::<N>(plane, start, reach);
        if plane.shift == (0, 0) && is_smoothed(mode, N) {
            self.smooth::<N>(is_luma, plane.depth);
        }
        // Luma blocks but the largest get their first row and column drawn towards the border.
        let (max, stride, softened) = (plane.max(), plane.stride, is_luma && N < 32);
        let out = &mut plane.samples[start..];
        let Self { top, left, turned, .. } = self;
        match mode {
            PLANAR => planar::<N>(top, left, out, stride),
            DC => dc::<N>(top, left, softened, out, stride),
            DIAGONAL.. => {
                angular::<S, N>(simd, top, left, isize::from(mode) - 26, out, stride);
                if softened && mode == VERTICAL {
                    follow_gradient::<N>(top, left, max, out, stride);
                }
            }
            _ => {
                angular::<S, N>(simd, left, top, 10 - isize::from(mode), turned, N);
                turn::<S, N>(simd, turned, out, stride);
                if softened && mode == HORIZONTAL {
                    follow_gradient::<N>(left, top, max, out, 1);
                }
            }
        }
    }

    /// Fills both borders. A missing sample repeats the one before it, clockwise (8.4.4.2.2).
    #[inline(always)]
    fn gather<const N: usize>(&mut self, plane: &Plane, start: usize, reach: Reach) {
        let (samples, stride) = (&plane.samples[..], plane.stride);
        let (top, left) = (&mut self.top[CORNER + 1..], &mut self.left[CORNER + 1..]);
        let above = start.wrapping_sub(stride);
        if reach.left {
            // Rows past the last one that may be used repeat it.
            let (column, last) = (&samples[start - 1..], N + reach.below_left - 1);
            for (y, sample) in left[..2 * N].iter_mut().enumerate() {
                *sample = column[y.min(last) * stride];
            }
        } else {
            left[..2 * N].fill(match reach {
                Reach { corner: true, .. } => samples[above - 1],
                Reach { top: true, .. } => samples[above],
                Reach { top_right: 1.., .. } => samples[above + N],
                _ => 1 << (plane.depth - 1),
            });
        }
        let corner = if reach.corner { samples[above - 1] } else { left[0] };
        match reach.top {
            true => top[..N].copy_from_slice(&samples[above..][..N]),
            false => top[..N].fill(corner),
        }
        let (near, far) = top[..2 * N].split_at_mut(N);
        match reach.top_right {
            0 => far.fill(near[N - 1]),
            count if count == N => far.copy_from_slice(&samples[above + N..][..N]),
            count => {
                far.fill(samples[above + N + count - 1]);
                far[..count].copy_from_slice(&samples[above + N..][..count]);
            }
        }
        (self.top[CORNER], self.left[CORNER]) = (corner, corner);
    }

    /// 8.4.4.2.3.
    #[inline(always)]
    fn smooth<const N: usize>(&mut self, is_luma: bool, depth: u8) {
        let corner = self.top[CORNER];
        let is_straight = |border: &Border| {
            (corner + border[CORNER + 64] - 2 * border[CORNER + 32]).abs() < 1 << (depth - 5)
        };
        if N == 32
            && is_luma
            && self.strong_smoothing
            && is_straight(&self.top)
            && is_straight(&self.left)
        {
            for border in [&mut self.top, &mut self.left] {
                let rise = i32::from(border[CORNER + 64] - corner);
                for (x, sample) in border[CORNER..][..64].iter_mut().enumerate() {
                    *sample = corner + ((x as i32 * rise + 32) >> 6) as i16;
                }
            }
            return;
        }
        let corner = (self.left[CORNER + 1] + 2 * corner + self.top[CORNER + 1] + 2) >> 2;
        for border in [&mut self.top, &mut self.left] {
            let (line, mut smooth) = (&mut border[CORNER..][..2 * N + 2], [0; 64]);
            for (x, sample) in smooth[..2 * N].iter_mut().enumerate() {
                *sample = (line[x] + 2 * line[x + 1] + line[x + 2] + 2) >> 2;
            }
            let end = line[2 * N];
            line[1..=2 * N].copy_from_slice(&smooth[..2 * N]);
            (line[0], line[2 * N]) = (corner, end);
        }
    }
}

#[inline(always)]
fn is_smoothed(mode: u8, size: usize) -> bool {
    let distance = mode.abs_diff(HORIZONTAL).min(mode.abs_diff(VERTICAL));
    size > 4 && mode != DC && distance > [7, 1, 0][size / 16]
}

#[inline(always)]
fn planar<const N: usize>(top: &Border, left: &Border, out: &mut [i16], stride: usize) {
    // The weights add up to 2N, so a sum needs all 16 bits, and its terms may wrap on the way.
    let (right, bottom) = (top[CORNER + 1 + N] as u16, left[CORNER + 1 + N] as u16);
    let (size, mut sums, mut steps) = (N as u16, [0u16; N], [0u16; N]);
    for x in 0..N {
        let above = top[CORNER + 1 + x] as u16;
        sums[x] = size * above + (x as u16 + 1) * right + size;
        steps[x] = bottom.wrapping_sub(above);
    }
    for y in 0..N {
        let (beside, mut row) = (left[CORNER + 1 + y] as u16, [0; N]);
        for x in 0..N {
            sums[x] = sums[x].wrapping_add(steps[x]);
            row[x] = ((sums[x] + (size - 1 - x as u16) * beside) / (2 * size)) as i16;
        }
        out[y * stride..][..N].copy_from_slice(&row);
    }
}

#[inline(always)]
fn dc<const N: usize>(top: &Border, left: &Border, softened: bool, out: &mut [i16], stride: usize) {
    let (top, left) = (&top[CORNER + 1..][..N], &left[CORNER + 1..][..N]);
    let sum: u16 = top.iter().zip(left).map(|(a, b)| (a + b) as u16).sum();
    let mean = ((usize::from(sum) + N) / (2 * N)) as i16;
    for y in 0..N {
        out[y * stride..][..N].fill(mean);
    }
    if softened {
        for (sample, above) in out[..N].iter_mut().zip(top) {
            *sample = (above + 3 * mean + 2) >> 2;
        }
        for y in 1..N {
            out[y * stride] = (left[y] + 3 * mean + 2) >> 2;
        }
        out[0] = (left[0] + 2 * mean + top[0] + 2) >> 2;
    }
}

/// Lines parallel to `main`. `lean` is the modes from the axis, negative towards `side`.
#[inline(always)]
fn angular<S: Simd, const N: usize>(
    simd: S,
    main: &mut Border,
    side: &Border,
    lean: isize,
    out: &mut [i16],
    stride: usize,
) {
    let slope = SLOPES[lean.unsigned_abs()] * lean.signum();
    if lean < 0 {
        let inverse = INVERSE_SLOPES[lean.unsigned_abs()];
        for back in 1..((N as isize * slope) >> 5).unsigned_abs() {
            main[CORNER - back] = side[CORNER + ((back * inverse + 128) >> 8)];
        }
    }
    for y in 0..N {
        let position = (y as isize + 1) * slope;
        let from = &main[(CORNER + 1).wrapping_add_signed(position >> 5)..];
        let (row, weight) = (&mut out[y * stride..][..N], (position & 31) as i16);
        match N {
            ..16 => row.copy_from_slice(&blend::<S, i16x8<S>>(simd, from, weight).as_slice()[..N]),
            _ => {
                for x in (0..N).step_by(16) {
                    blend::<S, i16x16<S>>(simd, &from[x..], weight)
                        .store_slice(&mut row[x..][..16]);
                }
            }
        }
    }
}

/// The samples `weight` 32nds of the way from each of `from` to the next.
#[inline(always)]
fn blend<S: Simd, V: SimdInt<S, Element = i16>>(simd: S, from: &[i16], weight: i16) -> V {
    let (near, far) =
        (V::from_slice(simd, &from[..V::LEN]), V::from_slice(simd, &from[1..=V::LEN]));
    near + (((far - near) * weight + 16) >> 5)
}

/// Adds half the change along `side` to the samples beside it, which are `step` apart.
#[inline(always)]
fn follow_gradient<const N: usize>(
    main: &Border,
    side: &Border,
    max: i16,
    out: &mut [i16],
    step: usize,
) {
    for at in 0..N {
        let change = side[CORNER + 1 + at] - side[CORNER];
        out[at * step] = (main[CORNER + 1] + (change >> 1)).min(max).max(0);
    }
}

#[inline(always)]
fn turn<S: Simd, const N: usize>(simd: S, turned: &[i16], out: &mut [i16], stride: usize) {
    if N == 4 {
        for y in 0..4 {
            let row = [turned[y], turned[4 + y], turned[8 + y], turned[12 + y]];
            out[y * stride..][..4].copy_from_slice(&row);
        }
        return;
    }
    for y in (0..N).step_by(8) {
        for x in (0..N).step_by(8) {
            let block = transpose(load(simd, &turned[x * N + y..], N));
            store(block, &mut out[y * stride + x..], stride);
        }
    }
}
