//! What is kept, for how long, and what becomes of damage.

use std::fs;

use crate::support::*;

#[test]
fn spellings_share_an_entry_that_outlives_the_server() {
    let site = Site::new();
    let server = site.serve();
    let first = server.get("width=60,format=png/a.png");
    assert!(!first.is_hit());
    assert!(server.get("f=png,w=30,dpr=2,onerror=redirect//a.png?v=1").is_hit());
    assert!(!server.get("w=61,f=png/a.png").is_hit());
    assert_eq!(server.metric("encodes_total"), 2);
    drop(server);
    let again = site.serve().get("w=60,f=png/a.png");
    assert!(again.is_hit());
    assert_eq!((&again.body, again.header("etag")), (&first.body, first.header("etag")));
}

#[test]
fn a_changed_original_is_never_served_stale() {
    let site = Site::new();
    let (server, path) = (site.serve(), site.path("root/a.png"));
    let time = fs::metadata(&path).unwrap().modified().unwrap();
    for color in [RED, GREEN, BLUE, RED, GREY] {
        // The same inode and size, and on Unix the same time of modification, as after `cp -p`.
        site.write("root/a.png", &flat(color));
        if cfg!(unix) {
            fs::File::open(&path).unwrap().set_modified(time).unwrap();
        }
        assert_eq!(server.get("f=png/a.png").picture().at(0, 0), color);
        assert!(server.get("f=png/a.png").is_hit());
    }
    fs::remove_file(path).unwrap();
    assert_eq!(server.get("f=png/a.png").status, 404);
}

#[test]
fn a_damaged_entry_is_a_miss() {
    let site = Site::new();
    let server = site.serve_with(|config| config.memory_bytes = 0);
    server.get("w=30/a.png");
    let other = site.cache_files().remove(0);
    let right = server.get("w=60/a.png").body;
    let path = site.cache_files().into_iter().find(|path| *path != other).unwrap();
    let file = fs::read(&path).unwrap();
    let flipped = |at: usize| {
        let mut file = file.clone();
        file[at] ^= 1;
        file
    };
    let damages = [
        vec![],
        file[..file.len() - 1].to_vec(),
        vec![0; file.len()],
        flipped(0),
        flipped(64),
        flipped(file.len() - 1),
        fs::read(other).unwrap(),
    ];
    for damaged in &damages {
        fs::write(&path, damaged).unwrap();
        let reply = server.get("w=60/a.png");
        assert!(!reply.is_hit() && reply.body == right && server.get("w=60/a.png").is_hit());
    }
    assert_eq!(server.metric("cache_damaged_total"), damages.len() as u64);

    fs::remove_dir_all(site.path("cache")).unwrap();
    assert!(!server.get("w=60/a.png").is_hit() && server.get("w=60/a.png").is_hit());
}

#[test]
fn what_was_used_longest_ago_makes_room() {
    let site = Site::new();
    // Each entry takes one block.
    let with_blocks = |blocks: u64| {
        site.serve_with(|config| (config.cache_bytes, config.memory_bytes) = (blocks * 4096, 0))
    };
    let server = with_blocks(3);
    let is_hit = |width: u32| server.get(&format!("w={width}/a.png")).is_hit();
    assert_eq!([1, 2, 3, 1, 4].map(is_hit), [false, false, false, true, false]);
    assert_eq!([1, 3, 4, 2].map(is_hit), [true, true, true, false]);
    assert_eq!((site.cache_files().len(), server.metric("cache_evictions_total")), (3, 2));
    drop(server);
    assert_eq!((with_blocks(1).metric("cache_bytes"), site.cache_files().len()), (4096, 1));
}

#[test]
fn a_start_removes_half_written_files_and_nothing_else() {
    let site = Site::new();
    site.write("cache/v1/tmp/.tmpAbc", b"half");
    site.write("cache/notes.txt", b"mine");
    drop(site.serve());
    assert_eq!(site.cache_files(), [site.path("cache/notes.txt")]);
}

#[test]
fn a_cache_that_cannot_be_written_costs_no_reply() {
    let site = Site::new();
    let server = site.serve();
    fs::remove_dir_all(site.path("cache")).unwrap();
    site.write("cache", b"not a folder");
    assert!(!server.get("w=60/a.png").is_hit() && server.get("w=60/a.png").is_hit());
}
