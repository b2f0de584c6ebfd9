//! Has mp4parse, Firefox's parser, read an AVIF in strict mode, and prints what it found as JSON.

use std::fs::File;
use std::io::BufReader;

use anyhow::{Context, Result, anyhow, ensure};
use mp4parse::{Feature, ParseStrictness};

fn main() -> Result<()> {
    let path = std::env::args_os().nth(1).context("usage: strict-parse AVIF")?;
    let refused = |error| anyhow!("mp4parse refuses the file: {error:?}");
    let mut file = BufReader::new(File::open(path)?);
    let avif = mp4parse::read_avif(&mut file, ParseStrictness::Strict).map_err(refused)?;

    // It notes the index of a progressive file's layers, passes over it, and gives the whole picture.
    let unsupported = &avif.unsupported_features;
    let refusals = unsupported.into_bitfield() & !(1 << Feature::A1lx as u32);
    ensure!(refusals == 0, "mp4parse does not support the file: {unsupported:?}");
    ensure!(
        avif.primary_item_coded_data().is_some_and(|data| !data.is_empty()),
        "mp4parse finds no primary image"
    );
    // These two are only checked on demand.
    avif.spatial_extents_ptr().map_err(refused)?;
    avif.nclx_colour_information_ptr().transpose().map_err(refused)?;
    let found = serde_json::json!({
        "bits": avif.primary_item_bits_per_channel().transpose().map_err(refused)?,
        "has_alpha": avif.alpha_item_coded_data().is_some(),
        "has_icc": avif.icc_colour_information().transpose().map_err(refused)?.is_some(),
    });
    println!("{found}");
    Ok(())
}
