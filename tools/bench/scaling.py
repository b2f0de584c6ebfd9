"""Whether time and memory grow no faster than the job, and what a refusal costs."""

from __future__ import annotations

import struct
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

import ours
from bench import process
from interop.chart import textured

TILE = 64


def _picture(width: int, height: int) -> Image.Image:
    tile = np.round(255 * textured(640, 640)).astype(np.uint8)
    pixels = np.tile(tile, (-(-height // 640), -(-width // 640), 1))
    return Image.fromarray(pixels[:height, :width])


def _pixels(file: Path, times: int) -> None:
    _picture(4000, 1200 * times).save(file, "JPEG")


def _items(file: Path, times: int) -> None:
    _picture(TILE * 100, TILE * 5 * times).save(file.with_suffix(".jpg"))
    flags = ("--format", "avif", "--grid", TILE, "-s", 10, "--overwrite")
    ours.run("stillbox", "convert", file.with_suffix(".jpg"), "-o", file, *flags)


def _frames(file: Path, times: int) -> None:
    frames = (b"FRAME\n" + bytes([index % 256]) * TILE**2 for index in range(200 * times))
    file.write_bytes(f"YUV4MPEG2 W{TILE} H{TILE} F25:1 Cmono\n".encode() + b"".join(frames))
    ours.run("stillbox", "convert", file, "-o", file.with_suffix(".avif"), "-s", 10, "--overwrite")
    file.with_suffix(".avif").replace(file)


def _metadata(file: Path, times: int) -> None:
    tags = "".join(f"<e:GPSLatitude>{index}</e:GPSLatitude>" for index in range(25_000 * times))
    spaces = "xmlns:e='http://ns.adobe.com/exif/1.0/'"
    spaces += " xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'"
    xmp = f"<rdf:RDF {spaces}><rdf:Description>{tags}</rdf:Description></rdf:RDF>"
    _picture(TILE, TILE).save(file, "WEBP", xmp=xmp.encode())


JOBS: list[tuple[str, Callable[[Path, int], None], str]] = [
    ("4.8 MP, JPEG to AVIF", _pixels, "convert --format avif -s 10"),
    ("500 tiles, AVIF to JPEG", _items, "convert --format jpeg"),
    ("500 tiles, repaired and turned", _items, "edit --repair --rotate 90"),
    ("200 frames, AVIF to AVIF", _frames, "convert --format avif -s 10"),
    ("1 MB of XMP, less its GPS", _metadata, "convert --format avif --strip gps"),
]


def _png(width: int, height: int, *more: tuple[bytes, bytes]) -> bytes:
    header = struct.pack(">IIBBBBB", width, height, 16, 6, 0, 0, 0)
    chunks = [(b"IHDR", header), *more, (b"IDAT", zlib.compress(bytes(9))), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)
        for kind, data in chunks
    )


def _bombs() -> list[tuple[str, bytes, int]]:
    """A label, the file, and the exit code that it is to get."""
    gigabyte = zlib.compress(bytes(1 << 30))
    frame = b",\0\0\0\0\1\0\1\0\0\2\2D\1\0"
    gif = b"GIF89a\0\x20\0\x20\x80\0\0" + bytes(6) + 1000 * frame + b";"
    return [
        ("A PNG of 10,000 MP", _png(100_000, 100_000), 1),
        ("A PNG of 2 GB", _png(16_000, 16_000), 1),
        ("A GIF of 1,000 frames of 67 MP", gif, 1),
        ("An ICC profile of 1 GB", _png(1, 1, (b"iCCP", b"a\0\0" + gigabyte)), 0),
        ("XMP of 1 GB", _png(1, 1, (b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + gigabyte)), 0),
    ]


def report() -> None:
    with tempfile.TemporaryDirectory() as name:
        file, out = Path(name) / "in", Path(name) / "out"

        def measure(call: str, code: int = 0) -> tuple[float, float]:
            verb, *flags = call.split()
            command = [ours.program("stillbox"), verb, file, "-o", out, "--overwrite", *flags]
            return min((process.measure(command, code) for _ in range(3)), key=lambda it: it[1])

        print("| job | time, memory | at ten times the size |\n| --- | --- | --- |")
        for label, make, call in JOBS:
            sides = []
            for times in (1, 10):
                make(file, times)
                sides.append(measure(call))
            (peak, seconds), (large_peak, large_seconds) = sides
            growth = f"{large_seconds / seconds:.1f}x the time, {large_peak / peak:.1f}x the memory"
            print(f"| {label} | {seconds * 1e3:.0f} ms, {peak:.0f} MB | {growth} |", flush=True)
        print("\n| refused, or left out | time | peak memory |\n| --- | --- | --- |")
        for label, data, code in _bombs():
            file.write_bytes(data)
            peak, seconds = measure("convert --format avif", code)
            print(f"| {label} | {seconds * 1e3:.0f} ms | {peak:.0f} MB |")
