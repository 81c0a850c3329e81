"""The curves that a rheometer would measure of a case's fluid."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._case import Case, Entries, arguments
from ._errors import InputError
from ._result import Array, Table, filled

PANELS = (("rate", "shear rate", {"stress": "shear stress", "N1": "N₁"}),
          ("frequency", "angular frequency", {"storage": "G′", "loss": "G″"}))


class Curves(Table):
    """In steady shear at each `rate`: `stress`, `viscosity` and `N1`. In small oscillations at
    each angular `frequency`: the moduli `storage` and `loss`."""

    def plot(self, axes: Any = None, style: str = "-") -> Any:
        """Draws into two of matplotlib's axes, or into new ones, and returns those."""
        if axes is None:
            from matplotlib import pyplot
            axes = pyplot.subplots(1, 2, figsize=(9, 4), layout="constrained")[1]
        for panel, (abscissa, label, curves) in zip(axes, PANELS):
            panel.set(xscale="log", yscale="log", xlabel=label)
            for colour, (column, name) in enumerate(curves.items()):
                if column in self and (self[column] > 0).any():
                    panel.plot(self[abscissa], self[column], style, color=f"C{colour}",
                               label=name if style == "-" else None)
            if panel.get_legend_handles_labels()[0]:
                panel.legend()
        return axes


def positive(name: str, values: ArrayLike) -> Array:
    """As a row of numbers."""
    try:
        numbers = np.atleast_1d(filled(values))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers") from None
    if numbers.ndim != 1:
        raise InputError(f"{name} must be one row of numbers, and have the shape {numbers.shape}")
    for wrong in np.flatnonzero(~(np.isfinite(numbers) & (numbers > 0)))[:1]:
        raise InputError(f"{name} must be finite and above 0, and number {wrong + 1} of them is "
                         f"{numbers[wrong]:g}")
    return numbers


def rheometer(case: Case, rates: ArrayLike | None = None, frequencies: ArrayLike | None = None,
              set: Entries | None = None) -> Curves:
    """Shears the fluid of a case by the solver's own laws, and runs no flow.

    The `frequencies` are angular. Where they or the `rates` are left out, it chooses some that show
    all that the fluid does. Stresses are in the units of the entries.
    """
    return Curves(_core.rheometer(
        *arguments(case, set), None if rates is None else list(positive("rates", rates)),
        None if frequencies is None else list(positive("frequencies", frequencies))))
