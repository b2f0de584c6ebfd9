"""Has the peers open the HEICs that we write, and the stills that are more than one coded item."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pillow_heif
from PIL import Image

import ours
from interop import written
from interop.cases import ARTIST, ORIENTATION, Case, saved
from interop.chart import chart, grey, mismatch
from interop.tally import Incomparable, Tally
from peers import PeerError, exiftool, libavif, libheif
from planes import Array, orient

QUALITY = 95
XMP = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating="4"/></rdf:RDF></x:xmpmeta>"""
TAGS = {"Artist": "Ada", "Rating": 4}


@dataclass
class Still:
    name: str
    sources: list[bytes]
    # The primary image as displayed, from 0 to 1.
    pixels: Array
    flags: tuple[object, ...] = ()
    # What libheif is to report of a HEIC, under the names of `_contents`.
    contents: dict[str, object] = field(default_factory=dict)
    tags: dict[str, Any] = field(default_factory=dict)
    # Firefox shows neither a grid nor another derived image.
    is_derived: bool = False


def _tagged(pixels: Array, orientation: int = 1) -> bytes:
    exif = Image.Exif()
    exif[ARTIST], exif[ORIENTATION] = TAGS["Artist"], orientation
    return saved(pixels, "WEBP", lossless=True, exact=True, exif=exif, xmp=XMP)


def _heic_layouts() -> Iterator[Still]:
    for channels, depth, chroma in product((3, 4), (8, 10, 12), ("444", "422", "420", "400")):
        pixels = chart(96, 64, channels)
        name = f"{depth}-bit {chroma}{' alpha' * (channels == 4)}.heic"
        shown = grey(pixels) if chroma == "400" else pixels
        flags = ("--depth", depth, "--chroma", chroma)
        yield Still(name, [saved(pixels)], shown, flags, {"depth": depth})
    for size, channels in product(((1, 1), (1, 17), (3, 5), (65, 63), (1301, 1033)), (3, 4)):
        pixels = chart(*size, channels)
        name = f"{size[0]}x{size[1]}{' alpha' * (channels == 4)}"
        yield Still(f"{name}.heic", [saved(pixels)], pixels)
        yield Still(f"{name} without a grid.heic", [saved(pixels)], pixels, ("--grid", "off"))
    pixels = chart(75, 49, 4)
    yield Still("lossless.heic", [saved(pixels)], pixels, ("--lossless",))
    for orientation in range(2, 9):
        source, shown = _tagged(pixels, orientation), orient(pixels, orientation)
        yield Still(f"orientation {orientation}.heic", [source], shown, tags=TAGS)


def _structures(suffix: str) -> Iterator[Still]:
    for size, channels in product(((200, 140), (201, 131)), (3, 4)):
        pixels = chart(*size, channels)
        name = f"{size[0]}x{size[1]} grid{' alpha' * (channels == 4)}.{suffix}"
        yield Still(name, [_tagged(pixels)], pixels, ("--grid", 64), tags=TAGS, is_derived=True)
    pixels = chart(200, 140, 4)
    source = _tagged(pixels)
    flags: tuple[object, ...] = ("--grid", 128, "--chroma", 420, "--rotate", 90)
    yield Still(f"turned grid.{suffix}", [source], orient(pixels, 6), flags, is_derived=True)
    flags = ("--embed-thumbnail", 64)
    yield Still(f"thumbnail.{suffix}", [source], pixels, flags, {"thumbnails": [64]}, TAGS)
    yield Still(f"compatible.{suffix}", [source], pixels, ("--compatible",), {"depth": 8}, TAGS)
    others = [saved(chart(*size)[::-1]) for size in ((64, 96), (80, 80))]
    flags = ("--pack", "collection", "--primary", 1)
    contents = {"images": 3}
    yield Still(f"collection.{suffix}", [others[0], source, others[1]], pixels, flags, {**contents})


def _write(still: Still, file: Path) -> None:
    sources = [file.with_name(f"{file.name}.{n}.source") for n in range(len(still.sources))]
    for source, data in zip(sources, still.sources, strict=True):
        source.write_bytes(data)
    quality = () if "--lossless" in still.flags else ("--quality", QUALITY)
    ours.run("stillbox", "convert", *sources, "-o", file, "--overwrite", *quality, *still.flags)


def _from_library(folder: Path) -> dict[Path, Still]:
    """What only the library can write. tests/src/bin/companions.rs says what each holds."""
    pixels, source = chart(96, 64), folder / "companions.png"
    source.write_bytes(saved(pixels))
    ours.run("companions", source, folder)
    overlay = np.broadcast_to([0.0, 0.0, 1.0], (80, 120, 3)).copy()
    overlay[10:74, 20:116] = pixels
    contents = {"depth maps": 1, "auxiliary": ["urn:example:matte"], "custom": [b'{"iso":100}']}
    stills = [
        Still("identity.heic", [], orient(pixels[8:40, 16:80], 6)),
        Still("overlay.heic", [], overlay),
        *(Still(f"coded.{suffix}", [], pixels) for suffix in ("avif", "heic")),
        *(Still(f"companions.{suffix}", [], pixels, (), contents) for suffix in ("avif", "heic")),
    ]
    return {folder / still.name: still for still in stills}


def write(tally: Tally, folder: Path, only: str) -> dict[Path, Still]:
    pixels = chart(75, 49, 4)
    plain = Still("uncompressed.heif", [saved(pixels)], pixels, ("--lossless", "--encoder", "unci"))
    files = {file: still for file, still in _from_library(folder).items() if only in still.name}
    for still in (*_heic_layouts(), *_structures("avif"), *_structures("heic"), plain):
        file = folder / still.name
        if only in still.name and tally.check("convert", still.name, partial(_write, still, file)):
            files[file] = still
    return files


def _contents(file: Path) -> dict[str, object]:
    heif = pillow_heif.open_heif(file, convert_hdr_to_8bit=False)
    blocks = heif[0]._c_image.metadata  # `info` drops every MIME item that is not XMP.
    return {
        "images": len(heif),
        "depth": heif.info["bit_depth"],
        "thumbnails": heif.info["thumbnails"],
        "depth maps": len(heif.info["depth_images"]),
        "auxiliary": list(heif.info.get("aux", {})),
        "custom": [it["data"] for it in blocks if it["content_type"] == "application/json"],
    }


def in_libraries(tally: Tally, files: dict[Path, Still]) -> None:
    """This libheif has no AV1 decoder, so AVIF goes to libavif."""

    def in_libheif(file: Path, still: Still) -> str | None:
        try:
            shown = libheif.rgba(file)
        except PeerError as error:
            if "type 'unci' is not supported" in str(error):
                raise Incomparable("this libheif is built without uncompressed items") from error
            raise
        return mismatch(shown, still.pixels) or (
            written.wrong_facts(_contents(file), still.contents) if still.contents else None
        )

    def in_libavif(file: Path, still: Still) -> str | None:
        with libavif.Reader(file) as reader:
            reader.decode()
            return mismatch(reader.rgb(4), still.pixels)

    for file, still in files.items():
        name, fault = ("libavif", in_libavif) if file.suffix == ".avif" else ("libheif", in_libheif)
        tally.check(name, still.name, partial(fault, file, still))


def in_exiftool(tally: Tally, files: dict[Path, Still]) -> None:
    def fault(found: dict[str, Any], still: Still) -> str | None:
        expected = {"Error": None, "Warning": None, **still.tags}
        return written.wrong_facts({name: found.get(name) for name in expected}, expected)

    for still, found in zip(files.values(), exiftool.tags(list(files)), strict=True):
        tally.check("exiftool", still.name, partial(fault, found, still))


def avif_cases(files: dict[Path, Still], *, derived: bool) -> written.Files:
    """Those for a viewer that shows derived images, or for one that does not."""
    return {
        file: Case(still.name, b"", still.pixels)
        for file, still in files.items()
        if file.suffix == ".avif" and (derived or not still.is_derived)
    }
