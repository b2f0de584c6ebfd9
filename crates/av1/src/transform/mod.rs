//! Two-dimensional transforms.
//!
//! Both directions work on eight columns, or eight rows, at once, and transpose only between
//! their two passes. Coefficients therefore lie in bands of eight rows, column after column:
//! see [`position`].

mod forward;
mod inverse;
mod inverse_1d;
mod lossless;

pub(crate) use forward::{ForwardTransform, basis};
pub(crate) use inverse::InverseTransform;
pub(crate) use lossless::walsh_hadamard;

use crate::geometry::Size;

/// The most coefficients that a transform block codes.
pub(crate) const MAX_COEFFICIENTS: usize = 32 * 32;

/// Coefficients in groups of eight rows of one column.
pub(crate) type Coefficients<T> = [[T; 8]; MAX_COEFFICIENTS / 8];

/// Where the coefficient of column `x` and row `y` lies in flattened [`Coefficients`].
pub(crate) fn position(size: Size, x: usize, y: usize) -> usize {
    ((y / 8) * size.up_to_32().w() + x) * 8 + y % 8
}

/// How many groups of eight the coefficients of `size` take.
pub(crate) fn groups(size: Size) -> usize {
    size.up_to_32().w() * size.up_to_32().h().div_ceil(8)
}

/// A one-dimensional transform.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kernel {
    Dct,
    Adst,
    Identity,
}

/// A pair of kernels, the vertical one named first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TxType {
    DctDct,
    AdstAdst,
    AdstDct,
    DctAdst,
    Identity,
    VerticalDct,
    HorizontalDct,
}

/// In which directions a transform gathers energy. It decides the scan and the contexts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TxClass {
    Both,
    Horizontal,
    Vertical,
}

impl TxType {
    pub(crate) const ALL: [Self; 7] = [
        Self::DctDct,
        Self::AdstAdst,
        Self::AdstDct,
        Self::DctAdst,
        Self::Identity,
        Self::VerticalDct,
        Self::HorizontalDct,
    ];

    /// The types that an intra block can use at `size` (5.11.48).
    pub(crate) fn intra_set(size: Size) -> &'static [Self] {
        match (size.shorter_log2(), size.longer_log2()) {
            (_, 5..) => &Self::ALL[..1],
            (4, _) => &Self::ALL[..5],
            _ => &Self::ALL,
        }
    }

    /// The vertical and the horizontal kernel.
    pub(crate) fn kernels(self) -> (Kernel, Kernel) {
        use Kernel::{Adst, Dct, Identity};
        match self {
            Self::DctDct => (Dct, Dct),
            Self::AdstAdst => (Adst, Adst),
            Self::AdstDct => (Adst, Dct),
            Self::DctAdst => (Dct, Adst),
            Self::Identity => (Identity, Identity),
            Self::VerticalDct => (Dct, Identity),
            Self::HorizontalDct => (Identity, Dct),
        }
    }

    pub(crate) fn class(self) -> TxClass {
        match self {
            Self::VerticalDct => TxClass::Vertical,
            Self::HorizontalDct => TxClass::Horizontal,
            _ => TxClass::Both,
        }
    }

    /// Whether quantiser matrices apply (7.12.3).
    pub(crate) fn uses_matrix(self) -> bool {
        !matches!(self, Self::Identity | Self::VerticalDct | Self::HorizontalDct)
    }
}
