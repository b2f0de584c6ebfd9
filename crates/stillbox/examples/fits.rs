//! Lists the fields of a FITS image, and writes it again with Rice compression and one more card.
//! Without an input it makes a cube of five bands.
//!
//! `cargo run --release --example fits -- packed.fits light.fits`

use std::error::Error;
use std::ffi::OsStr;
use std::time::Duration;

use stillbox::Sample;
use stillbox::camera::{AnyFrame, Frame, Layout};
use stillbox::codecs::DecodeOptions;
use stillbox::codecs::fits::{self, Compression};

fn cube() -> stillbox::Result<Frame<'static, u16>> {
    let samples = (0..64 * 48 * 5).map(|n: u16| 1000 * (n % 5) + n / 5 % 64).collect();
    let mut frame = Frame::new(64, 48, Layout::Custom(5), samples)?.with_depth(14)?;
    frame.fields.timestamp = Some("2024-04-08T18:17:20.5Z".parse()?);
    frame.fields.insert_with_comment("EXPTIME", Duration::from_millis(1500), "[s] exposure")?;
    frame.fields.insert("Observatory name", "Cerro Pachón")?;
    Ok(frame)
}

fn save<T: Sample>(mut frame: Frame<'_, T>, path: &OsStr) -> Result<(), Box<dyn Error>> {
    println!("{}x{} {}, {} bits", frame.width(), frame.height(), frame.layout(), frame.depth());
    for field in &frame.fields {
        println!("{} = {}", field.key(), field.value());
    }
    frame.fields.insert("PACKED", true)?;
    Ok(fits::write_frame(
        &frame,
        Compression::Rice,
        std::io::BufWriter::new(std::fs::File::create(path)?),
    )?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let out = arguments.next().ok_or("usage: fits OUT.fits [IN.fits]")?;
    let mut warnings = Vec::new();
    let frame = match arguments.next() {
        Some(path) => {
            fits::read_frame(&std::fs::read(path)?, &DecodeOptions::default(), &mut warnings)?
        }
        None => cube()?.into(),
    };
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    match frame {
        AnyFrame::U8(frame) => save(frame, &out),
        AnyFrame::U16(frame) => save(frame, &out),
        AnyFrame::F32(frame) => save(frame, &out),
    }
}
