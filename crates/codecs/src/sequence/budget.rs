//! Shares a bitrate out among groups of frames.
//!
//! A frame's bytes do not depend on how long it stays, so coders are told bits a frame, and only
//! the total comes from the durations. What one group misses its goal by, the next ones make up.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Pass, SequenceOptions, Statistics};
use crate::record::Record;
use crate::{Error, Result};

/// The least number of frames over which a single pass makes up for a miss.
const HORIZON: u32 = 8;

/// What a group of frames should come to. `bits` is the mean for a frame.
#[derive(Debug, Clone)]
pub(crate) enum Goal {
    /// The quality in the options.
    Quality,
    /// About this size, with nothing known of the frames to come. There are at most `frames`.
    Rate { bits: f64, frames: u32 },
    /// One quality for all groups, which might give this size, and notes for a second pass.
    Survey { bits: f64 },
    /// This size. If the group `is_last`, no other can make up for a miss.
    Planned { bits: f64, frames: u32, notes: Vec<u8>, is_last: bool },
}

/// What the first pass learnt of a group.
struct Group {
    frames: u32,
    bytes: u64,
    notes: Vec<u8>,
}

enum Plan {
    Single,
    /// The groups so far, and the bits a frame that all are surveyed at.
    First(Vec<Group>, Option<f64>),
    /// The groups that are left, their bytes in the first pass, and the bits of the whole track.
    Second {
        groups: VecDeque<Group>,
        bytes: f64,
        bits: f64,
    },
}

pub(super) struct Budget {
    bitrate: Option<f64>,
    frame_duration: Option<Duration>,
    plan: Plan,
    /// Of the samples so far.
    frames: u64,
    elapsed: Duration,
    bytes: u64,
    bytes_before_group: u64,
}

impl Budget {
    pub(super) fn new(options: &SequenceOptions) -> Result<Self> {
        let bitrate = options.bitrate.map(|bitrate| f64::from(bitrate.get()));
        let plan = match (&options.pass, bitrate) {
            (Pass::Single, _) => Plan::Single,
            (_, None) => return Err(Error::invalid_options("two passes need a bitrate")),
            (Pass::First, _) => Plan::First(Vec::new(), None),
            (Pass::Second(statistics), Some(bitrate)) => {
                let (duration, groups) = read(statistics).map_err(|_| {
                    Error::invalid_options("the statistics are not those of a first pass")
                })?;
                let bytes = groups.iter().map(|group| group.bytes as f64).sum();
                Plan::Second { groups, bytes, bits: bitrate * duration.as_secs_f64() }
            }
        };
        Ok(Self {
            bitrate,
            frame_duration: options.frame_duration,
            plan,
            frames: 0,
            elapsed: Duration::ZERO,
            bytes: 0,
            bytes_before_group: 0,
        })
    }

    /// The goal of a group of at most `frames`, whose first stays for `duration`.
    pub(super) fn open_group(&mut self, duration: Duration, frames: u32) -> Result<Goal> {
        let Some(bitrate) = self.bitrate else { return Ok(Goal::Quality) };
        let elapsed = self.elapsed.as_secs_f64();
        let seen = (elapsed + duration.as_secs_f64()) / (self.frames + 1) as f64;
        let mean = self.frame_duration.map_or(seen, |mean| mean.as_secs_f64());
        let (usual, spent) = (bitrate * mean, 8.0 * self.bytes as f64);
        Ok(match &mut self.plan {
            Plan::Single => {
                let due =
                    self.frame_duration.map_or(bitrate * elapsed, |_| usual * self.frames as f64);
                let horizon = f64::from(frames.clamp(HORIZON, 8 * HORIZON));
                let bits = (usual + (due - spent) / horizon).clamp(usual / 4.0, usual * 4.0);
                Goal::Rate { bits, frames }
            }
            Plan::First(_, bits) => Goal::Survey { bits: *bits.get_or_insert(usual) },
            Plan::Second { groups, bytes, bits } => {
                let is_last = groups.len() == 1;
                let group = groups.front_mut().ok_or_else(other_frames)?;
                let share = (*bits - spent).max(0.0) * group.bytes as f64 / *bytes;
                *bytes -= group.bytes as f64;
                let (frames, notes) = (group.frames, std::mem::take(&mut group.notes));
                Goal::Planned { bits: share / f64::from(frames), frames, notes, is_last }
            }
        })
    }

    /// Fails if the open group had fewer than `frames` in the first pass.
    pub(super) fn check_length(&self, frames: u32) -> Result<()> {
        match &self.plan {
            Plan::Second { groups, .. } if groups.front().is_none_or(|it| it.frames < frames) => {
                Err(other_frames())
            }
            _ => Ok(()),
        }
    }

    pub(super) fn spend(&mut self, bytes: usize, duration: Duration) {
        self.frames += 1;
        self.elapsed = self.elapsed.saturating_add(duration);
        self.bytes += bytes as u64;
    }

    pub(super) fn close_group(&mut self, frames: u32, notes: Vec<u8>) -> Result<()> {
        let bytes = self.bytes - std::mem::replace(&mut self.bytes_before_group, self.bytes);
        match &mut self.plan {
            Plan::Single => {}
            Plan::First(groups, _) => groups.push(Group { frames, bytes, notes }),
            Plan::Second { groups, .. } => {
                groups.pop_front().filter(|it| it.frames == frames).ok_or_else(other_frames)?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Statistics> {
        match self.plan {
            Plan::First(groups, _) => Ok(write(self.elapsed, &groups)),
            Plan::Second { groups, .. } if !groups.is_empty() => Err(other_frames()),
            _ => Ok(Statistics::default()),
        }
    }
}

fn other_frames() -> Error {
    Error::invalid_options("the second pass has other frames or keyframes than the first")
}

fn write(duration: Duration, groups: &[Group]) -> Statistics {
    let mut out = u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX).to_be_bytes().to_vec();
    for Group { frames, bytes, notes } in groups {
        out.extend(frames.to_be_bytes());
        out.extend(bytes.to_be_bytes());
        out.extend((notes.len() as u32).to_be_bytes());
        out.extend(notes);
    }
    Statistics(out.into())
}

fn read(statistics: &Statistics) -> Result<(Duration, VecDeque<Group>)> {
    let mut r = Record::new(b"pass", &statistics.0);
    let (duration, mut groups) = (Duration::from_nanos(r.uint(8)?), VecDeque::new());
    while !r.rest().is_empty() {
        let (frames, bytes, length) = (r.u32()?.max(1), r.uint(8)?.max(1), r.u32()?);
        groups.push_back(Group { frames, bytes, notes: r.bytes(length as usize)?.to_vec() });
    }
    Ok((duration, groups))
}
