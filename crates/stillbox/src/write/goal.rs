//! Searches for the quality that gives a size or a score.

use std::io::Write;

use super::{Report, Writer};
use crate::{Chroma, Error, Image, Model, Result};

/// How far under a size a file may land.
const SIZE_MARGIN: f64 = 0.05;
/// Qualities nearer than this give the same file in every encoder.
const FINEST_STEP: f32 = 0.05;

/// What a file must come to. One that cannot be reached is an error that names the nearest value.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// At most this many bytes, and no more than 5% fewer. It holds for a still or an animation.
    Size(u64),
    /// Within 1 point of this SSIMULACRA2 score, for a still. 70 is good, and 90 hard to tell from
    /// the source.
    #[cfg(feature = "compare")]
    Score(f64),
}

impl Goal {
    pub(super) fn check(&self) -> Result<()> {
        match *self {
            Self::Size(0) => Err(Error::invalid_options("a target size must be above 0")),
            #[cfg(feature = "compare")]
            Self::Score(score) if !(0.0..=100.0).contains(&score) => {
                Err(Error::invalid_options(format_args!("score {score} is not within 0 to 100")))
            }
            _ => Ok(()),
        }
    }

    /// The least and the greatest value that meet it.
    fn window(self) -> (f64, f64) {
        match self {
            Self::Size(bytes) => (bytes as f64 * (1.0 - SIZE_MARGIN), bytes as f64),
            #[cfg(feature = "compare")]
            Self::Score(score) => (score - 1.0, score + 1.0),
        }
    }

    /// Whether `value` ends a search. Decoders round differently, and their pictures score up to
    /// half a point lower than ours.
    fn is_safely_met(self, value: f64) -> bool {
        let (low, high) = self.window();
        let margin = if matches!(self, Self::Size(_)) { 0.0 } else { 0.5 };
        (low + margin..=high).contains(&value)
    }

    /// `value` on a scale that rises nearly in step with the quality.
    fn straightened(self, value: f64) -> f64 {
        match self {
            Self::Size(_) => value.ln(),
            #[cfg(feature = "compare")]
            Self::Score(_) => -(101.0 - value).ln(),
        }
    }

    /// Of a typical photo of this many `pixels`: its value at quality 60, and how much that rises on
    /// the straightened scale with each step. They decide only where the search starts.
    fn typical(self, pixels: f64) -> (f64, f64) {
        match self {
            Self::Size(_) => (pixels / 10.0, 0.035),
            #[cfg(feature = "compare")]
            Self::Score(_) => (72.0, 0.023),
        }
    }

    fn describe(self, value: f64) -> String {
        match self {
            Self::Size(_) => format!("{value} bytes"),
            #[cfg(feature = "compare")]
            Self::Score(_) => format!("a score of {}", (value * 10.0).round() / 10.0),
        }
    }

    fn value(self) -> f64 {
        match self {
            Self::Size(bytes) => bytes as f64,
            #[cfg(feature = "compare")]
            Self::Score(score) => score,
        }
    }
}

/// A quality, and the value that it gave.
type Point = (f32, f64);

/// The qualities tried so far, and the choice of the next.
struct Search {
    goal: Goal,
    /// Per step of quality, on the straightened scale.
    usual_slope: f64,
    tried: Vec<Point>,
}

impl Search {
    fn aim(&self) -> f64 {
        let (low, high) = self.goal.window();
        self.goal.straightened(((low + high) / 2.0).min(high))
    }

    /// Where a line of this `slope` through `point` meets the aim.
    fn follow(&self, (quality, value): Point, slope: f64) -> f32 {
        let step = (self.aim() - self.goal.straightened(value)) / slope;
        (f64::from(quality) + step).clamp(0.0, 100.0) as f32
    }

    fn slope(&self, a: Point, b: Point) -> f64 {
        (self.goal.straightened(b.1) - self.goal.straightened(a.1)) / f64::from(b.0 - a.0)
    }

    /// The latest points under and over the window, between which each later one lies.
    fn bracket(&self) -> (Option<Point>, Option<Point>) {
        let latest = |is_over| {
            self.tried.iter().rfind(|point| (point.1 > self.goal.window().1) == is_over).copied()
        };
        (latest(false), latest(true))
    }

    /// None when nothing is left to try.
    fn next(&self) -> Option<f32> {
        let (&last, earlier) = self.tried.split_last()?;
        if let (Some(under), Some(over)) = self.bracket() {
            // Interpolating is quick on a smooth curve, and halving is sure on a stair.
            let (span, is_slow) = (over.0 - under.0, self.tried.len() > 5);
            let share = (self.follow(under, self.slope(under, over)) - under.0) / span;
            let share = if is_slow { 0.5 } else { share.clamp(0.05, 0.95) };
            return (span > FINEST_STEP).then_some(under.0 + span * share);
        }
        let measured = earlier.last().map(|&before| self.slope(before, last));
        let slope = measured.map_or(self.usual_slope, |slope| slope.max(self.usual_slope / 8.0));
        Some(self.follow(last, slope)).filter(|&quality| quality != last.0)
    }
}

impl Writer {
    /// Writes the still `image` so that it meets `goal`.
    pub(super) fn meet(&self, goal: Goal, image: &Image, out: &mut dyn Write) -> Result<Report> {
        let pixels = f64::from(image.width()) * f64::from(image.height());
        let write = |writer: &Self, file: &mut dyn Write| writer.write_finished(image, file);
        let mut measure = self.measure(goal, image);
        let mut misses = Vec::new();
        let mut met = self.search(goal, pixels, &write, &mut measure, &mut misses)?;

        // An encoder that subsamples only below some quality leaps there. Its form at the top,
        // held for all qualities, fills the gap.
        let form = |quality| {
            let writer = self.at_quality(quality);
            self.output.encoder().target(image, &writer.settings.options).format.model
        };
        let is_between = misses.iter().any(|&value| value < goal.value())
            && misses.iter().any(|&value| value > goal.value());
        if met.is_none() && is_between && form(0.0) != form(100.0) {
            let mut held = self.clone();
            held.settings.options.chroma = Model::chroma(form(100.0)).or(Some(Chroma::Yuv444));
            met = held.search(goal, pixels, &write, &mut measure, &mut misses)?;
        }
        conclude(goal, met, &misses, out)
    }

    /// Has `write` make an animation of this many `pixels` in all so that it meets `goal`.
    pub(super) fn meet_in_frames(
        &self,
        goal: Goal,
        pixels: f64,
        write: &dyn Fn(&Self, &mut dyn Write) -> Result<Report>,
        out: &mut dyn Write,
    ) -> Result<Report> {
        let (mut measure, mut misses) = (|file: &[u8]| Ok(file.len() as f64), Vec::new());
        // Predicted frames cost a small part of what a still does.
        let met = self.search(goal, pixels / 8.0, write, &mut measure, &mut misses)?;
        conclude(goal, met, &misses, out)
    }

    /// Fails if there is a goal, which `what` cannot meet.
    pub(super) fn refuse_goal(&self, what: &str) -> Result<()> {
        match self.settings.goal {
            Some(_) => {
                Err(Error::unsupported(format_args!("{what} cannot be made to meet a target")))
            }
            None => Ok(()),
        }
    }

    /// The file that meets `goal`, if one is found. The values of the others are added to `misses`.
    fn search(
        &self,
        goal: Goal,
        pixels: f64,
        write: &dyn Fn(&Self, &mut dyn Write) -> Result<Report>,
        measure: &mut dyn FnMut(&[u8]) -> Result<f64>,
        misses: &mut Vec<f64>,
    ) -> Result<Option<(Vec<u8>, Report)>> {
        let ((typical, usual_slope), (low, high)) = (goal.typical(pixels), goal.window());
        let is_lossy = self.output.encoder().capabilities().lossy;
        let mut search = Search { goal, usual_slope, tried: Vec::new() };
        let mut next = Some(search.follow((60.0, typical), usual_slope).clamp(10.0, 95.0));
        let mut met = None;
        while let Some(quality) = next {
            let mut file = Vec::new();
            let report = write(&self.at_quality(quality), &mut file)?;
            let value = measure(&file)?;
            if (low..=high).contains(&value) {
                let (quality, encodes) = (is_lossy.then_some(quality), misses.len() as u32 + 1);
                met = Some((file, Report { quality, encodes: Some(encodes), ..report }));
                if goal.is_safely_met(value) {
                    break;
                }
            }
            misses.push(value);
            search.tried.push((quality, value));
            next = search.next().filter(|_| is_lossy);
        }
        Ok(met)
    }

    fn at_quality(&self, quality: f32) -> Self {
        let mut writer = self.clone();
        writer.settings.goal = None;
        writer.settings.options.quality = Some(quality);
        writer
    }

    /// What gives the value of a file that holds `image`.
    #[cfg_attr(not(feature = "compare"), allow(unused_variables))]
    fn measure<'a>(&'a self, goal: Goal, image: &'a Image) -> impl FnMut(&[u8]) -> Result<f64> {
        #[cfg(feature = "compare")]
        let mut reference = None;
        move |file| match goal {
            Goal::Size(_) => Ok(file.len() as f64),
            #[cfg(feature = "compare")]
            Goal::Score(_) => {
                let reference = match &mut reference {
                    Some(reference) => reference,
                    None => reference.insert(self.reference(image)?),
                };
                let reader = crate::Reader::builder().registry(self.settings.registry.clone());
                reference.ssimulacra2(&as_shown(reader.parse(file)?.decode()?, image)?)
            }
        }
    }

    /// What a file of `image` is scored against. A change that no quality undoes, such as tone
    /// mapping, is no loss of the encoder's.
    #[cfg(feature = "compare")]
    fn reference(&self, image: &Image) -> Result<crate::compare::Reference> {
        let best = self.at_quality(100.0);
        let prepared = best.preparation(&mut Report::default()).apply(image)?;
        let traits =
            |image: &Image| (image.is_hdr(), image.is_opaque(), image.format().model.is_gray());
        crate::compare::Reference::new(if traits(image) == traits(&prepared) {
            image
        } else {
            &prepared
        })
    }
}

/// A deeper file of an 8-bit `source` is still seen in 8 bits.
#[cfg(feature = "compare")]
fn as_shown(decoded: Image, source: &Image) -> Result<Image> {
    let format = decoded.format();
    if source.format().depth > 8 || format.depth == 8 || decoded.is_hdr() {
        return Ok(decoded);
    }
    let model = if format.model.is_gray() { Model::Gray } else { Model::Rgb };
    Ok(decoded.convert(crate::PixelFormat { model, depth: 8, ..format })?)
}

fn conclude(
    goal: Goal,
    met: Option<(Vec<u8>, Report)>,
    misses: &[f64],
    out: &mut dyn Write,
) -> Result<Report> {
    let Some((file, report)) = met else {
        let distance = |value: &f64| (value - goal.value()).abs();
        let nearest = misses.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let nearest = goal.describe(nearest.copied().unwrap_or_default());
        let target = goal.describe(goal.value());
        return Err(Error::unsupported(format_args!(
            "no quality gives {target}: the nearest is {nearest}"
        )));
    };
    out.write_all(&file)?;
    Ok(report)
}

#[test]
fn a_search_ends_on_a_stair_and_at_either_end() {
    let stair = |quality: f32| if quality < 37.3 { 100.0 } else { 10_000.0 };
    for (bytes, last) in [(1000, 37.3), (50, 0.0), (20_000, 100.0)] {
        let mut search = Search { goal: Goal::Size(bytes), usual_slope: 0.035, tried: Vec::new() };
        let mut next = Some(60.0);
        while let Some(quality) = next {
            search.tried.push((quality, stair(quality)));
            assert!(search.tried.len() < 20, "{:?}", search.tried);
            next = search.next();
        }
        assert!((search.tried.last().unwrap().0 - last).abs() <= FINEST_STEP, "{:?}", search.tried);
    }
}
