//! `--help`, completions and the man page.

use crate::support::Folder;

fn text(folder: &Folder, line: &str) -> String {
    String::from_utf8(folder.succeed(line)).unwrap()
}

#[test]
fn every_example_is_a_right_call() {
    let folder = Folder::new();
    let pages = ["--help", "convert --help", "info --help", "extract --help", "man --help"];
    for page in pages.map(|line| text(&folder, line)) {
        let examples: Vec<_> = page.lines().filter_map(|l| l.strip_prefix("  stillbox ")).collect();
        assert!(examples.len() >= 2, "{page}");
        for example in examples {
            let call = example.split(['<', '>', '|']).next().unwrap().trim();
            // Its files are not there, and one that is no folder changes the meaning of the call.
            let call =
                call.replace("/mnt/photos", ".").replace("Pictures", ".").replace("/mnt/", "");
            let ran = folder.run(&call);
            assert!(ran.code != 2, "{example}: {}", ran.err);
        }
    }
}

#[test]
fn completions_and_the_man_page_know_the_subcommands_flags() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(
            text(&folder, &format!("completions {shell}")).contains("skip-existing"),
            "{shell}"
        );
    }
    let page = text(&folder, "man");
    for part in [".TH stillbox 1", ".SH \"EXIT CODES\"", ".SH \"STILLBOX INFO\"", r"\-\-shard 3/8"]
    {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn no_color_wins_over_colours() {
    let has_escapes = |no_color| {
        let folder = Folder::new();
        let mut command = folder.command("--help");
        command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
        command.output().unwrap().stdout.contains(&0x1b)
    };
    assert!(has_escapes("") && !has_escapes("1"));
}
