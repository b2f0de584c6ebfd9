//! What the settings do to the picture that a decoder shows.

use rayon::prelude::*;
use re_rav1d::dav1d::InloopFilterType;

use super::decoder::{decode, planes};
use super::samples::{Random, Sample};
use crate::grid::Grid;
use crate::{Chroma, Cicp, Content, Settings, encode};

/// The bytes, and the root of the mean squared error in 8-bit units.
fn measure(sample: &Sample, color: Cicp, settings: &Settings) -> (usize, f64) {
    sample.with_picture(|picture| {
        let obus = encode(&picture.with_color(color), settings).unwrap();
        let decoded = planes(&decode(&obus, InloopFilterType::all()).unwrap(), &picture.format);
        let pairs = decoded
            .iter()
            .zip(&sample.planes)
            .flat_map(|(a, b)| a.view(0, 0).data.iter().zip(b.view(0, 0).data));
        let errors: Vec<_> = pairs.map(|(a, b)| f64::from(a - b).powi(2)).collect();
        let error = (errors.iter().sum::<f64>() / errors.len() as f64).sqrt();
        (obus.len(), error / f64::from(picture.format.depth_scale()))
    })
}

#[test]
fn higher_qualities_take_more_bytes_for_less_error() {
    let rgb = Cicp { matrix: 0, ..Cicp::UNSPECIFIED };
    let pq = Cicp { primaries: 9, transfer: 16, matrix: 9, full_range: false };
    let cases = [
        (8, Chroma::Yuv420, Cicp::UNSPECIFIED, Content::Picture),
        (8, Chroma::Yuv444, rgb, Content::Picture),
        (10, Chroma::Yuv444, pq, Content::Picture),
        (12, Chroma::Yuv422, Cicp::UNSPECIFIED, Content::Picture),
        (8, Chroma::Yuv400, Cicp::UNSPECIFIED, Content::Alpha),
    ];
    cases.into_par_iter().for_each(|case @ (bit_depth, subsampling, color, content)| {
        let sample = Sample::collage(&mut Random(7), (200, 150), bit_depth, subsampling);
        let settings = Settings::default().with_content(content);
        let points = [0.0, 20.0, 40.0, 60.0, 80.0, 100.0]
            .map(|quality| measure(&sample, color, &settings.with_quality(quality)));
        assert!(points.is_sorted_by(|a, b| a.0 < b.0 && a.1 > b.1), "{case:?}: {points:?}");
        assert!(points[5].1 < 1.0, "{case:?}: {points:?}");
    });
}

#[test]
fn opaque_and_clear_alpha_stay_exact() {
    for (bit_depth, value) in [(8, 0), (8, 255), (10, 1023), (12, 0), (12, 4095)] {
        let mut sample = Sample::collage(&mut Random(1), (100, 70), bit_depth, Chroma::Yuv400);
        sample.planes[0].entries_mut().fill(value);
        for quality in [10.0, 35.0, 60.0, 85.0] {
            let settings = Settings::default().with_content(Content::Alpha).with_quality(quality);
            assert_eq!(
                measure(&sample, Cicp::UNSPECIFIED, &settings).1,
                0.0,
                "{value} at {quality}"
            );
        }
    }
}

#[test]
fn lossless_planes_share_their_noise_at_every_speed() {
    let mut sample = Sample::collage(&mut Random(1), (64, 64), 8, Chroma::Yuv444);
    let random = &mut Random(2);
    let noise = Grid::from_fn(64, 64, |_, _| 100 + random.below(64) as i16);
    sample.planes = vec![noise; 3];
    let rgb = Cicp { matrix: 0, ..Cicp::UNSPECIFIED };
    for speed in 0..=10 {
        let (bytes, error) =
            measure(&sample, rgb, &Settings::default().with_lossless(true).with_speed(speed));
        // Three planes of six bits of noise, coded apart, cannot take less.
        assert!(error == 0.0 && bytes < 64 * 64 * 3 * 6 / 8, "{bytes} at speed {speed}");
    }
}
