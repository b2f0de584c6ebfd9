//! Counts, in Prometheus's text format.

use std::fmt::{self, Display, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use axum::http::StatusCode;

const STATUSES: [u16; 13] = [200, 304, 307, 400, 403, 404, 413, 415, 422, 500, 502, 503, 504];
/// The upper bounds of a histogram's buckets, in seconds.
const BOUNDS: [f64; 10] = [0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 15.0];

#[derive(Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    pub(crate) fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Relaxed);
    }

    fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

#[derive(Default)]
pub(crate) struct Histogram {
    buckets: [Counter; BOUNDS.len() + 1],
    microseconds: Counter,
}

impl Histogram {
    pub(crate) fn observe(&self, time: Duration) {
        self.buckets[BOUNDS.partition_point(|&bound| bound < time.as_secs_f64())].add(1);
        self.microseconds.add(time.as_micros() as u64);
    }
}

#[derive(Default)]
pub(crate) struct Metrics {
    replies: [Counter; STATUSES.len()],
    pub(crate) reply_time: Histogram,
    pub(crate) hits: Counter,
    pub(crate) misses: Counter,
    pub(crate) encodes: Counter,
    pub(crate) encode_time: Histogram,
    pub(crate) abandoned: Counter,
    pub(crate) provisional: Counter,
    pub(crate) swapped: Counter,
    pub(crate) kept: Counter,
    pub(crate) yielded: Counter,
    pub(crate) evicted: Counter,
    pub(crate) damaged: Counter,
}

/// What is measured at the moment of asking.
pub(crate) struct Gauges {
    pub(crate) cache_entries: u64,
    pub(crate) cache_bytes: u64,
    pub(crate) jobs: u64,
    pub(crate) backlog: u64,
}

impl Metrics {
    pub(crate) fn count_reply(&self, status: StatusCode) {
        if let Ok(index) = STATUSES.binary_search(&status.as_u16()) {
            self.replies[index].add(1);
        }
    }

    pub(crate) fn write(&self, gauges: &Gauges, out: &mut String) -> fmt::Result {
        let counters = [
            ("cache_hits", "Pictures that came from the cache", &self.hits),
            ("cache_misses", "Pictures that had to be made first", &self.misses),
            ("cache_evictions", "Entries removed to make room", &self.evicted),
            ("cache_damaged", "Entries found damaged, and made again", &self.damaged),
            ("encodes", "Pictures made for requests", &self.encodes),
            ("abandoned", "Work dropped because every client had gone", &self.abandoned),
            ("provisional", "Pictures made in place of an AVIF over the budget", &self.provisional),
        ];
        for (name, help, counter) in counters {
            describe(out, format_args!("{name}_total"), "counter", help)?;
            writeln!(out, "stillbox_{name}_total {}", counter.get())?;
        }
        describe(out, "responses_total", "counter", "Replies to requests for pictures")?;
        for (status, counter) in STATUSES.iter().zip(&self.replies) {
            writeln!(out, "stillbox_responses_total{{code=\"{status}\"}} {}", counter.get())?;
        }
        describe(out, "refinements_total", "counter", "Encodes in idle time, by how they ended")?;
        for (end, counter) in
            [("swapped", &self.swapped), ("kept", &self.kept), ("yielded", &self.yielded)]
        {
            writeln!(out, "stillbox_refinements_total{{result=\"{end}\"}} {}", counter.get())?;
        }
        for (name, help, value) in [
            ("cache_entries", "Entries on disk", gauges.cache_entries),
            ("cache_bytes", "Their size", gauges.cache_bytes),
            ("jobs", "Pictures in work or in the queue", gauges.jobs),
            ("refinements_pending", "Entries that wait for idle time", gauges.backlog),
        ] {
            describe(out, name, "gauge", help)?;
            writeln!(out, "stillbox_{name} {value}")?;
        }
        for (name, help, histogram) in [
            ("response_seconds", "From a request to its reply", &self.reply_time),
            ("encode_seconds", "From opening an original to having the picture", &self.encode_time),
        ] {
            describe(out, name, "histogram", help)?;
            let bounds = BOUNDS.iter().map(f64::to_string).chain(["+Inf".into()]);
            let mut count = 0;
            for (bound, bucket) in bounds.zip(&histogram.buckets) {
                count += bucket.get();
                writeln!(out, "stillbox_{name}_bucket{{le=\"{bound}\"}} {count}")?;
            }
            writeln!(out, "stillbox_{name}_sum {}", histogram.microseconds.get() as f64 / 1e6)?;
            writeln!(out, "stillbox_{name}_count {count}")?;
        }
        Ok(())
    }
}

fn describe(out: &mut String, name: impl Display, kind: &str, help: &str) -> fmt::Result {
    writeln!(out, "# HELP stillbox_{name} {help}.\n# TYPE stillbox_{name} {kind}")
}
