//! Several inputs as one sequence or collection.

use std::path::PathBuf;

use stillbox::{ReaderBuilder, Selection, Writer};

use crate::args::Pack;
use crate::files::Output;
use crate::outcome::{Failure, Outcome};

/// Writes all `inputs`, of which there is at least one, to `output` in their order.
pub(super) fn write(
    _pack: Pack,
    _inputs: &[PathBuf],
    _opener: &ReaderBuilder,
    _writer: &Writer,
    _selection: &Selection,
    _output: &Output<'_>,
) -> Outcome {
    Err(Failure::Usage("this build has no --pack".into()))
}
