//! The examples under `--help`, and `stillbox completions` and `stillbox man`.

use std::io::{self, Write};
use std::path::Path;

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::args::Cli;
use crate::outcome::{Outcome, fail, print};

pub(crate) const STILLBOX: &str = "\
Examples:
  stillbox convert IMG_0001.HEIC -o photo.avif
  stillbox convert Pictures -o small --format avif
  stillbox info photo.avif
  stillbox help convert

Exit codes:
  0  Done
  1  A file failed, and standard error names it and the cause
  2  The call was wrong, and nothing was done

Environment:
  NO_COLOR  Turns off colours and bold type";

pub(crate) const CONVERT: &str = "\
Examples:
  # One photo, with its colour, HDR and metadata
  stillbox convert IMG_0001.HEIC -o photo.avif

  # A library, as a tree of the same shape; run it again to resume
  stillbox convert Pictures -o small --format avif --skip-existing

  # In a pipe
  stillbox convert - -o - --format jpeg -q 85 < in.heic > out.jpg

  # The third of eight machines
  stillbox convert /mnt/photos -o /mnt/small --shard 3/8";

pub(crate) const INFO: &str = "\
Examples:
  stillbox info photo.avif
  stillbox info broken.heic --boxes
  stillbox info *.heic --json | jq -r 'select(.has_gain_map).file'";

pub(crate) const EXTRACT: &str = "\
Examples:
  stillbox extract portrait.heic depth -o depth.png
  stillbox extract photo.avif icc -o profile.icc";

pub(crate) const EDIT: &str = "\
Examples:
  stillbox edit IMG_0001.HEIC --in-place --rotate 90
  stillbox edit photo.avif -o public.avif --strip gps
  stillbox edit broken.avif -o mended.avif --repair";

pub(crate) const CHECK: &str = "\
Examples:
  stillbox check photo.avif
  stillbox check *.avif --json | jq -r 'select(.valid | not).file'";

pub(crate) const COMPARE: &str = "\
Examples:
  stillbox compare photo.png photo.avif --heatmap heat.png
  stillbox compare photo.png --formats avif,jpeg,webp --size 50kB --html formats.html";

pub(crate) const COMPLETIONS: &str = "\
Examples:
  stillbox completions bash > ~/.local/share/bash-completion/completions/stillbox
  stillbox completions zsh > ~/.zfunc/_stillbox
  stillbox completions fish > ~/.config/fish/completions/stillbox.fish";

pub(crate) const MAN: &str = "\
Examples:
  stillbox man | man -l -
  stillbox man > ~/.local/share/man/man1/stillbox.1";

pub(crate) fn completions(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "stillbox", &mut script);
    print(&String::from_utf8_lossy(&script))
}

pub(crate) fn man() -> Outcome {
    let mut page = Vec::new();
    write_page(&mut page).map_err(|error| fail(Path::new("standard output"), error))?;
    print(&String::from_utf8_lossy(&page))
}

/// One page for all subcommands, so that there is one file to install and to search.
fn write_page(page: &mut Vec<u8>) -> io::Result<()> {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    let man = Man::new(root.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    man.render_synopsis_section(page)?;
    man.render_options_section(page)?;
    write_afterword(&root, page)?;
    for command in root.get_subcommands() {
        let (man, mut part) = (Man::new(command.clone()), Vec::new());
        man.render_synopsis_section(&mut part)?;
        man.render_description_section(&mut part)?;
        man.render_options_section(&mut part)?;
        write_afterword(command, &mut part)?;
        writeln!(page, ".SH \"STILLBOX {}\"", command.get_name().to_uppercase())?;
        write!(page, "{}", String::from_utf8_lossy(&part).replace("\n.SH ", "\n.SS "))?;
    }
    Ok(())
}

/// What follows the options in `--help`, with its lines kept as they are.
fn write_afterword(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let Some(text) = command.get_after_long_help().or(command.get_after_help()) else {
        return Ok(());
    };
    writeln!(page, ".PP\n.nf")?;
    for line in text.to_string().lines() {
        // roff would typeset these three, and a pasted example would not run.
        let text = line.replace('\\', r"\e").replace('-', r"\-").replace('\'', r"\(aq");
        match text.strip_suffix(':').filter(|_| !line.starts_with(' ')) {
            Some(heading) => writeln!(page, ".SH \"{}\"\n.nf", heading.to_uppercase())?,
            None => writeln!(page, r"\&{}", text.strip_prefix("  ").unwrap_or(&text))?,
        }
    }
    writeln!(page, ".fi")
}
