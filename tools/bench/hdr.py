"""What HDR costs: decoding it against libultrahdr, and carrying a gain map against dropping it."""

from __future__ import annotations

import statistics
import tempfile
import time
from pathlib import Path

import imagecodecs

import ours
from bench.decode import race

JPEG = "ultra-hdr-samples/Ultra_HDR_Samples_Originals_05.jpg"
HEIC = "pillow_heif/pug.heic"


def _libultrahdr(file: Path, _form: str) -> None:
    imagecodecs.ultrahdr_decode(file.read_bytes())


def _convert(source: Path, out: Path, hdr: str) -> float:
    start = time.perf_counter()
    ours.run("stillbox", "convert", source, "-o", out, "--overwrite", "--hdr", hdr)
    return time.perf_counter() - start


def _row(label: str, own: float, other: float) -> None:
    print(f"| {label} | {own * 1000:.0f} ms | {other * 1000:.0f} ms | {own / other:.2f}x |")


def report(corpus: Path, runs: int) -> None:
    runs = min(runs, 5)
    print(
        f"| 12 MP, median of {runs} | stillbox | libultrahdr | ratio |\n| --- | --- | --- | --- |"
    )
    _row("Ultra HDR JPEG to linear light", *race(corpus / JPEG, "linear", _libultrahdr, runs))
    print(f"\n| `convert`, median of {runs} | with the map | `--hdr sdr` | ratio |")
    print("| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for name, path in (("iPhone HEIC", HEIC), ("Ultra HDR JPEG", JPEG)):
            for kind in ("avif", "jpeg"):
                files = corpus / path, Path(folder) / f"out.{kind}"
                rounds = [(_convert(*files, "keep"), _convert(*files, "sdr")) for _ in range(runs)]
                _row(
                    f"{name} to {kind.upper()}", *map(statistics.median, zip(*rounds, strict=True))
                )
