"""Where the outside programs are."""

from __future__ import annotations

import os
import shutil

from peers import PeerError


def find(name: str) -> str:
    """The program that the variable of this name in capitals gives, or else the one on PATH."""
    found = shutil.which(os.environ.get(name.upper(), name))
    if not found:
        raise PeerError(f"{name} is missing: install it, or set {name.upper()} to it")
    return found
