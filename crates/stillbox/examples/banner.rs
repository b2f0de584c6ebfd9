//! Makes a sharpened 1200x630 AVIF of at most 60 kB from any picture.
//!
//! `cargo run --release --example banner -- photo.heic banner.avif`

use std::error::Error;

use stillbox::ops::{Fit, Operation, Resize, Sharpen};
use stillbox::output::OutputFile;
use stillbox::{Goal, Reader, Selection, Strip, Writer};

fn main() -> Result<(), Box<dyn Error>> {
    let [input, output] = &std::env::args_os().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: banner IN OUT.avif".into());
    };
    let writer = Writer::builder()
        .operation(Operation::Resize(Resize::new(1200, 630, Fit::Cover)))
        .operation(Operation::Sharpen(Sharpen::default().with_amount(0.3)))
        .strip(Strip::All)
        .goal(Goal::Size(60_000))
        .build()?;
    let mut file = OutputFile::create(output)?;
    let report = writer.convert(&Reader::open(input)?, &Selection::default(), &mut file)?;
    file.commit()?;
    println!("{report:#?}");
    Ok(())
}
