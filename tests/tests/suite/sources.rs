//! How little of a file is read, and how early.

use std::borrow::Cow;
use std::io::{self, Cursor};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use stillbox::container::property::{A1lx, Irot};
use stillbox::container::{BoxNode, CachedSource, GrowingSource, Placement};
use stillbox::{Format, Reader, Rect, Source};
use stillbox_tests::sample;

use crate::support::{File, GRAY, open, shown, writer};

const SIDE: u8 = 200;
const TILE_BYTES: u64 = 3 + SIDE as u64 * SIDE as u64;

/// Eight by six tiles, as in an iPhone's photo that was taken upright. Each is flat, and its value
/// is its number.
fn photo() -> Vec<u8> {
    let mut file = File::new();
    let tiles: Vec<_> =
        (0..48).map(|n| file.image(SIDE, &vec![n; usize::from(SIDE).pow(2)])).collect();
    let grid = file.grid(8, (1600, 1200), &tiles);
    file.item(grid).data.placement = Placement::Idat;
    file.set(grid, &Irot { angle: 3 });
    file.bytes()
}

fn meta_end(file: &[u8]) -> u64 {
    let meta = &BoxNode::tree(&file).unwrap()[1];
    assert_eq!(&meta.kind.0, b"meta");
    meta.offset + meta.size
}

#[derive(Clone)]
struct Counting {
    bytes: Arc<[u8]>,
    requests: Arc<Mutex<Vec<Range<u64>>>>,
}

impl Counting {
    /// The requests and their bytes since this was last asked.
    fn take(&self) -> (usize, u64) {
        let requests = std::mem::take(&mut *self.requests.lock().unwrap());
        (requests.len(), requests.iter().map(|range| range.end - range.start).sum())
    }
}

impl Source for Counting {
    fn size(&self) -> u64 {
        self.bytes.size()
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        self.requests.lock().unwrap().push(range.clone());
        self.bytes.read(range)
    }
}

#[test]
fn info_and_a_region_read_little_of_a_remote_photo() {
    let file = photo();
    let source = Counting { bytes: file[..].into(), requests: Arc::default() };
    let reader = open(CachedSource::new(source.clone()));
    assert_eq!(reader.info().unwrap().displayed_size(), (1200, 1600));
    let (opening, bytes) = source.take();
    assert!(bytes < 64 * 1024 + meta_end(&file), "{bytes}");

    // Two columns of three rows.
    let rect = Rect { x: 390, y: 590, width: 220, height: 20 };
    let region = shown(&reader.primary().unwrap().request().region(rect).decode().unwrap(), GRAY);
    assert_eq!([region[0], region[219], region[region.len() - 1]], [34, 18, 19]);
    let (requests, bytes) = source.take();
    assert_eq!(bytes, 6 * TILE_BYTES);
    assert!(opening + requests <= 6, "{opening} + {requests}");
}

/// Reading anything that has not been appended would block this thread for ever.
#[test]
fn a_download_gives_its_size_and_then_its_rows_as_they_arrive() {
    let file = photo();
    for known_size in [Some(file.len() as u64), None] {
        let (source, mut feed) = GrowingSource::new(known_size);
        let (head, data) = file.split_at(meta_end(&file) as usize);
        feed.append(head).unwrap();
        let reader = open(source);
        let image = reader.primary().unwrap();
        assert_eq!(image.info().unwrap().displayed_size(), (1200, 1600));

        let (mdat_header, data) = data.split_at(8);
        feed.append(mdat_header).unwrap();
        let rows = image.tile_rows().into_iter().zip(data.chunks(8 * TILE_BYTES as usize));
        for ((row, bytes), first_tile) in rows.zip((0..).step_by(8)).take(5) {
            feed.append(bytes).unwrap();
            assert_eq!(shown(&image.request().region(row).decode().unwrap(), GRAY)[0], first_tile);
        }
        drop(feed);
        assert!(image.decode().is_err());
    }
}

#[test]
fn a_layer_is_shown_before_the_next_has_arrived() {
    let mut file = File::new();
    let id = file
        .coded(crate::support::PLAIN, [crate::support::picture(1, &[5]), vec![0; 100]].concat());
    file.set(id, &A1lx { layer_sizes: [4, 0, 0] });
    let bytes = file.bytes();
    let (source, mut feed) = GrowingSource::new(Some(bytes.len() as u64));
    feed.append(&bytes[..bytes.len() - 100]).unwrap();
    let reader = open(source);
    let image = reader.primary().unwrap();
    let mut layers = image.layers();
    assert_eq!(shown(&layers.next().unwrap().unwrap(), GRAY), [5]);
    drop(feed);
    assert!(layers.next().unwrap().is_err() && layers.next().is_none());
}

#[test]
fn every_kind_of_source_gives_the_same_picture() {
    for format in [Format::AVIF, Format::PNG] {
        let bytes = writer(format).encode(&sample::picture(33, 17)).unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &bytes).unwrap();
        let (growing, mut feed) = GrowingSource::new(None);
        feed.append(&bytes).unwrap();
        feed.finish().unwrap();

        let expected = Reader::parse(&bytes[..]).unwrap().decode().unwrap();
        for reader in [
            Reader::open(&file),
            Reader::builder().read(Cursor::new(&bytes)),
            Reader::parse(growing),
        ] {
            assert!(reader.unwrap().decode().unwrap().same_pixels(&expected), "{format}");
        }
    }
}
