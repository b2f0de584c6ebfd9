//! `mini` boxes, spelled out bit by bit.

use stillbox_container::property::*;

use super::*;

fn mini_file(brand: &[u8; 4], bits: &str, chunks: &[u8]) -> Vec<u8> {
    let bits: Vec<u32> = bits.chars().filter_map(|c| c.to_digit(2)).collect();
    let byte = |bits: &[u32]| bits.iter().zip((0..8).rev()).map(|(&b, at)| (b as u8) << at).sum();
    let header: Vec<u8> = bits.chunks(8).map(byte).collect();
    [boxed("ftyp", &[b"mif3", brand]), boxed("mini", &[&header, chunks])].concat()
}

fn kinds(item: &Item) -> String {
    Vec::from_iter(item.properties.iter().map(|a| a.property.kind.to_string())).join(" ")
}

fn nclx(primaries: u16, transfer: u16, matrix: u16) -> Option<Colr> {
    Some(Colr::Nclx { primaries, transfer, matrix, full_range: true })
}

#[test]
fn expands_alpha_metadata_and_orientation() {
    let bits = "00 0 0 1 1 0 0 1 1 1  01 110  0 0000010 0000001  0 1  1 001  1
        0 0 0  0000000010  010 000000000000011  000000000000101 000  0 0000000011 0000000010";
    let file = mini_file(b"heic", bits, b"cfICCalphamainMM\0*xmp");
    let container = Container::parse(&file).unwrap();
    assert_eq!(container.file_type, FileType::new(FourCc(*b"heic"), [FourCc::MIF1]));

    let meta = &container.meta;
    let (main, alpha) = (meta.primary_item().unwrap(), meta.item(ItemId(2)).unwrap());
    assert_eq!(
        (main.kind, kinds(main)),
        (FourCc::HVC1, "hvcC ispe pixi colr colr irot imir".into())
    );
    assert_eq!(kinds(alpha), "hvcC ispe pixi auxC irot imir");
    assert_eq!(alpha.properties[0].property.payload, b"cf");
    assert_eq!(main.property().unwrap(), Some(Ispe { width: 3, height: 2 }));
    assert_eq!(main.property().unwrap(), Some(Pixi { bits_per_channel: vec![10; 3] }));
    assert_eq!(main.property().unwrap(), nclx(2, 2, 6));
    assert_eq!(main.properties[4].parse().unwrap(), Some(Colr::Icc(b"ICC".to_vec())));
    assert_eq!(main.property().unwrap(), Some(Irot { angle: 3 }));
    assert_eq!(main.property().unwrap(), Some(Imir::TopBottom));
    assert!(meta.references_from(main.id, FourCc::PREM).eq([alpha.id]));
    assert!(meta.references_to(main.id, FourCc::CDSC).eq([ItemId(6), ItemId(7)]));

    let ordinary = written(&container, &file);
    for (id, bytes) in [(1, &b"main"[..]), (2, b"alpha"), (6, b"\0\0\0\0MM\0*"), (7, b"xmp")] {
        assert_eq!(data(&file, id).unwrap(), bytes);
        assert_eq!(data(&ordinary, id).unwrap(), bytes);
    }

    let error = Container::parse(&mini_file(b"heic", bits, b"short")).unwrap_err();
    assert_eq!(
        error.to_string(),
        "mini at byte 38: its chunks need 21 bytes, but the box has 5 left"
    );
}

#[test]
fn expands_a_gain_map_in_either_syntax() {
    for map_size in ["0 0000000 0000001", "0000000 0000001"] {
        let bits = format!(
            "00 0 0 1 0 0 1 0 0 0  11 101  0 0000010 0000001  0
            1 {map_size} 00000001 1 00 0 0  0 1 00001001 00010000 00001001 1
            000001 {:032b}  100000 {:016b} {:016b}
            0 0 0  0000000010 000000000000011 001  010 000000000000011",
            2_030_000, 1000, 400
        );
        let file = mini_file(b"avif", &bits, b"cfgMDmapmain");
        let container = Container::parse(&file).unwrap();
        assert!(container.file_type.has_brand(FourCc::TMAP));
        let [main, tone_map, map] = &container.meta.items[..] else { panic!("{container:?}") };
        assert_eq!(kinds(main), "av1C ispe pixi colr ndwt irot");
        assert_eq!(main.properties[4].property.payload, hex("00000000 001ef9b0"));
        assert_eq!(tone_map.property().unwrap(), Some(Ispe { width: 2, height: 3 }));
        assert_eq!(tone_map.property().unwrap(), nclx(9, 16, 9));
        assert_eq!(tone_map.property().unwrap(), Some(Clli { max_cll: 1000, max_fall: 400 }));
        assert_eq!(tone_map.read(&file).unwrap(), &b"\0MD"[..]);
        assert_eq!(map.property().unwrap(), Some(Ispe { width: 1, height: 2 }));
        assert_eq!(map.property().unwrap(), nclx(2, 2, 1));
        assert_eq!(map.properties[0].property.payload, b"g");
        assert_eq!(map.read(&file).unwrap(), &b"map"[..]);
        assert!(container.meta.references_from(tone_map.id, FourCc::DIMG).eq([main.id, map.id]));
        assert_eq!(container.meta.groups[0].entities, [3, 1]);
    }
}
