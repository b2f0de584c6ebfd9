//! Tracks and other animations: seeking, timing, alpha, and conversion.

use std::io::Cursor;
use std::time::Duration;

use stillbox::container::FourCc;
use stillbox::{Alpha, Format, Frames, Pick, PixelFormat, Plays, Reader, Selection, Sequence};

use crate::support::{
    self, File, GRAY, Movie, PlainCodec, RGBA, TrackSpec, delta, open, open_with, picture, shown,
    writer,
};

/// One pixel that counts 10, 11, 12, and from a second sync sample 20, 21, 22.
fn counting() -> TrackSpec {
    let run = |start| [picture(1, &[start]), delta(1, &[1]), delta(1, &[1])];
    TrackSpec { samples: [run(10), run(20)].concat(), ..TrackSpec::default() }
}

/// Each frame's pixel, and its duration in milliseconds.
fn played(sequence: Sequence<'_>) -> Vec<(u8, u128)> {
    let frames = sequence.frames().map(Result::unwrap);
    frames.map(|frame| (shown(&frame.image, GRAY)[0], frame.duration.as_millis())).collect()
}

#[test]
fn playing_decodes_each_sample_once_and_seeking_starts_at_a_sync_sample() {
    let codec = PlainCodec::default();
    let reader = open_with(Movie(vec![counting()]).bytes(), codec.clone());
    let sequence = reader.sequence().unwrap();
    assert_eq!((reader.info().unwrap().frames, codec.take_count()), (6, 0));
    assert_eq!(played(sequence), [10, 11, 12, 20, 21, 22].map(|value| (value, 100)));
    assert_eq!(codec.take_count(), 6);

    assert_eq!(shown(&reader.request().frame(5).decode().unwrap(), GRAY), [22]);
    assert_eq!(codec.take_count(), 3);
    assert_eq!(sequence.frames().nth(4).unwrap().unwrap().start, Duration::from_millis(400));
    assert_eq!(
        reader.request().frame(6).decode().unwrap_err().to_string(),
        "there is no frame 6: the last is 5"
    );
}

#[test]
fn frames_count_in_display_order() {
    let track = TrackSpec { offsets: vec![10, 20, 0, 10, 10, 10], ..counting() };
    let reader = open(Movie(vec![track]).bytes());
    let expected = [10, 12, 11, 20, 21, 22];
    assert_eq!(
        [0, 1, 2, 3, 4, 5].map(|n| shown(&reader.request().frame(n).decode().unwrap(), GRAY)[0]),
        expected
    );
    assert_eq!(played(reader.sequence().unwrap()), expected.map(|value| (value, 100)));
}

#[test]
fn edits_blank_hold_and_reverse() {
    let edits = vec![(5, -1, 1), (20, 10, 1), (70, 40, 0), (40, 60, -1)];
    let reader = open(Movie(vec![TrackSpec { edits, ..counting() }]).bytes());
    let sequence = reader.sequence().unwrap();
    let expected =
        [(0, 50), (11, 100), (12, 100), (21, 700), (22, 100), (21, 100), (20, 100), (12, 100)];
    assert_eq!((played(sequence), sequence.plays()), (expected.to_vec(), Plays::Once));

    let own = sequence.frames().with_frame_duration(Duration::from_millis(40));
    let own = own.with_plays(Plays::Times(3));
    assert_eq!(own.plays(), Plays::Times(3));
    assert_eq!(screens(own, GRAY), [10, 11, 12, 20, 21, 22].map(|value| (vec![value], 40)));
}

#[test]
fn alpha_and_thumbnail_tracks_serve_the_main_one() {
    let flat = |values: [u8; 2], reference| TrackSpec {
        samples: values.map(|v| picture(2, &[v, v + 1])).to_vec(),
        reference,
        ..TrackSpec::default()
    };
    let main = TrackSpec { turned_clockwise: true, ..flat([1, 3], None) };
    let reader =
        open(Movie(vec![main, flat([50, 60], Some(b"auxl")), flat([7, 8], Some(b"thmb"))]).bytes());
    assert_eq!(reader.sequences().count(), 1);
    let info = reader.info().unwrap();
    assert_eq!((info.displayed_size(), info.format.alpha), ((1, 2), Alpha::Straight));
    let with_alpha = PixelFormat { alpha: Alpha::Straight, ..GRAY };
    assert_eq!(shown(&reader.request().frame(1).decode().unwrap(), with_alpha), [3, 60, 4, 61]);
    let thumbnail = reader.sequence().unwrap().thumbnails().next().unwrap();
    assert_eq!(played(thumbnail), [(7, 100), (8, 100)]);
}

#[test]
fn a_broken_sample_is_named_and_later_sync_samples_still_decode() {
    let mut track = counting();
    track.samples[1].pop();
    track.samples[1][2] = 0;
    let reader = open(Movie(vec![track]).bytes());
    let error = reader.request().frame(1).decode().unwrap_err().to_string();
    assert!(error.starts_with("track 1, sample 1: "), "{error}");
    assert_eq!(shown(&reader.request().frame(4).decode().unwrap(), GRAY), [21]);
}

/// A still image of 99, followed by `track`.
fn with_still(major_brand: &[u8; 4], track: TrackSpec) -> Reader<'static> {
    let mut file = File::new();
    file.0.file_type.major_brand = FourCc(*major_brand);
    file.image(1, &[99]);
    open(Movie(vec![track]).after(file.bytes()))
}

#[test]
fn only_an_animated_avif_has_its_first_frame_before_its_still_image() {
    for (brand, value) in [(b"avis", 10), (b"msf1", 99)] {
        let reader = with_still(brand, counting());
        assert_eq!(shown(&reader.decode().unwrap(), GRAY), [value]);
        assert_eq!(shown(&reader.primary().unwrap().decode().unwrap(), GRAY), [99]);
    }
}

#[test]
fn a_track_that_cannot_start_gives_way_to_the_still_image() {
    let track = TrackSpec { samples: vec![delta(1, &[1]); 2], ..TrackSpec::default() };
    let (file, warnings) = support::convert(&with_still(b"avis", track), &writer(Format::PNG));
    assert_eq!(shown(&support::decode(&file), GRAY), [99]);
    assert_eq!(warnings, ["track 1, sample 0: no picture to add to; the sequence is left out"]);
}

fn convert(format: Format, pick: Pick) -> (Vec<u8>, Vec<String>) {
    let edits = vec![(20, 0, 1), (35, 40, 0)];
    let reader = open(Movie(vec![TrackSpec { edits, ..counting() }]).bytes());
    let (mut selection, mut file) = (Selection::default(), Vec::new());
    (selection.pick, selection.plays) = (pick, Some(Plays::Times(3)));
    let report = writer(format).convert(&reader, &selection, &mut file).unwrap();
    (file, report.warnings)
}

#[test]
fn a_sequence_becomes_an_apng_with_its_timing() {
    let (file, warnings) = convert(Format::PNG, Pick::Main);
    let mut png = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let control = png.info().animation_control.unwrap();
    assert_eq!((control.num_frames, control.num_plays, warnings.len()), (3, 3, 0));
    for expected in [(10, 1, 10), (11, 1, 10), (21, 7, 20)] {
        let mut pixel = [0];
        png.next_frame(&mut pixel).unwrap();
        let frame = png.info().frame_control.unwrap();
        assert_eq!((pixel[0], frame.delay_num, frame.delay_den), expected);
    }
}

#[test]
fn a_sequence_becomes_a_gif_with_its_timing() {
    let (file, _) = convert(Format::GIF, Pick::Main);
    // GIF89a, 23: a graphic control extension has its delay after a byte of flags.
    let delays: Vec<_> =
        file.windows(6).filter(|w| w[..3] == [0x21, 0xf9, 4]).map(|w| w[4]).collect();
    assert_eq!(delays, [10, 10, 35]);
    assert!(file.windows(15).any(|bytes| bytes == b"NETSCAPE2.0\x03\x01\x02\0"));
    let reader = Reader::parse(file).unwrap();
    assert_eq!(
        [0, 1, 2].map(|n| shown(&reader.request().frame(n).decode().unwrap(), GRAY)[0]),
        [10, 11, 21]
    );
}

#[test]
fn a_still_format_gets_one_frame_and_a_warning_unless_one_was_picked() {
    for (pick, value, warned) in [(Pick::Main, 10, 1), (Pick::Frame(4), 21, 0)] {
        let (file, warnings) = convert(Format::PGM, pick);
        assert_eq!((file.last(), warnings.len()), (Some(&value), warned));
    }
}

/// Each frame's pixels, and its duration in milliseconds.
fn screens(frames: Frames<'_>, format: PixelFormat) -> Vec<(Vec<u8>, u128)> {
    let frames = frames.map(Result::unwrap);
    frames.map(|frame| (shown(&frame.image, format), frame.duration.as_millis())).collect()
}

/// A GIF of two pixels, in the greys 0, 10, 20 and 30, of which 0 is transparent where it occurs. A
/// frame is its first column, its one or two indices, its disposal and its delay (GIF89a, 20 and 23).
fn gif(repeats: Option<u8>, frames: &[(u8, &[u8], u8, u8)]) -> Reader<'static> {
    let mut file = b"GIF89a\x02\0\x01\0\x81\0\0".to_vec();
    file.extend([0, 10, 20, 30].map(|grey| [grey; 3]).concat());
    file.extend(
        repeats.iter().flat_map(|&n| [b"!\xff\x0bNETSCAPE2.0\x03\x01", &[n, 0, 0][..]].concat()),
    );
    for &(x, indices, disposal, delay) in frames {
        file.extend([
            b'!',
            0xf9,
            4,
            disposal << 2 | u8::from(indices.contains(&0)),
            delay,
            0,
            0,
            0,
        ]);
        file.extend([b',', x, 0, 0, 0, indices.len() as u8, 0, 1, 0, 0]);
        // With 7 bits to an index, each code is a byte: clear, the indices, and the end.
        file.extend([&[7, indices.len() as u8 + 2, 128], indices, &[129, 0]].concat());
    }
    file.push(b';');
    Reader::parse(file).unwrap()
}

#[test]
fn a_gif_plays_as_in_a_browser() {
    let frames = [(0, &[1, 1][..], 1, 0), (0, &[0, 2], 3, 1), (0, &[3], 2, 2), (1, &[2], 1, 70)];
    let reader = gif(Some(2), &frames);
    let frames = reader.frames().unwrap().unwrap();
    assert_eq!((frames.len(), frames.plays()), (4, Plays::Times(3)));
    let expected = [
        (vec![10, 255, 10, 255], 100),
        (vec![10, 255, 20, 255], 100),
        (vec![30, 255, 10, 255], 20),
        (vec![0, 0, 20, 255], 700),
    ];
    let with_alpha = PixelFormat { alpha: Alpha::Straight, ..GRAY };
    assert_eq!(screens(frames.restarted(), with_alpha), expected);
    assert_eq!(shown(&reader.request().frame(2).decode().unwrap(), with_alpha), expected[2].0);

    let mut own = frames.with_frame_duration(Duration::from_millis(5)).with_plays(Plays::Once);
    assert_eq!(own.nth(2).unwrap().unwrap().start, Duration::from_millis(10));
    assert_eq!((own.len(), own.restarted().len(), own.plays()), (1, 4, Plays::Once));
}

#[test]
fn a_gif_has_alpha_only_if_the_screen_can_be_seen_through() {
    for (disposal, repeats, expected) in
        [(1, None, (Alpha::None, Plays::Once)), (2, Some(0), (Alpha::Straight, Plays::Forever))]
    {
        let info = gif(repeats, &[(0, &[1, 1], disposal, 5), (0, &[0, 2], 1, 5)]).info().unwrap();
        assert_eq!((info.format.alpha, info.plays.unwrap()), expected);
    }
    assert!(gif(Some(0), &[(0, &[1, 1], 1, 5)]).frames().unwrap().is_none());
}

#[test]
fn an_apng_hides_its_default_image_and_clears_to_transparent() {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 2, 1);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_animated(2, 2).unwrap();
    encoder.set_sep_def_img(true).unwrap();
    let mut png = encoder.write_header().unwrap();
    png.write_image_data(&[99; 6]).unwrap();
    png.set_frame_delay(1, 8).unwrap();
    png.set_dispose_op(png::DisposeOp::Background).unwrap();
    png.write_image_data(&[1, 2, 3, 4, 5, 6]).unwrap();
    // A denominator of 0 stands for 100.
    png.set_frame_delay(3, 0).unwrap();
    png.set_frame_dimension(1, 1).unwrap();
    png.set_frame_position(1, 0).unwrap();
    png.write_image_data(&[7, 8, 9]).unwrap();
    png.finish().unwrap();

    let reader = Reader::parse(&file).unwrap();
    let frames = reader.frames().unwrap().unwrap();
    assert_eq!(frames.plays(), Plays::Times(2));
    let expected = [(vec![1, 2, 3, 255, 4, 5, 6, 255], 125), (vec![0, 0, 0, 0, 7, 8, 9, 255], 30)];
    assert_eq!(screens(frames, RGBA), expected);

    let cut = Reader::parse(&file[..file.len() - 24]).unwrap();
    let last = cut.frames().unwrap().unwrap().last().unwrap();
    assert_eq!(last.unwrap_err().to_string(), "frame 1: the file is cut short");
}

fn riff(kind: &[u8], data: &[u8]) -> Vec<u8> {
    [kind, &(data.len() as u32).to_le_bytes(), data, &[0][..data.len() % 2]].concat()
}

/// One row of `width` pixels that plays twice. A frame is its place, its grey pixels with their
/// alpha, its milliseconds and its flags.
fn webp(width: u8, frames: &[(u8, &[[u8; 2]], u8, u8)]) -> Vec<u8> {
    let mut body = b"WEBP".to_vec();
    body.extend(riff(b"VP8X", &[2, 0, 0, 0, width - 1, 0, 0, 0, 0, 0]));
    body.extend(riff(b"ANIM", &[9, 9, 9, 255, 2, 0]));
    for &(x, pixels, millis, flags) in frames {
        let (samples, color) = match pixels.iter().all(|pixel| pixel[1] == 255) {
            true => (pixels.iter().map(|pixel| pixel[0]).collect(), image::ColorType::L8),
            false => (pixels.concat(), image::ColorType::La8),
        };
        let mut still = Vec::new();
        let encoder = image::codecs::webp::WebPEncoder::new_lossless(&mut still);
        encoder.encode(&samples, pixels.len() as u32, 1, color.into()).unwrap();
        let last = pixels.len() as u8 - 1;
        let head = [x / 2, 0, 0, 0, 0, 0, last, 0, 0, 0, 0, 0, millis, 0, 0, flags];
        body.extend(riff(b"ANMF", &[&head, &still[12..]].concat()));
    }
    riff(b"RIFF", &body)
}

#[test]
fn an_animated_webp_counts_plays() {
    let reader =
        Reader::parse(webp(1, &[(0, &[[5, 255]], 40, 2), (0, &[[6, 255]], 0, 2)])).unwrap();
    let frames = reader.frames().unwrap().unwrap();
    assert_eq!(
        (frames.plays(), reader.info().unwrap().format.alpha),
        (Plays::Times(2), Alpha::None)
    );
    assert_eq!(screens(frames, GRAY), [(vec![5], 40), (vec![6], 100)]);
}

#[test]
fn a_webp_frame_is_disposed_of_within_its_rectangle_alone() {
    let (dispose, replace) = (1, 2);
    let frames = [
        (0, &[[10, 255]; 4][..], 1, replace),
        (2, &[[20, 255]], 1, dispose),
        (0, &[[0, 0], [30, 255], [0, 0], [0, 0]], 1, 0),
        (0, &[[40, 128]], 1, replace),
    ];
    let reader = Reader::parse(webp(4, &frames)).unwrap();
    let expected = [
        [10, 255, 10, 255, 10, 255, 10, 255],
        [10, 255, 10, 255, 20, 255, 10, 255],
        [10, 255, 30, 255, 0, 0, 10, 255],
        [40, 128, 30, 255, 0, 0, 10, 255],
    ];
    let with_alpha = PixelFormat { alpha: Alpha::Straight, ..GRAY };
    let shown = screens(reader.frames().unwrap().unwrap(), with_alpha);
    assert_eq!(shown, expected.map(|screen| (screen.to_vec(), 1)));

    let outside = Reader::parse(webp(2, &frames[1..2])).unwrap_err();
    assert!(outside.to_string().contains("frame 0 lies outside the canvas"), "{outside}");
}

#[test]
fn y4m_has_its_rate_and_leaves_out_a_frame_that_is_cut() {
    let file = b"YUV4MPEG2 W2 H1 F8:1 Cmono XCOLORRANGE=FULL\nFRAME\nabFRAME Ip\ncdFRAME\ne";
    let reader = Reader::parse(file).unwrap();
    let expected = [(b"ab".to_vec(), 125), (b"cd".to_vec(), 125)];
    assert_eq!(screens(reader.frames().unwrap().unwrap(), GRAY), expected);
    assert_eq!(reader.info().unwrap().warnings, ["after frame 1: the file is cut short"]);
}

#[test]
fn a_track_has_the_same_frames_as_any_animation() {
    let reader =
        open(Movie(vec![TrackSpec { edits: vec![(5, -1, 1), (20, 10, 1)], ..counting() }]).bytes());
    let frames = reader.frames().unwrap().unwrap();
    let format = reader.info().unwrap().format;
    assert!(frames.restarted().all(|frame| frame.unwrap().image.format() == format));
    assert_eq!(screens(frames, GRAY), [(vec![0], 50), (vec![11], 100), (vec![12], 100)]);
}
