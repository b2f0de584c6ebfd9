use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::Arc;

use fearless_simd::Level;
use jpeg_encoder::{ColorType, Encoder as Writer, SamplingFactor};
use stillbox_raster::{Alpha, Chroma, GainMap, GainMapMetadata, Image, Model, PixelFormat};

use super::block::ZIGZAG;
use super::idct::{Idct, Sample};
use super::write::fdct::Fdct;
use super::{JpegDecoder, JpegEncoder};
use crate::{DecodeOptions, EncodeOptions, Encoder, ErrorKind, FileDecoder, FileEncoder, Result};

const END: &[u8] = b"\xff\xd9";

fn decode(file: &[u8]) -> Result<Image> {
    JpegDecoder.decode(file, &DecodeOptions::default().with_at_most(1 << 20))
}

fn is_cut(file: &[u8]) -> bool {
    decode(file).is_err_and(|error| error.is_cut())
}

fn random() -> impl FnMut() -> usize {
    let mut state = 1_u64;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize
    }
}

/// The formula of A.3.3 at one position, for coefficients that are given as `(u, v, value)`.
fn exact(coefficients: &[(usize, usize, f64)], x: usize, y: usize) -> f64 {
    let basis = |k: usize, at: usize| match k {
        0 => FRAC_1_SQRT_2,
        _ => (((2 * at + 1) * k) as f64 * PI / 16.0).cos(),
    };
    coefficients.iter().map(|&(u, v, value)| value * basis(u, x) * basis(v, y) / 4.0).sum()
}

fn segment(marker: u8, payload: &[u8]) -> Vec<u8> {
    [&[0xff, marker], &(payload.len() as u16 + 2).to_be_bytes(), payload].concat()
}

/// The start of a grey file that is 8 wide, and whose quantisers are all 8.
fn start(marker: u8, depth: u8, height: u8) -> Vec<u8> {
    let quantizers = segment(0xdb, &[&[0][..], &[8; 64]].concat());
    let frame = segment(marker, &[depth, 0, height, 0, 8, 1, 1, 0x11, 0]);
    [vec![0xff, 0xd8], quantizers, frame].concat()
}

/// A scan of the binary digits in `bits`, for the typical tables.
fn scan(band: [u8; 3], bits: &str) -> Vec<u8> {
    let mut bytes = segment(0xda, &[[1, 1, 0], band].concat());
    for digits in bits.replace(' ', "").as_bytes().chunks(8) {
        let byte = (0..8).fold(0, |byte, at| byte << 1 | digits.get(at).map_or(1, |bit| bit & 1));
        bytes.push(byte);
        bytes.extend((byte == 0xff).then_some(0));
    }
    bytes
}

/// One block: DC 5, then 3 at step 1, -2 at step 2 and 1 at step 4.
fn sequential() -> Vec<u8> {
    scan([0, 63, 0], "100 101  01 11  01 01  1100 1  1010")
}

/// The same block with its last bits held back.
fn progression() -> [Vec<u8>; 4] {
    [
        scan([0, 0, 0x01], "011 10"),
        scan([1, 63, 0x01], "00 1  00 0  1010"),
        scan([0, 0, 0x10], "1"),
        scan([1, 63, 0x10], "1100 1 1 0  1010"),
    ]
}

fn assert_block<T: Sample>(file: &[u8], levels: &[(usize, usize, f64)]) {
    let image = decode(file).unwrap();
    assert_eq!(image.size(), (8, 8));
    for (at, &sample) in image.planes::<T>().unwrap()[0].packed().iter().enumerate() {
        let expected = 8.0 * exact(levels, at % 8, at / 8) + f64::from(T::PEAK / 2 + 1);
        assert_eq!(Into::<u16>::into(sample), expected.round() as u16, "at {at}");
    }
}

#[test]
fn reads_hand_built_streams() {
    let levels = [(0, 0, 5.0), (1, 0, 3.0), (0, 1, -2.0), (1, 1, 1.0)];
    assert_block::<u8>(&[start(0xc0, 8, 8), sequential()].concat(), &levels);
    assert_block::<u16>(&[start(0xc1, 12, 8), sequential()].concat(), &levels);
    assert_block::<u8>(&[start(0xc2, 8, 8), progression().concat()].concat(), &levels);
    let late_height = [start(0xc0, 8, 0), sequential(), segment(0xdc, &[0, 8])].concat();
    assert_block::<u8>(&late_height, &levels);
    let untidy = progression().join(&b"stray\xff\xff"[..]);
    assert_block::<u8>(&[start(0xc2, 8, 8), untidy, b"\xff\xda trailer".into()].concat(), &levels);
}

#[test]
fn a_progression_stops_early_only_on_purpose() {
    let file = [start(0xc2, 8, 8), progression()[..2].concat()].concat();
    assert_block::<u8>(&[&file, END].concat(), &[(0, 0, 4.0), (1, 0, 2.0), (0, 1, -2.0)]);
    assert!(is_cut(&file));
    assert!(is_cut(&[&file, &segment(0xc4, &[0; 17]), END].concat()));
}

#[test]
fn refinement_goes_on_through_a_run_of_ends() {
    // The codes 00, 01 and 10 stand for a level of one bit, one end, and two or three ends.
    let table = segment(0xc4, &[&[0x10, 0, 3][..], &[0; 14], &[0x01, 0x00, 0x10]].concat());
    let dc = scan([0, 0, 0], "00 00 00");
    let first = scan([1, 63, 0x01], "10 0  00 0 01");
    let refinement = scan([1, 63, 0x10], "10 1  1");
    let image = decode(&[start(0xc2, 8, 24), table, dc, first, refinement].concat()).unwrap();
    let last: Vec<_> = (0..8).map(|x| (128.5 + exact(&[(1, 0, -24.0)], x, 0)) as u8).collect();
    let plane = &image.planes::<u8>().unwrap()[0];
    assert_eq!([plane.row(0), plane.row(8), plane.row(16)], [&[128; 8], &[128; 8], &last[..]]);
}

#[test]
fn names_the_damage() {
    let message = |scans: Vec<u8>| decode(&[start(0xc0, 8, 16), scans].concat()).unwrap_err();
    let invalid = message(scan([0, 63, 0], &"1".repeat(32))).to_string();
    assert_eq!(invalid, "the JPEG data is damaged (a scan has an invalid code)");
    let skipped = [segment(0xdd, &[0, 1]), sequential(), vec![0xff, 0xd1, 0x2b]].concat();
    assert!(message(skipped).to_string().contains("a restart marker is out of order"));
    let endless = [start(0xc2, 8, 8), progression()[0].repeat(501), END.into()].concat();
    assert_eq!(decode(&endless).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn the_transform_follows_the_formula_at_every_level() {
    let (mut random, best) = (random(), Level::new());
    let quantizers = std::array::from_fn(|step| 1 + step as u16 % 7);
    for (level, range) in [best, Level::baseline()].into_iter().flat_map(|l| [(l, 9), (l, 200)]) {
        let levels: [i16; 64] =
            std::array::from_fn(|_| (random() % (2 * range)) as i16 - range as i16);
        let coefficients: Vec<_> = (ZIGZAG.iter().map(|&place| usize::from(place)).zip(quantizers))
            .map(|(at, quantizer)| (at / 8, at % 8, f64::from(levels[at]) * f64::from(quantizer)))
            .collect();
        let mut out = [0_u8; 64];
        Idct::new(&quantizers).line(level, &mut [levels], &[1], &mut out);
        for (at, &sample) in out.iter().enumerate() {
            let expected = (128.0 + exact(&coefficients, at % 8, at / 8)).clamp(0.0, 255.0);
            assert!((f64::from(sample) - expected).abs() < 0.501, "{level:?} at {at}");
        }
    }
}

#[test]
fn the_forward_transform_follows_the_formula_and_is_the_same_at_every_level() {
    let mut random = random();
    let quantizers = std::array::from_fn(|step| 1 + step as u16 % 7 * 9);
    let samples: [[u8; 8]; 8] = std::array::from_fn(|_| std::array::from_fn(|_| random() as u8));
    let [(levels, nonzero), plain] = [Level::new(), Level::baseline()].map(|level| {
        let (mut levels, mut nonzero) = ([[0; 64]], [0]);
        let rows = samples.each_ref().map(|row| &row[..]);
        Fdct::new(&quantizers).line(level, rows, &mut levels, &mut nonzero);
        (levels[0], nonzero[0])
    });
    assert_eq!((levels, nonzero), plain);
    for (step, place) in ZIGZAG[..64].iter().map(|&place| usize::from(place)).enumerate() {
        let share = |at: usize| {
            let sample = f64::from(samples[at / 8][at % 8]) - 128.0;
            exact(&[(place / 8, place % 8, sample)], at % 8, at / 8)
        };
        let expected = (0..64).map(share).sum::<f64>() / f64::from(quantizers[step]);
        assert!((f64::from(levels[place]) - expected).abs() < 0.501, "step {step}");
        assert_eq!(nonzero >> step & 1 == 1, step > 0 && levels[place] != 0);
    }
}

/// Luma is noise. The other channels are gentle slopes, which subsampling hardly changes.
fn source((width, height): (usize, usize), channels: usize) -> Vec<u8> {
    let mut random = random();
    let slope = |at: usize| (at % 400).abs_diff(200) / 2;
    let pixels = (0..width * height).map(|at| (at % width, at / width));
    let pixel = |(x, y)| [random(), slope(x), 100 + slope(y), 50].map(|value| value as u8);
    pixels.map(pixel).flat_map(|pixel| pixel.into_iter().take(channels)).collect()
}

#[derive(Clone, Copy, Debug)]
enum Scans {
    Interleaved,
    OneForEachComponent,
    Progressive,
}

const SCANS: [Scans; 3] = [Scans::Interleaved, Scans::OneForEachComponent, Scans::Progressive];

fn encode(size: (usize, usize), sampling: SamplingFactor, scans: Scans, restarts: u16) -> Vec<u8> {
    let mut file = Vec::new();
    let mut writer = Writer::new(&mut file, 100);
    writer.set_sampling_factor(sampling);
    // The writer's optimised tables lack the codes that a restart needs.
    writer
        .set_optimized_huffman_tables(matches!(scans, Scans::OneForEachComponent) && restarts == 0);
    writer.set_progressive(matches!(scans, Scans::Progressive));
    writer.set_restart_interval(restarts);
    writer.encode(&source(size, 3), size.0 as u16, size.1 as u16, ColorType::Ycbcr).unwrap();
    file
}

#[test]
fn gives_back_the_source_in_every_mode() {
    let samplings = [
        (SamplingFactor::F_1_1, Chroma::Yuv444),
        (SamplingFactor::F_2_1, Chroma::Yuv422),
        (SamplingFactor::F_2_2, Chroma::Yuv420),
        (SamplingFactor::F_1_2, Chroma::Yuv444),
        (SamplingFactor::F_4_1, Chroma::Yuv444),
    ];
    for ((sampling, chroma), scans) in samplings.into_iter().flat_map(|s| SCANS.map(|c| (s, c))) {
        for (size, restarts) in [((1, 1), 0), ((37, 29), 0), ((49, 40), 0), ((64, 32), 2)] {
            let case = format!("{sampling:?} {scans:?} {size:?}");
            let image = decode(&encode(size, sampling, scans, restarts)).expect(&case);
            assert_eq!(image.format().model, Model::YCbCr(chroma), "{case}");
            let (planes, source) = (image.planes::<u8>().unwrap(), source(size, 3));
            for (at, &expected) in source.iter().enumerate() {
                let (x, y) = ((at / 3 % size.0) as u32, (at / 3 / size.0) as u32);
                let (across, down) = if at % 3 == 0 { (1, 1) } else { chroma.factors() };
                let sample = planes[at % 3].row(y / down)[(x / across) as usize];
                assert!(sample.abs_diff(expected) <= 2, "{case} at {at}: {sample}, {expected}");
            }
        }
    }
}

#[test]
fn gives_back_inks() {
    for color in [ColorType::Cmyk, ColorType::CmykAsYcck] {
        let (mut file, source) = (Vec::new(), source((19, 11), 4));
        Writer::new(&mut file, 100).encode(&source, 19, 11, color).unwrap();
        let image = decode(&file).unwrap();
        assert_eq!(image.format().model, Model::Cmyk);
        let inks = image.planes::<u8>().unwrap()[0].packed();
        assert!(inks.iter().zip(&source).all(|(a, &b)| a.abs_diff(b) <= 4), "{color:?}");
    }
}

#[test]
fn threads_change_nothing() {
    let file = encode((704, 200), SamplingFactor::F_1_1, Scans::Interleaved, 0);
    let [one, two] = [1, 2].map(|threads| {
        JpegDecoder.decode(&file, &DecodeOptions { threads, ..Default::default() }).unwrap()
    });
    assert!(one.same_pixels(&two));
}

#[test]
fn every_cut_is_an_error() {
    for (scans, restarts) in SCANS.into_iter().zip([1, 0, 0]) {
        let file = encode((24, 9), SamplingFactor::F_2_2, scans, restarts);
        let whole = file.strip_suffix(END).unwrap();
        assert!(decode(whole).unwrap().same_pixels(&decode(&file).unwrap()));
        for length in 0..whole.len() {
            assert!(is_cut(&whole[..length]), "{scans:?} at {length}");
        }
        assert!(is_cut(&[&whole[..whole.len() - 1], END].concat()), "{scans:?}");
    }
}

#[test]
fn damage_never_panics() {
    let mut files = SCANS.map(|scans| encode((20, 17), SamplingFactor::F_2_2, scans, 0)).to_vec();
    files.push(encode((20, 17), SamplingFactor::F_1_2, Scans::Interleaved, 1));
    files.push([start(0xc2, 12, 8), progression().concat()].concat());
    let mut random = random();
    for mut file in files.iter().cycle().take(4000).cloned() {
        for _ in 0..=random() % 3 {
            let at = random() % file.len();
            file[at] = [0xff, file[at] ^ 1 << (random() % 8), random() as u8][random() % 3];
        }
        if let Ok(image) = decode(&file) {
            let info = JpegDecoder.inspect(&file).unwrap();
            assert_eq!(image.format(), info.format);
        }
    }
}

#[test]
fn a_grey_base_of_a_gain_map_has_neutral_chroma() {
    let picture = |model, channels| {
        let format = PixelFormat::new(model, Alpha::None, 8);
        Image::from_samples(17, 9, format, source((17, 9), channels)).unwrap()
    };
    let map = Arc::new(GainMap::new(picture(Model::Gray, 1), GainMapMetadata::new(2.0)).unwrap());
    for (mut image, chroma) in
        [(picture(Model::Gray, 1), None), (picture(Model::Rgb, 3), Some(Chroma::Yuv400))]
    {
        image.gain_map = Some(map.clone());
        let (options, mut file) = (EncodeOptions { chroma, ..Default::default() }, Vec::new());
        let target = JpegEncoder.target(&image, &options);
        let image = image.convert_with(target.format, target.matrix, target.range).unwrap();
        JpegEncoder.encode(&image, &options, &mut file).unwrap();
        let base = decode(&file).unwrap();
        assert_eq!(base.format().model, Model::YCbCr(Chroma::Yuv420));
        let chroma = &base.planes::<u8>().unwrap()[1..];
        assert!(chroma.iter().all(|plane| plane.packed().iter().all(|&sample| sample == 128)));
    }
}
