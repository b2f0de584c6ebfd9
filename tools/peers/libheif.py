"""Decoding with libheif."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import POINTER, Structure, byref, c_char_p, c_int, c_size_t, c_uint8, c_void_p
from pathlib import Path

from peers import PeerError, library
from planes import Array, Planes, Played, view

# A colour space and a chroma format.
NATIVE, RGB, RGBA = (99, 99), (1, 10), (1, 11)
CHANNELS = ("Y", "Cb", "Cr", "R", "G", "B", "A")
INTERLEAVED = 10
END_OF_SEQUENCE = 13


class Status(Structure):
    _fields_ = (("code", c_int), ("subcode", c_int), ("message", c_char_p))


class Options(Structure):
    """`heif_decoding_options`, version 10."""

    _fields_ = (
        ("version", c_uint8),
        ("ignore_transformations", c_uint8),
        ("progress", c_void_p * 4),
        ("to_8_bits", c_uint8),
        ("strict", c_uint8),
        ("decoder", c_char_p),
        ("conversion", c_int * 4),
        ("cancel", c_void_p),
        ("more_conversion", c_void_p),
        ("ignore_edit_list", c_int),
        ("output_nclx", c_void_p),
        ("library_threads", c_int),
        ("codec_threads", c_int),
        ("autocorrect", c_uint8),
        ("keep_nclx", c_uint8),
    )


LIB = library("pillow-heif", "libheif")
for _function in (
    LIB.heif_context_read_from_file,
    LIB.heif_context_get_primary_image_handle,
    LIB.heif_decode_image,
    LIB.heif_track_decode_next_image,
):
    _function.restype = Status
LIB.heif_context_alloc.restype = c_void_p
LIB.heif_context_get_track.restype = c_void_p
LIB.heif_image_get_plane_readonly2.restype = c_void_p
LIB.heif_decoding_options_alloc.restype = POINTER(Options)

# Without `keep_nclx`, libheif converts even native planes to full-range BT.601.
OPTIONS = LIB.heif_decoding_options_alloc()
OPTIONS.contents.keep_nclx = OPTIONS.contents.ignore_edit_list = 1


def _check(status: Status) -> None:
    if status.code:
        raise PeerError(f"libheif: {status.message.decode().strip()}")


def _open(stack: ExitStack, file: Path) -> c_void_p:
    context = c_void_p(LIB.heif_context_alloc())
    stack.callback(LIB.heif_context_free, context)
    LIB.heif_context_set_max_decoding_threads(context, os.cpu_count())
    _check(LIB.heif_context_read_from_file(context, bytes(file), None))
    return context


@contextmanager
def decoded(file: Path, layout: tuple[int, int]) -> Iterator[c_void_p]:
    """The primary image as displayed, in libheif's memory."""
    with ExitStack() as stack:
        handle, image = c_void_p(), c_void_p()
        _check(LIB.heif_context_get_primary_image_handle(_open(stack, file), byref(handle)))
        stack.callback(LIB.heif_image_handle_release, handle)
        _check(LIB.heif_decode_image(handle, byref(image), *layout, OPTIONS))
        stack.callback(LIB.heif_image_release, image)
        yield image


def _planes(image: c_void_p) -> Planes:
    planes = Planes(0, {})
    for index, name in enumerate(CHANNELS):
        if LIB.heif_image_has_channel(image, index):
            stride = c_size_t()
            address = LIB.heif_image_get_plane_readonly2(image, index, byref(stride))
            size = LIB.heif_image_get_width(image, index), LIB.heif_image_get_height(image, index)
            depth = LIB.heif_image_get_bits_per_pixel_range(image, index)
            planes.channels[name] = view(address, *size, stride.value, depth).copy()
            planes.depth = planes.depth or depth
    return planes


def primary(file: Path) -> Planes:
    with decoded(file, NATIVE) as image:
        return _planes(image)


def rgba(file: Path) -> Array:
    """The primary image as displayed, in 8 bits."""
    with decoded(file, RGBA) as image:
        return _rgba(image)


def frames(file: Path) -> Iterator[Planes]:
    """One pass of the first visual track, whatever its edit list says."""
    with ExitStack() as stack:
        for image in _images(_track(stack, file), NATIVE):
            yield _planes(image)


def play(file: Path) -> Played:
    """The same in 8-bit RGBA, with its timing."""
    with ExitStack() as stack:
        track = _track(stack, file)
        tick = 1000 / LIB.heif_track_get_timescale(track)
        timed = [(_rgba(it), tick * LIB.heif_image_get_duration(it)) for it in _images(track, RGBA)]
        plays = LIB.heif_track_get_number_of_repetitions(track)
    # 0 stands for an edit list that does not loop.
    count = None if plays < 0 else max(plays, 1)
    return Played([it[0] for it in timed], [it[1] for it in timed], count)


def _rgba(image: c_void_p) -> Array:
    stride = c_size_t()
    address = LIB.heif_image_get_plane_readonly2(image, INTERLEAVED, byref(stride))
    width = LIB.heif_image_get_width(image, INTERLEAVED)
    height = LIB.heif_image_get_height(image, INTERLEAVED)
    return view(address, 4 * width, height, stride.value, 8).reshape(height, width, 4).copy()


def _track(stack: ExitStack, file: Path) -> c_void_p:
    track = c_void_p(LIB.heif_context_get_track(_open(stack, file), 0))
    if not track:
        raise PeerError("libheif: there is no visual track")
    stack.callback(LIB.heif_track_release, track)
    return track


def _images(track: c_void_p, layout: tuple[int, int]) -> Iterator[c_void_p]:
    """Each lives until the next is asked for."""
    while True:
        image = c_void_p()
        status = LIB.heif_track_decode_next_image(track, byref(image), *layout, OPTIONS)
        if status.code == END_OF_SEQUENCE:
            return
        _check(status)
        try:
            yield image
        finally:
            LIB.heif_image_release(image)
