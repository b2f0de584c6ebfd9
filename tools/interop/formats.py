"""Holds our animations, JPEGs, PNGs, WebPs and TIFF pages to Pillow, in both directions."""

from __future__ import annotations

import io
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

import ours
from interop.chart import textured
from interop.tally import Tally
from planes import Array

# A JPEG's tables come from a sample of its symbols, which may cost this much.
SIZE_SLACK = 1.01
PSNR_SLACK = 0.05
DURATIONS = [40, 120, 70, 250]


def _picture(width: int, height: int) -> Image.Image:
    return Image.fromarray(np.rint(textured(width, height) * 255).astype(np.uint8))


def _saved(image: Image.Image, kind: str, **options: object) -> bytes:
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def _convert(source: bytes, output: Path, *flags: object) -> bytes:
    path = output.with_suffix(".source")
    path.write_bytes(source)
    ours.run("stillbox", "convert", path, "-o", output, "--overwrite", *flags)
    return output.read_bytes()


def _psnr(file: bytes, image: Image.Image) -> float:
    back = np.asarray(Image.open(io.BytesIO(file)).convert(image.mode), float)
    return float(10 * np.log10(255**2 / np.mean((back - np.asarray(image)) ** 2)))


def _jpeg(file: Path, size: tuple[int, int], chroma: str, quality: int, scans: str) -> str | None:
    image = _picture(*size).convert("L" if chroma == "400" else "RGB")
    progressive = scans == "progressive"
    flags = ("--quality", quality, "--chroma", chroma, *["--progressive"] * progressive)
    own = _convert(_saved(image, "PPM"), file, *flags)
    subsampling = ":".join(chroma.replace("400", "444"))
    settings = {"quality": quality, "subsampling": subsampling, "progressive": progressive}
    theirs = _saved(image, "JPEG", optimize=True, **settings)
    if len(own) > len(theirs) * SIZE_SLACK:
        return f"{len(own)} bytes, and libjpeg-turbo's optimised file has {len(theirs)}"
    found, expected = _psnr(own, image), _psnr(theirs, image)
    return f"{found:.2f} dB against {expected:.2f}" if found < expected - PSNR_SLACK else None


def _webp(file: Path, mode: str) -> str | None:
    image = _picture(203, 151).convert(mode)
    if mode == "RGBA":
        image.putalpha(Image.linear_gradient("L").resize(image.size).point(lambda a: max(a, 1)))
    exif = Image.Exif()
    exif[315] = "An artist"
    source = _saved(image, "PNG", exif=exif)
    _convert(source, file, "--lossless")
    if not np.array_equal(np.asarray(Image.open(file)), np.asarray(image)):
        return "the lossless file has other pixels"
    found = _psnr(_convert(source, file, "--quality", 80), image)
    expected = _psnr(_saved(image, "WEBP", quality=80), image)
    if Image.open(file).getexif().get(315) != exif[315]:
        return "the Exif is lost"
    return f"{found:.2f} dB against {expected:.2f}" if abs(found - expected) > PSNR_SLACK else None


def _png(file: Path, mode: str) -> str | None:
    image = _picture(701, 523)
    image = Image.fromarray(np.asarray(image)[..., 0] * np.uint16(251)) if mode == "I;16" else image
    theirs = _saved(image.convert(mode), "PNG")
    own = _convert(theirs, file)
    if not np.array_equal(np.asarray(Image.open(file)), np.asarray(image.convert(mode))):
        return "Pillow reads other pixels"
    # Pillow deflates with zlib-ng, so its filtered rows go through zlib itself.
    with_zlib = len(zlib.compress(zlib.decompress(_png_data(theirs))))
    size = len(_png_data(own))
    return f"{size} bytes against zlib's {with_zlib}" if size > with_zlib else None


def _png_data(file: bytes) -> bytes:
    data, at = b"", 8
    while at < len(file):
        end = at + 8 + int.from_bytes(file[at : at + 4])
        data += file[at + 8 : end] if file[at + 4 : at + 8] == b"IDAT" else b""
        at = end + 4
    return data


def _played(file: bytes) -> list[tuple[Array, float]]:
    frames = []
    for frame in ImageSequence.Iterator(Image.open(io.BytesIO(file))):
        pixels = np.asarray(frame.convert("RGBA"))
        frames.append((np.where(pixels[..., 3:], pixels, 0), frame.info["duration"]))
    return frames


def _animation(file: Path, kind: str, background: tuple[int, ...], **options: object) -> str | None:
    """A box that moves, of which Pillow stores only the changes."""
    frames = [Image.new("RGBA", (40, 30), background) for _ in DURATIONS]
    for step, frame in enumerate(frames):
        frame.paste((250, 60 * step, 9, 255), (6 * step, 4 * step, 6 * step + 11, 4 * step + 9))
    timing = {"save_all": True, "append_images": frames[1:], "duration": DURATIONS, "loop": 3}
    own = _convert(_saved(frames[0], kind, **timing, **options), file)
    played = _played(own)
    if [duration for _, duration in played] != DURATIONS:
        return f"the durations are {[duration for _, duration in played]}"
    if not all(np.array_equal(a, np.asarray(b)) for (a, _), b in zip(played, frames, strict=True)):
        return "Pillow plays other pixels"
    # GIF counts repeats, and the others count plays.
    expected = 3 + (kind == "GIF") - (file.suffix == ".gif")
    loop = Image.open(file).info["loop"]
    return f"the loop count is {loop}, not {expected}" if loop != expected else None


def _pages(file: Path, compression: str) -> str | None:
    pages = [_picture(700, 500), _picture(33, 70).convert("L")]
    source = _saved(
        pages[0], "TIFF", save_all=True, append_images=pages[1:], compression=compression
    )
    _convert(source, file)
    back = [np.asarray(page) for page in ImageSequence.Iterator(Image.open(file))]
    is_same = len(back) == len(pages) and all(map(np.array_equal, back, map(np.asarray, pages)))
    return None if is_same else "Pillow reads other pages"


def check(tally: Tally, folder: Path, only: str) -> None:
    def run(
        name: str,
        extension: str,
        fault: Callable[..., str | None],
        *args: object,
        **options: object,
    ) -> None:
        if only in name:
            file = folder / f"{name}.{extension}"
            tally.check("Pillow", name, partial(fault, file, *args, **options))

    for scans in ("baseline", "progressive"):
        for chroma, quality in (("400", 30), ("420", 75), ("422", 90), ("444", 100)):
            run(f"{scans} {chroma} JPEG", "jpg", _jpeg, (203, 151), chroma, quality, scans)
        run(f"large {scans} JPEG", "jpg", _jpeg, (1601, 1203), "420", 85, scans)
    for mode in ("L", "RGB", "RGBA", "I;16"):
        run(f"{mode} PNG", "png", _png, mode)
    for mode in ("RGB", "RGBA"):
        run(f"{mode} WebP", "webp", _webp, mode)
    for look, background in (("opaque", (9, 90, 200, 255)), ("transparent", (0, 0, 0, 0))):
        for output in ("png", "gif"):
            disposal = 1 if look == "opaque" else 2
            run(f"{look} GIF to {output}", output, _animation, "GIF", background, disposal=disposal)
            run(f"{look} APNG to {output}", output, _animation, "PNG", background)
            run(f"{look} WebP to {output}", output, _animation, "WEBP", background, lossless=True)
    for compression in ("raw", "tiff_lzw"):
        run(f"{compression} TIFF pages", "tiff", _pages, compression)
