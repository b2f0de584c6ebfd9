//! What a server is set up with.

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use stillbox::Limits;

/// Where the originals are. No request reaches anything else.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Originals {
    /// In this folder and those below it.
    Root(PathBuf),
    /// Under this `http` or `https` URL, such as `https://bucket.example.com/photos`.
    Origin(String),
}

/// The settings of a [`router`](crate::router). Start from [`Config::new`] and set its fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    /// Where the originals are.
    pub originals: Originals,
    /// The cache's folder. By default it is a temporary one, which goes when the router does.
    pub cache: Option<PathBuf>,
    /// The most bytes in the cache: 1 GiB. With an origin, a quarter of them hold originals.
    pub cache_bytes: u64,
    /// The most bytes of replies that are also kept in memory: 64 MiB.
    pub memory_bytes: u64,
    /// The threads for image work, and the most images in work at once: one a core.
    pub threads: NonZeroUsize,
    /// The most images that wait for a thread. One more gets 503. By default 32 for each thread.
    pub queue: Option<usize>,
    /// How long work on one image may take: 60 s.
    pub work_timeout: Duration,
    /// If AVIF is expected to take longer than this, `format=auto` answers in another format until
    /// the server has been idle: 1 s.
    pub avif_budget: Duration,
    /// After this many hits an AVIF is encoded again, slowly, when the server is idle: 3.
    pub refine_after: Option<u32>,
    /// How long browsers and proxies may keep a reply: an hour.
    pub max_age: Duration,
    /// The most bytes in an original: 100 MiB.
    pub max_bytes: u64,
    /// What an original may ask for.
    pub limits: Limits,
    /// The most pixels in a reply, all frames together: 64 million.
    pub max_output_pixels: u64,
    /// How long the origin may take to send a whole original: 15 s.
    pub origin_timeout: Duration,
    /// How long the origin's word holds that an original is unchanged. By default it is asked on
    /// every request.
    pub revalidate_after: Duration,
    /// If there is a key, a URL must carry its [signature](crate::sign), or keep to `widths`.
    pub signing_key: Option<Vec<u8>>,
    /// If there are any, a URL without a signature can ask only for these widths and heights, and
    /// for no option that has countless values.
    pub widths: Vec<u32>,
    /// Whether GPS is taken out even for `metadata=keep`.
    pub always_strip_gps: bool,
}

impl Config {
    /// The default settings.
    pub fn new(originals: Originals) -> Self {
        Self {
            originals,
            cache: None,
            cache_bytes: 1 << 30,
            memory_bytes: 64 << 20,
            threads: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            queue: None,
            work_timeout: Duration::from_secs(60),
            avif_budget: Duration::from_secs(1),
            refine_after: Some(3),
            max_age: Duration::from_secs(3600),
            max_bytes: 100 << 20,
            limits: Limits::default(),
            max_output_pixels: 64_000_000,
            origin_timeout: Duration::from_secs(15),
            revalidate_after: Duration::ZERO,
            signing_key: None,
            widths: Vec::new(),
            always_strip_gps: false,
        }
    }
}

/// Leaves out the signing key.
impl std::fmt::Debug for Config {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Config")
            .field("originals", &self.originals)
            .field("cache", &self.cache)
            .finish_non_exhaustive()
    }
}

/// Why a server cannot start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    /// A setting is wrong.
    #[error("{0}")]
    Invalid(String),
    /// The root or the cache cannot be used.
    #[error("{}: {cause}", path.display())]
    Folder {
        /// The folder.
        path: PathBuf,
        /// What is wrong with it.
        cause: io::Error,
    },
    /// The system does not give what is needed: threads, or certificates to trust.
    #[error("{0}")]
    System(String),
}
