//! The origin's URL, and what lies under it.

use axum::http::Uri;
use percent_encoding::percent_decode_str;

use super::SourcePath;
use crate::StartError;

/// An `http` or `https` URL with no user, no query and no slash at its end.
pub(super) struct Base {
    url: String,
    site: Site,
    /// Its path, decoded, with a slash at each end.
    folder: String,
}

#[derive(PartialEq, Eq)]
struct Site {
    is_secure: bool,
    host: String,
    port: u16,
}

impl Base {
    pub(super) fn new(url: &str) -> Result<Self, StartError> {
        let url = url.trim_end_matches('/');
        let is_plain = !url.contains(['?', '#']) && url.parse::<Uri>().is_ok();
        let (site, path) = split(url).filter(|_| is_plain).ok_or_else(|| {
            StartError::Invalid(
                "the origin is not an http or https URL without user or query".into(),
            )
        })?;
        let folder = format!("{}/", percent_decode_str(path).decode_utf8_lossy());
        Ok(Self { url: url.into(), site, folder })
    }

    pub(super) fn as_str(&self) -> &str {
        &self.url
    }

    pub(super) fn is_secure(&self) -> bool {
        self.site.is_secure
    }

    /// The rest of `url`, whose path is decoded, if it lies under this one.
    pub(super) fn below(&self, url: &str) -> Option<SourcePath> {
        let (_, path) = split(url).filter(|(site, _)| *site == self.site)?;
        SourcePath::new(path.strip_prefix(&self.folder)?).ok()
    }

    /// Where a redirect from `from` leads, if that lies under this URL. The result is built on this
    /// URL, so that no trick in `location` can name another host.
    pub(super) fn follow(&self, from: &str, location: &str) -> Option<String> {
        let location = location.split('#').next()?;
        let (target, query) = location.split_at(location.find('?').unwrap_or(location.len()));
        let from = from.split('?').next()?;
        let before = match target.as_bytes() {
            _ if is_absolute(target) => "",
            [] => from,
            [b'/', b'/', ..] => &from[..from.find("//")?],
            [b'/', ..] => from.strip_suffix(split(from)?.1)?,
            _ => &from[..=from.rfind('/')?],
        };
        let url = format!("{before}{target}");
        let path = self.below(&percent_decode_str(&url).decode_utf8().ok()?)?;
        Some(format!("{}{}{query}", self.url, path.encoded()))
    }
}

/// Whether `name` starts with a scheme. Some proxies merge the two slashes after it.
pub(super) fn is_absolute(name: &str) -> bool {
    name.split_once(":/").is_some_and(|(scheme, _)| {
        !scheme.is_empty() && scheme.bytes().all(|byte| byte.is_ascii_alphabetic())
    })
}

/// A URL's site and its path.
fn split(url: &str) -> Option<(Site, &str)> {
    let (scheme, rest) = url.split_once(":/")?;
    let rest = rest.strip_prefix('/').unwrap_or(rest);
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    let (is_secure, usual_port) = match scheme.to_ascii_lowercase().as_str() {
        "http" => (false, 80),
        "https" => (true, 443),
        _ => return None,
    };
    let (host, port) = match authority.rsplit_once(':').filter(|_| !authority.ends_with(']')) {
        Some((host, port)) => (host, port.parse().ok()?),
        None => (authority, usual_port),
    };
    let site = Site { is_secure, host: host.to_ascii_lowercase(), port };
    (!host.is_empty() && !host.contains('@')).then_some((site, path))
}
