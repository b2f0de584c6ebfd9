//! Takes metadata out.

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
    /// The place, in Exif and in XMP.
    Gps,
}
