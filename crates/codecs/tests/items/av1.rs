use stillbox_codecs::DecodeOptions;

use crate::{decode, decoder, hash, hex, item, play};

/// Six frames that SVT-AV1 made of a moving ramp at 64x64. Some are coded early and hidden, and a
/// later sample only shows them.
const MOVIE: [&str; 6] = [
    "12000a0b02000005557ffc6af9804032381000b182061830c13cf0080582db2db8cf5b1829ed7b3b0cd27b9e\
    55ff231608d2b372379327fdfffeca97bc9ef831d8118e99f87c22f247",
    "120032192804004000001d9b0092441023cf00c0001807c70953f677d032142802020000249dbd0000023c20\
    060018736be7a4321330030000010c3b9000000678400c001a850bb8",
    "12001a01c8",
    "120032133006001048493b9000000678400c001a850bb8",
    "12001a0198",
    "12003213300a000412493b900000067840000021a2cb8c",
];
/// Of what the C dav1d in FFmpeg decodes.
const HASHES: [u32; 6] =
    [0xf4a3_1c90, 0x7859_0fad, 0xc1c7_65cd, 0x7bc7_5535, 0x283f_0f9d, 0x20ea_4105];

#[test]
fn each_sample_gives_its_own_picture() {
    let (item, samples) = (item(b"av01", &[]), MOVIE.map(hex));
    let pictures = play(&item, &samples).unwrap();
    let facts = pictures.iter().map(|(tag, image)| (*tag, hash(image)));
    assert_eq!(facts.collect::<Vec<_>>(), (0..).zip(HASHES).collect::<Vec<_>>());
    assert_eq!(hash(&decode(&item, &samples[0]).unwrap()), HASHES[0]);
}

#[test]
fn a_stream_outlives_an_empty_sample_and_a_damaged_one() {
    let (item, samples) = (item(b"av01", &[]), MOVIE.map(hex));
    let stream = decoder(&item).start_stream(&item, &DecodeOptions::default());
    let mut stream = stream.unwrap().unwrap();
    stream.push(0, samples[0].clone()).unwrap();
    assert!(stream.push(1, Vec::new()).unwrap().is_empty());
    // A picture, a frame that ends within its header, and more data after that.
    let damaged = [&samples[0][..], &[0x32, 1, 0x10], &samples[0]].concat();
    assert!(stream.push(2, damaged).is_err());
    assert_eq!(hash(&stream.push(3, samples[0].clone()).unwrap()[0].1), HASHES[0]);
}
