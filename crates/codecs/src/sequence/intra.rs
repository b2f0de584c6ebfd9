//! A sequence from an encoder of stills.

use stillbox_container::Item;
use stillbox_raster::Image;

use super::budget::Goal;
use super::track::GroupCoder;
use crate::Result;

/// The rise in quality that about doubles the bytes.
const DOUBLING: f64 = 20.0;
/// A frame that misses its size by more than this many doublings is coded again: one that others
/// follow, and the last.
const TOLERANCES: [f64; 2] = [0.4, 0.02];
const MOST_TRIES: usize = 5;

/// Codes one frame at a time, each as a sample that needs no other.
pub(crate) trait FrameCoder: Send {
    /// `quality` is 0 to 100.
    fn code(&mut self, image: &Image, quality: f32) -> Result<Vec<u8>>;

    /// As [`GroupCoder::item`].
    fn item(&self, first: &[u8]) -> Result<Item>;
}

pub(crate) struct Intra<C> {
    coder: C,
    /// For the next frame.
    quality: f64,
    goal: Goal,
    is_first: bool,
}

impl<C: FrameCoder + 'static> Intra<C> {
    pub(crate) fn boxed(coder: C, quality: f32) -> Box<dyn GroupCoder> {
        Box::new(Self { coder, quality: quality.into(), goal: Goal::Quality, is_first: true })
    }

    /// The sample nearest to `bits` in size, of those that were tried.
    fn aim(&mut self, image: &Image, bits: f64, tolerance: f64) -> Result<Vec<u8>> {
        let mut best = (f64::INFINITY, Vec::new());
        let (mut low, mut high) = (None, None);
        for _ in 0..MOST_TRIES {
            let tried = self.quality;
            let sample = self.coder.code(image, tried as f32)?;
            let excess = (8.0 * sample.len() as f64 / bits.max(1.0)).log2();
            if excess.abs() < best.0 {
                best = (excess.abs(), sample);
            }
            *(if excess > 0.0 { &mut high } else { &mut low }) = Some((tried, excess));
            self.quality = match low.zip(high) {
                Some(((low, under), (high, over))) => low + (high - low) * under / (under - over),
                None => (tried - DOUBLING * excess).clamp(0.0, 100.0),
            };
            if excess.abs() <= tolerance || self.quality == tried {
                break;
            }
        }
        Ok(best.1)
    }
}

impl<C: FrameCoder + 'static> GroupCoder for Intra<C> {
    fn predicts(&self) -> bool {
        false
    }

    fn open(&mut self, goal: Goal) -> Result<()> {
        self.goal = goal;
        Ok(())
    }

    fn push(&mut self, image: &Image) -> Result<Vec<Vec<u8>>> {
        let is_first = std::mem::take(&mut self.is_first);
        Ok(vec![match self.goal {
            Goal::Survey { bits } if is_first => self.aim(image, bits, TOLERANCES[0])?,
            Goal::Quality | Goal::Survey { .. } => self.coder.code(image, self.quality as f32)?,
            Goal::Rate { bits, .. } => self.aim(image, bits, TOLERANCES[0])?,
            Goal::Planned { bits, is_last, .. } => {
                self.aim(image, bits, TOLERANCES[usize::from(is_last)])?
            }
        }])
    }

    fn close(&mut self) -> Result<(Vec<Vec<u8>>, Vec<u8>)> {
        Ok(Default::default())
    }

    fn item(&self, first: &[u8]) -> Result<Item> {
        self.coder.item(first)
    }
}
