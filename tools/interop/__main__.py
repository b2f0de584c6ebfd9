"""Checks stillbox against other implementations. The parts are:

libraries     libavif and libheif open and play what we write: facts, pixels, timing and planes
check         `stillbox check` passes all of it
libaom        its decoder gets the same planes from our bitstreams
mp4parse      Firefox's parser accepts our AVIFs in strict mode
exiftool      finds their metadata, and has no complaint
chromium      shows and plays them right
firefox       likewise
avif-planes   we decode the files that libavif writes as it does, bit for bit
heic-planes   the same for libheif
corpus        the same for the corpus, if it is there
edits         its files survive edits, and the invalid ones are named and repaired
hdr           gain maps, tone maps and ICC conversions agree with libultrahdr and Little CMS
formats       Pillow reads the JPEGs, PNGs, GIFs, WebPs and TIFFs that we write
fits          astropy and we read each other's pixels and cards
metrics       `compare` agrees with ssimulacra2_rs
page          its page works in both browsers
shards        GNU parallel spreads a library over shards
server        `serve` with Chromium, behind nginx, before an HTTPS origin, and after kill -9
manual        the commands that the READMEs, the manual and the examples show
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import options
from interop import (
    decoded,
    edits,
    fits,
    formats,
    hdr,
    manual,
    metrics,
    outputs,
    page,
    server,
    shards,
)
from interop.tally import Tally
from ours import ProgramError
from peers import PeerError

CHECKS = {
    "avif-planes": decoded.from_libavif,
    "heic-planes": decoded.from_libheif,
    "formats": formats.check,
    "fits": fits.check,
    "metrics": metrics.check,
    "page": page.check,
    "shards": shards.check,
    "server": server.check,
    "manual": manual.check,
}
NEEDS = (
    outputs.PARTS
    | dict.fromkeys([*CHECKS, "corpus", "edits", "hdr"], "")
    | {"metrics": "SSIMULACRA2", "page": "CHROMIUM FIREFOX", "shards": "GNU_PARALLEL"}
    | {"server": "CHROMIUM NGINX OPENSSL", "manual": "EXAMPLES GNU_PARALLEL"}
)


def main() -> bool:
    parser = options.parser("interop", __doc__)
    parser.add_argument("--only", default="", metavar="TEXT", help="cases whose name contains this")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the written files here")
    args = parser.parse_args()
    parts = options.parts(parser, args, NEEDS, list(NEEDS))
    tally = Tally()
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        if outputs.PARTS.keys() & parts:
            outputs.check(tally, parts, folder, args.only)
        for part in parts:
            if part in CHECKS:
                CHECKS[part](tally, folder, args.only)
        corpus = options.corpus(args)
        if "hdr" in parts:
            hdr.check(tally, folder, corpus, args.only)
        if {"corpus", "edits"} & set(parts) and not corpus.is_dir():
            if args.parts or args.corpus:
                parser.error(f"there is no corpus at {corpus}")
            print(f"There is no corpus at {corpus}, so its parts are left out.")
            return tally.finish()
        if "corpus" in parts:
            decoded.from_corpus(tally, corpus, args.only)
        if "edits" in parts:
            edits.check(tally, folder, corpus, args.only)
    return tally.finish()


try:
    sys.exit(0 if main() else 1)
except (PeerError, ProgramError, OSError) as error:
    sys.exit(f"interop: {error}")
