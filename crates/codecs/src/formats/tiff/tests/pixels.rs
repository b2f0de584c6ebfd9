//! Layouts, sample types, colour and compression.

use stillbox_raster::{Alpha, Chroma, Model};

use super::*;

const SIZE: (u32, u32) = (21, 18);

fn level(x: u32, y: u32, sample: u32) -> u16 {
    (x * 2903 + y * y * 251 + sample * 17011) as u16
}

/// 16-bit RGB, a spare sample and alpha, in strips of 5 rows or in tiles that overhang both edges.
pub(super) fn layout(compression: u32, is_tiled: bool, is_planar: bool, big_endian: bool) -> Draft {
    let predicts = matches!(compression, 5 | 8);
    let mut draft = Draft::new(SIZE, 2, 5, 16)
        .with(tag::EXTRA_SAMPLES, &[0, 1])
        .with(tag::COMPRESSION, &[compression])
        .with(tag::PREDICTOR, &[1 + u32::from(predicts)])
        .with(tag::PLANAR_CONFIGURATION, &[1 + u32::from(is_planar)]);
    let (width, height) = if is_tiled { (16, 16) } else { (SIZE.0, 5) };
    draft = match is_tiled {
        true => draft.with(tag::TILE_WIDTH, &[width]).with(tag::TILE_LENGTH, &[height]),
        false => draft.with(tag::ROWS_PER_STRIP, &[height]),
    };
    for plane in [0, 1, 2, 3, 4].chunks(if is_planar { 1 } else { 5 }) {
        for top in (0..SIZE.1).step_by(height as usize) {
            for left in (0..SIZE.0).step_by(width as usize) {
                let bottom = if is_tiled { top + height } else { SIZE.1.min(top + height) };
                let mut bytes = Vec::new();
                for (x, y) in (top..bottom).flat_map(|y| (left..left + width).map(move |x| (x, y)))
                {
                    for &sample in plane {
                        let before = if predicts && x > left { level(x - 1, y, sample) } else { 0 };
                        let value = level(x, y, sample).wrapping_sub(before);
                        bytes.extend(number(value.into(), 2, big_endian));
                    }
                }
                draft = draft.chunk(&compress(compression, &bytes));
            }
        }
    }
    draft
}

#[test]
fn every_layout_gives_the_same_picture() {
    let pixel = |i| [0, 1, 2, 4].map(|sample| level(i % SIZE.0, i / SIZE.0, sample));
    let expected: Vec<u16> = (0..SIZE.0 * SIZE.1).flat_map(pixel).collect();
    for compression in [1, 5, 8, 32773] {
        for case in 0..32 {
            let [is_tiled, is_planar, big_endian, is_big, is_reversed] =
                [1, 2, 4, 8, 16].map(|bit| case & bit != 0);
            let mut draft = layout(compression, is_tiled, is_planar, big_endian);
            if is_reversed {
                draft = draft.with(tag::FILL_ORDER, &[2]);
                draft.chunks.iter_mut().flatten().for_each(|byte| *byte = byte.reverse_bits());
            }
            let image = decode(&file(&[draft], big_endian, if is_big { 8 } else { 4 })).unwrap();
            assert_eq!(image.format().alpha, Alpha::Premultiplied);
            assert!(samples::<u16>(&image) == expected, "compression {compression}, {case:05b}");
        }
    }
}

#[test]
fn packed_rows_start_on_a_byte_and_are_widened() {
    let gray = |photometric, depth| Draft::new((3, 2), photometric, 1, depth);
    let data = bits("000 011 111 0000000 001 110 100");
    assert_eq!(gray(1, 3).chunk(&data).samples::<u8>(), [0, 109, 255, 36, 219, 146]);
    assert_eq!(gray(0, 1).chunk(&[0xa0, 0x40]).samples::<u8>(), [0, 255, 0, 255, 0, 255]);
    let deep = Draft::new((2, 1), 0, 1, 12).chunk(&[0x12, 0x3f, 0xfe]);
    assert_eq!(deep.samples::<u16>(), [0xedc, 1]);
}

#[test]
fn wide_samples_become_floats() {
    let gray = |format, bits| Draft::new((2, 1), 1, 1, bits).with(tag::SAMPLE_FORMAT, &[format]);
    let doubles = [0.5f64, -2.0].map(f64::to_le_bytes);
    assert_eq!(gray(3, 64).chunk(doubles.as_flattened()).samples::<f32>(), [0.5, -2.0]);
    assert_eq!(gray(3, 16).chunk(&[0, 0x38, 0, 0xc0]).samples::<f32>(), [0.5, -2.0]);
    assert_eq!(gray(1, 32).chunk(&[0, 0, 0, 128, 255, 255, 255, 255]).samples::<f32>(), [0.5, 1.0]);
    // 3f800000 and 40200000, a byte of each in turn, as differences.
    let data = compress(8, &[0x3f, 0x01, 0x40, 0xa0, 0xe0, 0, 0, 0]);
    let predicted = gray(3, 32).with(tag::COMPRESSION, &[8]).with(tag::PREDICTOR, &[3]);
    assert_eq!(predicted.chunk(&data).samples::<f32>(), [1.0, 2.5]);
}

pub(super) fn palette_with_alpha() -> Draft {
    let map = [10, 20, 30, 40, 50, 60].map(|level| level * 257);
    let draft = Draft::new((2, 1), 3, 2, 1).with(tag::EXTRA_SAMPLES, &[2]);
    draft.with(tag::COLOR_MAP, &map).chunk(&bits("10 01"))
}

#[test]
fn a_palette_may_have_alpha_or_narrow_levels() {
    let expected = [20, 40, 60, 0, 10, 30, 50, 255];
    assert_eq!(palette_with_alpha().samples::<u8>(), expected);
    let narrow = palette_with_alpha().with(tag::COLOR_MAP, &[10, 20, 30, 40, 50, 60]);
    assert_eq!(narrow.samples::<u8>(), expected);
}

pub(super) fn subsampled() -> Draft {
    Draft::new((3, 2), 6, 3, 8).chunk(&[1, 2, 4, 5, 70, 80, 3, 0, 6, 0, 71, 81])
}

#[test]
fn ycbcr_keeps_its_planes() {
    let expected = [1, 2, 3, 4, 5, 6, 70, 71, 80, 81];
    let image = decode(&subsampled().file()).unwrap();
    assert_eq!(image.format().model, Model::YCbCr(Chroma::Yuv420));
    assert_eq!(samples::<u8>(&image), expected);
    let planar = Draft::new((3, 2), 6, 3, 8).with(tag::PLANAR_CONFIGURATION, &[2]);
    let planar = planar.chunk(&expected[..6]).chunk(&[70, 71]).chunk(&[80, 81]);
    assert_eq!(planar.samples::<u8>(), expected);

    let video = Draft::new((4, 1), 6, 3, 8).with(tag::YCBCR_SUBSAMPLING, &[4, 1]);
    let codes = [16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1];
    let video = video.with_type(tag::REFERENCE_BLACK_WHITE, 5, &codes);
    let video = video.chunk(&[16, 235, 89, 16, 128, 240]);
    assert_eq!(video.samples::<u8>(), [0, 255, 85, 0, 128, 128, 255, 255]);
}

#[test]
fn packbits_reads_the_example_of_the_standard() {
    let data = b"\xfe\xaa\x02\x80\x00\x2a\xfd\xaa\x03\x80\x00\x2a\x22\xf7\xaa";
    let expected = [b"\xaa\xaa\xaa\x80\x00\x2a\xaa\xaa\xaa\xaa\x80\x00\x2a\x22", &[0xaa; 10][..]];
    let draft = Draft::new((24, 1), 1, 1, 8).with(tag::COMPRESSION, &[32773]);
    assert_eq!(draft.chunk(data).samples::<u8>(), expected.concat());
}

#[test]
fn lzw_stops_at_the_last_pixel() {
    // Clear, 7, the new code for "7 7", 9; then no end code, or one that is not in the table.
    for tail in ["", "111111111 111111111"] {
        let data = bits(&format!("100000000 000000111 100000010 000001001 {tail}"));
        for width in 1..=4 {
            let draft = Draft::new((width, 1), 1, 1, 8).with(tag::COMPRESSION, &[5]);
            assert_eq!(draft.chunk(&data).samples::<u8>(), [7, 7, 7, 9][..width as usize]);
        }
    }
}

#[test]
fn early_lzw_is_recognized() {
    let data = weezl::encode::Encoder::new(weezl::BitOrder::Lsb, 8).encode(&[7, 7, 9]).unwrap();
    let draft = Draft::new((3, 1), 1, 1, 8).with(tag::COMPRESSION, &[5]);
    assert_eq!(draft.chunk(&data).samples::<u8>(), [7, 7, 9]);
}

/// Three rows in each fax coding: 2 white, 3 black, 3 white; then 3, 2, 3; then all white.
pub(super) fn faxes() -> [Draft; 4] {
    let (runs, eol) = (["0111 10 1000", "1000 11 1000", "10011"], "000000000001");
    [
        (2, 0, runs.join("000000")),
        (3, 4, runs.map(|row| format!("00 {eol} {row}")).concat()),
        (3, 1, format!("{eol} 1 {} {eol} 0 011 1 1 {eol} 0 0001 1", runs[0])),
        (4, 0, "001 0111 10 1  011 1 1  0001 1".into()),
    ]
    .map(|(compression, options, code)| {
        let draft = Draft::new((8, 3), 0, 1, 1).with(tag::COMPRESSION, &[compression]);
        draft.with(tag::T4_OPTIONS, &[options]).chunk(&bits(&code))
    })
}

#[test]
fn each_fax_coding_gives_the_same_rows() {
    let expected = b"..###......##...........".map(|c| if c == b'#' { 0 } else { 255 });
    for draft in faxes() {
        assert_eq!(draft.samples::<u8>(), expected);
    }
}

/// A flat 8x8 block for each component, 128 plus 16 or minus 16, that claims to be JFIF.
pub(super) fn jpeg(photometric: u32, is_bright: &[bool]) -> Draft {
    let segment = |marker, body: &[u8]| [&[0xff, marker, 0, body.len() as u8 + 2], body].concat();
    // One code each: a DC difference of 8 bits, and the end of the block.
    let huffman = |class, symbol| segment(0xc4, &[&[class, 1][..], &[0; 15], &[symbol]].concat());
    let steps = segment(0xdb, &[&[0][..], &[1; 64]].concat());
    let tables = [vec![0xff, 0xd8], steps, huffman(0, 8), huffman(0x10, 0), vec![0xff, 0xd9]];
    let count = is_bright.len() as u8;
    let frame = [8, 0, 8, 0, 8, count].into_iter().chain((1..=count).flat_map(|id| [id, 0x11, 0]));
    let scan = [count].into_iter().chain((1..=count).flat_map(|id| [id, 0])).chain([0, 63, 0]);
    let blocks = is_bright.iter().map(|&up| if up { "0 10000000 0" } else { "0 01111111 0" });
    let chunk = [
        vec![0xff, 0xd8],
        segment(0xe0, b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0"),
        segment(0xc0, &frame.collect::<Vec<_>>()),
        segment(0xda, &scan.collect::<Vec<_>>()),
        bits(&blocks.collect::<String>()),
        vec![0xff, 0xd9],
    ];
    let draft = Draft::new((1, 1), photometric, count.into(), 8).with(tag::COMPRESSION, &[7]);
    let draft = draft.with(tag::TILE_WIDTH, &[8]).with(tag::TILE_LENGTH, &[8]);
    draft.with_bytes(tag::JPEG_TABLES, &tables.concat()).chunk(&chunk.concat())
}

#[cfg(feature = "jpeg")]
#[test]
fn the_page_says_what_the_components_of_a_jpeg_are() {
    assert_eq!(jpeg(2, &[true, false, true]).samples::<u8>(), [144, 112, 144]);
    assert_eq!(jpeg(5, &[true, false, true, true]).samples::<u8>(), [144, 112, 144, 144]);
    // BT.601, which decoders round in their own ways.
    let rgb = jpeg(6, &[true, false, true]).samples::<u8>();
    assert!(rgb.iter().zip([166, 138, 116]).all(|(a, b)| a.abs_diff(b) <= 1), "{rgb:?}");
}
