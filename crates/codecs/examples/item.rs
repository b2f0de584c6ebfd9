//! Decodes one coded item of a HEIF file: the primary one, or the first tile of that.
//!
//! `cargo run --release --example item -- IMG_0001.HEIC`

use std::error::Error;

use stillbox_codecs::{DecodeOptions, Registry};
use stillbox_container::Container;

fn main() -> Result<(), Box<dyn Error>> {
    let file = std::fs::read(std::env::args_os().nth(1).ok_or("usage: item FILE")?)?;
    let meta = Container::parse(&file)?.meta;
    let item = meta.primary_item().and_then(|primary| meta.first_coded(primary));
    let item = item.ok_or("there is no coded picture")?;

    let decoder = Registry::builtin().item_decoder(item.kind)?;
    let image = decoder.decode(item, item.read(&file)?.into(), &DecodeOptions::default())?;
    println!("Item {} ({}): {:?}, {:?}", item.id, item.kind, image.size(), image.format());
    Ok(())
}
