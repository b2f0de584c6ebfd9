//! Times the library's decoding, without the start of a process or the writing of a file.
//!
//! Each line of input, `planes`, `rgb` or `linear`, is answered with the seconds that one decode
//! took. So a caller can take turns between this and another decoder, both of them warm.
//! One `ReaderBuilder` serves all, except for `planes, first file`, which starts with a new one.

use std::io;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use stillbox::{Alpha, Cicp, Model, PixelFormat, Reader, Rendering};

fn main() -> Result<()> {
    let file = std::env::args_os().nth(1).context("usage: time-decode FILE")?;
    let (kept, mut buffer) = (Reader::builder(), Vec::new());
    for line in io::stdin().lines() {
        let (line, start) = (line?, Instant::now());
        let reader =
            if line == "planes, first file" { Reader::open(&file) } else { kept.open(&file) }?;
        // The peers decode a gain map only when they are asked for HDR.
        let base = || reader.primary()?.request().without_gain_map().decode();
        match &*line {
            "planes" | "planes, first file" => drop(base()?),
            "rgb" => {
                let (image, rgb) =
                    (reader.primary()?, PixelFormat::new(Model::Rgb, Alpha::None, 8));
                let (width, height) = image.displayed_size();
                let stride = 3 * width as usize;
                buffer.resize(stride * height as usize, 0u8);
                image.request().decode_into(rgb, &mut buffer, stride)?;
            }
            "linear" => {
                drop(reader.decode()?.to_color(&Cicp::LINEAR_SRGB.into(), &Rendering::default())?)
            }
            _ => bail!("{line:?} is not planes, rgb or linear"),
        }
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}
