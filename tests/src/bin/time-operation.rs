//! Times operations on a picture in memory.
//!
//! Each line of input is a number of threads (0 for all), a layout and an operation, such as
//! `1 rgb resize 1600 lanczos3`. It is answered with the seconds that one run took.

use std::io;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use stillbox::ops::{Fit, Operation, Resize, Rotation, Sharpen};
use stillbox::{Alpha, Chroma, Model, PixelFormat, Reader};

fn main() -> Result<()> {
    let file = std::env::args_os().nth(1).context("usage: time-operation FILE")?;
    let source = Reader::open(file)?.decode()?;
    for line in io::stdin().lines() {
        let line = line?;
        let [threads, layout, words @ ..] = &line.split(' ').collect::<Vec<_>>()[..] else {
            bail!("{line:?} is too short");
        };
        let (image, operation) = (source.convert(format(layout)?)?, operation(words)?);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.parse()?).build()?;
        let start = Instant::now();
        pool.install(|| image.apply(&operation)?.upright())?;
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}

fn format(layout: &str) -> Result<PixelFormat> {
    Ok(match layout {
        "rgb" => PixelFormat::new(Model::Rgb, Alpha::None, 8),
        "rgba" => PixelFormat::new(Model::Rgb, Alpha::Straight, 8),
        "gray16" => PixelFormat::new(Model::Gray, Alpha::None, 16),
        "420" => PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 8),
        _ => bail!("there is no layout {layout:?}"),
    })
}

fn operation(words: &[&str]) -> Result<Operation> {
    let to = |width: &str| anyhow::Ok(Resize::new(width.parse::<u32>()?, None, Fit::Contain));
    Ok(match *words {
        ["resize", width, filter] => Operation::Resize(to(width)?.with_filter(filter.parse()?)),
        ["thumbnail", width] => Operation::Resize(to(width)?.with_thumbnail(true)),
        ["blur", sigma] => Operation::Blur(sigma.parse()?),
        ["sharpen"] => Operation::Sharpen(Sharpen::default()),
        ["turn"] => Operation::Rotate(Rotation::Quarter),
        _ => bail!("there is no operation {words:?}"),
    })
}
