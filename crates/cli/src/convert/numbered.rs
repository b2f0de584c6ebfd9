//! Every frame as a file of its own, and their timing in a list that FFmpeg can play.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use stillbox::{Image, Reader};

use super::converter::Converter;
use super::plan::Job;
use super::report::Written;
use crate::files::{self, Output};
use crate::limits::refuse;
use crate::outcome::{Outcome, fail};

type Pictures<'a> =
    Box<dyn ExactSizeIterator<Item = stillbox::Result<(Image, Option<Duration>)>> + 'a>;

/// Writes `name-0000.ext` and so on for the output `name.ext`, and `name.ffconcat` if the frames
/// have times.
pub(super) fn write(
    converter: &Converter<'_>,
    reader: &Reader<'_>,
    job: &Job,
    modified: Option<SystemTime>,
) -> Outcome<Written> {
    let Converter { args, writer, selection, .. } = converter;
    let (input, output) = (&*job.input.path, converter.output(job));
    let info = reader.info().map_err(|error| refuse(input, error))?;
    let frames = selection.frames(reader).map_err(|error| refuse(input, error))?;
    let list_path = frames.is_some().then(|| output.path.with_extension("ffconcat"));
    let pictures: Pictures<'_> = match frames {
        Some(frames) => Box::new(frames.map(|frame| frame.map(|f| (f.image, Some(f.duration))))),
        None => Box::new(
            (0..info.frames).map(|frame| Ok((reader.request().frame(frame).decode()?, None))),
        ),
    };
    let digits = pictures.len().saturating_sub(1).to_string().len().max(4);
    let paths: Vec<_> =
        (0..pictures.len()).map(|index| numbered(output.path, index, digits)).collect();
    let at = |path| Output { path, overwrite: output.overwrite };
    let is_due = |path: &&PathBuf| !(args.skip_existing && files::is_taken(path));
    for path in paths.iter().chain(&list_path).filter(is_due) {
        converter.originals.spare(path).map_err(|cause| fail(input, cause))?;
        at(path).check_free()?;
    }

    let (mut warnings, mut list) = (info.warnings, b"ffconcat version 1.0\n".to_vec());
    for (picture, path) in pictures.zip(&paths) {
        let (image, duration) = picture.map_err(|error| refuse(input, error))?;
        list.extend(entry(path, duration.unwrap_or_default()));
        if !is_due(&path) {
            continue;
        }
        let report = at(path).write_with(input, files::dated(modified), |out| {
            writer.write(&selection.crop(image)?, out)
        })?;
        let new: Vec<_> =
            report.warnings.into_iter().filter(|warning| !warnings.contains(warning)).collect();
        warnings.extend(new);
    }
    if let Some(path) = list_path.as_ref().filter(is_due) {
        at(path).write(input, |out| Ok(out.write_all(&list)?))?;
    }
    let output_bytes = paths.iter().map(|path| Some(files::plain_file(path)?.len())).sum();
    Ok(Written { output_bytes, warnings, ..Written::default() })
}

fn numbered(path: &Path, index: usize, digits: usize) -> PathBuf {
    let mut name = path.file_stem().map(OsString::from).unwrap_or_default();
    name.push(format!("-{index:0digits$}"));
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}

/// The name is quoted, so that nothing in it is taken as a directive. The format has no way to
/// write a line break, which therefore becomes a name that matches no file.
fn entry(path: &Path, duration: Duration) -> Vec<u8> {
    let mut line = b"file '".to_vec();
    for &byte in path.file_name().unwrap_or_default().as_encoded_bytes() {
        match byte {
            b'\'' => line.extend(b"'\\''"),
            b'\n' | b'\r' => line.push(b'?'),
            _ => line.push(byte),
        }
    }
    line.extend(format!("'\nduration {:.6}\n", duration.as_secs_f64()).bytes());
    line
}

#[test]
fn names_stay_text_in_the_list() {
    let path = numbered(Path::new("out/it's\nfile x.png"), 7, 4);
    let expected = b"file 'it'\\''s?file x-0007.png'\nduration 0.040000\n";
    assert_eq!(entry(&path, Duration::from_millis(40)), expected);
}
