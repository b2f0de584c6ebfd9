//! The frames of an animation in any format.

use std::fmt;
use std::time::Duration;

use stillbox_codecs::Pictures;

use super::Sequence;
use super::player::Player;
use crate::guard;
use crate::reader::Plain;
use crate::{Error, Image, Info, Plays, Result};

/// A picture, and when it is on screen.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Frame {
    /// All of the screen, with the file's colour and metadata, and with its orientation still to be
    /// carried out. Where a timeline shows nothing, it is transparent, or black without alpha.
    pub image: Image,
    /// From the start of the pass.
    pub start: Duration,
    /// Until the next frame.
    pub duration: Duration,
}

/// One pass through an animation. Each frame is decoded when it is asked for and none is kept. All
/// have the same size and format.
///
/// In a [`Sequence`], [`Iterator::nth`] seeks: it decodes only what that frame needs. In other
/// formats each frame builds on those before it, so an error is the last item.
pub struct Frames<'r>(Inner<'r>);

enum Inner<'r> {
    Sequence(Sequence<'r>, Box<Player<'r>>),
    File(Box<FilePlayer<'r>>),
}

struct FilePlayer<'r> {
    plain: &'r Plain<'r>,
    info: Info,
    frame_duration: Option<Duration>,
    /// Made for the first frame.
    pictures: Option<Pictures<'r, (Image, Duration)>>,
    next: u32,
    elapsed: Duration,
}

impl<'r> Frames<'r> {
    pub(super) fn of_sequence(sequence: Sequence<'r>) -> Self {
        Self(Inner::Sequence(sequence, Box::new(Player::new(sequence, sequence.timeline()))))
    }

    /// None unless `info` is that of an animation.
    pub(crate) fn of_file(plain: &'r Plain<'r>, info: Info) -> Option<Self> {
        info.plays.map(|_| FilePlayer::start(plain, info, None))
    }

    /// How often the animation is played.
    pub fn plays(&self) -> Plays {
        match &self.0 {
            Inner::Sequence(sequence, _) => sequence.plays(),
            Inner::File(file) => file.info.plays.unwrap_or(Plays::Unspecified),
        }
    }

    /// Another pass, from the first frame.
    #[must_use]
    pub fn restarted(&self) -> Self {
        self.changed(None, None)
    }

    /// Another pass, in which each frame is shown once for `duration`, in place of the file's times.
    #[must_use]
    pub fn with_frame_duration(self, duration: Duration) -> Self {
        self.changed(Some(duration), None)
    }

    /// Another pass, of an animation that repeats otherwise than the file says.
    #[must_use]
    pub fn with_plays(self, plays: Plays) -> Self {
        self.changed(None, Some(plays))
    }

    fn changed(&self, frame_duration: Option<Duration>, plays: Option<Plays>) -> Self {
        match &self.0 {
            Inner::Sequence(sequence, _) => Self::of_sequence(Sequence {
                frame_duration: frame_duration.or(sequence.frame_duration),
                plays: plays.or(sequence.plays),
                ..*sequence
            }),
            Inner::File(file) => {
                let mut info = file.info.clone();
                info.plays = plays.or(info.plays);
                FilePlayer::start(file.plain, info, frame_duration.or(file.frame_duration))
            }
        }
    }
}

impl<'r> FilePlayer<'r> {
    fn start(plain: &'r Plain<'r>, info: Info, frame_duration: Option<Duration>) -> Frames<'r> {
        let (pictures, next, elapsed) = (None, 0, Duration::ZERO);
        Frames(Inner::File(Box::new(Self { plain, info, frame_duration, pictures, next, elapsed })))
    }

    fn decode(&mut self) -> Result<Frame> {
        let mut pictures = self.pictures.take().map_or_else(|| self.plain.frames(), Ok)?;
        let (pixels, own) = pictures.next().ok_or_else(|| Error::malformed("it is missing"))??;
        let (start, duration) = (self.elapsed, self.frame_duration.unwrap_or(own));
        (self.pictures, self.elapsed) = (Some(pictures), start.saturating_add(duration));
        Ok(Frame { image: self.info.apply_to(pixels), start, duration })
    }

    fn nth(&mut self, skipped: usize) -> Option<Result<Frame>> {
        let wanted = skipped.saturating_add(self.next as usize);
        for index in self.next..self.info.frames {
            let frame = guard(self.plain.codec.name, || self.decode());
            self.next = if frame.is_ok() { index + 1 } else { self.info.frames };
            if frame.is_err() || index as usize == wanted {
                return Some(frame.map_err(|error| error.within(format_args!("frame {index}"))));
            }
        }
        None
    }
}

impl Iterator for Frames<'_> {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        match &mut self.0 {
            Inner::Sequence(_, player) => player.nth(skipped),
            Inner::File(file) => file.nth(skipped),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = match &self.0 {
            Inner::Sequence(_, player) => player.len(),
            Inner::File(file) => (file.info.frames - file.next) as usize,
        };
        (left, Some(left))
    }
}

impl ExactSizeIterator for Frames<'_> {}

impl fmt::Debug for Frames<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frames({} left)", self.len())
    }
}
