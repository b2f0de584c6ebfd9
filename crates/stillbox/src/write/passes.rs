//! Encodes the frames of a sequence once, or as often as it takes to meet a bitrate.

use std::num::NonZeroU32;

use stillbox_codecs::{ItemEncoder, Pass};

use super::animation::Frames;
use super::heif::{Assembly, Movie};
use super::replay::Replay;
use super::{Report, Writer};
use crate::{Error, Plays, Result};

/// How far two passes may miss their bitrate. The boxes come on top.
const TOLERANCE: f64 = 0.04;
/// On a short clip rav1e's second pass can miss by half. It is then run again, for another bitrate.
const MOST_SECOND_PASSES: usize = 5;

impl Writer {
    pub(super) fn encode_tracks(
        &self,
        encoder: &dyn ItemEncoder,
        frames: Frames<'_>,
        plays: Plays,
    ) -> Result<(Assembly, Report)> {
        let pass = |frames: Frames<'_>, sequence| {
            let mut movie = Movie::new(encoder, &self.settings, sequence);
            for frame in frames {
                let (image, duration) = frame?;
                movie.push(&image, duration)?;
            }
            Ok::<_, Error>(movie)
        };
        let plays = if plays == Plays::Unspecified { Plays::Forever } else { plays };
        let (mut sequence, mut report) = (self.settings.sequence.clone(), Report::default());
        let Some(wanted) = sequence.bitrate.filter(|_| self.settings.two_pass) else {
            return Ok((pass(frames, sequence)?.finish(plays)?.0, report));
        };
        let replay = Replay::of(frames)?;
        (sequence.frame_duration, sequence.pass) = (replay.mean_duration(), Pass::First);
        sequence.pass = Pass::Second(pass(&mut replay.frames(), sequence.clone())?.statistics()?);

        // Both are logarithms of a bitrate over the one that is wanted.
        let mut attempt = |asked: f64| {
            let bitrate = NonZeroU32::new((f64::from(wanted.get()) * asked.exp()) as u32);
            sequence.bitrate = bitrate.or(Some(NonZeroU32::MIN));
            let (file, bitrate) = pass(&mut replay.frames(), sequence.clone())?.finish(plays)?;
            Ok::<_, Error>((file, (bitrate / f64::from(wanted.get())).ln()))
        };
        let mut best = attempt(0.0)?;
        let mut tried = vec![(0.0, best.1)];
        while best.1.exp_m1().abs() > TOLERANCE && tried.len() < MOST_SECOND_PASSES {
            let asked = next_to_ask(&tried);
            let next = attempt(asked)?;
            // The encoder is at its finest or its coarsest.
            let is_stuck = tried.iter().any(|&(_, miss)| miss == next.1);
            tried.push((asked, next.1));
            best = if next.1.abs() < best.1.abs() { next } else { best };
            if is_stuck {
                break;
            }
        }
        if best.1.exp_m1().abs() > TOLERANCE {
            let reached = f64::from(wanted.get()) * best.1.exp();
            report.warn(format!("the nearest bitrate to {wanted} that it reaches is {reached:.0}"));
        }
        Ok((best.0, report))
    }
}

/// From what was asked for and how far each missed: between the nearest misses on either side, or
/// else beyond the last.
fn next_to_ask(tried: &[(f64, f64)]) -> f64 {
    let nearest = |sign: f64| {
        let side = tried.iter().filter(|(_, miss)| miss * sign > 0.0);
        side.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    };
    match nearest(-1.0).zip(nearest(1.0)) {
        Some(((low, under), (high, over))) => low + (high - low) * under / (under - over),
        None => tried.last().map_or(0.0, |(asked, miss)| asked - miss * tried.len() as f64),
    }
}
