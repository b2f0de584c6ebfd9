//! What we write as AVIF, read back.

use stillbox::container::property::Av1C;
use stillbox::{
    Alpha, Chroma, Cicp, ErrorKind, Format, Image, Matrix, Model, PixelFormat, Range, Reader,
    Writer, WriterBuilder,
};
use stillbox_tests::sample;

use crate::support::{ENCODERS, RGB, RGBA, psnr, shown};

fn builder(encoder: &str) -> WriterBuilder {
    Writer::builder().encoder(encoder).speed(9).quality(90)
}

fn round_trip(builder: WriterBuilder, image: &Image) -> Image {
    Reader::parse(builder.build().unwrap().encode(image).unwrap()).unwrap().decode().unwrap()
}

fn ycbcr(chroma: Chroma, depth: u8) -> PixelFormat {
    PixelFormat::new(Model::YCbCr(chroma), Alpha::None, depth)
}

#[test]
fn every_depth_subsampling_and_odd_size_comes_back() {
    for encoder in ENCODERS {
        for (size, chroma, depth) in [
            ((1, 1), Chroma::Yuv420, 8),
            ((2, 65), Chroma::Yuv422, 10),
            ((67, 3), Chroma::Yuv444, 12),
            ((97, 71), Chroma::Yuv420, 12),
            ((97, 71), Chroma::Yuv422, 8),
            ((97, 71), Chroma::Yuv400, 10),
        ] {
            let source = sample::picture(size.0, size.1).convert(ycbcr(chroma, depth)).unwrap();
            let back = round_trip(builder(encoder).depth(depth), &source);
            assert_eq!((back.size(), back.format()), (size, source.format()));
            let psnr = psnr(&shown(&back, RGB), &shown(&source, RGB));
            assert!(psnr > 35.0, "{encoder}, {size:?}, {}: {psnr}", source.format());
        }
    }
}

#[test]
fn by_default_ycbcr_stays_as_it_is_and_rgb_becomes_444_in_at_most_10_bits() {
    let picture = sample::picture(32, 32);
    let video =
        picture.convert_with(ycbcr(Chroma::Yuv420, 12), Matrix::Bt709, Range::Limited).unwrap();
    let back = round_trip(Writer::builder(), &video);
    assert_eq!(
        (back.format(), back.color.cicp),
        (ycbcr(Chroma::Yuv420, 10), Cicp::from_codes(1, 13, 1, false))
    );

    let back =
        round_trip(Writer::builder(), &picture.convert(PixelFormat { depth: 16, ..RGB }).unwrap());
    assert_eq!(
        (back.format(), back.color.cicp),
        (ycbcr(Chroma::Yuv444, 10), Cicp::from_codes(1, 13, 6, true))
    );
}

#[test]
fn more_quality_gives_more_bytes_and_a_nearer_picture() {
    let picture = sample::picture(128, 96);
    for encoder in ENCODERS {
        let points = [10, 40, 70, 95].map(|quality| {
            let file = builder(encoder).quality(quality).build().unwrap().encode(&picture).unwrap();
            let back = Reader::parse(&file).unwrap().decode().unwrap();
            (file.len(), psnr(&shown(&back, RGB), &shown(&picture, RGB)))
        });
        assert!(points.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1), "{encoder}: {points:?}");
    }
}

/// A yellow disc on transparent black.
fn disc() -> Image {
    let inside = |i: i32| (i % 64 - 32).pow(2) + (i / 64 - 32).pow(2) < 400;
    let pixels = (0..64 * 64).flat_map(|i| if inside(i) { [250u8, 220, 30, 255] } else { [0; 4] });
    Image::from_samples(64, 64, RGBA, pixels.collect()).unwrap()
}

#[test]
fn hidden_colour_leaves_no_fringe() {
    for encoder in ENCODERS {
        let back =
            shown(&round_trip(builder(encoder).quality(40).chroma(Chroma::Yuv420), &disc()), RGBA);
        for (got, wanted) in back.chunks(4).zip(shown(&disc(), RGBA).chunks(4)) {
            assert!(got[3].abs_diff(wanted[3]) < 32, "{encoder}: alpha {got:?} for {wanted:?}");
            let is_yellow =
                got.iter().zip([250, 220, 30]).all(|(got, yellow)| got.abs_diff(yellow) < 8);
            assert!(got[3] == 0 || is_yellow, "{encoder}: {got:?}");
        }
    }
}

#[test]
fn alpha_that_hides_nothing_is_left_out_and_premultiplied_alpha_stays_so() {
    let opaque = sample::picture(16, 16).convert(RGBA).unwrap();
    assert_eq!(round_trip(Writer::builder(), &opaque).format().alpha, Alpha::None);
    let premultiplied =
        disc().convert(PixelFormat { alpha: Alpha::Premultiplied, ..RGBA }).unwrap();
    assert_eq!(round_trip(Writer::builder(), &premultiplied).format().alpha, Alpha::Premultiplied);
}

#[test]
fn lossless_is_exact_or_refused() {
    let noise = |count: usize, bits: u8| {
        (0..count as u32).map(move |i| (i.wrapping_mul(2_654_435_761) >> (32 - bits)) as u16)
    };
    let lossless = || Writer::builder().lossless(true);
    let mut images =
        vec![Image::from_samples(9, 7, RGBA, noise(252, 8).map(|n| n as u8).collect()).unwrap()];
    for (model, depth) in [(Model::Rgb, 10), (Model::Rgb, 12), (Model::Gray, 12)] {
        let format = PixelFormat::new(model, Alpha::Straight, depth);
        images.push(
            Image::from_samples(9, 7, format, noise(63 * format.channels(), depth).collect())
                .unwrap(),
        );
    }
    images.push(sample::picture(33, 21).convert(ycbcr(Chroma::Yuv420, 8)).unwrap());
    for image in &images {
        assert!(
            round_trip(lossless(), image).convert(image.format()).unwrap().same_pixels(image),
            "{}",
            image.format()
        );
    }

    let deep = images[0].convert(PixelFormat { depth: 16, ..RGBA }).unwrap();
    let error = lossless().build().unwrap().encode(&deep).unwrap_err();
    assert_eq!(
        error.to_string(),
        "16-bit RGB with alpha cannot be lossless in avif, which ends at 12 bits"
    );
    assert_eq!(lossless().encoder("rav1e").build().unwrap_err().kind(), ErrorKind::InvalidOptions);
    assert_eq!(
        lossless().format(Format::JPEG).build().unwrap_err().kind(),
        ErrorKind::InvalidOptions
    );
}

#[test]
fn a_progressive_file_has_a_preview_in_its_first_bytes() {
    let picture = sample::picture(640, 480);
    let file = Writer::builder()
        .speed(9)
        .quality(80)
        .progressive(true)
        .build()
        .unwrap()
        .encode(&picture)
        .unwrap();
    let preview = Reader::parse(&file[..file.len() * 15 / 100])
        .unwrap()
        .primary()
        .unwrap()
        .layers()
        .next()
        .unwrap()
        .unwrap();
    let whole = Reader::parse(&file).unwrap().decode().unwrap();
    let [preview, whole] =
        [preview, whole].map(|image| psnr(&shown(&image, RGB), &shown(&picture, RGB)));
    assert!(preview > 22.0 && whole > preview + 6.0, "{preview}, {whole}");
}

/// AVIF 1.1, 7.2 and 7.3.
#[test]
fn a_profile_brand_is_claimed_only_where_it_holds() {
    let cases = [
        (Chroma::Yuv420, 10, 0, "MA1B"),
        (Chroma::Yuv444, 8, 1, "MA1A"),
        (Chroma::Yuv422, 8, 2, "miaf"),
        (Chroma::Yuv420, 12, 2, "miaf"),
    ];
    for (encoder, (chroma, depth, profile, last_brand)) in
        ENCODERS.into_iter().flat_map(|e| cases.map(|case| (e, case)))
    {
        let file = builder(encoder)
            .chroma(chroma)
            .depth(depth)
            .build()
            .unwrap()
            .encode(&sample::picture(32, 32))
            .unwrap();
        let reader = Reader::parse(file).unwrap();
        assert_eq!(
            reader.primary().unwrap().item().property::<Av1C>().unwrap().unwrap().profile,
            profile
        );
        assert_eq!(
            reader.container().unwrap().file_type.compatible_brands.last().unwrap().to_string(),
            last_brand
        );
    }
}

#[test]
fn a_decoder_that_is_reused_gives_what_a_new_one_gives() {
    let files =
        [(Chroma::Yuv444, 12), (Chroma::Yuv420, 8), (Chroma::Yuv400, 10)].map(|(chroma, depth)| {
            builder("stillbox")
                .chroma(chroma)
                .depth(depth)
                .build()
                .unwrap()
                .encode(&sample::picture(600, 400))
                .unwrap()
        });
    let kept = Reader::builder();
    let reused =
        [0, 1, 2, 1, 0].map(|index| (index, kept.parse(&files[index]).unwrap().decode().unwrap()));
    for (index, image) in reused {
        assert!(image.same_pixels(&crate::support::decode(&files[index])), "file {index}");
    }
}

#[test]
fn the_number_of_threads_does_not_change_the_file() {
    let picture = sample::picture(900, 600);
    for encoder in ENCODERS {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| builder(encoder).quality(50).build().unwrap().encode(&picture).unwrap())
        });
        assert!(one == three, "{encoder}");
    }
}
