//! Carries out an edit list: which sample is on the screen when (ISO/IEC 14496-12, 8.6.6).
//!
//! Each boundary is worked out in nanoseconds from the start of its edit, so rounding does not
//! add up along the samples.

use std::ops::Range;
use std::time::Duration;

use super::{Edit, Track};

/// Edits multiply samples, so a small file could otherwise ask for any number of showings.
const MAX_ADDED_SHOWINGS: usize = 1 << 18;

const NANOS: i128 = 1_000_000_000;

/// A stretch of time in which one picture is on the screen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Showing {
    /// The sample's index. None in an empty edit, which shows nothing.
    pub sample: Option<u32>,
    /// From the start of the pass.
    pub start: Duration,
    /// Until the next showing.
    pub duration: Duration,
}

impl Showing {
    /// Each argument is the field of its name.
    pub fn new(sample: Option<u32>, start: Duration, duration: Duration) -> Self {
        Self { sample, start, duration }
    }
}

pub(super) fn showings(track: &Track) -> Vec<Showing> {
    let Some(media) = Media::new(track) else { return Vec::new() };
    let (mut showings, mut now) = (Vec::new(), 0);
    for segment in media.segments(track) {
        for step in segment.steps() {
            if showings.len() == limit(track) {
                return showings;
            }
            let (sample, times) = segment.showing(step);
            let (start, duration) =
                (duration(now + times.start), duration(times.end - times.start));
            showings.push(Showing { sample, start, duration });
        }
        now += segment.length;
    }
    showings
}

/// Whether [`showings`] stops at its limit, without making them.
pub(super) fn is_cut_short(track: &Track) -> bool {
    let has_several = track.edit_list.as_ref().is_some_and(|list| list.edits.len() > 1);
    let count = |media: Media| {
        media.segments(track).map(|segment| segment.steps().len()).fold(0, usize::saturating_add)
    };
    has_several && Media::new(track).map_or(0, count) > limit(track)
}

fn limit(track: &Track) -> usize {
    track.table.count() as usize + MAX_ADDED_SHOWINGS
}

fn duration(nanos: i128) -> Duration {
    Duration::new((nanos / NANOS).try_into().unwrap_or(u64::MAX), (nanos % NANOS) as u32)
}

/// The samples that are shown, before any edit. There is at least one.
struct Media {
    /// Composition times and sample indices, in order.
    samples: Vec<(i64, u32)>,
    end: i64,
    timescale: u32,
}

impl Media {
    fn new(track: &Track) -> Option<Self> {
        let samples = track.table.composed();
        let end = track.table.composition_end(*samples.last()?);
        Some(Self { samples, end, timescale: track.timescale.max(1) })
    }

    /// The time at which the `position`th picture gives way to the next; for 0, the start.
    fn boundary(&self, position: usize) -> i128 {
        self.samples.get(position).map_or(self.end, |&(time, _)| time).into()
    }

    fn segments<'a>(&'a self, track: &'a Track) -> impl Iterator<Item = Segment<'a>> {
        let list = track.edit_list.as_ref();
        let (edits, repeats) = list.map_or((&[][..], false), |list| (&list.edits, list.repeats));
        let unedited = edits.is_empty().then(|| {
            let play =
                Play { media: self, origin: self.boundary(0), rate: Edit::NORMAL_RATE, delay: 0 };
            Segment { length: play.end(), content: Content::Play(play) }
        });
        let edited = edits.iter().enumerate().filter_map(move |(index, edit)| {
            let length =
                i128::from(edit.duration) * NANOS / i128::from(track.movie_timescale.max(1));
            let mut segment = Segment { content: self.content(edit, length), length };
            if let Content::Play(play) = &segment.content
                && index + 1 == edits.len()
            {
                let end = play.end().max(0);
                if edit.duration == 0 || (!repeats && (1..length).contains(&end)) {
                    segment.length = end;
                }
                return Some(segment);
            }
            (length > 0).then_some(segment)
        });
        unedited.into_iter().chain(edited)
    }

    fn content(&self, edit: &Edit, length: i128) -> Content<'_> {
        let Some(origin) = edit.media_time.map(i128::from) else { return Content::Still(None) };
        if edit.rate == 0 {
            let begun = self.samples.partition_point(|&(time, _)| i128::from(time) <= origin);
            return Content::Still(Some(self.samples[begun.saturating_sub(1)].1));
        }
        // A reverse edit runs back from its media time. With nothing before that time, as in
        // MIAF's conformance files, it can only mean to run back to it.
        let runs_back_to_origin = edit.rate < 0 && origin <= self.boundary(0);
        let delay = if runs_back_to_origin { length } else { 0 };
        Content::Play(Play { media: self, origin, rate: edit.rate, delay })
    }
}

/// One edit. Its times are nanoseconds from its own start.
struct Segment<'a> {
    content: Content<'a>,
    length: i128,
}

enum Content<'a> {
    Still(Option<u32>),
    Play(Play<'a>),
}

/// All the pictures, as steps in the order of play, so that `origin` comes at `delay`.
struct Play<'a> {
    media: &'a Media,
    origin: i128,
    rate: i32,
    delay: i128,
}

impl Play<'_> {
    fn count(&self) -> usize {
        self.media.samples.len()
    }

    fn sample(&self, step: usize) -> u32 {
        self.media.samples[if self.rate > 0 { step } else { self.count() - 1 - step }].1
    }

    fn start(&self, step: usize) -> i128 {
        let time = self.media.boundary(if self.rate > 0 { step } else { self.count() - step });
        let ticks_a_second = i128::from(self.media.timescale) * i128::from(self.rate);
        self.delay + (time - self.origin) * NANOS * i128::from(Edit::NORMAL_RATE) / ticks_a_second
    }

    fn end(&self) -> i128 {
        self.start(self.count())
    }

    /// The first step for which `holds` does not, given that it holds for all before that.
    fn first_without(&self, holds: impl Fn(i128, i128) -> bool) -> usize {
        let (mut low, mut high) = (0, self.count());
        while low < high {
            let middle = low.midpoint(high);
            if holds(self.start(middle), self.start(middle + 1)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}

impl Segment<'_> {
    /// The steps that fall within the edit, those of no duration too; or else the nearest one.
    fn steps(&self) -> Range<usize> {
        let Content::Play(play) = &self.content else { return 0..1 };
        let first = play.first_without(|start, end| start < 0 && end <= 0).min(play.count() - 1);
        let last = play.first_without(|start, end| start < self.length || end <= self.length);
        first..last.max(first + 1)
    }

    fn showing(&self, step: usize) -> (Option<u32>, Range<i128>) {
        match &self.content {
            Content::Still(sample) => (*sample, 0..self.length),
            Content::Play(play) => {
                // The outermost pictures are held to the ends of the edit.
                let boundary = |step| match step {
                    0 => 0,
                    _ if step == play.count() => self.length,
                    _ => play.start(step).clamp(0, self.length),
                };
                (Some(play.sample(step)), boundary(step)..boundary(step + 1))
            }
        }
    }
}
