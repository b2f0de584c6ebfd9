use stillbox_codecs::{ErrorKind, Result};
use stillbox_container::Item;
use stillbox_container::property::Ispe;
use stillbox_raster::Image;

use crate::{decode, decoder, hex, item, limit, planes};

/// The fields of a `uncC` of version 0.
#[derive(Default, Clone, Copy)]
struct Layout {
    /// Each one's type, depth, format and alignment.
    components: &'static [[u8; 4]],
    sampling: u8,
    interleave: u8,
    block_size: u8,
    flags: u8,
    pixel_size: u32,
    row_align: u32,
    tile_align: u32,
    more_columns: u32,
    more_rows: u32,
}

const GRAY: &[[u8; 4]] = &[[0, 8, 0, 0]];
const RGB: &[[u8; 4]] = &[[4, 8, 0, 0], [5, 8, 0, 0], [6, 8, 0, 0]];
const YUV: &[[u8; 4]] = &[[1, 8, 0, 0], [2, 8, 0, 0], [3, 8, 0, 0]];

fn sized(mut item: Item, (width, height): (u32, u32)) -> Item {
    item.add_property(&Ispe { width, height });
    item
}

fn of(components: &'static [[u8; 4]], interleave: u8) -> Layout {
    Layout { components, interleave, ..Layout::default() }
}

impl Layout {
    fn item(self, size: (u32, u32)) -> Item {
        let count = (self.components.len() as u32).to_be_bytes();
        let (mut cmpd, mut uncc) = (count.to_vec(), [&[0; 8][..], &count].concat());
        for (index, &[kind, depth, format, align]) in (0..).zip(self.components) {
            cmpd.extend([0, kind]);
            uncc.extend([0, index, depth - 1, format, align]);
        }
        uncc.extend([self.sampling, self.interleave, self.block_size, self.flags]);
        let Self { pixel_size, row_align, tile_align, more_columns, more_rows, .. } = self;
        let sizes = [pixel_size, row_align, tile_align, more_columns, more_rows];
        uncc.extend(sizes.into_iter().flat_map(u32::to_be_bytes));
        sized(item(b"unci", &[(b"cmpd", &cmpd), (b"uncC", &uncc)]), size)
    }

    /// Also checks that the last byte of `data` is needed.
    #[track_caller]
    fn read(self, size: (u32, u32), data: &str) -> Vec<Vec<u16>> {
        let (item, data) = (self.item(size), hex(data));
        assert_eq!(decode(&item, &data[1..]).unwrap_err().kind(), ErrorKind::Malformed);
        planes(&decode(&item, &data).unwrap())
    }
}

#[test]
fn every_interleave_gives_the_same_pixels() {
    let tiled = |layout| Layout { more_columns: 1, ..layout };
    for (layout, data) in [
        (of(RGB, 0), "0104 070a  0205 080b  0306 090c"),
        (of(RGB, 1), "010203 040506  070809 0a0b0c"),
        (of(RGB, 3), "0104 0205 0306  070a 080b 090c"),
        (tiled(of(RGB, 0)), "0107 0208 0309  040a 050b 060c"),
        (tiled(of(RGB, 1)), "010203 070809  040506 0a0b0c"),
        (tiled(of(RGB, 4)), "0107 040a  0208 050b  0309 060c"),
        (Layout { more_rows: 1, ..of(RGB, 0) }, "0104 0205 0306  070a 080b 090c"),
        (Layout { row_align: 4, ..of(RGB, 1) }, "010203 040506 eeee  070809 0a0b0c"),
        (Layout { row_align: 3, ..of(RGB, 3) }, "0104ee 0205ee 0306ee  070aee 080bee 090c"),
        (Layout { pixel_size: 4, ..of(RGB, 1) }, "010203ee 040506ee  070809ee 0a0b0cee"),
        (Layout { tile_align: 8, ..tiled(of(RGB, 3)) }, "010203 070809 eeee  040506 0a0b0c"),
        (Layout { tile_align: 3, ..tiled(of(RGB, 4)) }, "0107ee 040aee 0208ee 050bee 0309ee 060c"),
        (
            of(&[[6, 8, 0, 0], [12, 8, 0, 0], [5, 8, 0, 0], [4, 8, 0, 0]], 1),
            "03ee0201 06ee0504  09ee0807 0cee0b0a",
        ),
    ] {
        assert_eq!(layout.read((2, 2), data), [(1..=12).collect::<Vec<_>>()], "{data}");
    }
}

#[test]
fn subsampled_chroma() {
    let expected = [vec![1, 2, 3, 4, 5, 6], vec![7, 8], vec![9, 10]];
    let yuv420 = |interleave| Layout { sampling: 2, ..of(YUV, interleave) };
    assert_eq!(yuv420(0).read((3, 2), "010203 040506 0708 090a"), expected);
    assert_eq!(yuv420(2).read((3, 2), "010203 040506 0709 080a"), expected);
    let aligned = Layout { row_align: 6, ..yuv420(0) };
    assert_eq!(aligned.read((3, 2), "010203eeeeee 040506eeeeee 0708ee 090a"), expected);

    let yuyv = of(&[[1, 8, 0, 0], [2, 8, 0, 0], [1, 8, 0, 0], [3, 8, 0, 0]], 5);
    let planes = Layout { sampling: 1, ..yuyv }.read((3, 1), "01070209 0308ee0a");
    assert_eq!(planes, [vec![1, 2, 3], vec![7, 8], vec![9, 10]]);
}

#[test]
fn depths_alignment_and_byte_order() {
    // Rows start on a byte: 1 0 1, then 0 1 1.
    assert_eq!(of(&[[0, 1, 0, 0]], 0).read((3, 2), "a0 60"), [[255, 0, 255, 0, 255, 255]]);
    assert_eq!(of(&[[0, 12, 0, 0]], 0).read((2, 1), "123456"), [[0x123, 0x456]]);
    let padded = of(&[[0, 12, 0, 2]], 0);
    assert_eq!(padded.read((2, 1), "e123 e456"), [[0x123, 0x456]]);
    assert_eq!(Layout { flags: 0x80, ..padded }.read((2, 1), "23e1 56e4"), [[0x123, 0x456]]);
    let words = of(&[[0, 16, 0, 0]], 0);
    assert_eq!(words.read((1, 1), "1234"), [[0x1234]]);
    assert_eq!(Layout { flags: 0x80, ..words }.read((1, 1), "1234"), [[0x3412]]);
    assert_eq!(of(&[[0, 32, 0, 0]], 0).read((1, 1), "12345678"), [[0x1234]]);
    assert_eq!(of(&[[0, 8, 3, 0]], 0).read((3, 1), "80 00 7f"), [[0, 128, 255]]);

    // 31, 32 and 1.
    let rgb565 = of(&[[4, 5, 0, 0], [5, 6, 0, 0], [6, 5, 0, 0]], 1);
    assert_eq!(rgb565.read((1, 1), "fc01"), [[255, 130, 8]]);
    assert_eq!(
        Layout { block_size: 2, flags: 0x20, ..rgb565 }.read((1, 1), "01fc"),
        [[255, 130, 8]]
    );
    let rgb10 = Layout { block_size: 4, ..of(&[[4, 10, 0, 0], [5, 10, 0, 0], [6, 10, 0, 0]], 1) };
    assert_eq!(rgb10.read((1, 1), "c0100803"), [[1, 2, 3]]);
    assert_eq!(Layout { flags: 0x40, ..rgb10 }.read((1, 1), "0040200f"), [[1, 2, 3]]);
}

#[test]
fn floats_of_three_widths() {
    let layout = of(&[[4, 16, 1, 0], [5, 32, 1, 0], [6, 64, 1, 0], [7, 8, 0, 0]], 1);
    let image = decode(&layout.item((1, 1)), &hex("3800 c0000000 3fd0000000000000 ff")).unwrap();
    assert_eq!(image.format().to_string(), "float RGB with alpha");
    assert_eq!(image.planes::<f32>().unwrap()[0].row(0), [0.5, -2.0, 0.25, 1.0]);
}

#[test]
fn profiles_need_no_other_fields() {
    let read = |profile: &[u8; 4], width, data| {
        let item = item(b"unci", &[(b"uncC", &[b"\x01\0\0\0", &profile[..]].concat())]);
        planes(&decode(&sized(item, (width, 1)), &hex(data)).unwrap())
    };
    assert_eq!(read(b"abgr", 1, "04030201"), [[1, 2, 3, 4]]);
    assert_eq!(read(b"v408", 1, "02010304"), [[1], [2], [3], [4]]);
    assert_eq!(read(b"nv21", 2, "0102 0403"), [&[1, 2][..], &[3], &[4]]);
    assert_eq!(read(b"yuv1", 4, "010205 030406"), [&[1, 2, 3, 4][..], &[5, 5], &[6, 6]]);
    // FFmpeg packed these three.
    assert_eq!(read(b"y210", 2, "005a809d805e00e1"), [&[360, 378][..], &[630], &[900]]);
    assert_eq!(read(b"v410", 2, "db8916e123aa97e5"), [[360, 378], [630, 648], [900, 918]]);
    assert_eq!(
        read(b"v210", 6, "76a245387a21ca18967ba629b0a12e1c"),
        [&[360, 378, 396, 414, 432, 450][..], &[630, 648, 666], &[900, 918, 936]]
    );
}

fn compressed(layout: Layout, kind: &[u8; 4], icef: Option<&str>) -> Item {
    let (cmpc, icef) = ([&[0; 4][..], kind, &[0]].concat(), icef.map(hex));
    let mut boxes = vec![(b"cmpC", &cmpc[..])];
    boxes.extend(icef.as_deref().map(|icef| (b"icef", icef)));
    let mut plain = layout.item((3, 2));
    plain.properties.extend(item(b"unci", &boxes).properties);
    plain
}

#[test]
fn generic_compression() {
    // The bytes 1 to 6, from zlib and from the Brotli library.
    for (kind, icef, data) in [
        (b"zlib", None, "789c6364626661650300003e0016"),
        (b"brot", None, "8b028001020304050603"),
        (b"defl", Some("00000000 00 00000002 05 05"), "6364620600 6361650300"),
        (b"defl", Some("00000000 24 00000002 0005 0005 0000 0005"), "6361650300 6364620600"),
    ] {
        let (item, data) = (compressed(of(GRAY, 0), kind, icef), hex(data));
        assert_eq!(planes(&decode(&item, &data).unwrap()), [[1, 2, 3, 4, 5, 6]]);
        assert_eq!(decode(&item, &data[..6]).unwrap_err().kind(), ErrorKind::Malformed);
    }
    let wrong_sum = hex("789c6364626661650300003e0017");
    assert!(decode(&compressed(of(GRAY, 0), b"zlib", None), &wrong_sum).is_err());
}

#[test]
fn padding_cannot_make_a_small_picture_expand_without_end() {
    let item = compressed(Layout { row_align: u32::MAX, ..of(GRAY, 0) }, b"zlib", None);
    let error = decoder(&item).decode(&item, Vec::new(), &limit(1 << 20)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn errors_name_the_layout() {
    for (layout, message) in [
        (of(&[[11, 8, 0, 0]], 0), "a colour filter array"),
        (of(&[[10, 8, 0, 0]], 0), "a palette"),
        (of(&[[0, 64, 2, 0]], 0), "complex numbers"),
        (of(&[[4, 8, 0, 0]], 0), "only the component types [4]"),
        (of(GRAY, 9), "interleave type 9"),
        (of(GRAY, 2), "no chroma pair"),
        (of(&[[0, 16, 0, 1]], 0), "16 bits in 1 bytes"),
        (Layout { sampling: 1, ..of(YUV, 1) }, "subsampled chroma in pixel"),
        (Layout { sampling: 1, ..of(YUV, 5) }, "a multi-Y group"),
        (Layout { pixel_size: 2, ..of(RGB, 1) }, "too small for a pixel"),
        (Layout { more_columns: 2, ..of(GRAY, 0) }, "3x1 tiles do not divide a picture of 4x4"),
        (Layout { row_align: u32::MAX, ..of(GRAY, 0) }, "but there are 64"),
    ] {
        let error = decode(&layout.item((4, 4)), &[0; 64]).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn masks_have_no_padding_between_rows() {
    let mask = |bits, data| -> Result<Image> {
        decode(&sized(item(b"mski", &[(b"mskC", &[0, 0, 0, 0, bits])]), (3, 2)), &hex(data))
    };
    let read = |bits, data| planes(&mask(bits, data).unwrap());
    assert_eq!(read(1, "ac"), [[255, 0, 255, 0, 255, 255]]);
    assert_eq!(read(2, "1b 40"), [[0, 85, 170, 255, 85, 0]]);
    assert_eq!(read(8, "010203040506"), [[1, 2, 3, 4, 5, 6]]);
    assert_eq!(read(16, "0100 0002 0003 0004 0005 0006"), [[256, 2, 3, 4, 5, 6]]);
    assert_eq!(mask(4, "0123").unwrap_err().kind(), ErrorKind::Malformed);
    assert_eq!(mask(3, "012345").unwrap_err().kind(), ErrorKind::Unsupported);
}
