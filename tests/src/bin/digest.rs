//! Prints what a lossless edit must keep of a HEIF file, as one line for each part with its SHA-256:
//! the bytes of every item, track and unknown box, and the picture as it is displayed.

use std::fs;

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};
use stillbox::container::Container;
use stillbox::{Image, Plane, Reader};

fn main() -> Result<()> {
    let file = fs::read(std::env::args_os().nth(1).context("usage: digest FILE")?)?;
    let mut container = Container::parse(&file)?;
    container.parse_rest(&file)?;
    for item in &container.meta.items {
        // An item may lie in another file.
        println!("{item} {:x?}", item.read(&file).ok().map(Sha256::digest));
    }
    for track in container.tracks() {
        let samples = (0..track.sample_count).filter_map(|index| track.sample(index));
        let bytes =
            samples.filter_map(|it| file.get(it.range.start as usize..it.range.end as usize));
        println!(
            "track {} {:x}",
            track.id,
            bytes.fold(Sha256::new(), Sha256::chain_update).finalize()
        );
    }
    // A movie's box holds offsets, which move.
    let boxes = container
        .other_boxes
        .iter()
        .filter(|other| &other.kind.0 != b"moov")
        .map(|other| &other.payload);
    for payload in boxes.chain(&container.tail) {
        println!("other {:x}", Sha256::digest(payload.read(&file)?));
    }
    match Reader::parse(&file)?.decode() {
        Ok(image) => print(&image),
        Err(error) => println!("no picture: {:?}", error.kind()),
    }
    Ok(())
}

fn print(image: &Image) {
    let mut hash = Sha256::new();
    image
        .planes::<u8>()
        .into_iter()
        .flatten()
        .flat_map(Plane::rows)
        .for_each(|row| hash.update(row));
    for row in image.planes::<u16>().into_iter().flatten().flat_map(Plane::rows) {
        hash.update(row.iter().flat_map(|sample| sample.to_ne_bytes()).collect::<Vec<_>>());
    }
    let Image { orientation, color, .. } = image;
    let icc = color.icc.as_ref().map(Sha256::digest);
    println!(
        "picture {:?} {orientation:?} {:?} {icc:x?} {:x}",
        image.size(),
        color.cicp,
        hash.finalize()
    );
    image.gain_map.iter().for_each(|map| print(&map.image));
}
