//! Validates AVIF and HEIC files against HEIF, MIAF and AVIF, without decoding a pixel.
//!
//! ```
//! use stillbox::check::check;
//! use stillbox::{Alpha, Image, Model, PixelFormat, Writer};
//!
//! let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
//! let mut avif = Writer::builder().build()?.encode(&Image::from_samples(8, 8, gray, vec![9u8; 64])?)?;
//! assert!(check(&avif)?.is_empty());
//! avif.extend(b"junk");
//! assert_eq!(check(&avif)?[0].rule.id, "tail");
//! # Ok::<(), stillbox::Error>(())
//! ```

mod inspector;

pub use stillbox_container::rules::{Finding, RULES, Rule, Severity};
use stillbox_container::{self as container, Container, Source, rules};

pub(crate) use self::inspector::Inspector;
use crate::{Error, Registry, Result};

/// Every place where a file breaks one of the [`RULES`].
///
/// Boxes that are too damaged to read are a finding. It fails only if the file is of another
/// format, cannot be read, or is beyond this crate.
pub fn check(source: &dyn Source) -> Result<Vec<Finding>> {
    match parse(source)? {
        Ok(container) => Ok(findings(&container, source, &Registry::builtin())),
        Err(error) if error.kind() == container::ErrorKind::Malformed => {
            Ok(vec![Finding::unreadable(&error)])
        }
        Err(error) => Err(error.into()),
    }
}

/// All boxes of a file, or what is wrong with them. The outer error is for a file of another format.
pub(crate) fn parse(source: &dyn Source) -> Result<container::Result<Container>> {
    if source.size() < 8 || *source.read(4..8)? != *b"ftyp" {
        return Err(Error::unsupported("this is not an AVIF, HEIC or other HEIF file"));
    }
    Ok(Container::parse(source).and_then(|mut container| {
        container.parse_rest(source)?;
        Ok(container)
    }))
}

pub(crate) fn findings(
    container: &Container,
    source: &dyn Source,
    registry: &Registry,
) -> Vec<Finding> {
    rules::check_with(container, source, Some(&Inspector(registry)))
}

/// The messages of `findings`, unless one is an error.
pub(crate) fn warnings(findings: Vec<Finding>) -> Result<Vec<String>> {
    match findings.iter().find(|finding| finding.rule.severity == Severity::Error) {
        Some(finding) => {
            Err(Error::unsupported(format_args!("the output would not be valid: {finding}")))
        }
        None => Ok(findings.into_iter().map(|finding| finding.message).collect()),
    }
}
