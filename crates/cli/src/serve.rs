//! `stillbox serve`.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use stillbox_serve::{Config, Originals, StartError, Timeouts};
use tokio::net::TcpListener;
use tracing::Level;

use crate::limits::LimitFlags;
use crate::outcome::{Failure, Outcome, fail};
use crate::units::parse_bytes;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("originals").required(true))]
pub(crate) struct Serve {
    /// Takes originals from this folder
    #[arg(long, value_name = "DIR", group = "originals")]
    root: Option<PathBuf>,
    /// Takes originals from under this http or https URL
    #[arg(long, value_name = "URL", group = "originals")]
    origin: Option<String>,
    /// An address and a port, or only a port on loopback
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080", value_parser = address)]
    listen: SocketAddr,
    /// The least that is logged: error, warn, info, or debug for every request
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log: Level,

    /// Keeps replies in this folder [default: a temporary one, removed at exit]
    #[arg(long, value_name = "DIR", help_heading = "Cache")]
    cache: Option<PathBuf>,
    /// The most that the cache holds [default: 1GiB]
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes, help_heading = "Cache")]
    cache_size: Option<u64>,
    /// How much of it is also kept in memory [default: 64MiB]
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes, help_heading = "Cache")]
    cache_memory: Option<u64>,
    /// How long browsers and proxies may keep a reply [default: 3600]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Cache")]
    max_age: Option<Duration>,
    /// How long to go without asking the origin whether an original has changed [default: 0]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Cache")]
    revalidate_after: Option<Duration>,
    /// format=auto answers in JPEG first where AVIF would take longer than this [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Cache")]
    avif_budget: Option<Duration>,
    /// Makes an AVIF smaller in idle time after this many hits; 0 for never [default: 3]
    #[arg(long, value_name = "HITS", help_heading = "Cache")]
    refine_after: Option<u32>,

    /// Asks for URLs signed with this key
    #[arg(long, value_name = "KEY", help_heading = "Access")]
    #[arg(env = "STILLBOX_SIGNING_KEY", hide_env_values = true)]
    signing_key: Option<String>,
    /// The only widths and heights that a URL without a signature can ask for
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', help_heading = "Access")]
    widths: Vec<u32>,
    /// Takes GPS out even for metadata=keep
    #[arg(long, help_heading = "Access")]
    always_strip_gps: bool,

    /// The most pictures that wait for a thread; one more gets 503 [default: 32 a thread]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    queue: Option<usize>,
    /// The largest original [default: 100MiB]
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes, help_heading = "Limits")]
    max_bytes: Option<u64>,
    /// The most pixels in a reply, all frames together [default: 64000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_output_pixels: Option<u64>,
    /// For the work on one picture [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    work_timeout: Option<Duration>,
    /// For the origin to send a whole original [default: 15]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    origin_timeout: Option<Duration>,
    /// For a client to send the head of a request [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    header_timeout: Option<Duration>,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Serve {
    fn config(&self) -> Config {
        let mut config = Config::new(match &self.origin {
            Some(url) => Originals::Origin(url.clone()),
            None => Originals::Root(self.root.clone().unwrap_or_default()),
        });
        // `-j` has sized the global pool, which the server does not use: this thread is one of it.
        config.threads = NonZeroUsize::new(rayon::current_num_threads()).unwrap_or(config.threads);
        config.cache = self.cache.clone();
        config.cache_bytes = self.cache_size.unwrap_or(config.cache_bytes);
        config.memory_bytes = self.cache_memory.unwrap_or(config.memory_bytes);
        config.max_age = self.max_age.unwrap_or(config.max_age);
        config.revalidate_after = self.revalidate_after.unwrap_or(config.revalidate_after);
        config.avif_budget = self.avif_budget.unwrap_or(config.avif_budget);
        config.refine_after = self.refine_after.or(config.refine_after).filter(|&hits| hits > 0);
        config.signing_key = self.signing_key.clone().map(String::into_bytes);
        config.widths = self.widths.clone();
        config.always_strip_gps = self.always_strip_gps;
        config.queue = self.queue;
        config.max_bytes = self.max_bytes.unwrap_or(config.max_bytes);
        config.limits = self.limits.limits();
        config.max_output_pixels = self.max_output_pixels.unwrap_or(config.max_output_pixels);
        config.work_timeout = self.work_timeout.unwrap_or(config.work_timeout);
        config.origin_timeout = self.origin_timeout.unwrap_or(config.origin_timeout);
        config
    }
}

pub(crate) fn run(args: &Serve) -> Outcome {
    let log = tracing_subscriber::fmt().json().flatten_event(true).with_target(false);
    log.with_max_level(args.log).with_writer(io::stderr).log_internal_errors(false).init();

    let (config, mut timeouts) = (args.config(), Timeouts::default());
    timeouts.header = args.header_timeout.unwrap_or(timeouts.header);
    let failed = |error| fail(Path::new(&args.listen.to_string()), error);
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let runtime = runtime.worker_threads(config.threads.get()).enable_all().build();
    runtime.map_err(failed)?.block_on(async {
        let shutdown = stop_signal().map_err(failed)?;
        // A second server that is started by mistake stops here, before it touches the cache.
        let listener = TcpListener::bind(args.listen).await.map_err(failed)?;
        let router = stillbox_serve::router(config).map_err(|error| match error {
            StartError::Folder { path, cause } => fail(&path, cause),
            other => Failure::Usage(other.to_string()),
        })?;
        let address = listener.local_addr().map_err(failed)?;
        tracing::info!(url = format!("http://{address}"), "listening");
        stillbox_serve::serve(listener, router, timeouts, shutdown).await;
        tracing::info!("stopped");
        Ok(())
    })
}

/// SIGINT and SIGTERM are caught from now on.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { interrupt.recv().await.unwrap_or_default() })
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let on_loopback = text.parse().map(|port| (IpAddr::from(Ipv4Addr::LOCALHOST), port).into());
    let address = on_loopback.ok().or_else(|| text.to_socket_addrs().ok()?.next());
    address.ok_or("it takes an address and a port, such as 0.0.0.0:8080, or only a port")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    // A deadline that is a year away can still be added to any clock.
    let seconds = text.parse().ok().filter(|seconds| (0.0..=366.0 * 86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("it takes a number of seconds, up to a year")
}
