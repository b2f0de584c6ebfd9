//! Joins tiles into one image as they are decoded.

use std::any::Any;
use std::sync::{Mutex, PoisonError};

use crate::plane::with_sample_type;
use crate::{Chroma, Color, Error, Image, Model, PixelFormat, Plane, Result, Sample};

/// A canvas that several threads fill with tiles, each of which can be dropped once it is placed.
#[derive(Debug)]
pub struct Mosaic {
    size: (u32, u32),
    tile_size: (u32, u32),
    /// Allocated for the first tile, which decides the format.
    canvas: Mutex<Option<Canvas>>,
}

#[derive(Debug)]
struct Canvas {
    format: PixelFormat,
    /// That of the top-left tile.
    color: Option<Color>,
    /// A `Vec<Vec<T>>`: the samples of each plane.
    planes: Box<dyn Any + Send>,
}

impl Canvas {
    fn typed<T: Sample>(&mut self) -> &mut Vec<Vec<T>> {
        self.planes.downcast_mut().expect("the sample type follows from the depth")
    }
}

impl Mosaic {
    /// A canvas of `size`, for tiles of `tile_size`. Those at the edges may reach past it.
    pub fn new(size: (u32, u32), tile_size: (u32, u32)) -> Self {
        Self { size, tile_size, canvas: Mutex::new(None) }
    }

    /// Copies in the tile at this column and row. All tiles must have one size and format.
    pub fn place(&self, tile: &Image, column: u32, row: u32) -> Result<()> {
        let (width, height) = self.tile_size;
        if tile.size() != self.tile_size {
            let (w, h) = tile.size();
            return Err(Error::Mismatch(format!("a tile is {w}x{h}, not {width}x{height}")));
        }
        // Tiles of an odd size would meet in the middle of a chroma sample.
        let (step_x, step_y) = tile.format().model.chroma().map_or((1, 1), Chroma::factors);
        let splits = |tile: u32, full: u32, step: u32| !tile.is_multiple_of(step) && tile < full;
        if splits(width, self.size.0, step_x) || splits(height, self.size.1, step_y) {
            let full = PixelFormat { model: Model::YCbCr(Chroma::Yuv444), ..tile.format() };
            return self.place(&tile.convert(full)?, column, row);
        }
        let origin = (column.saturating_mul(width), row.saturating_mul(height));
        with_sample_type!(tile.format().depth, T => self.copy::<T>(tile, origin))
    }

    fn copy<T: Sample>(&self, tile: &Image, (x, y): (u32, u32)) -> Result<()> {
        let (format, shapes) = (tile.format(), tile.format().plane_shapes());
        let mut canvas = self.canvas.lock().unwrap_or_else(PoisonError::into_inner);
        let canvas = canvas.get_or_insert_with(|| {
            let planes = shapes.iter().map(|shape| {
                let (width, height) = shape.size(self.size.0, self.size.1);
                vec![T::default(); width as usize * height as usize * shape.channels]
            });
            Canvas { format, color: None, planes: Box::new(planes.collect::<Vec<_>>()) }
        });
        if canvas.format != format {
            return Err(Error::Mismatch(format!("tiles are both {} and {format}", canvas.format)));
        }
        if (x, y) == (0, 0) {
            canvas.color = Some(tile.color.clone());
        }
        if x >= self.size.0 {
            return Ok(());
        }
        for ((samples, plane), shape) in
            canvas.typed::<T>().iter_mut().zip(tile.typed()).zip(shapes)
        {
            let (x, y) = shape.size(x, y);
            let stride = shape.size(self.size.0, self.size.1).0 as usize * shape.channels;
            for (out, row) in samples.chunks_exact_mut(stride).skip(y as usize).zip(plane.rows()) {
                let out = &mut out[x as usize * shape.channels..];
                let length = out.len().min(row.len());
                out[..length].copy_from_slice(&row[..length]);
            }
        }
        Ok(())
    }

    /// The whole image, with the colour of its top-left tile.
    pub fn finish(self) -> Result<Image> {
        let canvas = self.canvas.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut canvas = canvas.ok_or_else(|| Error::Mismatch("there are no tiles".into()))?;
        let format = canvas.format;
        let mut image = with_sample_type!(format.depth, T => {
            let planes = canvas.typed::<T>().drain(..).zip(format.plane_shapes());
            let planes = planes.map(|(samples, shape)| {
                let (width, height) = shape.size(self.size.0, self.size.1);
                Plane::new(width, height, shape.channels, samples)
            });
            Image::new(format, planes.collect::<Result<_>>()?)?
        });
        image.color = canvas.color.unwrap_or(image.color);
        Ok(image)
    }
}

#[test]
fn edge_tiles_are_trimmed_and_odd_ones_out_refused() {
    let tile = |depth, value: u16| {
        let format = PixelFormat::new(Model::Gray, crate::Alpha::None, depth);
        Image::from_samples(2, 2, format, vec![value; 4]).unwrap()
    };
    let mosaic = Mosaic::new((3, 3), (2, 2));
    for index in [3, 0, 2, 1] {
        mosaic.place(&tile(10, index as u16), index % 2, index / 2).unwrap();
    }
    assert!(mosaic.place(&tile(12, 0), 0, 0).is_err());
    let image = mosaic.finish().unwrap();
    assert_eq!(image.typed::<u16>()[0].samples(), [0, 0, 1, 0, 0, 1, 2, 2, 3]);
}
