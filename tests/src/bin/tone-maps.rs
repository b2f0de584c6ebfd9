//! Draws the figure of docs/color.md: one HDR picture under each tone map, and its gain map.

use std::fs;

use anyhow::{Context, Result};
use stillbox::{Alpha, Cicp, Format, Image, Model, PixelFormat, Rendering, ToneMap, Writer};
use stillbox_tests::sample;

const WIDTH: u32 = 240;
const HEIGHT: u32 = 160;
const RGB: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::None, 8);
/// How many times brighter than SDR white the sample's white becomes.
const PEAK: f32 = 6.0;

fn main() -> Result<()> {
    let path = std::env::args_os().nth(1).context("usage: tone-maps PNG")?;
    let hdr = hdr_sample()?;
    let mut panels = Vec::new();
    for tone_map in [ToneMap::Clip, ToneMap::Bt2390, ToneMap::Bt2446A, ToneMap::Reinhard] {
        panels.push(
            hdr.to_color(&Cicp::SRGB.into(), &Rendering::to_format(RGB).with_tone_map(tone_map))?,
        );
    }
    let split = hdr.split_gain_map(&Rendering::default())?;
    panels.push(split.gain_map.context("the picture is HDR")?.image.convert(RGB)?);

    let planes: Vec<_> = panels.iter().filter_map(Image::planes::<u8>).flatten().collect();
    let samples =
        (0..HEIGHT).flat_map(|y| planes.iter().flat_map(move |plane| plane.row(y))).copied();
    let figure = Image::from_samples(WIDTH * panels.len() as u32, HEIGHT, RGB, samples.collect())?;
    Ok(fs::write(path, Writer::builder().format(Format::PNG).speed(0).build()?.encode(&figure)?)?)
}

/// The sample with its highlights raised and its shadows as they were.
fn hdr_sample() -> Result<Image> {
    let linear = sample::picture(WIDTH, HEIGHT)
        .to_color(&Cicp::LINEAR_SRGB.into(), &Rendering::default())?;
    let light = linear.planes::<f32>().context("linear light is float")?[0].packed();
    let raised = light.as_chunks::<3>().0.iter().flat_map(|pixel| {
        let brightest = pixel.iter().copied().fold(0.0, f32::max);
        pixel.map(|channel| channel * (1.0 + (PEAK - 1.0) * brightest.powi(4)))
    });
    let mut image = Image::from_samples(WIDTH, HEIGHT, linear.format(), raised.collect())?;
    image.color = linear.color.clone();
    Ok(image)
}
