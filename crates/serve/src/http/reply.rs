//! Statuses, headers and bodies.

use std::time::Duration;

use axum::body::Body;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_TYPE, ETAG, IF_NONE_MATCH, LOCATION, RETRY_AFTER, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::Response;

use crate::cache::Stage;
use crate::fault::Fault;
use crate::service::Answer;

/// RFC 9211.
const CACHE_STATUS: HeaderName = HeaderName::from_static("cache-status");
/// The most that a reply is kept which stands in for an AVIF.
const PROVISIONAL_AGE: Duration = Duration::from_secs(10);

/// The values of `Cache-Control`.
pub(super) struct Lifetimes {
    usual: HeaderValue,
    provisional: HeaderValue,
}

impl Lifetimes {
    pub(super) fn new(max_age: Duration) -> Self {
        let value = |age: Duration| {
            let text = format!("public, max-age={}", age.as_secs());
            HeaderValue::try_from(text).expect("it is all ASCII")
        };
        Self { usual: value(max_age), provisional: value(max_age.min(PROVISIONAL_AGE)) }
    }
}

/// The picture, or 304 if the client has it.
pub(super) fn picture(answer: &Answer, request: &HeaderMap, lifetimes: &Lifetimes) -> Response {
    let entry = &answer.entry;
    let mut response = match has(request, entry.etag()) {
        true => bare(StatusCode::NOT_MODIFIED, Body::empty()),
        false => typed(StatusCode::OK, entry.kind.media_type(), entry.body.clone().into()),
    };
    let lifetime = match entry.stage {
        Stage::Provisional => &lifetimes.provisional,
        Stage::Fast | Stage::Final => &lifetimes.usual,
    };
    let status = if answer.is_hit { "stillbox; hit" } else { "stillbox; fwd=miss" };
    let headers = response.headers_mut();
    headers.insert(ETAG, entry.etag().clone());
    headers.insert(CACHE_CONTROL, lifetime.clone());
    headers.insert(CACHE_STATUS, HeaderValue::from_static(status));
    response
}

/// The weak comparison of RFC 9110, 13.1.2.
fn has(request: &HeaderMap, etag: &HeaderValue) -> bool {
    let lines = request.get_all(IF_NONE_MATCH).iter().filter_map(|line| line.to_str().ok());
    let mut tags = lines.flat_map(|line| line.split(',')).map(str::trim);
    tags.any(|tag| tag == "*" || etag == tag.strip_prefix("W/").unwrap_or(tag))
}

/// The fault as one line of plain text. With a `location`, it sends the client there.
pub(super) fn fault(fault: &Fault, location: Option<HeaderValue>) -> Response {
    let line = fault.message.replace(char::is_control, " ") + "\n";
    let mut response = text(fault.status, "text/plain; charset=utf-8", line);
    if let Some(location) = location {
        *response.status_mut() = StatusCode::TEMPORARY_REDIRECT;
        response.headers_mut().insert(LOCATION, location);
    } else if fault.status == StatusCode::SERVICE_UNAVAILABLE {
        response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
    }
    response
}

/// A reply that is not to be kept.
pub(super) fn text(status: StatusCode, media_type: &'static str, text: String) -> Response {
    let mut response = typed(status, media_type, text.into());
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}

fn typed(status: StatusCode, media_type: &'static str, body: Body) -> Response {
    let mut response = bare(status, body);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
    response
}

fn bare(status: StatusCode, body: Body) -> Response {
    let mut response = Response::new(body);
    *response.status_mut() = status;
    *response.headers_mut() = HeaderMap::with_capacity(8);
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}
