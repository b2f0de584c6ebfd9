//! A file that asks for too much is refused by the limit's name, and passes when that is raised.

use std::time::Duration;

use stillbox::container::FourCc;
use stillbox::container::property::{Ispe, Pixi};
use stillbox::{ErrorKind, Format, Limit, Limits, Plays, Reader, Registry, Selection, Writer};
use stillbox_tests::sample;

use crate::support::{File, PLAIN, PlainCodec, convert, writer};

/// The limit at which converting all of `file` fails.
fn refusal(file: &[u8], change: impl FnOnce(&mut Limits)) -> Option<Limit> {
    let (mut limits, mut registry) = (Limits::default(), Registry::builtin());
    change(&mut limits);
    registry.add_item_decoder(PlainCodec::default());
    let reader = Reader::builder().registry(registry).limits(limits).parse(file).unwrap();
    let format = if reader.format() == Format::TIFF { Format::TIFF } else { Format::PNG };
    let error = writer(format).convert(&reader, &Selection::default(), &mut Vec::new()).err()?;
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    Some(error.limit().unwrap())
}

#[test]
fn pixels_and_memory_hold_in_every_format() {
    use Format as F;
    let image = sample::picture(64, 64);
    for format in [
        F::AVIF,
        F::HEIC,
        F::HEIF,
        F::BMP,
        F::FITS,
        F::GIF,
        F::JPEG,
        F::PNG,
        F::PNM,
        F::TGA,
        F::TIFF,
        F::WEBP,
        F::Y4M,
    ] {
        let file = writer(format).encode(&image).unwrap();
        assert_eq!(refusal(&file, |limits| limits.pixels = 64 * 64), None, "{format}");
        assert_eq!(
            refusal(&file, |limits| limits.pixels = 64 * 64 - 1),
            Some(Limit::Pixels),
            "{format}"
        );
        assert_eq!(
            refusal(&file, |limits| limits.memory = 64 * 64),
            Some(Limit::Memory),
            "{format}"
        );
    }
}

#[test]
fn memory_counts_subsampled_chroma_once_in_four() {
    let file = writer(Format::JPEG).encode(&sample::picture(64, 64)).unwrap();
    assert_eq!(refusal(&file, |limits| limits.memory = 64 * 96), None);
    assert_eq!(refusal(&file, |limits| limits.memory = 64 * 96 - 1), Some(Limit::Memory));
}

#[test]
fn frames_and_pages_are_counted_before_the_first_is_decoded() {
    let image = sample::picture(32, 16);
    let files =
        [Format::AVIF, Format::HEIC, Format::GIF, Format::PNG, Format::TIFF].map(|format| {
            let (three, mut file) = ([0; 3].map(|_| Ok(image.clone())), Vec::new());
            let frames =
                three.clone().map(|frame| frame.map(|frame| (frame, Duration::from_secs(1))));
            match format {
                Format::TIFF => writer(format).write_pages(three, &mut file),
                _ => writer(format).write_animation(frames, Plays::Once, &mut file),
            }
            .unwrap();
            file
        });
    for file in files {
        assert_eq!(refusal(&file, |limits| (limits.frames, limits.total_pixels) = (3, 1536)), None);
        assert_eq!(refusal(&file, |limits| limits.frames = 2), Some(Limit::Frames));
        assert_eq!(refusal(&file, |limits| limits.total_pixels = 1535), Some(Limit::TotalPixels));
    }
}

#[test]
fn a_small_file_cannot_ask_for_a_huge_picture_or_endless_work() {
    for (width, height) in [(100_000, 100_000), (1 << 24, 1), (2, 1 << 24)] {
        let mut huge = File::new();
        let id = huge.add(PLAIN, Vec::new());
        huge.set(id, &Ispe { width, height });
        assert_eq!(refusal(&huge.bytes(), |_| ()), Some(Limit::Pixels));
    }

    // Each level doubles the decodes.
    let chain = |levels, width: usize| {
        let mut file = File::new();
        let mut top = file.image(1, &[0]);
        for _ in 0..levels {
            top = file.derived(FourCc::SATO, vec![0, 1, 1], &vec![top; width]);
            file.set(top, &Pixi { bits_per_channel: vec![8] });
        }
        file.bytes()
    };
    assert_eq!(refusal(&chain(30, 2), |_| ()), Some(Limit::Repeats));
    assert_eq!(refusal(&chain(40, 1), |_| ()), Some(Limit::Nesting));
    assert_eq!(refusal(&chain(40, 1), |limits| limits.nesting = 41), None);
}

#[test]
fn a_bitstream_cannot_hide_behind_a_small_ispe() {
    for format in [Format::AVIF, Format::HEIC] {
        let mut file = writer(format).encode(&sample::picture(256, 256)).unwrap();
        let ispe = file.windows(4).position(|kind| kind == b"ispe").unwrap();
        file[ispe + 8..][..8].copy_from_slice(&[0, 0, 0, 8, 0, 0, 0, 8]);
        assert_eq!(
            refusal(&file, |limits| limits.pixels = 40_000),
            Some(Limit::Pixels),
            "{format}"
        );
    }
}

#[test]
fn metadata_that_inflates_without_end_is_left_out_with_a_warning() {
    let (mut info, mut file) = (png::Info::with_size(1, 1), Vec::new());
    let mut text = png::text_metadata::ITXtChunk::new("XML:com.adobe.xmp", " ".repeat(17 << 20));
    text.compressed = true;
    (info.icc_profile, info.utf8_text) = (Some(vec![0; 17 << 20].into()), vec![text]);
    let encoder = png::Encoder::with_info(&mut file, info).unwrap();
    encoder.write_header().unwrap().write_image_data(&[7]).unwrap();
    let (out, warnings) =
        convert(&Reader::parse(&file).unwrap(), &Writer::builder().build().unwrap());
    assert!(out.len() < 1000 && warnings.len() == 2, "{warnings:?}");
}
