"""What a run has found."""

import math
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, RunError

Array = NDArray[np.float64]


def masked(values: ArrayLike) -> Any:
    """As a masked array, for which NumPy has no types."""
    convert: Any = np.ma.asarray
    return convert(values, dtype=float)


def filled(values: ArrayLike) -> Array:
    """With NaN for masked entries."""
    return np.asarray(masked(values).filled(math.nan))


class Table(dict[str, NDArray[Any]]):
    """The columns of a CSV file, by their names. A snapshot also has its `time`."""

    time = math.nan

    def __missing__(self, name: str) -> NDArray[Any]:
        raise KeyError(f"there is no column {name!r}. Known here: {', '.join(self)}")

    def where(self, **values: float | str) -> "Table":
        """The rows that have these values, as in gauges.where(gauge=1) or where(name="weir")."""
        rows = Table(self)
        for column, value in values.items():
            chosen = rows[column] == value
            if not chosen.any():
                raise KeyError(f"no row has {column} = {value!r}")
            rows = Table({name: array[chosen] for name, array in rows.items()})
        rows.time = self.time
        return rows


class Result:
    """The summary and the tables of a run; doc/outputs.md explains both.

    In a sweep, one that failed has the exception as its `error`. Its tables raise that, so that
    half a run cannot pass for a whole one; `partial` has what it had reached.
    """

    def __init__(self, summary: dict[str, Any], tables: Mapping[str, Mapping[str, NDArray[Any]]],
                 error: Exception | None = None) -> None:
        self.summary = summary
        self.error = error
        self._tables = {stem: Table(columns) for stem, columns in tables.items()}
        times = summary.get("snapshot_times", [])
        for stem, table in self._tables.items():
            number = stem.rpartition("-")[2]
            if number.isdigit() and int(number) < len(times) and times[int(number)] is not None:
                table.time = float(times[int(number)])

    def __repr__(self) -> str:
        if self.error is not None:
            return f"<Result: failed: {self.error}>"
        return "<Result: {status}, {steps} steps to t = {time:g}>".format(**self.summary)

    @property
    def ok(self) -> bool:
        return self.error is None

    @property
    def partial(self) -> "Result":
        return Result(self.summary, self._tables)

    @property
    def warnings(self) -> list[str]:
        return list(self.summary.get("warnings", []))

    @property
    def history(self) -> Table:
        return self._table("history", "a run that has begun")

    @property
    def gauges(self) -> Table:
        """A row for each time and gauge; `gauges.where(gauge=0)` has those of one."""
        return self._table("gauges", "Output/Gauges")

    @property
    def gauge_peaks(self) -> Table:
        return self._table("gauge_peaks", "Output/Gauges")

    @property
    def sections(self) -> Table:
        return self._table("sections", "Output/Sections")

    @property
    def peaks(self) -> Table:
        return self._table("peaks", "Output/Peaks = true, and in a directory the format csv")

    @property
    def snapshots(self) -> list[Table]:
        return self._series("solution", "the format csv in a directory")

    @property
    def layers(self) -> list[Table]:
        """The inside of the fluid, at each snapshot."""
        return self._series("layers", "Mesh/Layers above 1, and in a directory the format csv")

    @property
    def exact(self) -> list[Table]:
        return self._series("exact", "Output/Exact solution = true")

    def _table(self, stem: str, need: str) -> Table:
        if self.error is not None:
            raise RunError(f"this run failed: {self.error}")
        if stem not in self._tables:
            raise InputError(f"the result has no table {stem!r}. That needs {need}")
        return self._tables[stem]

    def _series(self, stem: str, need: str) -> list[Table]:
        stems = sorted((name for name in self._tables if name.startswith(f"{stem}-")),
                       key=lambda name: (len(name), name))
        return [self._table(name, need) for name in stems or [stem]]
