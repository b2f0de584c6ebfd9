//! What a file says of its picture.

use stillbox_container::Plays;
use stillbox_raster::{Color, GainMapMetadata, Image, Light, Metadata, Orientation, PixelFormat};

/// Everything about an image but its pixels.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Info {
    /// As stored, after any crop and before `orientation`.
    pub size: (u32, u32),
    /// The form in which the file holds the pixels, as near as an [`Image`] comes to it.
    pub format: PixelFormat,
    /// The bits that the file spends on a sample or a palette index. Below 8, decoding widens them.
    pub bit_depth: u8,
    /// The frames of an animation or the pages of a document; 1 for a still.
    pub frames: u32,
    /// How often an animation is played. A still has none, and neither have pages.
    pub plays: Option<Plays>,
    /// What the samples mean.
    pub color: Color,
    /// Whether the profile in `color` is not the file's own, but made from what else it says.
    pub icc_is_generated: bool,
    /// How bright it gets, if the file says.
    pub light: Light,
    /// What must be done to the pixels to show them.
    pub orientation: Orientation,
    /// Exif and XMP.
    pub metadata: Metadata,
    /// Whether the file also holds an HDR gain map.
    pub has_gain_map: bool,
    /// What that map's samples mean. If they cannot be used, there is a warning instead.
    pub gain_map: Option<GainMapMetadata>,
    /// What was wrong with the file without making it unreadable, a line each.
    pub warnings: Vec<String>,
}

impl Info {
    /// An upright still of unknown colour, without metadata.
    pub fn new(size: (u32, u32), format: PixelFormat) -> Self {
        Self {
            size,
            format,
            bit_depth: format.depth,
            frames: 1,
            plays: None,
            color: Color::unspecified(format.model),
            orientation: Orientation::Normal,
            metadata: Metadata::default(),
            has_gain_map: false,
            gain_map: None,
            icc_is_generated: false,
            light: Light::default(),
            warnings: Vec::new(),
        }
    }

    /// The width and height on screen.
    pub fn displayed_size(&self) -> (u32, u32) {
        self.orientation.displayed_size(self.size)
    }

    /// Whether the file holds an ICC profile.
    pub fn has_icc(&self) -> bool {
        self.color.icc.is_some() && !self.icc_is_generated
    }

    /// Notes the frames of an animation. A single one is a still.
    pub fn set_animation(&mut self, frames: u32, plays: Plays) {
        (self.frames, self.plays) = (frames, (frames > 1).then_some(plays));
    }

    /// Notes that the file holds a gain map, and what came of reading its metadata.
    pub fn set_gain_map(&mut self, metadata: crate::Result<GainMapMetadata>) {
        self.has_gain_map = true;
        match metadata {
            Ok(metadata) => self.gain_map = Some(metadata),
            Err(error) => self.warnings.push(format!("{error}; the gain map is left out")),
        }
    }

    /// Takes `metadata`, and the orientation from its Exif, as every format but HEIF does.
    pub(crate) fn set_metadata(&mut self, metadata: Metadata) {
        self.orientation = metadata.exif_orientation();
        self.metadata = metadata;
    }

    /// The Exif within `block`, from its TIFF header on. Its absence is noted as a warning.
    pub(crate) fn find_exif(&mut self, block: &[u8]) -> Option<Vec<u8>> {
        let exif = stillbox_raster::exif::Tiff::find(block).map(|tiff| tiff.bytes().to_vec());
        if exif.is_none() {
            self.warnings.push("the Exif has no TIFF header and is left out".into());
        }
        exif
    }

    /// `pixels` with this colour, orientation and metadata. Pixels that are not YCbCr keep their own
    /// matrix and range.
    pub fn apply_to(&self, mut pixels: Image) -> Image {
        let own = pixels.color.cicp;
        pixels.color = self.color.clone();
        if pixels.format().model.chroma().is_none() {
            (pixels.color.cicp.matrix, pixels.color.cicp.range) = (own.matrix, own.range);
        }
        pixels.light = self.light;
        pixels.orientation = self.orientation;
        pixels.metadata = self.metadata.clone();
        pixels
    }
}
