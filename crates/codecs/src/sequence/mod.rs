//! Coding frames as the samples of a track.

mod budget;
mod intra;
mod track;

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use stillbox_container::Item;
use stillbox_raster::Image;

pub(crate) use self::budget::Goal;
pub(crate) use self::intra::{FrameCoder, Intra};
pub(crate) use self::track::{GroupCoder, Track};
use crate::Result;

/// Codes the frames of one track. [`ItemEncoder::start_sequence`](crate::ItemEncoder::start_sequence)
/// makes one.
///
/// Each frame gives one sample, in the same order, though perhaps some frames later. The built-in
/// encoders place keyframes by [`SequenceOptions::keyframe_interval`] and
/// [`SourceFrame::keyframe`] alone, so a picture and its alpha have them at the same frames.
pub trait SequenceEncoder: Send {
    /// Takes the next frame, and gives the samples that have become ready.
    fn push(&mut self, frame: SourceFrame) -> Result<Vec<CodedSample>>;

    /// Codes the frames that were held back. Fails if none was ever pushed.
    fn finish(self: Box<Self>) -> Result<SequenceEnd>;
}

/// A frame on its way to a [`SequenceEncoder`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SourceFrame {
    /// As for [`ItemEncoder::encode`](crate::ItemEncoder::encode). All frames have the size and
    /// format of the first, whose colour description holds for them all.
    pub image: Image,
    /// How long it stays.
    pub duration: Duration,
    /// Whether a player must be able to start here.
    pub keyframe: bool,
}

impl SourceFrame {
    /// A frame that need not be a keyframe.
    pub fn new(image: Image, duration: Duration) -> Self {
        Self { image, duration, keyframe: false }
    }
}

/// One coded frame.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodedSample {
    /// As the track stores it.
    pub data: Vec<u8>,
    /// That of its frame.
    pub duration: Duration,
    /// Whether it needs no earlier sample, and no later one does.
    pub sync: bool,
}

impl CodedSample {
    /// Each argument is the field of its name.
    pub fn new(data: Vec<u8>, duration: Duration, sync: bool) -> Self {
        Self { data, duration, sync }
    }
}

/// What a [`SequenceEncoder`] gives last.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SequenceEnd {
    /// The samples that [`SequenceEncoder::push`] has not given.
    pub samples: Vec<CodedSample>,
    /// The first sample as an item. Its type and properties are those of the sample entry.
    pub item: Item,
    /// After [`Pass::First`], what [`Pass::Second`] takes. Otherwise it is empty.
    pub statistics: Statistics,
}

impl SequenceEnd {
    /// The end of a pass that learnt nothing.
    pub fn new(samples: Vec<CodedSample>, item: Item) -> Self {
        Self { samples, item, statistics: Statistics::default() }
    }
}

/// How to encode a sequence, beside the [`EncodeOptions`](crate::EncodeOptions).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SequenceOptions {
    /// The most frames from one keyframe to the next. By default only the first must be one.
    pub keyframe_interval: Option<NonZeroU32>,
    /// The mean bits a second to aim for, in place of a quality.
    pub bitrate: Option<NonZeroU32>,
    /// The mean duration of a frame, if it is known. It helps a single pass to meet its bitrate.
    pub frame_duration: Option<Duration>,
    /// Two passes need a bitrate, and the same frames and options in both.
    pub pass: Pass,
}

/// Which time the frames are being encoded.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum Pass {
    /// The only time.
    #[default]
    Single,
    /// Only to learn [`SequenceEnd::statistics`]. The samples are to be thrown away.
    First,
    /// Again, with what the first pass learnt.
    Second(Statistics),
}

/// What a first pass learnt, in a form that only the same encoder understands.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Statistics(pub Arc<[u8]>);
