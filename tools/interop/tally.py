"""The count of checks that passed and failed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from ours import ProgramError
from peers import PeerError


class Incomparable(Exception):
    """There is nothing to hold us to in this case. The message says why."""


class Tally:
    def __init__(self) -> None:
        self.parts: dict[str, Counter[str]] = {}

    def check(self, part: str, name: str, fault: Callable[[], str | None]) -> bool:
        """Counts one check, which returns what is wrong or raises it. Says whether it passed."""
        try:
            why = fault()
            outcome = "failed" if why else "passed"
        except Incomparable as reason:
            outcome, why = "skipped", str(reason)
        except (PeerError, ProgramError) as error:
            outcome, why = "failed", str(error)
        self.parts.setdefault(part, Counter())[outcome] += 1
        if why:
            print(f"{'FAILED' if outcome == 'failed' else outcome} {part}, {name}: {why}")
        return not why

    def finish(self) -> bool:
        """Prints the counts. Says whether something passed and nothing failed."""
        total = sum(self.parts.values(), Counter[str]())
        for part, counts in [*self.parts.items(), ("interop", total)]:
            outcomes = (f"{counts[key]} {key}" for key in ("passed", "failed", "skipped"))
            print(f"{part}: {', '.join(outcomes)}")
        return total["passed"] > 0 and total["failed"] == 0
