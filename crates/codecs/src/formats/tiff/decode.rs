//! Reading TIFF.

use std::sync::Arc;

use stillbox_container::Source;
use stillbox_raster::exif::{Fields, Tiff};
use stillbox_raster::{Image, Orientation};

use super::chunks::Chunks;
use super::directory::{Directory, Pages};
use super::page::Page;
use super::tag;
use crate::formats::decode_by_opening;
use crate::{
    Codec, CodecInfo, DecodeOptions, FileDecoder, Format, Info, OpenFile, Pictures, Result,
};

pub(in crate::formats) struct TiffDecoder;

impl Codec for TiffDecoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("stillbox", Format::TIFF)
    }
}

impl FileDecoder for TiffDecoder {
    fn recognizes(&self, head: &[u8]) -> bool {
        matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
    }

    decode_by_opening!(Pages);
}

impl OpenFile for Pages<'_> {
    fn info(&self, frame: u32) -> Result<Info> {
        let directory = self.get(frame)?;
        let page = Page::read(directory)?;
        let mut info = Info::new(page.size, page.format);
        info.bit_depth = page.bits;
        info.frames = self.list.len().try_into().unwrap_or(u32::MAX);
        info.color.cicp.matrix = page.photometric.matrix();
        info.warnings
            .extend(self.damage.iter().map(|error| format!("{error}; pages may be missing")));
        let mut block = |tag| {
            let warn = |error| info.warnings.push(format!("{error}; it is left out"));
            directory.bytes(tag).map_err(warn).ok().filter(|bytes| !bytes.is_empty())
        };
        info.color.icc = block(tag::ICC_PROFILE).map(Into::into);
        info.metadata.xmp = block(tag::XMP).map(Into::into);
        info.metadata.exif = exif(directory);
        let orientation = directory.integer(tag::ORIENTATION).ok().flatten();
        info.orientation = orientation.and_then(Orientation::from_exif).unwrap_or_default();
        Ok(info)
    }

    fn decode(&self, options: &DecodeOptions) -> Result<Image> {
        Chunks::locate(self.get(options.frame)?, options)?.whole()
    }

    fn bands(&self, height: u32, options: &DecodeOptions) -> Result<Pictures<'_, Image>> {
        Ok(Box::new(Chunks::locate(self.get(options.frame)?, options)?.bands(height)))
    }
}

/// What a page says of the photograph, as an Exif block.
fn exif(directory: Directory<'_>) -> Option<Vec<u8>> {
    /// Longer values in a page's own directory are layers, tables and the like.
    const MAX_TEXT: u64 = 1 << 16;
    let below = |tag| {
        let at = directory.integers(tag).ok()?.next().filter(|&at| at != 0)?;
        Some(directory.file.directory(&directory.file.table(at).ok()?).fields(u64::MAX))
    };
    let mut main = directory.fields(MAX_TEXT);
    main.retain(|field| ![tag::EXIF.number, tag::GPS.number].contains(&field.tag));
    let [exif, gps] = [tag::EXIF, tag::GPS].map(|tag| below(tag).unwrap_or_default());
    // Reading them back as Exif leaves out the tags that describe this file's layout.
    let fields = Tiff::new(&Fields { main, exif, gps }.to_bytes())?.fields();
    // Every TIFF has a resolution, and that alone is no Exif.
    let telling = fields.main.iter().any(|field| !matches!(field.tag, 274 | 282 | 283 | 296));
    (telling || !fields.exif.is_empty() || !fields.gps.is_empty()).then(|| fields.to_bytes())
}
