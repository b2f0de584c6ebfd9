//! Samsung's `sefd` trailer, which gives the file offset of a motion photo's video in `mpvd`.

use crate::{Extent, Result, Source, TopLevelBox};

/// The name of the trailer's entry, and the tag that its offset and size follow.
const MARKER: &[u8] = b"MotionPhoto_Datampv2";

/// The payload of `sefd`, pointing at a video that now starts at `start`. None if it points at no
/// such video.
pub(crate) fn repointed(
    sefd: &TopLevelBox,
    video: &Extent,
    start: u64,
    source: &dyn Source,
) -> Result<Option<Extent>> {
    let mut bytes = sefd.payload.read(source)?.into_owned();
    let at = bytes.windows(MARKER.len()).position(|window| window == MARKER);
    let fields = at.and_then(|at| bytes[at + MARKER.len()..].first_chunk_mut::<8>());
    let Some(fields) = fields else { return Ok(None) };
    let both = u64::from_be_bytes(*fields);
    let (offset, size) = (both >> 32, both & 0xffff_ffff);
    let within = match video {
        Extent::Source(range) if range.contains(&offset) => Some(offset - range.start),
        _ => (size == video.size()).then_some(0),
    };
    let Some(Ok(moved)) = within.map(|within| u32::try_from(start + within)) else {
        return Ok(None);
    };
    fields[..4].copy_from_slice(&moved.to_be_bytes());
    Ok(Some(Extent::Bytes(bytes)))
}
