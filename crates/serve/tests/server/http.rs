//! Headers, methods and connections.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use stillbox_serve::{Config, Originals, Timeouts};

use crate::support::*;

#[test]
fn a_client_that_has_the_picture_gets_304() {
    let site = Site::new();
    let server = site.serve_with(|config| config.max_age = Duration::from_secs(77));
    let first = server.get("f=auto/a.png");
    let etag = first.header("etag");
    assert_eq!(first.header("cache-control"), "public, max-age=77");
    assert_eq!(first.header("x-content-type-options"), "nosniff");
    let ask = |tags: &str| server.get_with("f=auto/a.png", &[&format!("If-None-Match: {tags}")]);
    for tags in [etag, &format!("\"other\", W/{etag}"), "*"] {
        let reply = ask(tags);
        assert_eq!((reply.status, reply.body.len()), (304, 0));
        for name in ["etag", "cache-control", "vary"] {
            assert_eq!(reply.header(name), first.header(name));
        }
        // RFC 9110, 8.6.
        assert!(["", first.header("content-length")].contains(&reply.header("content-length")));
    }
    assert_eq!(ask("\"other\"").status, 200);
    site.write("root/a.png", &flat(RED));
    assert_eq!(ask(etag).status, 200);
}

#[test]
fn head_has_the_headers_of_get_and_other_methods_are_refused() {
    let site = Site::new();
    let (server, url) = (site.serve(), "/cdn-cgi/image/w=60/a.png");
    let [head, get, post] = ["HEAD", "GET", "POST"].map(|method| server.request(method, url, &[]));
    assert_eq!((head.status, head.body.len(), post.status), (200, 0, 405));
    assert_eq!(head.header("content-length"), get.body.len().to_string());
    assert_eq!(head.header("etag"), get.header("etag"));
}

#[test]
fn request_text_stays_text() {
    let site = Site::new();
    let reply = site.serve().get("%3Cscript%3E%0D%0AX-Set:%20x%1B=1/a.png");
    reply.assert_fault(400, r#""<script>\r\nX-Set: x\u{1b}""#);
    assert_eq!(reply.header("content-type"), "text/plain; charset=utf-8");
    assert_eq!(reply.header("x-content-type-options"), "nosniff");
}

#[test]
fn health_and_counts_are_reported() {
    let site = Site::new();
    let server = site.serve();
    assert_eq!(server.request("GET", "/healthz", &[]).text(), "ok\n");
    for url in ["w=9/a.png", "w=9/a.png", "w=9/a.png", "w=9/b.png"] {
        server.get(url);
    }
    for (name, value) in [
        ("cache_hits_total", 2),
        ("cache_misses_total", 1),
        ("cache_entries", 1),
        ("responses_total{code=\"200\"}", 3),
        ("responses_total{code=\"404\"}", 1),
        ("response_seconds_bucket{le=\"+Inf\"}", 4),
        ("encode_seconds_count", 1),
        ("jobs", 0),
    ] {
        assert_eq!(server.metric(name), value, "{name}");
    }
}

#[test]
fn the_router_can_be_mounted_under_a_prefix() {
    let site = Site::new();
    let router =
        || stillbox_serve::router(Config::new(Originals::Root(site.path("root")))).unwrap();
    let server =
        Server::mount(|| axum::Router::new().nest("/media", router()), Timeouts::default());
    assert_eq!(server.request("GET", "/media/cdn-cgi/image/w=12/a.png", &[]).info().size, (12, 8));
}

#[test]
fn a_client_that_never_ends_its_head_is_cut_off() {
    let mut timeouts = Timeouts::default();
    timeouts.header = Duration::from_millis(50);
    let server = Server::mount(axum::Router::new, timeouts);
    for start in ["", "GET / HTTP/1.1\r\nHost:"] {
        let mut stream = TcpStream::connect(server.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(300))).unwrap();
        stream.write_all(start.as_bytes()).unwrap();
        let end = stream.read_to_end(&mut Vec::new()).map_err(|error| error.kind());
        assert!(matches!(end, Ok(_) | Err(std::io::ErrorKind::ConnectionReset)), "{end:?}");
    }
}
