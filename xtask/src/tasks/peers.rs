//! The tasks that run other implementations beside ours. Their work is done in `tools/`.

use std::ffi::OsString;

use anyhow::Result;

use crate::process::Run;
use crate::release::Release;
use crate::tools::{self, SSIMULACRA2};

pub(crate) fn interop(args: &[OsString]) -> Result<()> {
    script("interop", args)
}

pub(crate) fn bench(args: &[OsString]) -> Result<()> {
    script("bench", args)
}

pub(crate) fn damage(args: &[OsString]) -> Result<()> {
    script("damage", args)
}

/// Asks the script which programs these arguments call for, provides them, and runs it.
fn script(module: &str, args: &[OsString]) -> Result<()> {
    let mut command = tools::python(module)?;
    command.args(args);
    let needs = tools::python(module)?.arg("--needs").args(args).read();
    // Help and complaints about the arguments need nothing built, and are the script's to print.
    let Some(needs) = needs.as_deref().ok().and_then(|text| text.strip_prefix("needs")) else {
        return command.hand_over();
    };
    let release = Release::build()?;
    for variable in needs.split_whitespace() {
        let program = match variable {
            "EXAMPLES" => {
                release.cargo("build").arg("--examples").run()?;
                release.dir().join("examples")
            }
            "SSIMULACRA2" => SSIMULACRA2.path()?,
            _ => tools::packaged(variable)?,
        };
        command.env(variable, program);
    }
    command.env("STILLBOX_PROGRAMS", release.dir()).hand_over()
}
