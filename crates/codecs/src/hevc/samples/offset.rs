//! Sample adaptive offset (H.265, 8.7.3).

use fearless_simd::i16x8;
use fearless_simd::prelude::*;
use heifer_hevc_dec::syntax::SaoParams;

use super::Plane;
use super::neighbours::Neighbours;

// The values of `SaoTypeIdx`.
const BY_BAND: u8 = 1;
const BY_EDGE: u8 = 2;

/// Where each edge class has one of its two neighbours. The other is opposite.
const DIRECTIONS: [(isize, isize); 4] = [(1, 0), (0, 1), (1, 1), (-1, 1)];

/// `parameters` are those of each tree block.
#[inline(always)]
pub(super) fn apply<S: Simd>(
    simd: S,
    plane: &mut Plane,
    component: usize,
    parameters: &[SaoParams],
    neighbours: &Neighbours,
) {
    let (stride, max, band_shift) = (plane.stride, plane.max(), u32::from(plane.depth) - 5);
    let size = (neighbours.size() >> plane.shift.0, neighbours.size() >> plane.shift.1);
    // A row of tree blocks as it was before the offsets, between the rows above and below it, with
    // one spare sample at each end.
    let mut before = vec![0; (size.1 + 2) * stride + 2];
    let mut saved_last = false;
    for (row, parameters) in parameters.chunks(neighbours.columns()).enumerate() {
        let (top, is_used) = (row * size.1, parameters.iter().any(|p| p.type_idx[component] != 0));
        let height = size.1.min(plane.height - top);
        if saved_last {
            before.copy_within(1 + size.1 * stride..1 + (size.1 + 1) * stride, 1);
        } else if is_used && top > 0 {
            before[1..][..stride].copy_from_slice(&plane.samples[(top - 1) * stride..][..stride]);
        }
        saved_last = is_used;
        if !is_used {
            continue;
        }
        let rows = &mut plane.samples[top * stride..];
        let length = rows.len().min((height + 1) * stride);
        before[1 + stride..][..length].copy_from_slice(&rows[..length]);

        for (column, parameters) in parameters.iter().enumerate() {
            let (left, offsets) = (column * size.0, parameters.offsets[component]);
            let width = size.0.min(plane.width - left);
            let mut block = Block { out: &mut rows[left..], stride, width, height, max };
            let origin = 1 + stride + left;
            match parameters.type_idx[component] {
                BY_BAND => {
                    let first = parameters.band_position[component].into();
                    block.by_band(simd, band_shift, first, offsets);
                }
                BY_EDGE => {
                    let (dx, dy) = DIRECTIONS[usize::from(parameters.eo_class[component])];
                    let distance = (dy * stride as isize + dx) as usize;
                    block.by_edge(simd, &before[origin - distance..], distance, offsets);
                    let crosses = |dx, dy| neighbours.filters_cross((column, row), dx, dy);
                    block.restore_rim(&before[origin..], (dx, dy), crosses);
                }
                _ => {}
            }
        }
    }
}

/// One tree block of one plane. The last vector of a row may run into the plane's padding.
struct Block<'a> {
    out: &'a mut [i16],
    stride: usize,
    width: usize,
    height: usize,
    max: i16,
}

impl Block<'_> {
    #[inline(always)]
    fn by_band<S: Simd>(&mut self, simd: S, shift: u32, first: i16, [a, b, c, d]: [i16; 4]) {
        let table = i16x8::load_array(simd, [a, b, c, d, 0, 0, 0, 0]);
        for y in 0..self.height {
            let row = &mut self.out[y * self.stride..][..self.width.next_multiple_of(8)];
            for out in row.chunks_exact_mut(8) {
                let samples = i16x8::from_slice(simd, out);
                let band = (((samples >> shift) - first) & 31).min(4);
                (samples + look_up(table, band)).clamp(0, self.max).store_slice(out);
            }
        }
    }

    /// `from` starts at the first sample's earlier neighbour, `distance` before it.
    #[inline(always)]
    fn by_edge<S: Simd>(&mut self, simd: S, from: &[i16], distance: usize, offsets: [i16; 4]) {
        let [valley, low, high, peak] = offsets;
        let table = i16x8::load_array(simd, [valley, low, 0, high, peak, 0, 0, 0]);
        let width = self.width.next_multiple_of(8);
        for start in (0..self.height).map(|y| y * self.stride) {
            let (earlier, later) =
                (&from[start..][..width], &from[start + 2 * distance..][..width]);
            let pairs = earlier.chunks_exact(8).zip(later.chunks_exact(8));
            for (out, (earlier, later)) in self.out[start..][..width].chunks_exact_mut(8).zip(pairs)
            {
                let samples = i16x8::from_slice(simd, out);
                let shape = (samples - i16x8::from_slice(simd, earlier)).clamp(-1, 1)
                    + (samples - i16x8::from_slice(simd, later)).clamp(-1, 1);
                (samples + look_up(table, shape + 2)).clamp(0, self.max).store_slice(out);
            }
        }
    }

    /// Puts back the samples that have a neighbour in a tree block which `crosses` rules out.
    fn restore_rim(
        &mut self,
        before: &[i16],
        (dx, dy): (isize, isize),
        crosses: impl Fn(isize, isize) -> bool,
    ) {
        // Along one axis: the samples whose neighbour `step` away lies in the block at `side`.
        let span = |length: usize, step: isize, side: isize| match (step, side) {
            (-1, -1) => 0..1,
            (-1, 0) => 1..length,
            (1, 1) => length - 1..length,
            (1, 0) => 0..length - 1,
            (0, 0) => 0..length,
            _ => 0..0,
        };
        for (dx, dy) in [(dx, dy), (-dx, -dy)] {
            for (side_x, side_y) in [(dx, 0), (0, dy), (dx, dy)] {
                if !crosses(side_x, side_y) {
                    let columns = span(self.width, dx, side_x);
                    for start in span(self.height, dy, side_y).map(|y| y * self.stride) {
                        let range = start + columns.start..start + columns.end;
                        self.out[range.clone()].copy_from_slice(&before[range]);
                    }
                }
            }
        }
    }
}

/// The lanes of `table` that `indices` name.
#[inline(always)]
fn look_up<S: Simd>(table: i16x8<S>, indices: i16x8<S>) -> i16x8<S> {
    let first_bytes = i16::from_ne_bytes([0, 1]);
    table.swizzle_dyn((indices * 0x0202 + first_bytes).to_bytes())
}
