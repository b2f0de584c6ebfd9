//! Bands of a picture's rows: joining them, and cutting them to another height.

use std::collections::VecDeque;

use crate::plane::with_sample_type;
use crate::{Error, Image, Orientation, PixelFormat, Plane, Rect, Result};

/// A queue of a picture's stored rows, which go in and come out in bands of any height.
///
/// All bands must have one width and format, and in 4:2:0 only the last may have an odd height.
/// What comes out has no orientation and no gain map.
///
/// ```
/// use stillbox_raster::{Alpha, BandQueue, Image, Model, PixelFormat};
///
/// let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
/// let mut queue = BandQueue::default();
/// queue.push(Image::from_samples(1, 2, gray, vec![1u8, 2])?)?;
/// queue.push(Image::from_samples(1, 2, gray, vec![3u8, 4])?)?;
/// assert_eq!(queue.pop(3)?.planes::<u8>().unwrap()[0].samples(), [1, 2, 3]);
/// assert_eq!(queue.rows(), 1);
/// # Ok::<(), stillbox_raster::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct BandQueue {
    bands: VecDeque<Image>,
}

impl BandQueue {
    /// Adds rows below those that are there. Nothing is copied.
    pub fn push(&mut self, band: Image) -> Result<()> {
        if let Some(last) = self.bands.back() {
            band.check_band(last.format(), last.width())?;
            last.check_whole_chroma_rows()?;
        }
        self.bands.push_back(band.bare());
        Ok(())
    }

    /// The number of rows that are waiting.
    pub fn rows(&self) -> u32 {
        self.bands.iter().map(Image::height).fold(0, u32::saturating_add)
    }

    /// Takes the top `rows` rows. They are copied only if they came in more than one band.
    pub fn pop(&mut self, rows: u32) -> Result<Image> {
        let (waiting, step) = (self.rows(), self.bands.front().map_or(1, |b| b.chroma_factors().1));
        if rows == 0 || rows > waiting || rows < waiting && !rows.is_multiple_of(step) {
            return Err(Error::Mismatch(format!(
                "{rows} rows cannot be taken from {waiting}, in steps of {step}"
            )));
        }
        let (mut parts, mut wanted) = (Vec::new(), rows);
        while wanted > 0
            && let Some(band) = self.bands.pop_front()
        {
            let taken = wanted.min(band.height());
            if taken < band.height() {
                self.bands.push_front(band.band(taken, band.height() - taken)?);
            }
            parts.push(band.band(0, taken)?);
            wanted -= taken;
        }
        if parts.len() == 1 { Ok(parts.remove(0)) } else { Image::stacked(&parts) }
    }
}

impl Image {
    /// The stored pixels, with no orientation and no gain map.
    pub(crate) fn bare(&self) -> Self {
        let mut image = self.clone();
        (image.orientation, image.gain_map) = (Orientation::Normal, None);
        image
    }

    /// Some stored rows, bare.
    pub(crate) fn band(&self, y: u32, height: u32) -> Result<Self> {
        self.bare().crop(Rect { x: 0, y, width: self.width(), height })
    }

    /// A copy of one or more `bands` that fit each other, each below the one before.
    pub(crate) fn stacked(bands: &[Self]) -> Result<Self> {
        let first = &bands[0];
        with_sample_type!(first.format().depth, T => {
            let planes = first.typed::<T>().iter().enumerate().map(|(index, plane)| {
                let rows = bands.iter().flat_map(|band| band.typed::<T>()[index].rows());
                let rows: Vec<_> = rows.collect();
                Plane::new(plane.width(), rows.len() as u32, plane.channels(), rows.concat())
            });
            first.with_planes(first.format(), planes.collect::<Result<_>>()?)
        })
    }

    pub(crate) fn check_band(&self, format: PixelFormat, width: u32) -> Result<()> {
        if (self.format(), self.width()) == (format, width) {
            return Ok(());
        }
        Err(Error::Mismatch(format!(
            "a band is {} pixels of {} wide, not {width} of {format}",
            self.width(),
            self.format()
        )))
    }

    /// Fails if another band could not follow this one.
    pub(crate) fn check_whole_chroma_rows(&self) -> Result<()> {
        if self.height().is_multiple_of(self.chroma_factors().1) {
            return Ok(());
        }
        Err(Error::Mismatch(format!("a band of {} rows ends within 4:2:0 chroma", self.height())))
    }
}
