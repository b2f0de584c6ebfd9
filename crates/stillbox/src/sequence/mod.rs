//! Image sequences: the tracks of a HEIF file, and the frames of any animation.

mod cursor;
mod frames;
mod player;

use std::fmt;
use std::time::Duration;

use stillbox_container::property::{AuxC, Ispe};
use stillbox_container::{Extent, FourCc, Plays, Showing, Track};
use stillbox_raster::{Alpha, Image, Metadata, Orientation};

use self::cursor::Cursor;
pub use self::frames::{Frame, Frames};
use self::player::Player;
use crate::heif::view::{View, orientation_of_matrix};
use crate::heif::{Heif, apply_color, coded_bytes, inspect_coded, light_of, read_metadata};
use crate::reader::check_frame;
use crate::{Error, Info, MetadataBlock, Result};

/// A track of pictures, with its alpha.
///
/// *Samples* are numbered in decoding order, as [`Track`] lists them. *Frames* are the samples that
/// are shown, numbered in the order of their times. The *timeline* is what a player does with the
/// frames, which an edit list can skip, hold, repeat or reverse.
#[derive(Clone, Copy)]
pub struct Sequence<'r> {
    heif: &'r Heif<'r>,
    track: &'r Track,
    frame_duration: Option<Duration>,
    plays: Option<Plays>,
}

impl<'r> Sequence<'r> {
    /// Those that serve no other track, enabled ones first.
    pub(crate) fn all(heif: &'r Heif<'r>) -> impl Iterator<Item = Self> {
        let serves_another = |track: &Track| {
            [FourCc::THMB, FourCc::AUXL]
                .into_iter()
                .any(|kind| track.references_of(kind).next().is_some())
        };
        let tracks = heif.container.tracks().iter();
        let mut tracks: Vec<_> =
            tracks.filter(|t| t.is_visual() && t.sample_count > 0 && !serves_another(t)).collect();
        tracks.sort_by_key(|track| !track.enabled);
        tracks.into_iter().map(|track| Self::new(heif, track))
    }

    fn new(heif: &'r Heif<'r>, track: &'r Track) -> Self {
        Self { heif, track, frame_duration: None, plays: None }
    }

    /// Its samples, their times, and its edit list.
    pub fn track(&self) -> &'r Track {
        self.track
    }

    /// The track that holds its alpha.
    pub fn alpha(&self) -> Option<Self> {
        // Before `auxi` was required, an auxiliary track was always alpha.
        let is_alpha = |entry: &stillbox_container::Item| {
            entry.property::<AuxC>().is_ok_and(|aux| aux.is_none_or(|aux| aux.is_alpha()))
        };
        self.referrers(FourCc::AUXL).find(|aux| aux.track.entries.first().is_some_and(is_alpha))
    }

    /// Its smaller versions.
    pub fn thumbnails(&self) -> impl Iterator<Item = Self> + use<'r> {
        self.referrers(FourCc::THMB)
    }

    /// How often the timeline is played.
    pub fn plays(&self) -> Plays {
        self.plays.unwrap_or_else(|| self.track.plays())
    }

    /// One pass: which sample is on screen when.
    pub fn timeline(&self) -> Vec<Showing> {
        let Some(duration) = self.frame_duration else { return self.track.timeline() };
        let frames = self.track.display_order().into_iter().zip(0..);
        frames
            .map(|(sample, n)| Showing::new(Some(sample), duration.saturating_mul(n), duration))
            .collect()
    }

    /// Its size, depth, alpha, colour and metadata, without decoding. `frames` counts its samples.
    pub fn info(&self) -> Result<Info> {
        self.describe().map_err(|error| error.within(format_args!("track {}", self.track.id)))
    }

    fn describe(&self) -> Result<Info> {
        let cursor = Cursor::new(self.heif, self.track);
        let first = cursor.sample(0)?;
        let entry = cursor.entry(&first)?;
        let head = |bytes| {
            let end = first.range.end.min(first.range.start.saturating_add(bytes));
            Ok(Extent::Source(first.range.start..end).read(&*self.heif.source)?.into_owned())
        };
        let (mut format, mut color) = inspect_coded(&self.heif.settings.registry, entry, head)?;
        apply_color(entry, format.model, &mut color)?;
        if self.alpha().is_some() {
            format.alpha = self.alpha_kind();
        }
        let ispe =
            entry.property::<Ispe>()?.ok_or_else(|| Error::malformed("it states no size"))?;
        let mut warnings = Vec::new();
        let view = View::of(entry, (ispe.width, ispe.height), &mut warnings)?;

        let mut info = Info::new(view.crop.size(), format);
        (info.color, info.light) = (color, light_of(entry));
        info.orientation = self.orientation_over(view.orientation);
        info.set_animation(self.track.sample_count, self.plays());
        info.metadata = self.metadata(&mut warnings);
        info.warnings = warnings;
        Ok(info)
    }

    /// One frame, counted from 0. Decoding starts at the sync sample before it.
    pub fn decode_frame(&self, frame: u32) -> Result<Image> {
        let order = self.track.display_order();
        check_frame(frame, order.len() as u32)?;
        Player::new(*self, Vec::new()).picture(order[frame as usize])
    }

    /// The pictures of one pass of the timeline. Each is decoded when it is asked for, and none is
    /// kept, so memory does not grow with their number.
    pub fn frames(&self) -> Frames<'r> {
        Frames::of_sequence(*self)
    }

    /// Its samples as a stream that other decoders open, as
    /// [`ImageHandle::bitstream`](crate::ImageHandle::bitstream) gives for an item.
    pub fn bitstream(&self) -> Result<Vec<u8>> {
        let mut stream = Vec::new();
        for sample in 0..self.track.sample_count {
            stream.extend(self.sample_bitstream(sample)?);
        }
        Ok(stream)
    }

    /// Likewise for one sample. [`Track::dependencies`] says which others it needs.
    pub fn sample_bitstream(&self, sample: u32) -> Result<Vec<u8>> {
        let cursor = Cursor::new(self.heif, self.track);
        let bytes =
            cursor.sample(sample).and_then(|s| coded_bytes(cursor.entry(&s)?, &cursor.data(&s)?));
        bytes
            .map_err(|error| error.within(format_args!("track {}, sample {sample}", self.track.id)))
    }

    fn referrers(&self, kind: FourCc) -> impl Iterator<Item = Self> + use<'r> {
        let (heif, id) = (self.heif, self.track.id);
        let tracks = heif.container.tracks().iter();
        let tracks = tracks
            .filter(move |track| track.id != id && track.references_of(kind).any(|to| to == id));
        tracks.map(move |track| Self::new(heif, track))
    }

    fn alpha_kind(&self) -> Alpha {
        match self.track.references_of(FourCc::PREM).next() {
            Some(_) => Alpha::Premultiplied,
            None => Alpha::Straight,
        }
    }

    /// The track's own, or else that of the still image that stands for it.
    fn metadata(&self, warnings: &mut Vec<String>) -> Metadata {
        let items = self.track.meta.iter().flat_map(|meta| &meta.items);
        let own = items.map(|item| MetadataBlock { item, source: &*self.heif.source });
        let primary = self.heif.primary().ok();
        read_metadata(own.chain(primary.iter().flat_map(|image| image.metadata_blocks())), warnings)
    }

    /// A writer may say one rotation both in the sample entry and in the track's matrix.
    fn orientation_over(&self, of_entry: Orientation) -> Orientation {
        match of_entry {
            Orientation::Normal => orientation_of_matrix(self.track.matrix),
            _ => of_entry,
        }
    }
}

impl fmt::Debug for Sequence<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Sequence(track {}, {} samples)", self.track.id, self.track.sample_count)
    }
}
