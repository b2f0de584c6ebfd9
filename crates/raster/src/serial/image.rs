//! Images, with their colour, light and gain map.

use std::borrow::Cow;
use std::sync::Arc;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use stillbox_color::{Cicp, Range};

use super::samples::{Rows, Samples};
use super::{Float, Version};
use crate::plane::with_sample_type;
use crate::{
    Alpha, Chroma, Color, ContentLight, Error, GainChannel, GainMap, GainMapMetadata, Image, Light,
    Mastering, Metadata, Model, Orientation, PixelFormat, Plane,
};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Image")]
struct ImageForm<'a> {
    version: Version,
    picture: PictureForm<'a>,
    gain_map: Option<GainMapForm<'a>>,
}

impl Serialize for Image {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let gain_map = self.gain_map.as_deref().map(GainMapForm::new);
        ImageForm { version: Version, picture: PictureForm::new(self), gain_map }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Image {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let ImageForm { picture, gain_map, .. } = ImageForm::deserialize(deserializer)?;
        let mut image = picture.into_image().map_err(D::Error::custom)?;
        let map = gain_map.map(GainMapForm::into_map).transpose();
        let map = map.map_err(|error| D::Error::custom(format_args!("gain map: {error}")))?;
        image.gain_map = map.map(Arc::new);
        Ok(image)
    }
}

/// An image without its gain map. A map's own picture is one too, so that data cannot nest.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Picture")]
struct PictureForm<'a> {
    width: u32,
    height: u32,
    #[serde(with = "ModelForm")]
    model: Model,
    #[serde(with = "AlphaForm")]
    alpha: Alpha,
    depth: u8,
    color: ColorForm<'a>,
    /// Exif's number.
    orientation: u8,
    light: LightForm,
    metadata: Cow<'a, Metadata>,
    planes: Vec<Samples<'a>>,
}

impl<'a> PictureForm<'a> {
    fn new(image: &'a Image) -> Self {
        let PixelFormat { model, alpha, depth } = image.format();
        let planes = with_sample_type!(depth, T => {
            let planes = image.typed::<T>().iter();
            planes.map(|p| Samples::new(p.samples(), p.row(0).len(), p.stride())).collect()
        });
        Self {
            width: image.width(),
            height: image.height(),
            model,
            alpha,
            depth,
            color: ColorForm::new(&image.color),
            orientation: image.orientation.to_exif(),
            light: image.light.into(),
            metadata: Cow::Borrowed(&image.metadata),
            planes,
        }
    }

    fn into_image(self) -> crate::Result<Image> {
        let format = PixelFormat::new(self.model, self.alpha, self.depth);
        let (shapes, found) = (format.plane_shapes(), self.planes.len());
        if found != shapes.len() {
            return Err(Error::Mismatch(format!(
                "{format} has {} planes, not {found}",
                shapes.len()
            )));
        }
        let mut image = with_sample_type!(format.depth, T => {
            let planes = self.planes.into_iter().zip(shapes).map(|(samples, shape)| {
                let (width, height) = shape.size(self.width, self.height);
                let samples = samples.into_vec::<T>(format.depth)?;
                let needed = u128::from(width) * u128::from(height) * shape.channels as u128;
                if samples.len() as u128 != needed {
                    let found = samples.len();
                    return Err(Error::Mismatch(format!(
                        "a plane of {width}x{height} has {needed} samples, not {found}"
                    )));
                }
                Plane::new(width, height, shape.channels, samples)
            });
            Image::new(format, planes.collect::<crate::Result<_>>()?)?
        });
        image.orientation = Orientation::from_exif(self.orientation.into()).ok_or_else(|| {
            Error::Mismatch(format!("orientation {} is not within 1 to 8", self.orientation))
        })?;
        (image.color, image.light) = (self.color.into(), self.light.into());
        image.metadata = self.metadata.into_owned();
        Ok(image)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Model", rename_all = "lowercase")]
enum ModelForm {
    Gray,
    Rgb,
    Cmyk,
    YCbCr(#[serde(with = "ChromaForm")] Chroma),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Chroma", rename_all = "lowercase")]
enum ChromaForm {
    Yuv400,
    Yuv420,
    Yuv422,
    Yuv444,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Alpha", rename_all = "lowercase")]
enum AlphaForm {
    None,
    Straight,
    Premultiplied,
}

/// The numbers are those of H.273.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Color")]
struct ColorForm<'a> {
    primaries: u8,
    transfer: u8,
    matrix: u8,
    full_range: bool,
    icc: Option<Rows<'a, u8>>,
}

impl<'a> ColorForm<'a> {
    fn new(Color { cicp, icc }: &'a Color) -> Self {
        Self {
            primaries: cicp.primaries.code(),
            transfer: cicp.transfer.code(),
            matrix: cicp.matrix.code(),
            full_range: cicp.range == Range::Full,
            icc: icc.as_deref().map(Rows::one),
        }
    }
}

impl From<ColorForm<'_>> for Color {
    fn from(form: ColorForm<'_>) -> Self {
        let cicp = Cicp::from_codes(form.primaries, form.transfer, form.matrix, form.full_range);
        Self { cicp, icc: form.icc.map(|icc| icc.into_vec().into()) }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Light")]
struct LightForm {
    content: Option<ContentForm>,
    mastering: Option<MasteringForm>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "ContentLight")]
struct ContentForm {
    max_cll: u16,
    max_fall: u16,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Mastering")]
struct MasteringForm {
    primaries: [[u16; 2]; 3],
    white: [u16; 2],
    max_luminance: u32,
    min_luminance: u32,
}

/// `From` both ways between two structs with the same members, each passed through `$convert`.
macro_rules! mirror {
    ($a:ident, $b:ident, [$($member:ident),+], |$value:ident| $convert:expr) => {
        mirror!(@from $a, $b, [$($member),+], |$value| $convert);
        mirror!(@from $b, $a, [$($member),+], |$value| $convert);
    };
    (@from $a:ident, $b:ident, [$($member:ident),+], |$value:ident| $convert:expr) => {
        impl From<$a> for $b {
            fn from($a { $($member),+ }: $a) -> Self {
                Self { $($member: { let $value = $member; $convert }),+ }
            }
        }
    };
}

mirror!(Light, LightForm, [content, mastering], |part| part.map(Into::into));
mirror!(ContentLight, ContentForm, [max_cll, max_fall], |nits| nits);
mirror!(Mastering, MasteringForm, [primaries, white, max_luminance, min_luminance], |same| same);
mirror!(GainChannel, GainForm, [min, max, gamma, base_offset, alternate_offset], |x| x.into());

#[derive(Serialize, Deserialize)]
#[serde(rename = "GainChannel")]
struct GainForm {
    min: Float,
    max: Float,
    gamma: Float,
    base_offset: Float,
    alternate_offset: Float,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "GainMap")]
struct GainMapForm<'a> {
    base_headroom: Float,
    alternate_headroom: Float,
    channels: [GainForm; 3],
    use_base_color_space: bool,
    alternate: Option<ColorForm<'a>>,
    alternate_light: LightForm,
    picture: PictureForm<'a>,
}

impl<'a> GainMapForm<'a> {
    fn new(GainMap { image, metadata, alternate, alternate_light }: &'a GainMap) -> Self {
        Self {
            base_headroom: metadata.base_headroom.into(),
            alternate_headroom: metadata.alternate_headroom.into(),
            channels: metadata.channels.map(Into::into),
            use_base_color_space: metadata.use_base_color_space,
            alternate: alternate.as_ref().map(ColorForm::new),
            alternate_light: (*alternate_light).into(),
            picture: PictureForm::new(image),
        }
    }

    fn into_map(self) -> crate::Result<GainMap> {
        let metadata = GainMapMetadata {
            base_headroom: self.base_headroom.into(),
            alternate_headroom: self.alternate_headroom.into(),
            channels: self.channels.map(Into::into),
            use_base_color_space: self.use_base_color_space,
        };
        let mut map = GainMap::new(self.picture.into_image()?, metadata)?;
        map.alternate = self.alternate.map(Into::into);
        map.alternate_light = self.alternate_light.into();
        Ok(map)
    }
}
