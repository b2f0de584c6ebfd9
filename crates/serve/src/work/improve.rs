//! A smaller AVIF that looks no worse.

use stillbox::compare::Reference;
use stillbox::{Format, HdrMode, Reader};

use super::task::Task;
use crate::cache::{Entry, Kind, Stage};
use crate::fault::Result;

/// Slower speeds than this save next to nothing more.
const SLOW: u8 = 3;
/// What is added to the quality in turn, while the slow encode scores lower than the fast one.
const RAISES: [u8; 3] = [0, 1, 3];
/// Scoring takes well over a hundred bytes a pixel.
const MAX_SCORED_PIXELS: u64 = 5_000_000;

impl Task<'_> {
    /// One frame's score says nothing of an animation.
    pub(super) fn may_improve(&self) -> bool {
        !self.animates() && self.output_pixels(Format::AVIF) <= MAX_SCORED_PIXELS
    }

    /// An AVIF with fewer bytes than `old`, and an SSIMULACRA2 score that is no lower.
    pub(super) fn smaller_than(&self, old: &[u8]) -> Result<Option<Entry>> {
        let exact = self.convert(self.writer(Format::PNG).hdr(HdrMode::Sdr).depth(16), false)?;
        // Against an SDR reference, a gain map does not count.
        let exact = Reference::new(&Reader::parse(&exact[..])?.decode()?)?;
        let score = |avif: &[u8]| -> Result<f64> {
            self.cancel.check()?;
            Ok(exact.ssimulacra2(&Reader::parse(avif)?.decode()?)?)
        };
        let least = score(old)?;
        for raise in RAISES {
            let quality = (self.avif_quality() + raise).min(100);
            let new =
                self.convert(self.writer(Format::AVIF).speed(SLOW).quality(quality), false)?;
            if new.len() >= old.len() {
                break;
            }
            if score(&new)? >= least {
                return Ok(Some(Entry::new(new, Kind::Avif, Stage::Final)));
            }
        }
        Ok(None)
    }
}
