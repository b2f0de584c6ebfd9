//! A run of HEVC pictures, put in the order in which they show.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use stillbox_raster::Image;

use super::inter::{Decoder, Picture};
use super::unit::Unit;
use crate::guard::guard;
use crate::nal::{self, Config};
use crate::{DecodeOptions, Error, Result, StreamDecoder};

/// The decoder cannot move between threads, so it lives on one of its own, which works only while
/// `push` waits for it and ends when the stream is dropped.
pub(super) struct Stream {
    samples: Sender<Vec<u8>>,
    pictures: Receiver<Result<Option<Picture>>>,
    length_size: usize,
    /// Decoded pictures that a later one may yet come before.
    held: Vec<(u32, Picture)>,
}

impl Stream {
    pub(super) fn new(config: &Config<'_>, options: &DecodeOptions) -> Result<Self> {
        let (samples, coded) = channel::<Vec<u8>>();
        let (decoded, pictures) = channel();
        let mut sets: Vec<_> = config.units.iter().map(|unit| unit.to_vec()).collect();
        let length_size = config.length_size;
        let mut options = options.clone();
        if options.threads == 0 {
            // The new thread is in no pool.
            options.threads = rayon::current_num_threads();
        }
        thread::Builder::new().name("hevc stream".into()).spawn(move || {
            let mut decoder = Decoder::new(&options);
            coded.iter().try_for_each(|data| {
                let sets = std::mem::take(&mut sets);
                let units = sets.iter().map(Vec::as_slice);
                let units = units.chain(nal::split(&data, length_size).flatten());
                let units: Vec<_> = units.filter_map(Unit::new).collect();
                decoded.send(guard("HEVC", || decoder.decode(&units))).ok()
            });
        })?;
        Ok(Self { samples, pictures, length_size, held: Vec::new() })
    }

    /// The held pictures in order, but for the last `keep`.
    fn release(&mut self, keep: usize) -> Vec<(u32, Image)> {
        self.held.sort_by_key(|(_, picture)| picture.order);
        let due = self.held.drain(..self.held.len().saturating_sub(keep));
        due.map(|(tag, picture)| (tag, picture.image)).collect()
    }
}

impl StreamDecoder for Stream {
    fn push(&mut self, tag: u32, data: Vec<u8>) -> Result<Vec<(u32, Image)>> {
        let units = nal::split(&data, self.length_size).collect::<Result<Vec<_>>>()?;
        let units = || units.iter().copied().filter_map(Unit::new);
        let (starts, ends) = (units().any(Unit::starts_sequence), units().any(Unit::ends_sequence));

        let picture = self.samples.send(data).ok().and_then(|()| self.pictures.recv().ok());
        let picture = picture.ok_or_else(|| Error::malformed("the HEVC decoder has stopped"))??;
        let mut ready = if starts { self.release(0) } else { Vec::new() };
        let keep = picture.as_ref().map_or(usize::MAX, |picture| picture.reorder_depth);
        self.held.extend(picture.map(|picture| (tag, picture)));
        ready.extend(self.release(if ends { 0 } else { keep }));
        Ok(ready)
    }

    fn finish(&mut self) -> Result<Vec<(u32, Image)>> {
        Ok(self.release(0))
    }
}
