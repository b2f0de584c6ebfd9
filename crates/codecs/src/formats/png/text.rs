//! Exif and XMP in text chunks.

use crate::{Error, ErrorKind};

pub(super) const XMP_KEYWORD: &str = "XML:com.adobe.xmp";
const JPEG_XMP_PREFIX: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
/// The most that one compressed chunk may grow to.
pub(super) const MAX_BYTES: usize = 16 << 20;
/// The most for all chunks but the pixels.
pub(super) const MAX_TOTAL_BYTES: usize = 128 << 20;

pub(super) fn too_large() -> Error {
    Error::new(ErrorKind::Limit, "its chunks are too large")
}

pub(super) fn has_xmp(png: &png::Info<'_>) -> bool {
    png.utf8_text.iter().any(|chunk| chunk.keyword == XMP_KEYWORD)
}

pub(super) fn xmp(png: &png::Info<'_>) -> Option<Vec<u8>> {
    let in_app1 = || Some(raw_profile(png, "APP1")?.strip_prefix(JPEG_XMP_PREFIX)?.to_vec());
    find(png, XMP_KEYWORD).or_else(|| raw_profile(png, "xmp")).or_else(in_app1)
}

pub(super) fn exif(png: &png::Info<'_>) -> Option<Vec<u8>> {
    let in_app1 = || raw_profile(png, "APP1").filter(|block| block.starts_with(b"Exif"));
    png.exif_metadata
        .as_deref()
        .map(<[u8]>::to_vec)
        .or_else(|| raw_profile(png, "exif"))
        .or_else(in_app1)
}

/// The bytes of the chunk with this keyword, of any of the three kinds.
fn find(png: &png::Info<'_>, keyword: &str) -> Option<Vec<u8>> {
    let latin1 = |text: &str| text.chars().map(|c| c as u8).collect();
    if let Some(mut chunk) = png.utf8_text.iter().find(|c| c.keyword == keyword).cloned() {
        chunk.decompress_text_with_limit(MAX_BYTES).ok()?;
        return chunk.get_text().ok().map(String::into_bytes);
    }
    if let Some(mut chunk) =
        png.compressed_latin1_text.iter().find(|c| c.keyword == keyword).cloned()
    {
        chunk.decompress_text_with_limit(MAX_BYTES).ok()?;
        return Some(latin1(&chunk.get_text().ok()?));
    }
    png.uncompressed_latin1_text.iter().find(|c| c.keyword == keyword).map(|c| latin1(&c.text))
}

/// ImageMagick's form: a line with a name, a line with a length, then hexadecimal digits.
fn raw_profile(png: &png::Info<'_>, name: &str) -> Option<Vec<u8>> {
    let text = find(png, &format!("Raw profile type {name}"))?;
    let digits = text.splitn(4, |&byte| byte == b'\n').nth(3)?;
    let digits: Vec<u8> =
        digits.iter().filter_map(|&c| Some(char::from(c).to_digit(16)? as u8)).collect();
    Some(digits.as_chunks().0.iter().map(|[high, low]| high << 4 | low).collect())
}

#[test]
fn reads_imagemagick_profiles() {
    let mut png = png::Info::with_size(1, 1);
    let chunk = png::text_metadata::TEXtChunk::new(
        "Raw profile type exif",
        "\nexif\n       4\n4d4D\n002a\n",
    );
    png.uncompressed_latin1_text.push(chunk);
    assert_eq!((exif(&png), xmp(&png)), (Some(b"MM\0*".to_vec()), None));
}
