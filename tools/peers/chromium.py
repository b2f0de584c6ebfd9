"""Starts a headless Chromium that talks to nothing but loopback."""

from __future__ import annotations

import os
from pathlib import Path

from peers import programs

FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--force-color-profile=srgb",
    # Whatever the browser still asks of its maker's hosts ends here.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


def command(url: str, profile: Path) -> list[str]:
    # Chromium refuses to start as root with its sandbox on.
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    return [programs.find("chromium"), *FLAGS, *as_root, f"--user-data-dir={profile}", url]
