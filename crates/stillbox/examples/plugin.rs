//! Reads a HEIC or an AVIF with the `image` crate, and writes a small AVIF of it.
//!
//! `cargo run --release --features image --example plugin -- IMG_0001.HEIC small.avif`

use std::error::Error;
use std::fs::File;

use image::{DynamicImage, ImageDecoder, ImageEncoder, ImageReader};
use stillbox::Writer;
use stillbox::plugin::{self, Encoder};

fn main() -> Result<(), Box<dyn Error>> {
    let [input, output] = &std::env::args_os().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: plugin IN OUT.avif".into());
    };
    plugin::register();
    // `image::open(input)` is enough for the pixels, but drops the profile that phones give them.
    let mut decoder = ImageReader::open(input)?.into_decoder()?;
    let profile = decoder.icc_profile()?;
    let small = DynamicImage::from_decoder(decoder)?.thumbnail(640, 640);

    let mut encoder = Encoder::new(File::create_new(output)?, Writer::builder().build()?);
    profile.map(|profile| encoder.set_icc_profile(profile)).transpose()?;
    Ok(small.write_with_encoder(encoder)?)
}
