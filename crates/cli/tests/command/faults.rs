//! Signals, full disks and closed pipes leave no partial file, and a run that can be resumed.

use std::fs;
use std::process::{Command, Stdio};

use crate::support::{Folder, PPM};

/// Grey noise, which takes long to encode and does not shrink.
fn noise(side: usize) -> Vec<u8> {
    let states = std::iter::successors(Some(1u32), |x| Some(x.wrapping_mul(0x2c92_77b5) ^ x >> 15));
    let samples = states.map(|state| (state >> 24) as u8).take(side * side);
    format!("P5 {side} {side} 255\n").bytes().chain(samples).collect()
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_in_mid_write_leaves_nothing() {
    use std::os::unix::process::ExitStatusExt;
    use std::sync::Arc;
    use std::thread;

    // A shell's background job ignores SIGINT, and would pass that on. A handler is not passed on.
    signal_hook::flag::register_conditional_default(2, Arc::new(true.into())).unwrap();
    let folder = Folder::new();
    folder.write("in/1.ppm", PPM);
    folder.write("in/2.pgm", &noise(1024));
    for signal in [2, 15, 9] {
        let mut command = folder.command("convert in -o out -s 0 -j 1 --skip-existing");
        let mut child = command.spawn().unwrap();
        let is_writing = || {
            let open = fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().flatten();
            let mut open = open.filter_map(|entry| fs::read_link(entry.path()).ok());
            open.any(|path| path.parent().is_some_and(|folder| folder.ends_with("out")))
        };
        let is_second = || folder.0.path().join("out/1.avif").exists();
        let mut looks = (0..60_000).inspect(|_| thread::sleep(std::time::Duration::from_millis(1)));
        assert!(looks.any(|_| is_second() && is_writing()));
        let kill = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(folder.names("out"), ["1.avif"]);
    }
    assert_eq!(folder.run("convert in -o out -s 10 --skip-existing").code, 0);
    assert_eq!(folder.names("out"), ["1.avif", "2.avif"]);
}

#[test]
fn a_disk_that_fills_up_costs_only_what_does_not_fit() {
    let folder = Folder::new();
    folder.write("in/small.ppm", PPM);
    folder.write("in/large.pgm", &noise(400));
    folder.write("out/large.bmp", b"earlier");
    // A limit on file sizes fails a write just as a full disk does.
    let script =
        "trap '' XFSZ; ulimit -f 8; exec \"$0\" convert in -o out --format bmp --overwrite";
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_stillbox")]).current_dir(&folder.0);
    let ran = shell.output().unwrap();
    assert!(ran.status.code() == Some(1) && ran.stderr.starts_with(b"error: out/large.bmp: "));
    assert_eq!(folder.names("out"), ["large.bmp", "small.bmp"]);
    assert_eq!(folder.read("out/large.bmp"), b"earlier");
}

#[test]
fn a_folder_that_cannot_be_made_costs_only_its_files() {
    let folder = Folder::new();
    ["in/x/a.ppm", "in/b.ppm", "out/x"].iter().for_each(|name| folder.write(name, PPM));
    let ran = folder.run("convert in -o out");
    assert!(ran.code == 1 && ran.err.starts_with("error: out/x: "), "{}", ran.err);
    assert_eq!(folder.names("out"), ["b.avif", "x"]);
}

#[test]
fn a_closed_pipe_fails_an_image_but_not_a_report() {
    let folder = Folder::new();
    folder.write("in/b.ppm", PPM);
    folder.write("in/c.ppm", PPM);
    for (line, code) in [("convert a.ppm -o -", 1), ("convert in -o out --json", 0)] {
        let closed = Stdio::from(std::io::pipe().unwrap().1);
        let ran = folder.command(line).stdout(closed).output().unwrap();
        assert_eq!(ran.status.code(), Some(code), "{line}");
    }
    assert_eq!(folder.names("out"), ["b.avif", "c.avif"]);
}

#[test]
fn a_folder_that_cannot_be_written_is_named() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::new();
    let closed = folder.0.path().join("closed");
    fs::create_dir(&closed).unwrap();
    fs::set_permissions(&closed, fs::Permissions::from_mode(0o555)).unwrap();
    // Permissions do not stop root, but this file system does.
    let is_root = fs::write(closed.join("probe"), b"").is_ok();
    let output = if is_root { "/proc/a.avif" } else { "closed/a.avif" };
    let ran = folder.run(&format!("convert a.ppm -o {output}"));
    assert!(ran.code == 1 && ran.err.starts_with(&format!("error: {output}: ")), "{}", ran.err);
    assert_eq!(folder.read("a.ppm"), PPM);
}

#[test]
fn a_refusal_names_the_flag_that_lifts_it() {
    let folder = Folder::new();
    for flag in ["--max-pixels", "--max-memory"] {
        let ran = folder.run(&format!("convert a.ppm -o a.png {flag} 5"));
        assert!(
            ran.code == 1 && ran.err.ends_with(&format!("; {flag} raises it\n")),
            "{}",
            ran.err
        );
    }
    assert_eq!(folder.names("."), ["a.ppm"]);
    folder.succeed("convert a.ppm -o a.png --max-pixels 6 --max-memory 18");
}
