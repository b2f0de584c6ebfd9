//! Takes a scan through its blocks, one row of the frame's MCUs at a time (T.81, A.2 and E.2).

use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::bits::Bits;
use super::block::{Band, Block, Levels};
use super::damaged;
use super::frame::{Frame, blocks_in_row};
use super::huffman::Table;
use crate::Result;

/// The blocks of a row of MCUs: each component's in turn, line after line.
pub(super) struct Row {
    pub(super) levels: Vec<Levels>,
    /// See [`Block::nonzero`].
    pub(super) nonzero: Vec<u64>,
}

impl Row {
    pub(super) fn new(frame: &Frame) -> Self {
        let blocks = blocks_in_row(&frame.components);
        Self { levels: bytemuck::zeroed_vec(blocks), nonzero: vec![0; blocks] }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Pass {
    Sequential,
    FirstDc,
    RefineDc,
    FirstAc,
    RefineAc,
}

/// A component's part in a scan.
#[derive(Clone)]
pub(super) struct Member {
    pub(super) component: usize,
    /// DC and AC.
    pub(super) tables: [Arc<Table>; 2],
}

/// One block of the scan's MCU.
struct Unit {
    member: Member,
    /// Its place in a [`Row`] for the first MCU, and how far it moves with each further one.
    start: usize,
    step: usize,
}

pub(super) struct Scan<'a> {
    pass: Pass,
    band: Band,
    units: Vec<Unit>,
    /// The scan's own MCUs, across and down. With one component they are single blocks.
    mcus: (usize, usize),
    /// The lines of those in a [`Row`], and the blocks from one to the next.
    lines: usize,
    stride: usize,
    /// In MCUs.
    restart_interval: usize,
    state: State<'a>,
}

/// All that a restart resets.
#[derive(Clone, Copy)]
struct State<'a> {
    bits: Bits<'a>,
    ended: u32,
    mcus_left: usize,
    restarts: u8,
    predictors: [i16; 4],
}

impl<'a> State<'a> {
    fn new(bits: Bits<'a>, mcus_left: usize, restarts: u8) -> Self {
        Self { bits, ended: 0, mcus_left, restarts, predictors: [0; _] }
    }
}

impl<'a> Scan<'a> {
    /// `data` may run on past the scan's end.
    pub(super) fn new(
        frame: &Frame,
        members: &[Member],
        (pass, band): (Pass, Band),
        restart_interval: u16,
        data: &'a [u8],
    ) -> Self {
        let mut units = Vec::new();
        for member in members {
            let component = &frame.components[member.component];
            let (across, down) = if members.len() == 1 { (1, 1) } else { component.factors };
            units.extend((0..across * down).map(|index| Unit {
                member: member.clone(),
                start: component.offset + index / across * component.columns + index % across,
                step: across,
            }));
        }
        let (mcus, lines, stride) = match members {
            [member] => {
                let only = &frame.components[member.component];
                ((only.size.0.div_ceil(8), only.size.1.div_ceil(8)), only.factors.1, only.columns)
            }
            _ => (frame.mcus, 1, 0),
        };
        let restart_interval =
            if restart_interval == 0 { usize::MAX } else { restart_interval.into() };
        let state = State::new(Bits::new(data), restart_interval, 0);
        Self { pass, band, units, mcus, lines, stride, restart_interval, state }
    }

    /// Adds the scan's share to `row`, which is row `y` of the frame. Rows must come in order.
    pub(super) fn decode(&mut self, level: Level, y: usize, row: &mut Row) -> Result<()> {
        // No vectors here, but the levels that have them also have faster shifts.
        dispatch!(level, _simd => match self.pass {
            Pass::Sequential => self.decode_as(Pass::Sequential, y, row),
            Pass::RefineAc => self.decode_as(Pass::RefineAc, y, row),
            pass => self.decode_as(pass, y, row),
        })
    }

    /// Inlined so that a constant `pass` gets a loop of its own.
    #[inline(always)]
    fn decode_as(&mut self, pass: Pass, y: usize, row: &mut Row) -> Result<()> {
        // A copy can live in registers.
        let (mut bits, band, state) = (self.state.bits, self.band, &mut self.state);
        for line in 0..self.lines.min(self.mcus.1.saturating_sub(y * self.lines)) {
            for x in 0..self.mcus.0 {
                if state.mcus_left == 0 {
                    bits = bits.restart(state.restarts)?;
                    let restarts = state.restarts.wrapping_add(1);
                    *state = State::new(bits, self.restart_interval, restarts);
                }
                state.mcus_left -= 1;
                for Unit { member, start, step } in &self.units {
                    let at = start + line * self.stride + x * step;
                    let block =
                        Block { levels: &mut row.levels[at], nonzero: &mut row.nonzero[at] };
                    let ([dc, ac], ended) = (&member.tables, &mut state.ended);
                    let predictor = &mut state.predictors[member.component];
                    let outcome = match pass {
                        Pass::Sequential => block.sequential(&mut bits, [dc, ac], predictor),
                        Pass::FirstDc => block.first_dc(&mut bits, dc, band, predictor),
                        Pass::RefineDc => block.refine_dc(&mut bits, band),
                        Pass::FirstAc => block.first_ac(&mut bits, ac, band, ended),
                        Pass::RefineAc => block.refine_ac(&mut bits, ac, band, ended),
                    };
                    if outcome.is_none() {
                        bits.check()?;
                        return Err(damaged("a scan has an invalid code"));
                    }
                }
            }
        }
        state.bits = bits;
        bits.check()
    }
}
