//! `stillbox edit`.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, ValueEnum};
use stillbox::edit::Editor;
use stillbox::ops::{Flip, Rotation};
use stillbox::output::OutputFile;
use stillbox::{Cicp, ErrorKind, ItemId, Rect};

use crate::files::{self, Identity, Output};
use crate::outcome::{Failure, Outcome, fail, say, warn};
use crate::{args, help};

#[derive(clap::Args)]
#[command(after_help = help::EDIT)]
#[command(group(ArgGroup::new("destination").args(["output", "in_place"]).required(true)))]
pub(crate) struct Edit {
    /// An AVIF, HEIC or other HEIF file, or - for standard input
    file: PathBuf,
    /// A file, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replaces FILE, in one step
    #[arg(long)]
    in_place: bool,
    /// Replaces an output that exists
    #[arg(long)]
    overwrite: bool,
    #[command(flatten, next_help_heading = "Changes, made in this order")]
    changes: Changes,
}

#[derive(clap::Args)]
struct Changes {
    /// Mends what `stillbox check` finds, as far as the boxes alone can
    #[arg(long)]
    repair: bool,
    /// Makes this image the one that is shown; `stillbox info` lists the ids
    #[arg(long, value_name = "ID")]
    primary: Option<u32>,
    /// Removes this item and what only serves it; may be repeated
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    remove: Vec<u32>,
    /// Shows only this part, in displayed coordinates. The rest stays in the file
    #[arg(long, value_name = "X,Y,W,H", value_parser = args::region)]
    crop: Option<Rect>,
    /// Turns the picture clockwise
    #[arg(long, value_name = "90|180|270", allow_negative_numbers = true)]
    rotate: Option<Rotation>,
    /// Mirrors the picture
    #[arg(long, value_name = "horizontal|vertical|both")]
    flip: Option<Flip>,
    /// Takes metadata out; may be repeated. With gps, also out of --exif and --xmp
    #[arg(long, value_delimiter = ',')]
    strip: Vec<Strip>,
    /// Replaces the Exif by that in this file
    #[arg(long, value_name = "FILE")]
    exif: Option<PathBuf>,
    /// Replaces the XMP by that in this file
    #[arg(long, value_name = "FILE")]
    xmp: Option<PathBuf>,
    /// Tags the picture with this ICC profile
    #[arg(long, value_name = "FILE")]
    icc: Option<PathBuf>,
    /// Tags the picture with these H.273 code points, such as 12/13/6
    #[arg(long, value_name = "P/T/M", value_parser = cicp, conflicts_with = "icc")]
    cicp: Option<Cicp>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Strip {
    /// Exif, XMP and typed fields. Colour and orientation stay
    All,
    Exif,
    Xmp,
    /// The coordinates, in Exif and in XMP
    Gps,
    /// The ICC profile, for which code points stand in where they can
    Icc,
}

pub(crate) fn run(args: &Edit) -> Outcome {
    let file = &*args.file;
    let output = match &args.output {
        Some(path) => Output { path, overwrite: args.overwrite },
        None if files::plain_file(file).is_none()
            && (files::is_standard(file) || file.exists()) =>
        {
            return Err(Failure::Usage("--in-place needs a plain file".into()));
        }
        None => Output { path: file, overwrite: true },
    };
    output.check_free()?;
    let mut editor = Editor::parse(files::source(file)?).map_err(|error| fail(file, error))?;
    let mended = args.changes.apply(&mut editor, file)?;

    let is_only_copy = Identity::of(file).is_some_and(|own| Some(own) == Identity::of(output.path));
    let finish = |out: OutputFile| if is_only_copy { out.durable() } else { out };
    let write = move |out: &mut dyn Write| {
        let warnings = editor.write(out);
        // Windows replaces no file that is open. Elsewhere, freeing a large grid only takes time.
        if cfg!(unix) {
            std::mem::forget(editor);
        }
        warnings
    };
    warn(file, &output.write_with(file, finish, write)?);
    mended.iter().for_each(|fault| say(format_args!("repaired: {}: {fault}", file.display())));
    Ok(())
}

impl Changes {
    /// Returns the faults that were mended.
    fn apply(&self, editor: &mut Editor<'_>, file: &Path) -> Outcome<Vec<String>> {
        let blame = |error| fail(file, error);
        let mended = if self.repair { editor.repair().map_err(blame)? } else { Vec::new() };
        self.reshape(editor).map_err(blame)?;

        type Setter<'s> =
            for<'e> fn(&'e mut Editor<'s>, &[u8]) -> stillbox::Result<&'e mut Editor<'s>>;
        let parts: [(_, Setter<'_>); 3] = [
            (&self.exif, Editor::set_exif),
            (&self.xmp, Editor::set_xmp),
            (&self.icc, Editor::set_icc),
        ];
        for (path, set) in parts {
            let Some(path) = path else { continue };
            let bytes = fs::read(path).map_err(|error| fail(path, error))?;
            set(editor, &bytes).map_err(|error| {
                fail(if error.kind() == ErrorKind::InvalidOptions { path } else { file }, error)
            })?;
        }
        if self.strip.contains(&Strip::Gps) && (self.exif.is_some() || self.xmp.is_some()) {
            editor.strip(stillbox::Strip::Gps).map_err(blame)?;
        }
        if let Some(Cicp { primaries, transfer, matrix, .. }) = self.cicp {
            editor.set_cicp(primaries, transfer, matrix).map_err(blame)?;
        }
        Ok(mended.iter().map(ToString::to_string).collect())
    }

    fn reshape(&self, editor: &mut Editor<'_>) -> stillbox::Result<()> {
        self.primary.map(|id| editor.set_primary(ItemId(id))).transpose()?;
        // One may take another with it.
        let has = |editor: &Editor<'_>, id| editor.container().meta.item(id).is_some();
        let ids = self.remove.iter().map(|&id| ItemId(id));
        for (id, had) in ids.map(|id| (id, has(editor, id))).collect::<Vec<_>>() {
            if !had || has(editor, id) {
                editor.remove_item(id)?;
            }
        }
        self.crop.map(|rect| editor.crop(rect)).transpose()?;
        self.rotate.map(|rotation| editor.orient(rotation)).transpose()?;
        self.flip.map(|flip| editor.orient(flip)).transpose()?;
        for strip in &self.strip {
            match strip {
                Strip::All => editor.strip(stillbox::Strip::All),
                Strip::Exif => editor.strip(stillbox::Strip::Exif),
                Strip::Xmp => editor.strip(stillbox::Strip::Xmp),
                Strip::Gps => editor.strip(stillbox::Strip::Gps),
                Strip::Icc => editor.remove_icc(),
            }?;
        }
        Ok(())
    }
}

fn cicp(text: &str) -> Result<Cicp, &'static str> {
    let codes: Result<Vec<u8>, _> = text.split('/').map(|code| code.trim().parse::<u8>()).collect();
    let Ok(&[primaries, transfer, matrix]) = codes.as_deref() else {
        return Err("it takes three numbers: the primaries, the transfer and the matrix");
    };
    let cicp = Cicp::from_codes(primaries, transfer, matrix, true);
    let known = [cicp.primaries.code(), cicp.transfer.code(), cicp.matrix.code()];
    (known == [primaries, transfer, matrix]).then_some(cicp).ok_or("H.273 has no such code point")
}
