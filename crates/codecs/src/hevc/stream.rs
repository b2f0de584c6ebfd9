//! A run of HEVC pictures, put in the order in which they show.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use super::inter::{Decoder, Picture};
use super::unit::Unit;
use crate::guard::guard;
use crate::nal::Config;
use crate::nal::control::{Tagged, UnitDecoder};
use crate::{DecodeOptions, Error, Result};

/// The decoder cannot move between threads, so it lives on one of its own, which works only while
/// `push` waits for it and ends when the stream is dropped.
pub(super) struct Stream {
    samples: Sender<Vec<Vec<u8>>>,
    pictures: Receiver<Result<Option<Picture>>>,
    /// Decoded pictures that a later one may yet come before.
    held: Vec<(u32, Picture)>,
}

impl Stream {
    pub(super) fn new(config: &Config<'_>, options: &DecodeOptions) -> Result<Self> {
        let (samples, coded) = channel::<Vec<Vec<u8>>>();
        let (decoded, pictures) = channel();
        let mut sets: Vec<_> = config.units.iter().map(|unit| unit.to_vec()).collect();
        // The new thread is in no pool.
        let options = DecodeOptions { threads: options.allowed_threads(), ..options.clone() };
        thread::Builder::new().name("hevc stream".into()).spawn(move || {
            let mut decoder = Decoder::new(&options);
            coded.iter().try_for_each(|sample| {
                let sets = std::mem::take(&mut sets);
                let units = sets.iter().chain(&sample).filter_map(|unit| Unit::new(unit));
                let units: Vec<_> = units.collect();
                decoded.send(guard("HEVC", || decoder.decode(&units))).ok()
            });
        })?;
        Ok(Self { samples, pictures, held: Vec::new() })
    }

    /// The held pictures in order, but for the last `keep`.
    fn release(&mut self, keep: usize) -> Tagged {
        self.held.sort_by_key(|(_, picture)| picture.order);
        let due = self.held.drain(..self.held.len().saturating_sub(keep));
        due.map(|(tag, picture)| (tag, picture.image)).collect()
    }
}

impl UnitDecoder for Stream {
    fn is_slice(unit: &[u8]) -> bool {
        Unit::new(unit).is_some_and(Unit::is_slice)
    }

    fn cut() -> Error {
        super::cut()
    }

    fn push(&mut self, tag: u32, units: &[&[u8]]) -> Result<Tagged> {
        let sample = units.iter().map(|unit| unit.to_vec()).collect();
        let units = || units.iter().copied().filter_map(Unit::new);
        let (starts, ends) = (units().any(Unit::starts_sequence), units().any(Unit::ends_sequence));

        let picture = self.samples.send(sample).ok().and_then(|()| self.pictures.recv().ok());
        let picture = picture.ok_or_else(|| Error::malformed("the HEVC decoder has stopped"))??;
        let mut ready = if starts { self.release(0) } else { Vec::new() };
        let keep = picture.as_ref().map_or(usize::MAX, |picture| picture.reorder_depth);
        self.held.extend(picture.map(|picture| (tag, picture)));
        ready.extend(self.release(if ends { 0 } else { keep }));
        Ok(ready)
    }

    fn finish(&mut self) -> Result<Tagged> {
        Ok(self.release(0))
    }
}
