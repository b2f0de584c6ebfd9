//! A baseline scan (T.81, F.1.2). Its restart intervals are coded in parallel, and no more than a
//! row of levels is held for each thread.

use std::io::Write;
use std::ops::Range;

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::codes::{AC, Coder, Counts, DC, Sink, ZERO_RUN};
use super::fdct::Transform;
use super::{interleave, scan_header, segment, slot_of};
use crate::formats::jpeg::block::{Band, ZIGZAG};
use crate::formats::jpeg::frame::{Frame, blocks_in_row};
use crate::formats::jpeg::scan::Row;
use crate::formats::jpeg::script::RESTART_INTERVAL;
use crate::{EncodeOptions, Result};

/// The least in a restart interval, which costs about four bytes.
const INTERVAL_BLOCKS: usize = 1 << 13;
/// A sample of this many blocks gives codes that are nearly as short as a full count would.
const SAMPLE_BLOCKS: usize = 1 << 14;
/// From this speed down, every block is counted.
const EXACT_SPEED: u8 = 5;
const END_OF_BLOCK: u32 = 0;
const FIRST_RESTART: u8 = 0xd0;

pub(super) fn write(
    picture: &Transform<'_>,
    options: &EncodeOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let frame = picture.frame;
    let (down, row_blocks) = (frame.mcus.1, blocks_in_row(&frame.components));
    let rows = INTERVAL_BLOCKS.div_ceil(row_blocks);
    let intervals: Vec<_> = (0..down).step_by(rows).map(|y| y..down.min(y + rows)).collect();

    let step = if options.speed <= EXACT_SPEED { 1 } else { down * row_blocks / SAMPLE_BLOCKS };
    let counts = match step.min(down / 8) {
        0 | 1 => count(picture, intervals.clone(), options)?,
        step => {
            let sample = (step / 2..down).step_by(step).map(|y| y..y + 1).collect();
            with_every_symbol(frame, count(picture, sample, options)?, step as u64)
        }
    };
    let codes = counts.define(out)?;
    if intervals.len() > 1 {
        segment(RESTART_INTERVAL, &((rows * frame.mcus.0) as u16).to_be_bytes(), out)?;
    }
    scan_header(0..frame.components.len(), Band::SEQUENTIAL, 0, out)?;

    let coded = intervals.into_par_iter().map_init(
        || Row::new(frame),
        |row, rows| {
            options.cancel.check()?;
            Ok(code(picture, rows, row, Coder::new(&codes)).finish())
        },
    );
    for (index, bytes) in coded.collect::<Result<Vec<_>>>()?.iter().enumerate() {
        if let Some(restart) = index.checked_sub(1) {
            out.write_all(&[0xff, FIRST_RESTART + (restart % 8) as u8])?;
        }
        out.write_all(bytes)?;
    }
    Ok(())
}

fn count(
    picture: &Transform<'_>,
    runs: Vec<Range<usize>>,
    options: &EncodeOptions,
) -> Result<Counts> {
    let counts = runs.into_par_iter().map_init(
        || Row::new(picture.frame),
        |row, rows| options.cancel.check().map(|()| code(picture, rows, row, Counts::new())),
    );
    counts.try_reduce(Counts::new, |a, b| Ok(a.join(b)))
}

/// The counts of one row in `step`, with room for what the others may hold (tables F.1 and F.2).
fn with_every_symbol(frame: &Frame, mut counts: Counts, step: u64) -> Counts {
    counts.0.as_flattened_mut().iter_mut().for_each(|count| *count *= step);
    for slot in 0..=slot_of(frame.components.len() - 1) {
        counts.0[DC + slot][..12].iter_mut().for_each(|count| *count += 1);
        for (symbol, count) in (0..).zip(&mut counts.0[AC + slot]) {
            *count += u64::from(
                matches!(symbol, END_OF_BLOCK | ZERO_RUN) || matches!(symbol % 16, 1..=10),
            );
        }
    }
    counts
}

/// Gives `sink` the symbols of one interval. `row` is only room to work in.
fn code<S: Sink>(picture: &Transform<'_>, rows: Range<usize>, row: &mut Row, sink: S) -> S {
    // No vectors here, but the levels that have them also count and shift bits faster.
    dispatch!(picture.level, _simd => code_inline(picture, rows, row, sink))
}

#[inline(always)]
fn code_inline<S: Sink>(picture: &Transform<'_>, rows: Range<usize>, row: &mut Row, given: S) -> S {
    // A copy can live in registers.
    let (mut sink, mut predictors) = (given, [0; 3]);
    for y in rows {
        picture.fill(y, row);
        interleave(
            picture.frame,
            y,
            #[inline(always)]
            |component, place| {
                let (dc, ac) = (DC + slot_of(component), AC + slot_of(component));
                let Some(place) = place else {
                    sink.value(dc, 0, 0);
                    return sink.symbol(ac, END_OF_BLOCK, 0, 0);
                };
                let (levels, mut steps, mut last) = (&row.levels[place], row.nonzero[place], 0);
                let predictor = std::mem::replace(&mut predictors[component], levels[0].into());
                sink.value(dc, 0, i32::from(levels[0]) - predictor);
                while steps != 0 {
                    let step = steps.trailing_zeros();
                    let mut run = step - last - 1;
                    while run >= 16 {
                        sink.symbol(ac, ZERO_RUN, 0, 0);
                        run -= 16;
                    }
                    sink.value(ac, run, levels[usize::from(ZIGZAG[step as usize] % 64)].into());
                    (steps, last) = (steps & (steps - 1), step);
                }
                if last < 63 {
                    sink.symbol(ac, END_OF_BLOCK, 0, 0);
                }
            },
        );
    }
    sink
}
