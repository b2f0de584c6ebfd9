//! Repository chores. Each task installs what it needs, under `target/tools` where it can.
//!
//! This program links none of the workspace's crates, so it starts in seconds in a fresh clone.

mod api;
mod edges;
mod notices;
mod paths;
mod process;
mod release;
mod tasks;
mod tools;

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;

/// A name, its arguments, what it does, and the function that does it.
type Task = (&'static str, &'static str, &'static str, fn(&[OsString]) -> Result<()>);

const TASKS: &[Task] = &[
    ("demo", "", "draw a sample picture and convert it to AVIF", tasks::demo),
    ("run", "-- ARGS", "build the command and run it", tasks::run),
    ("install", "[--root DIR]", "install the command", tasks::install),
    ("sample", "[PNG]", "draw the sample picture", tasks::sample),
    ("test", "[FILTER]", "run the tests", tasks::test),
    ("lint", "[CHECK...]", "fmt, edges, clippy, doc, api, deny, python", tasks::lint),
    ("api", "", "add new public items and flags to the lists in api/", api::update),
    ("features", "", "build with each feature alone, and test on libdav1d", tasks::features),
    ("conformance", "[--help]", "decode the corpus of public files", tasks::conformance),
    ("interop", "[--help]", "check against libavif, libheif and browsers", tasks::interop),
    ("bench", "[--help]", "measure against libavif, libaom and libheif", tasks::bench),
    ("damage", "[--help]", "give the command damaged corpus files", tasks::damage),
    ("fuzz", "TARGET [-- FLAGS]", "run a fuzz target under libFuzzer", tasks::fuzz),
    ("dist", "", "pack the command, its manual and its licences", tasks::dist),
];

fn usage() -> String {
    let rows = TASKS.iter().map(|(name, args, what, _)| format!("\n  {name:12}{args:19}{what}"));
    format!("usage: cargo xtask TASK\n{}", rows.collect::<String>())
}

fn main() -> ExitCode {
    let args: Vec<OsString> = env::args_os().skip(1).collect();
    if env::var_os(api::AS_RUSTDOC).is_some() {
        return exit_code(api::rustdoc(&args));
    }
    let name = args.first().map_or("help".into(), |name| name.to_string_lossy());
    if matches!(&*name, "help" | "--help" | "-h") {
        println!("{}", usage());
        return ExitCode::SUCCESS;
    }
    let Some((.., task)) = TASKS.iter().find(|task| task.0 == name) else {
        eprintln!("xtask: there is no task {name:?}\n{}", usage());
        return ExitCode::from(2);
    };
    exit_code(task(&args[1..]))
}

fn exit_code(result: Result<()>) -> ExitCode {
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => match error.downcast_ref() {
            Some(&process::Exit(code)) => ExitCode::from(code),
            None => {
                eprintln!("xtask: {error:#}");
                ExitCode::FAILURE
            }
        },
    }
}
