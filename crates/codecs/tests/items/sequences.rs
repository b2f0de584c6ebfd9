//! The sequence encoders, against the decoders.

use std::num::NonZeroU32;
use std::time::Duration;

use stillbox_codecs::{
    CodedSample, EncodeOptions, ErrorKind, Pass, Result, Role, SequenceEnd, SequenceOptions,
    SourceFrame,
};
use stillbox_raster::{Chroma, Image, Rect};

use crate::coding::{data, encoder, psnr, scene};
use crate::{decode, play};

const ENCODERS: [&str; 3] = ["rav1e", "stillbox", "hpvca"];

/// Frames that stay for 20, 40 and 120 ms in turn.
fn clip(size: (u32, u32), chroma: Chroma, depth: u8, count: u32) -> Vec<SourceFrame> {
    let frame = |index| {
        let duration = Duration::from_millis([20, 40, 120][index as usize % 3]);
        SourceFrame::new(scene(size, chroma, depth, index), duration)
    };
    (0..count).map(frame).collect()
}

/// The end, with all samples in it.
fn encode(name: &str, frames: &[SourceFrame], sequence: &SequenceOptions) -> Result<SequenceEnd> {
    let role = if frames[0].image.format().model.is_gray() { Role::Alpha } else { Role::Picture };
    let mut track = encoder(name).start_sequence(role, &EncodeOptions::default(), sequence)?;
    let mut samples = Vec::new();
    for frame in frames {
        samples.extend(track.push(frame.clone())?);
    }
    let mut end = track.finish()?;
    end.samples.splice(..0, samples);
    Ok(end)
}

fn bytes(samples: &[CodedSample]) -> usize {
    samples.iter().map(|sample| sample.data.len()).sum()
}

#[track_caller]
fn assert_plays(end: &SequenceEnd, frames: &[SourceFrame], from: usize, least_psnr: f64) {
    let samples: Vec<_> = end.samples[from..].iter().map(|sample| sample.data.clone()).collect();
    let pictures = play(&end.item, &samples).unwrap();
    assert_eq!(pictures.len(), frames.len() - from);
    for ((_, picture), (frame, sample)) in
        pictures.iter().zip(frames.iter().zip(&end.samples).skip(from))
    {
        assert_eq!(sample.duration, frame.duration);
        let psnr = psnr(picture, &frame.image);
        assert!(psnr > least_psnr, "{psnr} dB at {:?} {}", picture.size(), picture.format());
    }
}

#[test]
fn frames_of_any_size_and_format_come_back_in_order() {
    use Chroma::{Yuv400, Yuv420, Yuv422, Yuv444};
    for name in ENCODERS {
        for (size, chroma, depth) in [
            ((1, 1), Yuv420, 8),
            ((40, 15), Yuv444, 8),
            ((16, 16), Yuv420, 8),
            ((17, 33), Yuv420, 10),
            ((67, 45), Yuv400, 8),
            ((35, 70), Yuv422, 12),
            ((130, 66), Yuv444, 10),
        ] {
            let format = scene(size, chroma, depth, 0).format();
            let (across, down) = encoder(name).capabilities().size_multiples(format);
            let size = (size.0.next_multiple_of(across), size.1.next_multiple_of(down));
            let frames = clip(size, chroma, depth, 6);
            let end = encode(name, &frames, &SequenceOptions::default()).unwrap();
            assert_plays(&end, &frames, 0, 30.0);
            assert_eq!(decode(&end.item, &data(&end.item)).unwrap().size(), size);
        }
    }
}

#[test]
fn the_last_columns_of_an_odd_width_keep_up_with_a_long_pan() {
    for chroma in [Chroma::Yuv420, Chroma::Yuv444] {
        let frames = clip((67, 45), chroma, 8, 40);
        let end = encode("rav1e", &frames, &SequenceOptions::default()).unwrap();
        let samples: Vec<_> = end.samples.iter().map(|sample| sample.data.clone()).collect();
        let edge = |image: &Image| image.crop(Rect { x: 64, y: 0, width: 3, height: 45 }).unwrap();
        for ((_, picture), frame) in play(&end.item, &samples).unwrap().iter().zip(&frames) {
            let psnr = psnr(&edge(picture), &edge(&frame.image));
            assert!(psnr > 28.0, "{psnr} dB");
        }
    }
}

#[test]
fn keyframes_fall_where_they_are_asked_for_and_playing_can_start_there() {
    let mut sequence = SequenceOptions::default();
    sequence.keyframe_interval = NonZeroU32::new(5);
    for chroma in [Chroma::Yuv420, Chroma::Yuv400] {
        let mut frames = clip((64, 48), chroma, 8, 15);
        frames[7].keyframe = true;
        frames[8].keyframe = true;
        let end = encode("rav1e", &frames, &sequence).unwrap();
        let keys: Vec<_> = (0..15).filter(|&index| end.samples[index].sync).collect();
        assert_eq!(keys, [0, 5, 7, 8, 13]);
        let header = &end.samples[0].data[..2 + usize::from(end.samples[0].data[1])];
        for key in keys {
            assert!(end.samples[key].data.starts_with(header));
            assert_plays(&end, &frames, key, 28.0);
        }
    }
}

#[test]
fn prediction_halves_a_pan() {
    let frames = clip((96, 64), Chroma::Yuv420, 8, 12);
    let mut all_keys = SequenceOptions::default();
    all_keys.keyframe_interval = NonZeroU32::new(1);
    let [inter, intra] = [SequenceOptions::default(), all_keys]
        .map(|sequence| bytes(&encode("rav1e", &frames, &sequence).unwrap().samples));
    assert!(2 * inter < intra, "{inter} and {intra}");
}

#[test]
fn two_passes_meet_the_bitrate_with_frames_of_unequal_duration() {
    let frames = clip((96, 64), Chroma::Yuv420, 8, 30);
    let mut misses = Vec::new();
    for (name, bitrate, interval) in
        [("rav1e", 40_000, 8), ("stillbox", 90_000, 0), ("hpvca", 90_000, 0)]
    {
        let mut sequence = SequenceOptions::default();
        sequence.bitrate = NonZeroU32::new(bitrate);
        sequence.keyframe_interval = NonZeroU32::new(interval);
        sequence.pass = Pass::First;
        sequence.pass = Pass::Second(encode(name, &frames, &sequence).unwrap().statistics);
        let end = encode(name, &frames, &sequence).unwrap();
        assert_plays(&end, &frames, 0, 24.0);
        misses.push(8.0 * bytes(&end.samples) as f64 / 1.8 / f64::from(bitrate) - 1.0);

        for other in [&frames[..29], &clip((96, 64), Chroma::Yuv420, 8, 31)] {
            let error = encode(name, other, &sequence).unwrap_err().to_string();
            assert_eq!(error, "the second pass has other frames or keyframes than the first");
        }
    }
    assert!(misses.iter().all(|miss| miss.abs() < 0.05), "{misses:?}");
}

#[test]
fn misuse_is_named() {
    let mut frames = clip((32, 32), Chroma::Yuv420, 8, 2);
    let mut sequence = SequenceOptions::default();
    let message = |frames: &[SourceFrame], sequence: &SequenceOptions| {
        let error = encode("rav1e", frames, sequence).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidOptions);
        error.to_string()
    };
    frames[1].image = scene((32, 16), Chroma::Yuv420, 8, 0);
    assert_eq!(
        message(&frames, &sequence),
        "a frame is 32x16 8-bit YCbCr 4:2:0, but the first was 32x32 8-bit YCbCr 4:2:0"
    );
    let empty =
        encoder("rav1e").start_sequence(Role::Picture, &EncodeOptions::default(), &sequence);
    let error = empty.unwrap().finish().unwrap_err();
    assert_eq!(error.to_string(), "a sequence needs at least one frame");
    sequence.pass = Pass::Second(Default::default());
    assert_eq!(message(&frames, &sequence), "two passes need a bitrate");
    sequence.bitrate = NonZeroU32::new(1000);
    assert_eq!(message(&frames, &sequence), "the statistics are not those of a first pass");
}
