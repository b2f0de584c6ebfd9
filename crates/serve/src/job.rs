//! One picture to make, and the key under which it is kept.

use sha2::{Digest, Sha256};

use crate::cache::Key;
use crate::http::Accepted;
use crate::options::Options;
use crate::source::{Identity, SourcePath};

/// All of a request that the reply depends on.
#[derive(Debug, Clone)]
pub(crate) struct Job {
    pub(crate) path: SourcePath,
    pub(crate) options: Options,
    pub(crate) accepted: Accepted,
}

impl Job {
    /// The key of this job's result, for one state of the original. Another release may make other
    /// pictures, so it has other keys.
    pub(crate) fn key(&self, identity: &Identity) -> Key {
        // Only the path, which is last, can hold a slash.
        let Self { path, options, accepted } = self;
        let text = format!("{}/{options}/{}/{path}", env!("CARGO_PKG_VERSION"), accepted.bits());
        Key(Sha256::new().chain_update(identity.0).chain_update(text).finalize().into())
    }
}
