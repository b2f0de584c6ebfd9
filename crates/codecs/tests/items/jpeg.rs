use crate::{decode, hex, item, planes};

/// The tables and the frame header of an 8x8 grey JPEG. Every quantiser is 8, the one DC code stands
/// for a difference of 3 bits, and the one AC code ends the block.
fn tables() -> Vec<u8> {
    let (ones, zeros) = ("08".repeat(64), "00".repeat(15));
    hex(&format!(
        "ffd8  ffdb 0043 00 {ones}  ffc4 0014 00 01 {zeros} 03  ffc4 0014 10 01 {zeros} 00
         ffc0 000b 08 0008 0008 01 01 11 00"
    ))
}

/// A DC of 5, which the inverse transform makes 128 + 5 * 8 / 8.
const SCAN: &str = "ffda 0008 01 01 00 00 3f 00  57  ffd9";

#[test]
fn the_start_of_the_stream_may_be_in_the_configuration() {
    let whole = decode(&item(b"jpeg", &[]), &[tables(), hex(SCAN)].concat()).unwrap();
    let split = decode(&item(b"jpeg", &[(b"jpgC", &tables())]), &hex(SCAN)).unwrap();
    assert_eq!([planes(&whole), planes(&split)], [[[133; 64]]; 2]);
    assert!(decode(&item(b"jpeg", &[]), &hex(SCAN)).is_err());
}
