//! Decodes the samples of one track in any order, with as few restarts as it can.

use std::collections::BTreeMap;

use stillbox_codecs::StreamDecoder;
use stillbox_container::property::Ispe;
use stillbox_container::{Extent, Item, Sample, Track};
use stillbox_raster::Image;

use crate::guard;
use crate::heif::view::View;
use crate::heif::{Heif, apply_color, fit, light_of};
use crate::{Error, Result};

/// More pictures than any codec holds back to reorder them.
const MAX_WAITING: usize = 32;

/// A position in a track. It holds a decoder and the few pictures that came out of it early.
pub(super) struct Cursor<'r> {
    heif: &'r Heif<'r>,
    track: &'r Track,
    run: Option<Run>,
}

/// A decoder that has been fed consecutive samples, from a sync sample on.
struct Run {
    decoder: Box<dyn StreamDecoder>,
    name: &'static str,
    /// The sample entry that it was set up for.
    entry: usize,
    /// The samples that it has been given. It starts with a sync sample.
    fed: std::ops::Range<u32>,
    is_finished: bool,
    /// The latest composition time that has come out of it.
    reached: Option<i64>,
    waiting: BTreeMap<u32, Image>,
}

impl<'r> Cursor<'r> {
    pub(super) fn new(heif: &'r Heif<'r>, track: &'r Track) -> Self {
        Self { heif, track, run: None }
    }

    /// The picture of sample `index`, with its entry's colour and crop.
    pub(super) fn picture(&mut self, index: u32) -> Result<Image> {
        let picture = self.decode(index).and_then(|image| {
            let entry = self.entry(&self.sample(index)?)?;
            let size = entry.property::<Ispe>()?.map(|ispe| (ispe.width, ispe.height));
            let size =
                size.filter(|&(width, height)| width > 0 && height > 0).unwrap_or(image.size());
            self.heif.settings.options.limits.check_size(size)?;
            let view = View::of(entry, size, &mut Vec::new())?;
            let mut image = view.orient(fit(image, entry.kind, size)?.crop(view.crop)?);
            apply_color(entry, image.format().model, &mut image.color)?;
            image.light = light_of(entry);
            Ok(image)
        });
        picture
            .map_err(|error| error.within(format_args!("track {}, sample {index}", self.track.id)))
    }

    fn decode(&mut self, index: u32) -> Result<Image> {
        let wanted = self.sample(index)?;
        let start = self.start_for(index, &wanted);
        let reaches = |run: &Run| {
            let ahead =
                !run.is_finished && run.reached.is_none_or(|time| time < wanted.composition_time);
            let on_the_way =
                run.entry == wanted.entry && (run.fed.start..=run.fed.end).contains(&start);
            run.waiting.contains_key(&index) || ahead && on_the_way
        };
        // A run that fails is not put back, so the next request starts afresh.
        let mut run = match self.run.take().filter(reaches) {
            Some(run) => run,
            None => {
                let (entry, settings) = (self.entry(&wanted)?, &self.heif.settings);
                let codec = settings.registry.item_decoder(entry.kind)?;
                let name = codec.info().name;
                let Some(decoder) = guard(name, || codec.start_stream(entry, &settings.options))?
                else {
                    return guard(name, || {
                        codec.decode(entry, self.data(&wanted)?, &settings.options)
                    });
                };
                let (fed, waiting) = (start..start, BTreeMap::new());
                Run {
                    decoder,
                    name,
                    entry: wanted.entry,
                    fed,
                    is_finished: false,
                    reached: None,
                    waiting,
                }
            }
        };
        let image = loop {
            let time =
                |index| self.track.sample(index).map_or(i64::MIN, |sample| sample.composition_time);
            run.waiting.retain(|&other, _| time(other) >= wanted.composition_time);
            match run.waiting.get(&index) {
                Some(image) => break image.clone(),
                None if run.is_finished || run.waiting.len() > MAX_WAITING => {
                    return Err(Error::malformed("its data holds no picture"));
                }
                None => {}
            }
            let pictures = self.advance(&mut run)?;
            run.reached = run.reached.max(pictures.iter().map(|&(index, _)| time(index)).max());
            run.waiting.extend(pictures);
        };
        self.run = Some(run);
        Ok(image)
    }

    /// Feeds the next sample, or ends the run if there is none that its decoder can take.
    fn advance(&self, run: &mut Run) -> Result<Vec<(u32, Image)>> {
        let index = run.fed.end;
        match self.track.sample(index).filter(|next| next.entry == run.entry) {
            Some(next) => {
                run.fed.end += 1;
                guard(run.name, || run.decoder.push(index, self.data(&next)?))
            }
            None => {
                run.is_finished = true;
                guard(run.name, || run.decoder.finish())
            }
        }
    }

    /// The sync sample to start from. A picture that is shown before the sync sample that it
    /// follows is predicted from earlier ones too.
    fn start_for(&self, index: u32, wanted: &Sample) -> u32 {
        let sync = self.track.sync_sample_before(index);
        let leads = self
            .track
            .sample(sync)
            .is_some_and(|sync| sync.is_shown && sync.composition_time > wanted.composition_time);
        match sync.checked_sub(1).filter(|_| leads) {
            Some(earlier) => self.track.sync_sample_before(earlier),
            None => sync,
        }
    }

    pub(super) fn sample(&self, index: u32) -> Result<Sample> {
        self.track.sample(index).ok_or_else(|| Error::malformed("the track has no such sample"))
    }

    pub(super) fn entry(&self, sample: &Sample) -> Result<&'r Item> {
        self.track
            .entries
            .get(sample.entry)
            .ok_or_else(|| Error::malformed("its sample entry is missing"))
    }

    pub(super) fn data(&self, sample: &Sample) -> Result<Vec<u8>> {
        let data = Extent::Source(sample.range.clone()).read(&*self.heif.source)?.into_owned();
        self.heif.source.release(sample.range.clone());
        Ok(data)
    }
}
