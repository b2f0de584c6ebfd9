//! Resizing a picture that arrives in bands.

use std::fmt;
use std::sync::Arc;

use super::{Layout, Resize};
use crate::ops::Filter;
use crate::resample::{Axis, Kernel, Mixing, Resampling, Window};
use crate::{Chroma, Error, GainMap, Image, Orientation, PixelFormat, Result};

/// Resizes a picture from its bands, to the same pixels as [`Image::apply`] gives.
///
/// No band is kept: each is added to the rows of the result that it touches. So the memory needed
/// is the result and a few rows, however large the source is.
///
/// ```
/// use stillbox_raster::ops::{Fit, Resize, Resizer};
/// use stillbox_raster::{Alpha, Image, Model, Orientation, PixelFormat};
///
/// let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
/// let resize = Resize::new(10, None, Fit::ScaleDown);
/// let mut resizer = Resizer::new((100, 80), gray, Orientation::Normal, &resize)?;
/// for _ in 0..5 {
///     resizer.push(&Image::from_samples(100, 16, gray, vec![7u8; 1600])?)?;
/// }
/// assert_eq!(resizer.finish(None)?.planes::<u8>().unwrap()[0].samples(), [7; 80]);
/// # Ok::<(), stillbox_raster::Error>(())
/// ```
pub struct Resizer {
    size: (u32, u32),
    format: PixelFormat,
    orientation: Orientation,
    resize: Resize,
    /// In stored coordinates.
    layout: Layout,
    /// The rows that have come.
    rows: u32,
    /// Made for the first band, which says what the samples mean.
    resampling: Option<Resampling>,
}

impl Resizer {
    /// For a source that is stored at `size`, and shown with `orientation`.
    pub fn new(
        size: (u32, u32),
        format: PixelFormat,
        orientation: Orientation,
        resize: &Resize,
    ) -> Result<Self> {
        let layout = Layout::new(resize, orientation.displayed_size(size))?;
        let layout = layout.stored(orientation, size);
        Ok(Self { size, format, orientation, resize: *resize, layout, rows: 0, resampling: None })
    }

    /// Takes the next stored rows from the top, at the source's full width. A band of 4:2:0 must have
    /// an even height, unless it is the last.
    ///
    /// The result takes its colour, light and metadata from the first band. A band's own
    /// orientation and gain map do not count.
    pub fn push(&mut self, band: &Image) -> Result<()> {
        band.check_band(self.format, self.size.0)?;
        let (height, left) = (band.height(), self.size.1 - self.rows);
        if height > left {
            return Err(Error::Mismatch(format!("a band has {height} rows, but {left} are left")));
        }
        if height < left {
            band.check_whole_chroma_rows()?;
        }
        let resampling = match self.resampling.take() {
            Some(resampling) => resampling,
            None => self.start(band)?,
        };
        self.resampling.insert(resampling).push(band)?;
        self.rows += height;
        Ok(())
    }

    /// The result, with the source's orientation still pending. `gain_map` is the whole source's,
    /// and is cropped, resized and padded to match.
    pub fn finish(mut self, gain_map: Option<&GainMap>) -> Result<Image> {
        let Some(resampling) = self.resampling.take().filter(|_| self.rows == self.size.1) else {
            return Err(Error::Mismatch(format!(
                "only {} of {} rows came",
                self.rows, self.size.1
            )));
        };
        let Layout { window, canvas, place } = self.layout;
        let mut image = resampling.finish()?;
        if self.first_step().is_some() {
            let rest = Window::whole(image.size(), window.size());
            image = image.resample(rest, Kernel::Filter(self.resize.filter), self.mixing())?;
        }
        image.orientation = self.orientation;
        image.gain_map = gain_map.map(|map| self.resize_map(map)).transpose()?;
        if self.layout.pads() {
            image.pad(canvas, place, self.resize.background)
        } else {
            Ok(image)
        }
    }

    fn start(&self, band: &Image) -> Result<Resampling> {
        let (window, filter) = match self.first_step() {
            Some(window) => (window, Filter::Box),
            // Only chroma can fall between samples.
            None if self.layout.window.is_unscaled() => (self.layout.window, Filter::Triangle),
            None => (self.layout.window, self.resize.filter),
        };
        Resampling::new(band, self.size, window, Kernel::Filter(filter), self.mixing())
    }

    fn mixing(&self) -> Mixing {
        let Layout { window, canvas, place } = self.layout;
        let factors = self.format.model.chroma().map_or((1, 1), Chroma::factors);
        let shrinks = window.x.step > 1.0 || window.y.step > 1.0;
        let copies = window.is_unscaled() || self.resize.filter == Filter::Nearest;
        Mixing {
            by_alpha: !copies,
            linear_light: self.resize.linear_light && !copies,
            full_chroma: self.resize.full_chroma && shrinks || !place.is_aligned(factors, canvas),
        }
    }

    /// The window at twice its size, if a thumbnail gains by going there first.
    fn first_step(&self) -> Option<Window> {
        let Window { x, y } = self.layout.window;
        let gains = x.step.min(y.step) >= 4.0
            && !matches!(self.resize.filter, Filter::Box | Filter::Nearest);
        (self.resize.thumbnail && gains)
            .then(|| Window { x: x.with_count(2 * x.count), y: y.with_count(2 * y.count) })
    }

    /// A map is never enlarged, nor left finer than its base. One that was coarser than half its
    /// base keeps what it can up to half, for its blur would show as halos in a small picture.
    fn resize_map(&self, map: &GainMap) -> Result<Arc<GainMap>> {
        let axis = |axis: Axis, map: u32, base: u32| {
            let density = f64::from(map) / f64::from(base);
            let axis = Axis { origin: axis.origin * density, step: axis.step * density, ..axis };
            let count = axis.extent().min(f64::from(axis.count) * density.clamp(0.5, 1.0));
            axis.with_count((count.round() as u32).max(1))
        };
        let window = Window {
            x: axis(self.layout.window.x, map.image.width(), self.size.0),
            y: axis(self.layout.window.y, map.image.height(), self.size.1),
        };
        Ok(map.with_image(map.image.resample(window, Kernel::TRIANGLE, Mixing::default())?))
    }
}

impl fmt::Debug for Resizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Resizer({} of {} rows, {:?})", self.rows, self.size.1, self.resize)
    }
}
