"""Other implementations of the formats.

The wheels' Python APIs give only RGB, so these modules call the C libraries inside them.
"""

import ctypes
import importlib.metadata


class PeerError(Exception):
    """A peer refused a file, or could not be run."""


def library(wheel: str, name: str) -> ctypes.CDLL:
    """The shared library `name` that `wheel` bundles."""
    for file in importlib.metadata.files(wheel) or []:
        if file.name.startswith((f"{name}-", f"{name}.")):
            return ctypes.CDLL(str(file.locate()))
    raise PeerError(f"the {wheel} wheel has no {name}")
