//! Who may have which pictures made: signed URLs, and a list of widths.

use axum::http::Uri;
use hmac::{Hmac, Mac};
use sha2::Sha256;

use crate::fault::{Fault, Result};
use crate::options::{Metadata, Options};
use crate::{Config, hex};

/// With a list of widths, qualities are rounded to multiples of this.
const QUALITY_STEP: u8 = 5;

/// `path` with the signature that a server with this [key](Config::signing_key) asks for.
///
/// The path starts at `/cdn-cgi/`, wherever the router is mounted, and is percent-encoded as the
/// client will send it. The signature is its HMAC-SHA256, in hexadecimal.
///
/// ```
/// let url = stillbox_serve::sign(b"a long secret", "/cdn-cgi/image/width=800/cat.jpg");
/// assert!(url.starts_with("/cdn-cgi/image/width=800/cat.jpg?sig="));
/// ```
pub fn sign(key: &[u8], path: &str) -> String {
    format!("{path}?sig={}", hex::encode(&mac(key, path).finalize().into_bytes()))
}

fn mac(key: &[u8], path: &str) -> Hmac<Sha256> {
    Hmac::new_from_slice(key).map(|mac: Hmac<_>| mac.chain_update(path)).expect("any key will do")
}

/// Refuses `options` that the request has no right to, or brings them within its rights.
pub(super) fn restrict(config: &Config, uri: &Uri, options: &mut Options) -> Result<()> {
    if config.always_strip_gps && options.metadata == Metadata::Keep {
        options.metadata = Metadata::KeepButGps;
    }
    let mut parameters = uri.query().unwrap_or_default().split('&');
    match (&config.signing_key, parameters.find_map(|pair| pair.strip_prefix("sig="))) {
        (Some(key), Some(signature)) => hex::decode(signature)
            .and_then(|signature| mac(key, uri.path()).verify_slice(&signature).ok())
            .ok_or_else(|| Fault::forbidden("the signature is wrong")),
        _ if !config.widths.is_empty() => keep_to(&config.widths, options),
        (Some(_), None) => Err(Fault::forbidden("the URL is not signed")),
        (None, _) => Ok(()),
    }
}

/// Few widths are no use against a stranger who can vary something else without end.
fn keep_to(widths: &[u32], options: &mut Options) -> Result<()> {
    for (name, length) in [("width", options.width), ("height", options.height)] {
        if let Some(length) = length.filter(|length| !widths.contains(length)) {
            let why = format_args!("option {name:?}: {length} pixels is not one of {widths:?}");
            return Err(Fault::bad_request(why));
        }
    }
    if let Some(name) = options.countless() {
        let why = format_args!("option {name:?}: this server allows it only in a signed URL");
        return Err(Fault::bad_request(why));
    }
    options.quality = ((options.quality + QUALITY_STEP / 2) / QUALITY_STEP).max(1) * QUALITY_STEP;
    Ok(())
}
