//! What travels with a picture without changing how it looks.

pub mod apple;
pub mod exif;
pub mod fields;
pub mod hdrgm;
mod packet;
mod strip;
mod xmp;

use self::fields::Fields;
pub use self::strip::Strip;
use crate::Orientation;

/// An image's metadata, as the bytes that were found. Nothing is lost by not being understood.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metadata {
    /// Exif, from its TIFF header on.
    pub exif: Option<Vec<u8>>,
    /// An XMP packet.
    pub xmp: Option<Vec<u8>>,
    /// Typed values by key, such as a camera's settings.
    pub fields: Fields,
}

impl Metadata {
    /// Both blocks.
    pub fn new(exif: Option<Vec<u8>>, xmp: Option<Vec<u8>>) -> Self {
        Self { exif, xmp, fields: Fields::default() }
    }

    /// What the Exif orientation tag says; [`Orientation::Normal`] if it is missing or invalid.
    pub fn exif_orientation(&self) -> Orientation {
        let tiff = self.exif.as_deref().and_then(exif::Tiff::new);
        tiff.and_then(|tiff| tiff.orientation()).unwrap_or_default()
    }

    /// Takes out the XMP that announces or describes a gain map: `hdrgm`, Apple's `HDRGainMap` and
    /// the container directory. All else stays, and a packet that held nothing else goes.
    pub fn remove_gain_map_tags(&mut self) {
        self.xmp = self.xmp.take().and_then(hdrgm::remove);
    }

    /// Turns XMP in UTF-16 or UTF-32 into UTF-8, which is all that most formats allow.
    pub fn recode_xmp(&mut self) {
        self.xmp = self.xmp.take().map(|packet| xmp::as_utf8(&packet).unwrap_or(packet));
    }

    /// Makes the orientation tags that there are follow a `turn` of the picture.
    pub fn turn(&mut self, turn: Orientation) {
        if let Some(exif) = &mut self.exif {
            exif::turn(exif, turn);
        }
        if let Some(xmp) = &mut self.xmp {
            xmp::reorient(xmp, |old| old.then(turn));
        }
    }

    /// Makes the tags describe a picture that needs no turning and has this size, so that no
    /// viewer turns it a second time. Values are patched in place, and no offset moves.
    pub fn mark_upright(&mut self, width: u32, height: u32) {
        if let Some(exif) = &mut self.exif {
            exif::mark_upright(exif, width, height);
        }
        if let Some(xmp) = &mut self.xmp {
            xmp::mark_upright(xmp);
        }
    }
}
