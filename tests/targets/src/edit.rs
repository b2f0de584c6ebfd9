//! Whatever an edit or a repair writes can be checked and edited again.

use stillbox::check::check;
use stillbox::edit::Editor;
use stillbox::ops::Rotation;
use stillbox::{ItemId, Matrix, Primaries, Rect, Result, Strip, Transfer};

/// Extents may overlap, so a small file can describe far more data than it holds.
const MAX_DATA: u64 = 1 << 20;

type Change = for<'e, 's> fn(&'e mut Editor<'s>) -> Result<&'e mut Editor<'s>>;

const CHANGES: [Change; 6] = [
    |editor| editor.repair().map(drop).map(|()| editor),
    |editor| editor.orient(Rotation::Quarter)?.strip(Strip::Gps),
    |editor| editor.crop(Rect { x: 1, y: 2, width: 5, height: 3 })?.strip(Strip::All),
    |editor| editor.set_cicp(Primaries::Bt2020, Transfer::Pq, Matrix::Bt709)?.remove_icc(),
    |editor| editor.set_exif(b"MM\0*\0\0\0\x08\0\0\0\0\0\0")?.remove_item(ItemId(2)),
    |editor| editor.set_primary(ItemId(2)),
];

pub(crate) fn run(bytes: &[u8]) {
    _ = check(&bytes);
    let Ok(mut editor) = Editor::parse(bytes) else { return };
    let sizes = editor.container().meta.items.iter().map(|item| item.data.size());
    if sizes.fold(0, u64::saturating_add) > MAX_DATA {
        return;
    }
    for change in CHANGES {
        let before = editor.container().meta.clone();
        if change(&mut editor).is_err() && editor.container().meta.items == before.items {
            continue;
        }
        let mut written = Vec::new();
        if editor.write(&mut written).is_ok() {
            Editor::parse(&written).expect("what was written parses");
        }
    }
}
