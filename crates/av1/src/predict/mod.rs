//! Intra prediction (AV1 7.11.2 and 7.11.5).
//!
//! A block four samples wide is predicted eight wide, and the right half is ignored.

mod cfl;
mod directional;
mod edges;
mod recursive;
mod smooth;

pub(crate) use cfl::LumaDetail;
pub(crate) use edges::{Availability, Edges};

use fearless_simd::{i16x8, prelude::*};

use crate::geometry::Size;
use crate::grid::View;
use crate::simd::{Aligned, Isa, vectorized};

/// An intra mode. The values are those of the `intra_frame_y_mode` symbol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Dc,
    Vertical,
    Horizontal,
    D45,
    D135,
    D113,
    D157,
    D203,
    D67,
    Smooth,
    SmoothVertical,
    SmoothHorizontal,
    Paeth,
}

impl Mode {
    /// The directional modes by rising angle.
    pub(crate) const DIRECTIONAL: [Self; 8] = [
        Self::D45,
        Self::D67,
        Self::Vertical,
        Self::D113,
        Self::D135,
        Self::D157,
        Self::Horizontal,
        Self::D203,
    ];

    /// `Mode_To_Angle`, for a directional mode.
    pub(crate) fn angle(self) -> Option<i32> {
        [90, 180, 45, 135, 113, 157, 203, 67].get((self as usize).wrapping_sub(1)).copied()
    }

    pub(crate) fn is_smooth(self) -> bool {
        matches!(self, Self::Smooth | Self::SmoothVertical | Self::SmoothHorizontal)
    }
}

/// Where the prediction of luma, or of both chroma planes, comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Predictor {
    /// A mode and, if it is directional, an offset of -3 to 3 steps of three degrees.
    Intra(Mode, i8),
    /// One of the five recursive filters. Luma only.
    Recursive(u8),
    /// The mean of the edges plus luma's detail, scaled by so many eighths. Chroma only.
    FromLuma([i8; 2]),
    /// A few colours and a map of them.
    Palette,
    /// Samples from earlier in the tile. All planes have this predictor, or none.
    Copy,
}

impl Predictor {
    pub(crate) const DC: Self = Self::Intra(Mode::Dc, 0);

    /// The mode that neighbours see.
    pub(crate) fn mode(self) -> Mode {
        match self {
            Self::Intra(mode, _) => mode,
            _ => Mode::Dc,
        }
    }
}

/// Calls `$kernel::<W>` with `W` the stride of `$size`.
macro_rules! by_stride {
    ($size:expr, $kernel:ident($($argument:expr),*)) => {
        match $size.w_log2 {
            ..=3 => $kernel::<8>($($argument),*),
            4 => $kernel::<16>($($argument),*),
            5 => $kernel::<32>($($argument),*),
            _ => $kernel::<64>($($argument),*),
        }
    };
}

pub(crate) use by_stride;

/// The predicted samples of one block.
pub(crate) struct Prediction {
    isa: Isa,
    size: Size,
    samples: Aligned<[i16; 64 * 64]>,
    /// Where a projection from the left edge is made.
    transposed: Aligned<[i16; 64 * 64]>,
}

impl Prediction {
    pub(crate) fn new(isa: Isa) -> Self {
        Self {
            isa,
            size: Size::SMALLEST,
            samples: Aligned([0; 64 * 64]),
            transposed: Aligned([0; _]),
        }
    }

    pub(crate) fn view(&self) -> View<'_> {
        View { data: &self.samples.0, stride: self.size.stride() }
    }

    pub(crate) fn intra(&mut self, edges: &mut Edges, mode: Mode, angle_delta: i8) {
        let (isa, size) = (self.isa, edges.size);
        self.size = size;
        let out = &mut self.samples.0[..size.stride() * size.h()];
        match mode.angle().map(|angle| angle + 3 * i32::from(angle_delta)) {
            Some(90) => vectorized!(isa, _simd => by_stride!(size, vertical(edges, out))),
            Some(180) => vectorized!(isa, _simd => by_stride!(size, horizontal(edges, out))),
            Some(angle) => {
                directional::predict(isa, edges, angle, &mut self.transposed.0, &mut self.samples.0)
            }
            None if mode == Mode::Dc => {
                vectorized!(isa, _simd => out.as_chunks_mut().0.fill([edges.mean(); 32]))
            }
            None if mode == Mode::Paeth => vectorized!(isa, simd => paeth(simd, edges, out)),
            None => vectorized!(isa, simd => smooth::predict(simd, edges, mode, out)),
        }
    }

    pub(crate) fn recursive(&mut self, edges: &Edges, filter: u8) {
        self.size = edges.size;
        vectorized!(self.isa, simd => recursive::predict(simd, edges, filter, &mut self.samples.0));
    }

    pub(crate) fn scaled_luma(&mut self, edges: &Edges, luma: &LumaDetail, alpha: i8) {
        self.size = edges.size;
        vectorized!(self.isa, _simd => luma.predict(edges, alpha, &mut self.samples.0));
    }

    /// 7.11.3.2 for a block copy: the samples of `from`, moved by half a sample on each axis where
    /// `dx` or `dy` is 1.
    pub(crate) fn copy(&mut self, size: Size, from: View<'_>, (dx, dy): (usize, usize)) {
        self.size = size;
        let stride = size.stride();
        for (y, row) in self.samples.0.chunks_exact_mut(stride).take(size.h()).enumerate() {
            let [a, b, c, d] =
                [(0, 0), (dx, 0), (0, dy), (dx, dy)].map(|(x, dy)| from.run(x, y + dy, stride));
            for x in 0..stride {
                row[x] = (a[x] + b[x] + c[x] + d[x] + 2) >> 2;
            }
        }
    }

    /// 7.11.4.
    pub(crate) fn palette(&mut self, size: Size, colors: &[i16; 8], indices: View<'_, u8>) {
        self.size = size;
        for (y, row) in self.samples.0.chunks_exact_mut(size.stride()).take(size.h()).enumerate() {
            for (sample, &index) in row.iter_mut().zip(indices.run(0, y, size.w())) {
                *sample = colors[usize::from(index & 7)];
            }
        }
    }
}

#[inline(always)]
fn vertical<const W: usize>(edges: &Edges, out: &mut [i16]) {
    for row in out.as_chunks_mut::<W>().0 {
        row.copy_from_slice(&edges.above()[..W]);
    }
}

#[inline(always)]
fn horizontal<const W: usize>(edges: &Edges, out: &mut [i16]) {
    for (row, &left) in out.as_chunks_mut::<W>().0.iter_mut().zip(edges.left()) {
        *row = [left; W];
    }
}

/// 7.11.2.2.
#[inline(always)]
fn paeth<S: Simd>(simd: S, edges: &Edges, out: &mut [i16]) {
    let stride = edges.size.stride();
    let corner = i16x8::splat(simd, edges.corner());
    for x in (0..stride).step_by(8) {
        let above = i16x8::from_slice(simd, &edges.above()[x..x + 8]);
        let to_left = (above - corner).abs();
        for (row, &left) in out.chunks_exact_mut(stride).zip(edges.left()) {
            let left = i16x8::splat(simd, left);
            let (to_above, to_corner) =
                ((left - corner).abs(), (above + left - corner - corner).abs());
            let other = to_above.simd_gt(to_corner).select(corner, above);
            to_left
                .simd_gt(to_above.min(to_corner))
                .select(other, left)
                .store_slice(&mut row[x..x + 8]);
        }
    }
}
