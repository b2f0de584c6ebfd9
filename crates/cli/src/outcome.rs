//! Messages on standard error, and exit codes.

use std::fmt::Display;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::process::ExitCode;

use crate::progress;

/// Why a command did not do all that it was asked.
#[derive(Debug)]
pub(crate) enum Failure {
    /// The call was wrong. Exit code 2.
    Usage(String),
    /// A file failed, and this has been said of it. Exit code 1.
    Named(String),
    /// Files failed, and each has been named. Exit code 1.
    Reported,
}

impl Failure {
    pub(crate) fn into_message(self) -> String {
        match self {
            Self::Usage(message) | Self::Named(message) => message,
            Self::Reported => "standard error gives the cause".into(),
        }
    }
}

/// What is said of a panic.
pub(crate) const OWN_FAULT: &str = "a fault in stillbox itself; RUST_BACKTRACE=1 shows where";

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

/// Runs a command, and says what is left to say of how it went.
pub(crate) fn exit_code(command: impl FnOnce() -> Outcome) -> ExitCode {
    match panic::catch_unwind(AssertUnwindSafe(command)) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(Failure::Named(_) | Failure::Reported)) => ExitCode::FAILURE,
        Ok(Err(Failure::Usage(message))) => {
            say(format_args!("error: {message}"));
            ExitCode::from(2)
        }
        Err(_) => {
            say(format_args!("error: {OWN_FAULT}"));
            ExitCode::FAILURE
        }
    }
}

/// Reports that `file` failed.
pub(crate) fn fail(file: &Path, cause: impl Display) -> Failure {
    let message = format!("{}: {cause}", file.display());
    say(format_args!("error: {message}"));
    Failure::Named(message)
}

pub(crate) fn warn(file: &Path, warnings: &[String]) {
    warnings.iter().for_each(|warning| say(format_args!("warning: {}: {warning}", file.display())));
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
pub(crate) fn print(text: &str) -> Outcome {
    match progress::above(|| io::stdout().lock().write_all(text.as_bytes())) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(fail(Path::new("standard output"), error))
        }
        _ => Ok(()),
    }
}

/// Writes `value` to standard output as one line.
pub(crate) fn print_json(value: &impl serde::Serialize) -> Outcome {
    let line =
        serde_json::to_string(value).map_err(|error| fail(Path::new("standard output"), error))?;
    print(&(line + "\n"))
}

/// `text` from a file or its name, in which nothing can act on the terminal or start a line.
pub(crate) fn printable(text: impl Display) -> String {
    let escape =
        |c: char| if c.is_control() { c.escape_default().collect() } else { String::from(c) };
    text.to_string().chars().map(escape).collect()
}

/// Writes a line to standard error in one piece, so that processes which share it do not mix theirs.
pub(crate) fn say(line: impl Display) {
    let line = printable(line) + "\n";
    // There is nowhere left to report that standard error is closed.
    let _ = progress::above(|| io::stderr().write_all(line.as_bytes()));
}
