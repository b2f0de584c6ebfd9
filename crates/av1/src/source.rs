//! The samples of one tile, in the form that the search reads.

use crate::Picture;
use crate::geometry::{Extent, SUPERBLOCK};
use crate::grid::Grid;
use crate::obu::Tile;

/// The coded area of each plane of `tile`.
pub(crate) fn extents(picture: &Picture<'_>, tile: Tile) -> [Extent; 3] {
    [0, 1, 2].map(|plane| {
        let (sx, sy) = picture.format.subsampling.shifts(plane);
        Extent {
            width: tile.width.next_multiple_of(8) >> sx,
            height: tile.height.next_multiple_of(8) >> sy,
        }
    })
}

/// The planes of `tile` in whole superblocks, with their last column and row repeated. Rows have
/// room for a vector that starts on their last block.
pub(crate) fn padded_planes(picture: &Picture<'_>, tile: Tile) -> Vec<Grid<i16>> {
    let padded = |plane: usize| {
        let (sx, sy) = picture.format.subsampling.shifts(plane);
        let (width, height) = ((tile.width + sx) >> sx, (tile.height + sy) >> sy);
        let stride = (tile.width.next_multiple_of(SUPERBLOCK) >> sx) + 16;
        let mut grid = Grid::new(stride, tile.height.next_multiple_of(SUPERBLOCK) >> sy, 0);
        for y in 0..grid.height() {
            let (row, padding) = grid.run_mut(0, y, stride).split_at_mut(width);
            picture.planes[plane].read(tile.x >> sx, (tile.y >> sy) + y.min(height - 1), row);
            padding.fill(row[width - 1]);
        }
        grid
    };
    (0..picture.planes.len()).map(padded).collect()
}
