use stillbox_color::tone::ToneMap;

use super::*;
use crate::render::tests::{assert_near, image, light, rgb, samples};
use crate::{Alpha, Chroma, FLOAT_DEPTH, PixelFormat, Rendering};

const GRAY: PixelFormat = PixelFormat::new(Model::Gray, Alpha::None, 8);

fn with_map(mut base: Image, map: Image, metadata: GainMapMetadata) -> Image {
    base.gain_map = Some(Arc::new(GainMap::new(map, metadata).unwrap()));
    base
}

/// A colour whose channels have their own gains, gamma and offsets.
fn colored() -> Image {
    let mut metadata = GainMapMetadata::new(2.0);
    metadata.channels[1].gamma = 2.0;
    (metadata.channels[2].base_offset, metadata.channels[2].alternate_offset) = (0.25, 0.125);
    let map = image(rgb(FLOAT_DEPTH), Cicp::UNSPECIFIED, &[1.0f32, 0.25, 0.5]);
    with_map(image(rgb(8), Cicp::SRGB, &[255u8, 255, 0]), map, metadata)
}

#[test]
fn the_map_applies_by_the_standards_formula_at_any_headroom() {
    let root = std::f32::consts::SQRT_2;
    assert_near(&light(&colored(), None), &[4.0, 2.0, 0.375], 1e-5);
    assert_near(&light(&colored(), Some(1.0)), &[2.0, root, 0.25 * root - 0.125], 1e-5);
    assert_near(&light(&colored(), Some(0.0)), &[1.0, 1.0, 0.0], 1e-5);
    let pq = colored().to_color(&Cicp::BT2100_PQ.into(), &Rendering::default()).unwrap();
    assert!(pq.gain_map.is_none() && pq.light.content.is_some());
}

#[test]
fn a_base_in_new_primaries_gives_the_same_hdr() {
    let wide =
        colored().to_color(&Cicp::DISPLAY_P3.into(), &Rendering::to_format(rgb(16))).unwrap();
    assert_near(&light(&wide, None), &[4.0, 2.0, 0.375], 1e-3);
}

#[test]
fn an_hdr_base_gives_its_authors_sdr_and_a_map_back() {
    let map = colored().gain_map.unwrap();
    let hdr = image(rgb(FLOAT_DEPTH), Cicp::LINEAR_SRGB, &[4.0f32, 2.0, 0.375]);
    let hdr = with_map(hdr, map.image.clone(), map.metadata.reversed());
    assert_eq!(samples::<u16>(&hdr.to_srgb().unwrap()), [65535, 65535, 0]);
    let sdr = hdr.with_sdr_base().unwrap();
    assert_eq!(samples::<u8>(&sdr), [255, 255, 0]);
    assert_near(&light(&sdr, None), &[4.0, 2.0, 0.375], 1e-5);
}

#[test]
fn the_map_follows_crops_turns_and_stretches() {
    let ramp = (0..10 * 8).map(|i| (i % 10 * 8 + i / 10 * 4) as u8).collect();
    let format = PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 10);
    let map = Image::from_samples(10, 8, GRAY, ramp).unwrap().convert(format).unwrap();
    let white = Image::from_samples(40, 32, GRAY, vec![255u8; 40 * 32]).unwrap();
    let mut base = with_map(white, map, GainMapMetadata::new(2.0));
    for orientation in Orientation::ALL {
        base.orientation = orientation;
        let applied = base
            .to_color(&Cicp::LINEAR_SRGB.into(), &Rendering::to_format(rgb(FLOAT_DEPTH)))
            .unwrap();
        for rect in
            [Rect { x: 8, y: 4, width: 16, height: 20 }, Rect { x: 6, y: 9, width: 21, height: 14 }]
        {
            let change = |image: &Image| {
                image.crop(rect).unwrap().upright().unwrap().stretch(50, 50).unwrap()
            };
            // Within half a map pixel of a new edge the map is flat where it had a slope.
            let inner = Rect { x: 9, y: 9, width: 32, height: 32 };
            let [early, late] = [&applied, &base].map(|image| light(&change(image), None));
            let [early, late] = [early, late]
                .map(|light| Image::from_samples(50, 50, rgb(FLOAT_DEPTH), light).unwrap());
            let [early, late] = [early, late].map(|image| samples(&image.crop(inner).unwrap()));
            assert_near(&late, &early, 0.004);
        }
    }
}

#[test]
fn a_split_leads_back_to_the_hdr() {
    let colors =
        [[0.0f32; 3], [0.05, 0.02, 0.01], [0.9, 0.9, 0.9], [6.0, 1.0, 3.0], [12.0; 3]].concat();
    let hdr = image(rgb(FLOAT_DEPTH), Cicp::LINEAR_SRGB, &colors);
    for &tone_map in ToneMap::ALL {
        let split = hdr.split_gain_map(&Rendering { tone_map, ..Rendering::default() }).unwrap();
        assert_eq!((split.format(), split.color.cicp), (rgb(8), Cicp::SRGB));
        assert_near(&light(&split, None), &colors, 0.02);
    }
    let dim =
        image(rgb(8), Cicp::BT2100_PQ, &[100u8; 3]).split_gain_map(&Rendering::default()).unwrap();
    assert!(dim.gain_map.unwrap().metadata.headroom() > 0.0);
}

/// BT.709's curve takes 0.2 to 0.0555 and 0.6 to 0.3655.
#[test]
fn apples_samples_keep_apples_gains() {
    let apple = image(GRAY, Cicp::UNSPECIFIED, &[0u8, 51, 153, 255]);
    let mut base = image(GRAY, Cicp::SRGB, &[255u8; 4]);
    base.gain_map = Some(Arc::new(GainMap::from_apple(apple.clone(), 4.0).unwrap()));
    let gains = [0.0, 0.0555, 0.3655, 1.0].map(|light| [1.0 + 3.0 * light; 3]).concat();
    assert_near(&light(&base, None), &gains, 0.003);
    assert!(GainMap::from_apple(apple, 1.0).is_err());
}
