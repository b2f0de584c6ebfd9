//! `stillbox info`.

mod facts;
mod hdr;
mod text;

use std::path::Path;

use stillbox::container::BoxNode;
use stillbox::{Reader, Source};

use self::facts::{BoxFacts, Facts};
pub(crate) use self::hdr::GainMapFacts;
use crate::args::Info;
use crate::files;
use crate::limits::refuse;
use crate::outcome::{Outcome, fail, print, print_json, warn};

pub(crate) fn run(args: &Info) -> Outcome {
    // One failure does not stop the other files.
    let outcomes: Vec<_> = args.files.iter().map(|file| show(file, args)).collect();
    outcomes.into_iter().collect()
}

fn show(file: &Path, args: &Info) -> Outcome {
    if !args.boxes {
        return show_facts(file, &files::open(&args.limits.opener(), file)?, None, args);
    }
    show_with_boxes(file, files::source(file)?, args)
}

/// The boxes of a file that cannot be opened are still shown, since that is when they are wanted.
fn show_with_boxes(file: &Path, source: impl Source, args: &Info) -> Outcome {
    let is_heif = source.read(4..8).is_ok_and(|kind| *kind == *b"ftyp");
    let tree =
        is_heif.then(|| BoxNode::tree(&source)).transpose().map_err(|error| fail(file, error))?;
    let boxes = tree.map(|tree| BoxFacts::list(&tree));
    match args.limits.opener().parse(source).and_then(|reader| reader.info().map(|_| reader)) {
        Ok(reader) => show_facts(file, &reader, boxes, args),
        Err(error) => {
            boxes.filter(|_| !args.json).map_or(Ok(()), |boxes| print(&text::boxes(&boxes, 0)))?;
            Err(refuse(file, error))
        }
    }
}

fn show_facts(
    file: &Path,
    reader: &Reader<'_>,
    boxes: Option<Vec<BoxFacts>>,
    args: &Info,
) -> Outcome {
    let facts = Facts::gather(file, reader, boxes).map_err(|error| refuse(file, error))?;
    warn(file, &facts.warnings);
    match args.json {
        true => print_json(&facts),
        false => print(&text::describe(&facts)),
    }
}
