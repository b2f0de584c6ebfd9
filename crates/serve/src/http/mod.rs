//! The routes: from a request to a job, and from its result to a reply.

mod accept;
mod access;
mod listen;
mod reply;

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use axum::routing::get;
use percent_encoding::percent_decode_str;

pub(crate) use self::accept::Accepted;
pub use self::access::sign;
pub use self::listen::{Timeouts, serve};
use self::reply::Lifetimes;
use crate::fault::{Fault, Result};
use crate::job::Job;
use crate::options::{Options, Wanted};
use crate::service::{Answer, Service};
use crate::work::Refinery;
use crate::{Config, StartError};

const PREFIX: &str = "/cdn-cgi/image/";

struct App {
    service: Arc<Service>,
    lifetimes: Lifetimes,
    _refinery: Refinery,
}

/// The routes `/cdn-cgi/image/OPTIONS/PATH`, `/healthz` and `/metrics`, with no fallback.
///
/// It opens the cache and starts the threads for image work, which last as long as the router.
///
/// # Panics
///
/// Outside a tokio runtime.
pub fn router(config: Config) -> Result<Router, StartError> {
    if config.signing_key.as_ref().is_some_and(Vec::is_empty) {
        return Err(StartError::Invalid("the signing key is empty".into()));
    }
    let lifetimes = Lifetimes::new(config.max_age);
    let service = Arc::new(Service::new(config)?);
    let app = App { _refinery: Refinery::start(service.clone())?, service, lifetimes };
    Ok(Router::new()
        .route(&format!("{PREFIX}{{*rest}}"), get(image))
        .route("/healthz", get(async || reply::text(StatusCode::OK, "text/plain", "ok\n".into())))
        .route("/metrics", get(metrics))
        .with_state(Arc::new(app)))
}

async fn metrics(State(app): State<Arc<App>>) -> Response {
    reply::text(StatusCode::OK, "text/plain; version=0.0.4", app.service.report())
}

async fn image(State(app): State<Arc<App>>, request: Request) -> Response {
    let (start, (request, _)) = (Instant::now(), request.into_parts());
    let (result, location, varies) = match read(&app.service, &request) {
        Ok((job, fallback)) => {
            let result = app.service.answer(&job).await;
            (result, fallback, job.options.format == Wanted::Auto)
        }
        Err(fault) => (Err(fault), None, false),
    };
    let mut response = match &result {
        Ok(answer) => reply::picture(answer, &request.headers, &app.lifetimes),
        Err(fault) => {
            // A missing original is missing there too, and a busy server is to be asked again.
            let may_help = ![404, 503].contains(&fault.status.as_u16());
            reply::fault(fault, location.filter(|_| may_help))
        }
    };
    if varies {
        response.headers_mut().insert(header::VARY, HeaderValue::from_static("Accept"));
    }
    record(&app.service, &request, &result, response.status(), start);
    response
}

/// The job that `request` asks for, and where to send the client if it fails.
fn read(service: &Service, request: &Parts) -> Result<(Job, Option<HeaderValue>)> {
    let rest = request.uri.path().strip_prefix(PREFIX).and_then(|rest| rest.split_once('/'));
    let (options, source) = rest
        .ok_or_else(|| Fault::bad_request(format_args!("the URL is not {PREFIX}OPTIONS/PATH")))?;
    let mut options: Options = decoded(options)?.parse().map_err(Fault::bad_request)?;
    access::restrict(&service.config, &request.uri, &mut options)?;
    let (path, prefix) = service.source.locate(&decoded(source)?)?;
    let fallback = std::mem::take(&mut options.redirect_on_error)
        .then(|| HeaderValue::try_from(format!("{prefix}{}", path.encoded())).ok());
    let accepted = match options.format {
        Wanted::Auto => Accepted::of(&request.headers),
        _ => Accepted::STANDARD,
    };
    Ok((Job { path, options, accepted }, fallback.flatten()))
}

fn decoded(text: &str) -> Result<Cow<'_, str>> {
    percent_decode_str(text).decode_utf8().map_err(|_| Fault::bad_request("the URL is not UTF-8"))
}

/// Hits and 503s can come by the ten thousand a second, so only the debug level has them.
fn record(
    service: &Service,
    request: &Parts,
    result: &Result<Answer>,
    status: StatusCode,
    start: Instant,
) {
    let time = start.elapsed();
    service.metrics.count_reply(status);
    service.metrics.reply_time.observe(time);
    macro_rules! log {
        ($level:ident, $($fields:tt)*) => {
            tracing::$level!(
                method = request.method.as_str(),
                path = request.uri.path(),
                status = status.as_u16(),
                ms = time.as_micros() as f64 / 1e3,
                $($fields)*
            )
        };
    }
    match result {
        Ok(Answer { entry, is_hit }) => {
            let (media_type, bytes) = (entry.kind.media_type(), entry.body.len());
            match is_hit {
                true => log!(debug, media_type, bytes, "hit"),
                false => log!(info, media_type, bytes, "miss"),
            }
        }
        Err(Fault { status, message }) => match status.as_u16() {
            503 => log!(debug, error = message, "busy"),
            500.. => log!(warn, error = message, "failed"),
            _ => log!(info, error = message, "refused"),
        },
    }
}
