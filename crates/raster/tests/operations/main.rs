//! Operations as a user of the crate sees them. Expected values come from formulas.

mod color;
mod filters;
mod hdr;
mod resize;
mod stream;
mod words;

use stillbox_raster::ops::{Operation, Resize};
use stillbox_raster::{Alpha, Chroma, FLOAT_DEPTH, Image, Model, PixelFormat};

const GRAY: PixelFormat = PixelFormat::new(Model::Gray, Alpha::None, 8);
const RGB: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::None, 8);
const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);
const YUV420: PixelFormat = PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 8);

/// Every model but CMYK, with each kind of alpha and each type of sample.
fn formats() -> Vec<PixelFormat> {
    let planar = [Chroma::Yuv400, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444].map(Model::YCbCr);
    let mut formats = Vec::new();
    for model in [Model::Gray, Model::Rgb].into_iter().chain(planar) {
        for alpha in [Alpha::None, Alpha::Straight, Alpha::Premultiplied] {
            formats.extend([8, 10, FLOAT_DEPTH].map(|depth| PixelFormat::new(model, alpha, depth)));
        }
    }
    formats
}

/// An 8-bit image whose `N` channels are a function of the column and row.
fn drawn<const N: usize>(
    (width, height): (u32, u32),
    format: PixelFormat,
    pixel: impl Fn(u32, u32) -> [u8; N],
) -> Image {
    let pixels = (0..width * height).flat_map(|i| pixel(i % width, i / width));
    Image::from_samples(width, height, format, pixels.collect()).unwrap()
}

fn noise(size: (u32, u32)) -> Image {
    drawn(size, RGBA, |x, y| ((x * 7919 + y * 104_729).wrapping_mul(2_654_435_761)).to_le_bytes())
}

/// The samples in an 8-bit interleaved `format`, as displayed.
fn shown(image: &Image, format: PixelFormat) -> Vec<u8> {
    let image = image.convert(format).unwrap().upright().unwrap();
    image.planes::<u8>().unwrap()[0].packed().into_owned()
}

fn resized(image: &Image, resize: Resize) -> Image {
    image.apply(&Operation::Resize(resize)).unwrap()
}

#[track_caller]
fn assert_near(got: &[u8], want: &[u8], tolerance: u8, case: impl std::fmt::Debug) {
    assert_eq!(got.len(), want.len(), "{case:?}");
    for (i, (got, want)) in got.iter().zip(want).enumerate() {
        assert!(got.abs_diff(*want) <= tolerance, "{case:?}: sample {i} is {got}, not {want}");
    }
}
