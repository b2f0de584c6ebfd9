"""Checks stillbox against other implementations. The parts are:

libavif       opens the AVIFs that we write: facts, pixels, and planes equal to ours
libaom        its decoder gets the same planes from their bitstreams
mp4parse      Firefox's parser accepts them in strict mode
chromium      shows them right
avif-planes   we decode the files that libavif writes as it does, bit for bit
heic-planes   the same for libheif
corpus        the same for the corpus, if it is there
hdr           gain maps, tone maps and ICC conversions agree with libultrahdr and Little CMS
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import options
from interop import decoded, hdr, written
from interop.tally import Tally
from ours import ProgramError
from peers import PeerError

JUDGES = {
    "libavif": written.in_libavif,
    "libaom": written.in_libaom,
    "mp4parse": written.in_mp4parse,
    "chromium": written.in_chromium,
}
WRITERS = {"avif-planes": decoded.from_libavif, "heic-planes": decoded.from_libheif}
NEEDS = dict.fromkeys([*JUDGES, *WRITERS, "corpus", "hdr"], "") | {
    "chromium": "CHROMIUM",
    "libaom": "AOMDEC",
}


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
        if judges := [JUDGES[part] for part in parts if part in JUDGES]:
            written.self_check()
            files = written.write(tally, folder, args.only)
            for judge in judges:
                judge(tally, files)
        for part in parts:
            if part in WRITERS:
                WRITERS[part](tally, folder, args.only)
        if "hdr" in parts:
            hdr.check(tally, folder, options.corpus(args), args.only)
    if "corpus" in parts:
        corpus = options.corpus(args)
        if corpus.is_dir():
            decoded.from_corpus(tally, corpus, args.only)
        elif args.parts or args.corpus:
            parser.error(f"there is no corpus at {corpus}")
        else:
            print(f"There is no corpus at {corpus}, so that part is left out.")
    return tally.finish()


try:
    sys.exit(0 if main() else 1)
except (PeerError, ProgramError, OSError) as error:
    sys.exit(f"interop: {error}")
