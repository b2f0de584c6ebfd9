//! Writes images in any format.

mod animation;
mod banding;
mod builder;
mod color;
mod convert;
mod goal;
mod heif;
mod operate;
mod pack;
mod passes;
mod paths;
mod prepare;
mod recording;
mod replay;
mod selection;
mod streaming;

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use stillbox_codecs::{Encoder, FileEncoder, ItemEncoder, Sequences};

use self::builder::Settings;
pub use self::builder::WriterBuilder;
pub use self::color::{ColorMode, HdrMode};
pub use self::goal::Goal;
pub use self::heif::{Collection, RowWriter, TileWriter, Tiling};
pub use self::pack::Pack;
pub use self::paths::convert;
use self::prepare::Preparation;
pub use self::recording::{Delivery, FrameSender, Recording};
pub use self::selection::{Pick, Selection};
use crate::guard;
use crate::output::OutputFile;
use crate::{Error, Format, Image, Result};

/// What was written, and what writing it had to leave out or change.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The width and height on screen; of several images, those of the primary one.
    pub size: (u32, u32),
    /// The quality that met the [`Goal`], if there was one.
    pub quality: Option<f32>,
    /// How many encodes it took to meet the [`Goal`], if there was one.
    pub encodes: Option<u32>,
    /// A line each.
    pub warnings: Vec<String>,
}

impl Report {
    /// Once, however many frames give cause.
    fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// With the warnings of an `earlier` step in front.
    fn after(mut self, earlier: Vec<String>) -> Self {
        let later = std::mem::take(&mut self.warnings);
        earlier.into_iter().chain(later).for_each(|warning| self.warn(warning));
        self
    }
}

/// Writes any number of files of one format, with one set of options, from any thread.
#[derive(Clone)]
pub struct Writer {
    output: Output,
    /// What encodes animations, which need not be what encodes stills best.
    animator: Option<Output>,
    settings: Settings,
}

#[derive(Clone)]
enum Output {
    Items(Arc<dyn ItemEncoder>),
    File(Arc<dyn FileEncoder>),
}

impl Output {
    fn encoder(&self) -> &dyn Encoder {
        match self {
            Self::Items(encoder) => &**encoder,
            Self::File(encoder) => &**encoder,
        }
    }

    fn animates(&self) -> bool {
        let capabilities = self.encoder().capabilities();
        capabilities.animation || capabilities.sequences != Sequences::None
    }

    fn holds_pages(&self) -> bool {
        matches!(self, Self::Items(_)) || self.encoder().capabilities().pages
    }
}

impl Writer {
    /// Starts from AVIF at its default quality.
    pub fn builder() -> WriterBuilder {
        WriterBuilder::new()
    }

    /// The format that it writes.
    pub fn format(&self) -> Format {
        self.output.encoder().info().format
    }

    /// The bytes of a file that holds `image`.
    pub fn encode(&self, image: &Image) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        self.write(image, &mut file)?;
        Ok(file)
    }

    /// Makes or replaces the file at `path`. After an error, what was there is untouched.
    pub fn save(&self, image: &Image, path: impl AsRef<Path>) -> Result<Report> {
        save(path.as_ref(), |out| self.write(image, out))
    }

    /// Writes a file that holds `image`, with as much of its colour description and metadata as the
    /// format can carry. After an error, `out` may hold part of a file.
    pub fn write(&self, image: &Image, out: &mut dyn Write) -> Result<Report> {
        self.write_finished(&self.operate(image.clone(), 0)?, out)
    }

    /// Writes `pages`, which may differ in size and format, as the images of one AVIF or HEIC or the
    /// pages of one TIFF. They are asked for one at a time and not kept.
    pub fn write_pages(
        &self,
        pages: impl IntoIterator<Item = Result<Image>>,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let encoder = match &self.output {
            Output::File(encoder) if self.output.holds_pages() => encoder,
            _ => {
                let mut collection = self.collection()?;
                pages.into_iter().try_for_each(|page| collection.add_image(&page?).map(drop))?;
                return collection.finish(out);
            }
        };
        self.refuse_goal("several pages")?;
        let mut report = Report::default();
        let mut pages = pages.into_iter().zip(0..).map(|(page, index)| {
            self.check_room(index)?;
            let page = self.preparation(&mut report).apply(&self.operate(page?, 0)?)?;
            if index == 0 {
                report.size = page.size();
            }
            Ok(page)
        });
        let options = &self.settings.options;
        guard(encoder.info().name, || encoder.encode_pages(&mut pages, options, out))?;
        Ok(report)
    }

    /// Writes an image that the operations are done with.
    fn write_finished(&self, image: &Image, out: &mut dyn Write) -> Result<Report> {
        if let Some(goal) = self.settings.goal {
            return self.meet(goal, image, out);
        }
        let Output::File(encoder) = &self.output else {
            let mut collection = self.collection()?;
            let id = collection.add_finished(image)?;
            collection.set_primary(id)?;
            return collection.finish(out);
        };
        let mut report = Report::default();
        let mut preparation = self.preparation(&mut report);
        let (fitted, target) = preparation.fit_all_but_pixels(image)?;
        if preparation.capabilities.bands && !preparation.dithers(&fitted, target.format) {
            self.write_in_bands(&**encoder, &fitted.upright()?, target, out)?;
        } else {
            let image = preparation.finish(&fitted, target)?;
            guard(encoder.info().name, || encoder.encode(&image, &self.settings.options, out))?;
        }
        Ok(Report { size: image.displayed_size(), ..report })
    }

    /// Fails if a file that has `count` images may not have another.
    fn check_room(&self, count: usize) -> Result<()> {
        match self.settings.max_images.filter(|max| count >= max.get() as usize) {
            Some(max) => {
                Err(Error::invalid_options(format_args!("the file has all of its {max} images")))
            }
            None => Ok(()),
        }
    }

    fn preparation<'a>(&'a self, report: &'a mut Report) -> Preparation<'a> {
        Preparation::new(&self.output, &self.settings, report)
    }
}

fn save(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<Report>) -> Result<Report> {
    let mut file = OutputFile::replace(path)?;
    let report = write(&mut file)?;
    file.commit()?;
    Ok(report)
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, options) = (self.output.encoder().info().name, &self.settings.options);
        f.debug_struct("Writer").field("encoder", &name).field("options", options).finish()
    }
}
