//! What an encoder can hold, and the choice of pixel format that follows from it.

use stillbox_color::{Matrix, Range};
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat};

use crate::{EncodeOptions, Error, Format, Result};

/// What an encoder accepts and what its files can carry.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Capabilities {
    /// The first is for sources that none of the others fits better.
    pub models: &'static [Model],
    /// In ascending order.
    pub depths: &'static [u8],
    /// Whether it takes straight alpha.
    pub alpha: bool,
    /// Whether it can trade fidelity for bytes.
    pub lossy: bool,
    /// Whether it can give back exactly what it was handed.
    pub lossless: bool,
    /// Whether it can put a preview first.
    pub progressive: bool,
    /// The greatest width and height.
    pub max_side: u32,
    /// The greatest width and height of one coded item or sample. A larger image needs a grid.
    pub max_item_side: u32,
    /// Likewise for width times height.
    pub max_item_pixels: u64,
    /// Whether it codes subsampled chroma only in whole samples. See [`Self::size_multiples`].
    pub whole_chroma: bool,
    /// Whether it carries an ICC profile.
    pub icc: bool,
    /// Whether it carries CICP primaries and transfer.
    pub cicp: bool,
    /// Whether PQ and HLG are at home in it, so that they are kept without being asked for.
    pub hdr: bool,
    /// Whether it carries a gain map.
    pub gain_map: bool,
    /// The most Exif that it carries, in bytes.
    pub exif_bytes: usize,
    /// Whether it carries XMP.
    pub xmp: bool,
    /// Whether it carries typed fields.
    pub fields: bool,
    /// Whether it writes several pages, each with its own size, format and metadata.
    pub pages: bool,
    /// Whether a file encoder takes a picture a band of rows at a time.
    pub bands: bool,
    /// Whether a file encoder writes animations.
    pub animation: bool,
    /// How an item encoder codes the frames of a track.
    pub sequences: Sequences,
}

/// How an item encoder codes the frames of a track. A greater one gives smaller files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Sequences {
    /// It does not.
    None,
    /// Each frame on its own.
    Intra,
    /// With prediction from other frames.
    Inter,
}

/// The form in which an encoder wants one particular image.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// The channels and their depth.
    pub format: PixelFormat,
    /// For YCbCr.
    pub matrix: Matrix,
    /// For YCbCr.
    pub range: Range,
}

/// Every subsampling, 4:4:4 first.
pub(crate) const YCBCR_MODELS: &[Model] = &[
    Model::YCbCr(Chroma::Yuv444),
    Model::YCbCr(Chroma::Yuv422),
    Model::YCbCr(Chroma::Yuv420),
    Model::YCbCr(Chroma::Yuv400),
];

impl Capabilities {
    /// Lossless 8-bit RGB and grey of any size, with no alpha, colour description or metadata.
    pub const PLAIN: Self = Self {
        models: &[Model::Rgb, Model::Gray],
        depths: &[8],
        alpha: false,
        lossy: false,
        lossless: true,
        progressive: false,
        max_side: u32::MAX,
        max_item_side: u32::MAX,
        max_item_pixels: u64::MAX,
        whole_chroma: false,
        icc: false,
        cicp: false,
        hdr: false,
        gain_map: false,
        exif_bytes: 0,
        xmp: false,
        fields: false,
        pages: false,
        bands: false,
        animation: false,
        sequences: Sequences::None,
    };

    /// What the width and the height of an item of `format` must be multiples of. The caller pads
    /// an image of any other size, and has the container crop it.
    pub fn size_multiples(&self, format: PixelFormat) -> (u32, u32) {
        match format.model.chroma() {
            Some(chroma @ (Chroma::Yuv420 | Chroma::Yuv422)) if self.whole_chroma => {
                chroma.factors()
            }
            _ => (1, 1),
        }
    }

    /// Fails if `options` ask for what no image could get from an encoder of `format`.
    pub fn check(&self, format: Format, options: &EncodeOptions) -> Result<()> {
        let refuse = |what: String| Err(Error::invalid_options(what));
        let has = |chroma| self.models.contains(&Model::YCbCr(chroma));
        let quality = options.quality.unwrap_or(0.0);
        match *options {
            _ if !(0.0..=100.0).contains(&quality) => {
                refuse(format!("quality {quality} is not within 0 to 100"))
            }
            EncodeOptions { speed: speed @ 11.., .. } => {
                refuse(format!("speed {speed} is not within 0 to 10"))
            }
            EncodeOptions { depth: Some(depth), .. } if !self.depths.contains(&depth) => {
                let depths: Vec<_> = self.depths.iter().map(u8::to_string).collect();
                refuse(format!("{format} has a depth of {} bits, not {depth}", depths.join(" or ")))
            }
            EncodeOptions { chroma: Some(chroma @ (Chroma::Yuv420 | Chroma::Yuv422)), .. }
                if !has(chroma) =>
            {
                refuse(format!("{format} has no {chroma} chroma"))
            }
            EncodeOptions { lossless: true, .. } if !self.lossless => {
                refuse(format!("this {format} encoder has no lossless mode"))
            }
            EncodeOptions { progressive: true, .. } if !self.progressive => {
                refuse(format!("this {format} encoder has no progressive mode"))
            }
            _ => Ok(()),
        }
    }

    /// The form nearest to `image`'s own: YCbCr keeps its subsampling, matrix and range, and depth
    /// is the least that loses nothing.
    pub fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        let (source, cicp) = (image.format(), image.color.cicp);
        let wanted = match options.chroma.map_or(source.model, Model::YCbCr) {
            model if model.is_gray() => [Model::Gray, Model::YCbCr(Chroma::Yuv400)],
            model => [model; 2],
        };
        let model = wanted.into_iter().find(|model| self.models.contains(model));
        let model = model.unwrap_or(self.models[0]);

        let planar = source.model.chroma().is_some();
        let stays_planar = planar && model.chroma().is_some();
        let bits = if stays_planar { source.depth } else { cicp.matrix.rgb_depth(source.depth) };
        let enough = self.depths.iter().find(|&&depth| depth >= bits).or(self.depths.last());
        let depth = options.depth.or(enough.copied()).unwrap_or(8);

        let alpha = Alpha::straight_if(self.alpha && source.has_alpha());
        let format = PixelFormat::new(model, alpha, depth);
        // The identity matrix is RGB, which cannot be subsampled or made grey by dropping planes.
        if stays_planar && (cicp.matrix != Matrix::Identity || model == source.model) {
            Target { format, matrix: cicp.matrix, range: cicp.range }
        } else {
            Target { format, matrix: Matrix::Bt601, range: Range::Full }
        }
    }
}
