//! Plays a sequence, a picture at a time.

use std::time::Duration;
use std::{fmt, vec};

use stillbox_container::{Showing, Track};
use stillbox_raster::{Canvas, Image, Metadata, Model, PixelFormat};

use super::Sequence;
use super::cursor::Cursor;
use crate::{Error, Result};

/// A picture, and when it is on screen.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Frame {
    /// With its orientation still to be carried out. Where the timeline shows nothing, it is
    /// transparent, or black in a sequence without alpha.
    pub image: Image,
    /// From the start of the pass.
    pub start: Duration,
    /// Until the next frame.
    pub duration: Duration,
}

/// The frames of a [`Sequence`]. [`Iterator::nth`] seeks: it decodes only what that frame needs.
pub struct Frames<'r> {
    sequence: Sequence<'r>,
    timeline: vec::IntoIter<Showing>,
    color: Cursor<'r>,
    /// The alpha track, and its samples in the order of their times.
    alpha: Option<(Cursor<'r>, &'r Track, Vec<u32>)>,
    metadata: Metadata,
}

impl<'r> Frames<'r> {
    pub(super) fn new(sequence: Sequence<'r>, timeline: Vec<Showing>) -> Self {
        let cursor = |track| Cursor::new(sequence.heif, track);
        Self {
            timeline: timeline.into_iter(),
            color: cursor(sequence.track),
            alpha: sequence
                .alpha()
                .map(|Sequence { track, .. }| (cursor(track), track, track.display_order())),
            metadata: sequence.metadata(&mut Vec::new()),
            sequence,
        }
    }

    pub(super) fn picture(&mut self, sample: u32) -> Result<Image> {
        let mut image = self.color.picture(sample)?;
        if let Some((cursor, track, order)) =
            self.alpha.as_mut().filter(|_| !image.format().has_alpha())
        {
            // The two tracks may count time in different units, and change picture at different times.
            let time = |of: &Track, sample, other: &Track| {
                of.sample(sample)
                    .map(|s| i128::from(s.composition_time) * i128::from(other.timescale))
            };
            let now = time(self.sequence.track, sample, track);
            let begun =
                order.partition_point(|&mask| time(track, mask, self.sequence.track) <= now);
            let mask = order.get(begun.saturating_sub(1));
            let mask = mask.ok_or_else(|| Error::malformed("the alpha track has no samples"))?;
            let mut mask = cursor.picture(*mask)?;
            mask.orientation = image.orientation;
            image = image.with_alpha(&mask, self.sequence.alpha_kind())?;
        }
        image.orientation = self.sequence.orientation_over(image.orientation);
        image.metadata = self.metadata.clone();
        Ok(image)
    }

    fn blank(&self) -> Result<Image> {
        let info = self.sequence.info()?;
        self.sequence.heif.settings.options.check_size(info.size)?;
        let fill = [0, 0, 0, if info.format.has_alpha() { 0 } else { u16::MAX }];
        let model = if info.format.model.is_gray() { Model::Gray } else { Model::Rgb };
        let image = Canvas::new(info.size, fill).finish()?;
        Ok(info.apply_to(image.convert(PixelFormat { model, ..info.format })?))
    }
}

impl Iterator for Frames<'_> {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        let Showing { sample, start, duration } = self.timeline.nth(skipped)?;
        let image = match sample {
            Some(sample) => self.picture(sample),
            None => self.blank(),
        };
        Some(image.map(|image| Frame { image, start, duration }))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.timeline.size_hint()
    }
}

impl ExactSizeIterator for Frames<'_> {}

impl fmt::Debug for Frames<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frames({} left of {:?})", self.len(), self.sequence)
    }
}
