//! Takes metadata out.

use super::{Metadata, exif, xmp};

/// What to take out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strip {
    /// Exif, XMP and fields.
    All,
    /// All of that, but for Exif's copyright notice.
    AllButCopyright,
    /// Exif.
    Exif,
    /// XMP.
    Xmp,
    /// The coordinates of the place, in Exif, XMP and fields. Place names and maker notes stay.
    Gps,
}

impl Metadata {
    /// Takes `what` out of the bytes, so that nothing of it can be recovered.
    ///
    /// A block too damaged to be searched for coordinates is dropped along with them.
    pub fn strip(&mut self, what: Strip) {
        match what {
            Strip::All => *self = Self::default(),
            Strip::AllButCopyright => {
                *self = Self::new(self.exif.as_deref().and_then(exif::only_copyright), None);
            }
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
                let keys = self.fields.iter().map(|field| field.key().to_owned());
                for key in keys.filter(|key| is_position(key)).collect::<Vec<_>>() {
                    self.fields.remove(&key);
                }
            }
        }
    }
}

/// Whether a field gives the observer's place, under any of the keys that FITS writers use.
fn is_position(key: &str) -> bool {
    const STARTS: [&str; 12] = [
        "GPS", "OBSGEO", "SITELAT", "SITELON", "SITEELEV", "LAT-OBS", "LONG-OBS", "ALT-OBS",
        "OBSLAT", "OBSLON", "LATITUDE", "LONGITUD",
    ];
    let key = key.to_ascii_uppercase();
    key == "ALTITUDE" || STARTS.iter().any(|start| key.starts_with(start))
}
