//! Conversion to sRGB, for outputs that cannot say what their colour space is.

use stillbox_color::Cicp;
use stillbox_color::icc::{self, Space, ToSrgb};

use crate::{Alpha, Error, Image, Model, PixelFormat, Plane, Result};

impl Image {
    /// The picture as 16-bit sRGB, through its profile or else its code points. Colours outside
    /// sRGB, and light above SDR white, are clipped.
    pub fn to_srgb(&self) -> Result<Self> {
        let alpha = Alpha::straight_if(self.format().has_alpha());
        let format = PixelFormat::new(Model::Rgb, alpha, 16);
        let profile = match &self.color.icc {
            Some(profile) => Some(profile.to_vec()),
            None if self.color.cicp.looks_like_srgb() => None,
            None => Some(icc::from_cicp(self.color.cicp, Space::Rgb)?),
        };
        let mut image = match profile {
            None => self.convert(format)?,
            Some(profile) => {
                let model = match (icc::space(&profile), self.format().model) {
                    (Some(Space::Cmyk), Model::Cmyk) => Model::Cmyk,
                    (Some(Space::Gray), model) if model.is_gray() => Model::Gray,
                    (Some(Space::Rgb), _) => Model::Rgb,
                    (_, model) => {
                        return Err(Error::Mismatch(format!("the ICC profile is not for {model}")));
                    }
                };
                let transform = ToSrgb::new(&profile, alpha != Alpha::None)?;
                let source = self.convert(PixelFormat { model, ..format })?;
                let plane = Plane::from_rows(self.size(), format.channels(), |y, out| {
                    Ok(transform.convert(source.typed::<u16>()[0].row(y), out)?)
                })?;
                self.with_planes(format, vec![plane])?
            }
        };
        image.color = Cicp::SRGB.into();
        Ok(image)
    }
}
