//! The names of file formats.

use std::fmt;

/// A file format. A caller that registers its own codec makes its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Format {
    name: &'static str,
    extensions: &'static [&'static str],
}

impl Format {
    /// AV1 in HEIF.
    pub const AVIF: Self = Self::new("avif", &["avif"]);
    /// HEVC in HEIF.
    pub const HEIC: Self = Self::new("heic", &["heic", "hif"]);
    /// HEIF with any other codec.
    pub const HEIF: Self = Self::new("heif", &["heif"]);
    /// Windows bitmap.
    pub const BMP: Self = Self::new("bmp", &["bmp"]);
    /// FITS.
    pub const FITS: Self = Self::new("fits", &["fits", "fit", "fts", "fz"]);
    /// GIF.
    pub const GIF: Self = Self::new("gif", &["gif"]);
    /// JPEG.
    pub const JPEG: Self = Self::new("jpeg", &["jpg", "jpeg", "jpe", "jfif"]);
    /// PNG and APNG.
    pub const PNG: Self = Self::new("png", &["png"]);
    /// Any Netpbm format on reading. On writing, whichever of PGM, PPM and PAM fits the image.
    pub const PNM: Self = Self::new("pnm", &["pnm"]);
    /// Netpbm's grey format.
    pub const PGM: Self = Self::new("pgm", &["pgm"]);
    /// Netpbm's RGB format.
    pub const PPM: Self = Self::new("ppm", &["ppm"]);
    /// Netpbm's format for any channels.
    pub const PAM: Self = Self::new("pam", &["pam"]);
    /// Truevision TGA.
    pub const TGA: Self = Self::new("tga", &["tga"]);
    /// TIFF.
    pub const TIFF: Self = Self::new("tiff", &["tif", "tiff"]);
    /// WebP.
    pub const WEBP: Self = Self::new("webp", &["webp"]);
    /// YUV4MPEG2.
    pub const Y4M: Self = Self::new("y4m", &["y4m"]);

    pub(crate) const KNOWN: [Self; 16] = [
        Self::AVIF,
        Self::HEIC,
        Self::HEIF,
        Self::BMP,
        Self::FITS,
        Self::GIF,
        Self::JPEG,
        Self::PNG,
        Self::PNM,
        Self::PGM,
        Self::PPM,
        Self::PAM,
        Self::TGA,
        Self::TIFF,
        Self::WEBP,
        Self::Y4M,
    ];

    /// `name` and `extensions` are in lower case, the usual extension first.
    pub const fn new(name: &'static str, extensions: &'static [&'static str]) -> Self {
        Self { name, extensions }
    }

    /// As `--format` and `info` spell it.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// The usual file extension, without the dot.
    pub fn extension(self) -> &'static str {
        self.extensions.first().unwrap_or(&self.name)
    }

    /// Whether `word` is this format's name or one of its extensions, in any case.
    pub fn is_called(self, word: &str) -> bool {
        self.extensions.iter().chain([&self.name]).any(|name| name.eq_ignore_ascii_case(word))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}
