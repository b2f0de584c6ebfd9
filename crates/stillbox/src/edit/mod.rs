//! Changes an AVIF or HEIC file without touching its coded pictures.
//!
//! What no call concerns stays as it is, unknown boxes and vendors' trailers included.
//!
//! ```
//! use stillbox::edit::Editor;
//! use stillbox::ops::Rotation;
//! use stillbox::{Alpha, Image, Model, PixelFormat, Reader, Strip, Writer};
//!
//! # let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
//! # let avif = Writer::builder().build()?.encode(&Image::from_samples(64, 48, gray, vec![9u8; 64 * 48])?)?;
//! let mut editor = Editor::parse(&avif)?;
//! editor.orient(Rotation::Quarter)?.strip(Strip::Gps)?;
//! let mut turned = Vec::new();
//! let warnings = editor.write(&mut turned)?;
//! assert_eq!(Reader::parse(&turned)?.info()?.displayed_size(), (48, 64));
//! assert!(warnings.is_empty());
//! # Ok::<(), stillbox::Error>(())
//! ```

mod color;
mod family;
mod geometry;
mod items;
mod metadata;
mod properties;
mod repair;

use std::collections::HashSet;
use std::fmt;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use stillbox_container::{Container, SeekSource, Source, rules};

use crate::output::OutputFile;
use crate::{Registry, Result, check};

/// A file that is being changed. A call that fails leaves it as it was.
///
/// Calls concern the primary image and any animation, along with their alpha, gain map, thumbnails
/// and other auxiliary images. The coded data stays in the source until it is written.
pub struct Editor<'s> {
    source: Box<dyn Source + 's>,
    registry: Registry,
    /// The boxes before the first change, if there has been one.
    original: Option<Container>,
    container: Container,
    warnings: Vec<String>,
    is_cropped: bool,
}

impl<'s> Editor<'s> {
    /// Opens the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(SeekSource::new(File::open(path)?)?)
    }

    /// Opens bytes in memory, or any other [`Source`].
    pub fn parse(source: impl Source + 's) -> Result<Self> {
        let container = check::parse(&source)??;
        Ok(Self {
            source: Box::new(source),
            registry: Registry::builtin(),
            original: None,
            container,
            warnings: Vec::new(),
            is_cropped: false,
        })
    }

    /// The boxes, with the changes so far.
    pub fn container(&self) -> &Container {
        &self.container
    }

    /// Writes the changed file, and returns warnings, such as of a viewer that will ignore a crop.
    ///
    /// Nothing is written if the file would break one of the [`RULES`](check::RULES) that it kept
    /// before.
    pub fn write(&self, out: &mut dyn Write) -> Result<Vec<String>> {
        let (source, container) = (&*self.source, &self.container);
        let mut findings = rules::check(container, source);
        if !findings.is_empty() {
            let before = rules::check(self.original.as_ref().unwrap_or(container), source);
            let mut known: HashSet<_> = before.iter().map(|finding| finding.rule.id).collect();
            known.retain(|id| !(self.is_cropped && id.starts_with("crop-")));
            findings.retain(|finding| !known.contains(finding.rule.id));
        }
        let warnings = [self.warnings.clone(), check::warnings(findings)?].concat();
        container.write(source, out)?;
        Ok(warnings)
    }

    /// Likewise, to make or replace the file at `path`, which may be the one that was opened. After
    /// an error or a power cut, that holds the old file or the new one.
    pub fn save(self, path: impl AsRef<Path>) -> Result<Vec<String>> {
        let mut file = OutputFile::replace(path)?.durable();
        let warnings = self.write(&mut file)?;
        // Windows replaces no file that is open.
        drop(self);
        file.commit()?;
        Ok(warnings)
    }

    /// Makes all of a `change`, or none of it.
    fn attempt(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<&mut Self> {
        let before = (self.container.clone(), self.warnings.clone());
        if let Err(error) = change(self) {
            (self.container, self.warnings) = before;
            return Err(error);
        }
        self.original.get_or_insert(before.0);
        Ok(self)
    }

    fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

impl fmt::Debug for Editor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Editor").field("file_type", &self.container.file_type).finish()
    }
}
