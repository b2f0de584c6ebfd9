//! `moov` and `trak`: image sequences (ISO/IEC 14496-12, 8.2 to 8.9; ISO/IEC 23008-12, 7).
//!
//! Sample tables stay in their run-length form and are searched, so memory follows the size of
//! the boxes and not the number of samples that they claim.

mod builder;
mod chunks;
mod elst;
mod headers;
mod moov;
mod refs;
mod rewrite;
mod sizes;
mod stbl;
mod stsd;
mod timeline;
mod times;
mod tref;

use std::ops::Range;

pub(crate) use builder::NewMovie;
pub use builder::TrackBuilder;
pub use elst::{Edit, EditList, Plays};
pub(crate) use moov::parse;
pub(crate) use rewrite::ParsedMovie;
pub(crate) use stsd::{VISUAL_ENTRY_BYTES, has_visual_entries};
pub use timeline::Showing;
pub use tref::TrackReference;

use crate::property::Ccst;
use crate::{FourCc, Item, Meta, RawBox};

/// A track of a sequence. Its samples are numbered from 0, in decoding order.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Track {
    /// What references and groups call it.
    pub id: u32,
    /// `pict` or `vide` for pictures, `auxv` for alpha, `soun` for audio.
    pub handler: FourCc,
    /// A disabled track is treated as if it were not there.
    pub enabled: bool,
    /// Whether it is part of the presentation. Many writers leave this off every track.
    pub in_movie: bool,
    /// Whether it is part of a preview.
    pub in_preview: bool,
    /// Tracks that share a number other than 0 are alternatives.
    pub alternate_group: u16,
    /// Ticks a second of sample times and `media_duration`. Never 0.
    pub timescale: u32,
    /// The length of all samples. None if the file does not know it.
    pub media_duration: Option<u64>,
    /// Ticks a second of `duration` and of each edit's duration. Never 0.
    pub movie_timescale: u32,
    /// The length of the presentation, with its edits and repeats. None if it has no end.
    pub duration: Option<u64>,
    /// The width to show it at, before `matrix`. The coded size is in `entries`.
    pub width: u32,
    /// The height to show it at, before `matrix`.
    pub height: u32,
    /// `[a, b, u, c, d, v, x, y, w]`, which takes (p, q) to (ap + cq + x, bp + dq + y). All are
    /// 16.16 fixed point but u, v and w, which are 2.30.
    pub matrix: [i32; 9],
    /// Its links to other tracks, such as `auxl` and `thmb`.
    pub references: Vec<TrackReference>,
    /// Items of its own, such as Exif and XMP.
    pub meta: Option<Meta>,
    /// Its `udta` and `uuid` boxes, and any `meta` that has no items, such as QuickTime's.
    pub user_data: Vec<RawBox>,
    /// The limits on prediction that its first sample entry states.
    pub coding_constraints: Option<Ccst>,
    /// Its sample entries, each as an item with no data, so that a sample decodes as an item does.
    ///
    /// The item's type is the entry's. A visual entry's boxes are non-essential properties, after
    /// an `ispe` made from its size, and with `auxi` as `auxC`.
    pub entries: Vec<Item>,
    /// The number of samples, which for pictures is the number of coded frames.
    pub sample_count: u32,
    /// The edits as the file lists them. [`timeline`](Self::timeline) carries them out.
    pub edit_list: Option<EditList>,
    table: stbl::SampleTable,
    /// Where the payload of its `trak` is in the source.
    offset: u64,
}

/// Whether a child of `moov` or `trak` says something about the movie, and not how it is played.
fn is_user_data(kind: FourCc) -> bool {
    matches!(&kind.0, b"udta" | b"uuid" | b"meta")
}

/// One coded frame. Times are in the track's `timescale`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sample {
    /// Where its bytes are. A file that is cut short may not hold them.
    pub range: Range<u64>,
    /// When it is decoded.
    pub decode_time: u64,
    /// When it is shown, before edits. For a sample that is not shown, its decode time.
    pub composition_time: i64,
    /// The time until the next sample is decoded.
    pub duration: u32,
    /// Whether decoding can start here.
    pub is_sync: bool,
    /// False if it is there only for others to be predicted from.
    pub is_shown: bool,
    /// The index in [`Track::entries`] of its description.
    pub entry: usize,
}

impl Track {
    /// Whether the track holds pictures that are shown on their own.
    pub fn is_visual(&self) -> bool {
        matches!(&self.handler.0, b"pict" | b"vide")
    }

    /// The ids of the tracks that it refers to with this `kind` of reference, in order.
    pub fn references_of(&self, kind: FourCc) -> impl Iterator<Item = u32> {
        let references = self.references.iter().filter(move |r| r.kind == kind);
        references.flat_map(|reference| reference.to.iter().copied())
    }

    /// A sample, or none past the last.
    pub fn sample(&self, index: u32) -> Option<Sample> {
        self.table.sample(index)
    }

    /// The last sync sample at or before `index`; 0 if there is none.
    pub fn sync_sample_before(&self, index: u32) -> u32 {
        self.table.sync_sample_before(index)
    }

    /// The samples to decode before sample `index` can be, in decoding order.
    ///
    /// Where `refs` sample groups name each picture's references, these are those and theirs in
    /// turn. Otherwise they are all since the sync sample.
    pub fn dependencies(&self, index: u32) -> Vec<u32> {
        self.table.dependencies(index)
    }

    /// The samples that are shown, by composition time.
    pub fn display_order(&self) -> Vec<u32> {
        self.table.composed().into_iter().map(|(_, index)| index).collect()
    }

    /// One pass of the presentation, from time 0 and without gaps.
    ///
    /// An edit that outlasts the samples holds the nearest one, except at the very end of a
    /// presentation that does not repeat. Edits may add 262,144 showings to the number of
    /// samples; a timeline that needs more ends there, and the container has a warning.
    pub fn timeline(&self) -> Vec<Showing> {
        timeline::showings(self)
    }

    pub(crate) fn chunks(&self) -> impl Iterator<Item = Range<u64>> {
        self.table.chunks()
    }

    /// How often the timeline is played.
    pub fn plays(&self) -> Plays {
        self.edit_list.as_ref().map_or(Plays::Unspecified, |list| list.plays(self.duration))
    }
}
