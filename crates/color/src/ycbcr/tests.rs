use fearless_simd::Level;

use super::equations::Equations;
use super::*;
use crate::{Cicp, Error, Matrix, Range};

const LINEAR_MATRICES: [u8; 10] = [0, 1, 4, 5, 6, 7, 8, 9, 11, 12];

fn cicp(matrix: u8, full: bool) -> Cicp {
    Cicp::from_codes(9, 14, matrix, full)
}

fn noise(count: usize, depth: u8, mut seed: u32) -> Vec<u16> {
    let mut next = move |_| {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> (32 - depth)) as u16
    };
    (0..count).map(&mut next).collect()
}

fn levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![Level::baseline(), best];
    #[cfg(target_arch = "x86_64")]
    {
        levels.extend(best.as_sse4_2().map(fearless_simd::Simd::level));
        levels.extend(best.as_avx2().map(fearless_simd::Simd::level));
    }
    levels.dedup_by_key(|level| std::mem::discriminant(level));
    levels
}

fn encode(converter: &FromRgb, chroma: Chroma, rows: &[&[u16]]) -> [Vec<u16>; 3] {
    let width = rows[0].len() / 3;
    let lengths = [width * rows.len(), chroma.row_length(width), chroma.row_length(width)];
    let mut planes = lengths.map(|length| vec![0; length]);
    let [y, cb, cr] = &mut planes;
    converter.convert(rows, &mut YCbCrRowsMut { chroma, y, cb, cr, alpha: None }).unwrap();
    planes
}

fn decode(converter: &ToRgb, chroma: Chroma, [y, cb, cr]: &[Vec<u16>; 3]) -> Vec<u16> {
    let row = YCbCrRow { chroma, y, cb: ChromaRows::one(cb), cr: ChromaRows::one(cr), alpha: None };
    let mut rgb = vec![0; 3 * y.len()];
    converter.convert(&row, &mut rgb).unwrap();
    rgb
}

/// The 100% colour bars of BT.801 and BT.2111, and H.273's equations worked by hand.
#[test]
fn primaries_have_their_published_code_values() {
    let (red, green, blue) = ([255, 0, 0], [0, 255, 0], [0, 0, 255]);
    for (matrix, full, depth, rgb, expected) in [
        (6, false, 8, red, [81, 90, 240]),
        (6, false, 8, green, [145, 54, 34]),
        (6, true, 8, blue, [29, 255, 107]),
        (1, false, 10, red, [250, 409, 960]),
        (1, false, 10, green, [691, 167, 105]),
        (9, false, 10, red, [294, 387, 960]),
        (9, false, 12, blue, [464, 3840, 1904]),
        (12, false, 10, green, [658, 189, 100]),
        (0, true, 8, [1, 2, 3], [2, 3, 1]),
        (0, false, 8, red, [16, 16, 235]),
        (8, true, 8, [200, 100, 40], [110, 118, 208]),
        (16, true, 10, [201, 100, 40], [110, 492, 673]),
        (17, true, 9, [201, 100, 40], [110, 236, 417]),
        // BT.2020, table 4: pure red and blue sit at the very end of their chroma axis.
        (10, false, 10, red, [505, 280, 960]),
        (10, false, 10, blue, [247, 960, 403]),
        (14, true, 10, [255; 3], [1023, 512, 512]),
    ] {
        let converter = FromRgb::new(cicp(matrix, full), 8, depth).unwrap();
        let planes = encode(&converter, Chroma::Yuv444, &[&rgb]);
        assert_eq!(planes.map(|plane| plane[0]), expected, "matrix {matrix}, {rgb:?}");
    }
}

#[test]
fn every_instruction_set_gives_the_rounded_equations() {
    for matrix in LINEAR_MATRICES {
        for (depth, full, width) in
            [(8, true, 1), (8, false, 257), (10, true, 63), (12, false, 600)]
        {
            let cicp = cicp(matrix, full);
            let equations = Equations::new(cicp, depth, depth).unwrap();
            let (mut to, mut from) = (
                ToRgb::new(cicp, depth, depth).unwrap(),
                FromRgb::new(cicp, depth, depth).unwrap(),
            );
            let planes = [1, 2, 3].map(|seed| noise(width, depth, seed));
            let rgb = noise(3 * width, depth, 4);
            let results = levels().into_iter().map(|level| {
                (to.level, from.level) = (level, level);
                (decode(&to, Chroma::Yuv444, &planes), encode(&from, Chroma::Yuv444, &[&rgb]))
            });
            let results: Vec<_> = results.collect();
            assert!(results.windows(2).all(|pair| pair[0] == pair[1]));

            // Half a level for rounding, and what `f32` loses at 12 bits.
            let max = f64::from((1 << depth) - 1);
            let near =
                |got: u16, exact: f64| (f64::from(got) - exact.clamp(0.0, max)).abs() < 0.502;
            let (decoded, encoded) = &results[0];
            for x in 0..width {
                let exact = equations.rgb_of([0, 1, 2].map(|c| planes[c][x].into()));
                assert!((0..3).all(|c| near(decoded[3 * x + c], exact[c])), "matrix {matrix}");
                let exact = equations.ycbcr_of([0, 1, 2].map(|c| rgb[3 * x + c].into()));
                assert!((0..3).all(|c| near(encoded[c][x], exact[c])), "matrix {matrix}");
            }
        }
    }
}

/// Bytes have kernels of their own. The same values held in words go through the plain loops.
#[test]
fn bytes_give_what_words_give() {
    let narrow = |words: &[u16]| words.iter().map(|&word| word as u8).collect::<Vec<_>>();
    let cases = [1, 8, 9, 255, 256, 523].into_iter().flat_map(|width| [(width, 3), (width, 4)]);
    for (level, (width, channels)) in
        cases.flat_map(|case| levels().into_iter().map(move |level| (level, case)))
    {
        let (mut to, mut from) = (
            ToRgb::new(cicp(1, false), 8, 8).unwrap(),
            FromRgb::new(cicp(1, false), 8, 8).unwrap(),
        );
        (to.level, from.level) = (level, level);
        let [y, cb, cr, alpha] = [1, 2, 3, 4].map(|seed| noise(width, 8, seed));
        let (cb, cr, alpha) =
            (ChromaRows::one(&cb), ChromaRows::one(&cr), (channels == 4).then_some(&alpha[..]));
        let row = YCbCrRow { chroma: Chroma::Yuv444, y: &y, cb, cr, alpha };
        let (mut words, mut bytes) = (vec![0u16; width * channels], vec![0u8; width * channels]);
        to.convert(&row, &mut words).unwrap();
        to.convert(&row, &mut bytes).unwrap();
        assert_eq!(bytes, narrow(&words), "{width} of {channels}");

        fn planes<S: crate::Sample>(from: &FromRgb, pixels: &[S], width: usize) -> [Vec<u8>; 4] {
            let mut planes = [(); 4].map(|()| vec![0; width]);
            let [y, cb, cr, alpha] = &mut planes;
            let alpha = (pixels.len() == 4 * width).then_some(&mut alpha[..]);
            from.convert(&[pixels], &mut YCbCrRowsMut { chroma: Chroma::Yuv444, y, cb, cr, alpha })
                .unwrap();
            planes
        }
        assert_eq!(
            planes(&from, &bytes, width),
            planes(&from, &words, width),
            "{width} of {channels}"
        );
    }
}

/// Half a level for rounding, and what six bits of fraction lose.
#[test]
fn subsampled_bytes_are_the_same_everywhere_and_near_the_equations() {
    fn rgb<D: crate::Sample>(to: &ToRgb, [y, a, b, c, d]: &[Vec<u8>; 5]) -> Vec<D> {
        let (cb, cr) = (ChromaRows { near: a, far: b }, ChromaRows { near: c, far: d });
        let mut rgb = vec![D::default(); 3 * y.len()];
        to.convert(&YCbCrRow { chroma: Chroma::Yuv420, y, cb, cr, alpha: None }, &mut rgb).unwrap();
        rgb
    }
    for (width, bits) in (1..110).chain([300, 1001]).flat_map(|width| [(width, 8), (width, 1)]) {
        let cicp = cicp([1, 6, 9, 8, 0][width % 5], width % 3 == 0);
        let rows = [1, 2, 3, 4, 5].map(|seed| {
            let samples = noise(if seed == 1 { width } else { width.div_ceil(2) }, bits, seed);
            samples.into_iter().map(|sample| (sample * (255 / ((1 << bits) - 1))) as u8).collect()
        });
        let mut to = ToRgb::new(cicp, 8, 8).unwrap();
        let best = rgb::<u8>(&to, &rows);
        for level in levels() {
            to.level = level;
            assert_eq!(rgb::<u8>(&to, &rows), best, "{width}");
        }
        let exact = rgb::<f32>(&ToRgb::new(cicp, 8, crate::FLOAT_DEPTH).unwrap(), &rows);
        for (got, exact) in best.into_iter().zip(exact) {
            assert!((f32::from(got) - 255.0 * exact.clamp(0.0, 1.0)).abs() < 0.54, "{width}");
        }
    }
}

#[test]
fn eight_bits_come_back_exactly_from_a_deeper_or_reversible_form() {
    let rgb = noise(3 * 700, 8, 9);
    let lossless = [(0, 8, true), (16, 10, true), (17, 9, true)];
    let linear = LINEAR_MATRICES.map(|matrix| (matrix, 12, false));
    let curved = [10, 13].map(|matrix| (matrix, 16, false));
    for (matrix, depth, full) in lossless.into_iter().chain(linear).chain(curved) {
        let cicp = cicp(matrix, full);
        let planes = encode(&FromRgb::new(cicp, 8, depth).unwrap(), Chroma::Yuv444, &[&rgb]);
        let back = decode(&ToRgb::new(cicp, depth, 8).unwrap(), Chroma::Yuv444, &planes);
        assert!(back == rgb, "matrix {matrix}");
    }
}

/// ICtCp mixes channels in linear light, where a dark one drowns beside a bright one at any
/// depth, so its colours are kept within a few stops.
#[test]
fn ictcp_comes_back_with_both_of_its_curves() {
    let rgb: Vec<u16> = noise(3 * 300, 6, 9).iter().map(|sample| sample + 100).collect();
    for hdr in [Cicp::BT2100_PQ, Cicp::BT2100_HLG] {
        let cicp = Cicp { matrix: Matrix::ICtCp, ..hdr };
        let planes = encode(&FromRgb::new(cicp, 8, 16).unwrap(), Chroma::Yuv444, &[&rgb]);
        assert!(decode(&ToRgb::new(cicp, 16, 8).unwrap(), Chroma::Yuv444, &planes) == rgb);
    }
}

/// The identity matrix shows the resampled chroma directly, as blue and red.
#[test]
fn chroma_is_averaged_down_and_interpolated_up_across_blocks() {
    let identity = cicp(0, true);
    for (level, width) in levels().into_iter().flat_map(|l| [1, 2, 255, 256, 515].map(|w| (l, w))) {
        let mut from = FromRgb::new(identity, 8, 8).unwrap();
        let mut to = ToRgb::new(identity, 8, 8).unwrap();
        (from.level, to.level) = (level, level);

        let rows = [noise(3 * width, 8, 5), noise(3 * width, 8, 6)];
        let [y, near, far] = encode(&from, Chroma::Yuv420, &[&rows[0], &rows[1]]);
        for (x, &blue) in near.iter().enumerate() {
            let columns = [2 * x, (2 * x + 1).min(width - 1)];
            let sum: u16 = rows.iter().flat_map(|row| columns.map(|x| row[3 * x + 2])).sum();
            assert!((4 * blue).abs_diff(sum) <= 2);
        }

        let (cb, y) = (ChromaRows { near: &near, far: &far }, &y[..width]);
        let row = YCbCrRow { chroma: Chroma::Yuv420, y, cb, cr: cb, alpha: Some(y) };
        let mut rgba = vec![0u16; 4 * width];
        to.convert(&row, &mut rgba).unwrap();
        for x in 0..width {
            let (own, other) = Chroma::Yuv420.rows_around(x as u32, width as u32);
            let (own, other) = (own as usize, other as usize);
            let sum = 9 * near[own] + 3 * near[other] + 3 * far[own] + far[other];
            assert!((16 * rgba[4 * x + 2]).abs_diff(sum) <= 8, "column {x} of {width}");
            assert_eq!(rgba[4 * x + 3], y[x]);
        }
    }
}

#[test]
fn what_cannot_be_converted_is_an_error() {
    assert_eq!(
        ToRgb::new(cicp(3, true), 8, 8).unwrap_err(),
        Error::UnsupportedMatrix(Matrix::Reserved(3))
    );
    assert_eq!(ToRgb::new(cicp(16, true), 8, 8).unwrap_err(), Error::UnsupportedDepth(8));
    let grey = ToRgb::new(Cicp { range: Range::Limited, ..Cicp::SRGB }, 8, 8).unwrap();
    let none = ChromaRows::one(&[]);
    let row = YCbCrRow { chroma: Chroma::Yuv400, y: &[235u8], cb: none, cr: none, alpha: None };
    assert_eq!(grey.convert(&row, &mut [0u8; 4]), Err(Error::Length));
    assert_eq!(decode(&grey, Chroma::Yuv400, &[vec![235], vec![], vec![]]), [255; 3]);
}
