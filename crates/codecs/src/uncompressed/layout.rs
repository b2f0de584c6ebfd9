//! Where each row lies in the data (ISO/IEC 23001-17, 5.2.1.4 to 5.2.1.7).

use std::ops::Range;

use super::config::{Component, Config, Interleave, Kind};
use super::{packing, unsupported};
use crate::{Error, Result};

/// The rows that hold one group of components. Every interleave type comes down to a few of these.
struct Run {
    /// The group, as places in the list of components.
    members: Range<usize>,
    /// The groups in a tile's row, and the rows in a tile.
    size: (u32, u32),
    /// The pixels to a group, across and down.
    step: (u32, u32),
    /// Bytes, like the rest: a row without its padding.
    row_length: u64,
    offset: u64,
    row_stride: u64,
    tile_stride: u64,
}

pub(super) struct Layout<'a> {
    config: &'a Config,
    runs: Vec<Run>,
    /// Up to the last value. Padding after that need not be there.
    pub(super) length: u64,
}

/// One row of one tile.
pub(super) struct Row<'a> {
    pub(super) offset: usize,
    pub(super) group: &'a [Component],
    /// The place of the group's first component in the list.
    pub(super) first: usize,
    /// How often the group repeats.
    pub(super) count: u32,
    /// The first group's column and row, counted in groups.
    pub(super) position: (usize, usize),
}

impl<'a> Layout<'a> {
    pub(super) fn new(config: &'a Config, size: (u32, u32)) -> Result<Self> {
        let tile = tile_size(config, size)?;
        let run = |members: Range<usize>| Run::new(config, members, tile);
        let mut runs = groups(config)?.into_iter().map(run).collect::<Result<Vec<_>>>()?;
        let tiles = u64::from(config.tiles.0) * u64::from(config.tiles.1);
        let length = place(config, &mut runs, tiles)
            .ok_or_else(|| Error::malformed("uncC describes more data than a file can hold"))?;
        Ok(Self { config, runs, length })
    }

    /// The bytes from row to row, if the data is one tile of plain 8-bit pixels.
    pub(super) fn plain_stride(&self) -> Option<usize> {
        let config = self.config;
        let [run] = &self.runs[..] else { return None };
        let plain = config.tiles == (1, 1)
            && config.block.is_none()
            && config.components.iter().all(|component| component.depth == 8)
            && run.row_length == u64::from(run.size.0) * config.components.len() as u64;
        run.row_stride.try_into().ok().filter(|_| plain)
    }

    /// Every row. Their offsets are below `length`.
    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'a>> {
        let (columns, rows) = (u64::from(self.config.tiles.0), u64::from(self.config.tiles.1));
        (0..columns * rows).flat_map(move |tile| {
            self.runs.iter().flat_map(move |run| {
                let (width, height) = (u64::from(run.size.0), u64::from(run.size.1));
                (0..height).map(move |y| Row {
                    offset: (run.offset + tile * run.tile_stride + y * run.row_stride) as usize,
                    group: &self.config.components[run.members.clone()],
                    first: run.members.start,
                    count: run.size.0,
                    position: (
                        (tile % columns * width) as usize,
                        (tile / columns * height + y) as usize,
                    ),
                })
            })
        })
    }
}

impl Run {
    fn new(config: &Config, members: Range<usize>, tile: (u32, u32)) -> Result<Self> {
        let group = &config.components[members.clone()];
        if !packing::fits(config, group) {
            return Err(Error::malformed("uncC has a pixel_size that is too small for a pixel"));
        }
        let has_chroma = group.iter().any(|component| component.kind.is_chroma());
        let step = if has_chroma { config.sampling } else { (1, 1) };
        let size = (tile.0.div_ceil(step.0), tile.1.div_ceil(step.1));
        let row_length = packing::row_length(config, group, size.0);
        Ok(Self { members, size, step, row_length, offset: 0, row_stride: 0, tile_stride: 0 })
    }
}

fn tile_size(config: &Config, (width, height): (u32, u32)) -> Result<(u32, u32)> {
    let Config { tiles: (columns, rows), sampling: (step_x, step_y), .. } = *config;
    let divides = |full: u32, tiles: u32, step| {
        full.is_multiple_of(tiles) && (tiles == 1 || (full / tiles).is_multiple_of(step))
    };
    if !divides(width, columns, step_x) || !divides(height, rows, step_y) {
        return Err(Error::malformed(format_args!(
            "{columns}x{rows} tiles do not divide a picture of {width}x{height}"
        )));
    }
    Ok((width / columns, height / rows))
}

/// The components that alternate within a row.
fn groups(config: &Config) -> Result<Vec<Range<usize>>> {
    let Config { components, sampling, interleave, .. } = config;
    let count = |kind| components.iter().filter(|component| component.kind == kind).count();
    let mut groups: Vec<_> = (0..components.len()).map(|index| index..index + 1).collect();
    match interleave {
        Interleave::Pixel | Interleave::Row if *sampling != (1, 1) => {
            return Err(unsupported("subsampled chroma in pixel or row interleave"));
        }
        Interleave::MultiY
            if sampling.1 != 1
                || [Kind::Y, Kind::CB, Kind::CR].map(count) != [sampling.0 as usize, 1, 1]
                || components.len() != sampling.0 as usize + 2 =>
        {
            return Err(unsupported("a multi-Y group other than its luma, one Cb and one Cr"));
        }
        Interleave::Pixel | Interleave::MultiY => {
            groups.truncate(1);
            groups[0].end = components.len();
        }
        Interleave::Mixed => {
            let is_chroma = |pair: &[Component]| pair.iter().all(|one| one.kind.is_chroma());
            let first = components.windows(2).position(is_chroma);
            let first = first.ok_or_else(|| unsupported("mixed interleave but no chroma pair"))?;
            groups[first].end = groups.remove(first + 1).end;
        }
        Interleave::Component | Interleave::Row | Interleave::TileComponent => {}
    }
    Ok(groups)
}

/// Gives each run its offset and strides, and returns where the last value ends.
fn place(config: &Config, runs: &mut [Run], tiles: u64) -> Option<u64> {
    let align = |length: u64, unit: u32| length.checked_next_multiple_of(unit.max(1).into());
    let mut end = 0u64;
    for run in runs.iter_mut() {
        // A subsampled plane of its own has its alignments subsampled too.
        let (step_x, step_y) = if run.members.len() == 1 { run.step } else { (1, 1) };
        run.offset = end;
        run.row_stride = align(run.row_length, config.row_align / step_x)?;
        let in_tile = run.row_stride.checked_mul(run.size.1.into())?;
        end = end.checked_add(match config.interleave {
            Interleave::Row => run.row_stride,
            Interleave::TileComponent => {
                run.tile_stride = align(in_tile, config.tile_align / (step_x * step_y))?;
                run.tile_stride.checked_mul(tiles)?
            }
            _ => in_tile,
        })?;
    }
    for run in runs.iter_mut() {
        match config.interleave {
            Interleave::Row => {
                run.row_stride = end;
                run.tile_stride = align(end.checked_mul(run.size.1.into())?, config.tile_align)?;
            }
            Interleave::TileComponent => {}
            _ => run.tile_stride = align(end, config.tile_align)?,
        }
    }
    let last = runs.last()?;
    let in_tile = last.row_stride * u64::from(last.size.1 - 1) + last.row_length;
    last.tile_stride.checked_mul(tiles - 1)?.checked_add(last.offset)?.checked_add(in_tile)
}
