//! The directional modes (AV1 7.11.2.4).
//!
//! Every row of a projection from the edge above is that edge, shifted. A projection from the
//! left edge is made in the same way and transposed.

use fearless_simd::{SimdInt, i16x8, i16x16, prelude::*};

use super::Edges;
use super::edges::ORIGIN;
use crate::simd::{Isa, transpose_i16, vectorized};
use crate::tables::prediction::SLOPES;

/// Where sample 0 lies in a [`Line`]. Lanes that are thrown away may read a whole row before it.
const LINE_ORIGIN: usize = 80;

const LANES: [i16; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// Where the halfway values of an upsampled edge lie in a [`Line`], from the whole ones.
const HALF: usize = 128;

/// An edge after filtering or upsampling.
#[derive(Clone, Copy)]
struct Line([i16; 320]);

/// The forms of a block's edges that have been made so far. Most directions share a few.
pub(super) struct Lines {
    /// By edge, by whether the direction reads both edges, and by [`Side::form`].
    lines: [Line; 2 * 2 * 5],
    made: u32,
}

impl Lines {
    pub(super) fn new() -> Self {
        Self { lines: [Line([0; _]); _], made: 0 }
    }

    pub(super) fn forget(&mut self) {
        self.made = 0;
    }
}

/// 7.11.2.9, for a direction `delta` degrees from the edge's normal.
fn filter_strength(edges: &Edges, delta: i32) -> usize {
    const NEVER: u8 = u8::MAX;
    /// The least `delta` for each strength, by filter type and `w + h` in eights.
    const THRESHOLDS: [[[u8; 3]; 5]; 2] = [
        [[56, NEVER, NEVER], [40, NEVER, NEVER], [8, 16, 32], [0, 4, 32], [0, 0, 0]],
        [[40, 64, NEVER], [20, 48, NEVER], [4, 4, 4], [0, 0, 0], [0, 0, 0]],
    ];
    let span = ((edges.size.w() + edges.size.h() - 1) / 8).min(4);
    THRESHOLDS[usize::from(edges.smooth_neighbor)][span]
        .iter()
        .map(|&least| usize::from(delta >= least.into()))
        .sum()
}

/// The form of an edge that is upsampled. Forms 0 to 3 are the strengths of the filter.
const UPSAMPLED: usize = 4;

/// One edge as a direction sees it.
#[derive(Clone, Copy)]
struct Side {
    left: bool,
    /// Whether the direction reads the other edge too, and so runs backwards along this one.
    both: bool,
    form: usize,
    /// How many samples the direction reads.
    len: usize,
    /// How far each row is from the last along the edge, in 64ths.
    slope: i32,
}

impl Side {
    fn new(edges: &Edges, angle: i32, left: bool) -> Self {
        let (w, h, both) = (edges.size.w(), edges.size.h(), 90 < angle && angle < 180);
        let delta = (angle - if left { 180 } else { 90 }).abs();
        let form = if delta < 40 && w + h <= if edges.smooth_neighbor { 8 } else { 16 } {
            UPSAMPLED
        } else if if left { edges.has_left } else { edges.has_above } {
            filter_strength(edges, delta)
        } else {
            0
        };
        let (slope, len) = (SLOPES[90 - delta as usize], if left { h } else { w });
        Self {
            left,
            both,
            form,
            len: if both { len } else { w + h },
            slope: if both { -slope } else { slope },
        }
    }

    fn slot(self) -> usize {
        self.form * 4 + usize::from(self.left) * 2 + usize::from(self.both)
    }
}

#[inline(always)]
fn make_line<S: Simd>(simd: S, edges: &mut Edges, side: Side) {
    let (w, h) = (edges.size.w(), edges.size.h());
    let mut corner = edges.corner();
    if side.both && w + h >= 24 {
        // 7.11.2.7.
        corner = ((5 * i32::from(edges.left()[0] + edges.above()[0]) + 6 * i32::from(corner) + 8)
            >> 4) as i16;
    }
    let (samples, outside) = if side.left {
        (&edges.left, h - edges.inside.1)
    } else {
        (&edges.above, w - edges.inside.0)
    };
    // Filtering and upsampling both repeat the last sample that they cover.
    let covered = if side.form == UPSAMPLED { side.len } else { side.len - outside };
    let (line, last) = (&mut edges.lines.lines[side.slot()].0, samples[ORIGIN + covered - 1]);
    let lanes = i16x16::load_array(simd, LANES);
    macro_rules! tap {
        ($x:expr, $offset:expr) => {{
            let start = $x as isize + $offset;
            let raw =
                i16x16::from_slice(simd, &samples[(ORIGIN as isize + start) as usize..][..16]);
            let index = lanes + start as i16;
            let inside = index.simd_lt(covered as i16).select(raw, i16x16::splat(simd, last));
            index.simd_lt(0).select(i16x16::splat(simd, corner), inside)
        }};
    }
    if side.form == UPSAMPLED {
        // 7.11.2.11. Nine times a sum of two 12-bit samples needs 17 bits, so an eighth of the
        // correction is taken first.
        let (inner, outer) = (tap!(0, -1) + tap!(0, 0), tap!(0, -2) + tap!(0, 1));
        let half = ((inner + ((inner - outer) >> 3) + 1) >> 1).max(0).min(edges.white);
        half.store_slice(&mut line[HALF + LINE_ORIGIN - 1..][..16]);
        line[HALF + LINE_ORIGIN + side.len - 1..][..16].fill(last);
        tap!(0, 0).store_slice(&mut line[LINE_ORIGIN..][..16]);
    } else {
        // 7.11.2.12. The sums fit 16 bits without a sign.
        let [far, near, center] = [[0, 0, 16], [0, 4, 8], [0, 5, 6], [2, 4, 4]][side.form];
        for x in (0..side.len.div_ceil(16)).map(|i| i * 16) {
            let raw = i16x16::from_slice(simd, &samples[ORIGIN + x..][..16]);
            let sum = (tap!(x, -2) + tap!(x, 2)) * far
                + (tap!(x, -1) + tap!(x, 1)) * near
                + raw * center
                + 8;
            let filtered = (sum.cast_unsigned() >> 4).cast_signed();
            (lanes + x as i16)
                .simd_lt(covered as i16)
                .select(filtered, raw)
                .store_slice(&mut line[LINE_ORIGIN + x..][..16]);
        }
    }
    line[LINE_ORIGIN - 1] = corner;
    if !side.both {
        // Directions that run off the end see the last sample.
        let last = line[LINE_ORIGIN + side.len - 1];
        line[LINE_ORIGIN + side.len..][..64].fill(last);
    }
}

/// Fills `out` with rows of `W` samples, each shifted further along `line`. With `KEEP`, samples
/// that fall before the corner are left as they are.
#[inline(always)]
fn project_rows<S: Simd, V: SimdInt<S, Element = i16>, const W: usize, const KEEP: bool>(
    simd: S,
    line: &Line,
    side: Side,
    out: &mut [i16],
) {
    let lanes = V::from_slice(simd, &LANES[..V::LEN]);
    let upsampled = i32::from(side.form == UPSAMPLED);
    let mut position = 0;
    for row in out.as_chunks_mut::<W>().0 {
        position += side.slope;
        let base = (position >> 6).min(side.len as i32 - 1);
        if base < -(W as i32) {
            break;
        }
        let (mut from, mut to, mut shift) = (0, 1, position >> 1);
        if W == 8 {
            let past_half = position >> 5 & upsampled;
            (from, to, shift) = (
                past_half * HALF as i32,
                1 + (upsampled - past_half) * (HALF as i32 - 1),
                position >> (1 - upsampled),
            );
        }
        let (from, to) = (line.run::<W>(base + from), line.run::<W>(base + to));
        let shift = V::splat(simd, shift as i16 & 31);
        for x in (0..W / V::LEN).map(|i| i * V::LEN) {
            let from = V::from_slice(simd, &from[x..x + V::LEN]);
            let rise = V::from_slice(simd, &to[x..x + V::LEN]) - from;
            // Multiplying the high and the low bits apart keeps 12-bit samples in 16-bit lanes.
            let mut value = from + (rise >> 5) * shift + (((rise & 31) * shift + 16) >> 5);
            if KEEP {
                let before_corner = (lanes + x as i16).simd_lt((-1 - base) as i16);
                value = before_corner.select(V::from_slice(simd, &row[x..x + V::LEN]), value);
            }
            value.store_slice(&mut row[x..x + V::LEN]);
        }
    }
}

impl Line {
    #[inline(always)]
    fn run<const W: usize>(&self, start: i32) -> &[i16] {
        &self.0[(LINE_ORIGIN as i32 + start) as usize % 256..][..W]
    }
}

fn project<const KEEP: bool>(
    isa: Isa,
    edges: &mut Edges,
    side: Side,
    out: &mut [i16],
    stride: usize,
) {
    if edges.lines.made >> side.slot() & 1 == 0 {
        edges.lines.made |= 1 << side.slot();
        vectorized!(isa, simd => make_line(simd, edges, side));
    }
    let line = &edges.lines.lines[side.slot()];
    vectorized!(isa, simd => match stride {
        8 => project_rows::<_, i16x8<_>, 8, KEEP>(simd, line, side, out),
        16 => project_rows::<_, i16x16<_>, 16, KEEP>(simd, line, side, out),
        32 => project_rows::<_, i16x16<_>, 32, KEEP>(simd, line, side, out),
        _ => project_rows::<_, i16x16<_>, 64, KEEP>(simd, line, side, out),
    });
}

/// Predicts at `angle` degrees, which is neither 90 nor 180.
pub(super) fn predict(
    isa: Isa,
    edges: &mut Edges,
    angle: i32,
    transposed: &mut [i16; 64 * 64],
    out: &mut [i16; 64 * 64],
) {
    let (w, h, stride) = (edges.size.w(), edges.size.h(), edges.size.stride());
    if angle > 90 {
        let rows = h.max(8);
        project::<false>(
            isa,
            edges,
            Side::new(edges, angle, true),
            &mut transposed[..rows * w],
            rows,
        );
        vectorized!(isa, simd => transpose(simd, transposed, rows, out, stride));
    }
    match angle {
        ..90 => project::<false>(
            isa,
            edges,
            Side::new(edges, angle, false),
            &mut out[..stride * h],
            stride,
        ),
        90..180 => project::<true>(
            isa,
            edges,
            Side::new(edges, angle, false),
            &mut out[..stride * h],
            stride,
        ),
        _ => {}
    }
}

/// Transposes `to_stride` rows of `from_stride` samples.
#[inline(always)]
fn transpose<S: Simd>(
    simd: S,
    from: &[i16; 64 * 64],
    from_stride: usize,
    to: &mut [i16; 64 * 64],
    to_stride: usize,
) {
    let (from, to) = (from.as_chunks::<8>().0, to.as_chunks_mut::<8>().0);
    let (from_stride, to_stride) = (from_stride / 8, to_stride / 8);
    for y in 0..from_stride {
        for x in 0..to_stride {
            let mut rows = [i16x8::splat(simd, 0); 8];
            for (i, row) in rows.iter_mut().enumerate() {
                *row = i16x8::load_array_ref(simd, &from[((x * 8 + i) * from_stride + y) % 512]);
            }
            for (i, row) in transpose_i16(rows).into_iter().enumerate() {
                row.store_array(&mut to[((y * 8 + i) * to_stride + x) % 512]);
            }
        }
    }
}
