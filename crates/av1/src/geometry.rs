//! Sizes, positions and partitions of blocks.

use crate::Chroma;

/// The side of a superblock, in luma samples.
pub(crate) const SUPERBLOCK: usize = 64;

/// The size of a block or of a transform: each side is a power of two from 4 to 64.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Size {
    pub(crate) w_log2: u8,
    pub(crate) h_log2: u8,
}

impl Size {
    /// One more than the largest [`index`](Self::index).
    pub(crate) const COUNT: usize = 25;
    pub(crate) const SMALLEST: Self = Self::new(2, 2);
    pub(crate) const LARGEST: Self = Self::new(6, 6);

    pub(crate) const fn new(w_log2: u8, h_log2: u8) -> Self {
        Self { w_log2, h_log2 }
    }

    pub(crate) fn index(self) -> usize {
        usize::from((self.w_log2 - 2) * 5 + self.h_log2 - 2)
    }

    pub(crate) fn w(self) -> usize {
        1 << self.w_log2
    }

    pub(crate) fn h(self) -> usize {
        1 << self.h_log2
    }

    pub(crate) fn area_log2(self) -> u8 {
        self.w_log2 + self.h_log2
    }

    pub(crate) fn area(self) -> usize {
        1 << self.area_log2()
    }

    pub(crate) fn longer_log2(self) -> u8 {
        self.w_log2.max(self.h_log2)
    }

    pub(crate) fn shorter_log2(self) -> u8 {
        self.w_log2.min(self.h_log2)
    }

    /// This size with no side above 32: the coded part of a transform, and the largest chroma one.
    pub(crate) fn up_to_32(self) -> Self {
        Self::new(self.w_log2.min(5), self.h_log2.min(5))
    }

    /// `Split_Tx_Size`: the longer side is halved, or both if they are equal.
    pub(crate) fn split(self) -> Self {
        let limit = (self.longer_log2() - 1).max(2);
        Self::new(self.w_log2.min(limit), self.h_log2.min(limit))
    }

    /// The row length of a prediction of this size. Rows are never shorter than a vector.
    pub(crate) fn stride(self) -> usize {
        self.w().max(8)
    }
}

/// A rectangle of one plane, in samples from the corner of the tile.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) x: usize,
    pub(crate) y: usize,
    pub(crate) size: Size,
}

impl Block {
    /// Whether this luma block carries chroma. Of the blocks that share 4x4 chroma samples, the
    /// last does (5.11.5).
    pub(crate) fn has_chroma(self, subsampling: Chroma) -> bool {
        let (sx, sy) = subsampling.shifts(1);
        subsampling != Chroma::Yuv400
            && (self.x + self.size.w()).is_multiple_of(4 << sx)
            && (self.y + self.size.h()).is_multiple_of(4 << sy)
    }

    /// The samples of `plane` that belong to this luma block.
    pub(crate) fn in_plane(self, subsampling: Chroma, plane: usize) -> Self {
        let (sx, sy) = subsampling.shifts(plane);
        let size =
            Size::new((self.size.w_log2 - sx as u8).max(2), (self.size.h_log2 - sy as u8).max(2));
        Self { x: (self.x >> sx) & !3, y: (self.y >> sy) & !3, size }
    }

    /// The pieces of `size` that start inside `extent`, in raster order.
    pub(crate) fn pieces(self, size: Size, extent: Extent) -> impl Iterator<Item = Self> {
        let columns_log2 = self.size.w_log2 - size.w_log2;
        (0..1usize << (self.size.area_log2() - size.area_log2()))
            .map(move |i| Self {
                x: self.x + ((i & ((1 << columns_log2) - 1)) << size.w_log2),
                y: self.y + ((i >> columns_log2) << size.h_log2),
                size,
            })
            .filter(move |&piece| extent.contains(piece))
    }
}

/// The coded area of one plane of a tile: the picture's, rounded up to 8 luma samples.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) width: usize,
    pub(crate) height: usize,
}

impl Extent {
    /// Whether `block` starts inside, and so is coded.
    pub(crate) fn contains(self, block: Block) -> bool {
        block.x < self.width && block.y < self.height
    }

    /// The width and height of the part of `block` that is inside.
    pub(crate) fn clip(self, block: Block) -> (usize, usize) {
        (block.size.w().min(self.width - block.x), block.size.h().min(self.height - block.y))
    }
}

/// How a square is divided. The values are those of the `partition` symbol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Partition {
    None = 0,
    Horizontal = 1,
    Vertical = 2,
    Split = 3,
    Horizontal4 = 8,
    Vertical4 = 9,
}

impl Partition {
    /// The parts of `square` that are coded, in order.
    pub(crate) fn parts(self, square: Block, extent: Extent) -> impl Iterator<Item = Block> {
        let (across, down) = match self {
            Self::None => (0, 0),
            Self::Horizontal => (0, 1),
            Self::Vertical => (1, 0),
            Self::Split => (1, 1),
            Self::Horizontal4 => (0, 2),
            Self::Vertical4 => (2, 0),
        };
        square.pieces(Size::new(square.size.w_log2 - across, square.size.h_log2 - down), extent)
    }

    /// Whether the syntax can divide `square` in this way (5.11.4).
    pub(crate) fn is_allowed(self, square: Block, extent: Extent, subsampling: Chroma) -> bool {
        let (has_columns, has_rows) = halves_inside(square, extent);
        // 4:2:2 has no chroma size for a block that is taller than wide.
        let tall = subsampling != Chroma::Yuv422;
        let quarters = has_columns && has_rows && square.size.w() >= 16;
        match self {
            Self::None => has_columns && has_rows,
            Self::Horizontal => has_columns,
            Self::Vertical => has_rows && tall,
            Self::Split => true,
            Self::Horizontal4 => quarters,
            Self::Vertical4 => quarters && tall,
        }
    }
}

/// `hasCols` and `hasRows`: whether the right and the lower half of `square` start inside.
pub(crate) fn halves_inside(square: Block, extent: Extent) -> (bool, bool) {
    let half = square.size.w() / 2;
    (square.x + half < extent.width, square.y + half < extent.height)
}
