//! Ctrl-C and SIGTERM end the command at once, and leave no temporary file.

use std::sync::Once;
use std::{io, process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::low_level::emulate_default_handler;

/// Has those signals caught once there is a temporary file. Until then they need nobody. Only a
/// command that writes an output calls this, so the server keeps its signals.
pub(crate) fn watch() {
    static STARTED: Once = Once::new();
    match process::id() {
        // The first process of a container gets no signal that it does not catch.
        1 => STARTED.call_once(listen),
        _ => stillbox::output::before_first_temporary(listen),
    }
}

fn listen() {
    // The thread comes first: a handler with nobody behind it would swallow the signal.
    let (ready, is_ready) = std::sync::mpsc::channel::<()>();
    let _ = thread::Builder::new().name("signals".into()).spawn(move || {
        let Ok(signal) = wait(|| drop(ready)) else { return };
        let _ = stillbox::output::discard_all(|| match process::id() {
            1 => process::exit(128 + signal),
            // Dying of the signal, not with an exit code, is what stops a shell's loop as well.
            _ => emulate_default_handler(signal),
        });
    });
    let _ = is_ready.recv();
}

#[cfg(unix)]
fn wait(listening: impl FnOnce()) -> io::Result<i32> {
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    listening();
    signals.forever().next().ok_or_else(|| io::ErrorKind::BrokenPipe.into())
}

#[cfg(not(unix))]
fn wait(listening: impl FnOnce()) -> io::Result<i32> {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    let arrived = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, arrived.clone())?;
    }
    listening();
    while !arrived.load(Ordering::Relaxed) {
        thread::sleep(std::time::Duration::from_millis(50));
    }
    Ok(SIGINT)
}
