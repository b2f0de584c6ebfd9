//! Files of several images, grids and streams.

use std::num::{NonZeroU32, NonZeroUsize};
use std::time::Duration;

use stillbox::container::property::{AuxC, Av1C, Clap, Irot};
use stillbox::container::{Container, FourCc, ItemData};
use stillbox::ops::{Background, Operation, Rotation};
use stillbox::{
    Alpha, Cancel, Chroma, Cicp, Delivery, ErrorKind, Format, HdrMode, Image, ItemId, Matrix,
    Metadata, Model, Orientation, Pack, PixelFormat, Range, Reader, Rect, Rows, Tiling, Writer,
    WriterBuilder, YCbCrBuffer,
};
use stillbox_tests::sample;

use crate::support::{GRAY, RGB, RGBA, convert, decode, psnr, shown, writer, xmp};

const BOTH: [Format; 2] = [Format::AVIF, Format::HEIC];
const YUV420: PixelFormat = PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 8);
/// Long enough for any machine.
const PATIENCE: Option<Duration> = Some(Duration::from_secs(3600));

fn good(format: Format) -> WriterBuilder {
    Writer::builder().format(format).speed(9).quality(90)
}

/// Uncompressed items, which come back exactly.
fn exact() -> WriterBuilder {
    Writer::builder().format(Format::HEIF).encoder("unci")
}

fn flat(size: (u32, u32), level: u8) -> Image {
    Image::from_samples(size.0, size.1, GRAY, vec![level; (size.0 * size.1) as usize]).unwrap()
}

fn kinds(file: &[u8]) -> Vec<String> {
    Container::parse(&file).unwrap().meta.items.iter().map(|item| item.kind.to_string()).collect()
}

fn count(file: &[u8], kind: &str) -> usize {
    kinds(file).iter().filter(|own| *own == kind).count()
}

/// The sample picture, of which only the bottom right quarter lets anything through.
fn veiled(width: u32, height: u32) -> Image {
    let mut samples = shown(&sample::picture(width, height), RGBA);
    for (pixel, index) in samples.chunks_mut(4).zip(0..) {
        if index % width >= width * 3 / 4 && index / width >= height * 3 / 4 {
            pixel[3] = 100;
        }
    }
    Image::from_samples(width, height, RGBA, samples).unwrap()
}

#[track_caller]
fn assert_shows(file: &[u8], source: &Image) {
    let back = decode(file);
    assert_eq!(back.displayed_size(), source.displayed_size());
    let psnr = psnr(&shown(&back, RGBA), &shown(source, RGBA));
    assert!(psnr > 33.0, "{psnr} dB at {:?}", source.size());
}

#[test]
fn heic_takes_any_size_depth_and_alpha() {
    for (width, height) in [(1, 1), (2, 2), (65, 3), (97, 70), (96, 64)] {
        for source in [sample::picture(width, height), veiled(width, height)] {
            let source =
                source.convert(PixelFormat { alpha: source.format().alpha, ..YUV420 }).unwrap();
            for tiling in [Tiling::Auto, Tiling::Off] {
                let file =
                    good(Format::HEIC).tiling(tiling).build().unwrap().encode(&source).unwrap();
                assert_eq!(&file[8..12], b"heic");
                assert_eq!(
                    count(&file, "grid") > 0,
                    tiling == Tiling::Auto && (width | height) % 2 == 1
                );
                assert_shows(&file, &source);
            }
        }
    }
    let deep =
        good(Format::HEIC).depth(10).build().unwrap().encode(&sample::picture(64, 64)).unwrap();
    assert_eq!((&deep[8..12], decode(&deep).format().depth), (&b"heix"[..], 10));
}

#[test]
fn a_grid_has_the_tiles_that_were_asked_for_and_the_exact_size() {
    for format in BOTH {
        let source =
            veiled(151, 99).convert(PixelFormat { alpha: Alpha::Straight, ..YUV420 }).unwrap();
        let file =
            good(format).tiling(Tiling::Grid(64, 66)).build().unwrap().encode(&source).unwrap();
        assert_eq!((count(&file, "grid"), kinds(&file).len()), (2, 2 + 2 * 3 * 2));
        assert_eq!(
            Reader::parse(&file).unwrap().primary().unwrap().item().property::<Clap>().unwrap(),
            None
        );
        assert_shows(&file, &source);
    }
    // MIAF lets no grid end inside a chroma sample.
    let source = sample::picture(151, 99);
    let builder = good(Format::AVIF).tiling(Tiling::Grid(64, 64)).chroma(Chroma::Yuv420);
    let file = builder.build().unwrap().encode(&source).unwrap();
    assert!(
        Reader::parse(&file)
            .unwrap()
            .primary()
            .unwrap()
            .item()
            .property::<Clap>()
            .unwrap()
            .is_some()
    );
    assert_shows(&file, &source);
    assert_eq!(kinds(&writer(Format::AVIF).encode(&source).unwrap()), ["av01"]);
}

#[test]
fn a_side_beyond_av1_becomes_a_grid_unless_that_is_forbidden() {
    let strip = flat((66_000, 2), 77);
    assert_shows(&writer(Format::AVIF).encode(&strip).unwrap(), &strip);
    let error = good(Format::AVIF).tiling(Tiling::Off).build().unwrap().encode(&strip).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn a_rotation_is_stated_and_the_pixels_stay() {
    let source = sample::picture(64, 48);
    for format in BOTH {
        let file =
            good(format).rotation(Rotation::Quarter).build().unwrap().encode(&source).unwrap();
        let reader = Reader::parse(&file).unwrap();
        assert_eq!(reader.primary().unwrap().item().property().unwrap(), Some(Irot { angle: 3 }));
        assert_eq!(reader.decode().unwrap().size(), (64, 48));
        assert_shows(&file, &source.apply(&Operation::Rotate(Rotation::Quarter)).unwrap());
    }
    let png =
        good(Format::PNG).rotation(Rotation::Quarter).build().unwrap().encode(&source).unwrap();
    assert_eq!(decode(&png).size(), (48, 64));
}

#[test]
fn a_compatible_file_is_one_plain_420_item_and_its_hdr_a_gain_map() {
    let mut source = sample::picture(65, 47).convert(YUV420).unwrap();
    source.orientation = Orientation::Rotate90;
    let compatible = || good(Format::AVIF).compatible(true);
    let file = compatible().build().unwrap().encode(&source).unwrap();
    let (reader, back) = (Reader::parse(&file).unwrap(), decode(&file));
    assert_eq!((kinds(&file), back.format(), back.size()), (vec!["av01".into()], YUV420, (47, 65)));
    assert_eq!(reader.primary().unwrap().item().property::<Av1C>().unwrap().unwrap().profile, 0);

    let mut hdr = sample::picture(32, 32).convert(PixelFormat { depth: 16, ..RGB }).unwrap();
    hdr.color = Cicp::BT2100_PQ.into();
    let back = decode(&compatible().build().unwrap().encode(&hdr).unwrap());
    assert!(back.format() == YUV420 && !back.is_hdr() && back.gain_map.is_some());
    for builder in [
        compatible().depth(10),
        compatible().lossless(true),
        compatible().tiling(Tiling::Grid(64, 64)),
    ] {
        assert!(builder.build().unwrap_err().to_string().starts_with("a compatible avif"));
    }
}

#[test]
fn heic_keeps_pq_and_gain_maps() {
    let mut hdr = sample::picture(66, 50).convert(PixelFormat { depth: 16, ..RGB }).unwrap();
    hdr.color = Cicp::BT2100_PQ.into();
    let back = decode(&writer(Format::HEIC).encode(&hdr).unwrap());
    assert!(back.is_hdr() && back.format().depth == 10);

    let split =
        |format| decode(&good(format).hdr(HdrMode::GainMap).build().unwrap().encode(&hdr).unwrap());
    let (heic, avif) =
        (split(Format::HEIC).gain_map.unwrap(), split(Format::AVIF).gain_map.unwrap());
    assert_eq!(heic.metadata, avif.metadata);
    assert!(psnr(&shown(&heic.image, RGB), &shown(&avif.image, RGB)) > 33.0);
}

#[test]
fn each_image_of_a_collection_has_its_own_metadata_and_companions() {
    for format in BOTH {
        let builder = good(format).primary(1).max_images(NonZeroU32::new(2).unwrap());
        let mut file =
            builder.thumbnail(NonZeroU32::new(32).unwrap()).build().unwrap().collection().unwrap();
        let packet = |name| xmp("urn:test", &format!("g:name='{name}'"));
        let ids = [("first", 128), ("second", 96)].map(|(name, width)| {
            let mut image = sample::picture(width, 64);
            image.metadata = Metadata::new(None, Some(packet(name)));
            file.add_image(&image).unwrap()
        });
        assert_eq!(
            file.add_image(&flat((8, 8), 0)).unwrap_err().to_string(),
            "the file has all of its 2 images"
        );
        file.add_depth_map(ids[1], &flat((48, 32), 200)).unwrap();
        file.add_auxiliary(ids[0], "urn:test:matte", &flat((16, 16), 9)).unwrap();
        file.add_metadata(ids[0], "application/json", b"{}".to_vec()).unwrap();
        file.add_group(FourCc(*b"brst"), &ids).unwrap();
        assert!(file.add_depth_map(ItemId(999), &flat((8, 8), 0)).is_err());
        let mut bytes = Vec::new();
        assert_eq!(file.finish(&mut bytes).unwrap().size, (96, 64));

        let reader = Reader::parse(&bytes).unwrap();
        assert_eq!(reader.top_level_images().map(|item| item.id).collect::<Vec<_>>(), ids);
        let (first, second) = (reader.image(ids[0]).unwrap(), reader.primary().unwrap());
        assert_eq!(first.info().unwrap().metadata.xmp, Some(packet("first")));
        assert_eq!(second.info().unwrap().metadata.xmp, Some(packet("second")));
        assert_eq!(first.thumbnails().next().unwrap().unwrap().displayed_size(), (32, 16));
        let depth = second.depth_map().unwrap().unwrap().decode().unwrap();
        assert!(shown(&depth, GRAY).iter().all(|level| level.abs_diff(200) <= 1));
        let matte = first.auxiliary_images().next().unwrap().unwrap();
        assert_eq!(matte.item().property::<AuxC>().unwrap().unwrap().aux_type, "urn:test:matte");
        let mut blocks =
            first.metadata_blocks().filter(|b| b.item().content_type == "application/json");
        assert_eq!(blocks.next().unwrap().read().unwrap(), b"{}");
        assert_eq!(reader.container().unwrap().meta.groups[0].entities, ids.map(|id| id.0));
    }
}

#[test]
fn overlays_and_identities_show_their_inputs() {
    let mut file = exact().build().unwrap().collection().unwrap();
    let source = file
        .add_image(&Image::from_samples(3, 2, GRAY, vec![1u8, 2, 3, 4, 5, 6]).unwrap())
        .unwrap();
    let crop = Rect { x: 1, y: 0, width: 2, height: 2 };
    let view = file.add_identity(source, Some(crop), Orientation::Rotate90).unwrap();
    file.add_overlay((4, 3), Background::rgb(9, 9, 9), &[(source, -1, 0), (view, 2, 1)]).unwrap();
    [source, view].into_iter().try_for_each(|id| file.hide(id)).unwrap();
    let mut bytes = Vec::new();
    file.finish(&mut bytes).unwrap();
    assert_eq!(shown(&decode(&bytes), GRAY), [2, 3, 9, 9, 5, 6, 5, 2, 9, 9, 6, 3]);
}

#[test]
fn a_coded_item_goes_in_as_it_is() {
    for format in BOTH {
        let source = good(format).build().unwrap().encode(&sample::picture(64, 48)).unwrap();
        let mut item = Container::parse(&source).unwrap().meta.items.remove(0);
        let mut file = writer(format).collection().unwrap();
        assert_eq!(file.add_coded(item.clone()).unwrap_err().kind(), ErrorKind::InvalidOptions);
        item.data = ItemData::from_bytes(item.read(&source).unwrap().into_owned());
        item.properties.retain(|association| &association.property.kind.0 != b"pixi");
        file.add_coded(item).unwrap();
        let mut bytes = Vec::new();
        file.finish(&mut bytes).unwrap();
        assert_eq!((&bytes[8..12], bytes.len()), (&source[8..12], source.len()));
        assert!(decode(&bytes).same_pixels(&decode(&source)));
    }
}

#[test]
fn tiles_and_rows_give_what_the_whole_picture_gives() {
    let mut source = veiled(150, 140);
    source.metadata.xmp = Some(xmp("urn:test", "g:a='1'"));
    for format in BOTH {
        let writer = good(format).tiling(Tiling::Grid(64, 64)).build().unwrap();
        let whole = decode(&writer.encode(&source).unwrap());
        let part = |x, y, width, height| source.crop(Rect { x, y, width, height }).unwrap();

        let (mut by_rows, mut by_tiles) =
            (writer.collection().unwrap(), writer.collection().unwrap());
        let mut rows = by_rows.add_rows((150, 140)).unwrap();
        [(0, 1), (1, 130), (131, 9)]
            .iter()
            .for_each(|&(y, n)| rows.push(&part(0, y, 150, n)).unwrap());
        assert!(rows.push(&part(0, 0, 150, 1)).is_err());
        rows.finish().unwrap();
        let mut tiles = by_tiles.add_tiles((150, 140), (64, 64)).unwrap();
        for (column, row) in (0..9).rev().map(|index| (index % 3, index / 3)) {
            let (x, y) = (column * 64, row * 64);
            tiles.push(column, row, &part(x, y, 64.min(150 - x), 64.min(140 - y))).unwrap();
        }
        assert_eq!(
            tiles.push(0, 0, &part(0, 0, 64, 64)).unwrap_err().to_string(),
            "tile 0,0 has come before"
        );
        tiles.finish().unwrap();

        for file in [by_rows, by_tiles] {
            let mut bytes = Vec::new();
            file.finish(&mut bytes).unwrap();
            assert!(decode(&bytes).same_pixels(&whole));
            assert_eq!(decode(&bytes).metadata, source.metadata);
        }
    }
}

#[test]
fn a_missing_part_or_a_failure_leaves_no_file() {
    let (folder, writer) = (tempfile::tempdir().unwrap(), writer(Format::AVIF));
    let path = folder.path().join("a.avif");
    let mut file = writer.collection().unwrap();
    let mut tiles = file.add_tiles((100, 64), (64, 64)).unwrap();
    tiles.push(0, 0, &flat((64, 64), 1)).unwrap();
    assert_eq!(tiles.finish().unwrap_err().to_string(), "1 of 2 tiles are missing");
    assert_eq!(file.save(&path).unwrap_err().to_string(), "the file has no image");

    let cancel = Cancel::new();
    cancel.cancel();
    let cancelled =
        good(Format::AVIF).cancel(cancel).build().unwrap().save(&flat((8, 8), 1), &path);
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    writer.save(&flat((8, 8), 1), &path).unwrap();
    assert_eq!(Reader::open(&path).unwrap().info().unwrap().size, (8, 8));
}

#[test]
fn more_coded_data_than_is_held_in_memory_comes_back() {
    let mut file = exact().tiling(Tiling::Grid(2048, 512)).build().unwrap().collection().unwrap();
    let mut rows = file.add_rows((4096, 10_240)).unwrap();
    (0..20).for_each(|band| rows.push(&flat((4096, 512), band)).unwrap());
    rows.finish().unwrap();
    let mut bytes = Vec::new();
    file.finish(&mut bytes).unwrap();
    let reader = Reader::parse(&bytes).unwrap();
    let column = Rect { x: 4095, y: 0, width: 1, height: 10_240 };
    let levels = shown(&reader.primary().unwrap().request().region(column).decode().unwrap(), GRAY);
    assert!(
        bytes.len() > 40 << 20
            && levels.iter().enumerate().all(|(y, &level)| usize::from(level) == y / 512)
    );
}

#[test]
fn camera_buffers_with_strides_are_coded_as_they_are() {
    let video = Cicp { matrix: Matrix::Bt709, range: Range::Limited, ..Cicp::SRGB };
    let rows = |bytes, stride| Rows { bytes, stride };
    let y = rows(&[16, 17, 18, 0, 19, 20, 21, 0, 22, 23, 24], 4);
    let (cb, cr) = (rows(&[1, 2, 0, 3, 4], 3), rows(&[5, 6, 0, 7, 8], 3));
    let planar = YCbCrBuffer::I420 { y, cb, cr }.to_image(3, 3, video).unwrap();
    let planes: Vec<_> =
        planar.planes::<u8>().unwrap().iter().map(|plane| plane.samples()).collect();
    assert_eq!(planes, [&[16, 17, 18, 19, 20, 21, 22, 23, 24][..], &[1, 2, 3, 4], &[5, 6, 7, 8]]);
    for buffer in [
        YCbCrBuffer::Nv12 { y, cbcr: rows(&[1, 5, 2, 6, 0, 3, 7, 4, 8], 5) },
        YCbCrBuffer::Nv21 { y, crcb: rows(&[5, 1, 6, 2, 7, 3, 8, 4], 4) },
    ] {
        assert!(buffer.to_image(3, 3, video).unwrap().same_pixels(&planar));
        assert_eq!(buffer.to_image(3, 4, video).unwrap_err().kind(), ErrorKind::InvalidOptions);
    }
    let p010 = YCbCrBuffer::P010 {
        y: rows(&[0x00, 0x10, 0xc0, 0xff], 4),
        cbcr: rows(&[0x40, 0x00, 0x00, 0x80], 4),
    };
    let deep = p010.to_image(2, 1, video).unwrap();
    let back = decode(&Writer::builder().lossless(true).build().unwrap().encode(&deep).unwrap());
    let planes: Vec<_> = back.planes::<u16>().unwrap().iter().map(|plane| plane.row(0)).collect();
    assert_eq!((planes, back.color.cicp), (vec![&[64, 1023][..], &[1], &[512]], video));
}

#[test]
fn a_recording_drops_the_frames_after_its_end_and_times_the_rest() {
    for format in BOTH {
        let (mut sender, recording) =
            writer(format).record(Pack::Sequence, NonZeroUsize::MIN).unwrap();
        recording.end_at(Duration::from_millis(1200));
        let camera = std::thread::spawn(move || {
            [1000, 1040, 1150, 1201, 1300]
                .map(|time| sender.send(flat((32, 32), 50), Duration::from_millis(time)).unwrap())
        });
        let mut bytes = Vec::new();
        recording.finish(&mut bytes, PATIENCE).unwrap();
        let (queued, ended) = (Delivery::Queued, Delivery::Ended);
        assert_eq!(camera.join().unwrap(), [queued, queued, queued, ended, ended]);
        let reader = Reader::parse(&bytes).unwrap();
        let durations =
            reader.frames().unwrap().unwrap().map(|frame| frame.unwrap().duration.as_millis());
        assert_eq!(durations.collect::<Vec<_>>(), [40, 110, 50]);
    }
}

#[test]
fn a_recording_ends_at_its_greatest_number_of_images() {
    let writer = exact().max_images(NonZeroU32::new(2).unwrap()).primary(1).build().unwrap();
    let (mut sender, recording) = writer.record(Pack::Collection, NonZeroUsize::MIN).unwrap();
    let mut send = |level, time| sender.send(flat((2, 2), level), Duration::from_secs(time));
    assert_eq!(send(10, 1).unwrap(), Delivery::Queued);
    assert_eq!(send(15, 1).unwrap_err().to_string(), "the timestamp 1s does not come after 1s");
    assert_eq!((send(20, 2).unwrap(), send(30, 3).unwrap()), (Delivery::Queued, Delivery::Ended));
    let mut bytes = Vec::new();
    recording.finish(&mut bytes, PATIENCE).unwrap();
    assert_eq!((kinds(&bytes).len(), shown(&decode(&bytes), GRAY)), (2, vec![20; 4]));
}

#[test]
fn a_recording_that_times_out_or_is_dropped_leaves_nothing_and_tells_the_sender() {
    let folder = tempfile::tempdir().unwrap();
    for waits in [true, false] {
        let (mut sender, recording) =
            writer(Format::AVIF).record(Pack::Collection, NonZeroUsize::MIN).unwrap();
        sender.send(flat((8, 8), 1), Duration::ZERO).unwrap();
        if waits {
            let error =
                recording.save(folder.path().join("a.avif"), Some(Duration::ZERO)).unwrap_err();
            assert_eq!(error.to_string(), "the time ran out before the stream ended");
        } else {
            drop(recording);
        }
        assert_eq!(
            sender.send(flat((8, 8), 1), Duration::from_secs(1)).unwrap_err().kind(),
            ErrorKind::Cancelled
        );
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    }
}

#[test]
fn the_pages_of_a_tiff_become_a_collection_and_come_back() {
    let pages = [sample::picture(40, 30), flat((7, 9), 33), veiled(16, 16)];
    let mut tiff = Vec::new();
    writer(Format::TIFF).write_pages(pages.iter().cloned().map(Ok), &mut tiff).unwrap();
    let lossless = Writer::builder().lossless(true).speed(9).build().unwrap();
    let (avif, warnings) = convert(&Reader::parse(&tiff).unwrap(), &lossless);
    assert_eq!((Reader::parse(&avif).unwrap().top_level_images().count(), warnings), (3, vec![]));
    let back =
        Reader::parse(convert(&Reader::parse(&avif).unwrap(), &writer(Format::TIFF)).0).unwrap();
    for (page, number) in pages.iter().zip(0..) {
        assert_eq!(shown(&back.request().frame(number).decode().unwrap(), RGBA), shown(page, RGBA));
    }
    let warnings = convert(&Reader::parse(&avif).unwrap(), &writer(Format::PNG)).1;
    assert_eq!(warnings, ["it has 3 images, and the primary one is written"]);
}

#[test]
fn a_file_that_is_read_in_bands_becomes_the_same_grid() {
    let source = veiled(200, 300);
    let writer = good(Format::AVIF).tiling(Tiling::Grid(128, 64)).build().unwrap();
    let whole = decode(&writer.encode(&source).unwrap());
    for format in [Format::PNG, Format::TIFF] {
        let file = crate::support::writer(format).encode(&source).unwrap();
        assert!(decode(&convert(&Reader::parse(&file).unwrap(), &writer).0).same_pixels(&whole));
    }
}

#[test]
fn jpeg_and_uncompressed_items_are_written() {
    let source = veiled(33, 20);
    let file = exact().build().unwrap().encode(&source).unwrap();
    assert_eq!(
        (kinds(&file)[0].as_str(), shown(&decode(&file), RGBA)),
        ("unci", shown(&source, RGBA))
    );
    let source = sample::picture(33, 20);
    let file = good(Format::HEIF).encoder("jpeg").build().unwrap().encode(&source).unwrap();
    assert_eq!(kinds(&file), ["jpeg"]);
    assert_shows(&file, &source);
}
