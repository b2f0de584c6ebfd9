//! Originals in a folder: what can be reached, and what is refused.

use stillbox::Format;

use crate::support::*;

#[test]
fn ordinary_names_are_found() {
    let site = Site::new();
    site.write("root/été 2024/100% a+b..c.png", &flat(RED));
    let server = site.serve();
    for url in ["%C3%A9t%C3%A9%202024/100%25%20a+b..c.png", "/a.png", "./a.png", "a.png?v=2"] {
        assert_eq!(server.get(&format!("f=png/{url}")).picture().at(0, 0), RED, "{url}");
    }
}

#[test]
fn no_path_leads_out_of_the_root() {
    let (site, other) = (Site::new(), Mock::start(|_, _| respond(200, &[], &flat(RED))));
    site.write("secret.png", &flat(RED));
    let server = site.serve();
    for path in
        ["../secret.png", "%2e%2e/secret.png", "..%2fsecret.png", "..%5csecret.png", "a.png%00"]
    {
        server.get(&format!("w=8/{path}")).assert_fault(400, "a path cannot hold");
    }
    server.get(&format!("w=8/{}", site.path("secret.png").display())).assert_fault(404, "");
    server.get(&format!("w=8/{}/a.png", other.url)).assert_fault(403, "not where");
    assert_eq!(other.seen(), [""; 0]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_only_within_the_root() {
    let site = Site::new();
    site.write("root-2/secret.png", &flat(RED));
    let link = |name, to: &str| std::os::unix::fs::symlink(to, site.path(name)).unwrap();
    link("root/near.png", "a.png");
    link("root/far.png", site.path("root/a.png").to_str().unwrap());
    link("root/out.png", "../root-2/secret.png");
    link("root/out", "../root-2");
    link("root/loop", "loop");
    let _socket = std::os::unix::net::UnixListener::bind(site.path("root/socket")).unwrap();
    let server = site.serve();
    for name in ["near.png", "far.png"] {
        assert_eq!(server.get(&format!("w=12/{name}")).info().size, (12, 8));
    }
    for name in ["out.png", "out/secret.png", "out/none.png", "loop", "socket"] {
        server.get(&format!("w=12/{name}")).assert_fault(404, "no such original");
    }
}

#[test]
fn each_kind_of_bad_original_has_its_status() {
    let site = Site::new();
    site.write("root/folder/empty.jpg", b"");
    site.write("root/page.png", b"<html>");
    site.write("root/a.svg", b"<svg xmlns='http://www.w3.org/2000/svg'/>");
    site.write("root/cut.avif", &encoded(&quarters(), Format::AVIF)[..100]);
    site.write("root/long.ppm", &vec![b'P'; 50_001]);
    site.write("root/wide.png", &png(&painted(200, 200, |_, _| RED)));
    let server =
        site.serve_with(|config| (config.max_bytes, config.limits.pixels) = (50_000, 30_000));
    let long_name = "a".repeat(300);
    for (url, status) in [
        ("none.png", 404),
        ("folder", 404),
        ("a.png/b.png", 404),
        (&long_name, 404),
        ("folder/empty.jpg", 415),
        ("page.png", 415),
        ("a.svg", 415),
        ("cut.avif", 415),
        ("long.ppm", 413),
        ("wide.png", 422),
    ] {
        let reply = server.get(&format!("w=8/{url}"));
        assert_eq!((reply.status, reply.header("cache-control")), (status, "no-store"), "{url}");
        assert!(!reply.text().contains(site.path("root").to_str().unwrap()));
    }
    server.get("w=12000,fit=contain/a.png").assert_fault(422, "96000000 pixels");
    server.get("w=65535,h=65535,fit=pad/a.png").assert_fault(422, "limit");
    assert_eq!(server.get("w=12/a.png").info().size, (12, 8));
}

#[test]
fn an_error_redirects_only_to_a_path_of_this_host_that_we_do_not_serve() {
    let site = Site::new();
    site.write("root/example.com/a b.svg", b"<svg/>");
    let server = site.serve();
    for path in ["example.com/a%20b.svg", "//example.com/a%20b.svg", "%2F%2Fexample.com/a%20b.svg"]
    {
        let reply = server.get(&format!("onerror=redirect/{path}"));
        assert_eq!((reply.status, reply.header("location")), (307, "/example.com/a%20b.svg"));
    }
    assert_eq!(server.get("onerror=redirect,w=0/a.png").status, 400);
    assert_eq!(server.get("onerror=redirect/none.png").status, 404);
    assert_eq!(server.get("onerror=redirect/a.png").status, 200);
    assert_eq!(server.request("GET", "/a.png", &[]).status, 404);
}
