//! From an open file to a written one.

use std::io::Write;
use std::num::NonZeroU32;
use std::time::Duration;

use stillbox_codecs::Animation;
use stillbox_container::{ItemId, Plays};

use super::{Report, Writer};
use crate::{Image, ImageHandle, Info, Reader, Rect, Request, Result, Sequence};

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
        // A track that cannot even start costs only itself, where a still image stands for it.
        let checked = sequence.filter(|_| reader.primary().is_ok());
        let fault = checked.and_then(|sequence| sequence.decode_frame(0).err());
        let (mut warnings, written) = match sequence.filter(|_| fault.is_none()) {
            Some(sequence) => (sequence.info()?.warnings, self.animate(sequence, selection, out)?),
            None => {
                let pick = if fault.is_some() { Pick::Primary } else { selection.pick };
                let (warnings, image) = self.still(reader, &Selection { pick, ..*selection })?;
                let fault = fault.map(|error| format!("{error}; the sequence is left out"));
                (fault.into_iter().chain(warnings).collect(), self.write(&image, out)?)
            }
        };
        warnings.extend(written.warnings);
        Ok(Report { warnings })
    }

    /// The picture, and what was wrong with it or is not taken from it.
    fn still(&self, reader: &Reader<'_>, selection: &Selection) -> Result<(Vec<String>, Image)> {
        let is_still_heif = reader.container().is_some() && reader.leading_sequence().is_none();
        let item = match selection.pick {
            Pick::Item(id) => Some(reader.image(id)?),
            Pick::Primary if is_still_heif || reader.primary().is_ok() => Some(reader.primary()?),
            Pick::Main if is_still_heif => Some(reader.heif()?.best_image()?),
            _ => None,
        };
        let mut info = match (&item, selection.pick) {
            (Some(item), Pick::Item(_) | Pick::Primary) => item.info()?,
            _ => reader.info()?,
        };
        let mut warnings = std::mem::take(&mut info.warnings);
        if selection.pick == Pick::Main {
            warnings.extend(other_pictures(reader, &info));
        }
        warnings.extend(attachments(item.as_ref(), &info));
        let capabilities = self.output.encoder().capabilities();
        let gain_map = info
            .gain_map
            .is_some_and(|map| self.color.uses_gain_map(&capabilities, map.base_is_hdr()));
        if info.gain_map.is_some() && !gain_map {
            self.preparation(&mut warnings).warn_of_lost_gain_map();
        }

        let image = match item {
            Some(item) => {
                let request = selection.region.into_iter().fold(item.request(), Request::region);
                let request = if gain_map { request } else { request.without_gain_map() };
                request.decode_noting(&mut warnings)?
            }
            None => {
                let frame = if let Pick::Frame(frame) = selection.pick { frame } else { 0 };
                selection.crop(reader.decode_frame_noting(frame, gain_map, &mut warnings)?)?
            }
        };
        Ok((warnings, image))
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
fn other_pictures(reader: &Reader<'_>, info: &Info) -> Option<String> {
    match (info.frames, reader.top_level_images().count()) {
        (frames @ 2.., _) => Some(format!("it has {frames} frames, and one picture is written")),
        (_, images @ 2..) => {
            Some(format!("it has {images} images, and the primary one is written"))
        }
        _ => None,
    }
}

/// What belongs to a picture, and has no place in any output.
fn attachments(item: Option<&ImageHandle<'_>>, info: &Info) -> impl Iterator<Item = String> {
    let xmp = String::from_utf8_lossy(info.metadata.xmp.as_deref().unwrap_or_default());
    let has_video = ["MotionPhoto=\"1\"", "MicroVideo=\"1\""].iter().any(|tag| xmp.contains(tag));
    let video = has_video.then(|| "the video of this motion photo is left out".into());
    let maps = item
        .is_some_and(ImageHandle::has_other_auxiliaries)
        .then(|| "its depth map or mattes are left out".into());
    video.into_iter().chain(maps)
}
