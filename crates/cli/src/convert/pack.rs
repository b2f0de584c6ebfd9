//! Several inputs as one sequence or collection.

use std::fmt;
use std::path::{Path, PathBuf};

use stillbox::{ReaderBuilder, Selection, Writer};

use crate::args::Pack;
use crate::files::{self, Output};
use crate::outcome::{Outcome, fail, warn};

struct Input<'a>(&'a Path);

impl fmt::Display for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.display().fmt(f)
    }
}

/// Writes all `inputs`, of which there is at least one, to `output` in their order.
pub(super) fn write(
    pack: Pack,
    inputs: &[PathBuf],
    opener: &ReaderBuilder,
    writer: &Writer,
    selection: &Selection,
    output: &Output<'_>,
) -> Outcome {
    let pack = match pack {
        Pack::Sequence => stillbox::Pack::Sequence,
        Pack::Collection => stillbox::Pack::Collection,
    };
    // An input may be opened twice, which a pipe does not allow.
    let standard = inputs.iter().find(|input| files::is_standard(input));
    let piped =
        standard.map(|path| files::read_standard_input().map_err(|error| fail(path, error)));
    let piped = piped.transpose()?.unwrap_or_default();
    let open = |input: &Input<'_>| match files::is_standard(input.0) {
        true => opener.parse(&piped[..]),
        false => opener.open(input.0),
    };
    let inputs: Vec<_> = inputs.iter().map(|path| Input(path)).collect();
    let report =
        output.write(output.path, |out| writer.pack(pack, &inputs, open, selection, out))?;
    warn(output.path, &report.warnings);
    Ok(())
}
