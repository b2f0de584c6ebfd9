//! Encodes rings of changing colour, and writes them as an OBU stream.
//!
//! `cargo run --release --example encode -- rings.obu`

use std::error::Error;

use stillbox_av1::{Chroma, Picture, Plane, Settings, encode};

const SIDE: usize = 512;
/// A stream starts with this OBU, which an AVIF item must not have.
const TEMPORAL_DELIMITER: [u8; 2] = [0x12, 0];

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: encode OUT.obu")?;
    let luma = draw(SIDE, |x, y| 0.5 + 0.3 * (60.0 * (x - 0.5).hypot(y - 0.5)).cos());
    let cb = draw(SIDE / 2, |x, _| 0.3 + 0.4 * x);
    let cr = draw(SIDE / 2, |_, y| 0.3 + 0.4 * y);
    let planes =
        [Plane::from_u8(&luma, SIDE), Plane::from_u8(&cb, SIDE / 2), Plane::from_u8(&cr, SIDE / 2)];
    let picture = Picture::new(SIDE as u32, SIDE as u32, 8, Chroma::Yuv420, &planes);

    let obus = encode(&picture, &Settings::default().with_quality(70.0).with_speed(4))?;
    println!("{} bytes", obus.len());
    Ok(std::fs::write(path, [&TEMPORAL_DELIMITER[..], &obus].concat())?)
}

/// A square plane, from a function whose coordinates and values go from 0 to 1.
fn draw(side: usize, value: impl Fn(f32, f32) -> f32) -> Vec<u8> {
    let unit = |position: usize| position as f32 / side as f32;
    (0..side * side).map(|i| (255.0 * value(unit(i % side), unit(i / side))) as u8).collect()
}
