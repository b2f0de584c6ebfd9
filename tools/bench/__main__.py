"""Measures stillbox beside its peers, and prints Markdown tables. The parts are:

  jobs       wall time and peak memory of whole conversions, against Pillow and sharp
  avif       wall time of decoding, against libavif
  heic       wall time of decoding, against libheif
  region     peak memory of taking 512x512 pixels out of a 200 MP photo
  hdr        wall time of decoding HDR against libultrahdr, and the cost of carrying a gain map
  edit       wall time of an edit, against copying the file
  resize     wall time of resizing and the other operations, against Pillow
  rd         bytes and CPU time of encoding at equal quality, against libaom

These take longer, and run only when they are named:

  heic-out   rd for HEIC, against x265
  animation  rd for animated AVIF, against libavif, and how closely a bitrate is met
  folder     how busy a photo library keeps the cores, and memory from 200 files to 2,000
  server     cache hits against nginx, misses against sharp and libheif, and overload
  scaling    time and memory at ten times the pixels, items, frames and metadata; and refusals
  goals      how closely a target size or score is met, and in how many encodes
  modes      our encoder's lossless and progressive modes, and what a second thread gains
  plot       rd for every encoder over its speeds; needs --plot

Flags after `--` go to `stillbox convert` in rd, heic-out, animation and plot.
"""

from __future__ import annotations

import os
import platform
import sys
from collections.abc import Callable
from pathlib import Path

import options
from bench import (
    animation,
    decode,
    edit,
    folder,
    goals,
    hdr,
    jobs,
    modes,
    plot,
    rd,
    region,
    resize,
    scaling,
    server,
)
from ours import SHARED, ProgramError
from peers import PeerError

USUAL = ("jobs", "avif", "heic", "region", "hdr", "edit", "resize", "rd")
ON_CORPUS = (
    "jobs",
    "avif",
    "heic",
    "region",
    "hdr",
    "edit",
    "animation",
    "folder",
    "server",
    "modes",
)
ON_PHOTOS = ("rd", "heic-out", "folder", "goals", "modes", "plot")
NEEDS = (
    dict.fromkeys(ON_CORPUS, "")
    | dict.fromkeys((*ON_PHOTOS, "animation"), "SSIMULACRA2")
    | {"jobs": "SSIMULACRA2 NODE NPM", "server": "SSIMULACRA2 NODE NPM NGINX WRK"}
    | {"resize": "", "scaling": "", "folder": ""}
)


def count(text: str) -> int:
    if int(text) < 1:
        raise ValueError
    return int(text)


def speeds(text: str) -> list[int]:
    return [int(speed) for speed in text.split(",")]


def main() -> None:
    parser = options.parser("bench", __doc__)
    add = parser.add_argument
    add("--runs", type=count, default=15, metavar="N", help="runs on each side (15)")
    add("--photos", type=Path, metavar="DIR", help="PNGs to encode (../shared/photos/photos)")
    add("--every", type=count, default=1, metavar="N", help="take only every Nth photo")
    add("--plot", type=Path, metavar="SVG", help="where to write the plot")
    add("--speeds", type=speeds, default="3,6,8,9", metavar="N,N", help="to plot (3,6,8,9)")
    own = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    args, flags = parser.parse_args(sys.argv[1:own]), tuple(sys.argv[own + 1 :])
    if args.plot and "plot" not in args.parts:
        args.parts.append("plot")
    if "plot" in args.parts and not (args.plot and args.plot.parent.is_dir()):
        parser.error("the plot needs --plot SVG, in a folder that exists")
    parts = options.parts(parser, args, NEEDS, USUAL)

    corpus, pngs = options.corpus(args), args.photos or SHARED / "photos/photos"
    photos = tuple(sorted(pngs.glob("*.png"))[:: args.every])
    if set(parts) & set(ON_CORPUS) and not corpus.is_dir():
        parser.error(f"there is no corpus at {corpus}: name one with --corpus")
    if set(parts) & set(ON_PHOTOS) and not photos:
        parser.error(f"there are no PNGs in {pngs}: name a folder with --photos")

    print(f"{platform.machine()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    reports: dict[str, Callable[[], None]] = {
        "jobs": lambda: jobs.report(corpus, args.runs),
        "avif": lambda: decode.report("avif", corpus, args.runs),
        "heic": lambda: decode.report("heic", corpus, args.runs),
        "region": lambda: region.report(corpus),
        "hdr": lambda: hdr.report(corpus, args.runs),
        "edit": lambda: edit.report(corpus, args.runs),
        "resize": lambda: resize.report(args.runs),
        "folder": lambda: folder.report(photos, corpus),
        "server": lambda: server.report(corpus, args.runs),
        "scaling": scaling.report,
        "rd": lambda: rd.report(photos, flags, "avif"),
        "heic-out": lambda: rd.report(photos, flags, "heic"),
        "animation": lambda: animation.report(corpus, flags),
        "goals": lambda: goals.report(photos),
        "modes": lambda: modes.report(photos, corpus),
        "plot": lambda: plot.report(photos, flags, args.speeds, args.plot),
    }
    for part in parts:
        print()
        reports[part]()


if __name__ == "__main__":
    try:
        main()
    except (PeerError, ProgramError, OSError) as error:
        sys.exit(f"bench: {error}")
