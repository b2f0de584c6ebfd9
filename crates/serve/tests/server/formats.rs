//! Which format a client gets, and what is kept in it.

use std::time::Duration;

use stillbox::{Cicp, ColorMode, Format, HdrMode, Plays, Primaries, Transfer, Writer};

use crate::support::*;

fn site() -> Site {
    let site = Site::new();
    site.write("root/photo.jpg", &encoded(&photo(96, 64), Format::JPEG));
    site.write("root/logo.png", &png(&painted(64, 64, |x, _| if x < 32 { RED } else { [0; 4] })));
    site
}

#[test]
fn auto_follows_accept() {
    let site = site();
    let server = site.serve();
    for (accept, format) in [
        (CHROME, "avif"),
        ("Accept: IMAGE/AVIF", "avif"),
        ("Accept: image/avif ; q=0.9, */*;q=0.5", "avif"),
        ("Accept: text/html\r\nAccept: image/avif", "avif"),
        ("Accept: text/html,application/xhtml+xml,image/avif,image/webp,*/*;q=0.8", "avif"),
        ("Accept: */*", "jpeg"),
        ("Accept: image/*", "jpeg"),
        ("Accept: image/avif;q=0,*/*", "jpeg"),
        ("Accept: image/avif;q=0.5,image/jpeg", "jpeg"),
        ("Accept: image/avif;q=high,*/*", "jpeg"),
        ("Accept: image/avif-sequence", "jpeg"),
        ("Accept: image/webp,*/*", "jpeg"),
        ("Accept: image/webp,image/png,image/svg+xml,image/*;q=0.8,*/*;q=0.5", "jpeg"),
        ("Accept: image/jpeg;q=0,image/*", "png"),
        ("Accept: image/webp", "webp"),
        ("X-No-Accept: 1", "jpeg"),
    ] {
        let reply = server.get_with("f=auto/photo.jpg", &[accept]);
        assert_eq!((reply.format(), reply.header("vary")), (format, "Accept"), "{accept}");
    }
}

#[test]
fn a_named_format_holds_whatever_the_client_takes() {
    let site = site();
    let server = site.serve();
    for format in ["avif", "webp", "jpeg", "png"] {
        let reply = server.get_with(&format!("f={format}/photo.jpg"), &["Accept: image/gif"]);
        assert_eq!((reply.format(), reply.header("vary")), (format, ""));
    }
    assert_eq!(server.get_with("w=10/photo.jpg", &[CHROME]).format(), "jpeg");
    let has_marker = |url, marker| server.get(url).body.windows(2).any(|two| two == [0xff, marker]);
    assert!(has_marker("f=jpeg/photo.jpg", 0xc2) && has_marker("f=baseline-jpeg/photo.jpg", 0xc0));
}

#[test]
fn transparency_is_kept_where_there_is_any() {
    let site = site();
    let server = site.serve();
    for (accept, format) in [("Accept: */*", "png"), ("Accept: image/avif", "avif")] {
        let reply = server.get_with("f=auto/logo.png", &[accept]);
        assert_eq!(reply.format(), format);
        assert_eq!(
            reply.picture().corners().map(|pixel| pixel[3] > 127),
            [true, false, true, false]
        );
    }
    for url in ["f=auto/a.png", "trim.width=20/logo.png", "background=blue/logo.png"] {
        assert_eq!(server.get(url).format(), "jpeg", "{url}");
    }
    assert_eq!(server.get("w=9,h=9,fit=pad,background=transparent/photo.jpg").format(), "png");
    assert_eq!(server.get("background=blue,f=png/logo.png").picture().at(63, 0), [0, 0, 255, 255]);
}

#[test]
fn webp_is_chosen_only_where_it_is_smaller() {
    let site = site();
    site.write("root/photo.png", &png(&photo(96, 64)));
    let server = site.serve();
    let winners = ["a.png", "logo.png", "photo.png"].map(|name| {
        let [webp, other] = ["f=webp,q=100", "f=auto"].map(|f| server.get(&format!("{f}/{name}")));
        let chosen = server.get_with(&format!("f=auto/{name}"), &["Accept: image/webp,*/*"]);
        assert_eq!(chosen.body.len(), webp.body.len().min(other.body.len()), "{name}");
        chosen.format()
    });
    assert!(winners.contains(&"webp") && winners.contains(&"jpeg"), "{winners:?}");
}

#[test]
fn a_higher_quality_takes_more_bytes() {
    let site = site();
    let server = site.serve();
    for format in ["avif", "jpeg", "webp"] {
        let bytes = |quality| server.get(&format!("f={format},q={quality}/photo.jpg")).body.len();
        assert!(["1", "low", "85", "100"].map(bytes).is_sorted_by(|a, b| a < b), "{format}");
    }
}

#[test]
fn json_describes_the_original_and_the_result() {
    let site = site();
    let reply = site.serve().get("w=48,f=json/photo.jpg");
    let file_size = std::fs::metadata(site.path("root/photo.jpg")).unwrap().len();
    let original = serde_json::json!(
        { "file_size": file_size, "width": 96, "height": 64, "format": "image/jpeg", "frames": 1 }
    );
    assert_eq!(reply.header("content-type"), "application/json");
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&reply.body).unwrap(),
        serde_json::json!({ "width": 48, "height": 32, "original": original })
    );
}

#[test]
fn an_animation_stays_one_unless_it_is_not_to() {
    let site = site();
    let frame = |color| Ok((painted(64, 48, |_, _| color), Duration::from_millis(100)));
    let frames = [RED, GREEN, BLUE].map(frame);
    let (writer, mut gif) = (Writer::builder().format(Format::GIF).build().unwrap(), Vec::new());
    writer.write_animation(frames, Plays::Forever, &mut gif).unwrap();
    site.write("root/a.gif", &gif);
    let server = site.serve_with(|config| config.max_output_pixels = 2 * 64 * 48);
    for (options, accept, format, frames) in [
        ("f=auto", CHROME, "avif", 3),
        ("f=auto", "Accept: image/webp,*/*", "gif", 3),
        ("f=png", CHROME, "png", 3),
        ("f=jpeg", CHROME, "jpeg", 1),
        ("f=avif,anim=false", CHROME, "avif", 1),
    ] {
        let reply = server.get_with(&format!("w=32,{options}/a.gif"), &[accept]);
        let info = reply.info();
        assert_eq!(
            (reply.format(), info.frames, info.size),
            (format, frames, (32, 24)),
            "{options}"
        );
    }
    assert_eq!(server.get("f=png,anim=false/a.gif").picture().at(0, 0), RED);
    server.get("f=png/a.gif").assert_fault(422, "9216 pixels");
}

#[test]
fn hdr_comes_as_a_gain_map() {
    let site = site();
    let mut pq = painted(64, 48, |x, _| [100 + 2 * x as u8, 100 + x as u8, 100, 255]);
    pq.color = Cicp::rgb(Primaries::Bt2020, Transfer::Pq).into();
    let encode = |writer: stillbox::WriterBuilder| writer.build().unwrap().encode(&pq).unwrap();
    site.write("root/pq.avif", &encode(Writer::builder().color(ColorMode::Keep)));
    site.write(
        "root/map.jpg",
        &encode(Writer::builder().format(Format::JPEG).hdr(HdrMode::GainMap)),
    );
    let server = site.serve();
    for name in ["pq.avif", "map.jpg"] {
        for accept in [CHROME, "Accept: */*"] {
            let info = server.get_with(&format!("w=32,f=auto/{name}"), &[accept]).info();
            assert!(info.gain_map.is_some_and(|map| !map.base_is_hdr()), "{name}, {accept}");
        }
    }
}

#[test]
fn only_the_copyright_is_kept_by_default() {
    let field = |tag: u16, kind: u8, count: u8, at: u8| {
        [&tag.to_be_bytes()[..], &[0, kind, 0, 0, 0, count, 0, 0, 0, at]].concat()
    };
    let exif = [
        &b"MM\0*\0\0\0\x08\0\x03"[..],
        &field(0x010f, 2, 8, 68),
        &field(0x8298, 2, 8, 76),
        &field(0x8825, 4, 1, 50),
        b"\0\0\0\0\0\x01",
        &field(0x0012, 2, 8, 84),
        b"\0\0\0\0a maker\0(c) Ada\0a datum\0",
    ];
    let (site, mut image) = (site(), photo(32, 32));
    image.metadata.exif = Some(exif.concat());
    site.write("root/b.jpg", &encoded(&image, Format::JPEG));
    for (always_strip_gps, metadata, kept) in [
        (false, "w=16", [true, false, false]),
        (false, "metadata=none", [false, false, false]),
        (false, "metadata=no-gps", [true, true, false]),
        (false, "metadata=keep", [true, true, true]),
        (true, "metadata=keep", [true, true, false]),
    ] {
        let server = site.serve_with(|config| config.always_strip_gps = always_strip_gps);
        for format in ["avif", "jpeg", "png", "webp"] {
            let body = server.get(&format!("{metadata},f={format}/b.jpg")).text();
            let found = ["(c) Ada", "a maker", "a datum"].map(|text| body.contains(text));
            assert_eq!(found, kept, "{metadata}, {format}");
        }
    }
}
