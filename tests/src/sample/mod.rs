//! A picture with what photos have, and no licence: gradients, edges, texture and grain.

mod noise;
mod scene;

use rayon::prelude::*;
use stillbox::{Alpha, Image, Model, PixelFormat};

/// The grain's span, in levels of 255.
const GRAIN: f32 = 3.0;

/// A mountain lake at sunset in 8-bit RGB, stretched to the size asked for.
///
/// # Panics
/// If a side is 0.
pub fn picture(width: u32, height: u32) -> Image {
    let mut samples = vec![0u8; width as usize * height as usize * 3];
    samples.par_chunks_mut(width as usize * 3).enumerate().for_each(|(row, pixels)| {
        for (column, pixel) in pixels.as_chunks_mut().0.iter_mut().enumerate() {
            let (x, y) = ((column as f32 + 0.5) / width as f32, (row as f32 + 0.5) / height as f32);
            let grain = GRAIN * (noise::white(column as i32, row as i32) - 0.5);
            let color = scene::color(x, y, 1.0 / height as f32);
            *pixel = color.map(|value| (value * 255.0 + grain).round() as u8);
        }
    });
    let format = PixelFormat::new(Model::Rgb, Alpha::None, 8);
    Image::from_samples(width, height, format, samples).expect("the samples fill the size")
}

#[test]
fn any_size_can_be_drawn_and_is_the_same_each_time() {
    for (width, height) in [(1, 1), (1, 9), (33, 2), (96, 64)] {
        let image = picture(width, height);
        assert_eq!(image.size(), (width, height));
        assert!(image.same_pixels(&picture(width, height)));
    }
}
