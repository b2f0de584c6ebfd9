"""Which peer judges which of the AVIFs and HEICs that we write."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from interop import animations, edits, structures, written
from interop.tally import Tally
from peers import chromium, firefox

# Each part, and the variable that names its outside program.
PARTS = {
    "libraries": "",
    "check": "",
    "libaom": "AOMDEC",
    "mp4parse": "",
    "exiftool": "EXIFTOOL",
    "chromium": "CHROMIUM",
    "firefox": "FIREFOX",
}


def check(tally: Tally, parts: Sequence[str], folder: Path, only: str) -> None:
    written.self_check()
    plain = written.write(tally, folder, only)
    stills, moving = structures.write(tally, folder, only), animations.write(tally, folder, only)
    if "libraries" in parts:
        written.in_libavif(tally, plain)
        structures.in_libraries(tally, stills)
        animations.in_libraries(tally, moving)
    if "check" in parts:
        edits.check_written(tally, [*plain, *stills, *moving])
    if "libaom" in parts:
        written.in_libaom(tally, plain)
    if "mp4parse" in parts:
        others = structures.avif_cases(stills, derived=False) | animations.avif_cases(moving)
        written.in_mp4parse(tally, plain | others)
    if "exiftool" in parts:
        structures.in_exiftool(tally, stills)
        animations.in_exiftool(tally, moving)
    for name, command in ("chromium", chromium.command), ("firefox", firefox.command):
        if name in parts:
            others = structures.avif_cases(stills, derived=name != "firefox")
            written.in_browser(tally, name, command, plain | others)
            animations.in_browser(tally, name, command, moving)
