//! An origin on loopback that says what a test tells it to.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;

use stillbox_serve::{Config, Originals};

use super::{Server, wait_until};

pub(crate) struct Mock {
    pub(crate) url: String,
    seen: Arc<Mutex<Vec<String>>>,
}

impl Mock {
    /// `answer` gets a request's target and its whole head, and gives the bytes of the reply.
    pub(crate) fn start(answer: impl Fn(&str, &str) -> Vec<u8> + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let (answer, seen) = (Arc::new(answer), Arc::<Mutex<Vec<_>>>::default());
        let mock = Self { url, seen: seen.clone() };
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let (answer, seen) = (answer.clone(), seen.clone());
                thread::spawn(move || {
                    let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                    let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                    let head = head.join("\n");
                    seen.lock().unwrap().push(head.clone());
                    let _ = stream.write_all(&answer(head.split(' ').nth(1).unwrap_or(""), &head));
                });
            }
        });
        mock
    }

    /// A server whose origin is this mock's `/photos`.
    pub(crate) fn serve(&self, adjust: impl FnOnce(&mut Config)) -> Server {
        Server::start(Originals::Origin(format!("{}/photos/", self.url)), adjust)
    }

    /// The head of every request so far.
    pub(crate) fn seen(&self) -> Vec<String> {
        self.seen.lock().unwrap().clone()
    }
}

pub(crate) fn respond(status: u16, headers: &[&str], body: &[u8]) -> Vec<u8> {
    let headers: String = headers.iter().flat_map(|header| [header, "\r\n"]).collect();
    let head = format!("HTTP/1.1 {status} X\r\nConnection: close\r\n{headers}");
    [format!("{head}Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()
}

/// Holds a mock's replies back, so that a test finds the server in the middle of its work.
#[derive(Clone, Default)]
pub(crate) struct Gate(Arc<(AtomicBool, AtomicUsize)>);

impl Gate {
    pub(crate) fn pass(&self) {
        self.0.1.fetch_add(1, SeqCst);
        wait_until(|| !self.0.0.load(SeqCst));
        self.0.1.fetch_sub(1, SeqCst);
    }

    pub(crate) fn close(&self) {
        self.0.0.store(true, SeqCst);
    }

    pub(crate) fn open(&self) {
        self.0.0.store(false, SeqCst);
    }

    pub(crate) fn wait_for_arrivals(&self, count: usize) {
        wait_until(|| self.0.1.load(SeqCst) == count);
    }
}
