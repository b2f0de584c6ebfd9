"""The conversions to AVIF that the peers judge."""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import imagecodecs
import numpy as np
from PIL import Image, ImageCms, PngImagePlugin

from interop.chart import chart, grey
from planes import Array, orient

SIZE = (96, 64)
ARTIST, ORIENTATION = 0x13B, 0x112
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><!-- interop --></x:xmpmeta>'
# Linear Display P3 to linear sRGB, from the two sets of primaries.
P3_TO_SRGB = np.array([[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]])


@dataclass
class Case:
    name: str
    source: bytes
    # The code values as displayed, from 0 to 1.
    pixels: Array
    flags: tuple[object, ...] = ()
    # What libavif is to report, under the names of `written.facts`.
    facts: dict[str, object] = field(default_factory=dict)
    # What an sRGB screen shows, where that is not the code values.
    on_screen: Array | None = None
    # How HDR looks on an sRGB screen is the browser's choice.
    hdr: bool = False
    # The only encoder that has what the case asks for.
    encoder: str | None = None


def all_cases() -> list[Case]:
    return [*_layouts(), *_sizes(), *_sources(), *_colours(), *_metadata(), *_modes()]


def saved(pixels: Array, kind: str = "PNG", **options: object) -> bytes:
    out = io.BytesIO()
    Image.fromarray(np.rint(pixels * 255).astype(np.uint8)).save(out, kind, **options)
    return out.getvalue()


def _plain(size: tuple[int, int], channels: int, depth: int, chroma: str) -> Case:
    pixels = chart(*size, channels)
    return Case(
        f"{size[0]}x{size[1]} {depth}-bit {chroma}{' alpha' * (channels == 4)}",
        saved(pixels),
        grey(pixels) if chroma == "400" else pixels,
        ("--depth", depth, "--chroma", chroma),
        {"depth": depth, "chroma": chroma},
    )


def _layouts() -> Iterator[Case]:
    for channels, depth, chroma in product((3, 4), (8, 10, 12), ("444", "422", "420", "400")):
        yield _plain(SIZE, channels, depth, chroma)


def _sizes() -> Iterator[Case]:
    for size in (1, 1), (1, 17), (17, 1), (2, 2), (3, 5), (65, 63), (701, 533):
        yield _plain(size, 3, 10, "444")
        yield _plain(size, 3, 8, "422")
        yield _plain(size, 4, 8, "420")


def _modes() -> Iterator[Case]:
    for channels, flags in product((3, 4), (("--progressive",), ("--lossless",))):
        pixels = chart(301, 203, channels)
        name = f"{flags[0][2:]}{' alpha' * (channels == 4)}"
        yield Case(name, saved(pixels), pixels, flags, encoder="stillbox")
    pixels = chart(301, 203)
    for speed in 0, 3, 8, 10:
        yield Case(f"speed {speed}", saved(pixels), pixels, ("--speed", speed))


def _sources() -> Iterator[Case]:
    """With no flags, the source decides the layout."""
    pixels = chart(*SIZE)
    yield Case("from RGB", saved(pixels), pixels, facts={"chroma": "444"})
    yield Case("from grey", saved(grey(pixels)[..., 0]), grey(pixels), facts={"chroma": "400"})
    deep = bytes(imagecodecs.png_encode(np.rint(pixels * 65535).astype(np.uint16)))
    yield Case("from 16 bits", deep, pixels, facts={"depth": 10})
    for chroma in "422", "420":
        jpeg = saved(pixels, "JPEG", quality=100, subsampling=":".join(chroma))
        yield Case(f"from {chroma} JPEG", jpeg, pixels, facts={"chroma": chroma})


def _colours() -> Iterator[Case]:
    # Pale enough to lie within sRGB, at whose edge a conversion magnifies every coding error.
    pixels = 0.45 + 0.35 * chart(*SIZE)
    icc = imagecodecs.cms_profile("adobergb")
    source = saved(pixels, icc_profile=icc)
    profiles = ImageCms.ImageCmsProfile(io.BytesIO(icc)), ImageCms.createProfile("sRGB")
    managed = ImageCms.profileToProfile(Image.open(io.BytesIO(source)), *profiles)
    yield Case("ICC", source, pixels, facts={"icc": icc}, on_screen=np.asarray(managed) / 255)

    def tagged(name: str, primaries: int, transfer: int, pixels: Array) -> Case:
        chunks = PngImagePlugin.PngInfo()
        chunks.add(b"cICP", bytes([primaries, transfer, 0, 1]))
        facts: dict[str, object] = {"primaries": primaries, "transfer": transfer}
        return Case(
            f"CICP {name}", saved(pixels, pnginfo=chunks), pixels, (), facts, hdr=transfer > 13
        )

    p3 = tagged("Display P3", 12, 13, pixels)
    linear = np.where(pixels > 0.04045, ((pixels + 0.055) / 1.055) ** 2.4, pixels / 12.92)
    linear = np.clip(linear @ P3_TO_SRGB.T, 0, 1)
    p3.on_screen = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, linear * 12.92)
    # Below SDR white, so that no tone map flattens it.
    dim = 0.6 * pixels
    yield from (p3, tagged("PQ", 9, 16, dim), tagged("HLG", 9, 18, dim))


def _metadata() -> Iterator[Case]:
    pixels, exif = chart(*SIZE), Image.Exif()
    exif[ARTIST] = "Ada"
    source = saved(pixels, "JPEG", quality=100, subsampling="4:4:4", exif=exif, xmp=XMP)
    yield Case("Exif and XMP", source, pixels, facts={"artist": "Ada", "xmp": XMP})

    odd, with_alpha = chart(75, 49), chart(*SIZE, 4)
    for orientation in range(1, 9):
        exif[ORIENTATION] = orientation
        # The boxes turn the picture, so a tag that still did would turn it twice.
        facts = {"artist": "Ada", "exif orientation": 1}
        jpeg = saved(odd, "JPEG", quality=100, subsampling="4:2:0", exif=exif)
        yield Case(f"orientation {orientation}", jpeg, orient(odd, orientation), facts=facts)
        webp, turned = (
            saved(with_alpha, "WEBP", lossless=True, exact=True, exif=exif),
            orient(with_alpha, orientation),
        )
        yield Case(f"orientation {orientation} alpha", webp, turned, facts=facts)
