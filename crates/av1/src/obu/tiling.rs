//! The division of a frame into tiles (AV1 5.9.15).
//!
//! Tiles are the unit of parallel work. Their layout follows from the picture alone, so
//! that the output is the same at any number of threads.

use super::bits::BitWriter;
use crate::geometry::SUPERBLOCK;

/// `MAX_TILE_WIDTH` and `MAX_TILE_AREA`, in superblocks.
const MAX_WIDTH: usize = 64;
const MAX_AREA: usize = 64 * 36;

/// Tiles are halved until they have no more superblocks than this: about a megapixel.
const PREFERRED_AREA: usize = 256;
/// The same where blocks are copied, which they cannot be from one tile to another.
const PREFERRED_COPY_AREA: usize = 640;

/// A tile, in luma samples. Its sides end where the picture does.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tile {
    pub(crate) x: usize,
    pub(crate) y: usize,
    pub(crate) width: usize,
    pub(crate) height: usize,
}

/// The uniform division of one side of the picture.
#[derive(Debug, Clone, Copy)]
struct Axis {
    samples: usize,
    log2: u32,
}

impl Axis {
    fn superblocks(self) -> usize {
        self.samples.div_ceil(SUPERBLOCK)
    }

    /// The side of a tile, in superblocks.
    fn step(self) -> usize {
        self.superblocks().div_ceil(1 << self.log2)
    }

    fn count(self) -> usize {
        self.superblocks().div_ceil(self.step())
    }

    fn max_log2(self) -> u32 {
        tile_log2(1, self.superblocks().min(64))
    }

    /// The start and length of each tile, in samples.
    fn spans(self) -> impl Iterator<Item = (usize, usize)> {
        let step = self.step() * SUPERBLOCK;
        (0..self.samples).step_by(step).map(move |start| (start, step.min(self.samples - start)))
    }

    fn write(self, w: &mut BitWriter, min_log2: u32) {
        for log2 in min_log2..self.max_log2() {
            if !w.flag(log2 < self.log2) {
                break;
            }
        }
    }
}

fn tile_log2(size: usize, target: usize) -> u32 {
    target.div_ceil(size).next_power_of_two().ilog2()
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tiling {
    across: Axis,
    down: Axis,
}

impl Tiling {
    /// `most` is the number of tiles that the caller would have.
    pub(crate) fn new(width: usize, height: usize, copies: bool, most: Option<u32>) -> Self {
        let preferred = if copies { PREFERRED_COPY_AREA } else { PREFERRED_AREA };
        let mut across = Axis { samples: width, log2: 0 };
        let mut down = Axis { samples: height, log2: 0 };
        across.log2 = tile_log2(MAX_WIDTH, across.superblocks());
        loop {
            // Past 64 tiles, which is what level 5 allows, only AV1's own limit counts.
            let limit = match (across.log2 + down.log2, most) {
                (..6, None) => preferred,
                (log2 @ ..6, Some(most)) if 2 << log2 <= most => 1,
                _ => MAX_AREA,
            };
            if across.step() * down.step() <= limit {
                return Self { across, down };
            }
            if across.step() > down.step() && across.log2 < 3 {
                across.log2 += 1;
            } else if down.step() > 1 {
                down.log2 += 1;
            } else {
                return Self { across, down };
            }
        }
    }

    pub(super) fn columns(&self) -> usize {
        self.across.count()
    }

    pub(super) fn count(&self) -> usize {
        self.across.count() * self.down.count()
    }

    /// The tiles in coding order.
    pub(crate) fn tiles(&self) -> Vec<Tile> {
        let row =
            |(y, height)| self.across.spans().map(move |(x, width)| Tile { x, y, width, height });
        self.down.spans().flat_map(row).collect()
    }

    pub(super) fn write(&self, w: &mut BitWriter, size_bytes: usize) {
        let Self { across, down } = *self;
        let min_across = tile_log2(MAX_WIDTH, across.superblocks());
        let min_total = tile_log2(MAX_AREA, across.superblocks() * down.superblocks());
        w.flag(true); // uniform_tile_spacing_flag
        across.write(w, min_across);
        down.write(w, min_total.saturating_sub(across.log2));
        if across.log2 + down.log2 > 0 {
            w.field(0, across.log2 + down.log2); // context_update_tile_id
            w.field(size_bytes as u8 - 1, 2);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_cover_the_picture_within_the_limits_of_av1() {
        let sides = [1, 64, 65, 1000, 3024, 4032, 4097, 16320, 33000, 65536];
        for (width, height) in sides.iter().flat_map(|&w| sides.map(|h| (w, h))) {
            let most = [None, Some(1), Some(64)][(width + height) % 3];
            let tiling = Tiling::new(width, height, width % 2 == 1, most);
            let tiles = tiling.tiles();
            assert_eq!(tiles.len(), tiling.count());
            assert_eq!(tiles.iter().map(|t| t.width * t.height).sum::<usize>(), width * height);
            assert!(tiles.iter().all(|t| t.width <= 4096 && t.width * t.height <= 4096 * 2304));
            for axis in [tiling.across, tiling.down] {
                assert!(axis.log2 <= axis.max_log2(), "{width}x{height}");
            }
        }
    }
}
