"""The residual of a case as a function of its parameters, and its slopes."""

import math
from typing import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._case import Case, Entries, merged
from ._errors import InputError
from ._result import Array, Result, filled, masked
from ._run import attempt, checked
from ._sweep import attempt_all

Residual = Callable[[Result], ArrayLike]

WIDENING = 2.5  # of a step that sees no change
WIDEST_STEP = 3.0  # a factor of 20
ROUNDING = 1e-10  # of the residual: a change below this is none


class Misfit:
    """A point holds the logarithm of each positive parameter over its start. Others are linear, in
    units of their start, or of 1 if that is 0."""

    def __init__(self, case: Case, entries: Entries | None, start: Mapping[str, float],
                 residual: Residual, cores: int | None) -> None:
        self.case, self.entries, self.residual, self.cores = case, entries, residual, cores
        self.names = list(start)
        self.start = np.array([start[name] for name in self.names], dtype=float)
        if not self.names or not np.isfinite(self.start).all():
            raise InputError("fit: give each parameter a finite value to start from")
        self.origin = np.zeros(len(self.names))
        given = self.residual(checked(self.run(self.origin)))
        self.has_data = ~np.ravel(np.broadcast_to(masked(given).mask, np.shape(given)))
        first = np.ravel(filled(given))[self.has_data]
        if first.size < len(self.names) or not np.isfinite(first).all():
            raise InputError("fit: at the start the residual must be finite, and have as many "
                             f"entries as there are parameters. It is {first}")
        self.size = first.size
        self.known = {tuple(self.origin): first}

    def values(self, point: Array) -> Array:
        return np.where(self.start > 0, self.start * np.exp(point),
                        self.start + self.units(point) * point)

    def units(self, point: Array) -> Array:
        """The derivatives of the values by the point."""
        return np.where(self.start > 0, self.start * np.exp(point),
                        np.abs(self.start) + (self.start == 0))

    def changes(self, point: Array) -> Entries:
        return merged(self.entries, dict(zip(self.names, self.values(point))))

    def run(self, point: Array) -> Result:
        return attempt(self.case, self.changes(point))

    def residual_of(self, result: Result) -> Array:
        """Without the entries that were masked at the start. Any other that is masked is NaN."""
        residual = np.ravel(filled(self.residual(result)))
        if residual.size != self.has_data.size:
            raise InputError(f"fit: the residual has {self.has_data.size} entries in one run and "
                             f"{residual.size} in another. Interpolate to your data's times")
        return residual[self.has_data]

    def at_all(self, points: Sequence[Array]) -> list[Array]:
        """NaN where a run fails, from which the optimiser backs away."""
        new = [point for point in points if tuple(point) not in self.known]
        for point, result in zip(new, attempt_all(self.case, list(map(self.changes, new)),
                                                  self.cores)):
            self.known[tuple(point)] = (self.residual_of(result) if result.ok else
                                        np.full(self.size, math.nan))
        return [self.known[tuple(point)] for point in points]

    def __call__(self, point: Array) -> Array:
        return self.at_all([point])[0]

    def best(self) -> Array:
        """Of all points that have been tried."""
        sizes = np.linalg.norm(list(self.known.values()), axis=1)
        return np.array(list(self.known)[int(np.nanargmin(sizes))])

    def slopes(self, point: Array, step: float) -> tuple[Array, Array]:
        """Central differences. A step widens while its two halves do not both see a change: the
        residual may move in whole cells. A column is 0 if the widest sees none. Also returns
        each parameter's grain, the widest step that did not."""
        centre = self(point)
        least = ROUNDING * np.linalg.norm(centre)
        slopes = np.zeros((self.size, len(point)))
        grains = np.zeros(len(point))
        pending = list(range(len(point)))
        while pending and step <= WIDEST_STEP:
            ends = self.at_all([point + sign * step * np.eye(len(point))[i]
                                for i in pending for sign in (1, -1)])
            for i, above, below in zip(list(pending), ends[::2], ends[1::2]):
                halves = [half for half in (above - centre, centre - below)
                          if np.isfinite(half).all()]
                seen = [np.linalg.norm(half) > least for half in halves]
                if any(seen) and (all(seen) or not slopes[:, i].any()):
                    slopes[:, i] = np.mean(halves, axis=0) / step
                if all(seen):
                    pending.remove(i)
                else:
                    grains[i] = step
            step *= WIDENING
        return slopes, grains
