//! Pictures in bands, and smaller pictures for less work.

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use stillbox::container::property::{Colr, Irot};
use stillbox::container::{EntityGroup, FourCc};
use stillbox::{
    Alpha, Chroma, ErrorKind, Format, Image, ItemId, Model, Orientation, PictureRequest,
    PixelFormat, Reader, Source, Writer,
};
use stillbox_tests::sample;

use crate::support::{self, File, GRAY, PlainCodec, RGB, open, open_with, psnr, shown, writer};

/// Bands grow with the number of threads.
fn on_one_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(work)
}

/// The bands' heights, and the 8-bit samples of their first planes.
fn joined(request: PictureRequest<'_>) -> (Vec<u32>, Vec<u8>) {
    let bands: Vec<_> = on_one_thread(|| request.bands().unwrap().map(Result::unwrap).collect());
    let samples =
        bands.iter().flat_map(|band| band.planes::<u8>().unwrap()[0].packed().into_owned());
    (bands.iter().map(Image::height).collect(), samples.collect())
}

/// Samples that do not compress.
fn noise(count: usize) -> Vec<u8> {
    let states =
        std::iter::successors(Some(1u32), |n| Some(n.wrapping_mul(1_664_525).wrapping_add(1)));
    states.map(|state| (state >> 24) as u8).take(count).collect()
}

fn png(width: u32, samples: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, samples.len() as u32 / width);
    encoder.set_compression(png::Compression::Fastest);
    let mut writer = encoder.write_header().unwrap();
    writer.write_image_data(samples).unwrap();
    let text = png::text_metadata::ITXtChunk::new("XML:com.adobe.xmp", "<x:xmpmeta/>");
    writer.write_text_chunk(&text).unwrap();
    writer.finish().unwrap();
    file
}

/// Tags, and uncompressed strips or tiles.
type TiffPage<'a> = (&'a [(u16, u64)], Vec<&'a [u8]>);

fn big_tiff(pages: &[TiffPage<'_>]) -> Vec<u8> {
    let mut file = b"II+\0\x08\0\0\0\0\0\0\0\0\0\0\0".to_vec();
    for (tags, chunks) in pages {
        let link = file.len() - 8;
        let mut offsets = Vec::new();
        for chunk in chunks {
            offsets.push(file.len() as u64);
            file.extend(*chunk);
        }
        let list = if let [only] = offsets[..] { only } else { file.len() as u64 };
        file.extend(offsets.iter().flat_map(|offset| offset.to_le_bytes()));
        let start = file.len() as u64;
        file[link..][..8].copy_from_slice(&start.to_le_bytes());
        file.extend((tags.len() as u64 + 1).to_le_bytes());
        let entries = tags.iter().map(|&(tag, value)| (tag, 1, value));
        for (tag, count, value) in entries.chain([(273, offsets.len() as u64, list)]) {
            file.extend(
                [&tag.to_le_bytes()[..], &[16, 0], &count.to_le_bytes(), &value.to_le_bytes()]
                    .concat(),
            );
        }
        file.extend([0; 8]);
    }
    file
}

/// Counts what is read, and fails from `limit` on.
struct Metered<'a> {
    file: &'a [u8],
    read: &'a AtomicU64,
    limit: u64,
}

impl Source for Metered<'_> {
    fn size(&self) -> u64 {
        self.file.size()
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        match self.read.fetch_add(range.end - range.start, Ordering::Relaxed) < self.limit {
            true => Source::read(self.file, range),
            false => Err(io::Error::other("the line is down")),
        }
    }
}

#[test]
fn png_and_tiff_are_read_only_as_far_as_their_bands_need() {
    let samples = noise(1024 * 2001);
    let tiff = big_tiff(&[(&[(256, 1024), (257, 2001), (258, 8), (262, 1)], vec![&samples])]);
    for file in [png(1024, &samples), tiff] {
        let read = AtomicU64::new(0);
        let reader = Reader::parse(Metered { file: &file, read: &read, limit: u64::MAX }).unwrap();
        assert_eq!(reader.info().unwrap().size, (1024, 2001));
        let request = reader.request().band_rows(256);
        on_one_thread(|| request.bands()).unwrap();
        assert!(read.load(Ordering::Relaxed) < 600_000, "{}: {read:?}", reader.format());
        let (heights, back) = joined(request);
        assert_eq!(heights, [256, 256, 256, 256, 256, 256, 256, 209]);
        assert!(back == samples);

        let read = AtomicU64::new(0);
        let failing = Reader::parse(Metered { file: &file, read: &read, limit: 1 << 20 }).unwrap();
        let last = on_one_thread(|| failing.request().band_rows(256).bands().unwrap().last());
        assert_eq!(last.unwrap().unwrap_err().kind(), ErrorKind::Io);
    }
}

#[test]
fn each_band_of_a_png_has_the_metadata_that_follows_the_pixels() {
    let file = png(4, &noise(4 * 9));
    let reader = Reader::parse(&file).unwrap();
    let bands = reader.request().band_rows(3).bands().unwrap().map(Result::unwrap);
    let bands: Vec<_> = bands.map(|band| (band.height(), band.metadata.xmp.unwrap())).collect();
    assert_eq!(bands, [4, 4, 1].map(|height| (height, b"<x:xmpmeta/>".to_vec())));
}

#[test]
fn a_png_that_is_cut_gives_its_first_bands_and_then_an_error() {
    let file = png(512, &noise(512 * 512));
    let reader = Reader::parse(&file[..file.len() / 2]).unwrap();
    let bands: Vec<_> = reader.request().band_rows(64).bands().unwrap().collect();
    assert!(bands.len() > 2);
    assert_eq!(bands.last().unwrap().as_ref().unwrap_err().to_string(), "the file is cut short");
}

#[test]
fn tiff_pages_come_in_bands_of_planar_strips_and_of_float_tiles() {
    // One pixel across and seven down, in strips of three rows.
    let planes: Vec<u8> = (0..21).collect();
    let strips = planes.chunks(7).flat_map(|plane| plane.chunks(3)).collect();
    let planar = [(256, 1), (257, 7), (258, 8), (262, 2), (277, 3), (278, 3), (284, 2)];
    // Two tiles across and two down, each of one value.
    let tiles = [0.25f32, 0.5, 2.0, 4.0].map(|value| value.to_le_bytes().repeat(256));
    let tiled = [(256, 17), (257, 20), (258, 32), (262, 1), (322, 16), (323, 16), (339, 3)];
    let file = big_tiff(&[(&planar, strips), (&tiled, tiles.iter().map(Vec::as_slice).collect())]);
    let reader = Reader::parse(file).unwrap();
    let info = reader.info().unwrap();
    assert!(info.frames == 2 && info.plays.is_none() && reader.frames().unwrap().is_none());

    let expected = (0..7).flat_map(|y| [y, y + 7, y + 14]).collect();
    assert_eq!(joined(reader.request().band_rows(2)), (vec![6, 1], expected));
    let bands = on_one_thread(|| reader.request().frame(1).band_rows(2).bands()).unwrap();
    let corners = bands.map(Result::unwrap).map(|band| {
        let row = band.planes::<f32>().unwrap()[0].row(0);
        (band.size(), row[0], row[16])
    });
    assert_eq!(corners.collect::<Vec<_>>(), [((17, 16), 0.25, 0.5), ((17, 4), 2.0, 4.0)]);
}

/// Two by three flat tiles of 2x2, from `first` up, that show 3x5 pixels.
fn grid(file: &mut File, first: u8) -> ItemId {
    let tiles: Vec<_> = (first..first + 6).map(|value| file.image(2, &[value; 4])).collect();
    file.grid(2, (3, 5), &tiles)
}

#[test]
fn a_grid_comes_a_row_of_tiles_at_a_time_whichever_way_it_is_turned() {
    for angle in 0..4 {
        let (mut file, codec) = (File::new(), PlainCodec::default());
        let id = grid(&mut file, 1);
        file.set(id, &Irot { angle });
        let reader = open_with(file.bytes(), codec.clone());
        let request = reader.request().band_rows(2);
        let bands = on_one_thread(|| request.bands()).unwrap();
        assert_eq!((bands.info().size, codec.take_count()), ((3, 5), 2));
        assert_eq!(bands.info().orientation, reader.info().unwrap().orientation);
        let expected = vec![1, 1, 2, 1, 1, 2, 3, 3, 4, 3, 3, 4, 5, 5, 6];
        assert_eq!((joined(request), codec.take_count()), ((vec![2, 2, 1], expected), 6));
    }
}

#[test]
fn alpha_comes_with_each_band_and_is_decoded_once() {
    for (is_grid, heights, items) in [(true, vec![2, 2, 1], 12), (false, vec![5], 7)] {
        let (mut file, codec) = (File::new(), PlainCodec::default());
        let mask = if is_grid { grid(&mut file, 101) } else { file.image(3, &[106; 15]) };
        let id = grid(&mut file, 1);
        file.alpha(mask, id);
        let reader = open_with(file.bytes(), codec.clone());
        let (found, samples) = joined(reader.request().band_rows(2));
        assert_eq!((found, &samples[28..], codec.take_count()), (heights, &[6, 106][..], items));
    }
}

#[test]
fn the_gain_map_comes_on_its_own() {
    let mut file = File::new();
    let (map, id) = (file.image(1, &[10, 20]), grid(&mut file, 1));
    file.xmp(&support::hdrgm(2.0), map);
    file.auxiliary(map, "urn:com:photo:aux:hdrgainmap", id);
    file.set(id, &Irot { angle: 1 });
    let reader = open(file.bytes());
    let mut bands = reader.request().bands().unwrap();
    assert!(bands.next().unwrap().unwrap().gain_map.is_none());
    let map = bands.gain_map().unwrap().unwrap();
    assert_eq!((map.image.size(), shown(&map.image, GRAY)), ((1, 2), vec![10, 20]));
    assert!(reader.request().without_gain_map().bands().unwrap().gain_map().unwrap().is_none());
}

#[test]
fn other_formats_are_one_band() {
    for format in [Format::JPEG, Format::AVIF, Format::GIF, Format::PPM] {
        let reader =
            Reader::parse(writer(format).encode(&sample::picture(24, 17)).unwrap()).unwrap();
        let bands: Vec<_> = reader.request().band_rows(2).bands().unwrap().collect();
        let [Ok(band)] = &bands[..] else { panic!("{format}: {bands:?}") };
        assert!(band.same_pixels(&reader.decode().unwrap()), "{format}");
    }
}

#[test]
fn a_jpeg_is_decoded_at_a_fraction_that_is_twice_what_is_wanted() {
    for model in [Model::Gray, Model::YCbCr(Chroma::Yuv420)] {
        let source =
            sample::picture(643, 481).convert(PixelFormat::new(model, Alpha::None, 8)).unwrap();
        let jpeg = Writer::builder().format(Format::JPEG).build().unwrap();
        let reader = Reader::parse(jpeg.encode(&source).unwrap()).unwrap();
        let full = reader.decode().unwrap();
        let full = &full.planes::<u8>().unwrap()[0];
        for (wanted, step) in [(161, 1), (160, 2), (80, 4), (40, 8), (1, 8)] {
            let request = reader.request().at_least(wanted, 1);
            let small = request.decode().unwrap();
            assert_eq!(small.size(), (643u32.div_ceil(step), 481u32.div_ceil(step)));
            assert_eq!(request.bands().unwrap().info().size, small.size());
            small.convert(RGB).unwrap();

            let mean = |x: u32, y: u32| {
                let rows = (0..step).map(|row| &full.row(y * step + row)[(x * step) as usize..]);
                let sum: u32 =
                    rows.flat_map(|row| &row[..step as usize]).map(|&n| u32::from(n)).sum();
                ((sum + step * step / 2) / (step * step)) as u8
            };
            let places = || (0..480 / step).flat_map(|y| (0..640 / step).map(move |x| (x, y)));
            let small = &small.planes::<u8>().unwrap()[0];
            let pairs = places().map(|(x, y)| (small.row(y)[x as usize], mean(x, y)));
            let (found, means): (Vec<_>, Vec<_>) = pairs.unzip();
            assert!(psnr(&found, &means) > 40.0, "1/{step}: {}", psnr(&found, &means));
        }
    }
}

/// The value of the picture that serves for `wanted`: 1 is the full 40x20, and 2 its thumbnail.
fn chosen(
    thumbnail: (u8, u8),
    wanted: (u32, u32),
    change: impl Fn(&mut File, ItemId, ItemId),
) -> u8 {
    let mut file = File::new();
    let small =
        file.image(thumbnail.0, &vec![2; usize::from(thumbnail.0) * usize::from(thumbnail.1)]);
    let full = file.image(40, &[1; 800]);
    file.link(small, FourCc::THMB, full);
    file.xmp(b"<x/>", full);
    change(&mut file, small, full);
    file.primary(full);
    let reader = open(file.bytes());
    let request = reader.request().at_least(wanted.0, wanted.1);
    let (image, bands) = (request.decode().unwrap(), request.bands().unwrap());
    assert_eq!(
        (image.metadata.xmp.as_deref(), bands.info().size),
        (Some(&b"<x/>"[..]), image.size())
    );
    image.planes::<u8>().unwrap()[0].row(0)[0]
}

#[test]
fn a_thumbnail_stands_in_only_if_it_shows_the_same_picture() {
    assert_eq!(chosen((10, 5), (10, 5), |_, _, _| {}), 2);
    assert_eq!(chosen((9, 5), (8, 4), |_, _, _| {}), 2, "rounded");
    assert_eq!(chosen((10, 5), (11, 5), |_, _, _| {}), 1, "too small");
    assert_eq!(chosen((10, 8), (8, 4), |_, _, _| {}), 1, "letterboxed");
    let upside_down = |file: &mut File, _, full| _ = file.set(full, &Irot { angle: 2 });
    assert_eq!(chosen((10, 5), (8, 4), upside_down), 1);
    let p3 = Colr::Nclx { primaries: 12, transfer: 13, matrix: 6, full_range: true };
    assert_eq!(chosen((10, 5), (8, 4), |file, _, full| _ = file.set(full, &p3)), 1);
    let translucent = |file: &mut File, _, full| {
        let mask = file.image(40, &[9; 800]);
        file.alpha(mask, full);
    };
    assert_eq!(chosen((10, 5), (8, 4), translucent), 1);
    let broken = |file: &mut File, small, _| {
        file.item(small).data = stillbox::container::ItemData::from_bytes(vec![1; 50]);
    };
    assert_eq!(chosen((10, 5), (8, 4), broken), 1);
}

#[test]
fn a_pyramid_gives_its_smallest_level_that_is_large_enough() {
    let mut file = File::new();
    let levels = [4u8, 8, 16].map(|side| file.image(side, &vec![side; usize::from(side).pow(2)]));
    levels.iter().for_each(|&level| _ = file.set(level, &Irot { angle: 2 }));
    file.0.meta.groups.push(EntityGroup::new(FourCc(*b"pymd"), 99, levels.map(|id| id.0).to_vec()));
    let reader = open(file.bytes());
    for (wanted, side) in [(1, 4), (5, 8), (8, 8), (9, 16), (99, 16)] {
        let image = reader.request().at_least(wanted, wanted).decode().unwrap();
        assert_eq!((image.width(), image.orientation), (side, Orientation::Rotate180));
    }
}

#[test]
fn the_pages_of_a_collection_leave_out_tiles_and_lesser_versions() {
    let mut file = File::new();
    let tiles = [1, 2].map(|value| file.image(1, &[value]));
    let joined = file.grid(2, (2, 1), &tiles);
    tiles.iter().for_each(|&tile| file.item(tile).hidden = false);
    let [better, worse, primary] = [3, 4, 5].map(|value| file.image(1, &[value]));
    file.alternatives(&[better, worse]);
    let reader = open(file.bytes());
    let pages = reader.pages().unwrap().into_iter();
    let pages = pages.map(|page| {
        (page.item.unwrap(), page.is_primary, shown(&page.picture.decode().unwrap(), GRAY))
    });
    let expected =
        [(joined, false, vec![1, 2]), (better, false, vec![3]), (primary, true, vec![5])];
    assert_eq!(pages.collect::<Vec<_>>(), expected);
}

#[test]
fn a_raw_file_does_not_pass_for_its_preview() {
    let preview = [(256, 1), (257, 1), (258, 8), (262, 1), (50706, 0x0401)];
    let error = Reader::parse(big_tiff(&[(&preview, vec![&[0]])])).unwrap_err();
    assert_eq!(error.to_string(), "this is a camera raw file, which must be developed first");
}
