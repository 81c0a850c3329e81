"""From Python's values to the text of a parameter file's entries."""

import datetime
import os
from numbers import Integral, Real
from typing import Any, Iterator, Mapping

import numpy as np

from ._errors import InputError

Entries = Mapping[str, Any]
FileName = str | os.PathLike[str]
Case = FileName | Entries


def text_of(path: str, value: Any) -> str:
    """A list is joined by commas, and a list of lists by semicolons."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[us]"))
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, Real):
        return str(value) if isinstance(value, Integral) else repr(float(value))
    if isinstance(value, (list, tuple)):
        is_nested = any(isinstance(part, (list, tuple, np.ndarray)) for part in value)
        return ("; " if is_nested else ", ").join(text_of(path, part) for part in value)
    raise InputError(f"set: {path} cannot be {value!r}. Allowed: text, a number, a bool, a date "
                     "or a list")


def flattened(entries: Entries, section: str = "") -> Iterator[tuple[str, str]]:
    """{"Fluid": {"Model": m}} means {"Fluid/Model": m}."""
    if not isinstance(entries, Mapping):
        raise InputError(f'set: {entries!r} is not a dict such as {{"Fluid/Yield stress": 30}}')
    for name, value in entries.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{section}{name}/")
        else:
            yield f"{section}{name}", text_of(f"{section}{name}", value)


def merged(*all_entries: Entries | None) -> dict[str, str]:
    """Later entries win, and come later."""
    result: dict[str, str] = {}
    for entries in all_entries:
        for path, text in flattened({} if entries is None else entries):
            result.pop(path, None)
            result[path] = text
    return result


def arguments(case: Case, entries: Entries | None) -> tuple[bytes, list[tuple[str, bytes]]]:
    """The file and the changes to it, as the compiled part takes them."""
    if isinstance(case, Mapping):
        own = merged(case)
        # A dict has no file in which to list its constants, so these define them.
        constants = [f"{path.partition('/')[2]}={own.pop(path)}" for path in list(own)
                     if path.startswith("Constants/") and "Constants" not in own]
        file, changes = "", [("Constants", ", ".join(constants)), *own.items()]
    elif os.fspath(case):
        file, changes = os.fspath(case), []
    else:
        raise InputError("no parameter file is given")
    changes += merged(entries).items()
    return os.fsencode(file), [(path, os.fsencode(text)) for path, text in changes]
