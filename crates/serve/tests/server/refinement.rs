//! Fast first, small later.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use stillbox::compare::Reference;

use crate::support::*;

const SWAPPED: &str = "refinements_total{result=\"swapped\"}";
const KEPT: &str = "refinements_total{result=\"kept\"}";

#[test]
fn jpeg_stands_in_for_an_avif_over_the_budget() {
    let site = Site::new();
    site.write("root/b.png", &png(&photo(96, 64)));
    let server = site.serve_with(|config| config.avif_budget = Duration::ZERO);
    let first = server.get_with("f=auto/b.png", &[CHROME]);
    assert_eq!((first.format(), first.header("cache-control")), ("jpeg", "public, max-age=10"));
    server.wait_for(SWAPPED, 1);
    let later = server.get_with("f=auto/b.png", &[CHROME]);
    assert_eq!((later.format(), later.header("cache-control")), ("avif", "public, max-age=3600"));
    assert!(later.is_hit() && later.header("etag") != first.header("etag"));

    assert_eq!(server.get("f=avif/b.png").format(), "avif");
    assert_eq!(server.get_with("f=auto/b.png", &["Accept: image/avif"]).format(), "avif");
}

#[test]
fn a_popular_avif_is_swapped_only_for_a_smaller_one_that_is_no_worse() {
    let (site, original) = (Site::new(), photo(128, 96));
    site.write("root/b.png", &png(&original));
    let server = site.serve_with(|config| config.refine_after = Some(2));
    let urls = [40, 60, 75, 85].map(|quality| format!("f=avif,q={quality}/b.png"));
    let firsts = urls.each_ref().map(|url| [server.get(url), server.get(url)]);
    assert_eq!(server.metric("refinements_pending"), 0);
    urls.iter().for_each(|url| assert!(server.get(url).is_hit()));
    server.wait_for("refinements_pending", 0);

    let mut swapped = 0;
    for (url, [first, _]) in urls.iter().zip(firsts) {
        let later = server.get(url);
        assert_eq!(later.body == first.body, later.header("etag") == first.header("etag"));
        if later.body != first.body {
            let reference = Reference::new(&original).unwrap();
            let score = |reply: &Reply| reference.ssimulacra2(&reply.decoded()).unwrap();
            assert!(later.body.len() < first.body.len() && score(&later) >= score(&first), "{url}");
            swapped += 1;
        }
    }
    assert!(swapped > 0);
    assert_eq!(
        [SWAPPED, KEPT, "refinements_pending"].map(|name| server.metric(name)),
        [swapped, 4 - swapped, 0]
    );
}

#[test]
fn work_in_idle_time_yields_to_a_request_and_goes_on_later() {
    let (gate, requests) = (Gate::default(), AtomicUsize::new(0));
    let held = gate.clone();
    let mock = Mock::start(move |_, _| {
        // The second is the look at the original with which the work in idle time starts.
        if requests.fetch_add(1, SeqCst) == 1 {
            held.pass();
        }
        respond(200, &[], &flat(RED))
    });
    gate.close();
    let server = mock.serve(|config| config.avif_budget = Duration::ZERO);
    assert_eq!(server.get_with("f=auto/a.png", &[CHROME]).format(), "jpeg");
    gate.wait_for_arrivals(1);
    assert_eq!(server.get("w=8/b.png").status, 200);
    gate.open();
    server.wait_for(SWAPPED, 1);
    assert_eq!(server.metric("refinements_total{result=\"yielded\"}"), 1);
}
