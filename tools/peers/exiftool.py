"""The tags that ExifTool finds."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from peers import PeerError, programs


def tags(files: Sequence[Path]) -> list[dict[str, Any]]:
    """For each file, by name and with numbers as they are stored. Its complaints are tags too."""
    if not files:
        return []
    command = [programs.find("exiftool"), "-json", "-n", *(str(file.absolute()) for file in files)]
    done = subprocess.run(command, capture_output=True, text=True)
    found: list[dict[str, Any]] = json.loads(done.stdout or "[]")
    if len(found) != len(files):
        raise PeerError(f"exiftool: {done.stderr.strip()[-500:]}")
    return found
