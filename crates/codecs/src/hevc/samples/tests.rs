//! Random blocks must give the same picture here as in the crate's plain version.

use heifer_hevc_dec::nal::NalUnit;
use heifer_hevc_dec::params::{ParameterSets, ScalingList, Tiles};
use heifer_hevc_dec::recon::Reconstructor;

use super::*;

/// From x265. The tests change whatever they have a use for.
const SPS: &[u8] = b"\x42\x01\x01\x01\x60\x00\x00\x03\x00\x90\x00\x00\x03\x00\x00\x03\x00\x1e\xa0\
    \x20\x81\x05\x96\x56\x6a\xbc\xae\x01\x00\x00\x03\x03\xe8\x00\x00\x61\xa8\x08";
const PPS: &[u8] = b"\x44\x01\xc1\x71\xa2\x12";
const SLICE: &[u8] = b"\x28\x01\xaf\x0b\x22\xee\xf6\x71\x14\xeb\x9c\x58\x57\x75";

#[derive(Clone)]
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn within(&mut self, low: i32, high: i32) -> i32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        low + ((self.0 >> 33) % (high - low + 1) as u64) as i32
    }

    pub(crate) fn one_in(&mut self, count: i32) -> bool {
        self.within(1, count) == 1
    }
}

pub(crate) fn parameters(r: &mut Random) -> (Sps, Pps, SliceHeader) {
    let mut sets = ParameterSets::default();
    for unit in [SPS, PPS] {
        sets.add(&NalUnit::parse(unit).unwrap()).unwrap();
    }
    let slice = NalUnit::parse(SLICE).unwrap();
    let header = SliceHeader::parse(&slice.rbsp, &slice.header, &sets, None).unwrap();
    let (pps, sps) = sets.get(0).unwrap();
    let (mut sps, mut pps) = (sps.clone(), pps.clone());
    sps.log2_ctb_size = r.within(4, 6) as u8;
    sps.pic_width_in_luma_samples = 8 * r.within(9, 18) as u32;
    sps.pic_height_in_luma_samples = 8 * r.within(9, 18) as u32;
    sps.chroma_format_idc = r.within(0, 3) as u8;
    (sps.bit_depth_luma, sps.bit_depth_chroma) = (r.within(8, 10) as u8, r.within(8, 10) as u8);
    sps.strong_intra_smoothing_enabled_flag = !r.one_in(4);
    (pps.pps_cb_qp_offset, pps.pps_cr_qp_offset) =
        (r.within(-12, 12) as i8, r.within(-12, 12) as i8);
    pps.scaling_list = r.one_in(2).then(|| {
        let mut lists = ScalingList::default_lists();
        let weights = lists.lists.iter_mut().flatten().flatten().chain(lists.dc.as_flattened_mut());
        weights.for_each(|weight| *weight = r.within(1, 40) as u8);
        lists
    });
    pps.tiles = r.one_in(2).then(|| Tiles {
        column_widths: None,
        row_heights: None,
        num_columns: 2,
        num_rows: 2,
        loop_filter_across_tiles_enabled_flag: r.one_in(2),
    });
    (sps, pps, header)
}

/// Stands in for the parser.
struct Blocks<'a, S> {
    r: Random,
    sps: &'a Sps,
    sink: &'a mut S,
    /// The largest level. Small ones leave a picture smooth enough to be deblocked.
    contrast: i32,
}

impl<S: Sink> Blocks<'_, S> {
    fn picture(mut self, pps: &Pps, mut header: SliceHeader, start: fn(&mut S, &SliceHeader)) {
        let layout = CtbLayout::new(self.sps, pps);
        for &address in &layout.ts_to_rs {
            let r = &mut self.r;
            if address == 0 || r.one_in(7) {
                header.slice_segment_address = address;
                header.slice_deblocking_filter_disabled_flag = r.one_in(5);
                header.slice_loop_filter_across_slices_enabled_flag = r.one_in(2);
                header.slice_beta_offset_div2 = r.within(-6, 6) as i8;
                header.slice_tc_offset_div2 = r.within(-6, 6) as i8;
                header.slice_cb_qp_offset = r.within(-3, 3) as i8;
                start(self.sink, &header);
            }
            let (column, row) = (address % layout.width, address / layout.width);
            let offsets = SaoParams {
                type_idx: [(); 3].map(|()| r.within(-1, 2).max(0) as u8),
                offsets: [(); 3].map(|()| [(); 4].map(|()| r.within(-7, 7) as i16)),
                band_position: [(); 3].map(|()| r.within(0, 31) as u8),
                eo_class: [(); 3].map(|()| r.within(0, 3) as u8),
            };
            self.sink.sao(column, row, &offsets);
            let log2_size = self.sps.log2_ctb_size;
            self.tree(column << log2_size, row << log2_size, log2_size);
        }
    }

    fn tree(&mut self, x: u32, y: u32, log2_size: u8) {
        let (width, height) =
            (self.sps.pic_width_in_luma_samples, self.sps.pic_height_in_luma_samples);
        let (size, half) = (1 << log2_size, 1 << (log2_size - 1));
        if x >= width || y >= height {
            return;
        }
        let quarters = [(x, y), (x + half, y), (x, y + half), (x + half, y + half)];
        let must_split = size == 64 || x + size > width || y + size > height;
        if must_split || (size > 8 && self.r.one_in(2)) {
            return quarters.into_iter().for_each(|(x, y)| self.tree(x, y, log2_size - 1));
        }
        let (qp_y, is_split) = (self.r.within(0, 51), self.r.one_in(2));
        let (step_x, step_y) = self.sps.chroma_subsampling();
        let whole = [(x, y)];
        let (parts, log2_part) =
            if is_split { (&quarters[..], log2_size - 1) } else { (&whole[..], log2_size) };
        for (index, &(part_x, part_y)) in parts.iter().enumerate() {
            self.block(0, part_x, part_y, log2_part, qp_y);
            // Four luma blocks of the smallest size share their subsampled chroma.
            let (x, y, log2_chroma) = match (log2_part, step_x) {
                (2, 2) if index < 3 => continue,
                (2, 2) => (x, y, 2),
                _ => (part_x, part_y, log2_part - step_x.ilog2() as u8),
            };
            for component in (1..3).filter(|_| self.sps.chroma_format_idc > 0) {
                for lower in 0..step_x / step_y {
                    let y = y / step_y + (lower << log2_chroma);
                    self.block(component, x / step_x, y, log2_chroma, qp_y);
                }
            }
        }
        let (part_nxn, transquant_bypass, pcm) = (false, false, false);
        self.sink.coding_unit(&CodingUnit {
            x,
            y,
            log2_size,
            part_nxn,
            transquant_bypass,
            pcm,
            qp_y,
        });
    }

    fn block(&mut self, c_idx: u8, x: u32, y: u32, log2_size: u8, qp_y: i32) {
        let (r, size) = (&mut self.r, 1 << log2_size);
        let (columns, rows) = (r.within(1, size), r.within(1, size));
        let mut levels = vec![0; (size * size) as usize];
        for _ in 0..r.within(1, 6) {
            let at = r.within(0, rows - 1) * size + r.within(0, columns - 1);
            levels[at as usize] = r.within(-self.contrast, self.contrast);
        }
        self.sink.transform_block(&TransformBlock {
            c_idx,
            x,
            y,
            log2_size,
            intra_mode: r.within(0, 34) as u8,
            coeffs: r.one_in(2).then_some(&levels),
            coeff_bounds: (columns as u8, rows as u8),
            transform_skip: r.one_in(8),
            transquant_bypass: false,
            qp_y,
            cu_qp_offset: if c_idx > 0 { r.within(-2, 2) as i8 } else { 0 },
            res_scale_val: 0,
        });
    }
}

#[test]
fn equals_the_plain_version() {
    for seed in 0..80 {
        let mut r = Random(seed);
        let (sps, pps, header) = parameters(&mut r);
        let contrast = [1, 4, 60, 32767][seed as usize % 4];
        assert!(Samples::supports(&sps, &pps));

        let mut plain = Reconstructor::new(&sps, &pps);
        let blocks = Blocks { r: r.clone(), sps: &sps, sink: &mut plain, contrast };
        blocks.picture(&pps, header.clone(), Reconstructor::start_slice);
        let expected = plain.finish(false);

        for level in [Level::baseline(), Level::new()] {
            let mut samples = Samples::new(level, &sps, &pps);
            let blocks = Blocks { r: r.clone(), sps: &sps, sink: &mut samples, contrast };
            blocks.picture(&pps, header.clone(), Samples::start_slice);
            let (planes, stride) = samples.finish();
            for (index, plane) in planes.iter().enumerate() {
                let stride = stride / if index == 0 { 1 } else { sps.chroma_subsampling().0 };
                let rows = plane.chunks(stride as usize);
                let plane = rows.flat_map(|row| &row[..expected.widths[index] as usize]);
                assert!(plane.eq(&expected.planes[index]), "seed {seed}, plane {index}, {level:?}");
            }
        }
    }
}
