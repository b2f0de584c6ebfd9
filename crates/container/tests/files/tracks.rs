//! Sequences: sample tables, edit lists and damage.

use stillbox_container::property::Ccst;

use super::*;

/// A full box of version 0 that holds a count and then `rows`.
fn table<const N: usize>(kind: &str, flags: u8, rows: &[[i32; N]]) -> Vec<u8> {
    let fields: Vec<u8> = rows.iter().flatten().flat_map(|field| field.to_be_bytes()).collect();
    boxed(kind, &[&[0, 0, 0, flags], &(rows.len() as u32).to_be_bytes(), &fields])
}

/// `count` samples of 2 bytes and 100 ms each, in one chunk at offset 0x20.
pub(super) fn plain_tables(count: i32) -> Vec<u8> {
    [
        leaf("stsz", &format!("00000000 00000002 {count:08x}")),
        table("stsc", 0, &[[1, count, 1]]),
        table("stco", 0, &[[0x20]]),
        table("stts", 0, &[[count, 9000]]),
    ]
    .concat()
}

/// An `av01` track of 64x48 pixels and 90,000 ticks a second, that lasts 1200 ms.
pub(super) fn trak(id: u8, tables: &[u8], others: &[u8]) -> Vec<u8> {
    let times = hex(&format!("00000003 00000000 00000000 {id:08x} 00000000 000004b0"));
    let tkhd = boxed("tkhd", &[&times, &[0; 52], &hex("00400000 00300000")]);
    let ccst = leaf("ccst", "00000000 84000000");
    let entry =
        boxed("av01", &[&hex("000000000000 0001"), &[0; 16], &hex("0040 0030"), &[0; 50], &ccst]);
    let stbl = boxed("stbl", &[&boxed("stsd", &[&hex("00000000 00000001"), &entry]), tables]);
    let mdhd = leaf("mdhd", "00000000 00000000 00000000 00015f90 00008ca0");
    let mdia =
        boxed("mdia", &[&mdhd, &boxed("hdlr", &[&[0; 8], b"pict"]), &boxed("minf", &[&stbl])]);
    boxed("trak", &[&tkhd, others, &mdia])
}

pub(super) fn moov(traks: &[&[u8]]) -> Vec<u8> {
    boxed("moov", &[&leaf("mvhd", "00000000 00000000 00000000 000003e8 000004b0"), &traks.concat()])
}

fn movie(traks: &[&[u8]]) -> Vec<u8> {
    [ftyp(), boxed("mdat", &[b"0123456789"]), moov(traks)].concat()
}

fn track(tables: &[u8], others: &[u8]) -> Track {
    let container = Container::parse(&movie(&[&trak(1, tables, others)])).unwrap();
    assert_eq!(container.warnings, [""; 0]);
    container.tracks()[0].clone()
}

fn edts(repeats: bool, edits: &[[i32; 3]]) -> Vec<u8> {
    boxed("edts", &[&table("elst", repeats.into(), edits)])
}

/// As `sample:milliseconds`, having checked that each showing starts where the last one ended.
fn timeline(track: &Track) -> String {
    let mut now = std::time::Duration::ZERO;
    let showings = track.timeline().into_iter().map(|showing| {
        assert_eq!(showing.start, now);
        now += showing.duration;
        let sample = showing.sample.map_or("-".into(), |sample| sample.to_string());
        format!("{sample}:{}", showing.duration.as_nanos() as f64 / 1e6)
    });
    Vec::from_iter(showings).join(" ")
}

#[test]
fn describes_a_track() {
    let iloc = leaf("iloc", "00000000 4400 0001 0001 0000 0001 00000028 00000002");
    let others = [boxed("tref", &[&leaf("thmb", "00000002")]), meta(&[&iloc, &iinf(1)])].concat();
    let file = movie(&[&trak(7, &plain_tables(4), &others)]);
    let container = Container::parse(&file).unwrap();
    let track = &container.tracks()[0];
    assert_eq!((track.id, track.width, track.height, track.sample_count), (7, 64, 48, 4));
    assert_eq!((track.enabled, track.in_movie, track.in_preview), (true, true, false));
    assert_eq!((track.timescale, track.media_duration), (90_000, Some(36_000)));
    assert_eq!((track.movie_timescale, track.duration), (1000, Some(1200)));
    assert!(track.references_of(FourCc::THMB).eq([2]));
    assert_eq!(track.meta.as_ref().unwrap().items[0].read(&file).unwrap(), &b"89"[..]);
    let ccst = Ccst { all_ref_pics_intra: true, intra_pred_used: false, max_ref_per_pic: 1 };
    assert_eq!(track.coding_constraints, Some(ccst));
    assert_eq!(track.entries[0].property().unwrap(), Some(Ispe { width: 64, height: 48 }));
    assert_eq!(file.read(track.sample(3).unwrap().range).unwrap(), &b"67"[..]);
    assert_eq!((track.sample(4), track.dependencies(3)), (None, vec![]));
    assert_eq!(track.plays(), Plays::Unspecified);
}

fn samples(file: &[u8], track: usize) -> Vec<String> {
    let track = Container::parse(&file).unwrap().tracks()[track].clone();
    let read = |index| file.read(track.sample(index).unwrap().range).unwrap().into_owned();
    (0..track.sample_count).map(|index| String::from_utf8(read(index)).unwrap()).collect()
}

#[test]
fn a_parsed_movie_changes_only_in_its_offsets() {
    let movie = |first: i32, second: i32| {
        let tables = [
            leaf("stsz", "00000000 00000002 00000003"),
            table("stsc", 0, &[[1, 2, 1], [2, 1, 1]]),
            table("stco", 0, &[[first], [second]]),
            leaf("abcd", "01"),
        ];
        moov(&[&leaf("udta", "0203"), &trak(1, &tables.concat(), &leaf("free", "04"))])
    };
    let file = [ftyp(), boxed("mdat", &[b"0123456789"]), movie(0x26, 0x21)].concat();
    let start = (ftyp().len() + movie(0, 0).len() + 8) as i32;
    let expected = [ftyp(), movie(start + 2, start), boxed("mdat", &[b"126789"])].concat();
    assert_eq!(written(&Container::parse(&file).unwrap(), &file), expected);
}

#[test]
fn items_inside_moov_move_and_a_track_can_change() {
    let items = |at| {
        meta(&[
            &leaf("iloc", &format!("00000000 4400 0001 0001 0000 0001 {at} 00000002")),
            &iinf(1),
        ])
    };
    let file = movie(&[&items("00000026"), &trak(1, &plain_tables(2), &items("00000028"))]);
    let mut container = Container::parse(&file).unwrap();
    let track = &mut container.tracks_mut()[0];
    (track.matrix[1], track.width) = (1 << 16, 32);
    track.entries[0].add_property(&Irot { angle: 1 });
    let changed = track.clone();

    let edited = written(&container, &file);
    let reread = Container::parse(&edited).unwrap();
    let track = &reread.tracks()[0];
    assert_eq!((track.matrix, track.width), (changed.matrix, 32));
    assert_eq!(track.entries[0].property().unwrap(), Some(Irot { angle: 1 }));
    assert_eq!(track.meta.as_ref().unwrap().items[0].read(&edited).unwrap(), &b"89"[..]);
    assert_eq!(reread.movie_meta.as_ref().unwrap().items[0].read(&edited).unwrap(), &b"67"[..]);
    assert_eq!(samples(&edited, 0), ["01", "23"]);

    container.tracks_mut()[0].meta = None;
    assert!(written(&container, &file).ends_with(&boxed("mdat", &[b"012367"])));
}

#[test]
fn tracks_that_cannot_all_be_moved_are_refused() {
    let (whole, damaged) = (trak(1, &plain_tables(4), &[]), trak(2, &[], &[]));
    for other in [damaged, leaf("mvex", "")] {
        let file = movie(&[&whole, &other]);
        let error = Container::parse(&file).unwrap().write(&file, &mut Vec::new()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
    }
}

#[test]
fn new_tracks_are_interleaved_and_share_their_first_samples() {
    let spool = b"C1A1C2A2C3A3ex".to_vec();
    let spooled = |at: u64| Extent::Source(at..at + 2);
    let in_memory = |at: u64| Extent::Bytes(spool[at as usize..][..2].to_vec());
    for extent in [&spooled as &dyn Fn(u64) -> Extent, &in_memory] {
        let item = |kind, at| {
            let data = ItemData { placement: Placement::Mdat, extents: vec![extent(at)] };
            let mut item = Item::new(kind, data);
            item.add_property(&Ispe { width: 64, height: 48 });
            item
        };
        let (color, mut alpha) = (item(FourCc::AV01, 0), item(FourCc::AV01, 2));
        alpha.add_property(&property::AuxC::alpha());
        let mut own = Meta::default();
        own.add_item(item(FourCc::EXIF, 12));
        let mut container = Container::new(FileType::new(FourCc::AVIS, []));
        let tracks = [
            TrackBuilder::new(&color, 100).reference(FourCc::PREM, 2).meta(own),
            TrackBuilder::new(&alpha, 100).reference(FourCc::AUXL, 1),
        ];
        for (mut track, first) in tracks.into_iter().zip([0, 2]) {
            for (index, duration) in [(0, 10), (1, 10), (2, 5)] {
                track.push(extent(first + 4 * index), duration, index != 1);
            }
            container.add_track(track.plays(Plays::Times(2)));
        }
        let [color, alpha, _] =
            [color, alpha, item(FourCc::EXIF, 12)].map(|item| container.meta.add_item(item));
        container.meta.add_reference(FourCc::AUXL, alpha, color);

        let file = written(&container, &spool);
        assert!(file.ends_with(&boxed("mdat", &[b"exA1C1A2C2A3C3"])));
        assert_eq!([0, 1].map(|t| samples(&file, t).concat()), ["C1C2C3", "A1A2A3"]);
        for expected in [
            table("stts", 0, &[[2, 10], [1, 5]]),
            table("stss", 0, &[[1], [3]]),
            leaf("elst", "01000001 00000001 0000000000000019 0000000000000000 00010000"),
            leaf("ccst", "00000000 7c000000"),
            boxed("auxi", &[b"\0\0\0\0urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0"]),
            boxed("tref", &[&leaf("auxl", "00000001")]),
            boxed("hdlr", &[&[0; 8], b"auxv", &[0; 13]]),
        ] {
            assert!(contains(&file, &expected), "{}", expected.escape_ascii());
        }
        assert_eq!(Container::parse(&file).unwrap().tracks()[0].plays(), Plays::Times(2));
    }
}

#[test]
fn orders_predicted_and_hidden_samples() {
    let offsets = [[1, i32::MIN], [1, 9000], [1, -9000], [1, 9000], [1, -9000], [1, 0]];
    let tables = [plain_tables(6), table("ctts", 0, &offsets), table("stss", 0, &[[1], [4]])];
    let track = track(&tables.concat(), &[]);
    assert_eq!(track.display_order(), [2, 1, 4, 3, 5]);
    assert_eq!(timeline(&track), "2:100 1:100 4:100 3:100 5:100");
    let sample = track.sample(2).unwrap();
    assert_eq!((sample.decode_time, sample.composition_time, sample.duration), (18000, 9000, 9000));
    assert!(sample.is_shown && !sample.is_sync && !track.sample(0).unwrap().is_shown);
    assert_eq!([0, 2, 3, 5].map(|index| track.sync_sample_before(index)), [0, 0, 3, 3]);
    let needs = [2, 3, 4, 5].map(|index| track.dependencies(index));
    assert_eq!(needs, [vec![0, 1], vec![], vec![0, 1, 2, 3], vec![3, 4]]);
}

#[test]
fn plays_every_kind_of_edit() {
    const ONE: i32 = Edit::NORMAL_RATE;
    let cases: [(&str, bool, &[[i32; 3]], &str); 11] = [
        ("no edits", false, &[], "0:100 1:100 2:100 3:100"),
        ("trimmed", false, &[[200, 4500, ONE]], "0:50 1:100 2:50"),
        ("empty first", false, &[[500, -1, ONE], [100, 9000, ONE]], "-:500 1:100"),
        ("dwell", false, &[[700, 20000, 0], [100, 0, ONE]], "2:700 0:100"),
        ("fast, slow", false, &[[100, 0, 2 * ONE], [400, 18000, ONE / 2]], "0:50 1:50 2:200 3:200"),
        ("back from a time", false, &[[250, 27000, -ONE]], "2:100 1:100 0:50"),
        ("back to the start", false, &[[400, 0, -ONE]], "3:100 2:100 1:100 0:100"),
        ("all the rest", false, &[[0, 18000, ONE]], "2:100 3:100"),
        ("too long", false, &[[300, 27000, ONE], [9000, 27000, ONE]], "3:300 3:100"),
        ("too long, repeated", true, &[[600, 18000, ONE]], "2:100 3:500"),
        ("past the end", false, &[[50, 90000, ONE]], "3:50"),
    ];
    for (name, repeats, edits, expected) in cases {
        let track = track(&plain_tables(4), &edts(repeats, edits));
        assert_eq!(timeline(&track), expected, "{name}");
        assert_eq!(track.plays(), if repeats { Plays::Times(2) } else { Plays::Once }, "{name}");
    }
}

#[test]
fn a_damaged_track_costs_only_itself() {
    let damaged = trak(2, &[table("stco", 0, &[[0; 1]; 0]), plain_tables(4)].concat(), &[]);
    let beside = Container::parse(&movie(&[&damaged, &trak(1, &plain_tables(4), &[])])).unwrap();
    assert_eq!(Vec::from_iter(beside.tracks().iter().map(|track| track.id)), [1]);
    let [warning] = &beside.warnings[..] else { panic!("{:?}", beside.warnings) };
    assert!(warning.starts_with("the track at byte 78 is left out: moov/trak/mdia/minf/stbl/stsc"));
    assert!(warning.ends_with("the chunks hold 0 of 4 samples"));
    assert_eq!(&Container::parse(&movie(&[&damaged])).unwrap_err().to_string(), warning);

    let whole = [file_with(&[&iinf(1)]), moov(&[&damaged])].concat();
    for file in [&whole[..], &whole[..whole.len() - 9]] {
        let container = Container::parse(&file).unwrap();
        assert_eq!((container.meta.items.len(), container.tracks().len()), (1, 0));
        assert_eq!(container.warnings.len(), 1);
    }
}

#[test]
fn tables_cannot_multiply_a_small_file() {
    let billions = movie(&[&trak(1, &plain_tables(i32::MAX), &[])]);
    assert_eq!(Container::parse(&billions).unwrap_err().kind(), ErrorKind::Limit);

    let edits = edts(false, &[[100_000, 0, Edit::NORMAL_RATE]; 1000]);
    let container = Container::parse(&movie(&[&trak(1, &plain_tables(1000), &edits)])).unwrap();
    assert_eq!(container.tracks()[0].timeline().len(), 1000 + 262_144);
    assert_eq!(container.warnings, ["the edits of track 1 show too many pictures to play all"]);
}

#[test]
fn a_movie_without_samples_is_written_the_same_way_twice() {
    let file = [movie(&[&trak(1, &plain_tables(0), &[])]), boxed("abcd", &[b"trailer"])].concat();
    let rewrite = |file: &Vec<u8>| {
        let mut written = Vec::new();
        Container::parse(file).unwrap().write(file, &mut written).unwrap();
        written
    };
    let once = rewrite(&file);
    assert!(once.ends_with(b"abcdtrailer"));
    assert_eq!(rewrite(&once), once);
}
