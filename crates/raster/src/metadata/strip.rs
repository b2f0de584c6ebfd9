//! Takes metadata out.

use super::{Metadata, exif, xmp};

/// What to take out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strip {
    /// Exif, XMP and fields.
    All,
    /// Exif.
    Exif,
    /// XMP.
    Xmp,
    /// The coordinates of the place, in Exif and in XMP. Place names and maker notes stay.
    Gps,
}

impl Metadata {
    /// Takes `what` out of the bytes, so that nothing of it can be recovered.
    ///
    /// A block too damaged to be searched for coordinates is dropped along with them.
    pub fn strip(&mut self, what: Strip) {
        match what {
            Strip::All => *self = Self::default(),
            Strip::Exif => self.exif = None,
            Strip::Xmp => {
                self.xmp = None;
                if let Some(exif) = &mut self.exif {
                    exif::erase_xmp(exif);
                }
            }
            Strip::Gps => {
                self.exif = self.exif.take().and_then(exif::without_gps);
                self.xmp = self.xmp.take().and_then(xmp::without_gps);
            }
        }
    }
}
