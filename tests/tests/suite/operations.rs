//! Operations and targets on the way to a file.

use stillbox::ops::{Background, Fit, Flip, Operation, Resize, Rotation};
use stillbox::{
    Chroma, ErrorKind, Format, Goal, Image, Model, Orientation, PixelFormat, Reader, Strip, Tiling,
    Writer,
};
use stillbox_tests::sample;

use crate::support::{RGB, RGBA, convert, decode, psnr, shown, writer, xmp};

#[test]
fn shrinking_while_reading_gives_the_size_and_picture_of_shrinking_afterwards() {
    let mut source = sample::picture(803, 605);
    source.orientation = Orientation::Rotate270;
    let grid = Writer::builder().speed(10).quality(90).tiling(Tiling::Grid(256, 128));
    let files =
        [writer(Format::PNG), writer(Format::JPEG), grid.rotation(Rotation::Half).build().unwrap()];
    for file in files.map(|writer| writer.encode(&source).unwrap()) {
        for fit in [Fit::ScaleDown, Fit::Cover, Fit::Crop, Fit::Pad, Fit::Exact] {
            let resize = Operation::Resize(Resize::new(71, 40, fit));
            let operations =
                [Operation::Rotate(Rotation::Quarter), Operation::Flip(Flip::Vertical), resize];
            let expected = operations
                .iter()
                .fold(decode(&file).convert(RGB).unwrap(), |image, op| image.apply(op).unwrap());
            let builder = operations.into_iter().fold(Writer::builder(), |b, op| b.operation(op));
            let writer = builder.format(Format::PNG).depth(8).build().unwrap();
            let small = decode(&convert(&Reader::parse(&file).unwrap(), &writer).0);
            assert_eq!(small.size(), expected.displayed_size(), "{fit}");
            let psnr = psnr(&shown(&small, RGB), &shown(&expected, RGB));
            // A JPEG's reduced size is rounded up, which moves its far edges by part of a pixel.
            let least = if file.starts_with(b"\xff\xd8") { 36.0 } else { 40.0 };
            assert!(psnr > least, "{fit}: {psnr}");
        }
    }
}

#[test]
fn a_picture_that_is_written_in_bands_has_no_seams() {
    let subsampled = PixelFormat { model: Model::YCbCr(Chroma::Yuv420), ..RGB };
    for orientation in [Orientation::Normal, Orientation::Rotate90] {
        let mut source = sample::picture(1001, 601).convert(subsampled).unwrap();
        source.orientation = orientation;
        let [banded, whole] =
            [Format::PPM, Format::BMP].map(|format| writer(format).encode(&source));
        assert!(shown(&decode(&banded.unwrap()), RGB) == shown(&decode(&whole.unwrap()), RGB));
    }
}

#[test]
fn a_background_lies_only_under_formats_without_alpha() {
    let veil = Image::from_samples(1, 1, RGBA, vec![200u8, 0, 0, 51]).unwrap();
    let on_blue = |format| {
        let (builder, mut file) = (Writer::builder().format(format), Vec::new());
        let report =
            builder.background(Background::rgb(0, 0, 255)).build().unwrap().write(&veil, &mut file);
        assert_eq!(report.unwrap().warnings, [""; 0]);
        shown(&decode(&file), RGBA)
    };
    assert_eq!(
        (on_blue(Format::PPM), on_blue(Format::PNG)),
        (vec![40, 0, 204, 255], vec![200, 0, 0, 51])
    );
}

#[test]
fn stripping_leaves_the_picture_turned() {
    let mut source = sample::picture(8, 4);
    (source.orientation, source.metadata.xmp) =
        (Orientation::Rotate90, Some(xmp("urn:test", "g:a='1'")));
    let back =
        decode(&Writer::builder().strip(Strip::All).build().unwrap().encode(&source).unwrap());
    assert_eq!((back.displayed_size(), back.metadata.xmp), ((4, 8), None));
}

#[test]
fn a_target_size_is_met_from_below() {
    let source = sample::picture(256, 192);
    let at = |format, quality| {
        Writer::builder()
            .format(format)
            .speed(9)
            .quality(quality)
            .build()
            .unwrap()
            .encode(&source)
            .unwrap()
            .len() as u64
    };
    // Between these two, JPEG stops subsampling.
    let in_the_leap = (at(Format::JPEG, 89) + at(Format::JPEG, 90)) / 2;
    for (format, bytes) in [
        (Format::AVIF, 2000),
        (Format::AVIF, 9000),
        (Format::HEIC, 3000),
        (Format::HEIC, 3200),
        (Format::JPEG, 5000),
        (Format::JPEG, in_the_leap),
    ] {
        let writer =
            Writer::builder().format(format).speed(9).goal(Goal::Size(bytes)).build().unwrap();
        let size = writer.encode(&source).unwrap().len() as u64;
        assert!(size <= bytes && size * 100 >= bytes * 95, "{format}: {size} for {bytes}");
    }
    for (format, bytes, nearest) in [
        (Format::AVIF, 10, at(Format::AVIF, 0)),
        (Format::JPEG, 9_000_000, at(Format::JPEG, 100)),
        (Format::PNG, 100, at(Format::PNG, 0)),
    ] {
        let writer =
            Writer::builder().format(format).speed(9).goal(Goal::Size(bytes)).build().unwrap();
        let error = writer.encode(&source).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert_eq!(
            error.to_string(),
            format!("no quality gives {bytes} bytes: the nearest is {nearest} bytes")
        );
    }
}
