//! A server on loopback, a client, pictures, and a mock origin.

mod client;
mod mock;
mod pictures;

use std::fs;
use std::net::{SocketAddr, TcpStream};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use stillbox_serve::{Config, Originals, Timeouts};
use tempfile::TempDir;
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

pub(crate) use self::client::Reply;
pub(crate) use self::mock::{Gate, Mock, respond};
pub(crate) use self::pictures::*;

pub(crate) const CHROME: &str =
    "Accept: image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8";
/// Only a test that has failed waits this long.
const PATIENCE: Duration = Duration::from_secs(300);

pub(crate) struct Server {
    pub(crate) address: SocketAddr,
    stop: Option<oneshot::Sender<()>>,
    pub(crate) task: JoinHandle<()>,
    _runtime: Runtime,
}

impl Server {
    /// Nothing depends on the clock, unless `adjust` says so.
    pub(crate) fn start(originals: Originals, adjust: impl FnOnce(&mut Config)) -> Self {
        let mut config = Config::new(originals);
        config.threads = NonZeroUsize::MIN;
        (config.avif_budget, config.refine_after) = (Duration::MAX, None);
        (config.work_timeout, config.origin_timeout) = (PATIENCE, PATIENCE);
        adjust(&mut config);
        let mut timeouts = Timeouts::default();
        (timeouts.header, timeouts.shutdown) = (PATIENCE, PATIENCE);
        Self::mount(|| stillbox_serve::router(config).unwrap(), timeouts)
    }

    pub(crate) fn mount(router: impl FnOnce() -> axum::Router, timeouts: Timeouts) -> Self {
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        let runtime = runtime.worker_threads(1).enable_all().build().unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let (address, router) =
            (listener.local_addr().unwrap(), runtime.block_on(async { router() }));
        let (stop, stopped) = oneshot::channel();
        let stopped = async { stopped.await.unwrap_or_default() };
        let task = runtime.spawn(stillbox_serve::serve(listener, router, timeouts, stopped));
        Self { address, stop: Some(stop), task, _runtime: runtime }
    }

    pub(crate) fn begin_shutdown(&mut self) {
        self.stop = None;
    }

    /// `url` is what follows `/cdn-cgi/image/`.
    pub(crate) fn get(&self, url: &str) -> Reply {
        self.get_with(url, &[])
    }

    pub(crate) fn get_with(&self, url: &str, headers: &[&str]) -> Reply {
        self.request("GET", &format!("/cdn-cgi/image/{url}"), headers)
    }

    pub(crate) fn request(&self, method: &str, target: &str, headers: &[&str]) -> Reply {
        Reply::read(client::send(self.address, method, target, headers))
    }

    /// Does not wait for the reply.
    pub(crate) fn ask(&self, url: &str) -> TcpStream {
        client::send(self.address, "GET", &format!("/cdn-cgi/image/{url}"), &[])
    }

    pub(crate) fn metric(&self, name: &str) -> u64 {
        let (text, name) =
            (self.request("GET", "/metrics", &[]).text(), format!("stillbox_{name} "));
        text.lines().find_map(|line| line.strip_prefix(&name)).expect(&name).parse().unwrap()
    }

    #[track_caller]
    pub(crate) fn wait_for(&self, metric: &str, value: u64) {
        wait_until(|| self.metric(metric) == value);
    }
}

#[track_caller]
pub(crate) fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A folder with `root`, which holds [`quarters`] as `a.png`, and room for a cache beside it.
pub(crate) struct Site(TempDir);

impl Site {
    pub(crate) fn new() -> Self {
        let site = Self(TempDir::new().unwrap());
        site.write("root/a.png", &png(&quarters()));
        site
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: &[u8]) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn serve(&self) -> Server {
        self.serve_with(|_| {})
    }

    pub(crate) fn serve_with(&self, adjust: impl FnOnce(&mut Config)) -> Server {
        Server::start(Originals::Root(self.path("root")), |config| {
            config.cache = Some(self.path("cache"));
            adjust(config);
        })
    }

    pub(crate) fn cache_files(&self) -> Vec<PathBuf> {
        fn files(path: &Path) -> Vec<PathBuf> {
            match fs::read_dir(path) {
                Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
                Err(_) => vec![path.into()],
            }
        }
        files(&self.path("cache"))
    }
}
