//! `stillbox check`.

use crate::outcome::{Failure, Outcome};

/// Validates files against HEIF, MIAF and AVIF
#[derive(clap::Args)]
pub(crate) struct Check {}

pub(crate) fn run(_args: &Check) -> Outcome {
    Err(Failure::Usage("this build has no `check`".into()))
}
