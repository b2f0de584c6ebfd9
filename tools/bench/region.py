"""Peak memory of taking 512x512 pixels out of a 200 MP photo."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import ours

FILE = "pillow_heif/200MP.heic"
# It straddles four of the file's 512x512 tiles.
REGION = "6000,8000,512,512"
# A child inherits its parent's peak, so the parent is a bare interpreter of a few megabytes.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(status, usage.ru_maxrss, time.perf_counter() - start)
"""
LIBHEIF = """
import pathlib, sys
from peers import libheif
with libheif.decoded(pathlib.Path(sys.argv[1]), libheif.NATIVE):
    pass
"""


def _measure(command: Sequence[object]) -> tuple[float, float]:
    """The peak resident size in MB, and the seconds."""
    words = [str(word) for word in command]
    output = subprocess.check_output([sys.executable, "-I", "-S", "-c", LAUNCHER, *words])
    status, peak, seconds = map(float, output.split()[-3:])
    if status:
        raise ours.ProgramError(f"failed: {' '.join(words)}")
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6, seconds


def report(corpus: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        flags = ("--region", REGION, "-o", Path(folder) / "region.png")
        own = _measure([ours.program("stillbox"), "convert", corpus / FILE, *flags])
    whole = _measure([sys.executable, "-c", LIBHEIF, corpus / FILE])
    print("| 200 MP HEIC, whole process | peak memory | wall time |\n| --- | --- | --- |")
    for label, (peak, seconds) in (
        (f"stillbox convert --region {REGION}, to PNG", own),
        ("libheif under Python, decoding all of it to planes", whole),
    ):
        print(f"| {label} | {peak:.0f} MB | {seconds:.2f} s |")
