//! Frames that another thread sends, with timestamps, through a bounded queue.

use std::collections::VecDeque;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::heif::Assembly;
use super::{Output, Pack, Report, Writer, save};
use crate::{Cancel, Error, ErrorKind, Image, Plays, Result};

/// How long a frame stays if nothing says: no later frame, no end and no earlier frame.
const LONE_FRAME: Duration = Duration::from_millis(100);

/// What became of a frame that was sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// It will be encoded.
    Queued,
    /// It was dropped because the queue is full. Only [`FrameSender::try_send`] does that.
    Full,
    /// It was dropped because the stream has ended, as will all later ones be.
    Ended,
}

/// The end of a [`Recording`] that frames go into. Dropping it ends the stream.
#[derive(Debug)]
pub struct FrameSender(Arc<Queue>);

/// A file whose frames are encoded on a thread of its own as they come. See [`Writer::record`].
///
/// Nothing is written before [`finish`](Self::finish) or [`save`](Self::save) has all frames, so a
/// timeout, an error or a drop leaves no file, and stops the encoder.
#[derive(Debug)]
#[must_use = "nothing is written without `finish` or `save`"]
pub struct Recording {
    queue: Arc<Queue>,
    result: Receiver<Result<(Assembly, Report)>>,
    cancel: Cancel,
}

#[derive(Debug, Default)]
struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    frames: VecDeque<(Image, Duration)>,
    capacity: usize,
    /// How many more frames the file may have.
    room: Option<u32>,
    /// The timestamp of the latest frame that was sent.
    latest: Option<Duration>,
    end: Option<Duration>,
    is_closed: bool,
    /// Why the frames are no longer wanted.
    failure: Option<Error>,
}

impl State {
    fn is_over(&self) -> bool {
        let has_reached_end = self.end.is_some() && self.latest >= self.end;
        self.is_closed || self.room == Some(0) || has_reached_end
    }
}

impl Queue {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, condition: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let waited = self.changed.wait_while(self.lock(), |s| s.failure.is_none() && condition(s));
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    fn fail(&self, error: Error) {
        self.change(|state| {
            state.frames.clear();
            state.failure.get_or_insert(error);
        });
    }

    /// The next frame and its timestamp, once there is one.
    fn take(&self) -> Option<Result<(Image, Duration)>> {
        let mut state = self.wait_while(|state| state.frames.is_empty() && !state.is_over());
        self.changed.notify_all();
        state.failure.clone().map(Err).or_else(|| state.frames.pop_front().map(Ok))
    }

    /// Each frame with the time until the next. The last stays until the end of the stream, or else
    /// as long as the one before it.
    fn timed(&self) -> impl Iterator<Item = Result<(Image, Duration)>> {
        let (mut frames, mut before) = (std::iter::from_fn(|| self.take()).peekable(), LONE_FRAME);
        std::iter::from_fn(move || {
            let (image, start) = match frames.next()? {
                Ok(frame) => frame,
                Err(error) => return Some(Err(error)),
            };
            let next = frames.peek().and_then(|next| next.as_ref().ok()).map(|next| next.1);
            let state = self.lock();
            let end = next.or(state.end.filter(|&end| end > start && state.room != Some(0)));
            before = end.map_or(before, |end| end - start);
            Some(Ok((image, before)))
        })
    }
}

impl Writer {
    /// Starts an AVIF or HEIC whose images or frames come from another thread, such as a camera's.
    /// At most `queue` of them wait to be encoded. A sequence plays once.
    ///
    /// The stream ends when the sender is dropped, when a frame reaches the timestamp given to
    /// [`Recording::end_at`], or at the writer's [`max_images`](crate::WriterBuilder::max_images).
    /// The encoder works in rayon's global pool.
    ///
    /// ```
    /// use std::{num::NonZeroUsize, thread, time::Duration};
    /// use stillbox::{Alpha, Delivery, Image, Model, Pack, PixelFormat, Reader, Writer};
    ///
    /// let (mut sender, recording) = Writer::builder().build()?.record(Pack::Collection, NonZeroUsize::MIN)?;
    /// recording.end_at(Duration::from_millis(100));
    /// let frame = Image::from_samples(64, 48, PixelFormat::new(Model::Gray, Alpha::None, 8), vec![9u8; 64 * 48])?;
    /// thread::spawn(move || {
    ///     let mut time = Duration::ZERO;
    ///     while let Ok(Delivery::Queued) = sender.send(frame.clone(), time) {
    ///         time += Duration::from_millis(40);
    ///     }
    /// });
    /// let mut avif = Vec::new();
    /// recording.finish(&mut avif, Some(Duration::from_secs(600)))?;
    /// assert_eq!(Reader::parse(&avif)?.top_level_images().count(), 3);
    /// # Ok::<(), stillbox::Error>(())
    /// ```
    pub fn record(&self, pack: Pack, queue: NonZeroUsize) -> Result<(FrameSender, Recording)> {
        self.refuse_goal("a recording")?;
        let mut writer = if pack == Pack::Sequence { self.for_animation()? } else { self.clone() };
        let Output::Items(encoder) = writer.output.clone() else {
            return Err(Error::invalid_options(format_args!(
                "{} cannot be recorded",
                self.format()
            )));
        };
        let cancel = writer.settings.options.cancel.child();
        writer.settings.options.cancel = cancel.clone();
        let room = writer.settings.max_images.map(u32::from);
        let state = Mutex::new(State { capacity: queue.get(), room, ..State::default() });
        let queue = Arc::new(Queue { state, changed: Condvar::new() });

        let (frames, (done, result)) = (queue.clone(), mpsc::channel());
        let work = move |frames: &Queue| {
            if pack == Pack::Sequence {
                let (mut report, mut timed) = (Report::default(), frames.timed());
                let (file, rate) = writer.encode_tracks(
                    &*encoder,
                    &mut writer.conform(&mut timed, &mut report),
                    Plays::Once,
                )?;
                return Ok((file, Report { size: report.size, ..rate }.after(report.warnings)));
            }
            let mut collection = writer.collection()?;
            while let Some(frame) = frames.take() {
                collection.add_image(&frame?.0)?;
            }
            collection.close()
        };
        std::thread::Builder::new().name("stillbox-recording".into()).spawn(move || {
            let outcome = crate::guard("recording's", || work(&frames));
            outcome.as_ref().err().into_iter().for_each(|error| frames.fail(error.clone()));
            // Nobody listens to a recording that was dropped.
            let _ = done.send(outcome);
        })?;
        Ok((FrameSender(queue.clone()), Recording { queue, result, cancel }))
    }
}

impl FrameSender {
    /// Queues `image`, and first waits if the queue is full. Timestamps must rise. It fails if the
    /// encoder has failed, or if the recording was given up before the stream ended.
    pub fn send(&mut self, image: Image, timestamp: Duration) -> Result<Delivery> {
        drop(self.0.wait_while(|state| state.frames.len() >= state.capacity && !state.is_over()));
        self.try_send(image, timestamp)
    }

    /// Likewise, but drops the frame in place of waiting.
    pub fn try_send(&mut self, image: Image, timestamp: Duration) -> Result<Delivery> {
        let mut state = self.0.lock();
        if state.is_over() {
            return Ok(Delivery::Ended);
        }
        state.failure.clone().map_or(Ok(()), Err)?;
        if let Some(latest) = state.latest.filter(|&latest| timestamp <= latest) {
            return Err(Error::invalid_options(format_args!(
                "the timestamp {timestamp:?} does not come after {latest:?}"
            )));
        }
        state.latest = Some(timestamp);
        self.0.changed.notify_all();
        if state.end.is_some_and(|end| timestamp > end) {
            return Ok(Delivery::Ended);
        }
        if state.frames.len() >= state.capacity {
            return Ok(Delivery::Full);
        }
        state.room = state.room.map(|room| room - 1);
        state.frames.push_back((image, timestamp));
        Ok(Delivery::Queued)
    }
}

impl Drop for FrameSender {
    fn drop(&mut self) {
        self.0.change(|state| state.is_closed = true);
    }
}

impl Recording {
    /// Ends the stream at `timestamp`. Later frames are dropped, unless the encoder has already
    /// taken them. Of two ends the earlier holds.
    pub fn end_at(&self, timestamp: Duration) {
        self.queue.change(|state| {
            state.end = Some(state.end.map_or(timestamp, |end| end.min(timestamp)));
            state.frames.retain(|frame| frame.1 <= timestamp);
        });
    }

    /// Waits for the stream to end and for its frames to be encoded, and writes the file. After the
    /// `timeout` it fails with [`ErrorKind::Cancelled`], and `out` is untouched.
    pub fn finish(self, out: &mut dyn Write, timeout: Option<Duration>) -> Result<Report> {
        let (file, report) = match self.result.recv_timeout(timeout.unwrap_or(Duration::MAX)) {
            Ok(outcome) => outcome?,
            Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {
                let what = match self.queue.lock().is_over() {
                    true => "the time ran out before all frames were encoded",
                    false => "the time ran out before the stream ended",
                };
                return Err(Error::new(ErrorKind::Cancelled, what));
            }
        };
        file.write(out)?;
        Ok(report)
    }

    /// Likewise, to make or replace the file at `path`. After an error, what was there is untouched.
    pub fn save(self, path: impl AsRef<Path>, timeout: Option<Duration>) -> Result<Report> {
        save(path.as_ref(), |out| self.finish(out, timeout))
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        self.cancel.cancel();
        self.queue.fail(Error::new(ErrorKind::Cancelled, "the recording was given up"));
    }
}
