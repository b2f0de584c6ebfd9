//! What of a file is converted.

use std::time::Duration;

use crate::{Frames, Image, ItemId, Page, Plays, Reader, Rect, Result};

/// Which picture of a file is meant.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pick {
    /// Its animation or all its pages, if it has such and the output can hold them. Otherwise what
    /// [`Reader::decode`] gives.
    #[default]
    Main,
    /// The primary image of a HEIF file; of any other file, its first picture.
    Primary,
    /// An image item of a HEIF file.
    Item(ItemId),
    /// A frame or page, counted from 0.
    Frame(u32),
}

impl Pick {
    /// What picks the page of this number.
    pub(super) fn of_page((page, number): (&Page<'_>, u32)) -> Self {
        match page.item {
            _ if page.is_primary => Self::Main,
            Some(id) => Self::Item(id),
            None => Self::Frame(number),
        }
    }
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
    /// The animation of `reader`, if it has one, with this selection's timing.
    pub fn frames<'r>(&self, reader: &'r Reader<'_>) -> Result<Option<Frames<'r>>> {
        let frames = reader.frames()?;
        let frames = frames
            .map(|all| self.frame_duration.into_iter().fold(all, Frames::with_frame_duration));
        Ok(frames.map(|all| self.plays.into_iter().fold(all, Frames::with_plays)))
    }

    /// This selection's region of `image`.
    pub fn crop(&self, image: Image) -> Result<Image> {
        Ok(self.region.map(|region| image.crop(region)).transpose()?.unwrap_or(image))
    }
}
