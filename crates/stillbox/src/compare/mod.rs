//! How far one picture is from another: SSIMULACRA2, Butteraugli and PSNR.
//!
//! Pictures are compared as they are shown, upright and each in its own colour space:
//!
//! | picture | is taken as |
//! | --- | --- |
//! | YCbCr | RGB of 8 bits if it has 8, and else of 16 |
//! | wide gamut | its own colours: SSIMULACRA2 and Butteraugli clip none to sRGB |
//! | against an SDR reference | on an SDR display: gain maps are not applied, and HDR is tone-mapped |
//! | against a PQ, HLG or linear float reference | all its light, with any gain map applied in full |
//! | transparent | laid on dark grey, and on light grey; the worse result counts |
//!
//! ```
//! use stillbox::compare::Reference;
//! use stillbox::{Alpha, Image, Model, PixelFormat};
//!
//! let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
//! let original = Image::from_samples(16, 16, gray, vec![100u8; 256])?;
//! let brighter = Image::from_samples(16, 16, gray, vec![101u8; 256])?;
//! let reference = Reference::new(&original)?;
//! assert_eq!(reference.ssimulacra2(&original)?, 100.0);
//! assert_eq!(reference.psnr(&brighter)?.round(), 48.0);
//! assert_eq!(reference.butteraugli(&brighter)?.heat_map()?.size(), (16, 16));
//! # Ok::<(), stillbox::Error>(())
//! ```

mod butteraugli;
mod psnr;
mod ssimulacra2;
mod viewing;

use std::fmt;
use std::sync::OnceLock;

pub use self::butteraugli::Butteraugli;
use self::viewing::{BACKDROPS, View};
use crate::{Error, Image, Result};

/// The picture that candidates are held against.
///
/// What a metric needs of it is computed when that metric is first asked for, and then kept.
/// Every metric fails, with [`ErrorKind::InvalidOptions`](crate::ErrorKind::InvalidOptions), for a
/// candidate of another displayed size.
pub struct Reference {
    view: View,
    ssimulacra2: Prepared<ssimulacra2::Prepared>,
    butteraugli: Prepared<butteraugli::Prepared>,
}

/// What a metric keeps of the reference on each backdrop.
type Prepared<T> = [OnceLock<T>; BACKDROPS.len()];

impl Reference {
    /// Takes the original picture.
    pub fn new(image: &Image) -> Result<Self> {
        let view = View::new(image, image.is_hdr())?;
        Ok(Self { view, ssimulacra2: Prepared::default(), butteraugli: Prepared::default() })
    }

    /// The displayed size, which candidates must have too.
    pub fn size(&self) -> (u32, u32) {
        self.view.size()
    }

    /// 100 for the same picture. About 90 cannot be told from it, 70 is high quality and 50 medium;
    /// there is no least score.
    pub fn ssimulacra2(&self, candidate: &Image) -> Result<f64> {
        let scores = self.on_each_backdrop(candidate, |own, candidate, backdrop| {
            let prepare = || ssimulacra2::Prepared::new(self.view.light(own)?);
            cached(&self.ssimulacra2[own], prepare)?.score(&candidate.light(backdrop)?)
        })?;
        Ok(scores.into_iter().fold(f64::INFINITY, f64::min))
    }

    /// The Butteraugli distance, at each pixel and over all.
    pub fn butteraugli(&self, candidate: &Image) -> Result<Butteraugli> {
        let mut results = self.on_each_backdrop(candidate, |own, candidate, backdrop| {
            let prepare = || butteraugli::Prepared::new(&self.view.light(own)?, self.view.is_hdr);
            cached(&self.butteraugli[own], prepare)?.compare(&candidate.light(backdrop)?)
        })?;
        results.sort_by(|a, b| b.distance().total_cmp(&a.distance()));
        Ok(results.swap_remove(0))
    }

    /// The peak signal-to-noise ratio in decibels, over red, green and blue in the reference's colour
    /// space, or in BT.2100 PQ if that is HDR. It is infinite for the same picture.
    pub fn psnr(&self, candidate: &Image) -> Result<f64> {
        let color = self.view.signal_color();
        let ratios = self.on_each_backdrop(candidate, |own, candidate, backdrop| {
            Ok(psnr::between(&self.view.signal(own, &color)?, &candidate.signal(backdrop, &color)?))
        })?;
        Ok(ratios.into_iter().fold(f64::INFINITY, f64::min))
    }

    /// One result if both pictures are opaque, and else one for each backdrop. `measure` gets the
    /// reference's backdrop, the candidate, and the candidate's backdrop.
    fn on_each_backdrop<T>(
        &self,
        candidate: &Image,
        measure: impl Fn(usize, &View, usize) -> Result<T>,
    ) -> Result<Vec<T>> {
        let ((width, height), (w, h)) = (self.size(), candidate.displayed_size());
        if (width, height) != (w, h) {
            return Err(Error::invalid_options(format_args!(
                "the pictures differ in size: {width}x{height} and {w}x{h}"
            )));
        }
        let candidate = View::new(candidate, self.view.is_hdr)?;
        let own = self.view.backdrops();
        let backdrops = 0..own.max(candidate.backdrops());
        backdrops.map(|backdrop| measure(backdrop % own, &candidate, backdrop)).collect()
    }
}

impl fmt::Debug for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reference").field("size", &self.size()).finish_non_exhaustive()
    }
}

/// `make` runs outside the lock: a rayon thread that waits in it may take up another comparison,
/// which would wait for the lock for ever.
fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}
