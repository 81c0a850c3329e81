"""Least squares on the parameters of a case, with their standard errors."""

import math
from dataclasses import dataclass
from typing import Mapping

import numpy as np
from numpy.typing import NDArray

from ._case import Case, Entries
from ._misfit import WIDENING, Misfit, Residual
from ._result import Array, Result
from ._run import warn

MOST_STARTS, POLISHES = 6, 2
ENTANGLED = 50  # the variance's inflation at a correlation of 0.99
INSEPARABLE = 2000  # an inflation that the slopes' own errors could hide
VAGUE = 0.1  # a relative error
PATTERN = 0.5  # a correlation of successive residuals


@dataclass(repr=False)
class Fit:
    """`values` and their standard `errors`, by name. `notes` has every reason to doubt them, and
    `converged` is False unless the data pin every value down. `result` is the run at `values`."""

    values: dict[str, float]
    errors: dict[str, float]
    correlation: Array
    converged: bool
    notes: list[str]
    residual: Array
    result: Result
    runs: int

    @property
    def message(self) -> str:
        rms = math.sqrt(np.mean(self.residual**2))
        return "\n".join([f"The fit {'converged' if self.converged else 'did NOT converge'}, after "
                          f"{self.runs} runs. The residual's root mean square is {rms:.2g}.",
                          *(f"  {name} = {value:.5g} ± {self.errors[name]:.2g}"
                            for name, value in self.values.items()), *self.notes])

    def __repr__(self) -> str:
        return self.message


class Linearisation:
    """What the slopes at a point say of the optimum, in the units of points."""

    def __init__(self, slopes: Array, grains: Array, residual: Array) -> None:
        lengths = np.linalg.norm(slopes, axis=0)
        self.is_idle = lengths == 0
        lengths[self.is_idle] = 1
        directions = slopes / lengths
        inverse = np.linalg.inv(directions.T @ directions + 1e-14 * np.eye(len(lengths)))
        self.inflation = np.diag(inverse)  # of each variance, by the other parameters
        self.correlation = inverse / np.sqrt(np.outer(self.inflation, self.inflation))
        self.way_left = -inverse @ directions.T @ residual / lengths
        freedom = len(residual) - len(lengths)
        variance = residual @ residual / freedom if freedom > 0 else math.nan
        self.errors = np.sqrt(variance * self.inflation / lengths**2 + grains**2 / 3)
        self.errors[self.inflation > INSEPARABLE] = math.inf
        self.is_entangled = (self.inflation > ENTANGLED) & (self.errors > VAGUE) & ~self.is_idle


def descend(misfit: Misfit, step: float) -> Array:
    """Starts anew while a difference has come upon a better point than the optimiser's."""
    from scipy.optimize import least_squares  # which takes longer to load than many runs

    point = misfit.origin
    for _ in range(MOST_STARTS):
        start = point
        if misfit.slopes(start, step)[0].any():
            point = start + least_squares(
                lambda way: misfit(start + way), misfit.origin,
                jac=lambda way: misfit.slopes(start + way, step)[0],
                xtol=1e-4, ftol=1e-6, gtol=None, max_nfev=40).x
        misfit.slopes(point, step)
        if np.array_equal(point, point := misfit.best()):
            break
    return point


def polish(misfit: Misfit, point: Array, step: float) -> tuple[Array, Linearisation]:
    """A descent ends in any wrinkle of a grainy residual. Within the reach of the differences,
    their own optimum is the better one, even if its sum of squares is a little higher."""
    def linearised() -> Linearisation:
        return Linearisation(misfit.slopes(point, step)[0],
                             misfit.slopes(point, step / WIDENING**3)[1], misfit(point))

    line = linearised()
    for _ in range(POLISHES):
        way = line.way_left
        if not ((abs(way) <= step).all() and (abs(way) > line.errors / 10).any()
                and np.isfinite(misfit(point + way)).all()):
            break
        point = point + way
        line = linearised()
    return point, line


def doubts(names: list[str], line: Linearisation, step: float) -> list[str]:
    """Why a fit has not converged."""
    def listed(chosen: NDArray[np.bool_]) -> str:
        return " and ".join(name for name, is_chosen in zip(names, chosen) if is_chosen)

    is_short = np.abs(line.way_left) > np.fmax(line.errors, step / 2)
    is_vague = (line.errors > 1) & ~line.is_idle & ~line.is_entangled
    return [text.format(listed(chosen)) for chosen, text in [
        (line.is_idle, "The residual shows no slope in {}, even over wide steps: the value found "
                       "means nothing. Check that it acts, or start elsewhere."),
        (line.is_entangled, "The data cannot tell {} apart: a change of one makes up for another. "
                            "Fix one of them, or add other data."),
        (is_vague, "The data hardly bound {}."),
        (is_short, "The search stopped short of an optimum in {}: at a limit of the parameter, "
                   "beside runs that fail, or on a rough residual. Try a larger step or a finer "
                   "mesh.")] if chosen.any()]


def cautions(residual: Array, n_parameters: int) -> list[str]:
    """Why its errors may be wrong even so."""
    if len(residual) == n_parameters:
        return ["There are no more data than parameters, so the errors are unknown."]
    if residual[1:] @ residual[:-1] > max(PATTERN, 3 / len(residual)**0.5) * (residual @ residual):
        return ["The residuals follow a pattern, and not noise: the model, the mesh or a false "
                "optimum limits the fit, and the true errors are larger than the standard ones."]
    return []


def fit(case: Case, start: Mapping[str, float], residual: Residual, set: Entries | None = None, *,
        step: float = 0.03, cores: int | None = None) -> Fit:
    """Finds the parameters, as in {"Fluid/Yield stress": 20}, with the least sum of squares of
    `residual(result)`. That is an array of model less data, each over its noise if that varies.

    `step` is the least relative change of a parameter from which a slope is taken.
    """
    if not 0 < step < 1:
        raise ValueError("fit: step must lie between 0 and 1")
    misfit = Misfit(case, set, start, residual, cores)
    point, line = polish(misfit, descend(misfit, step), step)
    reasons = doubts(misfit.names, line, step)
    notes = reasons or cautions(misfit(point), len(point))
    result = misfit.run(point)
    warn(*result.warnings, *notes)
    return Fit(dict(zip(misfit.names, misfit.values(point).tolist())),
               dict(zip(misfit.names, (line.errors * misfit.units(point)).tolist())),
               line.correlation, not reasons, notes, misfit(point), result, len(misfit.known))
