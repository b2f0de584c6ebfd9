//! Files that must be refused.

use super::pixels::{faxes, jpeg, layout, palette_with_alpha, subsampled};
use super::*;
use crate::ErrorKind;

fn drafts() -> Vec<Draft> {
    let layouts = [(1, true, false), (5, true, true), (8, false, false), (32773, false, true)]
        .map(|(compression, is_tiled, is_planar)| layout(compression, is_tiled, is_planar, false));
    [&layouts[..], &faxes(), &[palette_with_alpha(), subsampled()]].concat()
}

#[test]
fn what_is_unsupported_is_named() {
    let cases: [(Tag, &[u32], &str); 7] = [
        (tag::COMPRESSION, &[50000], "Zstandard compression"),
        (tag::COMPRESSION, &[6], "old-style JPEG compression"),
        (tag::PHOTOMETRIC, &[8], "L*a*b* colour"),
        (tag::SAMPLE_FORMAT, &[2], "8-bit signed samples"),
        (tag::BITS_PER_SAMPLE, &[5, 6, 5], "channels that differ in BitsPerSample"),
        (tag::INK_SET, &[2], "inks other than CMYK"),
        (tag::EXTRA_SAMPLES, &[2], "both CMYK and alpha"),
    ];
    for (tag, value, name) in cases {
        let draft = Draft::new((1, 1), 5, 5, 8).chunk(&[0; 5]).with(tag, value);
        let error = decode(&draft.file()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert_eq!(error.to_string(), format!("TIFF with {name} is not supported"));
    }
}

#[test]
fn a_cut_chunk_is_an_error() {
    for mut draft in drafts() {
        let chunk = &mut draft.chunks[0];
        chunk.truncate(chunk.len() / 2);
        let message = decode(&draft.file()).unwrap_err().to_string();
        assert!(message.ends_with(" 0: the file is cut short"), "{message}");
    }
}

#[test]
fn huge_tiles_of_a_small_picture_are_over_the_limit() {
    let draft = Draft::new((1, 1), 1, 1, 8).with(tag::COMPRESSION, &[8]).chunk(&[0]);
    let draft = draft.with(tag::TILE_WIDTH, &[u32::MAX]).with(tag::TILE_LENGTH, &[u32::MAX]);
    assert_eq!(decode(&draft.file()).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn mutations_cause_no_panic() {
    let mut state = 1u64;
    let mut random = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit
    };
    let mut refused = 0;
    for draft in drafts().into_iter().chain([jpeg(6, &[true; 3]), jpeg(5, &[true; 4])]) {
        for round in 0..500 {
            let mut file = file(std::slice::from_ref(&draft), false, 4 << (round % 2));
            // The directory is at the end.
            let reach = file.len().min(if round % 3 == 0 { usize::MAX } else { 300 });
            for _ in 0..=random(3) {
                let at = file.len() - 1 - random(reach);
                file[at] = [random(9), random(256), 255][random(3)] as u8;
            }
            match (TiffDecoder.inspect(&file), decode(&file)) {
                (Ok(info), Ok(image)) => {
                    assert_eq!((info.size, info.format), (image.size(), image.format()));
                }
                (_, image) => refused += usize::from(image.is_err()),
            }
        }
    }
    assert!((1000..5000).contains(&refused), "{refused} of 6000 were refused");
}
