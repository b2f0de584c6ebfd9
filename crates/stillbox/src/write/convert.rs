//! From an open file to a written one.

use std::io::Write;
use std::num::NonZeroU32;
use std::time::Duration;

use stillbox_codecs::Animation;
use stillbox_container::{ItemId, Plays};

use super::{Report, Writer};
use crate::{Image, ImageHandle, Info, Reader, Rect, Result, Sequence};

/// Which picture of a file is meant.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pick {
    /// Its animation, if it has one and the output can hold it. Otherwise what [`Reader::decode`]
    /// gives.
    #[default]
    Main,
    /// The primary image of a HEIF file; of any other file, its first picture.
    Primary,
    /// An image item of a HEIF file.
    Item(ItemId),
    /// A frame or page, counted from 0.
    Frame(u32),
}

/// What of a file is converted. The default is all of its main picture.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The picture.
    pub pick: Pick,
    /// A part of it, in the coordinates of the screen.
    pub region: Option<Rect>,
    /// Shows each frame of an animation for this long, in place of the file's timing.
    pub frame_duration: Option<Duration>,
    /// Repeats an animation otherwise than the file says.
    pub plays: Option<Plays>,
}

impl Selection {
    /// The sequence of `reader`, with this selection's timing.
    pub fn sequence<'r>(&self, reader: &'r Reader<'_>) -> Option<Sequence<'r>> {
        let sequence = reader.sequence()?;
        let sequence =
            self.frame_duration.map_or(sequence, |duration| sequence.with_frame_duration(duration));
        Some(self.plays.map_or(sequence, |plays| sequence.with_plays(plays)))
    }

    /// This selection's region of `image`.
    pub fn crop(&self, image: Image) -> Result<Image> {
        Ok(self.region.map(|region| image.crop(region)).transpose()?.unwrap_or(image))
    }
}

impl Writer {
    /// Decodes the `selection` of `reader` and writes it to `out`. The report also holds what was
    /// wrong with the input. After an error, `out` may hold part of a file.
    pub fn convert(
        &self,
        reader: &Reader<'_>,
        selection: &Selection,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let animates = selection.pick == Pick::Main && self.animation_encoder().is_some();
        let sequence =
            selection.sequence(reader).filter(|s| animates && s.track().sample_count > 1);
        let (info, written) = match sequence {
            Some(sequence) => (sequence.info()?, self.animate(sequence, selection, out)?),
            None => {
                let (mut info, image) = self.still(reader, selection)?;
                if selection.pick == Pick::Main {
                    info.warnings.extend(left_behind(reader, &info));
                }
                (info, self.write(&image, out)?)
            }
        };
        let gain_map = info.has_gain_map.then(|| "the HDR gain map is left out".to_owned());
        Ok(Report {
            warnings: info.warnings.into_iter().chain(gain_map).chain(written.warnings).collect(),
        })
    }

    fn still(&self, reader: &Reader<'_>, selection: &Selection) -> Result<(Info, Image)> {
        let from_item = |image: &ImageHandle<'_>| match selection.region {
            Some(region) => image.request().region(region).decode(),
            None => image.decode(),
        };
        let is_still_heif = reader.container().is_some() && reader.only_sequence().is_none();
        let item = match selection.pick {
            Pick::Item(id) => reader.image(id)?,
            Pick::Primary if is_still_heif => reader.primary()?,
            Pick::Main if is_still_heif => {
                return Ok((reader.info()?, from_item(&reader.heif()?.best_image()?)?));
            }
            pick => {
                let frame = if let Pick::Frame(frame) = pick { frame } else { 0 };
                let models = self.output.encoder().capabilities().models;
                let wants_rgb = self.options.chroma.is_none()
                    && models.iter().all(|model| model.chroma().is_none());
                let image = reader.decode_frame_for(frame, wants_rgb)?;
                return Ok((reader.info()?, selection.crop(image)?));
            }
        };
        Ok((item.info()?, from_item(&item)?))
    }

    fn animate(
        &self,
        sequence: Sequence<'_>,
        selection: &Selection,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let mut frames = sequence.frames().map(|frame| {
            let frame = frame?;
            Ok((selection.crop(frame.image)?, frame.duration))
        });
        // Browsers loop a sequence that does not say what it wants.
        let plays = match sequence.plays() {
            Plays::Once => Some(NonZeroU32::MIN),
            Plays::Times(count) => NonZeroU32::new(count),
            Plays::Forever | Plays::Unspecified => None,
        };
        let frame_count = frames.len().try_into().unwrap_or(u32::MAX);
        self.write_animation(Animation { frame_count, plays, frames: &mut frames }, out)
    }
}

/// The other pictures of a file of which only the main one is written.
fn left_behind(reader: &Reader<'_>, info: &Info) -> Option<String> {
    match (info.frames, reader.top_level_images().count()) {
        (frames @ 2.., _) => Some(format!("it has {frames} frames, and one picture is written")),
        (_, images @ 2..) => {
            Some(format!("it has {images} images, and the primary one is written"))
        }
        _ => None,
    }
}
