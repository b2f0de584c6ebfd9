//! Grids, overlays, identities and sample transforms, with their transforms and alpha.

use stillbox::container::property::{Clap, Colr, Fraction, Imir, Irot, Pixi};
use stillbox::container::{FourCc, Overlay};
use stillbox::{Alpha, Cicp, ErrorKind, ItemId, PixelFormat, Rect};

use crate::support::{File, GRAY, PLAIN, delta, open, shown};

const GRAY_ALPHA: PixelFormat = PixelFormat { alpha: Alpha::Straight, ..GRAY };

fn decoded(file: &File, format: PixelFormat) -> Vec<u8> {
    shown(&open(file.bytes()).decode().unwrap(), format)
}

fn clap([width, height]: [i32; 2], [half_x, half_y]: [i32; 2]) -> Clap {
    let over = |numerator, denominator| Fraction { numerator, denominator };
    Clap {
        width: over(width, 1),
        height: over(height, 1),
        horizontal_offset: over(half_x, 2),
        vertical_offset: over(half_y, 2),
    }
}

fn overlay(
    file: &mut File,
    size: (u32, u32),
    fill: [u16; 4],
    layers: &[(ItemId, (i32, i32))],
) -> ItemId {
    let (inputs, offsets): (Vec<_>, _) = layers.iter().copied().unzip();
    let overlay = Overlay { fill, width: size.0, height: size.1, offsets };
    file.derived(FourCc::IOVL, overlay.to_bytes().unwrap(), &inputs)
}

#[test]
fn tiles_go_in_reference_order_and_are_trimmed() {
    let mut file = File::new();
    let [d, c, b, a] = [4, 3, 2, 1].map(|value| file.image(2, &[value; 4]));
    file.grid(2, (3, 3), &[a, b, c, d]);
    assert_eq!(decoded(&file, GRAY), [1, 1, 2, 1, 1, 2, 3, 3, 4]);
}

#[test]
fn transforms_apply_in_the_order_listed() {
    let build = |crop_first| {
        let mut file = File::new();
        let id = file.image(3, &[1, 2, 3, 4, 5, 6]);
        if crop_first {
            file.set(id, &clap([2, 2], [-1, 0]));
        }
        file.set(id, &Irot { angle: 1 });
        if !crop_first {
            file.set(id, &clap([2, 2], [0, -1]));
        }
        file.set(id, &Imir::LeftRight);
        decoded(&file, GRAY)
    };
    // Anticlockwise, the rows are `3 6`, `2 5` and `1 4`.
    assert_eq!(build(true), [5, 2, 4, 1]);
    assert_eq!(build(false), [6, 3, 5, 2]);
}

#[test]
fn an_impossible_crop_is_ignored_with_a_warning() {
    let mut file = File::new();
    let id = file.image(2, &[1, 2]);
    file.set(id, &clap([3, 1], [0, 0]));
    assert_eq!(decoded(&file, GRAY), [1, 2]);
    assert!(open(file.bytes()).info().unwrap().warnings[0].contains("'clap'"));
}

#[test]
fn layers_are_clipped_and_blended_over_the_fill() {
    let mut file = File::new();
    let (low, high) = (file.image(2, &[10, 20]), file.image(2, &[220, 220]));
    let veil = file.image(2, &[51, 51]);
    file.alpha(veil, high);
    let id = overlay(
        &mut file,
        (3, 1),
        [0x4646, 0x4646, 0x4646, 0xffff],
        &[(low, (-1, 0)), (high, (0, 0))],
    );
    // A fifth of 220 over 20 and over 70, and then the bare fill.
    assert_eq!(decoded(&file, GRAY), [60, 100, 70]);
    assert!(!open(file.bytes()).image(id).unwrap().info().unwrap().format.has_alpha());
}

/// An overlay of a turned grid of mirrored identities, itself cropped and turned.
fn nested() -> File {
    let mut file = File::new();
    let tiles = [0, 10, 20, 30].map(|base| {
        let coded = file.image(3, &[1, 2, 3, 4, 5, 6].map(|value| base + value));
        let mirrored = file.derived(FourCc::IDEN, Vec::new(), &[coded]);
        file.set(mirrored, &Imir::TopBottom)
    });
    let grid = file.grid(2, (5, 4), &tiles);
    file.set(grid, &Irot { angle: 3 });
    let top = overlay(&mut file, (6, 6), [0x6363, 0x6363, 0x6363, 0xffff], &[(grid, (1, 1))]);
    file.set(top, &clap([5, 4], [-1, 0]));
    file.set(top, &Irot { angle: 2 });
    file
}

#[test]
fn derivations_nest() {
    // The grid is `4 5 6 14 15`, `1 2 3 11 12`, `24 25 26 34 35`, `21 22 23 31 32`.
    let expected =
        [[14, 11, 34, 31, 99], [6, 3, 26, 23, 99], [5, 2, 25, 22, 99], [4, 1, 24, 21, 99]];
    assert_eq!(decoded(&nested(), GRAY), expected.concat());
}

#[test]
fn every_region_equals_the_crop_of_the_whole() {
    let reader = open(nested().bytes());
    let (image, whole) = (reader.primary().unwrap(), reader.decode().unwrap());
    let spans = |full: u32| {
        (0..full).flat_map(move |start| (1..=full - start).map(move |length| (start, length)))
    };
    for ((x, width), (y, height)) in
        spans(5).flat_map(|across| spans(4).map(move |down| (across, down)))
    {
        let rect = Rect { x, y, width, height };
        let region = image.request().region(rect).decode().unwrap();
        assert_eq!(shown(&region, GRAY), shown(&whole.crop(rect).unwrap(), GRAY), "{rect}");
    }
}

#[test]
fn alpha_follows_its_picture_with_or_without_the_same_transforms() {
    for repeats_them in [false, true] {
        let mut file = File::new();
        let (picture, mask) = (file.image(2, &[1, 2, 3, 4]), file.image(2, &[10, 20, 30, 40]));
        file.alpha(mask, picture);
        for id in [picture, mask].into_iter().take(1 + usize::from(repeats_them)) {
            file.set(id, &Irot { angle: 1 });
        }
        assert_eq!(decoded(&file, GRAY_ALPHA), [2, 20, 4, 40, 1, 10, 3, 30]);
        let stored =
            open(file.bytes()).primary().unwrap().request().without_transforms().decode().unwrap();
        assert_eq!(shown(&stored, GRAY_ALPHA), [1, 10, 2, 20, 3, 30, 4, 40]);
    }
}

#[test]
fn alpha_may_hang_on_some_tiles_or_be_smaller() {
    let mut file = File::new();
    let (left, right, mask) =
        (file.image(2, &[1, 2]), file.image(2, &[3, 4]), file.image(1, &[77]));
    file.alpha(mask, right);
    file.grid(2, (4, 1), &[left, right]);
    assert!(open(file.bytes()).info().unwrap().format.has_alpha());
    assert_eq!(decoded(&file, GRAY_ALPHA), [1, 255, 2, 255, 3, 77, 4, 77]);
}

#[test]
fn premultiplied_alpha_is_divided_out() {
    let mut file = File::new();
    let (picture, mask) = (file.image(1, &[20]), file.image(1, &[51]));
    file.alpha(mask, picture);
    file.link(picture, FourCc::PREM, mask);
    assert_eq!(decoded(&file, GRAY_ALPHA), [100, 51]);
}

#[test]
fn a_grid_takes_the_colour_of_its_tiles_unless_it_has_its_own() {
    let nclx =
        |primaries, transfer| Colr::Nclx { primaries, transfer, matrix: 6, full_range: true };
    let mut file = File::new();
    let tile = file.image(1, &[0]);
    file.set(tile, &nclx(12, 13));
    file.set(tile, &Colr::Icc(b"profile".to_vec()));
    let grid = file.grid(1, (1, 1), &[tile]);
    file.set(grid, &nclx(2, 16));
    let reader = open(file.bytes());
    for color in [reader.info().unwrap().color, reader.decode().unwrap().color] {
        assert_eq!(
            (color.cicp, color.icc.as_deref()),
            (Cicp::from_codes(12, 16, 0, true), Some(&b"profile"[..]))
        );
    }
}

#[test]
fn a_sample_transform_deepens_the_primary_image() {
    let mut file = File::new();
    let (high, low) = (file.image(2, &[0x12, 0xff]), file.image(2, &[0x34, 0xff]));
    // 32-bit arithmetic and five tokens: 256, the first input, product, the second input, sum.
    let deep = file.derived(FourCc::SATO, vec![2, 5, 0, 0, 0, 1, 0, 1, 130, 2, 128], &[high, low]);
    file.set(deep, &Pixi { bits_per_channel: vec![16] });
    file.alternatives(&[deep, high]);
    file.primary(high);
    let reader = open(file.bytes());
    assert_eq!(reader.info().unwrap().bit_depth, 16);
    assert!(reader.top_level_images().all(|item| item.id != deep));
    assert_eq!(reader.decode().unwrap().planes::<u16>().unwrap()[0].row(0), [0x1234, 0xffff]);
    assert_eq!(shown(&reader.primary().unwrap().decode().unwrap(), GRAY), [0x12, 0xff]);
}

#[test]
fn a_predicted_item_is_decoded_after_its_sources() {
    let mut file = File::new();
    let first = file.image(1, &[100]);
    let [second, third] = [10, 1].map(|step| file.coded(PLAIN, delta(1, &[step])));
    file.link(second, FourCc::PRED, first);
    file.link(third, FourCc::PRED, second);
    assert_eq!(decoded(&file, GRAY), [111]);
    let reader = open(file.bytes());
    let needed = reader.primary().unwrap().dependencies().unwrap();
    assert_eq!(needed.iter().map(|item| item.id).collect::<Vec<_>>(), [first, second, third]);
}

#[test]
fn an_unknown_codec_is_named_or_gives_way_to_an_alternative() {
    let mut file = File::new();
    let plain = file.image(1, &[7]);
    let vvc = file.coded(FourCc(*b"vvc1"), vec![1, 1]);
    let reader = open(file.bytes());
    assert_eq!(reader.info().unwrap().displayed_size(), (1, 1));
    let error = reader.decode().unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("VVC"), "{error}");

    file.alternatives(&[vvc, plain]);
    assert_eq!(decoded(&file, GRAY), [7]);
    assert!(open(file.bytes()).info().unwrap().warnings[0].contains("alternative"));
}
