//! `stillbox edit`.

use crate::outcome::{Failure, Outcome};

/// Changes an AVIF or HEIC file without encoding it again
#[derive(clap::Args)]
pub(crate) struct Edit {}

pub(crate) fn run(_args: &Edit) -> Outcome {
    Err(Failure::Usage("this build has no `edit`".into()))
}
