//! Coding units and transform trees (H.265, 7.3.8.4 to 7.3.8.10).

use heifer_hevc_dec::contexts::ctx;
use heifer_hevc_dec::params::Sps;

use super::Parser;
use super::levels::{Scan, Shape};
use crate::Result;
use crate::hevc::damaged;
use crate::hevc::samples::Block;

const PLANAR: u8 = 0;
const DC: u8 = 1;
const HORIZONTAL: u8 = 10;
const VERTICAL: u8 = 26;

/// A mode's direction on chroma that is half as wide as it is high (table 8-3).
const MODES_422: [u8; 35] = [
    0, 1, 2, 2, 2, 2, 3, 5, 7, 8, 10, 12, 13, 15, 17, 18, 19, 20, 21, 22, 23, 23, 24, 24, 25, 25,
    26, 27, 27, 28, 28, 29, 29, 30, 31,
];

/// What later blocks take from the latest one in each row or column of 4 samples.
#[derive(Clone, Copy)]
struct Trace {
    log2_unit_size: u8,
    mode: u8,
    qp: i8,
}

impl Trace {
    const MISSING: Self = Self { log2_unit_size: u8::MAX, mode: DC, qp: 0 };
}

pub(super) struct Adjacent {
    /// For a tree block's rows, and for the picture's columns.
    left: [Trace; 16],
    above: Vec<Trace>,
}

impl Adjacent {
    pub(super) fn new(sps: &Sps) -> Self {
        let columns = sps.pic_width_in_luma_samples.next_multiple_of(64) as usize / 4;
        Self { left: [Trace::MISSING; 16], above: vec![Trace::MISSING; columns] }
    }

    /// Forgets what the tree block at `x` may not use. Modes never come from the one above.
    pub(super) fn enter(&mut self, x: u32, log2_size: u8, [has_left, has_top]: [bool; 2]) {
        if !has_left {
            self.left.fill(Trace::MISSING);
        }
        for trace in &mut self.above[x as usize / 4..][..1 << (log2_size - 2)] {
            *trace = if has_top { Trace { mode: DC, ..*trace } } else { Trace::MISSING };
        }
    }

    fn at(&self, x: u32, y: u32) -> [Trace; 2] {
        [self.left[y as usize / 4 % 16], self.above[x as usize / 4]]
    }

    #[inline(always)]
    fn update(&mut self, x: u32, y: u32, log2_size: u8, change: impl Fn(&mut Trace)) {
        let count = 1 << (log2_size - 2);
        let left = &mut self.left[y as usize / 4 % 16..][..count];
        for (left, above) in left.iter_mut().zip(&mut self.above[x as usize / 4..][..count]) {
            change(left);
            change(above);
        }
    }
}

/// The QP of luma (8.6.1).
pub(super) struct Quantizer {
    qp: i32,
    /// Whether this quantization group has yet to say how its QP differs from the predicted one.
    awaits_delta: bool,
}

impl Quantizer {
    pub(super) fn new(qp: i32) -> Self {
        Self { qp, awaits_delta: false }
    }
}

/// A node of a transform tree.
#[derive(Clone, Copy)]
struct Node {
    x: u32,
    y: u32,
    log2_size: u8,
    depth: u8,
    /// Of luma and of chroma.
    modes: [u8; 2],
    /// For Cb and Cr, whether the upper and, in 4:2:2, the lower block has levels.
    chroma_coded: [[bool; 2]; 2],
}

fn quarter(x: u32, y: u32, log2_size: u8, index: usize) -> (u32, u32) {
    let half = 1 << (log2_size - 1);
    (x + half * (index as u32 % 2), y + half * (index as u32 / 2))
}

impl Parser<'_, '_> {
    pub(super) fn quadtree(&mut self, x: u32, y: u32, log2_size: u8) -> Result<()> {
        let (width, height) =
            (self.sps.pic_width_in_luma_samples, self.sps.pic_height_in_luma_samples);
        let [left, above] = self.adjacent.at(x, y);
        let is_split = log2_size > self.sps.log2_min_luma_coding_block_size && {
            let is_finer = |trace: Trace| usize::from(trace.log2_unit_size < log2_size);
            x + (1 << log2_size) > width
                || y + (1 << log2_size) > height
                || self.flag(ctx::SPLIT_CU_FLAG + is_finer(left) + is_finer(above))
        };
        // A group is a node of its size, or a coding unit that is larger.
        let (depth, mask) = (self.sps.log2_ctb_size - log2_size, self.sps.ctb_size() - 1);
        let group_depth = self.pps.diff_cu_qp_delta_depth;
        if group_depth.is_some_and(|group| depth == group || (depth < group && !is_split)) {
            let previous = self.quantizer.qp;
            let qp = |trace: Trace, at: u32| if at & mask > 0 { trace.qp.into() } else { previous };
            self.quantizer =
                Quantizer { qp: (qp(left, x) + qp(above, y) + 1) >> 1, awaits_delta: true };
        }
        if !is_split {
            return self.coding_unit(x, y, log2_size);
        }
        for (x, y) in (0..4).map(|index| quarter(x, y, log2_size, index)) {
            if x < width && y < height {
                self.quadtree(x, y, log2_size - 1)?;
            }
        }
        Ok(())
    }

    fn coding_unit(&mut self, x: u32, y: u32, log2_size: u8) -> Result<()> {
        let has_parts =
            log2_size == self.sps.log2_min_luma_coding_block_size && !self.flag(ctx::PART_MODE);
        let (parts, log2_part) = if has_parts { (4, log2_size - 1) } else { (1, log2_size) };
        let (mut is_likely, mut modes) = ([false; 4], [[0; 2]; 4]);
        for is_likely in &mut is_likely[..parts] {
            *is_likely = self.flag(ctx::PREV_INTRA_LUMA_PRED_FLAG);
        }
        for part in 0..parts {
            let (x, y) = quarter(x, y, log2_size, part);
            let mode = self.luma_mode(x, y, is_likely[part]);
            self.adjacent.update(x, y, log2_part, |trace| trace.mode = mode);
            modes[part][0] = mode;
        }
        for part in 0..parts {
            modes[part][1] = match (self.sps.chroma_format_idc, part) {
                (3, _) | (1.., 0) => self.chroma_mode(modes[part][0]),
                _ => modes[0][1],
            };
        }

        let chroma_coded = [[self.sps.chroma_format_idc > 0, false]; 2];
        let root = Node { x, y, log2_size, depth: 0, modes: modes[0], chroma_coded };
        let max_depth = self.sps.max_transform_hierarchy_depth_intra + u8::from(has_parts);
        self.transform_tree(root, max_depth, has_parts.then_some(&modes))?;
        let qp = self.quantizer.qp as i8;
        self.adjacent
            .update(x, y, log2_size, |trace| (trace.log2_unit_size, trace.qp) = (log2_size, qp));
        self.samples.finish_unit(x, y, log2_size, qp);
        Ok(())
    }

    /// 8.4.2.
    fn luma_mode(&mut self, x: u32, y: u32, is_likely: bool) -> u8 {
        let [Trace { mode: left, .. }, Trace { mode: above, .. }] = self.adjacent.at(x, y);
        let mut likely = match (left.min(above), left.max(above)) {
            _ if left == above && left <= DC => [PLANAR, DC, VERTICAL],
            _ if left == above => [left, 2 + (left + 29) % 32, 2 + (left - 1) % 32],
            (PLANAR, DC) => [left, above, VERTICAL],
            (PLANAR, _) => [left, above, DC],
            _ => [left, above, PLANAR],
        };
        if is_likely {
            return likely[self.unary(2) as usize];
        }
        likely.sort_unstable();
        let skip = |mode: u8, taken| mode + u8::from(mode >= taken);
        likely.into_iter().fold(self.engine.bits(5) as u8, skip)
    }

    /// 8.4.3.
    fn chroma_mode(&mut self, luma: u8) -> u8 {
        let mut mode = luma;
        if self.flag(ctx::INTRA_CHROMA_PRED_MODE) {
            let named = [PLANAR, VERTICAL, HORIZONTAL, DC][self.engine.bits(2) as usize];
            mode = if named == luma { 34 } else { named };
        }
        if self.sps.chroma_format_idc == 2 { MODES_422[usize::from(mode)] } else { mode }
    }

    /// `parts` are the modes of the four children, if they have their own.
    fn transform_tree(
        &mut self,
        mut node: Node,
        max_depth: u8,
        parts: Option<&[[u8; 2]; 4]>,
    ) -> Result<()> {
        let (Node { log2_size, depth, .. }, format) = (node, self.sps.chroma_format_idc);
        let is_split = parts.is_some()
            || log2_size > self.sps.log2_max_luma_transform_block_size
            || (log2_size > self.sps.log2_min_luma_transform_block_size
                && depth < max_depth
                && self.flag(ctx::SPLIT_TRANSFORM_FLAG + 5 - usize::from(log2_size)));
        // Subsampled chroma is not split below 4x4, and there keeps its parent's flags.
        if log2_size > 2 || format == 3 {
            let has_lower = format == 2 && (!is_split || log2_size == 3);
            let context = ctx::CBF_CHROMA + usize::from(depth);
            for coded in node.chroma_coded.iter_mut().filter(|coded| coded[0]) {
                *coded = [self.flag(context), has_lower && self.flag(context)];
            }
        }
        if !is_split {
            return self.transform_unit(node);
        }
        (0..4).try_for_each(|index| {
            let (x, y) = quarter(node.x, node.y, log2_size, index);
            let modes = parts.map_or(node.modes, |parts| parts[index]);
            let child = Node { x, y, log2_size: log2_size - 1, depth: depth + 1, modes, ..node };
            self.transform_tree(child, max_depth, None)
        })
    }

    fn transform_unit(&mut self, node: Node) -> Result<()> {
        let Node { x, y, log2_size, depth, modes, chroma_coded } = node;
        let luma_coded = self.flag(ctx::CBF_LUMA + usize::from(depth == 0));
        if self.quantizer.awaits_delta && (luma_coded || chroma_coded != [[false; 2]; 2]) {
            self.qp_delta()?;
        }
        self.block(0, (x, y), log2_size, modes[0], luma_coded)?;

        let format = self.sps.chroma_format_idc;
        let (x, y, log2_size) = match (format, log2_size) {
            (0, _) => return Ok(()),
            (3, _) => (x, y, log2_size),
            // Four of the smallest luma blocks share their chroma, which follows the last.
            (_, 2) if x & y & 4 == 0 => return Ok(()),
            (_, 2) => (x / 8 * 4, y - 4, 2),
            _ => (x / 2, y, log2_size - 1),
        };
        let y = if format == 1 { y / 2 } else { y };
        for (component, [upper, lower]) in (1..).zip(chroma_coded) {
            self.block(component, (x, y), log2_size, modes[1], upper)?;
            if format == 2 {
                self.block(component, (x, y + (1 << log2_size)), log2_size, modes[1], lower)?;
            }
        }
        Ok(())
    }

    /// 7.3.8.14 and 9.3.3.10.
    fn qp_delta(&mut self) -> Result<()> {
        let mut size = 0;
        while size < 5 && self.flag(ctx::CU_QP_DELTA_ABS + usize::from(size > 0)) {
            size += 1;
        }
        if size == 5 {
            let length = self.unary(8);
            size += (1 << length) - 1 + self.engine.bits(length) as i32;
        }
        let delta = if size > 0 && self.engine.bits(1) == 1 { -size } else { size };
        let floor = 6 * (i32::from(self.sps.bit_depth_luma) - 8);
        if !(-26 - floor / 2..26 + floor / 2).contains(&delta) {
            return Err(damaged("a QP is out of range"));
        }
        let qp = (self.quantizer.qp + delta + floor).rem_euclid(52 + floor) - floor;
        self.quantizer = Quantizer::new(qp);
        Ok(())
    }

    fn block(
        &mut self,
        component: usize,
        (x, y): (u32, u32),
        log2_size: u8,
        mode: u8,
        is_coded: bool,
    ) -> Result<()> {
        let (is_luma, qp) = (component == 0, self.quantizer.qp);
        let (x, y) = (x as usize, y as usize);
        let mut block = Block {
            component,
            x,
            y,
            log2_size,
            mode,
            qp,
            qp_offset: 0,
            is_transformed: true,
            coefficients: &[],
        };
        if is_coded {
            if self.pps.transform_skip_enabled_flag
                && log2_size <= self.pps.range_extension.log2_max_transform_skip_block_size.max(2)
            {
                let context = if is_luma {
                    ctx::TRANSFORM_SKIP_FLAG_LUMA
                } else {
                    ctx::TRANSFORM_SKIP_FLAG_CHROMA
                };
                block.is_transformed = !self.flag(context);
            }
            let is_small = log2_size <= 2 + u8::from(is_luma || self.sps.chroma_format_idc == 3);
            let scan = match mode {
                6..=14 if is_small => Scan::Vertical,
                22..=30 if is_small => Scan::Horizontal,
                _ => Scan::Diagonal,
            };
            let shape = Shape { log2_size: log2_size.into(), is_luma, scan };
            let levels = self.levels.read(&mut self.engine, &mut self.contexts, shape);
            block.coefficients = levels.ok_or_else(|| damaged("a level is out of range"))?;
        }
        self.samples.add(&block);
        Ok(())
    }
}
