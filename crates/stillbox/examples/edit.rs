//! Readies a phone's photo for passing on, without encoding it again: mends its boxes, and takes out
//! where it was taken.
//!
//! `cargo run --release --example edit -- IMG_0001.HEIC shared.heic`

use std::error::Error;

use stillbox::Strip;
use stillbox::edit::Editor;

fn main() -> Result<(), Box<dyn Error>> {
    let [input, output] = &std::env::args_os().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: edit IN OUT".into());
    };
    let mut editor = Editor::open(input)?;
    for finding in editor.repair()? {
        println!("repaired: {finding}");
    }
    editor.strip(Strip::Gps)?;
    for warning in editor.save(output)? {
        println!("warning: {warning}");
    }
    Ok(())
}
