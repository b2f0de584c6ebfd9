//! How the values of one row lie in its bytes (ISO/IEC 23001-17, 5.2.1.7).
//!
//! A row is a *group* of components, such as those of a pixel, repeated. It starts on a byte.

use super::config::{Block, Component, Config, Interleave};

/// Where one value lies: in the low `depth` bits of a word, after `shift`.
struct Field {
    start: u64,
    /// Up to 9 bytes, which 64 bits can straddle.
    length: u32,
    little_endian: bool,
    shift: u32,
    depth: u8,
}

impl Field {
    fn read(&self, row: &[u8]) -> u64 {
        let bytes = row[self.start as usize..][..self.length as usize].iter();
        let append = |word: u128, &byte| word << 8 | u128::from(byte);
        let word = if self.little_endian { bytes.rfold(0, append) } else { bytes.fold(0, append) };
        (word >> self.shift) as u64 & u64::MAX >> (64 - self.depth)
    }
}

/// The bytes from one group to the next, if each is padded to a size.
fn group_size(config: &Config) -> Option<u64> {
    let applies = matches!(config.interleave, Interleave::Pixel | Interleave::MultiY);
    (applies && config.pixel_size > 0).then_some(config.pixel_size.into())
}

/// Whether a group fits the size that it is padded to.
pub(super) fn fits(config: &Config, group: &[Component]) -> bool {
    group_size(config).is_none_or(|size| walk(config, group, 1, |_| ()) <= size)
}

/// The bytes in a row of `count` groups, before any alignment of the row.
pub(super) fn row_length(config: &Config, group: &[Component], count: u32) -> u64 {
    match group_size(config).or(whole_bytes(config, group)) {
        Some(size) => size * u64::from(count),
        None => walk(config, group, count, |_| ()),
    }
}

/// The bytes in a group, if no two values share one.
fn whole_bytes(config: &Config, group: &[Component]) -> Option<u64> {
    let whole = config.block.is_none() && group.iter().all(|c| c.width().is_multiple_of(8));
    whole.then(|| group.iter().map(|component| u64::from(component.width() / 8)).sum())
}

/// Replaces `values` with those of the row at the start of `row`, in their order there.
pub(super) fn read_row(
    config: &Config,
    group: &[Component],
    count: u32,
    row: &[u8],
    values: &mut Vec<u64>,
) {
    values.clear();
    let total = group.len() * count as usize;
    let size = group_size(config);
    let are_all = |depth: u8| {
        config.block.is_none()
            && group.iter().all(|c| c.depth == depth && c.width() == u32::from(depth))
            && size.is_none_or(|size| Some(size) == whole_bytes(config, group))
    };
    if are_all(8) {
        values.extend(row[..total].iter().map(|&byte| u64::from(byte)));
    } else if are_all(16) {
        let words = row.as_chunks().0[..total].iter();
        match config.little_endian {
            true => values.extend(words.map(|&word| u64::from(u16::from_le_bytes(word)))),
            false => values.extend(words.map(|&word| u64::from(u16::from_be_bytes(word)))),
        }
    } else if let Some(size) = size {
        let mut fields = Vec::new();
        walk(config, group, 1, |field| fields.push(field));
        for pixel in row.chunks(size as usize).take(count as usize) {
            values.extend(fields.iter().map(|field| field.read(pixel)));
        }
    } else {
        walk(config, group, count, |field| values.push(field.read(row)));
    }
}

/// Visits the fields of `count` groups with no padding between them, and returns their bytes.
fn walk(config: &Config, group: &[Component], count: u32, visit: impl FnMut(Field)) -> u64 {
    let components = (0..count).flat_map(|_| group).copied();
    match config.block {
        Some(block) => walk_blocks(block, components, visit),
        None => walk_bits(config.little_endian, components, visit),
    }
}

fn walk_bits(
    little_endian: bool,
    components: impl Iterator<Item = Component>,
    mut visit: impl FnMut(Field),
) -> u64 {
    let mut position = 0u64;
    for component in components {
        if component.align != 0 {
            position = position.next_multiple_of(8);
        }
        let (skipped, width) = ((position % 8) as u32, component.width());
        let length = (skipped + width).div_ceil(8);
        visit(Field {
            start: position / 8,
            length,
            little_endian: little_endian && width == 8 * length,
            shift: 8 * length - skipped - width,
            depth: component.depth,
        });
        position += u64::from(width);
    }
    position.div_ceil(8)
}

fn walk_blocks(
    block: Block,
    components: impl Iterator<Item = Component>,
    mut visit: impl FnMut(Field),
) -> u64 {
    let (length, little_endian) = (u32::from(block.size), block.little_endian);
    let (mut components, mut members, mut start) = (components.peekable(), Vec::new(), 0);
    while components.peek().is_some() {
        let mut used = 0;
        while let Some(component) = components.next_if(|next| used + next.width() <= 8 * length) {
            members.push((used, component));
            used += component.width();
        }
        let padding = if block.pad_low { 8 * length - used } else { 0 };
        for (before, component) in members.drain(..) {
            let below = if block.reversed { before } else { used - before - component.width() };
            let (shift, depth) = (padding + below, component.depth);
            visit(Field { start, length, little_endian, shift, depth });
        }
        start += u64::from(length);
    }
    start
}
