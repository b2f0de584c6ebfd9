//! `stillbox serve`.

use crate::outcome::{Failure, Outcome};

/// Resizes and converts images on request, over HTTP
#[derive(clap::Args)]
pub(crate) struct Serve {}

pub(crate) fn run(_args: &Serve) -> Outcome {
    Err(Failure::Usage("this build has no `serve`".into()))
}
