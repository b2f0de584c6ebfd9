//! Files whose boxes are all there, around data that is no picture.

use anyhow::Result;
use stillbox::container::property::{AuxC, Colr, Imir, Irot, Ispe, Lsel, Pixi};
use stillbox::container::{
    Container, EntityGroup, Extent, FileType, FourCc, Grid, Item, ItemData, ItemId, Placement,
    RawBox, TopLevelBox,
};

pub(crate) fn all() -> Result<Vec<Vec<u8>>> {
    let mut files = vec![sequence()];
    for container in [still(), photo(), grid()?, rare()] {
        let mut file = Vec::new();
        container.write(&[], &mut file)?;
        files.push(file);
    }
    Ok(files)
}

fn item(kind: FourCc, data: &[u8]) -> Item {
    Item::new(kind, ItemData::from_bytes(data.to_vec()))
}

fn coded() -> Item {
    let mut item = item(FourCc::AV01, b"coded data");
    item.add_property(&Ispe { width: 64, height: 64 });
    item.add_property(&Pixi { bits_per_channel: vec![8; 3] });
    item
}

fn with_primary(item: Item) -> (Container, ItemId) {
    let mut container = Container::new(FileType::new(FourCc::AVIF, [FourCc::MIF1]));
    let id = container.meta.add_item(item);
    container.meta.primary = Some(id);
    (container, id)
}

fn still() -> Container {
    with_primary(coded()).0
}

/// Colour, transforms, alpha and metadata.
fn photo() -> Container {
    let mut color = coded();
    color.add_property(&Colr::Nclx { primaries: 1, transfer: 13, matrix: 6, full_range: true });
    color.add_property(&Irot { angle: 1 });
    color.add_property(&Imir::LeftRight);
    let mut alpha = coded();
    alpha.add_property(&AuxC::alpha());
    let mut xmp = item(FourCc(*b"mime"), b"<x:xmpmeta/>");
    xmp.content_type = "application/rdf+xml".into();
    let exif = item(FourCc::EXIF, b"\0\0\0\0MM\0*\0\0\0\x08\0\0\0\0\0\0");

    let (mut container, color) = with_primary(color);
    for (kind, item) in [(FourCc::AUXL, alpha), (FourCc::CDSC, xmp), (FourCc::CDSC, exif)] {
        let id = container.meta.add_item(item);
        container.meta.add_reference(kind, id, color);
    }
    container
}

/// Hidden tiles, and data in `idat`.
fn grid() -> Result<Container> {
    let layout = Grid { rows: 2, columns: 2, width: 100, height: 100 };
    let mut grid = item(FourCc::GRID, &layout.to_bytes()?);
    grid.data.placement = Placement::Idat;
    let (mut container, grid) = with_primary(grid);
    for _ in 0..4 {
        let mut tile = coded();
        tile.hidden = true;
        let tile = container.meta.add_item(tile);
        container.meta.add_reference(FourCc::DIMG, grid, tile);
    }
    Ok(container)
}

/// Several extents, a 32-bit id, a group, unknown boxes and a tail.
fn rare() -> Container {
    let mut layered = coded();
    layered.data.extents.push(Extent::Bytes(b"second layer".to_vec()));
    layered.add_property(&Lsel { layer: Some(1) });
    let (mut container, layered) = with_primary(layered);
    let mut wide = coded();
    wide.id = ItemId(70_000);
    let meta = &mut container.meta;
    meta.groups.push(EntityGroup::new(FourCc(*b"altr"), 9, vec![layered.0, wide.id.0]));
    meta.add_reference(FourCc(*b"thmb"), wide.id, layered);
    meta.items.push(wide);
    meta.other_boxes.push(RawBox::new(FourCc(*b"abcd"), vec![1, 2, 3]));
    let payload = Extent::Bytes(b"trailer".to_vec());
    container.other_boxes.push(TopLevelBox { kind: FourCc(*b"sefd"), payload, trailing: true });
    container.tail = Some(Extent::Bytes(b"junk".to_vec()));
    container
}

/// A repeating track of two samples in one chunk (ISO/IEC 14496-12, 8.2 to 8.7).
fn sequence() -> Vec<u8> {
    let boxed = |kind: &str, parts: &[Vec<u8>]| {
        let payload = parts.concat();
        [&(payload.len() as u32 + 8).to_be_bytes(), kind.as_bytes(), &payload].concat()
    };
    let words =
        |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
    let leaf = |kind, fields: &[u32]| boxed(kind, &[words(fields)]);
    let size = 64 << 16;

    let ftyp = boxed("ftyp", &[b"avis\0\0\0\0avismsf1".to_vec()]);
    let av01 = [words(&[0, 1, 0, 0, 0, 0, size | 64]), vec![0; 50], leaf("av1C", &[0x8100_0c00])];
    let stbl = [
        boxed("stsd", &[words(&[0, 1]), boxed("av01", &av01)]),
        leaf("stts", &[0, 1, 2, 1]),
        leaf("stsc", &[0, 1, 1, 2, 1]),
        leaf("stsz", &[0, 0, 2, 5, 6]),
        leaf("stco", &[0, 1, ftyp.len() as u32 + 8]),
        leaf("stss", &[0, 1, 1]),
    ];
    let mdia = [
        leaf("mdhd", &[0, 0, 0, 25, 2, 0]),
        boxed("hdlr", &[vec![0; 8], b"pict".to_vec(), vec![0; 13]]),
        boxed("minf", &[boxed("stbl", &stbl)]),
    ];
    let trak = [
        boxed("tkhd", &[words(&[1, 0, 0, 1, 0, 4]), vec![0; 52], words(&[size, size])]),
        boxed("edts", &[leaf("elst", &[1, 1, 2, 0, 1 << 16])]),
        boxed("mdia", &mdia),
    ];
    let moov = [boxed("mvhd", &[words(&[0, 0, 0, 25, 4]), vec![0; 80]]), boxed("trak", &trak)];
    [ftyp, boxed("mdat", &[b"firstsecond".to_vec()]), boxed("moov", &moov)].concat()
}
