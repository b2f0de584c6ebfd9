//! Scaling and inverse transforms (H.265, 8.6.2 to 8.6.4).
//!
//! Most coefficients are zero. So the first pass adds up a basis function for each one that is
//! not, and the second one for each column that got any.

use fearless_simd::prelude::*;
use fearless_simd::{i32x4, i32x8};
use heifer_hevc_dec::params::{Pps, ScalingList, Sps};
use heifer_hevc_dec::recon::{DCT32, DST4};
use heifer_hevc_dec::scan::{ScanType, scan_order};
use heifer_hevc_dec::slice::SliceHeader;

use super::{Block, Coefficient, Plane, chroma_qp};

/// A shorter transform has every few of these rows, cut to its length.
static DCT: [[i32; 32]; 32] = DCT32;
static DST: [[i32; 4]; 4] = DST4;
static FLAT: [u8; 32 * 32] = [16; _];

/// As many vectors as stay in registers while they are summed into.
const ACCUMULATORS: usize = 8;

pub(super) struct Residual {
    /// For each size and component, the weight of each coefficient. Empty if all are alike.
    weights: Vec<[Vec<u8>; 3]>,
    /// For each component, from the picture and the slice.
    qp_offsets: [i32; 3],
    /// The result of the first pass, a column to a row. All zeros between blocks.
    columns: [[i32; 32]; 32],
    /// What is to be added to the block, row after row.
    differences: [i32; 32 * 32],
}

/// Turns a block's levels into coefficients.
struct Scaler<'a> {
    weights: &'a [u8],
    factor: i64,
    shift: u32,
}

impl Scaler<'_> {
    #[inline(always)]
    fn scale<const N: usize>(&self, Coefficient { x, y, level }: Coefficient) -> i32 {
        let weight = self.weights[(usize::from(y) * N + usize::from(x)) % (N * N)];
        let scaled = i64::from(level) * i64::from(weight) * self.factor;
        ((scaled + (1 << (self.shift - 1))) >> self.shift).clamp(-32768, 32767) as i32
    }
}

impl Residual {
    pub(super) fn new(sps: &Sps, pps: &Pps) -> Self {
        let lists = pps.scaling_list.as_ref().or(sps.scaling_list.as_ref());
        let sizes = lists.into_iter().flat_map(|lists| {
            (0..4).map(move |size| std::array::from_fn(|index| weights(lists, size, index)))
        });
        let weights = sizes.collect();
        Self { weights, qp_offsets: [0; 3], columns: [[0; _]; _], differences: [0; _] }
    }

    pub(super) fn start_slice(&mut self, pps: &Pps, header: &SliceHeader) {
        self.qp_offsets[1] = i32::from(pps.pps_cb_qp_offset + header.slice_cb_qp_offset);
        self.qp_offsets[2] = i32::from(pps.pps_cr_qp_offset + header.slice_cr_qp_offset);
    }

    /// Adds the residual of `block` to the prediction in `plane`.
    #[inline(always)]
    pub(super) fn add<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        plane: &mut Plane,
        block: &Block<'_>,
    ) {
        let (component, log2_size) = (block.component, N.ilog2());
        let depth_offset = 6 * (i32::from(plane.depth) - 8);
        let mut qp = block.qp;
        if component > 0 {
            let index = qp + self.qp_offsets[component] + i32::from(block.qp_offset);
            qp = chroma_qp(index.clamp(-depth_offset, 57), plane);
        }
        let qp = (qp + depth_offset).max(0) as usize;
        let weights = self.weights.get(log2_size as usize - 2);
        let weights = weights.filter(|_| N == 4 || block.is_transformed);
        let scaler = Scaler {
            weights: &weights.map_or(&FLAT[..], |weights| &weights[component])[..N * N],
            factor: [40, 45, 51, 57, 64, 72][qp % 6] << (qp / 6),
            shift: u32::from(plane.depth) + log2_size - 5,
        };

        let (coefficients, columns) = (block.coefficients, &mut self.columns);
        let (differences, shift) = (&mut self.differences[..N * N], 20 - u32::from(plane.depth));
        let basis = Basis::<N> { is_sine: N == 4 && component == 0 };
        if !block.is_transformed {
            differences.fill(0);
            for &coefficient in coefficients {
                let at = usize::from(coefficient.y) * N + usize::from(coefficient.x);
                let scaled = scaler.scale::<N>(coefficient) << (5 + log2_size);
                differences[at] = (scaled + (1 << (shift - 1))) >> shift;
            }
        } else if N == 4 {
            basis.down::<S, i32x4<S>>(simd, coefficients, &scaler, columns);
            // Passing over a column would cost more in mispredicted branches than it saves.
            basis.across::<S, i32x4<S>>(simd, columns, 0b1111, shift, differences);
        } else {
            let used = basis.down::<S, i32x8<S>>(simd, coefficients, &scaler, columns);
            basis.across::<S, i32x8<S>>(simd, columns, used, shift, differences);
        }

        let (max, stride) = (i32::from(plane.max()), plane.stride);
        let out = &mut plane.samples[block.y * stride + block.x..];
        for (y, differences) in differences.as_chunks::<N>().0.iter().enumerate() {
            let (row, mut sums) = (&mut out[y * stride..][..N], [0; N]);
            for x in 0..N {
                sums[x] = (i32::from(row[x]) + differences[x]).min(max).max(0) as i16;
            }
            row.copy_from_slice(&sums);
        }
    }
}

/// The transform of length `N`.
#[derive(Clone, Copy)]
struct Basis<const N: usize> {
    is_sine: bool,
}

impl<const N: usize> Basis<N> {
    #[inline(always)]
    fn function(self, frequency: usize) -> &'static [i32] {
        if self.is_sine { &DST[frequency % 4] } else { &DCT[frequency * (32 / N) % 32][..N] }
    }

    /// Transforms the columns, and returns a bit for each that is not all zeros.
    #[inline(always)]
    fn down<S: Simd, V: SimdInt<S, Element = i32>>(
        self,
        simd: S,
        coefficients: &[Coefficient],
        scaler: &Scaler<'_>,
        columns: &mut [[i32; 32]; 32],
    ) -> u32 {
        let mut used = 0;
        for &coefficient in coefficients {
            let value = V::splat(simd, scaler.scale::<N>(coefficient));
            let (x, function) =
                (usize::from(coefficient.x) % N, self.function(coefficient.y.into()));
            for y in (0..N).step_by(V::LEN) {
                let term = V::from_slice(simd, &function[y..][..V::LEN]) * value;
                let sums = &mut columns[x][y..][..V::LEN];
                (V::from_slice(simd, sums) + term).store_slice(sums);
            }
            used |= 1 << x;
        }
        used
    }

    /// Transforms the rows, and clears `columns`.
    #[inline(always)]
    fn across<S: Simd, V: SimdInt<S, Element = i32>>(
        self,
        simd: S,
        columns: &mut [[i32; 32]; 32],
        used: u32,
        shift: u32,
        differences: &mut [i32],
    ) {
        for x in SetBits(used) {
            for sums in columns[x % N][..N].chunks_exact_mut(V::LEN) {
                ((V::from_slice(simd, sums) + 64) >> 7).clamp(-32768, 32767).store_slice(sums);
            }
        }
        let band = (ACCUMULATORS * V::LEN).min(N * N);
        for (index, out) in differences.chunks_exact_mut(band).enumerate() {
            let mut sums = [V::splat(simd, 1 << (shift - 1)); ACCUMULATORS];
            for x in SetBits(used) {
                let (function, values) = (self.function(x), &columns[x % N][index * band / N..]);
                for (at, sum) in (0..band).step_by(V::LEN).zip(&mut sums) {
                    *sum += V::from_slice(simd, &function[at % N..][..V::LEN]) * values[at / N];
                }
            }
            for (out, sum) in out.chunks_exact_mut(V::LEN).zip(sums) {
                (sum >> shift).store_slice(out);
            }
        }
        for x in SetBits(used) {
            columns[x % N][..N].fill(0);
        }
    }
}

/// The places of the bits that are set, from the lowest.
struct SetBits(u32);

impl Iterator for SetBits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let place = (self.0 != 0).then_some(self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        place
    }
}

/// `ScalingFactor` for blocks of `4 << size` samples a side, row after row (7.4.5).
fn weights(lists: &ScalingList, size: usize, component: usize) -> Vec<u8> {
    let (side, coded_log2) = (4 << size, if size == 0 { 2 } else { 3 });
    let (spread, mut weights) = (side >> coded_log2, vec![0; side * side]);
    let places = scan_order(coded_log2, ScanType::Diagonal);
    for (&(x, y), &weight) in places.iter().zip(&lists.lists[size][component]) {
        for row in weights.chunks_mut(side).skip(usize::from(y) * spread).take(spread) {
            row[usize::from(x) * spread..][..spread].fill(weight);
        }
    }
    if size >= 2 {
        weights[0] = lists.dc[size - 2][component];
    }
    weights
}
