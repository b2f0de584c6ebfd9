//! `stillbox serve`. The server itself is tested in its own crate.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::support::Folder;

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn it_serves_a_folder_on_loopback_and_logs_in_json() {
    let folder = Folder::new();
    let mut command = Command::new(env!("CARGO_BIN_EXE_stillbox"));
    command.args("serve --root . --listen 0 -j 1".split(' ')).current_dir(&folder.0);
    command.env("TMPDIR", folder.0.path()).env_remove("STILLBOX_SIGNING_KEY");
    let mut server = Running(command.stderr(Stdio::piped()).spawn().unwrap());
    let lines = BufReader::new(server.0.stderr.take().unwrap()).lines();
    let mut log = lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
    let url = log.next().unwrap()["url"].as_str().unwrap().to_owned();
    assert!(url.starts_with("http://127.0.0.1:"), "{url}");
    let get = |rest: &str| {
        let (mut stream, mut reply) = (TcpStream::connect(&url[7..]).unwrap(), Vec::new());
        stream.write_all(format!("GET /cdn-cgi/image/{rest} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
        stream.read_to_end(&mut reply).unwrap();
        reply.split_off(reply.windows(4).position(|four| four == b"\r\n\r\n").unwrap() + 4)
    };

    folder.write("b.avif", &get("rotate=90,f=avif/a.ppm"));
    assert_eq!(folder.info("b.avif")["height"], 3);
    let line = log.next().unwrap();
    assert_eq!((&line["status"], &line["media_type"]), (&200.into(), &"image/avif".into()));
    get("a%0A%22b=1/a.ppm");
    assert_eq!(log.next().unwrap()["error"], r#"option "a\n\"b": there is no such option"#);

    if cfg!(unix) {
        let signal = format!("kill -TERM {}", server.0.id());
        assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
        assert_eq!(server.0.wait().unwrap().code(), Some(0));
        assert_eq!(folder.names("."), ["a.ppm", "b.avif"], "the temporary cache is removed");
    }
}

#[test]
fn it_says_why_it_cannot_start() {
    let (folder, taken) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let taken = taken.local_addr().unwrap().to_string();
    for (flags, code, words) in [
        ("--listen 0", 2, "--root"),
        ("--root . --origin http://127.0.0.1", 2, "cannot be used with"),
        ("--origin photos --listen 0", 2, "not an http or https URL"),
        ("--root . --listen 0 --signing-key=", 2, "key is empty"),
        ("--root . --max-age 1e30", 2, "seconds"),
        ("--root none --listen 0", 1, "none: "),
        ("--root . --cache a.ppm --listen 0", 1, "a.ppm: "),
        (&format!("--root . --listen {taken}"), 1, &taken),
    ] {
        let ran = folder.run(&format!("serve {flags}"));
        assert!(ran.code == code && ran.err.contains(words), "{flags}: {}: {}", ran.code, ran.err);
    }
}
