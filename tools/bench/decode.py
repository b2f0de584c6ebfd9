"""Wall time of decoding.

Each side runs in a warm process, on all cores. A run opens the file, parses it, and decodes the
primary image: to native planes, or to 8-bit RGB by the side's own default method. We and libavif
put RGB into a buffer that is kept; libheif has no such call. Neither side starts a process or
writes a file. None of the files is rotated.
"""

from __future__ import annotations

import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import ours
from peers import libavif, libheif

# A label, a file of the corpus, and the forms to decode it to.
AVIF = (
    # libavif cannot take this file's constant-luminance matrix to RGB.
    (
        "2 MP 10-bit",
        "aom-microsoft/Chimera_10bit_cropped_to_1920x1008_with_HDR_metadata.avif",
        ("planes",),
    ),
    ("4K", "aom-microsoft/bbb_4k.avif", ("planes", "planes, first file", "rgb")),
    ("18 MP grid", "aom-microsoft/Summer_in_Tomsk_720p_5x4_grid.avif", ("planes", "rgb")),
)
HEIC = (("12 MP grid", "pillow_heif/pug.heic", ("planes", "rgb")),)
# Enough for the largest of the AVIFs.
BUFFER = np.empty(64 << 20, np.uint8)


def _libavif(file: Path, form: str) -> None:
    with libavif.Reader(file) as reader:
        reader.decode()
        if form == "rgb":
            reader.rgb(3, BUFFER)


def _libheif(file: Path, form: str) -> None:
    with libheif.decoded(file, libheif.RGB if form == "rgb" else libheif.NATIVE):
        pass


def race(file: Path, form: str, peer: Callable[[Path, str], None], runs: int) -> list[float]:
    """Our median seconds, and the peer's. They take turns, so a busy moment costs both."""
    command, pipe = [ours.program("time-decode"), file], subprocess.PIPE
    rounds = []
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as process:
        assert process.stdin and process.stdout
        for _ in range(1 + runs):
            print(form, file=process.stdin, flush=True)
            answer = process.stdout.readline()
            if not answer:
                raise ours.ProgramError(f"we cannot decode {file}")
            start = time.perf_counter()
            peer(file, form)
            rounds.append((float(answer), time.perf_counter() - start))
    return [statistics.median(side) for side in zip(*rounds[1:], strict=True)]


def report(kind: str, corpus: Path, runs: int) -> None:
    name, peer, files = (
        ("libavif", _libavif, AVIF) if kind == "avif" else ("libheif", _libheif, HEIC)
    )
    print(f"| {kind.upper()} decode, median of {runs} | to | stillbox | {name} | ratio |")
    print("| --- | --- | --- | --- | --- |")
    for label, path, forms in files:
        for form in forms:
            own, theirs = race(corpus / path, form, peer, runs)
            times = f"{own * 1000:.1f} ms | {theirs * 1000:.1f} ms"
            print(f"| {label} | {form} | {times} | {own / theirs:.2f}x |")
