//! Serialises a frame that borrows its buffer, as JSON and as postcard, and reads both back.
//!
//! `cargo run --release --features serde --example serde`

use stillbox_raster::camera::{AnyFrame, Frame, Layout};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Two rows of three temperatures, one of them unknown, in rows padded to four.
    let buffer = [21.5f32, 22.0, f32::NAN, 0.0, 36.6, 36.9, 21.0, 0.0];
    let mut frame = Frame::borrowed(3, 2, Layout::Gray, &buffer, 4)?;
    frame.fields.insert_with_comment("Emissivity", 0.98, "of skin")?;

    let json = serde_json::to_string_pretty(&frame)?;
    let owned: Frame<'static, f32> = serde_json::from_str(&json)?;
    assert_eq!(owned, frame);
    println!("{json}");

    // A reader that does not know the type of the samples takes an `AnyFrame`.
    let bytes = postcard::to_stdvec(&frame)?;
    let any: AnyFrame = postcard::from_bytes(&bytes)?;
    println!("{} bytes of postcard hold {any:?}", bytes.len());
    Ok(())
}
