//! Takes a 12-bit Bayer frame from a driver's buffer, archives it as a lossless AVIF with its
//! settings, and develops the archive into a PNG.
//!
//! `cargo run --release --example camera -- raw.avif developed.png`

use std::time::{Duration, SystemTime};

use stillbox::camera::{Demosaic, Frame, Layout, Pattern};
use stillbox::{Format, Reader, Writer};

const WIDTH: usize = 321;
const HEIGHT: usize = 241;
const STRIDE: usize = 384;

/// What an RGGB sensor sees of grey rings, ever finer, on a wash of colour.
fn capture() -> Vec<u16> {
    let sample = |x: usize, y: usize| {
        let (across, down) = (x as f32 / WIDTH as f32, y as f32 / HEIGHT as f32);
        let rings = (((across - 0.5).powi(2) + (down - 0.5).powi(2)) * 300.0).cos();
        let wash = [across, 0.5, down][x % 2 + y % 2];
        ((0.25 + 0.25 * rings + 0.5 * wash) * 4095.0) as u16
    };
    (0..STRIDE * HEIGHT).map(|n| sample(n % STRIDE, n / STRIDE)).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [archive, picture] = &std::env::args_os().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: camera RAW.avif DEVELOPED.png".into());
    };
    let (buffer, layout) = (capture(), Layout::Bayer(Pattern::Rggb));
    let mut raw =
        Frame::borrowed(WIDTH as u32, HEIGHT as u32, layout, &buffer, STRIDE)?.with_depth(12)?;
    raw.fields.timestamp = Some(SystemTime::now().try_into()?);
    raw.fields.insert("Exposure", Duration::from_millis(20))?;
    raw.fields.insert_with_comment("Gain", 12.5, "in decibels")?;
    let lossless = Writer::builder().lossless(true).build()?;
    std::fs::write(archive, lossless.encode(&raw.clone().into_image()?)?)?;

    let stored = Frame::<u16>::from_image(&Reader::open(archive)?.decode()?)?;
    assert_eq!(stored, raw);
    println!("{stored:?}");
    let rgb = stored.demosaic(Demosaic::MalvarHeCutler)?.convert_depth::<u8>(8)?;
    let png = Writer::builder().format(Format::PNG).build()?;
    Ok(std::fs::write(picture, png.encode(&rgb.into_image()?)?)?)
}
