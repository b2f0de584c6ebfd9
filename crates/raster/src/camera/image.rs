//! Frames as images, and back. A layout that an image does not have travels as a field.

use stillbox_color::Range;

use super::{AnyFrame, Frame, Layout, Pattern};
use crate::fields::Fields;
use crate::plane::with_sample_type;
use crate::{Alpha, Error, Image, Model, Orientation, PixelFormat, Plane, Result, Sample};

/// The field that makes a grey image a mosaic. It holds the name of a [`Pattern`], as in FITS.
pub const PATTERN_KEY: &str = "BAYERPAT";
/// The field that makes each run of so many pixels of a grey image one pixel of custom channels.
pub const CHANNELS_KEY: &str = "STILLBOX CHANNELS";

impl<T: Sample> Frame<'_, T> {
    /// The frame as an image, of unknown colour, that can be written in any format. Only a borrowed
    /// frame is copied.
    ///
    /// A mosaic becomes grey, with [`PATTERN_KEY`]. Custom channels become the neighbouring pixels of
    /// a grey image that is so many times as wide, with [`CHANNELS_KEY`]. Write both losslessly.
    pub fn into_image(self) -> Result<Image> {
        let (layout, depth, mut plane) = (self.layout(), self.depth(), self.to_plane());
        let mut fields = self.fields;
        match layout {
            Layout::Gray | Layout::Rgb => {}
            Layout::Bayer(pattern) => fields.insert(PATTERN_KEY, pattern.to_string())?,
            Layout::Custom(channels) => {
                fields.insert(CHANNELS_KEY, channels)?;
                plane = regroup(plane, 1)?;
            }
        }
        let model = if layout == Layout::Rgb { Model::Rgb } else { Model::Gray };
        let mut image = Image::new(PixelFormat::new(model, Alpha::None, depth), vec![plane])?;
        image.metadata.fields = fields;
        Ok(image)
    }

    /// The picture as it is displayed, with its fields. Fails unless `T` is the type for its depth;
    /// an [`AnyFrame`] takes any.
    ///
    /// Nothing is copied, unless it must be turned, or changed from YCbCr to RGB. What
    /// [`Self::into_image`] did is undone. CMYK and images with alpha give custom channels.
    pub fn from_image(image: &Image) -> Result<Self> {
        let own = image.format();
        let (mut layout, model) = match own.model {
            Model::Cmyk => (Layout::Custom(4), Model::Cmyk),
            model if model.is_gray() => (Layout::Gray, Model::Gray),
            _ => (Layout::Rgb, Model::Rgb),
        };
        let depth = match own.model.chroma() {
            Some(_) => image.color.cicp.matrix.rgb_depth(own.depth).max(8),
            None => own.depth,
        };
        super::frame::check_depth::<T>(depth)?;
        let format = PixelFormat { model, depth, ..own };
        let mut fields = image.metadata.fields.clone();
        if format.has_alpha() {
            layout = Layout::Custom(format.channels() as u8);
        } else if layout == Layout::Gray {
            layout = take_layout(&mut fields, image)?;
        }

        let mut image = image.clone();
        image.gain_map = None;
        // A plane of full-range luma is grey already.
        let is_luma = format.channels() == 1 && image.color.cicp.range == Range::Full;
        let image = if is_luma && depth == own.depth { image } else { image.convert(format)? };
        let plane = regroup(image.upright()?.typed::<T>()[0].clone(), layout.channels())?;
        let mut frame = Self::from_plane(layout, plane)?.with_depth(depth)?;
        frame.fields = fields;
        Ok(frame)
    }
}

impl AnyFrame {
    /// See [`Frame::from_image`].
    pub fn from_image(image: &Image) -> Result<Self> {
        let PixelFormat { model, depth, .. } = image.format();
        let depth = model.chroma().map_or(depth, |_| image.color.cicp.matrix.rgb_depth(depth));
        with_sample_type!(depth, T => Frame::<T>::from_image(image).map(Self::from))
    }
}

/// The layout of a grey `image` once it is upright. The field that states it is taken out.
fn take_layout(fields: &mut Fields, image: &Image) -> Result<Layout> {
    if let Some(field) = fields.remove(CHANNELS_KEY) {
        let fits = |&channels: &u8| image.width().is_multiple_of(channels.into());
        return match field.value().as_integer().filter(fits) {
            Some(channels) if image.orientation == Orientation::Normal => {
                Ok(Layout::Custom(channels))
            }
            _ => Err(Error::Mismatch(format!(
                "the image held {} channels, and has since been turned, cropped or resized",
                field.value()
            ))),
        };
    }
    let Some(pattern) = Pattern::stated_in(fields) else { return Ok(Layout::Gray) };
    fields.remove(PATTERN_KEY);
    Ok(Layout::Bayer(pattern.turned(image.orientation, image.size())))
}

impl Pattern {
    /// The pattern that [`PATTERN_KEY`] names, if it is one of the four.
    pub fn stated_in(fields: &Fields) -> Option<Self> {
        fields.get(PATTERN_KEY)?.as_str()?.parse().ok()
    }

    /// Keeps [`PATTERN_KEY`] true of pixels that have moved: any pattern that it names is replaced
    /// by what `change` makes of it.
    pub fn restate(fields: &mut Fields, change: impl FnOnce(Self) -> Self) {
        if let Some(pattern) = Self::stated_in(fields) {
            fields.insert(PATTERN_KEY, change(pattern).to_string()).expect("both are short");
        }
    }
}

/// The same samples, with so many `channels` to a pixel.
fn regroup<T: Sample>(plane: Plane<T>, channels: usize) -> Result<Plane<T>> {
    struct Samples<T>(Plane<T>);

    impl<T: Sample> AsRef<[T]> for Samples<T> {
        fn as_ref(&self) -> &[T] {
            self.0.samples()
        }
    }

    if plane.channels() == channels {
        return Ok(plane);
    }
    let width = u32::try_from(plane.row(0).len() / channels)
        .map_err(|_| Error::Unsupported(format!("{plane:?} is too wide for an image")))?;
    Plane::with_stride(width, plane.height(), channels, plane.stride(), Samples(plane))
}
