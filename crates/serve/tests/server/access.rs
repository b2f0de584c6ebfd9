//! Signed URLs and lists of widths.

use stillbox_serve::sign;

use crate::support::*;

#[test]
fn the_signature_is_hmac_sha256() {
    // RFC 4231, test case 2.
    assert_eq!(
        sign(b"Jefe", "what do ya want for nothing?"),
        "what do ya want for nothing??sig=\
         5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"
    );
}

#[test]
fn with_a_key_only_signed_urls_are_served() {
    let site = Site::new();
    site.write("root/b.png", &flat(RED));
    let server = site.serve_with(|config| config.signing_key = Some(b"key".into()));
    let (path, status) =
        ("/cdn-cgi/image/w=12/a.png", |url: &str| server.request("GET", url, &[]).status);
    let signed = sign(b"key", path);
    assert_eq!([status(&signed), status(&signed.replace('?', "?v=2&"))], [200; 2]);
    for url in [
        path,
        &signed.replace("w=12", "w=13"),
        &signed.replace("a.png", "b.png"),
        &signed[..signed.len() - 2],
        &format!("{path}?sig="),
        &sign(b"other", path),
    ] {
        assert_eq!(status(url), 403, "{url}");
    }
}

#[test]
fn a_list_of_widths_leaves_a_stranger_few_choices() {
    let site = Site::new();
    let server = site.serve_with(|config| {
        (config.widths, config.signing_key) = (vec![30, 60], Some(b"key".into()));
    });
    for options in ["w=30", "w=30,dpr=2", "w=60,h=30,fit=cover,g=top,f=auto"] {
        assert_eq!(server.get(&format!("{options}/a.png")).status, 200, "{options}");
    }
    assert!(server.get("w=30,q=84/a.png").is_hit());
    for (options, name) in [
        ("w=31", "width"),
        ("w=60,dpr=2", "width"),
        ("w=60,h=7", "height"),
        ("w=60,blur=1.5", "blur"),
        ("w=60,trim.width=7", "trim"),
        ("w=60,h=60,fit=cover,g=0.1x0.2", "gravity"),
    ] {
        server.get(&format!("{options}/a.png")).assert_fault(400, name);
    }
    let signed = sign(b"key", "/cdn-cgi/image/w=33,blur=2/a.png");
    assert_eq!(server.request("GET", &signed, &[]).info().size, (33, 22));
}
