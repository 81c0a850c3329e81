"""How often the runs of an ensemble pass a limit, place by place."""

import os
from dataclasses import dataclass, field
from typing import Any, Iterable

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._case import FileName
from ._errors import InputError
from ._result import Array, Result
from ._run import warn


@dataclass
class ProbabilityMap:
    """The share of the runs, at the centres `x` and `y` of the pixels. In 2D `values` has a row for
    each y, from north to south, and NaN outside the domain."""

    name: str
    runs: int
    values: Array = field(repr=False)
    x: Array = field(repr=False)
    y: Array | None = field(default=None, repr=False)
    _raster: dict[str, Any] | None = field(default=None, repr=False)

    @property
    def errors(self) -> Array:
        """The standard error of each value, for independent draws."""
        return np.array(np.sqrt(self.values * (1 - self.values) / self.runs))

    def write(self, file: FileName) -> None:
        """As a GeoTIFF, in the coordinate system of the terrain."""
        if self._raster is None:
            raise InputError("a GeoTIFF needs a case in 2D")
        _core.write_raster(os.fsencode(file), self.name, self.values, self._raster["corner"],
                           self._raster["spacing"], self._raster["system"])


def shape_of(raster: dict[str, Any]) -> tuple[int, int]:
    return int(raster["count"][1]), int(raster["count"][0])


def centres(raster: dict[str, Any], axis: int) -> Array:
    places: Array = (np.arange(raster["count"][axis]) + 0.5) * raster["spacing"][axis]
    return np.add(places, raster["corner"][axis])


def rows_of_pixels(result: Result) -> NDArray[np.int64]:
    """For each pixel, the row of the peaks whose cell holds its centre, or -1."""
    raster, peaks = result.summary["raster"], result.peaks
    shape = shape_of(raster)
    if not raster["is_box"]:
        pixels = result._table("pixels", "a run made from Python, if its mesh is Gmsh's")
        return pixels["row"].astype(np.int64).reshape(shape)
    rows = np.full(shape, -1)
    widths = np.sqrt(peaks["size"] / np.prod(raster["spacing"]))  # in pixels
    (west, east), (south, north) = [
        [np.floor((peaks[name] - raster["corner"][axis]) / raster["spacing"][axis]
                  + side * widths / 2 + 0.499).astype(int) for side in (-1, 1)]
        for axis, name in enumerate("xy")]
    is_pixel = (east - west == 1) & (north - south == 1)
    rows[south[is_pixel], west[is_pixel]] = np.flatnonzero(is_pixel)
    for row in np.flatnonzero(~is_pixel):
        rows[south[row]:north[row], west[row]:east[row]] = row
    return rows[::-1]


def map_in_plane(results: list[Result], name: str, passed: list[Array]) -> ProbabilityMap:
    raster = results[0].summary.get("raster")
    if raster is None:
        raise InputError("probability: the directory is from before version 0.3. Run it again")
    if any(result.summary.get("raster") != raster for result in results):
        raise InputError("probability: all runs must have the same domain and finest cells")
    total = np.zeros(shape_of(raster))
    for result, flags in zip(results, passed):
        total += np.append(flags, np.nan)[rows_of_pixels(result)]
    return ProbabilityMap(name, len(results), total / len(results), centres(raster, 0),
                          centres(raster, 1)[::-1], raster)


def map_on_line(results: list[Result], name: str, passed: list[Array]) -> ProbabilityMap:
    """At the centres of the finest cells that any run has had."""
    cells = [(result.peaks["x"], result.peaks["size"]) for result in results]
    ends = np.array([(x[0] - size[0] / 2, x[-1] + size[-1] / 2) for x, size in cells])
    slight = 1e-6 * min(size.min() for _, size in cells)
    if np.ptp(ends, axis=0).max() > slight:
        raise InputError("probability: all runs must have the same domain")
    edges = np.unique(np.concatenate([ends[0], *(x + size / 2 for x, size in cells)]))
    middles = ((edges[1:] + edges[:-1]) / 2)[np.diff(edges) > slight]
    total = sum(flags[np.searchsorted(x + size / 2, middles)]
                for (x, size), flags in zip(cells, passed))
    return ProbabilityMap(name, len(results), np.divide(total, len(results)), middles)


def probability(results: Iterable[Result], column: str = "max_h", *,
                above: float) -> ProbabilityMap:
    """The share of the runs in which a column of the peaks is above a limit."""
    every = list(results)
    good = [result for result in every if result.ok]
    if not good:
        raise InputError("probability: there is no run that has ended well"
                         + (f". The first: {every[0].error}" if every else ""))
    if len(good) < len(every):
        warn(f"{len(every) - len(good)} of {len(every)} runs failed and are left out. If those "
             "were the extreme ones, the map is biased")
    passed = [(result.peaks[column] > above).astype(float) for result in good]
    make = map_in_plane if any("y" in result.peaks for result in good) else map_on_line
    return make(good, f"P({column} > {above:g})", passed)
