//! Writing animations.

use std::num::NonZeroU32;
use std::time::Duration;

use stillbox::container::Container;
use stillbox::ops::{Fit, Operation, Resize};
use stillbox::{
    Error, Format, Goal, Image, Pack, Plays, Reader, Rect, Selection, Writer, WriterBuilder,
};
use stillbox_tests::sample;

use crate::support::{GRAY, RGBA, convert, psnr, shown, writer, xmp};

/// A window that moves over the sample picture. Each frame stays 10 ms longer than the one before.
fn pan(size: (u32, u32), count: u32) -> Vec<(Image, Duration)> {
    let scene = sample::picture(size.0 + 2 * count, size.1);
    let frame = |n: u32| {
        let window = Rect { x: 2 * n, y: 0, width: size.0, height: size.1 };
        (scene.crop(window).unwrap(), Duration::from_millis(u64::from(30 + 10 * (n % 4))))
    };
    (0..count).map(frame).collect()
}

fn write(builder: WriterBuilder, frames: &[(Image, Duration)], plays: Plays) -> Vec<u8> {
    let mut file = Vec::new();
    builder
        .speed(9)
        .build()
        .unwrap()
        .write_animation(frames.iter().cloned().map(Ok), plays, &mut file)
        .unwrap();
    file
}

fn read(file: &[u8]) -> (Vec<(Image, Duration)>, Plays) {
    let reader = Reader::parse(file).unwrap();
    let frames = reader.frames().unwrap().unwrap();
    let plays = frames.plays();
    (frames.map(|frame| frame.map(|f| (f.image, f.duration)).unwrap()).collect(), plays)
}

#[track_caller]
fn assert_plays(file: &[u8], frames: &[(Image, Duration)], plays: Plays, decibels: f64) {
    let back = read(file);
    assert_eq!((back.0.len(), back.1), (frames.len(), plays));
    for (back, frame) in back.0.iter().zip(frames) {
        assert_eq!((back.0.displayed_size(), back.1), (frame.0.displayed_size(), frame.1));
        let psnr = psnr(&shown(&back.0, RGBA), &shown(&frame.0, RGBA));
        assert!(psnr >= decibels, "{psnr} dB");
    }
}

fn keyframes(file: &[u8]) -> Vec<u32> {
    let container = Container::parse(&file).unwrap();
    let track = &container.tracks()[0];
    (0..track.sample_count).filter(|&n| track.sample(n).unwrap().is_sync).collect()
}

#[test]
fn frames_durations_and_plays_come_back_at_any_size() {
    for format in [Format::AVIF, Format::HEIC] {
        for (size, plays) in
            [((64, 48), Plays::Forever), ((35, 21), Plays::Times(3)), ((5, 3), Plays::Once)]
        {
            let frames = pan(size, 5);
            let builder =
                Writer::builder().format(format).quality(90).chroma(stillbox::Chroma::Yuv444);
            assert_plays(&write(builder, &frames, plays), &frames, plays, 32.0);
        }
        let odd = write(
            Writer::builder().format(format).compatible(true),
            &pan((35, 21), 2),
            Plays::Once,
        );
        assert_eq!(read(&odd).0[1].0.displayed_size(), (35, 21));
    }
    let frames = pan((35, 21), 3);
    assert_plays(
        &write(Writer::builder().lossless(true), &frames, Plays::Once),
        &frames,
        Plays::Once,
        f64::INFINITY,
    );
}

#[test]
fn predicted_frames_are_smaller_than_keyframes_and_those_come_where_they_are_asked_for() {
    let frames = pan((96, 64), 12);
    let every = |n| Writer::builder().keyframe_interval(NonZeroU32::new(n).unwrap());
    let [plain, all] = [Writer::builder(), every(1)].map(|b| write(b, &frames, Plays::Once));
    assert_eq!((keyframes(&plain), keyframes(&all).len()), (vec![0], 12));
    assert!(plain.len() < all.len());
    assert_eq!(keyframes(&write(every(5), &frames, Plays::Once)), [0, 5, 10]);
    assert_eq!(
        keyframes(&write(Writer::builder().keyframes([7, 3]), &frames, Plays::Once)),
        [0, 3, 7]
    );
}

#[test]
fn alpha_gets_a_track_even_if_it_comes_late_and_none_if_it_never_does() {
    let mut frames: Vec<_> =
        pan((32, 32), 4).into_iter().map(|(i, d)| (i.convert(RGBA).unwrap(), d)).collect();
    let tracks = |file: &[u8]| Container::parse(&file).unwrap().tracks().len();
    assert_eq!(tracks(&write(Writer::builder(), &frames, Plays::Once)), 1);
    frames[2].0 = Image::from_samples(32, 32, RGBA, [200u8, 100, 50, 128].repeat(1024)).unwrap();
    for format in [Format::AVIF, Format::HEIC] {
        let file = write(Writer::builder().format(format).quality(90), &frames, Plays::Once);
        assert_eq!(tracks(&file), 2);
        assert_plays(&file, &frames, Plays::Once, 30.0);
    }
}

#[test]
fn an_animation_stays_one_through_every_format_and_a_resize() {
    let mut frames = pan((64, 48), 4);
    frames[0].0.metadata.xmp = Some(xmp("urn:test", "g:a='1'"));
    let half = Operation::Resize(Resize::new(32, None, Fit::ScaleDown));
    let small: Vec<_> =
        frames.iter().map(|(image, time)| (image.apply(&half).unwrap(), *time)).collect();
    for from in [Format::GIF, Format::PNG, Format::HEIC, Format::AVIF] {
        let source = write(Writer::builder().format(from).quality(95), &frames, Plays::Times(2));
        let writer =
            Writer::builder().quality(95).speed(9).operation(half.clone()).build().unwrap();
        let file = convert(&Reader::parse(&source).unwrap(), &writer).0;
        assert_plays(&file, &small, Plays::Times(2), 30.0);
        let has_xmp = Reader::parse(&file).unwrap().info().unwrap().metadata.xmp.is_some();
        assert!(has_xmp, "{from}");
    }
}

#[test]
fn two_passes_meet_the_bitrate_and_a_search_meets_the_size() {
    let frames = pan((128, 96), 48);
    let seconds: f64 = frames.iter().map(|frame| frame.1.as_secs_f64()).sum();
    for rate in [20_000, 35_000, 60_000, 120_000] {
        let builder = Writer::builder().bitrate(NonZeroU32::new(rate).unwrap()).two_pass(true);
        let file = write(builder, &frames, Plays::Once);
        let container = Container::parse(&file).unwrap();
        let track = &container.tracks()[0];
        let bytes: usize = (0..48).map(|n| track.sample(n).unwrap().range.count()).sum();
        let reached = bytes as f64 * 8.0 / seconds;
        assert!((reached / f64::from(rate) - 1.0).abs() < 0.05, "{reached} for {rate}");
    }
    let too_few = Writer::builder().speed(10).bitrate(NonZeroU32::MIN).two_pass(true).build();
    let six = frames[..6].iter().cloned().map(Ok);
    let report = too_few.unwrap().write_animation(six, Plays::Once, &mut Vec::new()).unwrap();
    assert!(report.warnings[0].starts_with("the nearest bitrate"), "{report:?}");

    let size = write(Writer::builder().goal(Goal::Size(4000)), &frames[..6], Plays::Once).len();
    assert!((3800..=4000).contains(&size), "{size}");
}

#[test]
fn stills_of_any_kind_are_packed_into_a_sequence() {
    let png = |image: &Image| writer(Format::PNG).encode(image).unwrap();
    let gray = Image::from_samples(4, 2, GRAY, vec![7u8; 8]).unwrap();
    let narrow = Image::from_samples(2, 2, RGBA, [9u8, 8, 7, 255].repeat(4)).unwrap();
    let veil = Image::from_samples(4, 2, RGBA, [1u8, 2, 3, 4].repeat(8)).unwrap();
    let files = [png(&gray), png(&narrow), png(&veil), b"no image".to_vec()];
    let pack = |inputs: &[usize], out: &mut Vec<u8>| {
        let open = |&index: &usize| Reader::parse(&files[index]);
        writer(Format::PNG).pack(Pack::Sequence, inputs, open, &Selection::default(), out)
    };
    let mut file = Vec::new();
    let report = pack(&[0, 1, 2], &mut file).unwrap();
    assert_eq!(report.warnings, ["frames of another size are fitted into the first one's 4x2"]);
    let padded = [[255; 4], [9, 8, 7, 255], [9, 8, 7, 255], [255u8; 4]].concat().repeat(2);
    let padded = Image::from_samples(4, 2, RGBA, padded).unwrap();
    let frames = [gray, padded, veil].map(|image| (image, Duration::from_millis(100)));
    assert_plays(&file, &frames, Plays::Forever, f64::INFINITY);
    let error: Error = pack(&[0, 3], &mut Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "3: this is not an image of any known format");
}
