//! What the built-in sequence encoders share: checking frames, placing keyframes and sharing out
//! the bitrate.

use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::time::Duration;

use stillbox_container::Item;
use stillbox_raster::{Image, PixelFormat};

use super::budget::{Budget, Goal};
use super::{CodedSample, SequenceEncoder, SequenceEnd, SequenceOptions, SourceFrame};
use crate::{Cancel, EncodeOptions, Error, Result};

/// Codes groups of frames, each of which starts with a keyframe and needs no other group.
pub(crate) trait GroupCoder: Send {
    /// Whether a group can have more than one frame.
    fn predicts(&self) -> bool;

    /// Starts a group.
    fn open(&mut self, goal: Goal) -> Result<()>;

    /// Takes a frame, and gives the samples that have become ready.
    fn push(&mut self, image: &Image) -> Result<Vec<Vec<u8>>>;

    /// Ends the group. Gives its last samples, and after a first pass the notes for the second.
    fn close(&mut self) -> Result<(Vec<Vec<u8>>, Vec<u8>)>;

    /// The item that holds the `first` sample and the configuration of them all.
    fn item(&self, first: &[u8]) -> Result<Item>;
}

/// Makes the coder that suits the first frame.
type Start = Box<dyn Fn(&Image) -> Result<Box<dyn GroupCoder>> + Send>;

pub(crate) struct Track {
    start: Start,
    coder: Option<Box<dyn GroupCoder>>,
    /// The size and format of the first frame.
    shape: Option<((u32, u32), PixelFormat)>,
    budget: Budget,
    cancel: Cancel,
    keyframe_interval: u32,
    frames_in_group: u32,
    /// For each frame whose sample is not out yet: its duration, and whether it is a keyframe.
    waiting: VecDeque<(Duration, bool)>,
    first_sample: Option<Vec<u8>>,
}

impl Track {
    pub(crate) fn start(
        options: &EncodeOptions,
        sequence: &SequenceOptions,
        start: impl Fn(&Image) -> Result<Box<dyn GroupCoder>> + Send + 'static,
    ) -> Result<Box<dyn SequenceEncoder>> {
        if options.lossless && sequence.bitrate.is_some() {
            return Err(Error::invalid_options("a lossless sequence cannot aim for a bitrate"));
        }
        Ok(Box::new(Self {
            start: Box::new(start),
            coder: None,
            shape: None,
            budget: Budget::new(sequence)?,
            cancel: options.cancel.clone(),
            keyframe_interval: sequence.keyframe_interval.map_or(u32::MAX, NonZeroU32::get),
            frames_in_group: 0,
            waiting: VecDeque::new(),
            first_sample: None,
        }))
    }

    fn samples(&mut self, coded: Vec<Vec<u8>>) -> Vec<CodedSample> {
        let sample = |data: Vec<u8>| {
            let (duration, sync) = self.waiting.pop_front()?;
            self.first_sample.get_or_insert_with(|| data.clone());
            self.budget.spend(data.len(), duration);
            Some(CodedSample { data, duration, sync })
        };
        coded.into_iter().map_while(sample).collect()
    }

    fn coder(&mut self) -> Result<&mut dyn GroupCoder> {
        match &mut self.coder {
            Some(coder) => Ok(&mut **coder),
            None => Err(Error::invalid_options("a sequence needs at least one frame")),
        }
    }

    fn close_group(&mut self) -> Result<Vec<CodedSample>> {
        if self.frames_in_group == 0 {
            return Ok(Vec::new());
        }
        let (coded, notes) = self.coder()?.close()?;
        let samples = self.samples(coded);
        if !self.waiting.is_empty() {
            return Err(Error::unsupported("the encoder dropped a frame"));
        }
        self.budget.close_group(std::mem::take(&mut self.frames_in_group), notes)?;
        Ok(samples)
    }
}

impl SequenceEncoder for Track {
    fn push(&mut self, frame: SourceFrame) -> Result<Vec<CodedSample>> {
        self.cancel.check()?;
        let SourceFrame { image, duration, keyframe } = frame;
        let (size, format) = *self.shape.get_or_insert((image.size(), image.format()));
        if (size, format) != (image.size(), image.format()) {
            let describe = |(width, height), format| format!("{width}x{height} {format}");
            let (this, first) = (describe(image.size(), image.format()), describe(size, format));
            return Err(Error::invalid_options(format!(
                "a frame is {this}, but the first was {first}"
            )));
        }
        if self.coder.is_none() {
            self.coder = Some((self.start)(&image)?);
        }
        let mut samples = if keyframe { self.close_group()? } else { Vec::new() };
        let interval = if self.coder()?.predicts() { self.keyframe_interval } else { 1 };
        if self.frames_in_group == 0 {
            let goal = self.budget.open_group(duration, interval)?;
            self.coder()?.open(goal)?;
        }
        self.waiting.push_back((duration, self.frames_in_group == 0));
        self.frames_in_group += 1;
        self.budget.check_length(self.frames_in_group)?;
        let coded = self.coder()?.push(&image)?;
        samples.extend(self.samples(coded));
        if self.frames_in_group == interval {
            samples.extend(self.close_group()?);
        }
        Ok(samples)
    }

    fn finish(mut self: Box<Self>) -> Result<SequenceEnd> {
        let samples = self.close_group()?;
        let first = self.first_sample.take().unwrap_or_default();
        let item = self.coder()?.item(&first)?;
        Ok(SequenceEnd { samples, item, statistics: self.budget.finish()? })
    }
}
