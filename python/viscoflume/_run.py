"""One run."""

import json
import warnings

from . import _core
from ._case import Case, Entries, FileName, arguments, merged
from ._errors import InputError, RunError, RunWarning
from ._load import load
from ._result import Result


def attempt(case: Case, entries: Entries | None, output: FileName | None = None,
            resume: bool = False, overwrite: bool = False) -> Result:
    """A run that warns of nothing, and has any failure as its `error`."""
    if output is not None:
        entries = merged(entries, {"Output/Directory": output})
    try:
        summary, tables, failure = _core.run(*arguments(case, entries), output is not None, resume,
                                             overwrite)
    except (InputError, MemoryError) as error:
        return failed(error)
    return Result(json.loads(summary), tables, RunError(failure) if failure else None)


def failed(error: Exception) -> Result:
    return Result({"status": "failed", "message": str(error)}, {}, error)


def checked(result: Result) -> Result:
    """Raises its error, if it has one."""
    if isinstance(result.error, RunError):
        result.error.result = result.partial
    if result.error is not None:
        raise result.error
    return result


def warn(*texts: str) -> None:
    """For the caller of a public function."""
    for text in texts:
        warnings.warn(text, RunWarning, stacklevel=3)


def run(case: Case, set: Entries | None = None, output: FileName | None = None, *,
        resume: bool = False, overwrite: bool = False) -> Result:
    """Runs a case, with the entries of `set` changed, as in {"Fluid/Yield stress": 30}.

    It writes nothing, unless `output` names a directory; `resume` and `overwrite` are then the
    program's options. Raises InputError or RunError, and gives the run's warnings as RunWarning.
    """
    if resume and (overwrite or output is None):
        raise InputError("resume needs an output directory, and excludes overwrite")
    result = attempt(case, set, output, resume, overwrite)
    warn(*result.warnings)
    checked(result)
    return load(output) if resume and output is not None else result
