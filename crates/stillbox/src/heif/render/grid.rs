//! `grid` (ISO/IEC 23008-12, 6.6.2.3).

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use rayon::prelude::*;
use stillbox_container::Grid;
use stillbox_raster::{Alpha, Image, Mosaic, Rect};

use super::Renderer;
use crate::heif::plan::Node;
use crate::{DecodeOptions, Result};

/// A tile that a rectangle touches.
pub(super) struct Part<'n, 'h> {
    pub(super) node: &'n Node<'h>,
    /// All of it.
    pub(super) rect: Rect,
    /// Counted from the first tile touched.
    column: u32,
    row: u32,
}

/// The tiles of `node` under `rect`, row by row.
pub(super) fn parts<'n, 'h>(
    node: &'n Node<'h>,
    grid: &Grid,
    rect: Rect,
) -> impl Iterator<Item = Part<'n, 'h>> {
    let (tile, stride) = (node.inputs[0].view.size(), u32::from(grid.columns));
    let (columns, rows) =
        (touched(rect.x, rect.width, tile.0), touched(rect.y, rect.height, tile.1));
    rows.zip(0..).flat_map(move |(y, row)| {
        columns.clone().zip(0..).map(move |(x, column)| Part {
            node: &node.inputs[(y * stride + x) as usize],
            rect: Rect::whole(tile),
            column,
            row,
        })
    })
}

fn touched(start: u32, length: u32, tile: u32) -> RangeInclusive<u32> {
    start / tile..=(start + length - 1) / tile
}

impl Renderer<'_> {
    pub(super) fn grid(
        &self,
        node: &Node<'_>,
        grid: &Grid,
        rect: Rect,
        options: &DecodeOptions,
    ) -> Result<Image> {
        let parts: Vec<_> = parts(node, grid, rect).collect();
        let tile_size = node.inputs[0].view.size();
        let within = Rect { x: rect.x % tile_size.0, y: rect.y % tile_size.1, ..rect };
        // To the end of the last tile touched, so that chroma at the rectangle's edge has the
        // neighbours that it has in the whole picture.
        let extent = |start: u32, length: u32, tile: u32, full: u32| {
            (start + length).checked_next_multiple_of(tile).map_or(full, |end| end.min(full))
                - start / tile * tile
        };
        let size = (
            extent(rect.x, rect.width, tile_size.0, grid.width),
            extent(rect.y, rect.height, tile_size.1, grid.height),
        );

        // Threads gain more from a tile each than from sharing one.
        let mut options = options.clone();
        if parts.len() > 1 {
            let threads =
                if options.threads == 0 { rayon::current_num_threads() } else { options.threads };
            options.threads = (threads / parts.len()).max(1);
        }
        let alpha = if node.mask.is_some() { Alpha::None } else { node.attached_alpha() };
        let described = OnceLock::new();
        let mosaic = Mosaic::new(size, tile_size);
        // Tiles are taken in file order, which is also the order in which they arrive.
        parts.iter().par_bridge().try_for_each(|part| -> Result<()> {
            let tile = self.render(part.node, part.rect, &options)?.upright()?;
            let mut format = tile.format();
            // A tile may lack the alpha or the chroma that the others have.
            if alpha != Alpha::None {
                format.alpha = alpha;
            }
            if format.model.is_gray() {
                format.model = described.get_or_init(|| node.describe(self.heif)).clone()?.0.model;
            }
            Ok(mosaic.place(&tile.convert(format)?, part.column, part.row)?)
        })?;
        Ok(mosaic.finish()?.crop(within)?)
    }
}
