//! The decoder must see exactly what the encoder predicted from.

use rayon::prelude::*;
use re_rav1d::dav1d::InloopFilterType;

use super::decoder::{decode, planes};
use super::samples::{Random, Sample};
use crate::frame::Frame;
use crate::grid::Grid;
use crate::simd::Isa;
use crate::{Chroma, Content, Settings, encode_and_reconstruct};

const SUBSAMPLINGS: [Chroma; 4] = [Chroma::Yuv400, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444];

fn assert_decodes_to_reconstruction(sample: &Sample, settings: &Settings, seed: u64) {
    sample.with_picture(|picture| {
        let case = format!("seed {seed}: {:?}, {settings:?}", picture.format);
        let (obus, expected) = encode_and_reconstruct(&picture, settings).expect(&case);
        let filters =
            if settings.lossless { InloopFilterType::all() } else { InloopFilterType::empty() };
        let decoded = planes(&decode(&obus, filters).expect(&case), &picture.format);
        for (plane, (decoded, expected)) in decoded.iter().zip(expected).enumerate() {
            for (y, expected) in expected.chunks(decoded.width()).enumerate() {
                let row = decoded.run(0, y, decoded.width());
                let wrong = row.iter().zip(expected).position(|(a, b)| a != b);
                assert_eq!(wrong, None, "plane {plane}, row {y}, {case}");
            }
        }
    });
}

pub(super) fn random_case(
    seed: u64,
    sides: impl FnOnce(&mut Random) -> (usize, usize),
) -> (Sample, Settings<'static>) {
    let random = &mut Random(seed);
    let (sides, bit_depth, subsampling) =
        (sides(random), random.pick(&[8, 10, 12]), random.pick(&SUBSAMPLINGS));
    let settings = Settings::default()
        .with_quality(random.below(11) as f32 * 10.0)
        .with_speed(random.below(11) as u8)
        .with_lossless(random.below(6) == 0)
        .with_content(random.pick(&[
            Content::Picture,
            Content::Picture,
            Content::Picture,
            Content::Alpha,
        ]));
    (Sample::collage(random, sides, bit_depth, subsampling), settings)
}

pub(super) fn small_sides(random: &mut Random) -> (usize, usize) {
    let limit = random.pick(&[20, 100, 200]);
    (1 + random.below(limit), 1 + random.below(limit))
}

#[test]
fn random_pictures_decode_exactly() {
    (0..600).into_par_iter().for_each(|seed| {
        let (sample, settings) = random_case(seed, small_sides);
        assert_decodes_to_reconstruction(&sample, &settings, seed);
    });
}

#[test]
fn noise_decodes_exactly() {
    (1000..1100).into_par_iter().for_each(|seed| {
        let (mut sample, settings) = random_case(seed, |random| (64 + random.below(9), 64));
        let random = &mut Random(seed);
        for plane in &mut sample.planes {
            *plane = random.noise(plane.width(), plane.height(), sample.bit_depth);
        }
        assert_decodes_to_reconstruction(&sample, &settings, seed);
    });
}

/// Here a block's energy is worth billions of bits, of which the search must resolve a few.
#[test]
fn black_and_white_squares_decode_exactly_at_the_finest_step() {
    (1200..1260).into_par_iter().for_each(|seed| {
        let (mut sample, settings) = random_case(seed, |_| (96, 80));
        let random = &mut Random(seed);
        let (side, white) = (random.pick(&[3, 4, 8, 16, 32]), (1 << sample.bit_depth) - 1);
        for plane in &mut sample.planes {
            let squares = Grid::from_fn(32, 32, |_, _| random.pick(&[0, white]));
            *plane =
                Grid::from_fn(plane.width(), plane.height(), |x, y| squares[(x / side, y / side)]);
        }
        assert_decodes_to_reconstruction(&sample, &settings.with_quality(100.0), seed);
    });
}

#[test]
fn copied_blocks_decode_exactly() {
    let copying = (1500..1560).into_par_iter().filter(|&seed| {
        let (Sample { bit_depth, subsampling, .. }, settings) = random_case(seed, |_| (1, 1));
        let random = &mut Random(seed);
        let sides = if seed % 20 == 0 {
            (4200, 90)
        } else {
            (130 + random.below(400), 130 + random.below(150))
        };
        let sample = Sample::page(random, sides, bit_depth, subsampling);
        let settings = settings.with_speed(settings.speed.max(3));
        assert_decodes_to_reconstruction(&sample, &settings, seed);
        sample.with_picture(|picture| {
            Frame::new(Isa::best(), picture, &settings).unwrap().header.copies
        })
    });
    assert!(copying.count() >= 20);
}

#[test]
fn copies_halve_a_page_of_text() {
    let sample = Sample::page(&mut Random(1), (512, 512), 8, Chroma::Yuv444);
    sample.with_picture(|picture| {
        let mut frame =
            Frame::new(Isa::best(), picture, &Settings::default().with_lossless(true)).unwrap();
        let with = frame.encode().unwrap().len();
        frame.header.copies = false;
        assert!(2 * with < frame.encode().unwrap().len());
    });
}

#[test]
fn tiled_pictures_decode_exactly() {
    let sizes = [(4101, 70), (8300, 9), (3, 16500), (1090, 2001), (65536, 1), (1, 65536)];
    sizes.into_par_iter().zip(2000..2006u32).for_each(|(sides, seed)| {
        let (sample, settings) = random_case(seed.into(), |_| sides);
        assert_decodes_to_reconstruction(&sample, &settings.with_speed(9), seed.into());
    });
}

#[test]
fn every_instruction_set_gives_the_same_bytes() {
    (3000..3040).into_par_iter().for_each(|seed| {
        let (sample, settings) = random_case(seed, small_sides);
        sample.with_picture(|picture| {
            let best =
                Frame::new(Isa::best(), picture, &settings).unwrap().encode().unwrap().alone();
            for isa in Isa::available().skip(1) {
                assert!(
                    Frame::new(isa, picture, &settings).unwrap().encode().unwrap().alone() == best,
                    "seed {seed}, {isa:?}"
                );
            }
        });
    });
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let (sample, settings) = random_case(4000, |_| (8300, 60));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            sample.with_picture(|picture| crate::encode(&picture, &settings.with_speed(9)))
        })
    });
    assert!(one.is_ok() && one == three);
}
