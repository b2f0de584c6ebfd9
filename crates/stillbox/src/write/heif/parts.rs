//! A picture that comes a tile or a few rows at a time, and is never held whole.

use rayon::prelude::*;
use stillbox_codecs::Role;
use stillbox_container::{Item, ItemId};
use stillbox_raster::BandQueue;

use super::Collection;
use super::describe::{self, Description};
use super::tiling::{Tiles, Tiling};
use crate::write::prepare::Turning;
use crate::{Alpha, Error, Image, Light, Metadata, Orientation, Rect, Result};

/// Takes the tiles of one image, in any order. See [`Collection::add_tiles`].
///
/// All must have one format and colour. The first gives the image its orientation and metadata, and
/// none can have a gain map. Dropping it leaves the collection without the image.
#[must_use = "the image is not added without `finish`"]
pub struct TileWriter<'c> {
    collection: &'c mut Collection,
    tiles: Tiles,
    /// Of each tile: its colour once it has come, and its alpha if that hides anything.
    coded: Vec<(Option<Item>, Option<Item>)>,
    whole: Option<Whole>,
}

/// What the parts have said of the whole image.
struct Whole {
    color: Description,
    canvas: (u32, u32),
    metadata: Metadata,
    /// The first alpha that came, and its kind.
    alpha: Option<(Description, Alpha)>,
}

/// Takes the rows of one image, from the top. See [`Collection::add_rows`].
///
/// It holds one row of tiles. What [`TileWriter`] says of tiles holds for its bands.
#[must_use = "the image is not added without `finish`"]
pub struct RowWriter<'c> {
    grid: TileWriter<'c>,
    waiting: BandQueue,
    /// The rows that have been encoded.
    done: u32,
    /// Those of the first band.
    first: Option<(Orientation, Metadata)>,
}

impl Collection {
    /// Starts an image of the stored `size` as a grid with tiles of `tile_size`, whose sides must be
    /// even and at least 64. The writer must have no operations.
    pub fn add_tiles(&mut self, size: (u32, u32), tile_size: (u32, u32)) -> Result<TileWriter<'_>> {
        self.start_grid(Tiles::new(size, tile_size)?)
    }

    /// Starts an image of the stored `size` whose rows come in bands. It becomes a grid, with the
    /// writer's tile size if it has one. The writer must have no operations.
    ///
    /// ```
    /// use stillbox::{Alpha, Image, Model, PixelFormat, Reader, Tiling, Writer};
    ///
    /// let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
    /// let mut file = Writer::builder().tiling(Tiling::Grid(64, 64)).build()?.collection()?;
    /// let mut rows = file.add_rows((100, 200))?;
    /// for y in 0..200u8 {
    ///     rows.push(&Image::from_samples(100, 1, gray, vec![y; 100])?)?;
    /// }
    /// rows.finish()?;
    /// let mut avif = Vec::new();
    /// file.finish(&mut avif)?;
    /// assert_eq!(Reader::parse(&avif)?.decode()?.size(), (100, 200));
    /// # Ok::<(), stillbox::Error>(())
    /// ```
    pub fn add_rows(&mut self, size: (u32, u32)) -> Result<RowWriter<'_>> {
        let tiles = match self.coder.tiling {
            Tiling::Grid(width, height) => Tiles::new(size, (width, height))?,
            _ => Tiles::usual(size, self.coder.format())?,
        };
        let grid = self.start_grid(tiles)?;
        Ok(RowWriter { grid, waiting: BandQueue::default(), done: 0, first: None })
    }

    fn start_grid(&mut self, tiles: Tiles) -> Result<TileWriter<'_>> {
        self.writer.check_room(self.images.len())?;
        let settings = &self.writer.settings;
        if !settings.operations.is_empty() || settings.thumbnail.is_some() {
            return Err(Error::invalid_options(
                "an image that comes in parts can have no operations and no automatic thumbnail",
            ));
        }
        if settings.tiling == Tiling::Off {
            return Err(Error::invalid_options("an image that comes in parts needs a grid"));
        }
        Ok(TileWriter {
            collection: self,
            tiles,
            coded: vec![(None, None); tiles.count()],
            whole: None,
        })
    }
}

impl TileWriter<'_> {
    /// The number of columns and rows.
    pub fn counts(&self) -> (u32, u32) {
        self.tiles.counts()
    }

    /// Encodes the tile at this place. One at the right or the bottom may end where the image does.
    pub fn push(&mut self, column: u32, row: u32, tile: &Image) -> Result<()> {
        let refuse = |what| Err(Error::invalid_options(format_args!("tile {column},{row} {what}")));
        let (columns, rows) = self.counts();
        if column >= columns || row >= rows {
            return refuse(format!("is outside the {columns}x{rows} grid"));
        }
        let index = (row * columns + column) as usize;
        let (width, height) = self.tiles.rect(index).size();
        if tile.size() != (width, height) && tile.size() != self.tiles.tile {
            return refuse(format!("is {}x{}, not {width}x{height}", tile.width(), tile.height()));
        }
        if self.coded[index].0.is_some() {
            return refuse("has come before".into());
        }
        self.code(tile, index..index + 1)
    }

    /// Adds the image to the collection. Fails if a tile is missing.
    pub fn finish(self) -> Result<ItemId> {
        let Self { collection, tiles, coded, whole } = self;
        let (colors, alphas): (Vec<_>, Vec<_>) = coded.into_iter().unzip();
        let missing = colors.iter().filter(|tile| tile.is_none()).count();
        let Some(Whole { color, canvas, mut metadata, alpha }) = whole.filter(|_| missing == 0)
        else {
            return Err(Error::invalid_options(format_args!(
                "{missing} of {} tiles are missing",
                tiles.count()
            )));
        };
        let Collection { writer, coder, file, report, images, .. } = collection;
        let mut add_grid = |items: Vec<Item>, like: &Description| {
            let ids = items.into_iter().map(|item| file.add_tile(item, tiles, like));
            let ids = ids.collect::<Result<Vec<_>>>()?;
            file.add_grid(&ids, tiles, canvas, like)
        };
        let alpha = alpha.map(|(like, kind)| -> Result<_> {
            let opaque = describe::opaque(like.format, (1, 1))?;
            let opaque = coder.code_part(&opaque, Rect::whole((1, 1)), tiles.tile, Role::Alpha)?;
            let items = alphas.into_iter().map(|tile| tile.unwrap_or_else(|| opaque.clone()));
            let like = Description { size: tiles.size, orientation: color.orientation, ..like };
            Ok((add_grid(items.collect(), &like)?, kind))
        });
        let alpha = alpha.transpose()?;
        let id = add_grid(colors.into_iter().flatten().collect(), &color)?;
        alpha.into_iter().for_each(|(alpha, kind)| file.attach_alpha(id, alpha, kind));
        writer.preparation(report).fit_metadata(&mut metadata, color.displayed_size());
        describe::add_metadata(&mut file.container.meta, &metadata, Some(id));
        images.push((id, color));
        Ok(id)
    }

    /// Encodes the tiles at `indices`, which lie side by side in `part`.
    fn code(&mut self, part: &Image, indices: std::ops::Range<usize>) -> Result<()> {
        let (Collection { writer, coder, file, report, .. }, tiles) =
            (&mut *self.collection, self.tiles);
        let mut bare = part.clone();
        let metadata = std::mem::take(&mut bare.metadata);
        let mut preparation = writer.preparation(report);
        (preparation.turning, preparation.capabilities.gain_map) = (Turning::Never, false);
        let prepared = preparation.apply(&bare)?;
        let (color, alpha) = describe::split(&prepared)?;
        let (color, layout) = coder.fit_to_grid(&color, tiles, Role::Picture)?;

        let orientation = part.orientation.then(writer.settings.rotation.unwrap_or_default());
        let whole = self.whole.get_or_insert_with(|| Whole {
            color: Description { size: tiles.size, orientation, ..Description::of(&color) },
            canvas: layout.canvas,
            metadata,
            alpha: None,
        });
        if (whole.color.format, whole.color.color.as_ref()) != (color.format(), Some(&color.color))
        {
            return Err(Error::invalid_options("the parts of an image differ in format or colour"));
        }
        // Light that was measured on one part says nothing of the whole.
        if whole.color.light != color.light {
            whole.color.light = Light::default();
        }
        if let Some(alpha) = &alpha {
            whole.alpha.get_or_insert((Description::of_alpha(alpha), prepared.format().alpha));
        }

        let corner = tiles.rect(indices.start);
        let coded = indices.clone().into_par_iter().with_max_len(1).map(|index| {
            let rect = tiles.rect(index);
            let rect = Rect { x: rect.x - corner.x, y: 0, ..rect };
            let code = |image, role| coder.code_part(image, rect, tiles.tile, role);
            Ok((
                code(&color, Role::Picture)?,
                alpha.as_ref().map(|alpha| code(alpha, Role::Alpha)).transpose()?,
            ))
        });
        for (index, (color, alpha)) in indices.zip(coded.collect::<Result<Vec<_>>>()?) {
            self.coded[index] =
                (Some(file.stow(color)?), alpha.map(|alpha| file.stow(alpha)).transpose()?);
        }
        Ok(())
    }
}

impl RowWriter<'_> {
    /// Takes the next rows, of the image's full width. In 4:2:0, only the last band may be odd.
    pub fn push(&mut self, band: &Image) -> Result<()> {
        let (Tiles { size: (width, height), tile }, columns) =
            (self.grid.tiles, self.grid.counts().0);
        let left = height - self.done - self.waiting.rows();
        if band.width() != width || band.height() > left {
            return Err(Error::invalid_options(format_args!(
                "a band of {}x{} does not fit the {width}x{left} that is left",
                band.width(),
                band.height()
            )));
        }
        if band.gain_map.is_some() {
            let Collection { writer, report, .. } = &mut *self.grid.collection;
            writer.preparation(report).warn_of_lost_gain_map();
        }
        let first = self.first.get_or_insert_with(|| (band.orientation, band.metadata.clone()));
        self.waiting.push(band.clone()).map_err(Error::invalid_options)?;
        while self.done < height && self.waiting.rows() >= tile.1.min(height - self.done) {
            let mut strip = self.waiting.pop(tile.1.min(height - self.done))?;
            (strip.orientation, strip.metadata) = (first.0, std::mem::take(&mut first.1));
            let start = (self.done / tile.1 * columns) as usize;
            self.done += strip.height();
            self.grid.code(&strip, start..start + columns as usize)?;
        }
        Ok(())
    }

    /// Adds the image to the collection. Fails if rows are missing.
    pub fn finish(self) -> Result<ItemId> {
        let (given, height) = (self.done + self.waiting.rows(), self.grid.tiles.size.1);
        if given < height {
            return Err(Error::invalid_options(format_args!(
                "only {given} of {height} rows have come"
            )));
        }
        self.grid.finish()
    }
}
