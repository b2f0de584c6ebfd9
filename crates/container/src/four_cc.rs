//! Four-character codes.

use std::fmt;

/// The code that names a box, a brand, an item type or a reference type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FourCc(pub [u8; 4]);

impl FourCc {
    /// Brand: an AV1 still image.
    pub const AVIF: Self = Self(*b"avif");
    /// Brand: an AV1 image sequence.
    pub const AVIS: Self = Self(*b"avis");
    /// Brand: HEIF image items.
    pub const MIF1: Self = Self(*b"mif1");
    /// Brand: HEIF image sequences.
    pub const MSF1: Self = Self(*b"msf1");
    /// Brand: the MIAF constraints hold.
    pub const MIAF: Self = Self(*b"miaf");

    /// Item type: an AV1 image.
    pub const AV01: Self = Self(*b"av01");
    /// Item type: an HEVC image.
    pub const HVC1: Self = Self(*b"hvc1");
    /// Item type: tiles joined in rows and columns.
    pub const GRID: Self = Self(*b"grid");
    /// Item type: an [`Overlay`](crate::Overlay).
    pub const IOVL: Self = Self(*b"iovl");
    /// Item type: another image, under transforms of its own.
    pub const IDEN: Self = Self(*b"iden");
    /// Item type: a [`SampleTransform`](crate::SampleTransform).
    pub const SATO: Self = Self(*b"sato");
    /// Item type and brand: a base image with a gain map.
    pub const TMAP: Self = Self(*b"tmap");
    /// Item type: an [`ExifBlock`](crate::ExifBlock).
    pub const EXIF: Self = Self(*b"Exif");
    /// Item type: data with a MIME type, such as XMP.
    pub const MIME: Self = Self(*b"mime");
    /// Item type: data whose type is a URI.
    pub const URI: Self = Self(*b"uri ");

    /// Reference from an auxiliary image, such as alpha, to its master.
    pub const AUXL: Self = Self(*b"auxl");
    /// Reference from metadata to the images that it describes.
    pub const CDSC: Self = Self(*b"cdsc");
    /// Reference from a derived image to its inputs, in order.
    pub const DIMG: Self = Self(*b"dimg");
    /// Reference from premultiplied colour to its alpha.
    pub const PREM: Self = Self(*b"prem");
    /// Reference from a thumbnail to its master.
    pub const THMB: Self = Self(*b"thmb");
    /// Reference from a predictively coded image to those that must be decoded before it.
    pub const PRED: Self = Self(*b"pred");
    /// Reference from a pre-derived image to those that it was made from.
    pub const BASE: Self = Self(*b"base");

    /// Group type: alternatives, the preferred one first.
    pub const ALTR: Self = Self(*b"altr");

    pub(crate) const MOOV: Self = Self(*b"moov");
}

impl fmt::Display for FourCc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.escape_ascii().fmt(f)
    }
}

impl fmt::Debug for FourCc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{self}'")
    }
}
