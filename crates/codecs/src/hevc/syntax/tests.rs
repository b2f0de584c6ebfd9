//! Any bytes are a valid arithmetic code, so random ones take both parsers through every element.

use fearless_simd::Level;
use heifer_hevc_dec::syntax::{Picture, decode_slice_segment};

use super::*;
use crate::hevc::samples::tests::{Random, parameters};

#[test]
fn equals_the_crates_parser() {
    let mut compared = 0;
    for seed in 0..100 {
        let r = &mut Random(seed);
        let (mut sps, mut pps, mut header) = parameters(r);
        sps.log2_max_luma_transform_block_size = (r.within(3, 5) as u8).min(sps.log2_ctb_size);
        sps.max_transform_hierarchy_depth_intra = r.within(0, 2) as u8;
        (pps.tiles, pps.entropy_coding_sync_enabled_flag) = (None, false);
        pps.diff_cu_qp_delta_depth = r.one_in(2).then(|| r.within(0, 1) as u8);
        (pps.sign_data_hiding_enabled_flag, pps.transform_skip_enabled_flag) =
            (r.one_in(2), r.one_in(2));
        header.slice_sao_luma_flag = r.one_in(2);
        header.slice_sao_chroma_flag = sps.chroma_format_idc > 0 && r.one_in(2);
        header.slice_qp_delta = r.within(-20, 20) as i8;
        let data: Vec<_> = (0..1 << 15).map(|_| r.within(0, 255) as u8).collect();
        assert!(supports(&sps, &pps));
        let start = |level| {
            let mut samples = Samples::new(level, &sps, &pps);
            samples.start_slice(&header);
            samples
        };

        let (mut picture, mut expected) = (Picture::new(&sps, &pps), start(Level::new()));
        let qp = slice_qp(&pps, &header);
        let outcome = decode_slice_segment(&mut picture, &header, qp, &data, &mut expected);
        // Random data seldom ends where the picture does, and can hold a value that is out of range.
        if !picture.is_complete() {
            continue;
        }
        let mut samples = start(if seed % 2 == 0 { Level::baseline() } else { Level::new() });
        let mut parser = Parser::new((&pps, &sps), &header, &data, &mut samples).unwrap();
        assert_eq!(parser.run().is_ok(), outcome.is_ok(), "seed {seed}");
        assert!(samples.finish() == expected.finish(), "seed {seed}");
        compared += 1;
    }
    assert!(compared > 25, "{compared}");
}
