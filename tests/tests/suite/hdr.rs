//! Gain maps, PQ and HLG, from each form to each other.

use stillbox::container::FourCc;
use stillbox::container::property::Irot;
use stillbox::{
    Cicp, ColorMode, ContentLight, ErrorKind, FLOAT_DEPTH, Format, GainMap, GainMapMetadata,
    HdrMode, Image, Light, Mastering, Orientation, PixelFormat, Reader, Rect, Rendering, Writer,
    WriterBuilder,
};

use crate::support::{ENCODERS, File, GRAY, RGB, convert, decode, hdrgm, open, shown, writer, xmp};

const FLOAT: PixelFormat = PixelFormat { depth: FLOAT_DEPTH, ..RGB };

/// The green of each displayed pixel in linear light, with SDR white at 1.
fn light(image: &Image) -> Vec<f32> {
    let linear = image.to_color(&Cicp::LINEAR_SRGB.into(), &Rendering::to_format(FLOAT)).unwrap();
    linear.upright().unwrap().planes::<f32>().unwrap()[0]
        .packed()
        .iter()
        .skip(1)
        .step_by(3)
        .copied()
        .collect()
}

#[track_caller]
fn assert_near(got: &[f32], expected: &[f32], share: f32) {
    let is_near = got.len() == expected.len()
        && got.iter().zip(expected).all(|(a, b)| (a - b).abs() <= share * b);
    assert!(is_near, "{got:?} is not {expected:?}");
}

/// The light at the middle of each quarter, row by row.
fn quarters(image: &Image) -> [f32; 4] {
    let (light, (width, height)) = (light(image), image.orientation.displayed_size(image.size()));
    [(1, 1), (3, 1), (1, 3), (3, 3)]
        .map(|(x, y)| light[(y * height / 4 * width + x * width / 4) as usize])
}

/// White, with a map of half the size that doubles it 0, 1, 2 and 3 times in its four quarters.
fn mapped(width: u32, height: u32) -> Image {
    let (columns, rows) = (width / 2, height / 2);
    let gains = (0..columns * rows)
        .map(|i| 85 * (i % columns * 2 / columns + i / columns * 2 / rows * 2) as u8);
    let map = Image::from_samples(columns, rows, GRAY, gains.collect()).unwrap();
    let mut image =
        Image::from_samples(width, height, RGB, vec![255u8; (width * height * 3) as usize])
            .unwrap();
    image.gain_map = Some(GainMap::new(map, GainMapMetadata::new(3.0)).unwrap().into());
    image
}

const MAPPED: [f32; 4] = [1.0, 2.0, 4.0, 8.0];

fn fine(format: Format) -> WriterBuilder {
    Writer::builder().format(format).quality(95).speed(9)
}

fn through(image: &Image, builder: WriterBuilder) -> Image {
    decode(&builder.build().unwrap().encode(image).unwrap())
}

#[test]
fn a_gain_map_passes_between_avif_and_jpeg_and_turns_with_its_picture() {
    // At an odd size, AVIF says the turn in properties.
    for (width, height) in [(64, 48), (65, 49)] {
        let mut image = decode(
            &fine(Format::JPEG)
                .chroma(stillbox::Chroma::Yuv420)
                .build()
                .unwrap()
                .encode(&mapped(width, height))
                .unwrap(),
        );
        image.orientation = Orientation::Rotate90;
        for encoder in ENCODERS {
            let avif = fine(Format::AVIF).encoder(encoder).build().unwrap().encode(&image).unwrap();
            let (jpeg, warnings) =
                convert(&Reader::parse(&avif).unwrap(), &fine(Format::JPEG).build().unwrap());
            assert_eq!(warnings, [""; 0]);
            for file in [avif, jpeg] {
                assert_eq!(
                    Reader::parse(&file).unwrap().info().unwrap().gain_map,
                    Some(GainMapMetadata::new(3.0))
                );
                assert_near(&quarters(&decode(&file)), &[4.0, 1.0, 8.0, 2.0], 0.04);
            }
        }
    }
}

#[test]
fn a_region_takes_its_part_of_the_map() {
    let reader =
        Reader::parse(fine(Format::AVIF).build().unwrap().encode(&mapped(64, 48)).unwrap())
            .unwrap();
    for (x, y) in [(24, 16), (23, 15)] {
        let region = reader
            .primary()
            .unwrap()
            .request()
            .region(Rect { x, y, width: 17, height: 17 })
            .decode()
            .unwrap();
        assert_near(&quarters(&region), &MAPPED, 0.06);
    }
}

#[test]
fn without_a_map_no_xmp_speaks_of_one() {
    let reader = Reader::parse(writer(Format::JPEG).encode(&mapped(16, 16)).unwrap()).unwrap();
    assert!(
        String::from_utf8(reader.info().unwrap().metadata.xmp.unwrap())
            .unwrap()
            .contains("GainMap")
    );
    for (builder, warned) in [
        (fine(Format::PNG), 1),
        (fine(Format::JPEG).hdr(HdrMode::Sdr), 0),
        (fine(Format::AVIF).hdr(HdrMode::Sdr), 0),
    ] {
        let (file, warnings) = convert(&reader, &builder.build().unwrap());
        let info = Reader::parse(file).unwrap().info().unwrap();
        assert_eq!((info.has_gain_map, info.metadata.xmp, warnings.len()), (false, None, warned));
    }
}

/// ITU-R BT.2408 puts 203 nits at 58% of PQ's range and 75% of HLG's.
#[test]
fn pq_and_hlg_targets_apply_the_map() {
    for (target, white) in [(Cicp::BT2100_PQ, 148), (Cicp::BT2100_HLG, 191)] {
        for (format, depth) in [(Format::AVIF, 10), (Format::PNG, 16)] {
            let back = through(
                &mapped(64, 48),
                fine(format).color(ColorMode::Convert(target.into())).headroom(2.0),
            );
            assert_eq!(
                (back.color.cicp.transfer, back.format().depth, back.gain_map.is_some()),
                (target.transfer, depth, false)
            );
            assert!(shown(&back, RGB)[0].abs_diff(white) <= 1);
            // Two stops of three is two thirds of each gain.
            assert_near(&quarters(&back), &MAPPED.map(|gain| gain.powf(2.0 / 3.0)), 0.04);
            assert!(back.light.content.unwrap().max_cll.abs_diff(4 * 203) <= 2);
            // BT.2020's green, blue and red, as HDR10 streams state them.
            let display = back.light.mastering.unwrap();
            assert_eq!(display.primaries, [[8500, 39850], [6550, 2300], [35400, 14600]]);
            assert!((display.max_luminance / 10_000).abs_diff(4 * 203) <= 2);
        }
    }
}

#[test]
fn a_headroom_weakens_a_map_that_is_kept() {
    let back = through(&mapped(64, 48), fine(Format::JPEG).headroom(1.5));
    assert_near(&quarters(&back), &MAPPED.map(f32::sqrt), 0.04);
}

fn pq() -> Image {
    mapped(64, 48).to_color(&Cicp::BT2100_PQ.into(), &Rendering::default()).unwrap()
}

#[test]
fn pq_stays_in_avif_becomes_a_map_in_jpeg_and_is_tone_mapped_for_png() {
    let mut image = pq();
    let mastering = Mastering {
        primaries: [[8500, 39850], [6550, 2300], [35400, 14600]],
        white: [15635, 16450],
        max_luminance: 20_000_000,
        min_luminance: 50,
    };
    image.light = Light::new(Some(ContentLight { max_cll: 1624, max_fall: 761 }), Some(mastering));
    for builder in [fine(Format::AVIF), fine(Format::PNG).color(ColorMode::Keep)] {
        let back = through(&image, builder);
        assert_eq!((back.is_hdr(), back.light), (true, image.light));
        assert_near(&quarters(&back), &MAPPED, 0.04);
    }
    for builder in [fine(Format::JPEG), fine(Format::AVIF).hdr(HdrMode::GainMap)] {
        let back = through(&image, builder);
        assert!(!back.is_hdr());
        assert_near(&quarters(&back), &MAPPED, 0.05);
    }
    for builder in [fine(Format::PNG), fine(Format::AVIF).hdr(HdrMode::Sdr)] {
        let back = through(&image, builder);
        let levels = quarters(&back);
        assert!(!back.is_hdr() && back.gain_map.is_none() && back.light == Light::default());
        assert!(
            levels.is_sorted_by(|a, b| a < b) && levels[0] > 0.4 && levels[3] > 0.95,
            "{levels:?}"
        );
    }
}

#[test]
fn what_contradicts_itself_is_refused_at_once() {
    let to_pq = ColorMode::Convert(Cicp::BT2100_PQ.into());
    for builder in [
        fine(Format::PNG).hdr(HdrMode::GainMap),
        fine(Format::AVIF).hdr(HdrMode::Sdr).color(to_pq),
        fine(Format::AVIF).headroom(f32::NAN),
    ] {
        assert_eq!(builder.build().unwrap_err().kind(), ErrorKind::InvalidOptions);
    }
}

/// A white picture of two pixels, turned clockwise, with a vendor's map of 0 and `sample`.
fn vendor(urn: &str, packet: &[u8], sample: u8, map_is_turned: bool) -> Vec<u8> {
    let mut file = File::new();
    let (base, map) = (file.image(2, &[255; 2]), file.image(2, &[0, sample]));
    for id in [base, map].into_iter().take(1 + usize::from(map_is_turned)) {
        file.set(id, &Irot { angle: 3 });
    }
    file.xmp(packet, map);
    file.auxiliary(map, urn, base);
    file.bytes()
}

#[test]
fn samsungs_map_is_not_turned_with_its_picture() {
    for map_is_turned in [false, true] {
        let file =
            vendor("urn:com:samsung:photo:2024:aux:hdrgainmap", &hdrgm(2.0), 255, map_is_turned);
        assert_near(&light(&open(file).decode().unwrap()), &[1.0, 4.0], 0.01);
    }
}

/// Apple's gain is 1 + (headroom - 1) * light, and BT.709's curve makes 128/255 a light of 0.2615.
/// Relabelled as ISO's, the same sample would give 4^0.502 = 2.005.
#[test]
fn apples_map_is_recomputed() {
    let packet = xmp(
        "http://ns.apple.com/HDRGainMap/1.0/",
        "g:HDRGainMapVersion='131072' g:HDRGainMapHeadroom='4'",
    );
    let reader = open(vendor("urn:com:apple:photo:2020:aux:hdrgainmap", &packet, 128, true));
    assert_eq!(reader.info().unwrap().gain_map.unwrap().headroom(), 2.0);
    assert_near(&light(&reader.decode().unwrap()), &[1.0, 1.0 + 3.0 * 0.2615], 0.01);
}

/// ISO 21496-1, C.2.2: headrooms 0 and 1, and one channel from 0 to 1 stop.
fn iso(versions: [u8; 5], gamma: u32) -> Vec<u8> {
    let fractions = [0, 1, 1, 1, 0, 1, 1, 1, gamma, 1, 0, 1, 0, 1];
    [&versions[..], &[0x40], &fractions.map(u32::to_be_bytes).concat()].concat()
}

fn tmap(payload: Vec<u8>, map_data: &[u8]) -> Reader<'static> {
    let mut file = File::new();
    let (base, map) = (file.image(1, &[255]), file.coded(crate::support::PLAIN, map_data.to_vec()));
    file.item(map).hidden = true;
    file.derived(FourCc::TMAP, payload, &[base, map]);
    open(file.bytes())
}

#[test]
fn a_map_that_cannot_be_used_leaves_the_base_and_a_warning() {
    let (whole, cut) = (&[1, 1, 0, 255][..], &[1, 1, 0][..]);
    assert_near(&light(&tmap(iso([0; 5], 1), whole).decode().unwrap()), &[2.0], 0.01);
    for (payload, data, counts, cause) in [
        (iso([1, 0, 0, 0, 0], 1), whole, false, "version 1"),
        (iso([0, 0, 1, 0, 1], 1), whole, false, "version"),
        (iso([0; 5], 0), whole, true, "gamma"),
        (iso([0; 5], 1), cut, true, "item 2"),
    ] {
        let reader = tmap(payload, data);
        assert_eq!(reader.info().unwrap().has_gain_map, counts);
        let (file, warnings) = convert(&reader, &writer(Format::JPEG));
        assert!(
            warnings.len() == 1
                && warnings[0].contains(cause)
                && warnings[0].ends_with("the gain map is left out"),
            "{warnings:?}"
        );
        assert_near(&light(&decode(&file)), &[1.0], 0.01);
    }
}

#[test]
fn a_jpeg_that_lost_its_map_says_so_and_one_whose_index_is_stale_keeps_it() {
    let file = writer(Format::JPEG).encode(&mapped(64, 48)).unwrap();
    let second = file.windows(4).position(|bytes| bytes == [0xff, 0xd9, 0xff, 0xd8]).unwrap() + 2;
    let padded = [&file[..second], &[0; 7], &file[second..]].concat();
    assert_near(&quarters(&decode(&padded)), &MAPPED, 0.05);
    let (_, warnings) = convert(&Reader::parse(&file[..second]).unwrap(), &writer(Format::AVIF));
    assert_eq!(
        warnings,
        ["the file announces a gain map that is not there; the gain map is left out"]
    );
}
