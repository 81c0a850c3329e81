"""Many runs of one case."""

import contextlib
import sys
import time
from typing import Iterable, Sequence

from ._case import Case, Entries, merged
from ._result import Result
from ._run import attempt, warn
from ._workers import as_they_end


class Progress:
    """A line on stderr. A terminal sees it change, and a log gets one for each tenth."""

    def __init__(self, total: int) -> None:
        self.total = total
        self.start = time.monotonic()
        self.on_terminal = sys.stderr.isatty() or "ipykernel" in sys.modules

    def show(self, done: int) -> None:
        parts = 100 if self.on_terminal else 10
        if done * parts // self.total == (done - 1) * parts // self.total:
            return
        spent = time.monotonic() - self.start
        left = f", about {spent * (self.total / done - 1):.0f} s left" if done < self.total else ""
        print(f"viscoflume: {done} of {self.total} runs in {spent:.1f} s{left}".ljust(60),
              end="\r" if self.on_terminal and left else "\n", file=sys.stderr, flush=True)


def attempt_all(case: Case, changes: Sequence[Entries], cores: int | None,
                progress: bool = False) -> list[Result]:
    line = Progress(len(changes))
    results: dict[int, Result] = {}
    with contextlib.closing(as_they_end(lambda number: attempt(case, changes[number]), len(changes),
                                        cores)) as runs:
        for number, result in runs:
            results[number] = result
            if progress:
                line.show(len(results))
    return [results[number] for number in range(len(changes))]


def complaints(results: Sequence[Result]) -> list[str]:
    """One for all that failed, and one for all that warned."""
    failures = [(i, str(result.error)) for i, result in enumerate(results) if not result.ok]
    cautions = [(i, "; ".join(result.warnings)) for i, result in enumerate(results)
                if result.warnings]
    return [f"{len(found)} of {len(results)} runs {verb}; each has its `{name}`. "
            f"Run {found[0][0]}: {found[0][1]}"
            for found, verb, name in [(failures, "failed", "error"),
                                      (cautions, "warned", "warnings")] if found]


def sweep(case: Case, changes: Iterable[Entries], set: Entries | None = None, *,
          cores: int | None = None, progress: bool = True) -> list[Result]:
    """Runs a case once for each dict of `changes`, on all cores. `set` holds for all of them.

    The results come in that order. A run that fails gives a warning, and a result that is not `ok`.
    """
    results = attempt_all(case, [merged(set, change) for change in changes], cores, progress)
    warn(*complaints(results))
    return results
