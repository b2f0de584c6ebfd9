//! Decides how a picture is cut into coded items, and cuts it.

use stillbox_codecs::Capabilities;

use crate::{Error, ErrorKind, Format, Image, Orientation, Plane, Rect, Result, Sample};

/// MIAF's least width and height of a tile.
const MIN_TILE: u32 = 64;
/// A `grid` counts its rows and columns in a byte each.
const MAX_TILES: u32 = 256;
/// The tile of phones, which their hardware decoders are built around.
const PHONE_TILE: u32 = 512;
/// Where the choice is ours: large enough that the seams cost next to nothing.
const LARGE_TILE: u32 = 2048;

/// Whether a still picture is one coded item or a grid of them. Firefox shows no grid.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tiling {
    /// One item wherever the codec's limits allow. A HEIC of over a megapixel gets tiles of about
    /// 512 pixels, as from a phone, and one of an odd size a grid that crops it.
    #[default]
    Auto,
    /// One item. A picture beyond the codec's limits is refused.
    Off,
    /// Tiles of this width and height, which must be even and at least 64. A picture that fits one
    /// tile gets no grid.
    Grid(u32, u32),
}

impl Tiling {
    pub(in crate::write) fn check(self) -> Result<()> {
        match self {
            Self::Grid(width, height)
                if width.min(height) < MIN_TILE || (width | height) % 2 == 1 =>
            {
                Err(Error::invalid_options(format_args!(
                    "a tile's sides must be even and at least {MIN_TILE}, not {width}x{height}"
                )))
            }
            _ => Ok(()),
        }
    }

    /// The grid for a picture of `size`, if that size calls for more than one item.
    pub(in crate::write) fn grid_for(
        self,
        size: (u32, u32),
        format: Format,
        capabilities: &Capabilities,
    ) -> Result<Option<Tiles>> {
        let fits = |size: (u32, u32)| {
            size.0.max(size.1) <= capabilities.max_item_side
                && pixels(size) <= capabilities.max_item_pixels
        };
        let tiles = match self {
            Self::Grid(width, height) if size.0 > width || size.1 > height => {
                Some(Tiles::new(size, (width, height))?)
            }
            Self::Auto if !fits(size) || format == Format::HEIC && pixels(size) > 1 << 20 => {
                Some(Tiles::usual(size, format)?)
            }
            _ => None,
        };
        let (width, height) = tiles.map_or(size, |tiles| tiles.tile);
        match fits((width, height)) {
            true => Ok(tiles),
            false => Err(Error::new(
                ErrorKind::Limit,
                format_args!("{width}x{height} is too large for one coded item of {format}"),
            )),
        }
    }
}

/// A picture's size, and that of the tiles which cover it.
#[derive(Debug, Clone, Copy)]
pub(in crate::write) struct Tiles {
    pub(super) size: (u32, u32),
    pub(super) tile: (u32, u32),
}

impl Tiles {
    pub(super) fn new(size: (u32, u32), tile: (u32, u32)) -> Result<Self> {
        Tiling::Grid(tile.0, tile.1).check()?;
        let (tiles, (width, height)) = (Self { size, tile }, size);
        match tiles.counts() {
            (1..=MAX_TILES, 1..=MAX_TILES) => Ok(tiles),
            (columns, rows) => Err(Error::unsupported(format_args!(
                "{width}x{height} needs {columns}x{rows} tiles of {}x{}, and a grid has 1 to {MAX_TILES} each way",
                tile.0, tile.1
            ))),
        }
    }

    /// Tiles near the usual size for `format`, which reach as little past the picture as they can.
    pub(super) fn usual(size: (u32, u32), format: Format) -> Result<Self> {
        let usual = if format == Format::HEIC { PHONE_TILE } else { LARGE_TILE };
        let side = |full: u32| {
            full.div_ceil(full.div_ceil(usual).clamp(1, MAX_TILES))
                .div_ceil(MIN_TILE)
                .max(1)
                .saturating_mul(MIN_TILE)
        };
        Self::new(size, (side(size.0), side(size.1)))
    }

    /// A single tile, whose grid crops it to `size`.
    pub(super) fn single(size: (u32, u32)) -> Result<Self> {
        let side = |side: u32| side.next_multiple_of(2).max(MIN_TILE);
        Self::new(size, (side(size.0), side(size.1)))
    }

    /// The columns and the rows.
    pub(super) fn counts(self) -> (u32, u32) {
        (self.size.0.div_ceil(self.tile.0), self.size.1.div_ceil(self.tile.1))
    }

    pub(super) fn count(self) -> usize {
        pixels(self.counts()) as usize
    }

    /// The part of the picture under the tile of this `index`, counted row by row.
    pub(super) fn rect(self, index: usize) -> Rect {
        let (index, columns) = (index as u32, self.counts().0);
        let (x, y) = (index % columns * self.tile.0, index / columns * self.tile.1);
        Rect {
            x,
            y,
            width: self.tile.0.min(self.size.0 - x),
            height: self.tile.1.min(self.size.1 - y),
        }
    }
}

fn pixels((width, height): (u32, u32)) -> u64 {
    u64::from(width) * u64::from(height)
}

/// The stored pixels of `image` within `rect`, with the last column and row repeated up to `size`:
/// the padding that costs a codec least.
pub(super) fn cut(image: &Image, rect: Rect, size: (u32, u32)) -> Result<Image> {
    let mut stored = image.clone();
    (stored.orientation, stored.metadata) = (Orientation::Normal, Default::default());
    let part = stored.crop(rect)?;
    if part.size() == size {
        return Ok(part);
    }
    let mut padded = match part.format().depth {
        ..=8 => pad::<u8>(&part, size),
        9..=16 => pad::<u16>(&part, size),
        _ => pad::<f32>(&part, size),
    }?;
    (padded.color, padded.light) = (part.color, part.light);
    Ok(padded)
}

fn pad<T: Sample>(image: &Image, size: (u32, u32)) -> Result<Image> {
    let factors = image.format().model.chroma().map_or((1, 1), |chroma| chroma.factors());
    let planes =
        image.planes::<T>().unwrap_or_default().iter().enumerate().map(|(index, plane)| {
            let (x, y) = if index == 0 { (1, 1) } else { factors };
            let (width, height, channels) =
                (size.0.div_ceil(x), size.1.div_ceil(y), plane.channels());
            let mut samples = Vec::with_capacity(width as usize * height as usize * channels);
            for y in 0..height {
                let row = plane.row(y.min(plane.height() - 1));
                samples.extend_from_slice(row);
                for _ in plane.width()..width {
                    samples.extend_from_slice(&row[row.len() - channels..]);
                }
            }
            Plane::new(width, height, channels, samples)
        });
    Ok(Image::new(image.format(), planes.collect::<Result<_, _>>()?)?)
}

#[test]
fn usual_tiles_cover_the_picture_closely() {
    let tiles = |size, format| Tiles::usual(size, format).map(|t| (t.tile, t.counts())).unwrap();
    assert_eq!(tiles((4032, 3024), Format::HEIC), ((512, 512), (8, 6)));
    assert_eq!(tiles((1100, 1000), Format::HEIC), ((384, 512), (3, 2)));
    assert_eq!(tiles((70_000, 3), Format::AVIF), ((2048, 64), (35, 1)));
    assert_eq!(tiles((200_000, 1), Format::HEIC), ((832, 64), (241, 1)));
}
