//! Writes the sample picture as a PNG.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

const SIZE: (u32, u32) = (1536, 1024);

fn main() -> Result<()> {
    let path = PathBuf::from(std::env::args_os().nth(1).context("usage: sample PNG")?);
    write(&path).with_context(|| format!("cannot write {}", path.display()))
}

fn write(path: &Path) -> Result<()> {
    let mut encoder = png::Encoder::new(BufWriter::new(File::create(path)?), SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    let image = stillbox_tests::sample::picture(SIZE.0, SIZE.1);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&image.planes::<u8>().context("the picture is 8-bit")?[0].packed())?;
    Ok(writer.finish()?)
}
