"""How busy a folder of photos keeps the cores, and whether memory grows with their number."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import ours
from bench import process

CORES = 2
FORMATS = ("jpg", "heic", "png", "avif", "jpg", "webp", "tif")
PHONE_PHOTO = "pillow_heif/pug.heic"
PHONE_PHOTO_EVERY = 20


def _originals(photos: Sequence[Path], folder: Path, *flags: str) -> list[Path]:
    """Each photo in one of the formats, by turns."""
    folder.mkdir()
    made = [folder / f"{index}.{FORMATS[index % len(FORMATS)]}" for index in range(len(photos))]
    for photo, path in zip(photos, made, strict=True):
        ours.run("stillbox", "convert", photo, "-o", path, "-s", 10, *flags)
    return made


def _row(label: str, originals: Sequence[Path], count: int, scratch: Path, *flags: str) -> None:
    """Converts a library of `count` links to the originals, fifty to a folder."""
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        library, out = Path(name) / "library", Path(name) / "out"
        for index in range(count):
            original = originals[index % len(originals)]
            link = library / str(index // 50) / f"IMG_{index}{original.suffix}"
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(original.resolve())
        call = [ours.program("stillbox"), "convert", library, "-o", out, f"-j{CORES}", *flags]
        megabytes, cpu, wall = process.measure_with_cpu(call)
        if (written := len(list(out.rglob("*.avif")))) != count:
            raise ours.ProgramError(f"{label}: {written} of {count} files were written")
    busy = cpu / wall / min(CORES, os.cpu_count() or 1)
    print(f"| {label} | {count} | {wall:.1f} s | {busy:.1%} | {megabytes:.0f} MB |", flush=True)


def report(photos: Sequence[Path], corpus: Path, count: int = 200) -> None:
    print(f"| to AVIF on {CORES} threads | files | wall time | cores busy | peak memory |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        mixed = _originals(photos, scratch / "whole")
        for index in range(0, len(mixed), PHONE_PHOTO_EVERY):
            mixed.insert(index, corpus / PHONE_PHOTO)
        _row("mixed photos, up to 12 MP", mixed, count, scratch)
        # Small pictures make the 2,000 cheap, and would let a leak of a few kilobytes a file show.
        small = _originals(photos, scratch / "small", "--region", "0,0,384,256")
        for files in (count, 10 * count):
            _row("their 384x256 corners, speed 10", small, files, scratch, "-s10")
