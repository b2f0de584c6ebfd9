//! The items that describe an image: Exif, XMP and others.

use std::borrow::Cow;

use stillbox_container::{ExifBlock, FourCc, Item, ItemData, Source};
use stillbox_raster::Metadata;
use stillbox_raster::fields::{self, Fields};

use crate::{Error, Result};

const DEFLATED_EXIF: FourCc = FourCc(*b"dExf");
pub(crate) const XMP_TYPE: &str = "application/rdf+xml";

/// An item that holds `data` of this MIME type.
pub(crate) fn mime(content_type: &str, data: Vec<u8>) -> Item {
    let mut item = Item::new(FourCc::MIME, ItemData::from_bytes(data));
    item.content_type = content_type.into();
    item
}

/// An item that describes an image.
#[derive(Clone, Copy)]
pub struct MetadataBlock<'r> {
    pub(crate) item: &'r Item,
    pub(crate) source: &'r dyn Source,
}

impl<'r> MetadataBlock<'r> {
    /// Its type, and for a `mime` or `uri ` item its content type.
    pub fn item(&self) -> &'r Item {
        self.item
    }

    /// Whether it is Exif.
    pub fn is_exif(&self) -> bool {
        [FourCc::EXIF, DEFLATED_EXIF].contains(&self.item.kind)
    }

    /// Whether it is XMP.
    pub fn is_xmp(&self) -> bool {
        self.item.kind == FourCc::MIME && self.item.content_type == XMP_TYPE
    }

    /// Whether it holds [`Metadata::fields`].
    pub fn is_fields(&self) -> bool {
        self.item.kind == FourCc::MIME && self.item.content_type == fields::CONTENT_TYPE
    }

    /// Its bytes, decompressed. Exif starts with its TIFF header.
    pub fn read(&self) -> Result<Vec<u8>> {
        let data = self.item.read(self.source)?;
        let encoding =
            if self.item.kind == DEFLATED_EXIF { "deflate" } else { &self.item.content_encoding };
        let content = decompress(encoding, data).and_then(|data| match self.is_exif() {
            true => Ok(ExifBlock::parse(&data)?.tiff.to_vec()),
            false => Ok(data),
        });
        content.map_err(|error| error.within(self.item))
    }
}

impl std::fmt::Debug for MetadataBlock<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "MetadataBlock({})", self.item)
    }
}

fn decompress(encoding: &str, data: Cow<'_, [u8]>) -> Result<Vec<u8>> {
    use miniz_oxide::inflate::{decompress_to_vec_with_limit, decompress_to_vec_zlib_with_limit};
    /// Far above any packet that a camera or an editor writes.
    const MAX_BYTES: usize = 16 << 20;
    match encoding {
        "" | "identity" => Ok(data.into_owned()),
        // Writers disagree on whether `deflate` has zlib's header, as HTTP servers do.
        "deflate" | "compress_zlib" => decompress_to_vec_zlib_with_limit(&data, MAX_BYTES)
            .or_else(|_| decompress_to_vec_with_limit(&data, MAX_BYTES))
            .map_err(|error| Error::malformed(format_args!("it does not decompress ({error})"))),
        other => Err(Error::unsupported(format_args!("its encoding {other:?} is unknown"))),
    }
}

/// The first readable Exif, XMP and fields among `blocks`. One that is broken costs a warning.
pub(crate) fn read_metadata<'r>(
    blocks: impl Iterator<Item = MetadataBlock<'r>>,
    warnings: &mut Vec<String>,
) -> Metadata {
    let mut metadata = Metadata::default();
    for block in blocks {
        let read = if block.is_exif() && metadata.exif.is_none() {
            block.read().map(|bytes| metadata.exif = Some(bytes))
        } else if block.is_xmp() && metadata.xmp.is_none() {
            block.read().map(|bytes| metadata.xmp = Some(bytes))
        } else if block.is_fields() && metadata.fields.is_empty() {
            block.read().and_then(|bytes| {
                let fields = Fields::from_bytes(&bytes, warnings);
                metadata.fields = fields.map_err(|error| Error::from(error).within(block.item))?;
                Ok(())
            })
        } else {
            continue;
        };
        warnings.extend(read.err().map(|error| format!("{error}; it is left out")));
    }
    metadata
}
