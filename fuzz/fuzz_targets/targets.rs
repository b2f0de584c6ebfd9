//! Runs the target of `stillbox-targets` that `STILLBOX_TARGET` names. They share one program, since
//! each would link all the codecs.

#![no_main]

use std::sync::LazyLock;
use std::{env, panic};

static NAME: LazyLock<String> =
    LazyLock::new(|| env::var("STILLBOX_TARGET").expect("`cargo xtask fuzz` names the target"));

libfuzzer_sys::fuzz_target!(init: let_codecs_panic(), |bytes: &[u8]| stillbox_targets::run(&NAME, bytes));

/// libFuzzer stops at any panic. One in another crate's codec is meant to be caught and to become an
/// error, so it counts only if it comes all the way out.
fn let_codecs_panic() {
    let stop = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("/registry/")) {
            stop(panic);
        }
    }));
}
