//! The image type.

use std::any::Any;
use std::sync::Arc;

use stillbox_color::{Cicp, Matrix, Range};

use crate::plane::with_sample_type;
use crate::{
    Alpha, Error, GainMap, Light, Metadata, Model, Orientation, PixelFormat, Plane, Result, Sample,
};

/// What an image's samples mean.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Color {
    /// The matrix and range count only for YCbCr.
    pub cicp: Cicp,
    /// An ICC profile. It takes the place of the primaries and the transfer, never of the matrix
    /// or the range.
    pub icc: Option<Arc<[u8]>>,
}

impl From<Cicp> for Color {
    fn from(cicp: Cicp) -> Self {
        Self { cicp, icc: None }
    }
}

impl Color {
    /// Nothing known: shown as sRGB and, if it is YCbCr, taken as full-range BT.601.
    pub fn unspecified(model: Model) -> Self {
        let matrix = if model.chroma().is_some() { Matrix::Unspecified } else { Matrix::Identity };
        Cicp { matrix, ..Cicp::UNSPECIFIED }.into()
    }
}

/// Pixels, and all that is needed to show them right.
#[derive(Debug, Clone)]
pub struct Image {
    width: u32,
    height: u32,
    format: PixelFormat,
    /// A `Vec<Plane<T>>`, for the `T` that holds the format's depth.
    planes: Arc<dyn Any + Send + Sync>,
    /// What the samples mean.
    pub color: Color,
    /// What must still be done to the pixels before they are shown. This alone counts: the
    /// orientation tags in `metadata` do not.
    pub orientation: Orientation,
    /// Exif and XMP.
    pub metadata: Metadata,
    /// How bright it gets, if it is HDR.
    pub light: Light,
    /// What makes it HDR, or SDR. It follows every crop, turn and stretch.
    pub gain_map: Option<Arc<GainMap>>,
}

impl Image {
    /// An image of the `planes` that [`Model`] describes, with nothing known of its colour.
    pub fn new<T: Sample>(format: PixelFormat, planes: Vec<Plane<T>>) -> Result<Self> {
        let (width, height) = planes.first().map_or((0, 0), Plane::size);
        let expected =
            format.plane_shapes().into_iter().map(|s| (s.size(width, height), s.channels));
        if !T::holds(format.depth)
            || !expected.eq(planes.iter().map(|plane| (plane.size(), plane.channels())))
            || (format.model == Model::Cmyk && format.alpha != Alpha::None)
        {
            let sample = std::any::type_name::<T>();
            return Err(Error::Mismatch(format!("{planes:?} of {sample} is not {format}")));
        }
        Ok(Self {
            width,
            height,
            format,
            planes: Arc::new(planes),
            color: Color::unspecified(format.model),
            orientation: Orientation::Normal,
            metadata: Metadata::default(),
            light: Light::default(),
            gain_map: None,
        })
    }

    /// A grey, RGB or CMYK image from its interleaved samples, row after row.
    pub fn from_samples<T: Sample>(
        width: u32,
        height: u32,
        format: PixelFormat,
        samples: Vec<T>,
    ) -> Result<Self> {
        Self::new(format, vec![Plane::new(width, height, format.channels(), samples)?])
    }

    /// As stored, before [`Self::orientation`].
    pub fn width(&self) -> u32 {
        self.width
    }

    /// As stored, before [`Self::orientation`].
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The stored width and height.
    pub fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }

    /// The width and height on screen, after [`Self::orientation`].
    pub fn displayed_size(&self) -> (u32, u32) {
        self.orientation.displayed_size(self.size())
    }

    /// The channels and their depth.
    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// The planes, or none if `T` is not the type for this image's depth.
    pub fn planes<T: Sample>(&self) -> Option<&[Plane<T>]> {
        self.planes.downcast_ref::<Vec<Plane<T>>>().map(Vec::as_slice)
    }

    /// Likewise, to keep.
    pub fn into_planes<T: Sample>(self) -> Option<Vec<Plane<T>>> {
        self.planes.downcast().ok().map(Arc::unwrap_or_clone)
    }

    /// For use under `with_sample_type!`, which picks the right `T`.
    pub(crate) fn typed<T: Sample>(&self) -> &[Plane<T>] {
        self.planes().expect("the sample type follows from the depth")
    }

    /// Other pixels with all else that this image has.
    pub(crate) fn with_planes<T: Sample>(
        &self,
        format: PixelFormat,
        planes: Vec<Plane<T>>,
    ) -> Result<Self> {
        let mut color = self.color.clone();
        if format.model.chroma().is_none() {
            (color.cicp.matrix, color.cicp.range) = (Matrix::Identity, Range::Full);
        }
        let (orientation, metadata) = (self.orientation, self.metadata.clone());
        let (light, gain_map) = (self.light, self.gain_map.clone());
        Ok(Self { color, orientation, metadata, light, gain_map, ..Self::new(format, planes)? })
    }

    /// Whether `other` has the same format and the same samples.
    pub fn same_pixels(&self, other: &Self) -> bool {
        self.format == other.format
            && with_sample_type!(self.format.depth, T => self.typed::<T>() == other.typed::<T>())
    }
}
