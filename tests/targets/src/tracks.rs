//! A track's tables and edit list give samples that exist, and survive being moved.

use stillbox::container::{Container, Track};

/// Above this many samples, following all of them would only be slow.
const MAX_SAMPLES: u32 = 4096;

pub(crate) fn run(bytes: &[u8]) {
    let Ok(before) = Container::parse(&bytes) else { return };
    if before.tracks().iter().any(|track| track.sample_count > MAX_SAMPLES) {
        return;
    }
    before.tracks().iter().for_each(follow_tables);
    let mut written = Vec::new();
    if before.tracks().is_empty() || before.write(&bytes, &mut written).is_err() {
        return;
    }
    let after = Container::parse(&written).expect("what was written parses");
    for old in before.tracks() {
        let new = after.tracks().iter().find(|new| new.id == old.id).expect("no track is lost");
        if before.tracks().iter().filter(|other| other.id == old.id).count() > 1 {
            continue;
        }
        assert_eq!((old.timeline(), old.plays()), (new.timeline(), new.plays()));
        for index in 0..old.sample_count {
            let data = data(old, index, bytes);
            assert!(data.is_none() || data == self::data(new, index, &written), "sample {index}");
        }
    }
}

fn data<'f>(track: &Track, index: u32, file: &'f [u8]) -> Option<&'f [u8]> {
    let range = track.sample(index)?.range;
    file.get(range.start.try_into().ok()?..range.end.try_into().ok()?)
}

pub(crate) fn follow_tables(track: &Track) {
    if track.sample_count <= MAX_SAMPLES {
        let shown = track.timeline().into_iter().filter_map(|showing| showing.sample);
        assert!(shown.chain(track.display_order()).all(|sample| sample < track.sample_count));
    }
    for index in [0, track.sample_count / 2, track.sample_count.saturating_sub(1)] {
        _ = (track.sample(index), track.dependencies(index));
        assert!(track.sync_sample_before(index) <= index);
    }
}
