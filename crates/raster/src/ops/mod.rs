//! Operations on an [`Image`], as values that can be parsed, compared and applied to many images.
//!
//! All geometry is in displayed coordinates. [`Image::orientation`] stays pending, so that whoever
//! turns the pixels at last turns the small picture. Colour tags, HDR and the gain map follow.
//!
//! ```
//! use stillbox_raster::ops::{Fit, Operation, Resize, Rotation};
//! use stillbox_raster::{Alpha, Image, Model, PixelFormat};
//!
//! let rgb = PixelFormat::new(Model::Rgb, Alpha::None, 8);
//! let photo = Image::from_samples(60, 40, rgb, [200u8, 80, 40].repeat(60 * 40))?;
//! let banner = photo
//!     .apply(&Operation::Rotate(Rotation::Quarter))?
//!     .apply(&Operation::Resize(Resize::new(20, 10, Fit::Cover)))?
//!     .upright()?;
//! assert_eq!(banner.size(), (20, 10));
//! assert_eq!(banner.planes::<u8>().unwrap()[0].row(0)[..3], [200, 80, 40]);
//! # Ok::<(), stillbox_raster::Error>(())
//! ```

mod adjust;
mod backdrop;
mod background;
mod blur;
mod color_names;
mod resize;
mod words;

pub use background::Background;
pub use resize::{Resize, Resizer};
pub use words::{Filter, Fit, Flip, Gravity, Margins, Rotation};

use crate::{Error, Image, Orientation, Rect, Result};

/// One change to a picture.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Operation {
    /// Keeps this rectangle, which must lie within the picture.
    Crop(Rect),
    /// Cuts these margins off.
    Trim(Margins),
    /// Turns the picture clockwise.
    Rotate(Rotation),
    /// Mirrors the picture.
    Flip(Flip),
    /// Changes the size.
    Resize(Resize),
    /// A Gaussian blur with this standard deviation, in pixels: above 0 and up to 10,000.
    Blur(f32),
    /// An unsharp mask.
    Sharpen(Sharpen),
    /// Multiplies the signal, as CSS does: 1 changes nothing, and 0 gives black.
    Brightness(f32),
    /// Multiplies the distance from middle grey, as CSS does: 1 changes nothing.
    Contrast(f32),
    /// Multiplies the distance from grey, as CSS does: 1 changes nothing, and 0 leaves no colour.
    Saturation(f32),
    /// Raises the signal to the inverse of this power: above 1 lightens the middle tones.
    Gamma(f32),
    /// Turns every hue by this many degrees, as CSS does.
    Hue(f32),
    /// Leaves one channel, of the same luminance.
    Gray,
    /// The negative. Alpha stays.
    Invert,
    /// Lays the picture on a colour. No alpha is left, unless the colour has some.
    Flatten(Background),
}

/// An unsharp mask: the difference from a blurred copy is added to the picture.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sharpen {
    /// The blur's standard deviation, in pixels.
    pub sigma: f32,
    /// How much of the difference is added: 1 doubles the contrast of fine detail.
    pub amount: f32,
    /// Differences below this share of full scale are left alone, so that noise is not sharpened.
    pub threshold: f32,
}

impl Sharpen {
    /// With an amount of 1 and no threshold.
    pub fn new(sigma: f32) -> Self {
        Self { sigma, amount: 1.0, threshold: 0.0 }
    }

    /// Sets [`amount`](field@Self::amount).
    #[must_use]
    pub fn with_amount(self, amount: f32) -> Self {
        Self { amount, ..self }
    }

    /// Sets [`threshold`](field@Self::threshold).
    #[must_use]
    pub fn with_threshold(self, threshold: f32) -> Self {
        Self { threshold, ..self }
    }
}

/// With a sigma of 1.
impl Default for Sharpen {
    fn default() -> Self {
        Self::new(1.0)
    }
}

impl Operation {
    /// Fails with [`Error::Invalid`] if a value would be wrong for any picture.
    pub fn validate(&self) -> Result<()> {
        let sigma = |sigma: f32| match sigma {
            0.0 => Err(Error::Invalid("sigma must be above 0".into())),
            _ => check_range("sigma", sigma, 0.0, 10_000.0),
        };
        match self {
            Self::Crop(rect) if rect.width == 0 || rect.height == 0 => {
                Err(Error::Invalid(format!("a crop of {rect} holds no pixel")))
            }
            Self::Resize(resize) => resize.validate(),
            Self::Blur(value) => sigma(*value),
            Self::Sharpen(sharpen) => {
                sigma(sharpen.sigma)?;
                check_range("the amount of sharpening", sharpen.amount, 0.0, 1000.0)?;
                check_range("the threshold of sharpening", sharpen.threshold, 0.0, 1.0)
            }
            Self::Brightness(factor) => check_range("brightness", *factor, 0.0, 1000.0),
            Self::Contrast(factor) => check_range("contrast", *factor, 0.0, 1000.0),
            Self::Saturation(factor) => check_range("saturation", *factor, 0.0, 1000.0),
            Self::Gamma(gamma) => check_range("gamma", *gamma, 0.001, 1000.0),
            Self::Hue(degrees) if !degrees.is_finite() => {
                Err(Error::Invalid(format!("hue must be a number of degrees, not {degrees}")))
            }
            _ => Ok(()),
        }
    }

    /// The displayed size of the result, for a picture displayed at `size`. It fails for the same
    /// values and sizes as [`Image::apply`].
    pub fn size_after(&self, size: (u32, u32)) -> Result<(u32, u32)> {
        self.validate()?;
        match self {
            Self::Crop(rect) => match rect.check_within(size) {
                Ok(()) => Ok(rect.size()),
                Err(error) => Err(Error::Invalid(error.to_string())),
            },
            Self::Trim(margins) => margins.inner(size).map(Rect::size),
            Self::Rotate(rotation) => Ok(Orientation::from(*rotation).displayed_size(size)),
            Self::Resize(resize) => resize.size_after(size),
            _ => Ok(size),
        }
    }
}

impl Image {
    /// The picture after `operation`.
    pub fn apply(&self, operation: &Operation) -> Result<Self> {
        operation.size_after(self.displayed_size())?;
        let turned = |turn: Orientation| {
            let mut image = self.clone();
            image.orientation = self.orientation.then(turn);
            Ok(image)
        };
        match *operation {
            Operation::Crop(rect) => self.crop(rect),
            Operation::Trim(margins) => self.crop(margins.inner(self.displayed_size())?),
            Operation::Rotate(rotation) => turned(rotation.into()),
            Operation::Flip(flip) => turned(flip.into()),
            Operation::Resize(ref resize) => self.resize(resize),
            Operation::Blur(sigma) => self.blur(sigma.into()),
            Operation::Sharpen(sharpen) => self.sharpen(sharpen),
            Operation::Brightness(factor) => self.scale_signal(factor, 0.0),
            Operation::Contrast(factor) => self.scale_signal(factor, 0.5 - 0.5 * factor),
            Operation::Saturation(factor) => self.turn_colors(0.0, factor),
            Operation::Gamma(gamma) => self.adjust(&|row| row.raise(gamma.recip())),
            Operation::Hue(degrees) => self.turn_colors(degrees % 360.0, 1.0),
            Operation::Gray => self.to_gray(),
            Operation::Invert => self.scale_signal(-1.0, 1.0),
            Operation::Flatten(background) => self.flatten(background),
        }
    }
}

fn check_range(name: &str, value: f32, least: f32, most: f32) -> Result<()> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    Err(Error::Invalid(format!("{name} must be from {least} to {most}, not {value}")))
}
