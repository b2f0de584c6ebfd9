//! The `stillbox` command: arguments, files and messages. It holds no image logic.

#![forbid(unsafe_code)]

mod args;
mod check;
mod codecs;
mod compare;
mod convert;
mod edit;
mod extract;
mod files;
mod help;
mod info;
mod interrupt;
mod limits;
mod outcome;
mod progress;
#[cfg(feature = "serve")]
mod serve;
mod units;

use std::process::ExitCode;

use clap::Parser;

use crate::args::{Cli, Command};

fn main() -> ExitCode {
    let cli = Cli::parse();
    // A codec's panic is reported as an error of the file that caused it.
    if std::env::var_os("RUST_BACKTRACE").is_none_or(|value| value == "0") {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let run = || match &cli.command {
        Command::Convert(args) => convert::run(args),
        Command::Info(args) => info::run(args),
        Command::Extract(args) => extract::run(args),
        Command::Edit(args) => edit::run(args),
        Command::Check(args) => check::run(args),
        Command::Compare(args) => compare::run(args),
        #[cfg(feature = "serve")]
        Command::Serve(args) => serve::run(args),
        Command::Codecs { json } => codecs::list(*json),
        Command::Completions { shell } => help::completions(*shell),
        Command::Man => help::man(),
    };
    // Starting threads would take as long as these do.
    if matches!(cli.command, Command::Edit(_) | Command::Check(_)) {
        return outcome::exit_code(run);
    }
    // This thread is one of the pool, so that `-j 1` starts no other.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.jobs.map_or(0, Into::into));
    match pool.use_current_thread().build_global() {
        Ok(()) => outcome::exit_code(run),
        Err(error) => outcome::exit_code(|| {
            Err(outcome::Failure::Usage(format!("cannot start the threads: {error}")))
        }),
    }
}
