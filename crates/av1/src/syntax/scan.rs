//! The order in which coefficients are coded (AV1 5.11.41), generated from its rule.

use std::sync::OnceLock;

use super::LevelMap;
use crate::geometry::Size;
use crate::transform::{TxClass, position};

/// One coefficient, with the parts of its contexts that depend only on where it is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ScanEntry {
    /// Its index in flattened [`Coefficients`](crate::transform::Coefficients).
    position: u16,
    /// Its index in a [`LevelMap`].
    pub(super) cell: u16,
    pub(super) base_context: u8,
    /// The most that neighbours add to `base_context`.
    pub(super) base_span: u8,
    pub(crate) range_context: u8,
}

impl ScanEntry {
    /// Its index in flattened coefficients, in a form that needs no bounds check.
    #[inline(always)]
    pub(crate) fn position(self) -> usize {
        usize::from(self.position & 1023)
    }
}

pub(crate) struct Scan {
    pub(crate) entries: Vec<ScanEntry>,
    /// The distances in a [`LevelMap`] to the five coefficients that make up a context. The
    /// first three also make up the context of the range symbols.
    pub(super) neighbors: [u8; 5],
    /// The last column and row that the scan has reached at each index.
    corners: Vec<(u8, u8)>,
}

impl Scan {
    pub(crate) fn get(size: Size, class: TxClass) -> &'static Self {
        static SCANS: [[OnceLock<Scan>; 3]; Size::COUNT] =
            [const { [const { OnceLock::new() }; 3] }; _];
        SCANS[size.index()][class as usize].get_or_init(|| Self::new(size, class))
    }

    /// How many columns, and bands of eight rows, hold the first `eob` coefficients.
    #[inline(always)]
    pub(crate) fn reach(&self, eob: usize) -> (usize, usize) {
        let (x, y) = self.corners[eob - 1];
        (usize::from(x) + 1, usize::from(y) / 8 + 1)
    }

    fn new(size: Size, class: TxClass) -> Self {
        let (w, h) = (size.up_to_32().w(), size.up_to_32().h());
        let mut order: Vec<_> = (0..h).flat_map(|y| (0..w).map(move |x| (x, y))).collect();
        order.sort_unstable_by_key(|&(x, y)| match class {
            TxClass::Vertical => (y, x),
            TxClass::Horizontal => (x, y),
            // Squares zigzag. Rectangles take every diagonal in the same direction.
            TxClass::Both if w < h || (w == h && (x + y) % 2 == 1) => (x + y, y),
            TxClass::Both => (x + y, x),
        });
        let neighbors = match class {
            TxClass::Both => [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2)],
            TxClass::Horizontal => [(1, 0), (0, 1), (2, 0), (3, 0), (4, 0)],
            TxClass::Vertical => [(1, 0), (0, 1), (0, 2), (0, 3), (0, 4)],
        };
        let corners = order.iter().scan((0, 0), |corner, &(x, y)| {
            *corner = (corner.0.max(x as u8), corner.1.max(y as u8));
            Some(*corner)
        });
        Self {
            corners: corners.collect(),
            entries: order.into_iter().map(|(x, y)| entry(size, class, x, y)).collect(),
            neighbors: neighbors.map(|(x, y)| LevelMap::cell(x, y) as u8),
        }
    }
}

fn entry(size: Size, class: TxClass, x: usize, y: usize) -> ScanEntry {
    let dc = x + y == 0;
    // `Coeff_Base_Ctx_Offset` and `Coeff_Base_Pos_Ctx_Offset`.
    let base_context = match class {
        TxClass::Horizontal => 26 + 5 * x.min(2) as u8,
        TxClass::Vertical => 26 + 5 * y.min(2) as u8,
        TxClass::Both if dc => 0,
        TxClass::Both if size.w() < size.h() && y < 2 => 11,
        TxClass::Both if size.w() > size.h() && x < 2 => 16,
        TxClass::Both if x + y < 2 => 1,
        TxClass::Both if x + y < 4 => 6,
        TxClass::Both => 21,
    };
    let low_frequency = match class {
        TxClass::Both => x < 2 && y < 2,
        TxClass::Horizontal => x == 0,
        TxClass::Vertical => y == 0,
    };
    ScanEntry {
        position: position(size, x, y) as u16,
        cell: LevelMap::cell(x, y) as u16,
        base_context,
        base_span: if base_context == 0 { 0 } else { 4 },
        range_context: match (dc, low_frequency) {
            (true, _) => 0,
            (_, true) => 7,
            _ => 14,
        },
    }
}
