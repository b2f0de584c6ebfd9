"""HDR and colour conversions, judged by libultrahdr, libavif, libheif and Little CMS."""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
from PIL import Image, ImageCms

import ours
from interop.tally import Tally
from peers import PeerError, libavif
from planes import Array

WHITE_NITS = 203
APPLE_MAP = "urn:com:apple:photo:2020:aux:hdrgainmap"
# What the maker note of pillow_heif/pug.heic gives by Apple's table.
PUG_HEADROOM = 3.482
PROFILED = (
    "sharp/Channel_digital_image_CMYK_color.jpg",
    "libavif/paris_icc_exif_xmp.avif",
    "link-u/red-at-12-oclock-with-color-profile-lossy.avif",
    "pillow_heif/arrow.heic",
)


def _convert(source: Path, out: Path, *flags: object) -> Path:
    ours.run("stillbox", "convert", source, "-o", out, "--overwrite", *flags)
    return out


def _linear(jpeg: Path) -> Array:
    """Its light as libultrahdr sees it, with SDR white at 1."""
    try:
        return np.asarray(imagecodecs.ultrahdr_decode(jpeg.read_bytes()), np.float32)[..., :3]
    except imagecodecs.UltrahdrError as error:
        raise PeerError(f"libultrahdr: {error}") from error


def _png(file: Path) -> Array:
    """Its RGB, from 0 to 1."""
    pixels = imagecodecs.png_decode(file.read_bytes())
    return np.asarray(pixels[..., :3] / np.iinfo(pixels.dtype).max)


def _above(value: float, limit: float, unit: str) -> str | None:
    return None if value <= limit else f"{value:.2f} {unit}, where {limit} are allowed"


def _light_fault(got: Array, expected: Array) -> str | None:
    """Each sample's error counts against its own light, or against a deep shadow's."""
    error = np.abs(got - expected) / np.maximum(expected, 0.02)
    return _above(100 * float(error.mean()), 5, "percent off in linear light")


def _scene() -> Array:
    """Soft colours that rise from a shadow to 5 times SDR white."""
    y, x = np.mgrid[0:1:192j, 0:1:256j]
    tints = [0.75 + 0.25 * np.sin(5 * y + phase) for phase in (0, 2, 4)]
    return np.asarray(np.stack(tints, axis=2) * (0.05 * 100**x)[..., None])


def _pq_png(folder: Path) -> Path:
    """The scene in BT.2100 PQ (SMPTE ST 2084), with a cICP chunk after the header."""
    power = (_scene() * WHITE_NITS / 10_000) ** (2610 / 16384)
    signal = ((3424 + 2413 * 32 * power) / (4096 + 2392 * 32 * power)) ** (2523 / 32)
    png = imagecodecs.png_encode(np.round(signal * 65535).astype(np.uint16))
    chunk = b"cICP" + bytes([9, 16, 0, 1])
    chunk = struct.pack(">I", 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    file = folder / "pq.png"
    file.write_bytes(png[:33] + chunk + png[33:])
    return file


def _pq_to_jpeg(folder: Path) -> str | None:
    return _light_fault(_linear(_convert(_pq_png(folder), folder / "pq.jpg", "-q", 90)), _scene())


def _pq_and_back(source: Path, between: str, folder: Path) -> str | None:
    signal = _png(_convert(source, folder / "signal.png", "--color", "keep"))
    split = _convert(source, folder / f"split.{between}", "-q", 90, "--hdr", "gain-map")
    back = _png(_convert(split, folder / "back.png", "--color", "pq"))
    return _above(100 * float(np.abs(back - signal).mean()), 2, "percent of PQ's range off")


def _through_avif(jpeg: Path, folder: Path) -> str | None:
    avif = _convert(jpeg, folder / "map.avif", "-q", 90)
    with libavif.Reader(avif) as reader:
        if reader.headroom() is None:
            return "libavif finds no gain map"
    return _light_fault(_linear(_convert(avif, folder / "map.jpg", "-q", 90)), _linear(jpeg))


def _from_libultrahdr(folder: Path) -> str | None:
    rgba = np.dstack([_scene(), np.ones(_scene().shape[:2])]).astype(np.float16)
    jpeg = folder / "theirs.jpg"
    jpeg.write_bytes(imagecodecs.ultrahdr_encode(rgba))
    return _through_avif(jpeg, folder)


def _apple(heic: Path, folder: Path) -> str | None:
    """Apple's formula on libheif's pixels, against what libultrahdr makes of our JPEG."""
    with libavif.Reader(_convert(heic, folder / "apple.avif", "-s", 10)) as reader:
        headroom = reader.headroom()
    if headroom is None or abs(headroom - PUG_HEADROOM) > 0.005:
        return f"libavif finds a headroom of {headroom}"
    photo = pillow_heif.open_heif(heic)
    samples = photo[0].get_aux_image(photo.info["aux"][APPLE_MAP][0]).to_pillow()
    gain = np.asarray(samples.resize(photo.size, Image.Resampling.BILINEAR), np.float32) / 255
    gain = np.where(gain < 0.081, gain / 4.5, ((gain + 0.099) / 1.099) ** (1 / 0.45))
    base = np.asarray(photo, np.float32) / 255
    base = np.where(base <= 0.04045, base / 12.92, ((base + 0.055) / 1.055) ** 2.4)
    expected = base * (1 + (PUG_HEADROOM - 1) * gain)[..., None]
    return _light_fault(_linear(_convert(heic, folder / "apple.jpg", "-q", 95)), expected)


def _tone_map(files: Path, folder: Path) -> str | None:
    mapped = _png(_convert(files / "libavif/seine_hdr_rec2020.avif", folder / "sdr.png"))
    with libavif.Reader(files / "libavif/seine_sdr_gainmap_srgb.avif") as reader:
        reader.decode()
        graded = reader.rgb(3)
    return _above(float(np.abs(255 * mapped - graded).mean()), 16, "levels from the author's SDR")


def _to_srgb(source: Path, folder: Path) -> str | None:
    """Both sides start from the same values, so that only the colour conversion is compared."""
    values = Image.open(_convert(source, folder / "own.tiff", "--color", "keep", "--depth", 8))
    profile = ImageCms.ImageCmsProfile(io.BytesIO(values.info["icc_profile"]))
    srgb = ImageCms.createProfile("sRGB")
    theirs = ImageCms.profileToProfile(values, profile, srgb, outputMode="RGB")
    converted = _png(_convert(source, folder / "srgb.png", "--color", "srgb"))
    return _above(float(np.abs(255 * converted - np.asarray(theirs)).mean()), 1.5, "levels off")


def check(tally: Tally, folder: Path, files: Path, only: str) -> None:
    """The cases that need no corpus, and the others if `files` is there."""
    cases: dict[str, Callable[[Path], str | None]] = {
        "PQ to Ultra HDR": _pq_to_jpeg,
        "libultrahdr's JPEG to AVIF and back": _from_libultrahdr,
    }
    sources = {"PQ": _pq_png(folder)}
    if files.is_dir():
        sources["seine"] = files / "libavif/seine_hdr_rec2020.avif"
        phone = files / "ultra-hdr-samples/Ultra_HDR_Samples_Originals_05.jpg"
        cases["a phone's JPEG to AVIF and back"] = partial(_through_avif, phone)
        cases["an iPhone's HEIC"] = partial(_apple, files / "pillow_heif/pug.heic")
        cases["tone map"] = partial(_tone_map, files)
        cases |= {f"{path} to sRGB": partial(_to_srgb, files / path) for path in PROFILED}
    for name, source in sources.items():
        for between in ("avif", "jpg"):
            cases[f"{name} to a {between} map and back"] = partial(_pq_and_back, source, between)
    for name, case in cases.items():
        if only in name:
            tally.check("hdr", name, partial(case, folder))
