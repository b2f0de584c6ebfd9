//! Progressive pictures, and frames of a sequence.

use rayon::prelude::*;
use re_rav1d::dav1d::InloopFilterType;

use super::decoder::{decode, planes};
use super::round_trip::{random_case, small_sides};
use super::samples::{Random, Sample};
use crate::grid::Grid;
use crate::{Chroma, Settings, encode, encode_key_frame, encode_progressive};

#[test]
fn both_layers_together_give_the_plain_picture() {
    (5000..5060).into_par_iter().for_each(|seed| {
        let (sample, settings) = random_case(seed, small_sides);
        sample.with_picture(|picture| {
            let layers = encode_progressive(&picture, &settings).unwrap();
            let [layered, plain] =
                [layers.concat(), encode(&picture, &settings).unwrap()].map(|obus| {
                    planes(&decode(&obus, InloopFilterType::all()).unwrap(), &picture.format)
                });
            assert!(layered == plain, "seed {seed}");
        });
    });
}

#[test]
fn the_first_layer_is_a_small_likeness() {
    let sample = Sample::collage(&mut Random(7), (640, 448), 8, Chroma::Yuv420);
    sample.with_picture(|picture| {
        let settings = Settings::default().with_speed(8);
        let [first, second] = encode_progressive(&picture, &settings).unwrap();
        let plain = encode(&picture, &settings).unwrap();
        assert!((first.len() + second.len()) * 100 <= plain.len() * 108);

        let preview = decode(&first, InloopFilterType::all()).unwrap();
        let mut format = picture.format;
        (format.width, format.height) = (preview.width() as usize, preview.height() as usize);
        assert!(format.width >= 80 && format.width * 448 == format.height * 640);
        let luma = &planes(&preview, &format)[0];
        let cell_means = |plane: &Grid<i16>| {
            let side = plane.width() / 10;
            Grid::from_fn(10, 7, |x, y| {
                let samples = (0..side).flat_map(|row| plane.run(x * side, y * side + row, side));
                samples.map(|&sample| f32::from(sample)).sum::<f32>() / (side * side) as f32
            })
        };
        let [shown, wanted] = [luma, &sample.planes[0]].map(cell_means);
        let [shown, wanted] = [shown.view(0, 0).data, wanted.view(0, 0).data];
        let mean = wanted.iter().sum::<f32>() / 70.0;
        let contrast: f32 = wanted.iter().map(|cell| (cell - mean).powi(2)).sum();
        let error: f32 = shown.iter().zip(wanted).map(|(a, b)| (a - b).powi(2)).sum();
        assert!(error < contrast / 100.0, "{error} of {contrast}");
    });
}

#[test]
fn key_frames_give_the_plain_picture_and_share_a_header() {
    (6000..6040).into_par_iter().for_each(|seed| {
        let (sample, settings) = random_case(seed, small_sides);
        sample.with_picture(|picture| {
            let key = encode_key_frame(&picture, &settings).unwrap();
            let [keyed, plain] = [&key, &encode(&picture, &settings).unwrap()].map(|obus| {
                planes(&decode(obus, InloopFilterType::all()).unwrap(), &picture.format)
            });
            assert!(keyed == plain, "seed {seed}");
            let other = encode_key_frame(&picture, &settings.with_quality(100.0)).unwrap();
            assert!(other.starts_with(&key[..2 + usize::from(key[1])]), "seed {seed}");
        });
    });
}
