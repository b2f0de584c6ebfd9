//! The tags that say how a page is stored (TIFF 6.0, appendix A, and its supplements).

use stillbox_raster::exif;

/// A tag's number, and its name for messages.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tag {
    pub(super) number: u16,
    pub(super) name: &'static str,
}

const fn tag(number: u16, name: &'static str) -> Tag {
    Tag { number, name }
}

pub(super) const NEW_SUBFILE_TYPE: Tag = tag(254, "NewSubfileType");
pub(super) const SUBFILE_TYPE: Tag = tag(255, "SubfileType");
pub(super) const IMAGE_WIDTH: Tag = tag(256, "ImageWidth");
pub(super) const IMAGE_LENGTH: Tag = tag(257, "ImageLength");
pub(super) const BITS_PER_SAMPLE: Tag = tag(258, "BitsPerSample");
pub(super) const COMPRESSION: Tag = tag(259, "Compression");
pub(super) const PHOTOMETRIC: Tag = tag(262, "PhotometricInterpretation");
pub(super) const FILL_ORDER: Tag = tag(266, "FillOrder");
pub(super) const STRIP_OFFSETS: Tag = tag(273, "StripOffsets");
pub(super) const ORIENTATION: Tag = tag(274, "Orientation");
pub(super) const SAMPLES_PER_PIXEL: Tag = tag(277, "SamplesPerPixel");
pub(super) const ROWS_PER_STRIP: Tag = tag(278, "RowsPerStrip");
pub(super) const STRIP_BYTE_COUNTS: Tag = tag(279, "StripByteCounts");
pub(super) const PLANAR_CONFIGURATION: Tag = tag(284, "PlanarConfiguration");
pub(super) const T4_OPTIONS: Tag = tag(292, "T4Options");
pub(super) const PREDICTOR: Tag = tag(317, "Predictor");
pub(super) const COLOR_MAP: Tag = tag(320, "ColorMap");
pub(super) const TILE_WIDTH: Tag = tag(322, "TileWidth");
pub(super) const TILE_LENGTH: Tag = tag(323, "TileLength");
pub(super) const TILE_OFFSETS: Tag = tag(324, "TileOffsets");
pub(super) const TILE_BYTE_COUNTS: Tag = tag(325, "TileByteCounts");
pub(super) const SUB_IFDS: Tag = tag(330, "SubIFDs");
pub(super) const INK_SET: Tag = tag(332, "InkSet");
pub(super) const EXTRA_SAMPLES: Tag = tag(338, "ExtraSamples");
pub(super) const SAMPLE_FORMAT: Tag = tag(339, "SampleFormat");
pub(super) const JPEG_TABLES: Tag = tag(347, "JPEGTables");
pub(super) const YCBCR_COEFFICIENTS: Tag = tag(529, "YCbCrCoefficients");
pub(super) const YCBCR_SUBSAMPLING: Tag = tag(530, "YCbCrSubSampling");
pub(super) const REFERENCE_BLACK_WHITE: Tag = tag(532, "ReferenceBlackWhite");
pub(super) const XMP: Tag = tag(700, "XMP");
pub(super) const ICC_PROFILE: Tag = tag(34675, "ICCProfile");
pub(super) const DNG_VERSION: Tag = tag(50706, "DNGVersion");
pub(super) const EXIF: Tag = tag(exif::EXIF_DIRECTORY, "ExifIFD");
pub(super) const GPS: Tag = tag(exif::GPS_DIRECTORY, "GPSInfo");
