//! The queue, shared work, clients that leave, and shutting down.

use std::net::TcpStream;
use std::time::Duration;

use crate::support::*;

/// A server with one thread and one place in its queue, and `w=1/a.png` in memory. It keeps no copy
/// of the original, so every job downloads it once it has its place, and the gate holds it there.
fn held_server() -> (Server, Gate) {
    let gate = Gate::default();
    let held = gate.clone();
    let mock = Mock::start(move |_, _| {
        held.pass();
        respond(200, &[], &flat(RED))
    });
    let server = mock.serve(|config| {
        (config.queue, config.cache_bytes, config.revalidate_after) = (Some(1), 0, Duration::MAX);
    });
    assert!(!server.get("w=1/a.png").is_hit());
    gate.close();
    (server, gate)
}

#[test]
fn a_full_queue_refuses_new_work_and_nothing_else() {
    let (server, gate) = held_server();
    let waiting = [server.ask("w=2/a.png"), server.ask("w=3/a.png")];
    gate.wait_for_arrivals(2);
    let refused = server.get("w=4,onerror=redirect/a.png");
    assert_eq!((refused.status, refused.header("retry-after")), (503, "1"));
    assert!(server.get("w=1/a.png").is_hit());
    assert_eq!(server.request("GET", "/healthz", &[]).status, 200);
    gate.open();
    assert_eq!(waiting.map(|stream| Reply::read(stream).info().size.0), [2, 3]);
    assert_eq!(server.get("w=4/a.png").status, 200);
}

#[test]
fn equal_requests_share_one_encode_and_one_place() {
    let (server, gate) = held_server();
    let waiting = [(); 8].map(|()| server.ask("w=2/a.png"));
    gate.wait_for_arrivals(1);
    assert_eq!(server.metric("jobs"), 1);
    gate.open();
    assert_eq!(waiting.map(|stream| Reply::read(stream).info().size.0), [2; 8]);
    assert_eq!(server.metric("encodes_total"), 2);
}

#[test]
fn work_is_dropped_when_its_client_has_gone() {
    let (server, gate) = held_server();
    let leaving = server.ask("w=2/a.png");
    gate.wait_for_arrivals(1);
    drop(leaving);
    server.wait_for("abandoned_total", 1);
    gate.open();
    assert_eq!((server.metric("jobs"), server.metric("encodes_total")), (0, 1));
    assert!(!server.get("w=2/a.png").is_hit());
}

#[test]
fn work_goes_on_for_those_who_stay() {
    let (server, gate) = held_server();
    let leaving = server.ask("w=2/a.png");
    gate.wait_for_arrivals(1);
    let staying = server.ask("w=2/a.png");
    assert_eq!(server.metric("jobs"), 1);
    drop(leaving);
    gate.open();
    assert_eq!(Reply::read(staying).info().size, (2, 2));
}

#[test]
fn work_that_takes_too_long_is_given_up() {
    let site = Site::new();
    let server = site.serve_with(|config| config.work_timeout = Duration::ZERO);
    server.get("f=avif/a.png").assert_fault(422, "time");
}

#[test]
fn shutdown_waits_for_the_requests_under_way() {
    let (mut server, gate) = held_server();
    let (_idle, waiting) = (TcpStream::connect(server.address).unwrap(), server.ask("w=2/a.png"));
    gate.wait_for_arrivals(1);
    server.begin_shutdown();
    wait_until(|| TcpStream::connect(server.address).is_err());
    assert!(!server.task.is_finished());
    gate.open();
    assert_eq!(Reply::read(waiting).info().size, (2, 2));
    wait_until(|| server.task.is_finished());
}
