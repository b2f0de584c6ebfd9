//! FITS. `tools/interop/fits.py` holds both directions to astropy as well.

use std::time::Duration;

use stillbox::camera::{AnyFrame, Demosaic, Frame, Layout, Pattern};
use stillbox::codecs::DecodeOptions;
use stillbox::codecs::fits::{self, Compression};
use stillbox::fields::{Fields, Value};
use stillbox::{ErrorKind, FLOAT_DEPTH, Format, PixelFormat, Reader, Sample};

use super::fields::one_of_each;
use super::frames::mosaic;
use crate::support::{GRAY, RGB, RGBA, convert, decode, writer};

const COMPRESSIONS: [Compression; 3] = [Compression::None, Compression::Rice, Compression::Gzip];

/// A header and its data. `KEY=value` becomes a card; any other line stays as it is.
fn unit(lines: &str, data: &[u8]) -> Vec<u8> {
    let card = |line: &str| match line.split_once('=') {
        Some((key, value)) if key.len() <= 8 => format!("{key:8}= {value}"),
        _ => line.into(),
    };
    let mut bytes = Vec::new();
    for line in lines.split(';').chain(["END"]) {
        bytes.extend(card(line).bytes());
        bytes.resize(bytes.len().next_multiple_of(80), b' ');
    }
    bytes.resize(bytes.len().next_multiple_of(2880), b' ');
    bytes.extend(data);
    bytes.resize(bytes.len().next_multiple_of(2880), 0);
    bytes
}

/// A file of one row.
fn row(bitpix: i32, more: &str, data: &[u8]) -> Vec<u8> {
    let width = data.len() * 8 / bitpix.unsigned_abs() as usize;
    unit(&format!("SIMPLE=T;BITPIX={bitpix};NAXIS=2;NAXIS1={width};NAXIS2=1;{more}"), data)
}

/// A file of one row in one tile.
fn tiled(width: u64, more: &str, tile: &[u8]) -> Vec<u8> {
    let table = format!(
        "XTENSION='BINTABLE';BITPIX=8;NAXIS=2;NAXIS1=8;NAXIS2=1;PCOUNT={};GCOUNT=1;TFIELDS=1;\
         TTYPE1='COMPRESSED_DATA';TFORM1='1PB';ZIMAGE=T;ZNAXIS=2;ZNAXIS1={width};ZNAXIS2=1;{more}",
        tile.len()
    );
    let data = [&(tile.len() as u32).to_be_bytes(), &[0; 4], tile].concat();
    [unit("SIMPLE=T;BITPIX=8;NAXIS=0", &[]), unit(&table, &data)].concat()
}

fn try_read(file: &[u8]) -> stillbox::Result<AnyFrame> {
    fits::read_frame(file, &DecodeOptions::default(), &mut Vec::new())
}

fn read<T: Sample>(file: &[u8]) -> Frame<'static, T> {
    try_read(file).unwrap().try_into().unwrap()
}

fn write<T: Sample>(frame: &Frame<'_, T>, compression: Compression) -> Vec<u8> {
    let mut file = Vec::new();
    fits::write_frame(frame, compression, &mut file).unwrap();
    assert_eq!(file.len() % 2880, 0);
    file
}

/// The records of a plain file's header, without the spaces after them.
fn records(file: &[u8]) -> Vec<&str> {
    let records = file.chunks(80).map(|record| str::from_utf8(record).unwrap().trim_end());
    records.take_while(|&record| record != "END").collect()
}

/// Flat stretches, faint noise, lone spikes and full-range noise: each kind of Rice block.
fn varied(count: usize) -> impl Iterator<Item = u16> {
    (0..count as u32).map(|n| {
        let noise = (n.wrapping_mul(0x9e37_79b1) >> 7).wrapping_mul(0x85eb_ca77) >> 16;
        [7, 300 + noise % 9, if n % 41 == 0 { 150 } else { 3 }, noise][n as usize / 70 % 4] as u16
    })
}

#[test]
fn frames_of_every_kind_come_back_exactly() {
    fn trip<T: Sample>(samples: &[T], depth: u8) {
        let layouts = [Layout::Gray, Layout::Rgb, Layout::Bayer(Pattern::Grbg)];
        for layout in layouts.into_iter().chain([1, 3, 255].map(Layout::Custom)) {
            let width = 331 / layout.channels() as u32;
            let frame = Frame::borrowed(width, 18, layout, samples, 333).unwrap();
            let mut frame = frame.with_depth(depth).unwrap();
            frame.fields = one_of_each();
            for compression in COMPRESSIONS {
                assert_eq!(read::<T>(&write(&frame, compression)), frame, "{compression:?}");
            }
            frame.fields.insert("ROWORDER", "BOTTOM-UP").unwrap();
            assert_eq!(read::<T>(&write(&frame, Compression::Rice)), frame);
        }
    }
    trip(&varied(6000).map(|n| n as u8).collect::<Vec<_>>(), 8);
    trip(&varied(6000).map(|n| n % 4096).collect::<Vec<_>>(), 12);
    trip(&varied(6000).collect::<Vec<_>>(), 16);
    let odd = [f32::NAN, f32::NEG_INFINITY, -0.0, 1e-42].into_iter();
    trip(
        &odd.chain(varied(6000).map(|n| f32::from(n) / 7.0 - 40.0)).collect::<Vec<_>>(),
        FLOAT_DEPTH,
    );
}

#[test]
fn pictures_convert_there_and_back() {
    let picture = stillbox_tests::sample::picture(67, 45);
    for format in
        [GRAY, RGB, PixelFormat { depth: 16, ..RGBA }, PixelFormat { alpha: RGBA.alpha, ..GRAY }]
    {
        let png = writer(Format::PNG).encode(&picture.convert(format).unwrap()).unwrap();
        let (file, warnings) = convert(&Reader::parse(&png).unwrap(), &writer(Format::FITS));
        let (back, more) = convert(&Reader::parse(&file).unwrap(), &writer(Format::PNG));
        assert!(decode(&back).same_pixels(&decode(&png)), "{format}");
        assert!(warnings.is_empty() && more.is_empty(), "{warnings:?} {more:?}");
    }
}

#[test]
fn the_header_and_the_samples_are_as_the_standard_has_them() {
    let mut frame = Frame::new(2, 1, Layout::Bayer(Pattern::Rggb), vec![0u16, 0x8102]).unwrap();
    let fields = &mut frame.fields;
    fields.timestamp = Some("2024-04-08T18:17:20.5Z".parse().unwrap());
    fields.insert_with_comment("ExpTime", Duration::from_millis(1500), "[s]").unwrap();
    fields.insert("Filter wheel", "it's Ha").unwrap();
    fields.insert("TINY", 1e-30).unwrap();
    fields.insert("HISTORY", "one\ntwo").unwrap();
    fields.insert("LONG", "x".repeat(70)).unwrap();
    let file = write(&frame, Compression::None);
    let expected = [
        "SIMPLE  =                    T / conforms to the FITS standard",
        "BITPIX  =                   16",
        "NAXIS   =                    2",
        "NAXIS1  =                    2",
        "NAXIS2  =                    1",
        "EXTEND  =                    T",
        "BSCALE  =                    1",
        "BZERO   =                32768 / unsigned",
        "ROWORDER= 'TOP-DOWN'",
        "LONGSTRN= 'OGIP 1.0' / strings may go on in CONTINUE cards",
        "DATE-OBS= '2024-04-08T18:17:20.5' / UTC",
        "EXPTIME =                  1.5 / [s]",
        "HIERARCH Filter wheel = 'it''s Ha'",
        "TINY    =              1.0E-30",
        "HISTORY one",
        "HISTORY two",
        &format!("LONG    = '{}&'", "x".repeat(67)),
        "CONTINUE  'xxx'",
        "BAYERPAT= 'RGGB    '",
        "SBX1    = 'card=ExpTime&type=duration'",
    ];
    assert_eq!(records(&file), expected);
    assert_eq!(file[2880..2885], [0x80, 0, 1, 2, 0]);
}

#[test]
fn no_field_corrupts_the_header_or_is_lost() {
    let mut frame = Frame::new(1, 1, Layout::Gray, vec![9u16]).unwrap();
    let fields = &mut frame.fields;
    fields.timestamp = Some("0001-02-03T04:05:06Z".parse().unwrap());
    let structural =
        "BITPIX,naxis1,BZERO,END,ZTILE1,CONTINUE,COMMENT,HIERARCH BSCALE,SBX1,ROWORDER,DATE-OBS";
    for key in
        structural.split(',').chain(["F1_BITPIX", " a", "a=b", "望遠鏡", "a/'b", &"k".repeat(80)])
    {
        fields.insert_with_comment(key, 3, "mine").unwrap();
    }
    let (long, quotes) = ("é%41 &".repeat(682), "'".repeat(200));
    let texts = [
        "",
        " ",
        " a ",
        "a\nb\0",
        "100%41",
        "a&",
        "a' / b",
        &long,
        &quotes,
        &"&".repeat(134),
        &"a ".repeat(99)[1..197],
    ];
    for (n, text) in texts.into_iter().enumerate() {
        fields.insert_with_comment(format!("T{n}"), text, text).unwrap();
        fields.insert_with_comment(format!("N{n}"), f64::MIN, text).unwrap();
    }
    for length in 50..=70 {
        fields.insert_with_comment("s".repeat(length), "b".repeat(length), "c").unwrap();
        fields.insert("d".repeat(length), Duration::MAX).unwrap();
    }
    fields.insert("NAN", f64::NAN).unwrap();
    fields.insert("HISTORY", "too wide for one card, ".repeat(9)).unwrap();
    for change in [None, Some(("TIMESYS", "TAI")), Some(("DATE-OBS", "2020-01-01T00:00:00"))] {
        change.into_iter().for_each(|(key, text)| frame.fields.insert(key, text).unwrap());
        for compression in COMPRESSIONS {
            assert_eq!(read::<u16>(&write(&frame, compression)), frame);
        }
        let file = write(&frame, Compression::None);
        let records = records(&file);
        assert!(records.concat().bytes().all(|byte| (32..127).contains(&byte)));
        assert_eq!(records.iter().filter(|record| record.starts_with("BZERO")).count(), 1);
    }
}

#[test]
fn cards_become_fields() {
    let history = ";HISTORY a line of thirty characters ..".repeat(200);
    let cards = format!(
        "OBJECT='Barnard's Star' / a target;GAIN=+120;gain=7;CCD-TEMP=-1.5D1 / °C;COOLED=T;UNSET=;\
         HIERARCH ESO DET DIT = 2.;DATE-OBS='1999-12-31';TIME-OBS='23:59:59';\
         NOTE='one &' / first;CONTINUE  'two' / second;CHECKSUM='x'{history}"
    );
    let mut warnings = Vec::new();
    let frame = fits::read_frame(&row(8, &cards, &[0]), &DecodeOptions::default(), &mut warnings);
    let mut expected = Fields::default();
    expected.timestamp = Some("1999-12-31T23:59:59Z".parse().unwrap());
    let lines = |count| Value::from(vec!["a line of thirty characters .."; count].join("\n"));
    for (key, value, comment) in [
        ("OBJECT", "Barnard's Star".into(), "a target"),
        ("GAIN", 120.into(), ""),
        ("CCD-TEMP", (-15.0).into(), "°C"),
        ("COOLED", true.into(), ""),
        ("UNSET", "".into(), ""),
        ("ESO DET DIT", 2.0.into(), ""),
        ("TIME-OBS", "23:59:59".into(), ""),
        ("NOTE", "one two".into(), "first second"),
        ("HISTORY", lines(132), ""),
        ("HISTORY 2", lines(68), ""),
        ("ROWORDER", "BOTTOM-UP".into(), ""),
    ] {
        expected.insert_with_comment(key, value, comment).unwrap();
    }
    let frame: Frame<u8> = frame.unwrap().try_into().unwrap();
    assert_eq!(frame.fields, expected);
    assert!(warnings.len() == 1 && warnings[0].ends_with("1, the first \"GAIN\""), "{warnings:?}");
    assert_eq!(read::<u8>(&write(&frame, Compression::None)), frame);
}

#[test]
fn samples_are_the_physical_values() {
    assert_eq!(read::<u16>(&row(16, "", &[0, 5, 0x7f, 0xff])).row(0), [5, 32767]);
    assert_eq!(read::<u16>(&row(32, "BSCALE=2;BZERO=1.", &[0, 0, 0, 3])).row(0), [7]);
    assert_eq!(
        read::<u16>(&row(64, "BZERO=9223372036854775808", &[128, 0, 0, 0, 0, 0, 0, 3])).row(0),
        [3]
    );
    assert_eq!(read::<u8>(&row(8, "BLANK=255", &[4])).row(0), [4]);
    for (file, expected) in [
        (row(8, "BZERO=-128", &[0, 255]), [-128.0, 127.0]),
        (row(16, "BLANK=-1;BSCALE=0.5", &[0xff, 0xff, 0, 3]), [f32::NAN, 1.5]),
        (row(32, "", &[0, 1, 0, 0, 0, 0, 0, 1]), [65536.0, 1.0]),
        (
            row(64, "", &[(-2i64).to_be_bytes(), (1i64 << 40).to_be_bytes()].concat()),
            [-2.0, 2f32.powi(40)],
        ),
        (row(-32, "BZERO=1;BLANK=0", &[0, 0, 0, 0, 0xc0, 0, 0, 0]), [1.0, -1.0]),
        (
            row(-64, "", &[f64::NAN.to_be_bytes(), 2.5e6f64.to_be_bytes()].concat()),
            [f32::NAN, 2.5e6],
        ),
    ] {
        assert_eq!(format!("{:?}", read::<f32>(&file).row(0)), format!("{expected:?}"));
        assert_eq!(Reader::parse(&file).unwrap().info().unwrap().format, decode(&file).format());
    }
}

/// The differences 0, 1, -2 and 3 fold to 0, 2, 3 and 6, of which one low bit follows the rest.
#[test]
fn rice_follows_the_standard() {
    // After the first sample: the code 010, then 1 0, 01 0, 01 1 and 0001 0.
    let coded = [100, 0b0101_0010, 0b0110_0010];
    let file = tiled(4, "ZBITPIX=8;ZCMPTYPE='RICE_1';ZNAME1='BYTEPIX';ZVAL1=1", &coded);
    let frame = read::<u8>(&file);
    assert_eq!(frame.row(0), [100, 101, 99, 102]);
    assert_eq!(write(&frame, Compression::Rice)[2 * 2880 + 8..][..3], coded);
}

#[test]
fn rows_run_from_the_bottom_unless_the_header_says_otherwise() {
    let file =
        |more| unit(&format!("SIMPLE=T;BITPIX=8;NAXIS=2;NAXIS1=2;NAXIS2=2;{more}"), &[1, 2, 3, 4]);
    assert_eq!(read::<u8>(&file("")).samples(), [3, 4, 1, 2]);
    assert_eq!(read::<u8>(&file("ROWORDER='TOP-DOWN'")).samples(), [1, 2, 3, 4]);
    // World coordinates count the file's rows, so a conversion must not reorder them.
    let (again, _) = convert(&Reader::parse(file("CRPIX2=1")).unwrap(), &writer(Format::FITS));
    assert_eq!(again[2880..2884], [1, 2, 3, 4]);

    for (cards, red_and_blue) in [
        ("BAYERPAT='RGGB'", [1, 4]),
        ("BAYERPAT='RGGB';ROWORDER='TOP-DOWN'", [1, 4]),
        ("BAYERPAT='RGGB';ROWORDER='BOTTOM-UP'", [3, 2]),
        ("BAYERPAT='RGGB';ROWORDER='TOP-DOWN';XBAYROFF=1;YBAYROFF=0", [2, 3]),
    ] {
        let raw = read::<u8>(&file(cards));
        let rgb = raw.demosaic(Demosaic::Nearest).unwrap();
        assert_eq!([rgb.row(0)[0], rgb.row(0)[2]], red_and_blue, "{cards}");
        assert_eq!(read::<u8>(&write(&raw, Compression::None)), raw, "{cards}");
    }
}

#[test]
fn extensions_and_the_planes_of_cubes_are_pages() {
    let image = |axes: &str, data: &[u8]| {
        unit(&format!("XTENSION='IMAGE';BITPIX=8;NAXIS1=1;NAXIS2=1;{axes}"), data)
    };
    let file = [
        unit("SIMPLE=T;BITPIX=8;NAXIS=0;TELESCOP='ours';GAIN=1", &[]),
        unit("XTENSION='BINTABLE';BITPIX=8;NAXIS=2;NAXIS1=2880;NAXIS2=1;PCOUNT=1", &[0; 2881]),
        image("NAXIS=4;NAXIS3=1;NAXIS4=2;GAIN=2", &[10, 20]),
        image("NAXIS=3;NAXIS3=3", &[1, 2, 3]),
        image("NAXIS=3;NAXIS3=3;CTYPE3='FREQ'", &[4, 5, 6]),
    ]
    .concat();
    let cube = read::<u8>(&file);
    assert_eq!((cube.layout(), cube.row(0)), (Layout::Custom(2), &[10, 20][..]));
    assert_eq!(
        [cube.fields.get("TELESCOP"), cube.fields.get("GAIN")],
        [Some(&"ours".into()), Some(&2.into())]
    );

    let decoder = stillbox::Registry::builtin().file_decoder(&file).unwrap();
    let page = |file: &[u8], frame| {
        let mut options = DecodeOptions::default();
        options.frame = frame;
        decoder.decode(file, &options)
    };
    let pages = |file: &[u8]| {
        let frames = 0..decoder.inspect(file).unwrap().frames;
        frames
            .map(|n| page(file, n).unwrap().planes::<u8>().unwrap()[0].row(0).to_vec())
            .collect::<Vec<_>>()
    };
    assert_eq!(pages(&file), [&[10][..], &[20], &[1, 2, 3], &[4], &[5], &[6]]);
    assert!(page(&file, 6).unwrap_err().to_string().contains("no frame 6"));

    let encoder = stillbox::Registry::builtin().file_encoders(Format::FITS).next().unwrap();
    for compression in ["none", "rice", "gzip"] {
        let (mut options, mut again) = (stillbox::codecs::EncodeOptions::default(), Vec::new());
        options.parameters.set("compression", compression);
        encoder.encode_pages(&mut (0..6).map(|n| page(&file, n)), &options, &mut again).unwrap();
        assert_eq!(pages(&again), pages(&file));
    }
}

#[test]
fn bad_files_are_refused_with_their_cause() {
    let plain = |cards: &str| unit(&format!("SIMPLE=T;{cards}"), &[0]);
    let rice = "ZBITPIX=16;ZCMPTYPE='RICE_1'";
    let (malformed, limit) = (ErrorKind::Malformed, ErrorKind::Limit);
    for (file, kind, expected) in [
        (b"P5 1 1 255 \0".to_vec(), malformed, "starts with SIMPLE"),
        (row(8, "", &[0; 9])[..400].to_vec(), malformed, "the header has no END: the file is cut"),
        (row(8, "", &[0; 9])[..2885].to_vec(), malformed, "5 of 9 bytes of data are there"),
        (plain("BITPIX=24;NAXIS=1;NAXIS1=1"), malformed, "BITPIX cannot be 24"),
        (plain("BITPIX=8;NAXIS=2;NAXIS1=1"), malformed, "NAXIS2 is missing"),
        (plain("BITPIX=8;NAXIS=1;NAXIS1=-1"), malformed, "NAXIS1 cannot be -1"),
        (plain("BITPIX=64;NAXIS=2;NAXIS1=4294967296;NAXIS2=4294967296"), malformed, "cut short"),
        (plain("BITPIX=8;NAXIS=0"), ErrorKind::Unsupported, "holds no image"),
        (row(8, "BSCALE='x'", &[0]), malformed, "BSCALE is \"x\", not a number"),
        (tiled(1 << 30, rice, &[0]), limit, "over the limit"),
        (tiled(9, &format!("{rice};ZTILE1=2"), &[0]), malformed, "has 5 tiles, and its table 1"),
        (tiled(9, rice, &[0; 3]), malformed, "extension 1: tile 1: the Rice data is damaged"),
        (tiled(9, "ZBITPIX=8;ZCMPTYPE='GZIP_2'", &[0; 30]), malformed, "the gzip data is damaged"),
        (tiled(9, "ZBITPIX=8;ZCMPTYPE='HCOMPRESS_1'", &[0]), ErrorKind::Unsupported, "HCOMPRESS_1"),
    ] {
        let error = try_read(&file).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(expected), "{error:?}");
    }
}

#[test]
fn a_cut_file_is_an_error_and_a_damaged_one_never_panics() {
    let frame = mosaic((40, 3), Pattern::Rggb, |x, y| [x * x, y, 77].map(|n| n as u16));
    for compression in COMPRESSIONS {
        let file = write(&frame, compression);
        let data = file.len() - 2880;
        for end in (0..data + 40).step_by(37) {
            assert!(try_read(&file[..end]).is_err(), "{compression:?} cut at {end}");
        }
        for place in (0..file.len()).filter(|&place| file[place] != b' ' && place < data + 300) {
            for byte in [b'0', b'9', 0xff] {
                let mut damaged = file.clone();
                damaged[place] = byte;
                drop(try_read(&damaged));
            }
        }
    }
}

#[test]
fn measurements_are_scaled_for_a_format_of_integers() {
    let file = row(-32, "", &[-10f32, 15.0, 90.0].map(f32::to_be_bytes).concat());
    let (pgm, warnings) = convert(&Reader::parse(&file).unwrap(), &writer(Format::PGM));
    assert_eq!(crate::support::shown(&decode(&pgm), GRAY), [0, 64, 255]);
    assert_eq!(warnings[0], "the values from -10 to 90 are scaled to black and white");
}

#[test]
fn a_cube_counts_against_the_limit_on_pixels() {
    let file = unit("SIMPLE=T;BITPIX=8;NAXIS=3;NAXIS1=2;NAXIS2=2;NAXIS3=5", &[0; 20]);
    let read = |pixels| {
        let mut options = DecodeOptions::default();
        options.limits.pixels = pixels;
        fits::read_frame(&file, &options, &mut Vec::new()).map(drop).map_err(|error| error.limit())
    };
    assert_eq!([read(4), read(5)], [Err(Some(stillbox::Limit::Pixels)), Ok(())]);
}
