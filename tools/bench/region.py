"""Peak memory of taking 512x512 pixels out of a 200 MP photo."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import ours
from bench import process

FILE = "pillow_heif/200MP.heic"
# It straddles four of the file's 512x512 tiles.
REGION = "6000,8000,512,512"
LIBHEIF = """
import pathlib, sys
from peers import libheif
with libheif.decoded(pathlib.Path(sys.argv[1]), libheif.NATIVE):
    pass
"""


def report(corpus: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        flags = ("--region", REGION, "-o", Path(folder) / "region.png")
        own = process.measure([ours.program("stillbox"), "convert", corpus / FILE, *flags])
    whole = process.measure([sys.executable, "-c", LIBHEIF, corpus / FILE])
    print("| 200 MP HEIC, whole process | peak memory | wall time |\n| --- | --- | --- |")
    for label, (peak, seconds) in (
        (f"stillbox convert --region {REGION}, to PNG", own),
        ("libheif under Python, decoding all of it to planes", whole),
    ):
        print(f"| {label} | {peak:.0f} MB | {seconds:.2f} s |")
