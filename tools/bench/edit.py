"""Wall time of `stillbox edit`, against copying the file."""

from __future__ import annotations

import shutil
import statistics
import tempfile
from pathlib import Path

import ours
from bench import process

FILES = ("pillow_heif/pug.heic", "exiv2/Sony.HIF", "pillow_heif/200MP.heic")


def report(corpus: Path, runs: int) -> None:
    print("| `edit --rotate 90 --strip gps` | bytes | stillbox | `cp` | ratio |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        source, out = Path(name) / "source", Path(name) / "out"
        flags = ("--rotate", 90, "--strip", "gps")
        sides: list[list[object]] = [
            [ours.program("stillbox"), "edit", source, "-o", out, *flags],
            [shutil.which("cp"), source, out],
        ]

        def seconds(command: list[object]) -> float:
            out.unlink(missing_ok=True)
            return process.measure(command)[1]

        large = Path(name) / "uncompressed.heif"
        exactly = ("--encoder", "unci", "--lossless", "--hdr", "sdr")
        ours.run("stillbox", "convert", corpus / FILES[0], "-o", large, *exactly)
        for file in (*(corpus / file for file in FILES), large):
            shutil.copyfile(file, source)
            turns = [[seconds(side) for side in sides] for _ in range(runs)]
            own, copy = map(statistics.median, zip(*turns, strict=True))
            times = f"{own * 1e3:.1f} ms | {copy * 1e3:.1f} ms | {own / copy:.2f}x"
            print(f"| {file.name} | {source.stat().st_size:,} | {times} |")
