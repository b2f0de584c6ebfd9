//! What the fuzzers run, and their first inputs. A target panics if it finds a fault.
//!
//! They live in the workspace so that its tests replay the seeds; `fuzz/` only links them to libFuzzer.

mod container;
mod decode;
mod edit;
mod forms;
mod seeds;
mod tracks;

/// One thing to fuzz.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    /// As `cargo xtask fuzz` takes it.
    pub name: &'static str,
    /// Takes any bytes.
    pub run: fn(&[u8]),
    /// Makes inputs that reach deep into it.
    pub seeds: fn() -> anyhow::Result<Vec<Vec<u8>>>,
}

/// All of them.
pub const TARGETS: [Target; 9] = [
    Target { name: "container", run: container::run, seeds: seeds::heif },
    Target { name: "tracks", run: tracks::run, seeds: seeds::sequences },
    Target { name: "edit", run: edit::run, seeds: seeds::heif },
    Target { name: "metadata", run: forms::metadata, seeds: seeds::metadata },
    Target { name: "serde", run: forms::serde, seeds: seeds::serialised },
    Target { name: "options", run: forms::options, seeds: seeds::options },
    Target { name: "unci", run: decode::uncompressed, seeds: seeds::uncompressed },
    Target { name: "scientific", run: decode::scientific, seeds: seeds::scientific },
    Target { name: "decode", run: decode::any, seeds: seeds::files },
];

/// Runs the target of this `name`.
pub fn run(name: &str, bytes: &[u8]) {
    (TARGETS.iter().find(|target| target.name == name).expect("the target exists").run)(bytes);
}

/// Each seed whole, cut in half, and with one byte in a hundred changed.
#[test]
fn the_seeds_pass() {
    for Target { name, run, seeds } in TARGETS {
        let seeds = seeds().unwrap();
        assert!(seeds.len() > 1, "{name}");
        for mut seed in seeds {
            run(&seed);
            run(&seed[..seed.len() / 2]);
            seed.iter_mut().skip(37).step_by(100).for_each(|byte| *byte ^= 0x55);
            run(&seed);
        }
    }
}
