//! What the tests of encoders share.

use std::sync::Arc;

use stillbox_codecs::{Format, ItemEncoder, Registry};
use stillbox_color::Cicp;
use stillbox_container::Item;
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat, Plane};

pub(crate) fn encoder(name: &str) -> Arc<dyn ItemEncoder> {
    let (registry, formats) = (Registry::builtin(), [Format::AVIF, Format::HEIC, Format::HEIF]);
    let mut all = formats.into_iter().flat_map(|format| registry.item_encoders(format));
    all.find(|encoder| encoder.info().name == name).unwrap()
}

pub(crate) fn data(item: &Item) -> Vec<u8> {
    item.data.read(&[]).unwrap().into_owned()
}

/// Waves with some grain, which move two pixels to the left in each frame.
pub(crate) fn scene(size: (u32, u32), chroma: Chroma, depth: u8, frame: u32) -> Image {
    let format = PixelFormat::new(Model::YCbCr(chroma), Alpha::None, depth);
    let plane = |index: u32| {
        let (step_x, step_y) = if index == 0 { (1, 1) } else { chroma.factors() };
        let (width, height) = (size.0.div_ceil(step_x), size.1.div_ceil(step_y));
        let samples = (0..width * height).map(move |at| {
            let (x, y) = (at % width * step_x + 2 * frame + 9 * index, at / width * step_y);
            let grain = (x * 7919 + y * y * 104_729).wrapping_mul(0x9e37_79b9) >> 28;
            let wave = (x as f32 / 7.0).sin() * (y as f32 / 11.0 + x as f32 / 23.0).cos();
            ((0.47 + 0.35 * wave + grain as f32 / 255.0) * (1 << depth) as f32) as u16
        });
        (width, height, samples)
    };
    let planes = (0..format.channels() as u32).map(plane);
    let mut image = match depth {
        ..=8 => {
            let narrow =
                planes.map(|(w, h, it)| Plane::new(w, h, 1, it.map(|s| s as u8).collect()));
            Image::new(format, narrow.map(Result::unwrap).collect())
        }
        _ => {
            let wide = planes.map(|(w, h, it)| Plane::new(w, h, 1, it.collect()));
            Image::new(format, wide.map(Result::unwrap).collect())
        }
    }
    .unwrap();
    image.color.cicp = Cicp::from_codes(1, 13, 6, true);
    image
}

/// Over all planes, in decibels.
pub(crate) fn psnr(decoded: &Image, source: &Image) -> f64 {
    assert_eq!((decoded.size(), decoded.format().depth), (source.size(), source.format().depth));
    let [a, b] = [decoded, source].map(|image| crate::planes(image).concat());
    assert_eq!(a.len(), b.len());
    let error: f64 = a.iter().zip(&b).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum();
    10.0 * (4f64.powi(source.format().depth.into()) * a.len() as f64 / error).log10()
}
