//! Originals at an HTTP origin, which is always a mock on loopback.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use stillbox_serve::{Config, Originals};

use crate::support::*;

/// A mock whose one picture has the colour in the cell, and the reply that `answer` makes of that.
fn changing(
    answer: impl Fn(Rgba, &str) -> Vec<u8> + Send + Sync + 'static,
) -> (Mock, Arc<Mutex<Rgba>>) {
    let color = Arc::new(Mutex::new(RED));
    let cell = color.clone();
    (Mock::start(move |_, head| answer(*color.lock().unwrap(), head)), cell)
}

fn with_etag(color: Rgba, head: &str) -> Vec<u8> {
    let etag = format!("\"{}-{}\"", color[0], color[1]);
    match head.contains(&format!("if-none-match: {etag}")) {
        true => respond(304, &[], b""),
        false => respond(200, &[&format!("ETag: {etag}")], &flat(color)),
    }
}

#[test]
fn an_original_is_downloaded_once_and_then_revalidated() {
    let (mock, color) = changing(with_etag);
    let server = mock.serve(|_| {});
    let hits = ["w=8", "w=8", "w=9"].map(|w| server.get(&format!("{w}/a%20b+c.png?x=1")).is_hit());
    assert_eq!(hits, [false, true, false]);
    let seen = mock.seen();
    assert!(seen.iter().all(|head| head.starts_with("GET /photos/a%20b%2Bc.png HTTP/1.1")));
    assert!(seen.iter().map(|head| head.contains("if-none-match")).eq([false, true, true]));

    assert_eq!(server.get("f=png/a.png").picture().at(0, 0), RED);
    *color.lock().unwrap() = GREEN;
    assert_eq!(server.get("f=png/a.png").picture().at(0, 0), GREEN);
}

#[test]
fn the_origin_can_be_asked_less_often() {
    let (mock, _) = changing(with_etag);
    let server = mock.serve(|config| config.revalidate_after = Duration::MAX);
    assert!(!server.get("w=8/a.png").is_hit() && server.get("w=8/a.png").is_hit());
    assert_eq!(mock.seen().len(), 1);
}

#[test]
fn a_date_is_trusted_only_once_its_second_is_over() {
    for (sent, is_trusted) in [("00", false), ("01", true)] {
        let (mock, color) = changing(move |color, head| {
            let date = format!("Date: Mon, 01 Jan 2024 00:00:{sent} GMT");
            match head.contains("if-modified-since: Mon, 01 Jan 2024 00:00:00 GMT") {
                true => respond(304, &[], b""),
                false => respond(
                    200,
                    &[&date, "Last-Modified: Mon, 01 Jan 2024 00:00:00 GMT"],
                    &flat(color),
                ),
            }
        });
        let server = mock.serve(|_| {});
        assert!(!server.get("f=png/a.png").is_hit() && server.get("f=png/a.png").is_hit());
        *color.lock().unwrap() = GREEN;
        let shown = server.get("f=png/a.png").picture().at(0, 0);
        assert_eq!(shown, if is_trusted { RED } else { GREEN });
    }
}

#[test]
fn an_absolute_url_must_lie_under_the_origin() {
    let [mock, other] = [(); 2].map(|()| changing(with_etag).0);
    let server = mock.serve(|_| {});
    let (own, host) = (&mock.url, mock.url.trim_start_matches("http://"));
    let other_host = other.url.trim_start_matches("http://");
    for url in [
        format!("{}/photos/a.png", other.url),
        format!("{own}@{other_host}/photos/a.png"),
        format!("http%3A%2F%2F{other_host}/photos/a.png"),
        format!("https://{host}/photos/a.png"),
        format!("{own}/private/a.png"),
        format!("{own}/photos-private/a.png"),
        format!("{own}/photos/../private/a.png"),
        "file:///photos/a.png".into(),
    ] {
        server.get(&format!("w=8/{url}")).assert_fault(403, "not where");
    }
    assert_eq!(mock.seen(), [""; 0]);
    assert!(!server.get(&format!("w=8/{own}/photos/a.png")).is_hit());
    assert!(server.get("w=8/a.png").is_hit());
    for path in [format!("/{other_host}/a.png"), format!("@{other_host}/a.png")] {
        assert_eq!(server.get(&format!("w=8/{path}")).status, 200);
    }
    assert_eq!(other.seen(), [""; 0]);
}

#[test]
fn redirects_are_followed_only_within_the_origin() {
    let other = changing(with_etag).0;
    let location = Arc::new(Mutex::new(String::new()));
    let to = location.clone();
    let mock = Mock::start(move |target, _| match target {
        "/photos/a.png" => respond(302, &[&format!("Location: {}", to.lock().unwrap())], b""),
        _ => respond(200, &[], &flat(RED)),
    });
    let server = mock.serve(|_| {});
    for (to, status) in [
        ("b.png".into(), 200),
        ("/photos/new/b.png?v=1".into(), 200),
        (format!("{}/photos/b.png", mock.url), 200),
        ("a.png".into(), 502),
        ("/private/b.png".into(), 502),
        ("../private/b.png".into(), 502),
        ("/photos/%2e%2e/private/b.png".into(), 502),
        (format!("{}/photos/b.png", other.url), 502),
        (format!("{}/photos/b.png", other.url.trim_start_matches("http:")), 502),
    ] {
        location.lock().unwrap().clone_from(&to);
        assert_eq!(server.get("w=8/a.png").status, status, "{to}");
    }
    assert_eq!(other.seen(), [""; 0]);
    assert!(mock.seen().iter().all(|head| !head.contains("private")));
}

#[test]
fn each_failure_of_the_origin_has_its_status() {
    let mock = Mock::start(|target, _| match target.trim_start_matches("/photos/") {
        "page" => respond(200, &["Content-Type: image/png"], b"<html>"),
        "long" => respond(200, &[], &[0; 2000]),
        "endless" => [&b"HTTP/1.1 200 OK\r\n\r\n"[..], &[0; 2000]].concat(),
        "cut" => respond(200, &[], &flat(RED))[..300].to_vec(),
        "silent" => Vec::new(),
        status => respond(status.parse().unwrap(), &[], b"the bucket's secrets"),
    });
    let server = mock.serve(|config| config.max_bytes = 1000);
    for (name, status) in [
        ("404", 404),
        ("410", 404),
        ("403", 502),
        ("500", 502),
        ("304", 502),
        ("cut", 502),
        ("silent", 502),
        ("page", 415),
        ("long", 413),
        ("endless", 413),
    ] {
        let reply = server.get(&format!("w=8/{name}"));
        assert_eq!(reply.status, status, "{name}");
        assert!(!reply.text().contains("secrets") && !reply.text().contains("127.0.0.1"));
    }
    // Only a page that already names the origin is sent there.
    assert_eq!(server.get("onerror=redirect/500").header("location"), "/500");
    let url = format!("{}/photos/500", mock.url);
    assert_eq!(server.get(&format!("onerror=redirect/{url}")).header("location"), url);
}

#[test]
fn a_slow_origin_is_504() {
    let gate = Gate::default();
    let held = gate.clone();
    let mock = Mock::start(move |_, _| {
        held.pass();
        Vec::new()
    });
    gate.close();
    let server = mock.serve(|config| config.origin_timeout = Duration::from_millis(50));
    server.get("w=8/a.png").assert_fault(504, "50ms");
    gate.open();
}

#[tokio::test]
async fn an_origin_must_be_a_plain_http_url() {
    for url in ["", "photos", "ftp://host/", "http://", "http://a:b@host/", "http://host/?a=1"] {
        let error = stillbox_serve::router(Config::new(Originals::Origin(url.into()))).unwrap_err();
        assert!(error.to_string().contains("not an http or https URL"), "{url}");
    }
}
