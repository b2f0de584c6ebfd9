//! The other formats, written and read back, and read from bytes spelled out by their standards.

use stillbox::{Alpha, Chroma, Format, Image, Model, PixelFormat, Reader, Writer};
use stillbox_tests::sample;

use crate::support::{GRAY, RGB, RGBA, psnr, shown, writer};

fn translucent(depth: u8) -> Image {
    let mask = sample::picture(21, 13).convert(GRAY).unwrap();
    let image = sample::picture(21, 13).convert(PixelFormat { depth, ..RGB }).unwrap();
    image.with_alpha(&mask, Alpha::Straight).unwrap()
}

#[test]
fn lossless_formats_give_back_every_sample() {
    use Format as F;
    let gray = |depth| sample::picture(21, 13).convert(PixelFormat { depth, ..GRAY }).unwrap();
    let video = |chroma, depth| {
        sample::picture(21, 13)
            .convert(PixelFormat::new(Model::YCbCr(chroma), Alpha::None, depth))
            .unwrap()
    };
    let cases: [(Image, &[Format]); 8] = [
        (sample::picture(21, 13), &[F::PNG, F::TIFF, F::TGA, F::WEBP, F::BMP, F::PNM, F::PPM]),
        (translucent(8), &[F::PNG, F::TIFF, F::TGA, F::WEBP, F::BMP, F::PAM]),
        (translucent(16), &[F::PNG, F::TIFF, F::PAM]),
        (gray(8), &[F::PNG, F::TIFF, F::TGA, F::WEBP, F::BMP, F::PGM, F::GIF]),
        (gray(16), &[F::PNG, F::TIFF, F::PGM]),
        (video(Chroma::Yuv420, 8), &[F::Y4M]),
        (video(Chroma::Yuv422, 10), &[F::Y4M]),
        (video(Chroma::Yuv400, 12), &[F::Y4M]),
    ];
    for (image, formats) in cases {
        for &format in formats {
            let reader = Reader::parse(writer(format).encode(&image).unwrap()).unwrap();
            assert_eq!(reader.info().unwrap().displayed_size(), (21, 13));
            let back = reader.decode().unwrap().convert(image.format()).unwrap();
            assert!(back.same_pixels(&image), "{} as {format}", image.format());
        }
    }
}

#[test]
fn jpeg_keeps_the_subsampling_in_both_directions() {
    for chroma in [Chroma::Yuv444, Chroma::Yuv422, Chroma::Yuv420] {
        let source = sample::picture(101, 75)
            .convert(PixelFormat::new(Model::YCbCr(chroma), Alpha::None, 8))
            .unwrap();
        let file = Writer::builder()
            .format(Format::JPEG)
            .quality(100)
            .build()
            .unwrap()
            .encode(&source)
            .unwrap();
        let back = Reader::parse(file).unwrap().decode().unwrap();
        assert_eq!(back.format(), source.format());
        for (back, source) in
            back.planes::<u8>().unwrap().iter().zip(source.planes::<u8>().unwrap())
        {
            assert!(psnr(&back.packed(), &source.packed()) > 50.0, "{chroma}");
        }
    }
}

#[test]
fn a_format_without_alpha_lays_the_picture_on_white_and_says_so() {
    let (image, mut file) =
        (Image::from_samples(1, 1, RGBA, vec![0u8, 100, 255, 51]).unwrap(), Vec::new());
    let report = writer(Format::PPM).write(&image, &mut file).unwrap();
    assert!(file.ends_with(&[204, 224, 255]));
    assert_eq!(report.warnings, ["this ppm has no transparency, so the picture is laid on white"]);

    // Y4M has alpha only at 8 bits.
    assert_eq!(writer(Format::Y4M).write(&translucent(16), &mut file).unwrap().warnings.len(), 1);
}

#[test]
fn lossless_keeps_the_values_or_says_why_it_cannot() {
    let encode = |format, image: &Image| {
        Writer::builder().format(format).lossless(true).build().unwrap().encode(image)
    };
    let mut pq = translucent(16);
    pq.color = stillbox::Cicp::BT2100_PQ.into();
    assert!(crate::support::decode(&encode(Format::PNG, &pq).unwrap()).same_pixels(&pq));
    for (format, image, cause) in [
        (Format::Y4M, sample::picture(4, 4), "holds only YCbCr"),
        (Format::PPM, translucent(8), "has no alpha for it"),
    ] {
        assert!(encode(format, &image).unwrap_err().to_string().ends_with(cause));
    }
}

#[test]
fn a_small_gif_gets_a_palette_that_suits_it() {
    let picture = sample::picture(37, 29);
    let back = crate::support::decode(&writer(Format::GIF).encode(&picture).unwrap());
    assert!(psnr(&shown(&back, RGB), &shown(&picture, RGB)) > 32.0);
}

/// TGA 2.0: bit 4 of the descriptor puts the first pixel at the right, and bit 5 at the top.
#[test]
fn tga_has_four_origins_colour_maps_and_runs() {
    for (descriptor, expected) in
        [(0, [7, 9, 7, 7]), (0x10, [9, 7, 7, 7]), (0x20, [7, 7, 7, 9]), (0x30, [7, 7, 9, 7])]
    {
        let header = [0, 1, 9, 0, 0, 2, 0, 24, 0, 0, 0, 0, 2, 0, 2, 0, 8, descriptor];
        // Two colours; then a run of three of the first, and one of the second.
        let file = [&header[..], &[7, 7, 7, 9, 9, 9], &[0x82, 0, 0, 1]].concat();
        assert_eq!(
            shown(&Reader::parse(file).unwrap().decode().unwrap(), GRAY),
            expected,
            "{descriptor:#x}"
        );
    }
}

#[test]
fn a_png_palette_of_two_bits_gets_its_transparency() {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 3, 1);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_depth(png::BitDepth::Two);
    encoder.set_palette(&[1, 2, 3, 4, 5, 6, 7, 8, 9][..]);
    encoder.set_trns(&[0, 128][..]);
    encoder.write_header().unwrap().write_image_data(&[0b10_01_00_00]).unwrap();
    let reader = Reader::parse(file).unwrap();
    assert_eq!(reader.info().unwrap().bit_depth, 2);
    assert_eq!(shown(&reader.decode().unwrap(), RGBA), [7, 8, 9, 255, 4, 5, 6, 128, 1, 2, 3, 0]);
}

#[test]
fn tiff_pages_each_keep_their_size_format_and_metadata() {
    let float = PixelFormat { depth: stillbox::FLOAT_DEPTH, ..GRAY };
    let mut images =
        [translucent(16), sample::picture(5, 9).convert(float).unwrap(), sample::picture(2, 3)];
    images[1].metadata.xmp = Some(b"<x:xmpmeta/>".to_vec());
    let encoder = stillbox::Registry::builtin().file_encoders(Format::TIFF).next().unwrap();
    let mut file = Vec::new();
    encoder
        .encode_pages(&mut images.iter().cloned().map(Ok), &Default::default(), &mut file)
        .unwrap();

    let reader = Reader::parse(file).unwrap();
    let pages = reader.pages().unwrap();
    assert_eq!(pages.len(), 3);
    for (page, image) in pages.iter().zip(&images) {
        let back = page.picture.decode().unwrap();
        assert!(back.same_pixels(image) && back.metadata == image.metadata, "{}", image.format());
    }
}

fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// A picture of any size that is quick to make: a small one, repeated with a shift.
fn wallpaper(width: usize, height: usize, format: PixelFormat) -> Image {
    let tile = shown(&sample::picture(61, 47), RGB);
    let row =
        |y: usize| tile[y % 47 * 183..][..183].iter().cycle().skip(y / 47 * 3).take(3 * width);
    let samples = (0..height).flat_map(row).copied().collect();
    Image::from_samples(width as u32, height as u32, RGB, samples).unwrap().convert(format).unwrap()
}

#[test]
fn a_large_jpeg_or_png_is_the_same_on_any_number_of_threads() {
    let video = PixelFormat::new(Model::YCbCr(Chroma::Yuv444), Alpha::None, 8);
    for (format, image) in
        [(Format::JPEG, wallpaper(1001, 803, video)), (Format::PNG, wallpaper(601, 403, RGB))]
    {
        let writer = Writer::builder().format(format).quality(100).build().unwrap();
        let [one, three] =
            [1, 3].map(|threads| with_threads(threads, || writer.encode(&image).unwrap()));
        assert!(one == three, "{format}");
        let back = crate::support::decode(&one);
        for (back, source) in back.planes::<u8>().unwrap().iter().zip(image.planes::<u8>().unwrap())
        {
            assert!(psnr(&back.packed(), &source.packed()) > 55.0, "{format}");
        }
    }
}

#[test]
fn a_progressive_jpeg_has_the_pixels_of_a_baseline_one() {
    for chroma in [Chroma::Yuv400, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444] {
        for (size, quality) in [((1, 1), 75), ((103, 57), 30), ((103, 57), 85), ((40, 24), 100)] {
            let image = sample::picture(size.0, size.1);
            let [baseline, progressive] = [false, true].map(|progressive| {
                let builder =
                    Writer::builder().format(Format::JPEG).chroma(chroma).quality(quality);
                builder.progressive(progressive).build().unwrap().encode(&image).unwrap()
            });
            assert!(progressive.windows(2).any(|bytes| bytes == [0xff, 0xc2]));
            let [baseline, progressive] =
                [baseline, progressive].map(|file| crate::support::decode(&file));
            assert!(progressive.same_pixels(&baseline), "{chroma} {size:?} at {quality}");
        }
    }
}

/// At quality 50 they are those of T.81, annex K, and at 75 half of them.
#[test]
fn jpeg_quality_scales_the_usual_tables() {
    for (quality, start) in [(50, [16, 11, 12, 14, 12, 10]), (75, [8, 6, 6, 7, 6, 5])] {
        let writer = Writer::builder().format(Format::JPEG).quality(quality).build().unwrap();
        let file = writer.encode(&sample::picture(8, 8)).unwrap();
        let table = file.windows(2).position(|bytes| bytes == [0xff, 0xdb]).unwrap() + 5;
        assert_eq!(file[table..table + 6], start);
    }
}

#[test]
fn an_animation_stores_only_what_changes() {
    use image::AnimationDecoder;
    let screens = [0usize, 1, 1, 2].map(|step| {
        let mut samples = shown(&sample::picture(64, 48), GRAY);
        samples[64 * (9 + step) + 5 * step..][..3].fill(255);
        Image::from_samples(64, 48, GRAY, samples).unwrap()
    });
    for format in [Format::GIF, Format::PNG] {
        let frames =
            screens.iter().map(|image| Ok((image.clone(), std::time::Duration::from_millis(50))));
        let mut file = Vec::new();
        writer(format).write_animation(frames, stillbox::Plays::Forever, &mut file).unwrap();
        assert!(file.len() < writer(format).encode(&screens[0]).unwrap().len() + 400, "{format}");
        assert!(!Reader::parse(&file).unwrap().info().unwrap().format.has_alpha());

        let input = std::io::Cursor::new(&file);
        let played = match format {
            Format::GIF => image::codecs::gif::GifDecoder::new(input).unwrap().into_frames(),
            _ => image::codecs::png::PngDecoder::new(input).unwrap().apng().unwrap().into_frames(),
        };
        let played: Vec<_> = played.map(|frame| frame.unwrap().into_buffer().into_raw()).collect();
        assert!(played == screens.each_ref().map(|image| shown(image, RGBA)), "{format}");
    }
}
