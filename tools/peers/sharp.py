"""Converting with sharp (libvips under Node.js), timed inside a warm process.

sharp comes from npm on first use, into `target/tools`. Its binaries read no HEIC. NODE and NPM
name those programs.

    with Sharp() as sharp:
        done = sharp.run(Job(photo, out, "avif", width=800, quality=55))
"""

from __future__ import annotations

import json
import os
import subprocess
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from ours import ROOT
from peers import PeerError, programs

VERSION = "0.35.6"
HOME = ROOT / "target/tools" / f"sharp-{VERSION}"
DRIVER = """
const fs = require("fs"), sharp = require("sharp");
// Its cache of operations would answer a repeated job without doing it.
sharp.cache(false);
// Under glibc its default is a single thread.
sharp.concurrency(Number(process.argv[1]));
// On Linux, maxRSS starts from the parent's peak.
const peak = () => process.platform === "linux"
  ? 1024 * fs.readFileSync("/proc/self/status", "utf8").match(/VmHWM:\\s*(\\d+)/)[1]
  : 1024 * process.resourceUsage().maxRSS;
(async () => {
  for await (const line of require("readline").createInterface({ input: process.stdin })) {
    const job = JSON.parse(line, (_, value) => value ?? undefined);
    try {
      const [start, before] = [performance.now(), process.cpuUsage()];
      let image = sharp(job.source, { autoOrient: true, limitInputPixels: false });
      if (job.width) image = image.resize({ width: job.width, withoutEnlargement: true });
      const options = { quality: job.quality, effort: job.effort };
      const file = await image.toFormat(job.format, options).toBuffer();
      const seconds = (performance.now() - start) / 1e3, cpu = process.cpuUsage(before);
      fs.writeFileSync(job.out, file);
      console.log(JSON.stringify({
        seconds, cpu: (cpu.user + cpu.system) / 1e6, size: file.length, peak: peak(),
      }));
    } catch (error) {
      console.log(JSON.stringify({ error: error.message }));
    }
  }
})();
"""


@dataclass(frozen=True)
class Job:
    """What is None has sharp's default. The picture is turned upright, and never enlarged."""

    source: Path
    out: Path
    format: str
    width: int | None = None
    quality: int | None = None
    effort: int | None = None


@dataclass(frozen=True)
class Done:
    """From opening the source to holding the new file in memory."""

    seconds: float
    cpu: float
    size: int
    peak: int
    """The most bytes that the process has held since it started, Node.js included."""


class Sharp:
    """One Node.js process. Its first job is slower than the rest, and its peak only rises."""

    def __init__(self, threads: int | None = None) -> None:
        _install()
        command = [programs.find("node"), "-e", DRIVER, str(threads or os.cpu_count())]
        self._node = subprocess.Popen(
            command, cwd=HOME, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._node.kill()
        self._node.communicate()

    def run(self, job: Job) -> Done:
        assert self._node.stdin and self._node.stdout
        line = json.dumps(asdict(job), default=lambda path: str(path.absolute()))
        print(line, file=self._node.stdin, flush=True)
        answer = json.loads(self._node.stdout.readline() or '{"error": "Node.js has stopped"}')
        if "error" in answer:
            raise PeerError(f"sharp: {job.source.name}: {answer['error']}")
        return Done(**answer)


def _install() -> None:
    if (HOME / "node_modules/sharp/package.json").exists():
        return
    HOME.mkdir(parents=True, exist_ok=True)
    flags = ("--prefix", str(HOME), "--ignore-scripts", "--no-audit", "--no-fund")
    command = [programs.find("npm"), "install", *flags, f"sharp@{VERSION}"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise PeerError(f"npm cannot install sharp: {done.stderr.strip()[-500:]}")
