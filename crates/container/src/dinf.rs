//! `dinf` and `dref`: which file holds the data (ISO/IEC 14496-12, 8.7.1 and 8.7.2).

use crate::RawBox;

/// For each entry of `dref`, whether it stands for this very file. Damage ends the list.
pub(crate) fn self_contained(dinf: &RawBox) -> Vec<bool> {
    let Ok(Some(dref)) = dinf.reader("").child() else { return Vec::new() };
    let r = &mut dref.reader("");
    if r.bytes(8, "version, flags and entry_count").is_err() {
        return Vec::new();
    }
    let entries = std::iter::from_fn(|| r.child().ok()?);
    entries.map(|entry| entry.payload.get(3).is_some_and(|flags| flags & 1 != 0)).collect()
}

#[test]
fn tells_this_file_from_others() {
    let dref = "0000002a 64726566 00000000 00000002
        0000000c 75726c20 00000001  0000000e 75726c20 00000000 6100";
    let dinf = RawBox::new(crate::FourCc(*b"dinf"), crate::boxes::hex(dref));
    assert_eq!(self_contained(&dinf), [true, false]);
}
