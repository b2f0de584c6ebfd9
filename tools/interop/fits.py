"""FITS against astropy: it reads our pixels and cards, and we read its."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote

import numpy as np
from astropy.io import fits
from numpy.typing import NDArray
from PIL import Image

from interop.tally import Tally
from ours import run

Array = NDArray[Any]

# What `--param compression=` takes, and what it gives for bytes, words and floats.
COMPRESSIONS = {
    "none": (None, None, None),
    "rice": ("RICE_1", "RICE_1", "GZIP_2"),
    "gzip": ("GZIP_1", "GZIP_2", "GZIP_2"),
}

CARDS = [
    ("OBJECT", "Barnard's Star / b", "the target"),
    ("DATE-OBS", "2024-04-08T18:17:20.5", "UTC"),
    ("EXPTIME", 0.1 + 0.2, "[s] exposure"),
    ("TINY", -1e-300, ""),
    ("COUNT", 2**64 - 1, ""),
    ("COOLED", True, "the cooler was on"),
    ("HIERARCH ESO DET CHIP1 NAME", "left", "a long keyword"),
    ("HIERARCH Long keyword and text", "it's " * 40 + "end", ""),
    ("PROGRAM", "0123456789" * 30, "a long text"),
    ("HISTORY", "flat-fielded", ""),
    ("HISTORY", "stacked", ""),
]


def sky(shape: tuple[int, ...], dtype: str) -> Array:
    """A noisy slope with a flat row and hot pixels, or for integers the type's two extremes."""
    random = np.random.default_rng(1)
    values = random.normal(60, 4, shape) + np.arange(shape[-1]) % 90
    values[..., 1, :] = 17
    data = values.astype(dtype)
    if data.dtype.kind == "f":
        data[..., 2, 3:6] = [np.nan, 0, -250]
    else:
        limits = np.iinfo(data.dtype)
        data[..., 2, 0:40:2], data[..., 2, 1:40:2] = limits.min, limits.max
    return data


def our_image(file: Path) -> tuple[Array, fits.Header, str | None]:
    """The pixels, header and compression of a file in which astropy finds no fault."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with fits.open(file, memmap=False) as units:
            units.verify("exception")
            unit = units[-1]
            return unit.data, unit.header, getattr(unit, "compression_type", None)


def convert(source: Path, out: Path, *options: str) -> Path:
    run("stillbox", "convert", source, "-o", out, "--overwrite", *options)
    return out


def compressed(source: Path, compression: str) -> Path:
    out = source.with_name(f"{source.stem}-{compression}.fits")
    return convert(source, out, "--param", f"compression={compression}")


def differs(found: Array, expected: Array) -> str | None:
    if found.shape != expected.shape:
        return f"the shape is {found.shape}, not {expected.shape}"
    wrong = np.count_nonzero((found != expected) & ~(np.isnan(found) & np.isnan(expected)))
    return f"{wrong} samples differ" if wrong else None


def picture_out(base: Path, pixels: Array, compression: str) -> str | None:
    """A picture of another format becomes planes, the top row first."""
    source = base.with_suffix(".tif" if pixels.dtype.kind == "f" else ".png")
    Image.fromarray(pixels).save(source)
    data, header, method = our_image(compressed(source, compression))
    expected = COMPRESSIONS[compression][pixels.itemsize // 2]
    facts = (method, header["ROWORDER"], data.dtype.newbyteorder("="))
    if facts != (expected, "TOP-DOWN", pixels.dtype):
        return f"it is {facts}"
    return differs(data, np.moveaxis(pixels, 2, 0) if pixels.ndim == 3 else pixels)


def picture_in(base: Path, planes: Array) -> str | None:
    """astropy's first row is the picture's last."""
    fits.PrimaryHDU(planes).writeto(source := base.with_suffix(".fits"), overwrite=True)
    with Image.open(convert(source, base.with_suffix(".png"))) as image:
        pixels = np.moveaxis(planes, 0, 2) if planes.ndim == 3 else planes
        return differs(np.asarray(image), pixels[::-1])


def values_in(base: Path, make: Callable[[], Any]) -> str | None:
    """We get the values that astropy gets from its own file, as the nearest 32-bit floats."""
    source = base.with_suffix(".fits")
    fits.HDUList([fits.PrimaryHDU(), make()]).writeto(source, overwrite=True)
    expected = fits.getdata(source, 1).astype(np.float32)
    if expected.ndim > 2 and expected.shape[:-2] != (3,):
        expected = expected.reshape(-1, *expected.shape[-2:])
        outs = [base.with_name(f"{base.name}-{n}.fits") for n in range(len(expected))]
        pages = [convert(source, out, "--frame", str(n)) for n, out in enumerate(outs)]
        return differs(np.stack([our_image(page)[0] for page in pages]), expected)
    return differs(our_image(compressed(source, "none"))[0], expected)


def scaled() -> fits.ImageHDU:
    unit = fits.ImageHDU(sky((9, 45), "int16"))
    unit.header.update(BSCALE=0.25, BZERO=-3.5, BLANK=-32768)
    return unit


def their_images() -> Iterator[tuple[str, Callable[[], Any]]]:
    for dtype in ("uint8", "int8", "int16", "uint16", "int32", "uint32", "int64", "uint64"):
        yield dtype, partial(fits.ImageHDU, sky((9, 45), dtype))
    for dtype in ("float32", "float64"):
        yield dtype, partial(fits.ImageHDU, sky((9, 45), dtype))
    yield "scaled", scaled
    yield "cube", partial(fits.ImageHDU, sky((2, 2, 9, 45), "uint16"))
    for method in ("RICE_1", "GZIP_1", "GZIP_2", "NOCOMPRESS"):
        tiled = partial(fits.CompImageHDU, compression_type=method)
        for dtype in ("uint8", "int16", "uint16", "int32"):
            yield f"{method}-{dtype}", partial(tiled, sky((9, 75), dtype))
        yield f"{method}-rgb", partial(tiled, sky((3, 9, 75), "uint16"), tile_shape=(2, 4, 33))
    yield "tiled-cube", partial(fits.CompImageHDU, sky((2, 3, 5, 45), "int16"), tile_shape=(2,) * 4)
    for dtype in ("float32", "float64"):
        for method in ("GZIP_1", "GZIP_2"):
            exact = partial(fits.CompImageHDU, compression_type=method, quantize_level=0)
            yield f"{method}-{dtype}", partial(exact, sky((9, 75), dtype))
        for number, name in ((-1, "plain"), (1, "dither-1"), (2, "dither-2")):
            # The seed wraps round the noise, which a tile of 12,000 samples also outruns.
            lossy = partial(fits.CompImageHDU, quantize_method=number, dither_seed=9998)
            yield f"quantised-{name}-{dtype}", partial(lossy, sky((6, 12_000), dtype))


def with_cards(base: Path) -> Path:
    unit = fits.PrimaryHDU(sky((64, 64), "uint8"), fits.Header(CARDS))
    unit.header["BAYERPAT"] = "GRBG"
    unit.writeto(source := base.with_suffix(".fits"), overwrite=True)
    return source


def cards_kept(base: Path, through: str | None, compression: str) -> str | None:
    source = with_cards(base)
    between = convert(source, base.with_suffix(f".{through}"), "--lossless") if through else source
    data, header, _ = our_image(compressed(between, compression))
    theirs = fits.getheader(source)
    for keyword in [*(card[0] for card in CARDS), "BAYERPAT"]:
        if keyword not in header:
            return f"{keyword} is missing"
        found, expected = (
            list(h[keyword]) if keyword == "HISTORY" else (repr(h[keyword]), h.comments[keyword])
            for h in (header, theirs)
        )
        if found != expected:
            return f"{keyword} is {found}, not {expected}"
    return differs(data, fits.getdata(source))


def text_kept(base: Path) -> str | None:
    """UTF-8, which capture programs write against the rules, comes out legal and decodable."""
    source = with_cards(base)
    source.write_bytes(source.read_bytes().replace(b"Barnard", "Pachón".encode()))
    _, header, _ = our_image(compressed(source, "none"))
    found = (unquote(header["OBJECT"]), dict(parse_qsl(header["SBX1"])))
    expected = ("Pachón's Star / b", {"card": "OBJECT", "type": "text"})
    return None if found == expected else f"it is {found}"


def cases() -> Iterator[tuple[str, Callable[[Path], str | None]]]:
    pictures = {
        "grey": sky((9, 75), "uint8"),
        "grey-16": sky((70, 1001), "uint16"),
        "float": sky((9, 75), "float32"),
        "rgb": np.moveaxis(sky((3, 9, 75), "uint8"), 0, 2),
        "rgba": np.moveaxis(sky((4, 9, 75), "uint8"), 0, 2),
    }
    for compression in COMPRESSIONS:
        for name, pixels in pictures.items():
            yield (
                f"out-{name}-{compression}",
                partial(picture_out, pixels=pixels, compression=compression),
            )
        yield f"cards-{compression}", partial(cards_kept, through=None, compression=compression)
    for through in ("avif", "heic"):
        yield f"cards-{through}", partial(cards_kept, through=through, compression="none")
    yield "cards-utf8", text_kept
    yield "in-grey-16", partial(picture_in, planes=sky((9, 75), "uint16"))
    yield "in-rgb", partial(picture_in, planes=sky((3, 9, 75), "uint8"))
    for name, make in their_images():
        yield f"in-{name}", partial(values_in, make=make)


def fault(case: Callable[[Path], str | None], base: Path) -> str | None:
    try:
        return case(base)
    except (fits.VerifyError, Warning) as complaint:
        return f"astropy objects: {complaint}"


def check(tally: Tally, folder: Path, only: str) -> None:
    for name, case in cases():
        if only in name:
            tally.check("fits", name, partial(fault, case, folder / f"fits-{name}"))
