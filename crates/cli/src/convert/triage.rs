//! Which of the files in a photo library are meant to be images.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use stillbox::{Format, Limits, Reader, Registry};

/// Room for the brands of an `ftyp` box, and for any signature.
const HEAD_BYTES: u64 = 256;
/// Every HEIF file has one of these, and no movie or CR3 does (ISO/IEC 23008-12, 10 and B.4).
const IMAGE_BRANDS: &str = "mif1 mif2 mif3 msf1 miaf avif avis heic heix hevc hevx";
/// Beyond the extensions that the codecs' formats name.
const IMAGE_EXTENSIONS: &str = "heic heics heif heifs hif avif avifs avci hej2 apng pbm";
const RAW_EXTENSIONS: &str = "3fr arw cr2 cr3 crw dcr dng erf fff gpr iiq k25 kdc mef mos mrw nef \
                              nrw orf pef raf rw2 rwl sr2 srf srw x3f";
/// The most pixels that are decoded only to learn whether a file is a TGA.
const TGA_TRIAL_PIXELS: u64 = 1 << 25;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// It has an image's extension or signature. It may still be broken.
    Image,
    /// Sensor data. Many are TIFF files, whose first picture is only a thumbnail.
    CameraRaw,
    Other,
}

pub(super) struct Triage {
    registry: Registry,
    formats: Vec<Format>,
}

impl Triage {
    pub(super) fn new() -> Self {
        let registry = Registry::builtin();
        let encoders = registry.encoders().map(|codec| codec.info());
        let formats = registry.decoders().chain(encoders).map(|c| c.format).collect();
        Self { registry, formats }
    }

    /// Reads the file only if its name leaves a doubt.
    pub(super) fn kind(&self, path: &Path) -> io::Result<Kind> {
        if self.is_named_as_image(path) {
            return Ok(Kind::Image);
        }
        let mut head = Vec::new();
        File::open(path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
        let is_image = match self.registry.file_decoder(&head).ok().map(|codec| codec.info().format)
        {
            _ if head.get(4..8) == Some(b"ftyp") => has_image_brand(&head),
            Some(Format::TIFF) => !is_named_as_raw(path),
            // It has no signature, so a header that looks right proves little.
            Some(Format::TGA) => {
                let mut limits = Limits::default();
                limits.pixels = TGA_TRIAL_PIXELS;
                let reader = Reader::builder().limits(limits).open(path);
                reader.and_then(|reader| reader.decode()).is_ok()
            }
            format => format.is_some(),
        };
        Ok(match is_image {
            true => Kind::Image,
            false if is_named_as_raw(path) && !is_apple_double(path) => Kind::CameraRaw,
            false => Kind::Other,
        })
    }

    pub(super) fn is_named_as_image(&self, path: &Path) -> bool {
        let extension = extension(path);
        let is_known = self.formats.iter().any(|format| format.is_called(extension));
        // Garmin's activity files share `.fit` with FITS, and are far more common.
        (is_known || lists(IMAGE_EXTENSIONS, extension))
            && !lists("fit", extension)
            && !is_apple_double(path)
    }
}

/// Holds a picture, but none of the library's: a movie's thumbnail, or an unfinished output.
pub(super) fn is_by_product(path: &Path) -> bool {
    lists("thm", extension(path)) || name_starts_with(path, ".stillbox-")
}

pub(super) fn is_named_as_raw(path: &Path) -> bool {
    lists(RAW_EXTENSIONS, extension(path))
}

/// Where macOS keeps the attributes of the file whose name follows, extension and all.
fn is_apple_double(path: &Path) -> bool {
    name_starts_with(path, "._")
}

fn has_image_brand(head: &[u8]) -> bool {
    let words = head.as_chunks::<4>().0;
    let size = words.first().map_or(0, |&size| u32::from_be_bytes(size) as usize);
    let mut brands = words.iter().take(size / 4).skip(2);
    brands.any(|brand| str::from_utf8(brand).is_ok_and(|brand| lists(IMAGE_BRANDS, brand)))
}

fn name_starts_with(path: &Path, start: &str) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(start.as_bytes()))
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

fn lists(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed.eq_ignore_ascii_case(word))
}
