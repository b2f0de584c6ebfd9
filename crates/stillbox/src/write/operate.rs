//! Applies a writer's operations, in the way that suits its encoder.

use super::Writer;
use crate::ops::{Operation, Resize};
use crate::{Alpha, Chroma, Image, Model, PixelFormat, Result};

/// From this shrinking on, subsampled chroma has detail to spare for most pixels of the result.
const SHRINK_FOR_FULL_CHROMA: f64 = 1.5;

impl Writer {
    /// `image` after all operations but the first few, which are `done`, and after the rotation.
    pub(super) fn operate(&self, mut image: Image, done: usize) -> Result<Image> {
        for operation in &self.settings.operations[done..] {
            self.settings.options.cancel.check()?;
            image = match operation {
                Operation::Resize(resize) => {
                    image.apply(&Operation::Resize(self.suited(resize, image.displayed_size())?))?
                }
                _ => image.apply(operation)?,
            };
        }
        image.orientation = image.orientation.then(self.settings.rotation.unwrap_or_default());
        Ok(image)
    }

    /// The same writer, for images that [`Self::operate`] is done with.
    pub(super) fn finishing(&self) -> Self {
        let mut writer = self.clone();
        writer.settings.operations.clear();
        // That there is a rotation also decides how the file states an orientation.
        writer.settings.rotation = self.settings.rotation.map(|_| crate::Orientation::Normal);
        writer
    }

    /// `resize` for a picture of `size`. Where the encoder would keep all the chroma of RGB, a much
    /// smaller picture keeps all the chroma that subsampled planes can give it.
    pub(super) fn suited(&self, resize: &Resize, size: (u32, u32)) -> Result<Resize> {
        let rgb = PixelFormat::new(Model::Rgb, Alpha::None, 8);
        let probe = Image::from_samples(1, 1, rgb, vec![0u8; 3])?;
        let model = self.output.encoder().target(&probe, &self.settings.options).format.model;
        let shrink = f64::from(size.0) / f64::from(resize.scaled_size(size)?.0);
        let mut resize = *resize;
        resize.full_chroma |= shrink >= SHRINK_FOR_FULL_CHROMA
            && matches!(model, Model::Rgb | Model::YCbCr(Chroma::Yuv444));
        Ok(resize)
    }
}
