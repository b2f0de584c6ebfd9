//! Times the library's decoding, without the start of a process or the writing of a file.
//!
//! Each line of input, `planes` or `rgb`, is answered with the seconds that one decode took. So a
//! caller can take turns between this and another decoder, both of them warm.

use std::io;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use stillbox::{Alpha, Model, PixelFormat, Reader};

fn main() -> Result<()> {
    let file = std::env::args_os().nth(1).context("usage: time-decode FILE")?;
    for line in io::stdin().lines() {
        let (line, start) = (line?, Instant::now());
        let image = Reader::open(&file)?.primary()?.decode()?;
        match &*line {
            "planes" => drop(image),
            "rgb" => {
                let alpha = Alpha::straight_if(image.format().has_alpha());
                image.convert(PixelFormat::new(Model::Rgb, alpha, 8))?;
                drop(image);
            }
            _ => bail!("{line:?} is neither planes nor rgb"),
        }
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}
