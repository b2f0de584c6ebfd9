//! The one change that XMP needs when pixels are turned.

/// Sets `tiff:Orientation` to 1, as an attribute or an element, in any encoding that XMP allows.
pub(super) fn mark_upright(packet: &mut [u8]) {
    // Leaving out the zero bytes turns the ASCII of UTF-16 and UTF-32 into plain ASCII.
    let (places, text): (Vec<usize>, Vec<u8>) =
        packet.iter().copied().enumerate().filter(|&(_, byte)| byte != 0).unzip();
    let name = b"tiff:Orientation";
    for start in (0..text.len()).filter(|&i| text[i..].starts_with(name)) {
        let after = start + name.len();
        let is_syntax = |byte: &&u8| b"=>\"'".contains(byte) || byte.is_ascii_whitespace();
        let value = after + text[after..].iter().take_while(is_syntax).count();
        let closing_tag = start > 0 && text[start - 1] == b'/';
        if value > after && !closing_tag && matches!(text.get(value), Some(b'2'..=b'8')) {
            packet[places[value]] = b'1';
        }
    }
}

#[test]
fn resets_attributes_and_elements_in_utf8_and_utf16() {
    let text =
        |n| format!("<d tiff:Orientation = '{n}' x='6'><tiff:Orientation>{n}</tiff:Orientation>6");
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    for encode in [String::into_bytes, utf16] {
        let mut packet = encode(text(6));
        mark_upright(&mut packet);
        assert_eq!(packet, encode(text(1)));
    }
}
