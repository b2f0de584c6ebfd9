//! No bytes make the container panic, and whatever it writes it reads back with nothing lost.

use std::collections::BTreeSet;

use stillbox::container::property::*;
use stillbox::container::{
    BoxNode, Container, ExifBlock, Grid, Item, Overlay, SampleTransform, Source,
};

/// Extents may overlap, so a small file can describe far more data than it holds.
const MAX_DATA: u64 = 16 << 20;

pub(crate) fn run(bytes: &[u8]) {
    let file = bytes.to_vec();
    _ = BoxNode::tree(&file);
    let Ok(first) = Container::parse(&file) else { return };
    first.tracks().iter().for_each(crate::tracks::follow_tables);
    let sizes = first.meta.items.iter().map(|item| item.data.size());
    if sizes.fold(0, u64::saturating_add) > MAX_DATA {
        return;
    }
    first.meta.items.iter().for_each(|item| parse_parts(item, &file));

    let mut written = Vec::new();
    if first.write(&file, &mut written).is_err() {
        return;
    }
    let second = Container::parse(&written).expect("what was written parses");
    assert_same((&first, &file), (&second, &written));

    let mut again = Vec::new();
    second.write(&written, &mut again).expect("what was written can be written again");
    assert!(written == again, "a second writing changes the file");
}

/// Properties and payloads are only parsed on demand. They may fail, but not panic.
fn parse_parts(item: &Item, file: &dyn Source) {
    _ = (item.property::<A1op>(), item.property::<AuxC>(), item.property::<Av1C>());
    _ = (item.property::<Clap>(), item.property::<Colr>(), item.property::<Imir>());
    _ = (item.property::<Irot>(), item.property::<Ispe>(), item.property::<Lsel>());
    _ = (item.property::<Pixi>(), item.property::<A1lx>(), item.property::<Ccst>());
    _ = (item.property::<Clli>(), item.property::<Mdcv>(), item.property::<Pasp>());
    _ = (item.property::<Rloc>(), item.property::<Udes>());
    if let (Ok(Some(clap)), Ok(Some(size))) = (item.property::<Clap>(), item.property::<Ispe>()) {
        _ = clap.crop(size.width, size.height);
    }
    if let Ok(data) = item.read(file) {
        _ = (Grid::parse(&data), ExifBlock::parse(&data));
        _ = (Overlay::parse(&data, 2), SampleTransform::parse(&data, 2));
    }
}

fn assert_same((a, a_file): (&Container, &dyn Source), (b, b_file): (&Container, &dyn Source)) {
    assert_eq!(a.file_type, b.file_type);
    assert_eq!(a.meta.primary, b.meta.primary);
    assert_eq!(a.meta.references, b.meta.references);
    assert_eq!(a.meta.groups, b.meta.groups);
    assert_eq!(a.meta.other_boxes, b.meta.other_boxes);
    let ids = |c: &Container| c.meta.items.iter().map(|item| item.id).collect::<BTreeSet<_>>();
    assert_eq!(ids(a), ids(b));
    for before in &a.meta.items {
        let after = b.meta.item(before.id).expect("the ids are equal");
        // Only the place of the data may change.
        let mut moved = before.clone();
        moved.data = after.data.clone();
        assert_eq!(&moved, after);
        if let Ok(data) = before.read(a_file) {
            assert_eq!(Some(data), after.read(b_file).ok(), "item {}", before.id);
        }
    }
}
