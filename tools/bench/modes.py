"""Our AV1 encoder's other modes: lossless against libaom, progressive, and two threads."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image

import ours
from bench import hdr, rd


def _ours(source: Path, out: Path, *flags: str) -> tuple[float, float]:
    """Bytes and CPU seconds."""
    cpu = rd.Stillbox(("--overwrite", *flags)).encode(source, 60, out)
    return out.stat().st_size, cpu


def _libaom_lossless(source: Path) -> tuple[float, float]:
    start = time.process_time()
    pixels = np.asarray(Image.open(source).convert("RGB"))
    file = imagecodecs.avif_encode(pixels, level=100, speed=6, numthreads=1)
    cpu = time.process_time() - start
    if not np.array_equal(imagecodecs.avif_decode(file), pixels):
        raise ours.ProgramError("libaom's file is not lossless")
    return len(file), cpu


def _wall(source: Path, out: Path, threads: int) -> float:
    start = time.perf_counter()
    ours.run("stillbox", "convert", source, "-o", out, "--overwrite", "-j", threads)
    return time.perf_counter() - start


def report(sources: Sequence[Path], corpus: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.avif"
        rows = {
            "`--lossless`, against libaom at speed 6": [
                np.divide(_ours(file, out, "--lossless"), _libaom_lossless(file))
                for file in sources
            ],
            "`--progressive`, against our plain file": [
                np.divide(_ours(file, out, "--progressive"), _ours(file, out)) for file in sources
            ],
        }
        print(f"| geometric mean of {len(sources)} | bytes | CPU |\n| --- | --- | --- |")
        for label, ratios in rows.items():
            size, cpu = np.exp(np.log(ratios).mean(axis=0))
            print(f"| {label} | {size - 1:+.1%} | {cpu:.2f}x |")

        rounds = [[_wall(corpus / hdr.HEIC, out, threads) for threads in (1, 2)] for _ in range(5)]
        one, two = map(statistics.median, zip(*rounds, strict=True))
        print(
            f"\n12 MP HEIC to AVIF: {one:.2f} s on one thread, {two:.2f} s on two, {one / two:.2f}x"
        )
