"""Reads a directory that the program wrote."""

import csv
import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._case import FileName
from ._errors import InputError, RunError
from ._result import Result

TABLE = re.compile(r"(history|gauges|gauge_peaks|sections|peaks|(solution|layers|exact)-\d+)\.csv")


def read_table(file: Path) -> dict[str, NDArray[Any]]:
    try:
        with file.open(newline="", encoding="utf-8-sig") as stream:
            names: list[str] = next(csv.reader(stream), [])
            lines = [line for line in stream if line.strip()]
        if not lines:
            return {name: np.empty(0) for name in names}
        numeric = [i for i, name in enumerate(names) if name != "name"]
        numbers = np.loadtxt(lines, delimiter=",", quotechar='"', comments=None, usecols=numeric,
                             ndmin=2)
        table: dict[str, NDArray[Any]] = {names[i]: column for i, column in zip(numeric, numbers.T)}
        if "name" in names:  # without the mark that keeps a spreadsheet from seeing a formula
            table["name"] = np.array([re.sub(r"^'(?=[=+@-])", "", row[names.index("name")])
                                      for row in csv.reader(lines)])
        return table
    except (ValueError, IndexError, OSError, csv.Error) as error:
        raise InputError(f"{file} is not as the program wrote it: {error}") from None


def own_files(directory: Path) -> list[Path]:
    """A file of the user's may have the name of a table that the run did not write."""
    try:
        names = json.loads((directory / ".viscoflume.json").read_bytes())["written"]
    except (OSError, ValueError, KeyError):  # releases before 0.4 kept no record
        names = os.listdir(directory)
    return [directory / name for name in names if (directory / name).exists()]


def load(directory: FileName) -> Result:
    """The result in a directory. If its run failed or was stopped, see `Result.partial`."""
    file = Path(directory, "summary.json")
    try:
        summary = json.loads(file.read_bytes())
        status, message = summary["status"], summary["message"]
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}. A run writes it when it ends"
                         ) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{file} is not as the program wrote it") from None
    tables = {path.stem: read_table(path) for path in own_files(file.parent)
              if TABLE.fullmatch(path.name)}
    return Result(summary, tables, None if status == "done" else RunError(message))
