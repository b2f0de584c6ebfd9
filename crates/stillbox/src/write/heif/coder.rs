//! Codes the colour, the alpha or a map of a picture, as one item or as a grid.

use std::sync::Arc;

use rayon::prelude::*;
use stillbox_codecs::{ItemEncoder, Role};
use stillbox_container::{FourCc, Grid, Item, ItemData, ItemId, Placement};

use super::assembly::Assembly;
use super::describe::Description;
use super::tiling::{Tiles, Tiling, cut};
use crate::guard;
use crate::{Chroma, EncodeOptions, Format, Image, Model, PixelFormat, Rect, Result};

pub(super) struct Coder {
    pub(super) encoder: Arc<dyn ItemEncoder>,
    pub(super) options: EncodeOptions,
    pub(super) tiling: Tiling,
}

/// How a picture is laid out in items. Its alpha is laid out alike.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) grid: Option<Tiles>,
    /// The size of the item or the grid. Where it exceeds the picture's, a `clap` crops it.
    pub(super) canvas: (u32, u32),
}

impl Coder {
    /// `image` in a form that its layout allows, and that layout.
    pub(super) fn lay_out(&self, image: &Image, role: Role) -> Result<(Image, Layout)> {
        let (size, capabilities) = (image.size(), self.encoder.capabilities());
        let padded = round_up(size, capabilities.size_multiples(image.format()));
        let grid = match self.tiling.grid_for(size, self.format(), &capabilities)? {
            // Apple's readers take the crop of a grid, and have failed on `clap`.
            None if padded != size && self.tiling != Tiling::Off => Some(Tiles::single(size)?),
            grid => grid,
        };
        match grid {
            Some(tiles) => self.fit_to_grid(image, tiles, role),
            None => Ok((image.clone(), Layout { grid, canvas: padded })),
        }
    }

    /// Likewise for all or part of a picture that is a grid of `tiles`.
    ///
    /// MIAF, which AVIF obeys, lets no grid end inside a chroma sample. Many readers ignore a crop,
    /// so such a picture becomes 4:4:4, unless its subsampling was asked for.
    pub(super) fn fit_to_grid(
        &self,
        part: &Image,
        tiles: Tiles,
        role: Role,
    ) -> Result<(Image, Layout)> {
        let subsampled = part.format().model.chroma().filter(|&chroma| chroma != Chroma::Yuv400);
        let steps =
            subsampled.filter(|_| self.format() == Format::AVIF).map_or((1, 1), Chroma::factors);
        let layout = Layout { grid: Some(tiles), canvas: round_up(tiles.size, steps) };
        let is_asked = role == Role::Picture && self.options.chroma.is_some();
        if layout.canvas == tiles.size || is_asked || self.options.lossless {
            return Ok((part.clone(), layout));
        }
        let full = PixelFormat { model: Model::YCbCr(Chroma::Yuv444), ..part.format() };
        Ok((part.convert(full)?, Layout { canvas: tiles.size, ..layout }))
    }

    /// The items of `image`, row by row.
    pub(super) fn code(&self, image: &Image, layout: Layout, role: Role) -> Result<Vec<Item>> {
        let Some(tiles) = layout.grid else {
            return Ok(vec![self.code_part(
                image,
                Rect::whole(image.size()),
                layout.canvas,
                role,
            )?]);
        };
        let code = |index| self.code_part(image, tiles.rect(index), tiles.tile, role);
        (0..tiles.count()).into_par_iter().with_max_len(1).map(code).collect()
    }

    /// An item of `size` that shows `rect` of the stored `image` in its top left corner.
    pub(super) fn code_part(
        &self,
        image: &Image,
        rect: Rect,
        size: (u32, u32),
        role: Role,
    ) -> Result<Item> {
        self.options.cancel.check()?;
        let part = cut(image, rect, size)?;
        guard(self.encoder.info().name, || self.encoder.encode(&part, role, &self.options))
    }

    pub(super) fn format(&self) -> Format {
        self.encoder.info().format
    }
}

impl Assembly {
    /// Adds what [`Coder::code`] gave, and returns the item that stands for it all.
    pub(super) fn add_coded(
        &mut self,
        items: Vec<Item>,
        layout: Layout,
        like: &Description,
    ) -> Result<ItemId> {
        let Some(tiles) = layout.grid else {
            let item = items.into_iter().next().expect("a layout without a grid has one item");
            return self.add(like.apply(item, layout.canvas)?);
        };
        let ids = items.into_iter().map(|item| self.add_tile(item, tiles, like));
        let ids = ids.collect::<Result<Vec<_>>>()?;
        self.add_grid(&ids, tiles, layout.canvas, like)
    }

    pub(super) fn add_tile(
        &mut self,
        item: Item,
        tiles: Tiles,
        like: &Description,
    ) -> Result<ItemId> {
        let mut item = like.of_tile(tiles.tile).apply(item, tiles.tile)?;
        item.hidden = true;
        self.add(item)
    }

    pub(super) fn add_grid(
        &mut self,
        ids: &[ItemId],
        tiles: Tiles,
        canvas: (u32, u32),
        like: &Description,
    ) -> Result<ItemId> {
        let ((columns, rows), (width, height)) = (tiles.counts(), canvas);
        let grid = Grid { rows: rows as u16, columns: columns as u16, width, height };
        let data =
            ItemData { placement: Placement::Idat, ..ItemData::from_bytes(grid.to_bytes()?) };
        let id = self.add(like.apply(Item::new(FourCc::GRID, data), canvas)?)?;
        ids.iter().for_each(|&tile| self.refer(FourCc::DIMG, id, tile));
        Ok(id)
    }
}

pub(super) fn round_up(size: (u32, u32), steps: (u32, u32)) -> (u32, u32) {
    (size.0.next_multiple_of(steps.0), size.1.next_multiple_of(steps.1))
}
