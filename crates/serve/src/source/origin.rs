//! Originals at an HTTP origin.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::http::header::{self, HeaderMap, HeaderName};
use axum::http::{Request, Response, StatusCode};
use bytes::Bytes;
use http_body_util::{BodyExt, Empty};
use hyper::body::{Body, Incoming};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use sha2::{Digest, Sha256};
use tempfile::TempPath;
use tokio::io::AsyncWriteExt;
use tokio::sync::Semaphore;

use super::base::Base;
use super::{Identity, Sighting, SourcePath};
use crate::cache::{BLOCK_BYTES, new_file_in};
use crate::fault::{Fault, Result, blocking};
use crate::flight::Flights;
use crate::lru::Lru;
use crate::{Config, StartError, lock};

const MAX_REDIRECTS: usize = 5;
/// The most requests to the origin at once.
const MAX_REQUESTS: usize = 64;
/// The most originals whose validators are remembered.
const MAX_KNOWN: u64 = 100_000;
const SECOND: Duration = Duration::from_secs(1);

pub(crate) struct Origin {
    pub(super) base: Base,
    client: Transport,
    timeout: Duration,
    revalidate_after: Duration,
    max_bytes: u64,
    scratch: PathBuf,
    known: Mutex<Lru<SourcePath, Known>>,
    /// So that another size of an original needs no second download.
    copies: Mutex<Lru<[u8; 32], Arc<TempPath>>>,
    looks: Flights<SourcePath, Sighting>,
    requests: Semaphore,
}

/// Plain HTTP must work on a machine that has no certificates.
enum Transport {
    Plain(Client<HttpConnector, Empty<Bytes>>),
    Secure(Client<HttpsConnector<HttpConnector>, Empty<Bytes>>),
}

#[derive(Clone)]
struct Known {
    /// The digest of its bytes, so that it is right whatever the origin's validators are worth.
    identity: Identity,
    /// The headers that ask whether it has changed.
    conditions: Vec<(HeaderName, String)>,
    asked: Instant,
}

impl Origin {
    pub(super) fn new(
        url: &str,
        config: &Config,
        scratch: &Path,
        scratch_bytes: u64,
    ) -> Result<Self, StartError> {
        let base = Base::new(url)?;
        let (mut client, mut tcp) = (Client::builder(TokioExecutor::new()), HttpConnector::new());
        client.pool_timer(TokioTimer::new());
        tcp.set_nodelay(true);
        tcp.enforce_http(!base.is_secure());
        let client = if base.is_secure() {
            #[allow(deprecated, reason = "the post-quantum provider is a large build in C")]
            let provider = rustls::crypto::ring::default_provider();
            let tls = HttpsConnectorBuilder::new().with_provider_and_native_roots(provider);
            let tls = tls.map_err(|error| {
                StartError::System(format!("there are no certificates to trust: {error}"))
            })?;
            Transport::Secure(client.build(tls.https_only().enable_http1().wrap_connector(tcp)))
        } else {
            Transport::Plain(client.build(tcp))
        };
        Ok(Self {
            base,
            client,
            timeout: config.origin_timeout,
            revalidate_after: config.revalidate_after,
            max_bytes: config.max_bytes,
            scratch: scratch.into(),
            known: Mutex::new(Lru::new(MAX_KNOWN)),
            copies: Mutex::new(Lru::new(scratch_bytes)),
            looks: Flights::new(),
            requests: Semaphore::new(MAX_REQUESTS),
        })
    }

    pub(super) async fn look(self: &Arc<Self>, path: &SourcePath) -> Result<Sighting> {
        let known = lock(&self.known).get(path).cloned();
        if let Some(known) = known.as_ref().filter(|k| k.asked.elapsed() < self.revalidate_after) {
            return Ok(self.sighting(known.identity));
        }
        let start = || {
            let (origin, path) = (self.clone(), path.clone());
            async move { origin.fetch(&path, known).await }
        };
        self.looks.join(path, start).await
    }

    /// A sighting that has its copy.
    pub(super) async fn download(&self, path: &SourcePath) -> Result<Sighting> {
        self.fetch(path, None).await
    }

    fn sighting(&self, identity: Identity) -> Sighting {
        Sighting { identity, copy: lock(&self.copies).get(&identity.0).cloned() }
    }

    async fn fetch(&self, path: &SourcePath, known: Option<Known>) -> Result<Sighting> {
        let turn = tokio::time::timeout(self.timeout, self.requests.acquire()).await;
        let _turn = turn.map_err(|_| Fault::busy())?;
        let fetched = tokio::time::timeout(self.timeout, self.fetch_untimed(path, known)).await;
        fetched.map_err(|_| {
            let why = format_args!("the origin took more than {:?}", self.timeout);
            Fault::new(StatusCode::GATEWAY_TIMEOUT, why)
        })?
    }

    async fn fetch_untimed(&self, path: &SourcePath, known: Option<Known>) -> Result<Sighting> {
        let (asked, known) = (Instant::now(), known.filter(|known| !known.conditions.is_empty()));
        let response = self.get(path, known.as_ref().map_or(&[], |k| &k.conditions)).await?;
        let (sighting, conditions) = match (response.status(), known) {
            (StatusCode::NOT_MODIFIED, Some(known)) => {
                (self.sighting(known.identity), known.conditions)
            }
            (StatusCode::OK, _) => {
                let conditions = conditions(response.headers());
                (self.save(response.into_body()).await?, conditions)
            }
            (StatusCode::NOT_FOUND | StatusCode::GONE, _) => return Err(Fault::not_found()),
            (status, _) => {
                return Err(Fault::bad_gateway(format_args!("the origin answered {status}")));
            }
        };
        let known = Known { identity: sighting.identity, conditions, asked };
        lock(&self.known).insert(path.clone(), known, 1);
        Ok(sighting)
    }

    /// The reply at the end of any redirects within the origin.
    async fn get(
        &self,
        path: &SourcePath,
        conditions: &[(HeaderName, String)],
    ) -> Result<Response<Incoming>> {
        let first = format!("{}{}", self.base.as_str(), path.encoded());
        let mut url = first.clone();
        for _ in 0..=MAX_REDIRECTS {
            let mut request = Request::get(&url)
                .header(header::USER_AGENT, concat!("stillbox/", env!("CARGO_PKG_VERSION")))
                .header(header::ACCEPT_ENCODING, "identity");
            // A redirect may lead to another file each time, of which validators say nothing.
            for (name, value) in conditions.iter().filter(|_| url == first) {
                request = request.header(name, value);
            }
            let request = request.body(Empty::new()).map_err(|error| failed(&error))?;
            let response = match &self.client {
                Transport::Plain(client) => client.request(request),
                Transport::Secure(client) => client.request(request),
            };
            let mut response = response.await.map_err(|error| failed(&error))?;
            if ![301, 302, 303, 307, 308].contains(&response.status().as_u16()) {
                if url != first {
                    response.headers_mut().clear();
                }
                return Ok(response);
            }
            url = text(response.headers(), header::LOCATION)
                .and_then(|location| self.base.follow(&url, location))
                .ok_or_else(|| {
                    Fault::bad_gateway("the origin redirects to somewhere outside it")
                })?;
        }
        Err(Fault::bad_gateway("the origin redirects too often"))
    }

    /// Goes to the disk, so that memory does not grow with the queue.
    async fn save(&self, mut body: Incoming) -> Result<Sighting> {
        if body.size_hint().lower() > self.max_bytes {
            return Err(Fault::too_many_bytes(self.max_bytes));
        }
        let unsaved = |error| Fault::internal(format_args!("cannot keep the original: {error}"));
        let scratch = self.scratch.clone();
        let new = blocking(move || new_file_in(&scratch).map_err(|error| unsaved(error.kind())));
        let (file, copy) = new.await?.into_parts();
        let (mut file, mut digest, mut bytes) = (tokio::fs::File::from(file), Sha256::new(), 0);
        while let Some(frame) = body.frame().await {
            let Ok(data) = frame.map_err(|error| failed(&error))?.into_data() else { continue };
            bytes += data.len() as u64;
            if bytes > self.max_bytes {
                return Err(Fault::too_many_bytes(self.max_bytes));
            }
            digest.update(&data);
            file.write_all(&data).await.map_err(|error| unsaved(error.kind()))?;
        }
        file.flush().await.map_err(|error| unsaved(error.kind()))?;
        let (identity, copy) = (Identity(digest.finalize().into()), Arc::new(copy));
        let weight = bytes.max(1).next_multiple_of(BLOCK_BYTES);
        // Their files are removed once the lock is free.
        let _evicted = lock(&self.copies).insert(identity.0, copy.clone(), weight);
        Ok(Sighting { identity, copy: Some(copy) })
    }
}

/// The headers that will ask whether this reply still holds. A date counts only once its second is
/// over, for the file can change again within it (RFC 9110, 8.8.2.2).
fn conditions(headers: &HeaderMap) -> Vec<(HeaderName, String)> {
    let date = |name| httpdate::parse_http_date(text(headers, name)?).ok();
    let sent = date(header::DATE).unwrap_or_else(|| std::time::SystemTime::now() - SECOND);
    let is_past = date(header::LAST_MODIFIED).is_some_and(|modified| modified < sent);
    let conditions = [
        (header::IF_NONE_MATCH, text(headers, header::ETAG)),
        (header::IF_MODIFIED_SINCE, text(headers, header::LAST_MODIFIED).filter(|_| is_past)),
    ];
    conditions.into_iter().filter_map(|(name, value)| Some((name, value?.into()))).collect()
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// The cause can name the origin's host, so only the log has it.
fn failed(error: &(dyn Error + 'static)) -> Fault {
    let cause = std::iter::successors(Some(error), |&error| error.source()).last();
    tracing::warn!(error = cause.map(ToString::to_string), "the origin failed");
    Fault::bad_gateway("the origin cannot be reached, or broke off")
}
