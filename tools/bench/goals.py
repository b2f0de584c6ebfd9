"""How closely `--target-size` and `--target-score` land, and how many encodes they take."""

from __future__ import annotations

import json
import statistics
import tempfile
from pathlib import Path

from PIL import Image

import ours
from bench import rd
from peers import ssimulacra2

SCORES = (60, 75, 88)
BITS_PER_PIXEL = (0.4, 1.2)


def _encodes(photo: Path, out: Path, *flags: object) -> int:
    line = ours.run("stillbox", "convert", photo, "-o", out, "--overwrite", "--json", *flags)
    return int(json.loads(line)["encodes"])


def _score(photo: Path, out: Path, target: int) -> tuple[float, int]:
    encodes, shown = _encodes(photo, out, "--target-score", target), out.with_suffix(".png")
    Image.open(out).convert("RGB").save(shown, compress_level=1)
    return ssimulacra2.score(photo, shown) - target, encodes


def _size(photo: Path, out: Path, bits: float) -> tuple[float, int]:
    width, height = Image.open(photo).size
    target = round(width * height * bits / 8)
    encodes = _encodes(photo, out, "--target-size", target)
    return 100 * (out.stat().st_size / target - 1), encodes


def report(photos: tuple[Path, ...]) -> None:
    print("| target | format | off by | mean encodes |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (*rd.QUALITIES, "jpg"):
            out = Path(folder) / f"out.{suffix}"
            sizes = [_size(photo, out, bits) for photo in photos for bits in BITS_PER_PIXEL]
            scores = [_score(photo, out, score) for photo in photos for score in SCORES]
            for name, unit, runs in ("size", "%", sizes), ("score", " points", scores):
                misses, encodes = zip(*runs, strict=True)
                span = f"{min(misses):+.1f} to {max(misses):+.1f}{unit}"
                print(
                    f"| {name} | {suffix} | {span} | {statistics.mean(encodes):.1f} |", flush=True
                )
