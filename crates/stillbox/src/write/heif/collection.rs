//! A file of any number of still images, and of what belongs to them.

use std::fmt;
use std::io::Write;
use std::path::Path;

use stillbox_container::property::AuxC;
use stillbox_container::{FourCc, ItemId};

use super::assembly::Assembly;
use super::coder::Coder;
use super::describe::Description;
use crate::heif::mime;
use crate::ops::{Fit, Operation, Resize};
use crate::write::prepare::Turning;
use crate::write::{Output, Report, Writer, save};
use crate::{Error, Image, Metadata, Result};

const DEPTH_URN: &str = "urn:mpeg:mpegB:cicp:systems:auxiliary:depth";
/// The same in the words of HEVC's own annex, which is all that some of its readers know.
const HEVC_DEPTH_URN: &str = "urn:mpeg:hevc:2015:auxid:2";

/// An AVIF or HEIC file that is being filled. See [`Writer::collection`].
///
/// Each image is encoded as it is added, and nothing is written before [`finish`](Self::finish) or
/// [`save`](Self::save), so an error or a drop leaves no file. Coded data beyond 32 MB waits in a
/// temporary file that has no name.
///
/// ```
/// use stillbox::{Alpha, Image, Model, PixelFormat, Reader, Writer};
///
/// let gray = |level: u8| {
///     Image::from_samples(64, 48, PixelFormat::new(Model::Gray, Alpha::None, 8), vec![level; 64 * 48])
/// };
/// let mut burst = Writer::builder().primary(1).build()?.collection()?;
/// burst.add_image(&gray(50)?)?;
/// let best = burst.add_image(&gray(100)?)?;
/// burst.add_depth_map(best, &gray(255)?)?;
/// let mut avif = Vec::new();
/// burst.finish(&mut avif)?;
///
/// let reader = Reader::parse(&avif)?;
/// assert_eq!(reader.top_level_images().count(), 2);
/// assert!(reader.primary()?.depth_map()?.is_some());
/// # Ok::<(), stillbox::Error>(())
/// ```
#[must_use = "nothing is written without `finish` or `save`"]
pub struct Collection {
    pub(super) writer: Writer,
    pub(super) coder: Coder,
    pub(super) file: Assembly,
    pub(super) report: Report,
    /// The images that can be shown, in the order in which they came.
    pub(super) images: Vec<(ItemId, Description)>,
    primary: Option<ItemId>,
}

impl Writer {
    /// Starts a file of several images, or of one with companions. Fails unless the format is AVIF,
    /// HEIC or HEIF, or if there is a [`Goal`](crate::Goal).
    pub fn collection(&self) -> Result<Collection> {
        let Output::Items(encoder) = self.output.clone() else {
            return Err(Error::invalid_options(format_args!(
                "{} holds no collection",
                self.format()
            )));
        };
        self.refuse_goal("a collection")?;
        let (options, tiling) = (self.settings.options.clone(), self.settings.tiling);
        Ok(Collection {
            writer: self.clone(),
            coder: Coder { encoder, options, tiling },
            file: Assembly::new(),
            report: Report::default(),
            images: Vec::new(),
            primary: None,
        })
    }
}

impl Collection {
    /// Adds `image`, after the writer's operations, with its alpha, gain map, Exif, XMP and fields.
    pub fn add_image(&mut self, image: &Image) -> Result<ItemId> {
        self.writer.check_room(self.images.len())?;
        self.add_finished(&self.writer.operate(image.clone(), 0)?)
    }

    pub(in crate::write) fn add_finished(&mut self, image: &Image) -> Result<ItemId> {
        let prepared = self.writer.preparation(&mut self.report).apply(image)?;
        let (id, description) = self.file.add_picture(&self.coder, &prepared)?;
        self.images.push((id, description));
        let side = self.writer.settings.thumbnail.map(u32::from);
        if let Some(side) = side.filter(|&side| side < image.width().max(image.height())) {
            let resize = Operation::Resize(Resize::new(side, side, Fit::ScaleDown));
            self.add_thumbnail(id, &image.apply(&resize)?)?;
        }
        Ok(id)
    }

    /// Adds a small version `of` an image, without its metadata or gain map.
    pub fn add_thumbnail(&mut self, of: ItemId, thumbnail: &Image) -> Result<ItemId> {
        let mut thumbnail = self.stored_like(of, thumbnail)?;
        thumbnail.metadata = Metadata::default();
        // Whatever it loses, its image has been warned of.
        let mut unheard = Report::default();
        let mut preparation = self.writer.preparation(&mut unheard);
        preparation.turning = Turning::Never;
        let mut prepared = preparation.apply(&thumbnail)?;
        prepared.gain_map = None;
        let id = self.file.add_picture(&self.coder, &prepared)?.0;
        self.file.refer(FourCc::THMB, id, of);
        Ok(id)
    }

    /// Adds the depth map `of` an image. See [`add_auxiliary`](Self::add_auxiliary).
    pub fn add_depth_map(&mut self, of: ItemId, map: &Image) -> Result<ItemId> {
        let is_hevc = self.coder.format() == crate::Format::HEIC;
        self.add_auxiliary(of, if is_hevc { HEVC_DEPTH_URN } else { DEPTH_URN }, map)
    }

    /// Adds a map of any size that lies over an image as that is displayed, such as a matte. `urn`
    /// says what it is. It keeps its metadata, and its values are not taken for colours.
    pub fn add_auxiliary(&mut self, of: ItemId, urn: &str, map: &Image) -> Result<ItemId> {
        let kind =
            AuxC { aux_type: check_name("an auxiliary type", urn)?.into(), subtype: Vec::new() };
        if kind.is_alpha() {
            return Err(Error::invalid_options("alpha is added as a channel of its image"));
        }
        let map = self.stored_like(of, map)?;
        let mut preparation = self.writer.preparation(&mut self.report);
        let mut fitted = preparation.fit_map(&map)?;
        preparation.fit_metadata(&mut fitted.metadata, map.displayed_size());
        self.file.add_auxiliary(&self.coder, of, kind, &fitted)
    }

    /// Adds `data` of any MIME type, which describes an image.
    pub fn add_metadata(
        &mut self,
        of: ItemId,
        content_type: &str,
        data: Vec<u8>,
    ) -> Result<ItemId> {
        self.description(of)?;
        let id = self.file.add(mime(check_name("a content type", content_type)?, data))?;
        self.file.refer(FourCc::CDSC, id, of);
        Ok(id)
    }

    /// Groups images: as alternatives with the preferred one first (`altr`), a burst (`brst`), a
    /// stereo pair (`ster`), or in any other way that needs no fields of its own.
    pub fn add_group(&mut self, kind: FourCc, members: &[ItemId]) -> Result<()> {
        members.iter().try_for_each(|&id| self.description(id).map(drop))?;
        if members.is_empty() {
            return Err(Error::invalid_options("a group needs a member"));
        }
        let mut joined = Vec::new();
        for &id in members {
            // An image is in one group of alternatives at most, so its gain map comes along.
            let holds = |group: &(FourCc, Vec<ItemId>)| group.0 == kind && group.1.contains(&id);
            match self.file.groups.iter().position(holds).filter(|_| kind == FourCc::ALTR) {
                Some(index) => joined.extend(self.file.groups.remove(index).1),
                None if joined.contains(&id) => {}
                None => joined.push(id),
            }
        }
        self.file.groups.push((kind, joined));
        Ok(())
    }

    /// Makes an image serve only as an input of others. It no longer counts for the writer's
    /// [`primary`](crate::WriterBuilder::primary).
    pub fn hide(&mut self, image: ItemId) -> Result<()> {
        self.description(image)?;
        self.file.hide(image);
        Ok(())
    }

    /// Makes `image` the one that is shown, in place of the writer's choice.
    pub fn set_primary(&mut self, image: ItemId) -> Result<()> {
        self.description(image)?;
        self.primary = Some(image);
        Ok(())
    }

    /// Writes the file. If writing itself fails, `out` may hold part of it.
    pub fn finish(self, out: &mut dyn Write) -> Result<Report> {
        let (file, report) = self.close()?;
        file.write(out)?;
        Ok(report)
    }

    /// Makes or replaces the file at `path`. After an error, what was there is untouched.
    pub fn save(self, path: impl AsRef<Path>) -> Result<Report> {
        save(path.as_ref(), |out| self.finish(out))
    }

    pub(in crate::write) fn close(mut self) -> Result<(Assembly, Report)> {
        let (meta, index) = (&mut self.file.container.meta, self.writer.settings.primary);
        let is_shown = |image: &&(ItemId, _)| meta.item(image.0).is_some_and(|item| !item.hidden);
        let shown: Vec<_> = self.images.iter().filter(is_shown).collect();
        let (id, description) = match self.primary {
            _ if self.images.is_empty() => Err("the file has no image".into()),
            Some(id) => {
                shown.iter().find(|image| image.0 == id).ok_or("the primary image is hidden".into())
            }
            None => shown.get(index as usize).ok_or_else(|| {
                format!(
                    "image {index} is to be the primary one, but only {} are shown",
                    shown.len()
                )
            }),
        }
        .map_err(|what: String| Error::invalid_options(what))?;
        meta.primary = Some(*id);
        self.report.size = description.displayed_size();
        Ok((self.file, self.report))
    }

    pub(super) fn description(&self, id: ItemId) -> Result<&Description> {
        let image = self.images.iter().rfind(|image| image.0 == id).map(|image| &image.1);
        image.ok_or_else(|| {
            Error::invalid_options(format_args!("item {id} is no image of this file"))
        })
    }

    /// `companion` with its pixels turned so that it needs the same transforms as its `master`.
    fn stored_like(&self, master: ItemId, companion: &Image) -> Result<Image> {
        let (orientation, mut companion) =
            (self.description(master)?.orientation, companion.clone());
        companion.orientation = companion.orientation.then(orientation.inverse());
        let mut stored = companion.upright()?;
        stored.orientation = orientation;
        Ok(stored)
    }
}

/// In a box, a NUL would end `name` and start the next field.
fn check_name<'a>(what: &str, name: &'a str) -> Result<&'a str> {
    match name.is_empty() || name.contains('\0') {
        true => Err(Error::invalid_options(format_args!("{name:?} is not {what}"))),
        false => Ok(name),
    }
}

impl fmt::Debug for Collection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Collection({}, {} images)", self.coder.format(), self.images.len())
    }
}
