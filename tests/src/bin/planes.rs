//! Prints a picture's planes as the library decodes them, for comparison with other decoders.
//!
//! Y4M cannot do this: it has no alpha beyond 8-bit 4:4:4, and no 4:2:2 turned on its side. The
//! output is a line of JSON, then each plane's rows, in native byte order.

use std::io::{self, BufWriter, Write};

use anyhow::{Context, Result, bail};
use stillbox::{Image, Plane, Reader, Sample};

fn main() -> Result<()> {
    let [file, which] = &std::env::args_os().skip(1).collect::<Vec<_>>()[..] else {
        bail!("usage: planes FILE (primary | FRAME)");
    };
    let reader = Reader::open(file)?;
    let image = match &*which.to_string_lossy() {
        "primary" => reader.primary()?.decode()?,
        frame => {
            reader.request().frame(frame.parse().context("the frame is not a number")?).decode()?
        }
    };
    match image.planes::<u8>() {
        Some(planes) => print(&image, planes, |sample| [sample]),
        None => print(&image, image.planes().context("float samples")?, u16::to_ne_bytes),
    }
}

fn print<T: Sample, const N: usize>(
    image: &Image,
    planes: &[Plane<T>],
    bytes: fn(T) -> [u8; N],
) -> Result<()> {
    let shapes = planes.iter().map(|p| (p.height(), p.width(), p.channels()));
    let header = serde_json::json!({
        "depth": image.format().depth,
        "has_alpha": image.format().has_alpha(),
        "orientation": image.orientation.to_exif(),
        "shapes": shapes.collect::<Vec<_>>(),
    });
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{header}")?;
    for row in planes.iter().flat_map(Plane::rows) {
        out.write_all(&row.iter().flat_map(|&sample| bytes(sample)).collect::<Vec<_>>())?;
    }
    Ok(out.flush()?)
}
