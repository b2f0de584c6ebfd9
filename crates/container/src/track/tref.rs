//! `tref`: typed links between tracks (ISO/IEC 14496-12, 8.3.3).

use crate::boxes::BoxReader;
use crate::{FourCc, Result};

/// Links of one type from a track.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TrackReference {
    /// The reference type, such as [`FourCc::AUXL`].
    pub kind: FourCc,
    /// The ids of the tracks referred to, which need not exist.
    pub to: Vec<u32>,
}

pub(super) fn parse(r: &mut BoxReader<'_>) -> Result<Vec<TrackReference>> {
    let mut references = Vec::new();
    while let Some(child) = r.child()? {
        if !matches!(&child.kind.0, b"free" | b"skip") {
            let to = child.payload.as_chunks().0.iter().copied().map(u32::from_be_bytes).collect();
            references.push(TrackReference { kind: child.kind, to });
        }
    }
    Ok(references)
}

#[test]
fn reads_links() {
    let read = crate::boxes::parse_hex("00000010 6175786c 00000001 00000003", parse).unwrap();
    assert_eq!(read, [TrackReference { kind: FourCc::AUXL, to: vec![1, 3] }]);
}
