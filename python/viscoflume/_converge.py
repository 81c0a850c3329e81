"""The error that the mesh leaves in a quantity, by Richardson's extrapolation."""

import math
from dataclasses import dataclass
from typing import Any, Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._case import Case, Entries, arguments, merged
from ._errors import InputError
from ._result import Result, filled, masked
from ._run import attempt, checked, warn
from ._sweep import attempt_all, complaints

ROUNDING = 1e-12  # of a value: changes below this are no error of the mesh
LEAST_ORDER = 0.3  # below it, changes fall too slowly for their sum to be estimated
SETTLED = 0.4  # two orders that differ by less are the same


@dataclass(repr=False)
class Convergence:
    """`values` go from the coarsest mesh to the finest, and `error` is the size of the last one's.

    If the quantity does not converge, `error` is infinite. `message` says it all in words.
    """

    values: list[Any]
    order: float
    error: float
    converged: bool
    message: str
    results: list[Result]

    def __repr__(self) -> str:
        return self.message


def refinement(facts: dict[str, Any], first: Result, halvings: int, more: int = 0
               ) -> dict[str, Any]:
    """The entries that halve the cells, and a fixed step, so many times. A box may first get `more`
    cells along each side."""
    factor = 2**halvings
    entries: dict[str, Any] = {"Time/Step": facts["step"] / factor}
    raster = first.summary.get("raster", {})
    if not raster.get("is_box", True):
        entries["Adaptivity/Levels"] = facts["levels"] + halvings
        entries["Adaptivity/Minimum level"] = f"({facts['minimum_level'] or 0}) + {halvings}"
    elif facts["cell_size"] > 0 or facts["from_bed"]:
        sizes = first.snapshots[0]["size"]
        width = facts["cell_size"] or (raster["spacing"][0] * 2**facts["levels"] if raster else
                                       sizes.max())
        length = raster["spacing"][0] * raster["count"][0] if raster else sizes.sum()
        entries["Mesh/Cell size"] = width / (1 + more * width / length) / factor
    else:
        entries["Mesh/Cells"] = [f"{factor}*({count} + {more})" for count in facts["cells"]]
    return entries


def on_coarser_cells(values: NDArray[Any], fine: Result, count: int) -> NDArray[Any]:
    """The means of a column of a uniform box's snapshot over cells of twice the width."""
    cells = fine.snapshots[-1]
    shape = [len(np.unique(cells[axis])) for axis in ("y", "x") if axis in cells]
    if not (values.shape == (math.prod(shape),) == cells["x"].shape == (count * 2**len(shape),)
            and np.allclose(cells["size"], cells["size"][0], rtol=1e-6, atol=0)):
        raise InputError("converge: the quantity must be a number, an array of the same shape on "
                         "every mesh, or a column of a snapshot of a uniform box")
    pairs = values.reshape([length for n in shape for length in (n // 2, 2)])
    return np.ravel(pairs.mean(axis=(1, 3)[:len(shape)]))


def change_between(coarse: NDArray[Any], fine: NDArray[Any], result: Result) -> float:
    """With its sign for a number; the mean of the sizes for an array."""
    if fine.shape != coarse.shape:
        fine = on_coarser_cells(fine, result, coarse.size)
    return filled(fine - coarse if coarse.size == 1 else np.abs(fine - coarse).mean()).item()


def judge(changes: Sequence[float], scale: float, scheme_order: int) -> tuple[float, float, str]:
    """The order, the error of the last value, and a verdict."""
    sizes = np.maximum(np.abs(changes), ROUNDING * scale / 10 + 1e-300)
    listed = ", ".join(f"{change:.2g}" for change in changes)
    if not np.isfinite(sizes).all():
        return math.nan, math.inf, "does not converge: it is not a finite number on every mesh"
    if sizes[-2:].max() <= ROUNDING * scale + 1e-300:
        return math.nan, float(max(np.abs(changes[-2:]))), "does not depend on the mesh"
    orders = np.log2(sizes[:-1] / sizes[1:])[-2:]
    is_plausible = LEAST_ORDER <= orders.min() <= scheme_order + 1 + SETTLED
    if is_plausible and np.ptp(orders) <= SETTLED and np.ptp(np.sign(changes[-3:])) == 0:
        order = float(orders[-1])
        error = float(sizes[-1] / (2**order - 1))
        return order, error, f"converges at order {order:.2f}, and its error is about {error:.2g}"
    order = float(orders.mean())
    if order < LEAST_ORDER or sizes[-1] >= sizes[:-1].max() / 2**LEAST_ORDER:
        return order, math.inf, f"does not converge on these meshes: it changes by {listed}"
    # The last change may be small by luck, so the one before counts too.
    ratio = 2**min(order, scheme_order)
    error = float(max(sizes[-1], sizes[-2] / ratio) / (ratio - 1))
    return order, error, (f"converges unevenly, with changes of {listed}. Its order is roughly "
                          f"{order:.1f}, and its error roughly {error:.1g}")


def grain_of(value: NDArray[Any], result: Result) -> float:
    """The width or the size of the finest cells, if a number is a whole multiple of it; else 0."""
    raster = result.summary.get("raster", {})
    if value.size > 1 or not raster.get("is_box", True):
        return 0.0
    for grain in (*raster.get("spacing", ()), result.snapshots[-1]["size"].min()):
        if 0.5 < (count := abs(value.item()) / grain) < 1e9 and abs(count - round(count)) < 1e-6:
            return float(grain)
    return 0.0


def converge(case: Case, quantity: Callable[[Result], ArrayLike], set: Entries | None = None, *,
             meshes: int = 4, cores: int | None = None) -> Convergence:
    """Runs a case on its own mesh and on finer ones, each with cells of half the width.

    `quantity(result)` is a number, or an array, whose error is then a mean over its entries.
    """
    if meshes < 3:
        raise InputError("converge: an order needs at least 3 meshes")
    facts = _core.resolution(*arguments(case, set))
    first = checked(attempt(case, set))
    values = [masked(quantity(first))]  # so a mistake shows before the long runs
    finer = attempt_all(case, [merged(set, refinement(facts, first, halvings))
                               for halvings in range(meshes - 1, 0, -1)], cores)
    results = [first, *map(checked, reversed(finer))]
    values += [masked(quantity(result)) for result in results[1:]]
    changes = [change_between(*pair) for pair in zip(values, values[1:], results[1:])]
    scale = filled(np.abs(values[-1]).mean()).item()
    order, error, verdict = judge(changes, scale, facts["order"])
    grain = grain_of(filled(values[-1]), results[-1])
    if error < grain and abs(changes[-1]) < grain / 2:
        # Meshes that share their faces may all round it alike. One that shares none tells.
        skew = checked(attempt(case, merged(set, refinement(facts, first, 0, more=1))))
        if not abs(filled(quantity(skew)).item() - values[-1].item()) <= ROUNDING * scale:
            error = grain
            verdict = f"moves in whole cells, and its error is about one of them, {grain:.2g}"
    message = f"The quantity {verdict}."
    warn(*complaints(results), *([message] if math.isinf(error) else []))
    return Convergence([filled(value).item() if value.ndim == 0 else
                        value if value.mask.any() else value.data for value in values],
                       order, error, math.isfinite(error), message, results)
