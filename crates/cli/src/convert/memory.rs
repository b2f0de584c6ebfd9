//! How much memory a batch may use, and how much a file will need.

use std::fs;
use std::path::Path;

use stillbox::Info;

/// Where the system does not say what is free.
const ASSUMED_FREE: u64 = 8 << 30;
/// What an encoder works with beside the picture: its planes, its reconstruction, its output.
const ENCODER_BYTES_A_PIXEL: u64 = 16;
/// Likewise for the planes in linear light that HDR goes through.
const HDR_BYTES_A_PIXEL: u64 = 12;

/// Half of what is free, within the limit of a container or a cluster's job.
pub(super) fn default_budget() -> u64 {
    [available(), group_limit()].into_iter().flatten().min().unwrap_or(ASSUMED_FREE) / 2
}

/// The peak of converting a file of `file_bytes`: itself, its picture, a turned copy, and the
/// encoder. Frames come one at a time, so their number does not count.
pub(super) fn estimate(info: &Info, file_bytes: u64) -> u64 {
    let pixels = u64::from(info.size.0) * u64::from(info.size.1);
    let decoded = info.format.channels() as u64 * u64::from(info.format.depth.div_ceil(8));
    let hdr = if info.has_gain_map { HDR_BYTES_A_PIXEL } else { 0 };
    pixels.saturating_mul(2 * decoded + hdr + ENCODER_BYTES_A_PIXEL).saturating_add(file_bytes)
}

fn available() -> Option<u64> {
    let text = fs::read_to_string("/proc/meminfo").ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    line.trim_end_matches("kB").trim().parse::<u64>().ok()?.checked_mul(1024)
}

/// The lowest limit of this process's control groups and those above them, in either version.
fn group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| fs::read_to_string(Path::new(root).join(group).join(file)).ok();
        Path::new(group).ancestors().filter_map(|group| read(group)?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}
