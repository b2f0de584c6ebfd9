use stillbox_codecs::ErrorKind;
use stillbox_color::Cicp;
use stillbox_container::Item;

use crate::{decode, decoder, hash, item, limit, play, units, with_lengths};

// x264 made these of a moving ramp. The hashes are of what FFmpeg decodes.

/// Four frames at 22x18, tagged as full-range BT.709. They show as I B B P.
const MOVIE_SETS: &str = "6764000aacd94979a226e021a0280000030008000003019078912cb0 68ebe1b2c8b0";
const MOVIE: [&str; 4] = [
    "65888400ffe990e4adef14f2be336ff8034090e04af5905f4217f9f7cf7609077e03730a62194b200e3677cd\
    2be9e1fecee62847854dbc478da5e081aef176b6be634ba289",
    "419a2369e83101001803f071fff118",
    "419e4178af8b81",
    "019e626a49ff9080",
];
const MOVIE_HASHES: [u32; 4] = [0x1c46_c7ef, 0x10ba_57bf, 0xb31c_e6bf, 0x381b_3def];

/// 32x32 in 10-bit 4:2:2, as two slices without arithmetic coding.
const STILL_SETS: &str = "677a000ab6cd949684000003000400000300c83c489658 68cbe08cb22c";
const STILL: &str = "65888400ff8b0474500011418a000562407e28000803450002b3fc5000258a0381800101c780008358030002\
    038f036048f3c79e3cf1e78f3c79e3cf1e2479e3cf1e78f3c79e3cf1e78fc45810e8a000200d14000adb8a00\
    0200d14000adb8a0005314071c0007c00040310e0003e00020188b18a32c628cb18a32c628cb18a32c628cb1\
    8a32c628e0 656221003fe2c1c500010f98a000562407e28000803450002b3fe78a000531407030002038f00\
    06c01800101c7a4048f3c79e3cf1e78f3c79e3cf1e2479e3cf1e78f3c79e3cf1e78fc45810e8a00020111400\
    0adb8a000200914000adb8a0005314071c0007c00040310e0003e00020188b18a32c628cb18a32c628cb18a3\
    2c628cb18a32c628e";
const STILL_HASH: u32 = 0x0635_201b;

fn item_with(sets: &str) -> Item {
    let [sequence, picture] = &units(sets)[..] else { panic!("two parameter sets") };
    let start = [1, 100, 0, 10, 0xff, 0xe1, 0, sequence.len() as u8];
    let record = [&start[..], sequence, &[1, 0, picture.len() as u8], picture].concat();
    item(b"avc1", &[(b"avcC", &record)])
}

#[test]
fn stills_equal_ffmpeg() {
    let image = decode(&item_with(MOVIE_SETS), &with_lengths(&units(MOVIE[0]))).unwrap();
    assert_eq!((image.size(), hash(&image)), ((22, 18), MOVIE_HASHES[0]));
    assert_eq!(image.color.cicp, Cicp::from_codes(1, 13, 1, true));

    let image = decode(&item_with(STILL_SETS), &with_lengths(&units(STILL))).unwrap();
    assert_eq!((&*image.format().to_string(), hash(&image)), ("10-bit YCbCr 4:2:2", STILL_HASH));
}

#[test]
fn predicted_pictures_come_in_display_order_with_their_tags() {
    let (item, samples) = (item_with(MOVIE_SETS), MOVIE.map(|text| with_lengths(&units(text))));
    let pictures = play(&item, &samples).unwrap();
    assert_eq!(pictures.iter().map(|(tag, _)| *tag).collect::<Vec<_>>(), [0, 2, 3, 1]);
    assert_eq!(pictures.iter().map(|(_, image)| hash(image)).collect::<Vec<_>>(), MOVIE_HASHES);
    assert!(decode(&item, &samples[1]).unwrap_err().to_string().contains("stands alone"));
}

#[test]
fn a_cut_picture_is_an_error() {
    for (sets, slices) in [(MOVIE_SETS, MOVIE[0]), (STILL_SETS, STILL)] {
        let mut slices = units(slices);
        let last = slices.pop().unwrap();
        for length in 0..last.len() - 3 {
            let data = with_lengths(&[&slices[..], &[last[..length].to_vec()]].concat());
            assert!(decode(&item_with(sets), &data).is_err(), "{length} of {}", last.len());
        }
    }
}

#[test]
fn a_large_picture_is_refused() {
    let item = item_with(STILL_SETS);
    let error = decoder(&item).decode(&item, with_lengths(&units(STILL)), &limit(32 * 32 - 1));
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_cut_picture_in_a_sequence_is_an_error() {
    let item = item_with(MOVIE_SETS);
    let whole = play(&item, &MOVIE.map(|text| with_lengths(&units(text)))).unwrap();
    crate::assert_cuts_are_found(&item, &MOVIE, &whole);
}
