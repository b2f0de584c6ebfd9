"""Encoding with libavif and libaom."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from ctypes import POINTER, byref, c_uint64
from dataclasses import dataclass, field

import imagecodecs
import numpy as np

from peers import avif_abi, library
from peers.libavif import check, views
from planes import Array

# Pillow's libaom encodes 8 bits only. This libavif finds its libaom once its module has loaded it.
imagecodecs.avif_version()
LIB = avif_abi.declare(library("imagecodecs", "libavif"))
ALL_PLANES, YUV_PLANES = 0xFF, 1


@dataclass
class Settings:
    depth: int = 8
    chroma: str = "420"
    full_range: bool = True
    premultiplied: bool = False
    irot: int | None = None
    imir: int | None = None
    # The eight numbers of the `clap` box.
    clap: Sequence[int] = ()
    # Columns and rows.
    grid: tuple[int, int] = (1, 1)
    # Whether the frames are the layers of one still.
    layered: bool = False
    # libaom's own options.
    aom: dict[str, str] = field(default_factory=dict)


def encode(frames: Sequence[Array], settings: Settings) -> bytes:
    """The frames' channels, from 0 to 1, become Y, Cb, Cr and any alpha without conversion."""
    with ExitStack() as stack:
        pointer = LIB.avifEncoderCreate()
        stack.callback(LIB.avifEncoderDestroy, pointer)
        encoder = pointer.contents
        encoder.speed, encoder.quality, encoder.alpha_quality = 8, 60, 60
        encoder.extra_layers = len(frames) - 1 if settings.layered else 0
        for key, value in settings.aom.items():
            check(LIB.avifEncoderSetCodecSpecificOption(pointer, key.encode(), value.encode()))
        columns, rows = settings.grid
        for frame in frames:
            tiles = [tile for row in np.vsplit(frame, rows) for tile in np.hsplit(row, columns)]
            cells = (POINTER(avif_abi.Image) * len(tiles))()
            for index, tile in enumerate(tiles):
                height, width = tile.shape[:2]
                layout = avif_abi.PIXEL_FORMATS[settings.chroma]
                cells[index] = LIB.avifImageCreate(width, height, settings.depth, layout)
                stack.callback(LIB.avifImageDestroy, cells[index])
                _fill(cells[index].contents, tile, settings)
            single = 2 if len(frames) == 1 else 0
            if len(tiles) == 1:
                check(LIB.avifEncoderAddImage(pointer, cells[0], c_uint64(1), single))
            else:
                check(LIB.avifEncoderAddImageGrid(pointer, columns, rows, cells, single))
        output = avif_abi.Data()
        stack.callback(LIB.avifRWDataFree, byref(output))
        check(LIB.avifEncoderFinish(pointer, byref(output)))
        return output.read()


def _fill(image: avif_abi.Image, pixels: Array, settings: Settings) -> None:
    image.full_range, image.premultiplied = settings.full_range, settings.premultiplied
    if settings.clap:
        image.transforms |= avif_abi.CLAP
        image.clap[:] = settings.clap
    if settings.irot is not None:
        image.transforms, image.irot = image.transforms | avif_abi.IROT, settings.irot
    if settings.imir is not None:
        image.transforms, image.imir = image.transforms | avif_abi.IMIR, settings.imir
    wanted = ALL_PLANES if pixels.shape[2] == 4 else YUV_PLANES
    check(LIB.avifImageAllocatePlanes(byref(image), wanted))
    for name, plane in views(image).items():
        down, across = 1 + (plane.shape[0] < image.height), 1 + (plane.shape[1] < image.width)
        channel = pixels[::down, ::across, avif_abi.CHANNELS.index(name)]
        plane[:] = np.rint(channel * (2**settings.depth - 1))
