//! The progress bar, which only a terminal shows.

use std::fmt::Write;
use std::sync::OnceLock;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use crate::units;

/// There is one terminal, and every message must know what stands on its last line.
static BAR: OnceLock<ProgressBar> = OnceLock::new();

/// Counts finished files. Dropping it clears the bar.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    pub(crate) fn start(files: usize) -> Self {
        let bar = ProgressBar::new(files as u64);
        let style = ProgressStyle::with_template("[{wide_bar}] {pos}/{len} files{pace}");
        if let Some(style) = style.ok().filter(|_| !bar.is_hidden()) {
            bar.set_style(style.progress_chars("=> ").with_key("pace", pace));
            bar.enable_steady_tick(Duration::from_millis(250));
            BAR.get_or_init(|| bar.clone());
        }
        Self(bar)
    }

    pub(crate) fn advance(&self) {
        self.0.inc(1);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// Runs `write` with the bar out of its way.
pub(crate) fn above<T>(write: impl FnOnce() -> T) -> T {
    match BAR.get() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// By the mean of the whole run, since files differ too much for a recent rate to hold still. The
/// width is fixed, so that the bar's is.
fn pace(state: &ProgressState, out: &mut dyn Write) {
    let rate = state.pos() as f64 / state.elapsed().as_secs_f64();
    let left = state.len().unwrap_or(0).saturating_sub(state.pos()) as f64 / rate;
    let text = Duration::try_from_secs_f64(left).map(|left| match rate {
        1.0.. => format!(", {rate:.1}/s, {} left", units::duration(left)),
        _ => format!(", {:.1}/min, {} left", 60.0 * rate, units::duration(left)),
    });
    let _ = write!(out, "{:<29}", text.unwrap_or_default());
}
