//! Where originals come from, and how to tell that one has changed.

mod base;
mod origin;
mod path;
mod root;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use tempfile::TempPath;

use self::origin::Origin;
pub(crate) use self::path::SourcePath;
use self::root::Root;
use crate::fault::{Fault, Result, blocking};
use crate::{Config, Originals, StartError};

/// What differs between any two states of one original.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Identity(pub(crate) [u8; 32]);

/// What a look at an original has found.
#[derive(Clone)]
pub(crate) struct Sighting {
    pub(crate) identity: Identity,
    /// What an origin has sent, if it is still here.
    copy: Option<Arc<TempPath>>,
}

/// An open original. It may be newer than the sighting that led to it.
pub(crate) struct Original {
    pub(crate) file: File,
    pub(crate) bytes: u64,
    pub(crate) identity: Identity,
}

pub(crate) enum Source {
    Root(Arc<Root>),
    Origin(Arc<Origin>),
}

impl Source {
    /// An origin's files are kept in `scratch`, up to `scratch_bytes`.
    pub(crate) fn new(
        config: &Config,
        scratch: &Path,
        scratch_bytes: u64,
    ) -> Result<Self, StartError> {
        Ok(match &config.originals {
            Originals::Root(folder) => Self::Root(Root::new(folder, config.max_bytes)?.into()),
            Originals::Origin(url) => {
                Self::Origin(Origin::new(url, config, scratch, scratch_bytes)?.into())
            }
        })
    }

    /// The original that a request names, by a path or by a URL under the origin. With it comes
    /// what stands before the path in that name.
    pub(crate) fn locate(&self, name: &str) -> Result<(SourcePath, &str)> {
        if !base::is_absolute(name) {
            return Ok((SourcePath::new(name)?, ""));
        }
        match self {
            Self::Origin(origin) => {
                origin.base.below(name).map(|path| (path, origin.base.as_str()))
            }
            Self::Root(_) => None,
        }
        .ok_or_else(|| Fault::forbidden("that URL is not where this server takes originals from"))
    }

    /// Looks at the original as cheaply as can be. Every request does, so that none is served stale.
    pub(crate) async fn look(&self, path: &SourcePath) -> Result<Sighting> {
        match self {
            Self::Root(root) => Ok(Sighting { identity: root.identify(path)?, copy: None }),
            Self::Origin(origin) => origin.look(path).await,
        }
    }

    pub(crate) async fn open(&self, path: &SourcePath, sighting: Sighting) -> Result<Original> {
        let origin = match self {
            Self::Root(root) => {
                let (root, path) = (root.clone(), path.clone());
                return blocking(move || root.open(&path)).await;
            }
            Self::Origin(origin) => origin,
        };
        if let Ok(original) = open_copy(sighting).await {
            return Ok(original);
        }
        open_copy(origin.download(path).await?).await
    }
}

async fn open_copy(Sighting { identity, copy }: Sighting) -> Result<Original> {
    let copy = copy.ok_or_else(|| Fault::internal("the original's copy is gone"))?;
    blocking(move || {
        let file = File::open(&*copy).map_err(Fault::internal)?;
        Ok(Original { bytes: file.metadata().map_err(Fault::internal)?.len(), file, identity })
    })
    .await
}
