//! Rules about images that are made from others.

use foldhash::{HashMap, HashSet};

use super::Faults;
use super::subject::{Subject, size_of};
use crate::{Association, ErrorKind, FourCc, Grid, Item, Overlay, SampleTransform};

/// The least width and height of a tile in MIAF.
const MIN_TILE: u32 = 64;

pub(super) fn inputs(s: &Subject<'_>, faults: &mut Faults) {
    let mut seen = HashSet::default();
    for reference in s.meta.references.iter().filter(|r| r.kind == FourCc::DIMG) {
        if !seen.insert(reference.from) {
            faults.file(format_args!("item {} has more than one 'dimg' box", reference.from));
        }
    }
    for item in s.images().filter(|item| item.is_derived()) {
        let count = s.target_ids(item, FourCc::DIMG).len();
        let data = || item.data.read(s.source).ok();
        let payload = match item.kind {
            FourCc::GRID => data().and_then(|data| Grid::parse(&data).err()),
            FourCc::IOVL => data().and_then(|data| Overlay::parse(&data, count).err()),
            FourCc::SATO => data().and_then(|data| SampleTransform::parse(&data, count).err()),
            _ => None,
        };
        if matches!((item.kind, count), (_, 0) | (FourCc::IDEN, 2..) | (FourCc::TMAP, 1 | 3..)) {
            faults.item(item, format_args!("it cannot be made from {count} images"));
        } else if let Some(input) = s.targets(item, FourCc::DIMG).find(|input| !input.is_image()) {
            faults.item(item, format_args!("it is made from {input}, which is no image"));
        } else if let Some(error) = payload.filter(|error| error.kind() == ErrorKind::Malformed) {
            faults.item(item, error);
        }
    }
}

pub(super) fn cycle(s: &Subject<'_>, faults: &mut Faults) {
    // An item maps to false while it is on the path, and to true once it is done with.
    let mut done = HashMap::default();
    for root in s.images().filter(|item| item.is_derived()) {
        let mut path = Vec::new();
        let mut next = Some(root);
        loop {
            match next.map(|item| (item, done.get(&item.id))) {
                Some((item, Some(false))) => faults.item(item, "it is derived from itself"),
                Some((_, Some(true))) => {}
                Some((item, None)) if s.target_ids(item, FourCc::DIMG).is_empty() => {}
                Some((item, None)) => {
                    done.insert(item.id, false);
                    path.push((item.id, s.targets(item, FourCc::DIMG)));
                }
                None => done.extend(path.pop().map(|(id, _)| (id, true))),
            }
            let Some((_, inputs)) = path.last_mut() else { break };
            next = inputs.next();
        }
    }
}

/// Each grid that can be read, with its tiles.
fn grids<'a>(s: &Subject<'a>) -> impl Iterator<Item = (&'a Item, Grid, Vec<&'a Item>)> {
    s.images_of(FourCc::GRID).filter_map(|item| {
        let grid = Grid::parse(&item.data.read_head(s.source, 12).ok()?).ok()?;
        Some((item, grid, s.targets(item, FourCc::DIMG).collect()))
    })
}

fn shown_size(tile: &Item) -> Option<(u32, u32)> {
    Some(tile.shown_size(size_of(tile)?)).filter(|&(width, height)| width > 0 && height > 0)
}

pub(super) fn grid_tiles(s: &Subject<'_>, faults: &mut Faults) {
    for (item, Grid { rows, columns, width, height }, tiles) in grids(s) {
        let mut seen = HashSet::default();
        let size = tiles.iter().find_map(|tile| shown_size(tile));
        let differs = |tile: &&&Item| shown_size(tile).is_some_and(|own| Some(own) != size);
        if tiles.len() != usize::from(rows) * usize::from(columns) {
            faults.item(item, format_args!("{columns}x{rows} places have {} tiles", tiles.len()));
        } else if let Some(tile) = tiles.iter().find(|tile| !seen.insert(tile.id)) {
            faults.item(item, format_args!("{tile} is listed twice as a tile"));
        } else if let Some(tile) = tiles.iter().find(differs) {
            faults.item(item, format_args!("{tile} has another size than the tiles before it"));
        } else if let Some((w, h)) = size
            && (width.div_ceil(w) > columns.into() || height.div_ceil(h) > rows.into())
        {
            let what =
                format_args!("{columns}x{rows} tiles of {w}x{h} do not cover {width}x{height}");
            faults.item(item, what);
        }
    }
}

pub(super) fn grid_miaf(s: &Subject<'_>, faults: &mut Faults) {
    for (item, Grid { rows, columns, width, height }, tiles) in grids(s).filter(|_| s.is_miaf) {
        let Some((w, h)) = tiles.first().and_then(|tile| shown_size(tile)) else { continue };
        let sampling = s.sampling(item);
        let (even_x, even_y) = sampling.map_or((false, false), |sampling| sampling.subsampled);
        let is_turned = |tile: &&&Item| tile.properties.iter().any(Association::is_transform);
        if w < MIN_TILE || h < MIN_TILE {
            faults.item(item, format_args!("its tiles are {w}x{h}, under {MIN_TILE}x{MIN_TILE}"));
        } else if width.div_ceil(w) < columns.into() || height.div_ceil(h) < rows.into() {
            faults.item(item, "its last row or column of tiles lies outside it");
        } else if even_x && (w | width) % 2 == 1 || even_y && (h | height) % 2 == 1 {
            let what =
                format_args!("{width}x{height} in tiles of {w}x{h} splits its chroma samples");
            faults.item(item, what);
        } else if let Some(tile) = tiles.iter().find(|tile| s.sampling(tile) != sampling) {
            faults.item(item, format_args!("{tile} is coded otherwise than the first tile"));
        } else if let Some(tile) = tiles.iter().find(is_turned).filter(|_| s.is_avif) {
            faults.item(item, format_args!("{tile}, a tile, has a crop, rotation or mirroring"));
        }
    }
}

pub(super) fn gain_map_metadata(s: &Subject<'_>, faults: &mut Faults) {
    for item in s.images_of(FourCc::TMAP) {
        let data = item.data.read_head(s.source, 1 << 10).ok();
        if let Some(fault) = s.inspector.zip(data).and_then(|(i, data)| i.gain_map_fault(&data)) {
            faults.item(item, fault);
        }
    }
}
