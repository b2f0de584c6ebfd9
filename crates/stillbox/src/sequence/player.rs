//! Plays a sequence, a picture at a time.

use std::vec;

use stillbox_container::{Showing, Track};
use stillbox_raster::{Canvas, Image, Metadata, Model, PixelFormat};

use super::cursor::Cursor;
use super::{Frame, Sequence};
use crate::{Error, Info, Result};

pub(super) struct Player<'r> {
    sequence: Sequence<'r>,
    timeline: vec::IntoIter<Showing>,
    color: Cursor<'r>,
    /// The alpha track, and its samples in the order of their times.
    alpha: Option<(Cursor<'r>, &'r Track, Vec<u32>)>,
    metadata: Metadata,
    /// What the first sample entry says, which holds for every frame.
    info: Result<Info>,
    /// Whether the limits allow all of the timeline.
    allowed: Result<()>,
}

impl<'r> Player<'r> {
    pub(super) fn new(sequence: Sequence<'r>, timeline: Vec<Showing>) -> Self {
        let cursor = |track| Cursor::new(sequence.heif, track);
        let (info, limits) = (sequence.info(), sequence.heif.settings.options.limits);
        // Samples that are not shown are decoded too.
        let count = (timeline.len() as u64).max(sequence.track.sample_count.into());
        let allowed = info.as_ref().map_or(Ok(()), |info| {
            limits.check_picture(info.size, info.format)?;
            limits.check_frames(count, info.size)
        });
        Self {
            timeline: timeline.into_iter(),
            color: cursor(sequence.track),
            alpha: sequence
                .alpha()
                .map(|Sequence { track, .. }| (cursor(track), track, track.display_order())),
            metadata: sequence.metadata(&mut Vec::new()),
            info,
            allowed,
            sequence,
        }
    }

    pub(super) fn picture(&mut self, sample: u32) -> Result<Image> {
        self.allowed.clone()?;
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

    /// A track may change its size and format from one sample entry to the next.
    fn conform(&self, mut image: Image) -> Result<Image> {
        let Ok(Info { size, format, color, orientation, .. }) = &self.info else {
            return Ok(image);
        };
        if image.orientation != *orientation {
            image.orientation = image.orientation.then(orientation.inverse());
            image = image.upright()?;
            image.orientation = *orientation;
        }
        if image.format() != *format {
            image = image.convert_with(*format, color.cicp.matrix, color.cicp.range)?;
        }
        Ok(image.stretch(size.0, size.1)?)
    }

    fn blank(&self) -> Result<Image> {
        let info = self.info.as_ref().map_err(Error::clone)?;
        self.allowed.clone()?;
        let fill = [0, 0, 0, if info.format.has_alpha() { 0 } else { u16::MAX }];
        let model = if info.format.model.is_gray() { Model::Gray } else { Model::Rgb };
        let image = Canvas::new(info.size, fill).finish()?;
        Ok(info.apply_to(image.convert(PixelFormat { model, ..info.format })?))
    }
}

impl Iterator for Player<'_> {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        let Showing { sample, start, duration, .. } = self.timeline.nth(skipped)?;
        let image = match sample {
            Some(sample) => self.picture(sample),
            None => self.blank(),
        };
        Some(image.and_then(|image| Ok(Frame { image: self.conform(image)?, start, duration })))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.timeline.size_hint()
    }
}

impl ExactSizeIterator for Player<'_> {}
