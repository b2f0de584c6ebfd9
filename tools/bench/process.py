"""Peak memory and wall time of a whole process."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Sequence

import ours

# A child inherits its parent's peak, so the parent is a bare interpreter of a few megabytes.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print("", status, usage.ru_maxrss, usage.ru_utime + usage.ru_stime, time.perf_counter() - start)
"""


def measure(command: Sequence[object], code: int = 0) -> tuple[float, float]:
    """The peak resident size in MB, and the seconds, of a command that exits with `code`."""
    megabytes, _, seconds = measure_with_cpu(command, code)
    return megabytes, seconds


def measure_with_cpu(command: Sequence[object], code: int = 0) -> tuple[float, float, float]:
    """Likewise, with the seconds of CPU time between the two."""
    words = [str(word) for word in command]
    done = subprocess.run([sys.executable, "-I", "-S", "-c", LAUNCHER, *words], capture_output=True)
    if done.returncode or int(done.stdout.split()[-4]) != code << 8:
        raise ours.ProgramError(f"{' '.join(words)}: {done.stderr.decode(errors='replace')}")
    peak, cpu, seconds = map(float, done.stdout.split()[-3:])
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6, cpu, seconds
