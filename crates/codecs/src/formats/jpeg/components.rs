//! Decodes a frame's components to samples.
//!
//! All scans advance together, a row of MCUs at a time. So even a progressive frame needs
//! coefficients for only a few rows, and they stay in the cache.

use std::sync::{Mutex, PoisonError};

use fearless_simd::Level;

use super::frame::{Frame, blocks_in_row};
use super::idct::{Idct, Sample};
use super::reduction::Reduction;
use super::scan::Row;
use super::script::Script;
use crate::Result;

/// The rows that may wait for another thread to transform them.
const SPARE_ROWS: usize = 4;
/// A row with fewer blocks is transformed sooner than another thread wakes.
const MIN_SHARED_BLOCKS: usize = 256;

/// Each component's samples, padded to whole MCUs.
pub(super) fn decode<T: Sample>(
    frame: &Frame,
    Script { mut scans, quantizers }: Script<'_>,
    threads: usize,
) -> Result<Vec<Vec<T>>> {
    let level = Level::new();
    let (side, area) = (frame.block_side, frame.block_side.pow(2));
    let idcts: Vec<_> =
        quantizers.iter().map(|own| (Idct::new(own), Reduction::new(own, side))).collect();
    let transform = |row: &mut Row, strips: Vec<&mut [T]>| {
        for ((component, (idct, reduction)), strip) in
            frame.components.iter().zip(&idcts).zip(strips)
        {
            for (line, out) in strip.chunks_mut(area * component.columns).enumerate() {
                let start = component.offset + line * component.columns;
                let blocks = start..start + component.columns;
                let (levels, nonzero) = (&mut row.levels[blocks.clone()], &mut row.nonzero[blocks]);
                match side {
                    1 => reduction.line::<T, 1>(levels, out),
                    2 => reduction.line::<T, 2>(levels, out),
                    4 => reduction.line::<T, 4>(levels, out),
                    _ => idct.line(level, levels, nonzero, out),
                }
                nonzero.fill(0);
            }
        }
    };

    let lengths = frame.components.iter().map(|own| area * own.columns * own.factors.1);
    let mut samples: Vec<Vec<T>> =
        lengths.clone().map(|length| bytemuck::zeroed_vec(length * frame.mcus.1)).collect();
    let mut strips: Vec<_> =
        samples.iter_mut().zip(lengths).map(|(all, length)| all.chunks_mut(length)).collect();
    let mut next_row = |y: usize, row: &mut Row| -> Result<Vec<_>> {
        scans.iter_mut().try_for_each(|scan| scan.decode(level, y, row))?;
        Ok(strips.iter_mut().filter_map(Iterator::next).collect())
    };

    let mut row = Row::new(frame);
    if threads == 1 || blocks_in_row(&frame.components) < MIN_SHARED_BLOCKS {
        for y in 0..frame.mcus.1 {
            let strips = next_row(y, &mut row)?;
            transform(&mut row, strips);
        }
        return Ok(samples);
    }
    let spares = Mutex::new((0..SPARE_ROWS).map(|_| Row::new(frame)).collect::<Vec<_>>());
    let spares = &|| spares.lock().unwrap_or_else(PoisonError::into_inner);
    rayon::scope(|scope| -> Result<()> {
        for y in 0..frame.mcus.1 {
            let strips = next_row(y, &mut row)?;
            // With no spare row the other threads are busy, and waiting for them could deadlock.
            let Some(spare) = spares().pop() else {
                transform(&mut row, strips);
                continue;
            };
            let mut full = std::mem::replace(&mut row, spare);
            scope.spawn(move |_| {
                transform(&mut full, strips);
                spares().push(full);
            });
        }
        Ok(())
    })?;
    Ok(samples)
}
