//! Frames that are predicted from each other.
//!
//! Each group of frames gets a context of its own. That leaves the keyframes to the caller, and
//! lets rav1e's rate control, which takes all frames to be equally long and the stream to go on
//! for ever, work towards a size for just that group.

use rav1e::prelude::*;
use stillbox_container::Item;
use stillbox_raster::{Image, Sample};

use super::{failed, frame_of};
use crate::av1::obu;
use crate::av1::sequence_header::{item_for, with_size};
use crate::sequence::{Goal, GroupCoder};
use crate::{Cancel, Error, Result};

/// rav1e is told one frame a second, so that its bitrate is in bits a frame.
const TIME_BASE: Rational = Rational { num: 1, den: 1 };
/// The least that its rate control works with.
const LEAST_BITS: f64 = 64.0;
/// With a bitrate, the quantiser is a ceiling.
const NO_CEILING: usize = 255;
/// The least and the most frames over which a single pass keeps to its bitrate.
const RESERVOIR: (u32, u32) = (12, 60);
/// The bytes of the first pass's notes on each frame.
const FRAME_NOTES: usize = 8;

pub(super) struct Groups<T: Pixel> {
    config: EncoderConfig,
    /// Of the pictures, which the `config` rounds up.
    size: (u32, u32),
    cancel: Cancel,
    context: Option<Context<T>>,
    pass: Pass,
}

enum Pass {
    Single,
    /// The notes so far: a summary once it is known, and then those on each frame.
    First(Vec<u8>),
    /// The notes on the frames to come.
    Second(std::vec::IntoIter<u8>),
}

impl<T: Sample + Pixel> Groups<T> {
    pub(super) fn boxed(
        config: EncoderConfig,
        size: (u32, u32),
        cancel: Cancel,
    ) -> Box<dyn GroupCoder> {
        Box::new(Self { config, size, cancel, context: None, pass: Pass::Single })
    }

    /// Codes all frames that can be coded now.
    fn drain(&mut self) -> Result<Vec<Vec<u8>>> {
        let (context, mut samples) = (self.context.as_mut().ok_or_else(no_group)?, Vec::new());
        loop {
            self.cancel.check()?;
            if let Pass::Second(notes) = &mut self.pass
                && notes.len() > 0
                && context.rc_second_pass_data_required() > 0
            {
                let next: Vec<_> = notes.take(FRAME_NOTES).collect();
                context.rc_send_pass_data(&next).map_err(failed)?;
            }
            let status = context.receive_packet();
            if let Pass::First(notes) = &mut self.pass {
                match context.rc_receive_pass_data() {
                    Some(RcData::Frame(frame)) => notes.extend(frame),
                    Some(RcData::Summary(summary)) => drop(notes.splice(..0, summary)),
                    None => {}
                }
            }
            match status {
                Ok(packet) => {
                    samples.push(with_size(&obu::without_delimiters(&packet.data)?, self.size)?)
                }
                Err(EncoderStatus::Encoded) => {}
                Err(EncoderStatus::NeedMoreData | EncoderStatus::LimitReached) => {
                    return Ok(samples);
                }
                Err(status) => return Err(failed(status)),
            }
        }
    }
}

impl<T: Sample + Pixel> GroupCoder for Groups<T> {
    fn predicts(&self) -> bool {
        true
    }

    fn open(&mut self, goal: Goal) -> Result<()> {
        let mut config = EncoderConfig { time_base: TIME_BASE, ..self.config.clone() };
        config.set_key_frame_interval(0, 0);
        if let Goal::Rate { bits, .. } | Goal::Survey { bits } | Goal::Planned { bits, .. } = goal {
            (config.bitrate, config.quantizer) = (bits.max(LEAST_BITS) as i32, NO_CEILING);
        }
        let mut rate = RateControlConfig::new();
        self.pass = match goal {
            Goal::Quality => Pass::Single,
            Goal::Rate { frames, .. } => {
                config.reservoir_frame_delay = Some(frames.clamp(RESERVOIR.0, RESERVOIR.1) as i32);
                config.max_key_frame_interval = config.max_key_frame_interval.min(frames.into());
                Pass::Single
            }
            Goal::Survey { .. } => {
                rate = rate.with_emit_data(true);
                Pass::First(Vec::new())
            }
            Goal::Planned { frames, notes, .. } => {
                // Told of a longer interval, it would plan for frames after the last.
                config.max_key_frame_interval = frames.into();
                rate = RateControlConfig::from_summary_slice(&notes).map_err(failed)?;
                Pass::Second(notes.into_iter())
            }
        };
        let config = Config::new().with_encoder_config(config).with_rate_control(rate);
        let context = self.context.insert(config.new_context().map_err(failed)?);
        if let Pass::Second(notes) = &mut self.pass {
            notes.take(context.rc_summary_size()).for_each(drop);
        }
        Ok(())
    }

    fn push(&mut self, image: &Image) -> Result<Vec<Vec<u8>>> {
        let context = self.context.as_mut().ok_or_else(no_group)?;
        context.send_frame(frame_of(context, image)).map_err(failed)?;
        self.drain()
    }

    fn close(&mut self) -> Result<(Vec<Vec<u8>>, Vec<u8>)> {
        self.context.as_mut().ok_or_else(no_group)?.flush();
        let samples = self.drain()?;
        self.context = None;
        match std::mem::replace(&mut self.pass, Pass::Single) {
            Pass::First(notes) => Ok((samples, notes)),
            _ => Ok((samples, Vec::new())),
        }
    }

    fn item(&self, first: &[u8]) -> Result<Item> {
        item_for(first)
    }
}

fn no_group() -> Error {
    Error::invalid_options("the sequence cannot go on after an error")
}
