//! Intra block copy: its vectors, their prediction and its symbols (AV1 5.11.26 and 7.10.2).
//!
//! Only blocks with both sides 8 or longer are copied, and their transform is never split.

use super::{BlockContext, BlockMap};
use crate::entropy::{Cdf, Sink};
use crate::geometry::{Block, Extent, SUPERBLOCK, Size};
use crate::obu::Tile;
use crate::picture::Format;
use crate::predict::Predictor;
use crate::tables::mode_cdfs as defaults;
use crate::transform::TxType;

/// `INTRABC_DELAY_SB64`: how many superblocks must lie between a block and its source.
pub(crate) const COPY_DELAY: usize = 4;
/// No component of a vector, or of its difference from the predicted one, reaches this.
const REACH: u16 = 2048;

/// From a block to its source, in luma samples.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Vector {
    pub(crate) x: i16,
    pub(crate) y: i16,
}

impl Vector {
    /// The corner of the source of `block`, which the vector must be valid for.
    pub(crate) fn source(self, block: Block) -> (usize, usize) {
        (block.x.wrapping_add_signed(self.x.into()), block.y.wrapping_add_signed(self.y.into()))
    }

    /// `is_mv_valid`, and whether the difference from `predicted` can be written.
    pub(crate) fn is_valid(self, block: Block, extent: Extent, predicted: Self) -> bool {
        let (x, y) = (block.x as i32 + i32::from(self.x), block.y as i32 + i32::from(self.y));
        let (right, bottom) = (x + block.size.w() as i32, y + block.size.h() as i32);
        let (side, delay) = (SUPERBLOCK as i32, COPY_DELAY as i32);
        let rows_back = block.y as i32 / side - (bottom - 1) / side;
        let columns_back = block.x as i32 / side - (right - 1) / side;
        let pairs = [(self.x, 0), (self.y, 0), (self.x, predicted.x), (self.y, predicted.y)];
        x >= 0
            && y >= 0
            && right <= extent.width as i32
            && bottom <= extent.height as i32
            && rows_back >= 0
            && rows_back * extent.width.div_ceil(SUPERBLOCK) as i32 + columns_back > delay
            && rows_back * (delay + 1) + columns_back > delay
            && pairs.iter().all(|&(a, b)| a.abs_diff(b) < REACH)
    }
}

/// `RefStackMv` and `WeightStack`.
#[derive(Default)]
struct Stack {
    entries: [(Vector, usize); 8],
    len: usize,
}

impl Stack {
    fn add(&mut self, map: &BlockMap, (x, y): (usize, usize), weight: usize) {
        let info = map.at(x, y);
        if info.predictors[0] != Predictor::Copy {
            return;
        }
        if let Some(entry) =
            self.entries[..self.len].iter_mut().find(|entry| entry.0 == info.vector)
        {
            entry.1 += weight;
        } else if self.len < self.entries.len() {
            self.entries[self.len] = (info.vector, weight);
            self.len += 1;
        }
    }

    /// Scans the row `distance` samples above `block`, then the column as far to its left.
    fn scan(&mut self, map: &BlockMap, block: Block, inside: (usize, usize), distance: usize) {
        let far = if distance > 4 { 4 } else { 0 };
        for (vertical, room, side, end) in
            [(false, block.y, block.size.w(), inside.0), (true, block.x, block.size.h(), inside.1)]
        {
            let least = if side == 64 { 16 } else { 4 + far };
            let mut along = 0;
            while room >= distance && along < end {
                let at = if vertical {
                    (block.x - distance, block.y + along + far)
                } else {
                    (block.x + along + far, block.y - distance)
                };
                let size = map.at(at.0, at.1).size;
                let len = side.min(if vertical { size.h() } else { size.w() }).max(least);
                self.add(map, at, len / 2);
                along += len;
            }
        }
    }
}

impl BlockMap {
    /// The vector that `block`'s is coded against. `above_right` says whether the samples there
    /// have been coded.
    pub(crate) fn predicted_vector(
        &self,
        block: Block,
        above_right: bool,
        tile: Tile,
        format: &Format,
    ) -> Vector {
        let Block { x, y, size } = block;
        let extent = Extent {
            width: tile.width.next_multiple_of(8),
            height: tile.height.next_multiple_of(8),
        };
        let (mut stack, inside) = (Stack::default(), extent.clip(block));
        stack.scan(self, block, inside, 4);
        if above_right && y > 0 && x + size.w() < extent.width {
            stack.add(self, (x + size.w(), y - 4), 4);
        }
        let nearest = stack.len;
        if x > 0 && y > 0 {
            stack.add(self, (x - 4, y - 4), 4);
        }
        stack.scan(self, block, inside, 12);
        stack.scan(self, block, inside, 20);
        let candidates = &stack.entries[..if nearest > 0 { nearest } else { stack.len }];
        // Of equal weights, the first wins.
        match candidates.iter().rev().max_by_key(|entry| entry.1) {
            Some(&(vector, _)) => {
                let clamp = |component: i16, start: usize, len: usize, frame: usize| {
                    let (start, frame) = (start as i32, frame.next_multiple_of(8) as i32);
                    i32::from(component).clamp(-start - len as i32 - 16, frame - start + 16) as i16
                };
                Vector {
                    x: clamp(vector.x, tile.x + x, size.w(), format.width),
                    y: clamp(vector.y, tile.y + y, size.h(), format.height),
                }
            }
            None if y < SUPERBLOCK => Vector { x: -(((COPY_DELAY + 1) * SUPERBLOCK) as i16), y: 0 },
            None => Vector { x: 0, y: -(SUPERBLOCK as i16) },
        }
    }
}

#[derive(Clone, Copy)]
struct ComponentCdfs {
    sign: Cdf,
    class: Cdf,
    class0_bit: Cdf,
    bits: [Cdf; 10],
}

/// The distributions of the symbols that only frames with copies have.
pub(crate) struct CopyCdfs {
    use_copy: Cdf,
    joint: Cdf,
    /// Vertical, then horizontal.
    components: [ComponentCdfs; 2],
    tx_split: [[Cdf; 3]; 4],
    tx_set1: Cdf,
    tx_set2: Cdf,
    tx_set3: [Cdf; 3],
}

impl CopyCdfs {
    pub(crate) fn new() -> Self {
        let component = ComponentCdfs {
            sign: defaults::VECTOR_SIGN,
            class: defaults::VECTOR_CLASS,
            class0_bit: defaults::VECTOR_CLASS0_BIT,
            bits: defaults::VECTOR_BITS,
        };
        Self {
            use_copy: defaults::USE_COPY,
            joint: defaults::VECTOR_JOINT,
            components: [component; 2],
            tx_split: defaults::TX_SPLIT,
            tx_set1: defaults::INTER_TX_SET1,
            tx_set2: defaults::INTER_TX_SET2,
            tx_set3: defaults::INTER_TX_SET3,
        }
    }

    /// `use_intrabc`.
    pub(crate) fn use_copy(&mut self, sink: &mut impl Sink, copy: bool) {
        sink.flag(&mut self.use_copy, copy);
    }

    /// `read_mv`.
    pub(crate) fn vector(&mut self, sink: &mut impl Sink, vector: Vector, predicted: Vector) {
        let differences = [vector.y - predicted.y, vector.x - predicted.x];
        sink.symbol(
            &mut self.joint,
            2 * usize::from(differences[0] != 0) + usize::from(differences[1] != 0),
        );
        for (cdfs, difference) in self.components.iter_mut().zip(differences) {
            let Some(magnitude) = usize::from(difference.unsigned_abs()).checked_sub(1) else {
                continue;
            };
            let class = magnitude.max(1).ilog2() as usize;
            sink.flag(&mut cdfs.sign, difference < 0);
            sink.symbol(&mut cdfs.class, class);
            if class == 0 {
                sink.symbol(&mut cdfs.class0_bit, magnitude);
            }
            for (bit, cdf) in cdfs.bits[..class].iter_mut().enumerate() {
                sink.symbol(cdf, magnitude >> bit & 1);
            }
        }
    }

    /// A `txfm_split` of 0, for a block that has coefficients.
    pub(crate) fn whole_transform(&mut self, sink: &mut impl Sink, context: &BlockContext) {
        if context.allows_tx_split {
            let cdfs = &mut self.tx_split[usize::from(6 - context.size.longer_log2())];
            sink.flag(&mut cdfs[context.tx_split], false);
        }
    }

    /// `inter_tx_type`.
    pub(super) fn tx_type(&mut self, sink: &mut impl Sink, tx: Size, tx_type: TxType) {
        match (tx.shorter_log2(), tx.longer_log2()) {
            (_, 6) => {}
            (shorter, 5) => {
                sink.flag(&mut self.tx_set3[usize::from(shorter - 3)], tx_type == TxType::DctDct)
            }
            (4, _) => sink.symbol(&mut self.tx_set2, [3, 8, 4, 5, 0, 1, 2][tx_type as usize]),
            _ => sink.symbol(&mut self.tx_set1, [7, 12, 8, 9, 0, 1, 2][tx_type as usize]),
        }
    }
}
