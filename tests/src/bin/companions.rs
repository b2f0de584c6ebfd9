//! Writes the kinds of file that only the library can, for other programs to open.

use std::path::Path;

use anyhow::{Context, Result, bail};
use stillbox::container::{Container, FourCc, ItemData};
use stillbox::ops::{Background, Operation};
use stillbox::{Chroma, Format, Image, Orientation, Reader, Rect, Writer};

fn main() -> Result<()> {
    let [source, folder] = &std::env::args_os().skip(1).collect::<Vec<_>>()[..] else {
        bail!("usage: companions PICTURE FOLDER");
    };
    let picture = Reader::open(source)?.decode()?;
    for format in [Format::AVIF, Format::HEIC] {
        let writer = Writer::builder().format(format).quality(95).chroma(Chroma::Yuv444).build()?;
        let path = |name| Path::new(folder).join(format!("{name}.{format}"));
        with_companions(&writer, &picture, &path("companions"))?;
        already_coded(&writer, &picture, &path("coded"))?;
        derived(&writer, &picture, &path("identity"), &path("overlay"))?;
    }
    Ok(())
}

/// A depth map, a matte, a block of JSON, and a second picture in a burst.
fn with_companions(writer: &Writer, picture: &Image, path: &Path) -> Result<()> {
    let (mut file, map) = (writer.collection()?, picture.apply(&Operation::Gray)?);
    let first = file.add_image(picture)?;
    file.add_depth_map(first, &map)?;
    file.add_auxiliary(first, "urn:example:matte", &map)?;
    file.add_metadata(first, "application/json", br#"{"iso":100}"#.into())?;
    let second = file.add_image(&picture.apply(&Operation::Invert)?)?;
    file.add_group(FourCc(*b"brst"), &[first, second])?;
    file.save(path)?;
    Ok(())
}

/// The item of another file.
fn already_coded(writer: &Writer, picture: &Image, path: &Path) -> Result<()> {
    let other = writer.encode(picture)?;
    let container = Container::parse(&other)?;
    let mut item = container.meta.primary_item().context("there is no primary item")?.clone();
    item.data = ItemData::from_bytes(item.read(&other)?.into_owned());
    let mut file = writer.collection()?;
    file.add_coded(item)?;
    file.save(path)?;
    Ok(())
}

/// A turned part of the picture, and the picture on a larger blue canvas.
fn derived(writer: &Writer, picture: &Image, identity: &Path, overlay: &Path) -> Result<()> {
    let (mut file, crop) = (writer.collection()?, Rect { x: 16, y: 8, width: 64, height: 32 });
    let id = file.add_image(picture)?;
    let view = file.add_identity(id, Some(crop), Orientation::Rotate90)?;
    file.set_primary(view)?;
    file.save(identity)?;

    let mut file = writer.collection()?;
    let id = file.add_image(picture)?;
    let canvas = file.add_overlay((120, 80), "blue".parse::<Background>()?, &[(id, 20, 10)])?;
    file.hide(id)?;
    file.set_primary(canvas)?;
    file.save(overlay)?;
    Ok(())
}
