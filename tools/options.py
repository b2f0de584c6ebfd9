"""The arguments that `interop`, `bench` and `damage` have in common."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from ours import SHARED


def parser(task: str, description: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        f"cargo xtask {task}",
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    made.add_argument("parts", nargs="*", metavar="PART", help="run only these")
    made.add_argument(
        "--corpus",
        type=Path,
        metavar="DIR",
        help="the folder that holds `files` (../shared/corpus)",
    )
    made.add_argument("--needs", action="store_true", help=argparse.SUPPRESS)
    return made


def corpus(args: argparse.Namespace) -> Path:
    """The folder of the corpus's files."""
    return Path(args.corpus or SHARED / "corpus") / "files"


def parts(
    made: argparse.ArgumentParser,
    args: argparse.Namespace,
    needs: Mapping[str, str],
    default: Sequence[str],
) -> Sequence[str]:
    """The parts to run. `needs` has each part, and the variable that names its outside program.

    With `--needs`, prints those variables for xtask to provide, and exits.
    """
    chosen = args.parts or default
    for part in chosen:
        if part not in needs:
            made.error(f"there is no part {part!r}: choose from {', '.join(needs)}")
    if args.needs:
        print("needs", *{needs[part] for part in chosen})
        sys.exit()
    return chosen
