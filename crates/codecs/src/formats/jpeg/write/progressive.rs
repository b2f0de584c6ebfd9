//! Progressive scans (T.81, G.1.2). All levels are held, and the scans are coded in parallel, each
//! with codes of its own.

use std::io::Write;

use rayon::prelude::*;

use super::codes::{AC, Coder, Counts, DC, Sink, ZERO_RUN};
use super::fdct::Transform;
use super::{interleave, scan_header, slot_of};
use crate::formats::jpeg::block::{Band, Levels, ZIGZAG};
use crate::formats::jpeg::frame::Frame;
use crate::formats::jpeg::scan::Row;
use crate::{EncodeOptions, Result};

/// The longest run of ends of band.
const MAX_ENDS: u32 = 0x7fff;

#[derive(Clone, Copy)]
struct Scan {
    /// A scan of DC levels has all components.
    component: usize,
    band: Band,
    refines: bool,
}

/// The progression that libjpeg has made usual.
const SCRIPT: [Scan; 10] = {
    const fn scan(component: usize, [first, last]: [u8; 2], shift: u8, refines: bool) -> Scan {
        Scan { component, band: Band { first, last, shift }, refines }
    }
    [
        scan(0, [0, 0], 1, false),
        scan(0, [1, 5], 2, false),
        scan(2, [1, 63], 1, false),
        scan(1, [1, 63], 1, false),
        scan(0, [6, 63], 2, false),
        scan(0, [1, 63], 1, true),
        scan(0, [0, 0], 0, true),
        scan(2, [1, 63], 0, true),
        scan(1, [1, 63], 0, true),
        scan(0, [1, 63], 0, true),
    ]
};

pub(super) fn write(
    picture: &Transform<'_>,
    options: &EncodeOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let frame = picture.frame;
    let rows = (0..frame.mcus.1).into_par_iter().map(|y| {
        let mut row = Row::new(frame);
        picture.fill(y, &mut row);
        row
    });
    let (rows, count): (Vec<_>, _) = (rows.collect(), frame.components.len());
    let scans = SCRIPT.into_par_iter().filter(|scan| scan.component < count).map(|scan| {
        options.cancel.check()?;
        let (Scan { component, band, refines }, mut bytes) = (scan, Vec::new());
        let codes = scan.code(frame, &rows, Counts::new()).define(&mut bytes)?;
        let components = if band.first == 0 { 0..count } else { component..component + 1 };
        scan_header(components, band, if refines { band.shift + 1 } else { 0 }, &mut bytes)?;
        bytes.extend(scan.code(frame, &rows, Coder::new(&codes)).finish());
        Ok(bytes)
    });
    Ok(scans.collect::<Result<Vec<_>>>()?.iter().try_for_each(|bytes| out.write_all(bytes))?)
}

impl Scan {
    fn code<S: Sink>(self, frame: &Frame, rows: &[Row], sink: S) -> S {
        if self.band.first == 0 { self.dc(frame, rows, sink) } else { self.ac(frame, rows, sink) }
    }

    fn dc<S: Sink>(self, frame: &Frame, rows: &[Row], mut sink: S) -> S {
        let mut predictors = [0; 3];
        for (y, row) in rows.iter().enumerate() {
            interleave(frame, y, |component, place| {
                let predictor = predictors[component];
                let level =
                    place.map_or(predictor, |place| row.levels[place][0] >> self.band.shift);
                match self.refines {
                    true => sink.bit(level & 1 == 1),
                    false => sink.value(DC + slot_of(component), 0, (level - predictor).into()),
                }
                predictors[component] = level;
            });
        }
        sink
    }

    fn ac<S: Sink>(self, frame: &Frame, rows: &[Row], sink: S) -> S {
        let (component, table) = (&frame.components[self.component], AC + slot_of(self.component));
        let mut coder =
            BandCoder { sink, table, band: self.band, ends: 0, corrections: Vec::new() };
        for line in 0..component.size.1.div_ceil(8) {
            let row = &rows[line / component.factors.1];
            let start = component.offset + line % component.factors.1 * component.columns;
            for place in start..start + component.size.0.div_ceil(8) {
                coder.block(&row.levels[place], row.nonzero[place], self.refines);
            }
        }
        coder.flush_ends();
        coder.sink
    }
}

struct BandCoder<S> {
    sink: S,
    table: usize,
    band: Band,
    /// The blocks whose end of band is still to be written, and the bits that follow it.
    ends: u32,
    corrections: Vec<bool>,
}

impl<S: Sink> BandCoder<S> {
    fn block(&mut self, levels: &Levels, nonzero: u64, refines: bool) {
        let Band { first, last, shift } = self.band;
        let level = |step: u32| levels[usize::from(ZIGZAG[step as usize] % 64)];
        let magnitude = |step| level(step).unsigned_abs() >> shift;
        // The steps that this scan makes other than zero, and those that an earlier one has.
        let (mut new, mut known) = (0, 0);
        for step in steps(nonzero & self.band.mask()) {
            let is_known = refines && magnitude(step) > 1;
            known |= u64::from(is_known) << step;
            new |= u64::from(!is_known && magnitude(step) > 0) << step;
        }

        // Runs count only zeros. Each known level that a symbol passes gets a bit after it.
        let mut next = u32::from(first);
        for step in steps(new) {
            self.flush_ends();
            let mut zeros = !known & u64::MAX << next & !(u64::MAX << step);
            while let Some(sixteenth) = steps(zeros).nth(15) {
                self.sink.symbol(self.table, ZERO_RUN, 0, 0);
                steps(known & !(u64::MAX << sixteenth))
                    .for_each(|at| self.sink.bit(magnitude(at) & 1 == 1));
                (known, zeros) = (known & u64::MAX << sixteenth, zeros & !1 << sixteenth);
            }
            let value = i32::from(magnitude(step)) * i32::from(level(step).signum());
            self.sink.value(self.table, zeros.count_ones(), value);
            steps(known & !(u64::MAX << step)).for_each(|at| self.sink.bit(magnitude(at) & 1 == 1));
            (known, next) = (known & u64::MAX << step, step + 1);
        }
        if next <= last.into() {
            self.corrections.extend(steps(known).map(|at| magnitude(at) & 1 == 1));
            self.ends += 1;
            if self.ends == MAX_ENDS {
                self.flush_ends();
            }
        }
    }

    fn flush_ends(&mut self) {
        if let Some(size) = self.ends.checked_ilog2() {
            self.sink.symbol(
                self.table,
                size << 4,
                std::mem::take(&mut self.ends) - (1 << size),
                size,
            );
            self.corrections.drain(..).for_each(|bit| self.sink.bit(bit));
        }
    }
}

/// The bits that are set, from the lowest.
fn steps(mut set: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let step = (set != 0).then_some(set.trailing_zeros());
        set &= set.wrapping_sub(1);
        step
    })
}
