//! Prints the tree of a HEIF file's boxes, and what its primary item is.
//!
//! `cargo run --release --example boxes -- IMG_0001.HEIC`

use std::error::Error;
use std::fs::File;

use stillbox_container::property::Ispe;
use stillbox_container::{BoxNode, Container, SeekSource};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: boxes FILE")?;
    let file = SeekSource::new(File::open(path)?)?;
    print(&BoxNode::tree(&file)?, 0);

    let container = Container::parse(&file)?;
    let primary = container.meta.primary_item().ok_or("there is no primary item")?;
    let Ispe { width, height } = primary.property()?.ok_or("the primary item has no size")?;
    println!("Item {} is the primary one: {}, {width}x{height}", primary.id, primary.kind);
    Ok(())
}

fn print(boxes: &[BoxNode], indent: usize) {
    for node in boxes {
        println!("{:indent$}{}: {} bytes at {}", "", node.kind, node.size, node.offset);
        print(&node.children, indent + 2);
    }
}
