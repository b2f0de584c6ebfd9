//! A client that sends a URL exactly as it is given, which no library does.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use stillbox::{Image, Info, Reader};

use super::{PATIENCE, Picture};

pub(super) fn send(to: SocketAddr, method: &str, target: &str, headers: &[&str]) -> TcpStream {
    let mut stream = TcpStream::connect(to).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    let headers: String = headers.iter().flat_map(|header| [header, "\r\n"]).collect();
    let head =
        format!("{method} {target} HTTP/1.1\r\nHost: {to}\r\nConnection: close\r\n{headers}\r\n");
    stream.write_all(head.as_bytes()).unwrap();
    stream
}

pub(crate) struct Reply {
    pub(crate) status: u16,
    head: String,
    pub(crate) body: Vec<u8>,
}

impl Reply {
    pub(crate) fn read(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).unwrap();
        let end = bytes.windows(4).position(|four| four == b"\r\n\r\n").expect("there is no reply");
        let body = bytes.split_off(end + 4);
        let head = String::from_utf8(bytes).unwrap();
        Self { status: head[9..12].parse().unwrap(), head, body }
    }

    /// Empty if there is none.
    pub(crate) fn header(&self, name: &str) -> &str {
        let mut headers = self.head.lines().filter_map(|line| line.split_once(": "));
        headers.find(|header| header.0 == name).map_or("", |header| header.1)
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    #[track_caller]
    pub(crate) fn is_hit(&self) -> bool {
        assert_eq!(self.status, 200, "{}", self.text());
        self.header("cache-status") == "stillbox; hit"
    }

    /// The body's format, with which the header must agree.
    #[track_caller]
    pub(crate) fn format(&self) -> &'static str {
        let format = self.reader().format().name();
        assert_eq!(self.header("content-type"), format!("image/{format}"));
        format
    }

    #[track_caller]
    pub(crate) fn info(&self) -> Info {
        self.reader().info().unwrap()
    }

    #[track_caller]
    pub(crate) fn picture(&self) -> Picture {
        Picture::of(&self.decoded())
    }

    #[track_caller]
    pub(crate) fn decoded(&self) -> Image {
        self.reader().decode().unwrap()
    }

    #[track_caller]
    pub(crate) fn assert_fault(&self, status: u16, words: &str) {
        assert_eq!(self.status, status, "{}", self.text());
        assert!(self.text().contains(words), "{}", self.text());
    }

    #[track_caller]
    fn reader(&self) -> Reader<'_> {
        assert_eq!(self.status, 200, "{}", self.text());
        Reader::parse(&self.body).unwrap()
    }
}
