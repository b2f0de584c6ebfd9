//! Codes frames as the tracks of a sequence, with a still image of the first for other readers.

use std::time::Duration;

use stillbox_codecs::{
    CodedSample, ItemEncoder, Pass, Role, SequenceEncoder, SequenceOptions, SourceFrame, Statistics,
};
use stillbox_container::{Extent, FourCc, Item, ItemData, Meta, Plays, TrackBuilder};

use super::assembly::Assembly;
use super::coder::round_up;
use super::describe::{self, Description};
use super::tiling::{Tiling, cut};
use crate::guard;
use crate::write::Settings;
use crate::{Alpha, Error, Image, Metadata, Rect, Result};

/// Ticks a second that hold milliseconds, film and video rates, and the NTSC rates exactly.
const TIMESCALES: [u32; 4] = [1000, 90_000, 120_000, 1_000_000];

/// A sequence that is being encoded. Its frames are prepared, and alike but for their alpha.
pub(in crate::write) struct Movie<'a> {
    encoder: &'a dyn ItemEncoder,
    settings: &'a Settings,
    sequence: SequenceOptions,
    file: Assembly,
    durations: Vec<Duration>,
    metadata: Metadata,
    color: Option<Track>,
    /// It starts with the first frame that hides anything, so an opaque animation gets none.
    alpha: Option<(Track, Alpha)>,
}

struct Track {
    encoder: Box<dyn SequenceEncoder>,
    description: Description,
    canvas: (u32, u32),
    /// Their data, and whether each is a sync sample.
    samples: Vec<(Extent, bool)>,
}

impl<'a> Movie<'a> {
    pub(in crate::write) fn new(
        encoder: &'a dyn ItemEncoder,
        settings: &'a Settings,
        sequence: SequenceOptions,
    ) -> Self {
        let (mut file, durations, metadata) = (Assembly::new(), Vec::new(), Metadata::default());
        file.is_sequence = true;
        Self { encoder, settings, sequence, file, durations, metadata, color: None, alpha: None }
    }

    pub(in crate::write) fn push(&mut self, frame: &Image, duration: Duration) -> Result<()> {
        let (color, alpha) = describe::split(frame)?;
        let (encoder, settings, index) = (self.encoder, self.settings, self.durations.len());
        let source = |image: &Image, canvas, index: usize, duration| -> Result<_> {
            let image = cut(image, Rect::whole(image.size()), canvas)?;
            let mut frame = SourceFrame::new(image, duration);
            frame.keyframe = settings.keyframes.binary_search(&(index as u32)).is_ok();
            Ok(frame)
        };
        let push = |track: &mut Track, image: &Image, index, duration| {
            let frame = source(image, track.canvas, index, duration)?;
            guard(encoder.info().name, || track.encoder.push(frame))
        };
        let start = |role, sequence: &SequenceOptions, description, canvas| -> Result<_> {
            let encoder = encoder.start_sequence(role, &settings.options, sequence)?;
            Ok(Track { encoder, description, canvas, samples: Vec::new() })
        };

        let track = match &mut self.color {
            Some(track) => track,
            None => {
                let capabilities = encoder.capabilities();
                let canvas = round_up(color.size(), capabilities.size_multiples(color.format()));
                Tiling::Off.grid_for(canvas, encoder.info().format, &capabilities)?;
                self.metadata = frame.metadata.clone();
                self.color.insert(start(
                    Role::Picture,
                    &self.sequence,
                    Description::of(&color),
                    canvas,
                )?)
            }
        };
        let is_final = !matches!(self.sequence.pass, Pass::First);
        if let Some(alpha) =
            alpha.as_ref().filter(|_| self.alpha.is_none() && is_final && !frame.is_opaque())
        {
            let mut sequence = self.sequence.clone();
            (sequence.bitrate, sequence.pass) = (None, Pass::Single);
            let mut late =
                start(Role::Alpha, &sequence, Description::of_alpha(alpha), track.canvas)?;
            let opaque = describe::opaque(alpha.format(), alpha.size())?;
            for (index, &duration) in self.durations.iter().enumerate() {
                let samples = push(&mut late, &opaque, index, duration)?;
                keep(&mut self.file, &mut late.samples, samples)?;
            }
            self.alpha = Some((late, frame.format().alpha));
        }

        let (samples, alpha_samples) = rayon::join(
            || push(track, &color, index, duration),
            || {
                let Some((track, _)) = &mut self.alpha else { return Ok(Vec::new()) };
                let opaque = || describe::opaque(track.description.format, color.size());
                let alpha = alpha.map_or_else(opaque, Ok)?;
                push(track, &alpha, index, duration)
            },
        );
        if let Some((track, _)) = &mut self.alpha {
            keep(&mut self.file, &mut track.samples, alpha_samples?)?;
        }
        self.durations.push(duration);
        keep(&mut self.file, &mut track.samples, samples?)
    }

    /// Ends a first pass.
    pub(in crate::write) fn statistics(self) -> Result<Statistics> {
        let track = self.color.ok_or_else(no_frames)?;
        Ok(guard(self.encoder.info().name, || track.encoder.finish())?.statistics)
    }

    /// The file, and the bits a second of its colour.
    pub(in crate::write) fn finish(self, plays: Plays) -> Result<(Assembly, f64)> {
        let Self { encoder, mut file, durations, metadata, color, alpha, .. } = self;
        let (timescale, ticks) = to_ticks(&durations)?;
        let close = |file: &mut Assembly, track: Track| -> Result<_> {
            let Track { encoder: coder, description, canvas, mut samples } = track;
            let end = guard(encoder.info().name, || coder.finish())?;
            keep(file, &mut samples, end.samples)?;
            if samples.len() != ticks.len() {
                let (name, frames) = (encoder.info().name, ticks.len());
                return Err(Error::malformed(format_args!(
                    "{name} gave {} samples for {frames} frames",
                    samples.len()
                )));
            }
            let mut still: Item = description.apply(end.item, canvas)?;
            still.data = ItemData { extents: vec![samples[0].0.clone()], ..ItemData::default() };
            let bytes: u64 = samples.iter().map(|sample| sample.0.size()).sum();
            let mut track = TrackBuilder::new(&still, timescale).plays(plays);
            for ((data, is_sync), &ticks) in samples.into_iter().zip(&ticks) {
                track.push(data, ticks, is_sync);
            }
            Ok((file.container.meta.add_item(still), track, bytes))
        };

        let (still, mut track, bytes) = close(&mut file, color.ok_or_else(no_frames)?)?;
        let seconds =
            ticks.iter().map(|&ticks| f64::from(ticks)).sum::<f64>() / f64::from(timescale);
        let bitrate = 8.0 * bytes as f64 / seconds;
        file.container.meta.primary = Some(still);
        let mut own = Meta::default();
        describe::add_metadata(&mut own, &metadata, None);
        if !own.items.is_empty() {
            track = track.meta(own);
        }
        let Some((alpha, kind)) = alpha else {
            describe::add_metadata(&mut file.container.meta, &metadata, Some(still));
            file.container.add_track(track);
            return Ok((file, bitrate));
        };
        let (alpha_still, alpha_track, _) = close(&mut file, alpha)?;
        file.attach_alpha(still, alpha_still, kind);
        describe::add_metadata(&mut file.container.meta, &metadata, Some(still));
        if kind == Alpha::Premultiplied {
            track = track.reference(FourCc::PREM, 2);
        }
        let id = file.container.add_track(track);
        file.container.add_track(alpha_track.reference(FourCc::AUXL, id));
        Ok((file, bitrate))
    }
}

fn keep(
    file: &mut Assembly,
    kept: &mut Vec<(Extent, bool)>,
    samples: Vec<CodedSample>,
) -> Result<()> {
    for sample in samples {
        kept.push((file.keep(Extent::Bytes(sample.data))?, sample.sync));
    }
    Ok(())
}

fn no_frames() -> Error {
    Error::invalid_options("the animation has no frame")
}

/// The coarsest timescale that holds `durations`, and each of them in its ticks. What is rounded is
/// the time at which a frame ends, so errors do not add up.
fn to_ticks(durations: &[Duration]) -> Result<(u32, Vec<u32>)> {
    const SECOND: u128 = 1_000_000_000;
    let round = |time: u128, timescale: u32| (time * u128::from(timescale) + SECOND / 2) / SECOND;
    // A rate such as 30 a second has been rounded to whole nanoseconds.
    let holds = |timescale: u32, time: u128| {
        (round(time, timescale) * SECOND).abs_diff(time * u128::from(timescale))
            <= 2 * u128::from(timescale)
    };
    let longest = durations.iter().max().map_or(0, Duration::as_nanos);
    let usable = || TIMESCALES.into_iter().filter(|&scale| round(longest, scale) < u32::MAX.into());
    let exact = usable().find(|&scale| durations.iter().all(|d| holds(scale, d.as_nanos())));
    let timescale = exact.or_else(|| usable().next_back());
    let timescale = timescale.ok_or_else(|| Error::unsupported("a frame lasts over 49 days"))?;
    let (mut time, mut end) = (0, 0);
    let ticks = durations.iter().map(|duration| {
        time += duration.as_nanos();
        let ticks = round(time, timescale).saturating_sub(end).max(1);
        end += ticks;
        ticks as u32
    });
    Ok((timescale, ticks.collect()))
}

#[test]
fn durations_get_a_timescale_that_holds_them() {
    let ticks = |seconds: &[f64]| {
        to_ticks(&seconds.iter().copied().map(Duration::from_secs_f64).collect::<Vec<_>>()).unwrap()
    };
    assert_eq!(ticks(&[0.04, 1.5, 0.0]), (1000, vec![40, 1500, 1]));
    assert_eq!(ticks(&[1.0 / 30.0; 2]), (90_000, vec![3000; 2]));
    assert_eq!(ticks(&[1001.0 / 24_000.0; 2]), (120_000, vec![5005; 2]));
    assert_eq!(ticks(&[1.0 / 7.0; 4]), (1_000_000, vec![142_857, 142_857, 142_857, 142_858]));
}
