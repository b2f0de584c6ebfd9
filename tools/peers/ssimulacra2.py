"""The score that `ssimulacra2_rs` gives."""

from __future__ import annotations

import os
import subprocess
from pathlib import Path


def score(original: Path, shown: Path) -> float:
    """Both are PNGs."""
    program = os.environ.get("SSIMULACRA2", "ssimulacra2_rs")
    return float(subprocess.check_output([program, "image", original, shown]).split()[-1])
