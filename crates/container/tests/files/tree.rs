//! The box tree.

use super::tracks::{moov, trak};
use super::*;

fn outline(nodes: &[BoxNode]) -> String {
    let outlines = nodes.iter().map(|node| match &node.children[..] {
        [] => node.kind.to_string(),
        children => format!("{}({})", node.kind, outline(children)),
    });
    Vec::from_iter(outlines).join(" ")
}

#[test]
fn descends_past_each_kind_of_prefix() {
    let iref = boxed("iref", &[&[0; 4], &boxed("trak", &[&leaf("data", "")])]);
    let dinf = boxed("dinf", &[&boxed("dref", &[&[0; 8], &leaf("url ", "00000001")])]);
    let iprp = boxed("iprp", &[&boxed("ipco", &[&leaf("irot", "01")])]);
    let udta = boxed("udta", &[&boxed("meta", &[&leaf("hdlr", "")]), &[0; 4]]);
    let stsd = boxed("stsd", &[&[0; 8], &boxed("mp4a", &[&[0; 28], &leaf("esds", "")])]);
    let audio = boxed("mdia", &[&boxed("hdlr", &[&[0; 8], b"soun"]), &stsd]);
    let file = [file_with(&[&iinf(2), &iref, &dinf, &iprp]), moov(&[&trak(1, &[], &udta), &audio])];
    assert_eq!(
        outline(&BoxNode::tree(&file.concat()).unwrap()),
        "ftyp mdat meta(hdlr iinf(infe infe) iref(trak) dinf(dref(url )) iprp(ipco(irot))) \
         moov(mvhd trak(tkhd udta(meta(hdlr)) mdia(mdhd hdlr minf(stbl(stsd(av01(ccst)))))) \
         mdia(hdlr stsd(mp4a(esds))))"
    );
}

#[test]
fn survives_junk_cuts_and_endless_nesting() {
    let file = file_with(&[&iinf(1)]);
    for junk in [&b"</x:xmpmeta>"[..], &[0; 20], b"abc"] {
        let tree = BoxNode::tree(&[&file[..], junk].concat()).unwrap();
        assert_eq!(outline(&tree), "ftyp mdat meta(hdlr iinf(infe))");
    }
    let cut = BoxNode::tree(&&file[..100]).unwrap();
    assert_eq!(outline(&cut), "ftyp mdat meta(hdlr iinf)");
    let places = Vec::from_iter(cut.iter().map(|node| (node.offset, node.size)));
    assert_eq!(places, [(0, 24), (24, 18), (42, 80)]);

    let nested = BoxNode::tree(&b"\0\0\0\0moov".repeat(100_000)).unwrap();
    assert_eq!(outline(&nested).matches("moov").count(), 32);
}
