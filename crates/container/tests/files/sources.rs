//! What is asked of remote and growing files, seen through a source that keeps count.

use std::sync::Mutex;
use std::thread;

use super::tracks::{moov, plain_tables, trak};
use super::*;

struct Counting<S> {
    inner: S,
    requests: Mutex<Vec<Range<u64>>>,
}

impl<S> Counting<S> {
    fn new(inner: S) -> Self {
        Self { inner, requests: Mutex::default() }
    }

    /// The start and end of each request since the last call.
    fn take(&self) -> Vec<(u64, u64)> {
        self.requests.lock().unwrap().drain(..).map(|range| (range.start, range.end)).collect()
    }
}

impl<S: Source> Source for Counting<S> {
    fn size(&self) -> u64 {
        self.inner.size()
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        self.requests.lock().unwrap().push(range.clone());
        self.inner.read(range)
    }
}

fn total(requests: &[(u64, u64)]) -> usize {
    requests.iter().map(|(start, end)| end - start).sum::<u64>() as usize
}

fn noise(size: u32) -> Vec<u8> {
    (0..size).map(|n| (n.wrapping_mul(2_654_435_761) >> 19) as u8).collect()
}

#[test]
fn parsing_leaves_the_data_unread() {
    let mut container = Container::new(FileType::new(FourCc::AVIF, []));
    for placement in [Placement::Mdat, Placement::Idat] {
        let data = ItemData { placement, ..ItemData::from_bytes(vec![7; 1 << 20]) };
        container.meta.add_item(Item::new(FourCc::AV01, data));
    }
    let source = Counting::new(written(&container, &[]));
    assert_eq!(Container::parse(&source).unwrap().meta.items.len(), 2);
    assert!(total(&source.take()) < 1024);
}

#[test]
fn a_cached_parse_takes_few_requests_in_any_order() {
    let large = leaf("uuid", &"00".repeat(30_000));
    let meta = meta(&[&large, &iinf(200), &large, &large]);
    let (mdat, sefd) = (boxed("mdat", &[&noise(100_000)]), leaf("sefd", "05"));
    for (boxes, most) in [
        ([&meta[..], &mdat].concat(), 2),
        ([&mdat[..], &meta, &sefd].concat(), 3),
        ([&meta[..], &mdat.repeat(8), &sefd].concat(), 10),
    ] {
        let file = [ftyp(), boxes].concat();
        let source = CachedSource::new(Counting::new(&file));
        assert_eq!(Container::parse(&source).unwrap(), Container::parse(&file).unwrap());
        let requests = source.inner().take();
        assert!(
            requests.len() <= most && total(&requests) < meta.len() + (48 << 10),
            "{requests:?}"
        );
    }
}

#[test]
fn all_tracks_take_one_request() {
    let trak = trak(1, &plain_tables(4), &[]);
    let source = Counting::new([ftyp(), moov(&[&trak, &trak, &trak])].concat());
    assert_eq!(Container::parse(&source).unwrap().tracks().len(), 3);
    // A header and a payload each, for `ftyp` and `moov`.
    assert_eq!(source.take().len(), 4);
}

#[test]
fn a_preload_joins_near_ranges_and_a_release_frees_them() {
    let file = noise(1 << 20);
    let source = CachedSource::new(Counting::new(&file));
    let tiles = [500_000..600_000, 100_000..200_000, 200_100..300_000];
    source.preload(&tiles);
    assert_eq!(source.inner().take(), [(100_000, 300_000), (500_000, 600_000)]);
    source.preload(&tiles);
    for tile in tiles {
        assert_eq!(source.read(tile.clone()).unwrap(), file.read(tile.clone()).unwrap());
        source.release(tile);
    }
    assert_eq!(source.inner().take(), []);
    assert!(source.memory() < 200, "only the gap is left");

    for start in (0..16_000).step_by(100) {
        source.read(start..start + 100).unwrap();
    }
    assert_eq!(source.inner().take(), [(0, 8192), (8192, 16384)]);
}

#[test]
fn a_small_cache_stays_right_and_within_its_memory() {
    let file = noise(400_000);
    let source = CachedSource::new(&file).with_capacity(150_000).with_block_size(1000);
    let mut state = 1_u64;
    let mut below = |limit: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % limit
    };
    for _ in 0..4000 {
        let (start, scale) = (below(400_000), below(19));
        let range = start..start + below(1 << scale);
        match below(4) {
            0 => source.preload(&[range.end + 500..range.end + 900, range]),
            1 => source.release(range),
            _ => assert_eq!(source.read(range.clone()).ok(), file.read(range).ok()),
        }
        assert!(source.memory() <= 150_000);
    }
}

/// With the feed gone, a read of any later byte fails, where it would otherwise wait.
fn stalled(file: &[u8], arrived: usize, size: Option<u64>) -> GrowingSource {
    let (source, mut feed) = GrowingSource::new(size);
    feed.append(&file[..arrived]).unwrap();
    feed.abort(io::Error::other("the line went dead"));
    source
}

#[test]
fn parsing_needs_only_the_boxes_that_the_brands_promise() {
    let (meta, moov) = (meta(&[&iinf(1)]), moov(&[&trak(1, &plain_tables(4), &[])]));
    let (avis, mdat) = (boxed("ftyp", &[b"avis\0\0\0\0mif1"]), boxed("mdat", &[&noise(999)]));
    for (head, tracks) in [
        ([&ftyp()[..], &meta].concat(), 0),
        ([&ftyp()[..], &mdat, &meta].concat(), 0),
        ([&avis[..], &meta, &mdat, &moov].concat(), 1),
        ([&avis[..], &moov, &meta].concat(), 1),
    ] {
        let file = [&head[..], &mdat].concat();
        for size in [Some(file.size()), None] {
            let source = stalled(&file, head.len(), size);
            for source in [&source as &dyn Source, &CachedSource::new(source.clone())] {
                let container = Container::parse(source).unwrap();
                assert_eq!((container.meta.items.len(), container.tracks().len()), (1, tracks));
            }
            let error = Container::parse(&stalled(&file, head.len() - 1, size)).unwrap_err();
            assert_eq!(
                (error.kind(), error.to_string()),
                (ErrorKind::Io, "the line went dead".into())
            );
        }
    }
}

#[test]
fn a_file_parsed_early_is_written_whole() {
    let iloc = leaf("iloc", "00000000 4400 0001 0001 0000 0001 00000020 00000004");
    let head = file_with(&[&iloc, &iinf(1)]);
    let tail = [&leaf("sefd", "05")[..], b"</x:xmpmeta>"].concat();
    let (source, mut feed) = GrowingSource::new(None);
    feed.append(&head).unwrap();
    let container = Container::parse(&source).unwrap();
    assert!(container.other_boxes.is_empty());
    let file = [&head[..], &tail].concat();
    thread::scope(|scope| {
        let writer = scope.spawn(|| written(&container, &source));
        tail.chunks(1).try_for_each(|byte| feed.append(byte)).unwrap();
        feed.finish().unwrap();
        assert_eq!(writer.join().unwrap(), written(&Container::parse(&file).unwrap(), &file));
    });
}

#[test]
fn what_runs_to_the_end_of_the_file_waits_for_it() {
    let to_the_end = leaf("iloc", "00000000 4400 0001 0001 0000 0001 00000020 00000000");
    let closed = [file_with(&[&to_the_end, &iinf(1)]), leaf("free", "")].concat();
    let mut open = file_with(&[&to_the_end, &iinf(1)]);
    open[42..46].fill(0);
    for file in [closed, open] {
        let (source, mut feed) = GrowingSource::new(None);
        thread::scope(|scope| {
            let reader = scope.spawn(|| data(&source, 1));
            file.chunks(7).try_for_each(|bytes| feed.append(bytes)).unwrap();
            feed.finish().unwrap();
            assert_eq!(reader.join().unwrap().unwrap(), file[0x20..]);
        });
    }
}

#[test]
fn a_feed_that_breaks_its_word_fails_only_the_missing_bytes() {
    let (source, mut feed) = GrowingSource::new(Some(5));
    feed.append(b"abc").unwrap();
    assert!(feed.append(b"def").is_err());
    assert_eq!(source.wait_for(6).unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
    assert!(feed.finish().is_err());
    assert_eq!(source.read(1..3).unwrap(), &b"bc"[..]);
    assert_eq!(source.read(1..4).unwrap_err().to_string(), "the file ended after 3 of 5 bytes");

    let (source, feed) = GrowingSource::new(None);
    let reader = thread::spawn(move || source.wait_for(1));
    drop(feed);
    assert_eq!(reader.join().unwrap().unwrap_err().kind(), io::ErrorKind::BrokenPipe);
}
