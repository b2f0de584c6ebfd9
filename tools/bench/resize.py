"""Wall time of resizing and the other operations, against Pillow.

Each side has a 12 MP picture in memory in a warm process, and makes a new one from it. Pillow works
on one thread, so we are timed on one thread too, as well as on all.
"""

from __future__ import annotations

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter

import ours
from interop.chart import textured

SIZE = (4032, 3024)
LANCZOS = Image.Resampling.LANCZOS
Step = Callable[[Image.Image], object]


def _resize(
    width: int, resample: Image.Resampling = LANCZOS, gap: float | None = None
) -> Callable[[Image.Image], Image.Image]:
    return lambda image: image.resize((width, width * 3 // 4), resample, reducing_gap=gap)


def _planes(width: int, planes: list[Image.Image]) -> None:
    for plane in planes:
        _resize(width * plane.width // SIZE[0])(plane)


def _cases(rgba: Image.Image) -> list[tuple[str, str, Callable[[], object]]]:
    """A label, the request for `time-operation`, and the same work in Pillow."""
    rgb = rgba.convert("RGB")
    y, cb, cr = rgb.convert("YCbCr").split()
    deep = Image.fromarray(np.asarray(y).astype(np.uint16) * 257)
    on_rgb: list[tuple[str, str, Step]] = [
        ("RGB to 1600, Lanczos", "resize 1600 lanczos3", _resize(1600)),
        ("RGB to 1600, bicubic", "resize 1600 bicubic", _resize(1600, Image.Resampling.BICUBIC)),
        ("RGB to 1600, bilinear", "resize 1600 bilinear", _resize(1600, Image.Resampling.BILINEAR)),
        ("RGB to 256, Lanczos", "resize 256 lanczos3", _resize(256)),
        ("RGB to 256, thumbnail", "thumbnail 256", _resize(256, gap=2)),
        ("RGB to 6000, Lanczos", "resize 6000 lanczos3", _resize(6000)),
        ("RGB, blur of 2", "blur 2", lambda i: i.filter(ImageFilter.GaussianBlur(2))),
        ("RGB, blur of 50", "blur 50", lambda i: i.filter(ImageFilter.GaussianBlur(50))),
        ("RGB, unsharp mask", "sharpen", lambda i: i.filter(ImageFilter.UnsharpMask(1, 100, 0))),
        ("RGB, quarter turn", "turn", lambda i: i.transpose(Image.Transpose.ROTATE_270)),
    ]
    request = "resize 1600 lanczos3"
    return [
        *((label, f"rgb {words}", partial(step, rgb)) for label, words, step in on_rgb),
        ("RGBA to 1600, Lanczos", f"rgba {request}", partial(_resize(1600), rgba)),
        ("16-bit grey to 1600, Lanczos", f"gray16 {request}", partial(_resize(1600), deep)),
        (
            "YCbCr 4:2:0 to 1600, Lanczos",
            f"420 {request}",
            partial(_planes, 1600, [y, cb.reduce(2), cr.reduce(2)]),
        ),
    ]


def report(runs: int) -> None:
    runs = min(runs, 7)
    tile = np.round(255 * textured(SIZE[0] // 4, SIZE[1] // 4, 4)).astype(np.uint8)
    rgba = Image.fromarray(np.tile(tile, (4, 4, 1)))
    print(f"| 12 MP, median of {runs} | stillbox | on one thread | Pillow | ratio on one thread |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        file, pipe = Path(folder) / "source.tiff", subprocess.PIPE
        rgba.save(file)
        command = [ours.program("time-operation"), file]
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as process:

            def own(threads: int, request: str) -> float:
                assert process.stdin and process.stdout
                print(threads, request, file=process.stdin, flush=True)
                answer = process.stdout.readline()
                if not answer:
                    raise ours.ProgramError(f"time-operation fails on {request!r}")
                return float(answer)

            for label, request, peer in _cases(rgba):
                rounds = [(own(0, request), own(1, request), _time(peer)) for _ in range(1 + runs)]
                medians = [statistics.median(side) for side in zip(*rounds[1:], strict=True)]
                times = " | ".join(f"{seconds * 1000:.1f} ms" for seconds in medians)
                print(f"| {label} | {times} | {medians[1] / medians[2]:.2f}x |")


def _time(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
