//! Encodes any picture with any settings. dav1d must decode exactly what the encoder predicted from,
//! which for a lossless picture is the input.
//!
//! The input is a width, a height, a layout, a quality, a speed and a mode, a byte each. The rest
//! is repeated to fill the planes, so a short input makes the patterns that palettes and copies like.

#![no_main]

use libfuzzer_sys::fuzz_target;
use re_rav1d::dav1d::{Decoder, InloopFilterType, Settings as DecoderSettings};
use stillbox_av1::{Chroma, Content, Picture, Plane, Settings, encode_and_reconstruct};

/// With the shifts from luma to chroma.
const LAYOUTS: [(Chroma, usize, usize); 4] = [
    (Chroma::Yuv400, 0, 0),
    (Chroma::Yuv420, 1, 1),
    (Chroma::Yuv422, 1, 0),
    (Chroma::Yuv444, 0, 0),
];

fuzz_target!(|input: &[u8]| {
    let &[width, height, layout, quality, speed, mode, ref fill @ ..] = input else { return };
    let [width, height] = [width, height].map(|side| 1 + usize::from(side % 96));
    let (subsampling, sx, sy) = LAYOUTS[usize::from(layout % 4)];
    let depth = [8, 10, 12][usize::from(layout / 4 % 3)];
    let lossless = mode % 4 == 3;
    let settings = Settings::default()
        .with_quality((quality % 101).into())
        .with_speed(speed % 11)
        .with_lossless(lossless)
        .with_content([Content::Picture, Content::Alpha, Content::Map][usize::from(mode / 4 % 3)]);

    let chroma = ((width + sx) >> sx, (height + sy) >> sy);
    let count = if subsampling == Chroma::Yuv400 { 1 } else { 3 };
    let sizes = &[(width, height), chroma, chroma][..count];
    let mut fill =
        fill.iter().chain(&[0]).cycle().map(|&byte| (u16::from(byte) * 257) >> (16 - depth));
    let samples: Vec<Vec<u16>> =
        sizes.iter().map(|(w, h)| fill.by_ref().take(w * h).collect()).collect();
    let planes: Vec<_> =
        samples.iter().zip(sizes).map(|(plane, size)| Plane::from_u16(plane, size.0)).collect();
    let picture = Picture::new(width as u32, height as u32, depth, subsampling, &planes);
    let (obus, expected) =
        encode_and_reconstruct(&picture, &settings).expect("the picture is valid");

    let decoded = decode(obus, lossless);
    for (index, (expected, &(width, _))) in expected.iter().zip(sizes).enumerate() {
        let (bytes, stride) = (decoded.plane(index.into()), decoded.stride(index.into()) as usize);
        for (row, expected) in bytes.chunks(stride).zip(expected.chunks(width)) {
            let row: Vec<i16> = match depth {
                8 => row.iter().map(|&byte| byte.into()).collect(),
                _ => row.as_chunks().0.iter().map(|&pair| i16::from_ne_bytes(pair)).collect(),
            };
            assert_eq!(&row[..width], expected, "plane {index}");
        }
    }
});

fn decode(obus: Vec<u8>, with_filters: bool) -> re_rav1d::dav1d::Picture {
    let mut settings = DecoderSettings::new();
    settings.set_n_threads(1);
    settings.set_max_frame_delay(1);
    settings.set_strict_std_compliance(true);
    settings.set_inloop_filters(if with_filters {
        InloopFilterType::all()
    } else {
        InloopFilterType::empty()
    });
    let mut decoder = Decoder::with_settings(&settings).expect("the settings are valid");
    decoder.send_data(obus, None, None, None).expect("dav1d takes the data");
    decoder.get_picture().expect("dav1d decodes the data")
}
