//! Runs the command in a folder of its own.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// Three by two pixels of red, green and blue over black, grey and white.
pub(crate) const PPM: &[u8] =
    b"P6\n3 2\n255\n\xff\0\0\0\xff\0\0\0\xff\0\0\0\x80\x80\x80\xff\xff\xff";

/// A folder that holds `a.ppm`.
pub(crate) struct Folder(pub(crate) TempDir);

pub(crate) struct Ran {
    pub(crate) code: i32,
    pub(crate) out: Vec<u8>,
    pub(crate) err: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("a.ppm", PPM);
        folder
    }

    pub(crate) fn write(&self, name: &str, bytes: &[u8]) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    pub(crate) fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.0.path().join(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The files at any depth under `folder`, with `/` in their paths.
    pub(crate) fn tree(&self, folder: &str) -> Vec<String> {
        let below = |name: String| match self.0.path().join(folder).join(&name).is_dir() {
            true => self
                .tree(&format!("{folder}/{name}"))
                .iter()
                .map(|rest| format!("{name}/{rest}"))
                .collect(),
            false => vec![name],
        };
        self.names(folder).into_iter().flat_map(below).collect()
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_stillbox"));
        command.args(line.split(' ')).current_dir(&self.0).env_remove("RUST_BACKTRACE");
        command
    }

    pub(crate) fn run(&self, line: &str) -> Ran {
        self.pipe(line, b"")
    }

    pub(crate) fn pipe(&self, line: &str, input: &[u8]) -> Ran {
        let mut child = self
            .command(line)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        Ran {
            code: output.status.code().unwrap(),
            out: output.stdout,
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub(crate) fn succeed(&self, line: &str) -> Vec<u8> {
        let ran = self.run(line);
        assert_eq!((ran.code, ran.err.as_str()), (0, ""), "{line}");
        ran.out
    }

    pub(crate) fn info(&self, name: &str) -> Value {
        serde_json::from_slice(&self.succeed(&format!("info {name} --json"))).unwrap()
    }
}
