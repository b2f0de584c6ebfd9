//! The tasks. Each takes the arguments that follow its name.

mod checks;
mod command;
mod dist;
mod features;
mod fuzz;
mod lint;
mod peers;
mod sample;

pub(crate) use checks::{conformance, test};
pub(crate) use command::{install, run};
pub(crate) use dist::dist;
pub(crate) use features::features;
pub(crate) use fuzz::fuzz;
pub(crate) use lint::lint;
pub(crate) use peers::{bench, damage, interop};
pub(crate) use sample::{demo, sample};
