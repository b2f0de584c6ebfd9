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
