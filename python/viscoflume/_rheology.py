"""From a rheometer's measurements to the entries of a fluid."""

import math
from dataclasses import dataclass
from typing import Any, Callable, Iterator, NamedTuple, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._case import text_of
from ._errors import InputError
from ._result import Array
from ._rheometer import Curves, positive, rheometer
from ._run import warn

# The entry of each polymer's thinning, and its limit in layers and in 2D.
POLYMERS: dict[str, tuple[str, float] | None] = {
    "Oldroyd-B": None, "Maxwell": None, "Giesekus": ("Fluid/Mobility", 0.5),
    "PTT": ("Fluid/PTT parameter", 1 / 3)}
FLOW_CURVES = ("Bingham", "Herschel-Bulkley", "Carreau")
MOST_MODES = 8
REACH = 1e4  # the factor by which a value may leave the range of the data
LIKENESS = 0.03  # the weight with which the modes' thinning is drawn together
POOR = 0.1  # a misfit

Values = dict[str, Array]


class Unknown(NamedTuple):
    """Its logarithm is fitted."""

    start: Array
    least: float
    most: float


@dataclass(repr=False)
class Rheology:
    """`entries` are for the `set=` of a run. `values` and their standard `errors` are by name, with
    one number for each mode. `misfit` is the root mean square of the relative errors of the
    `curves` against the `measured` ones."""

    entries: dict[str, str]
    values: Values
    errors: Values
    misfit: float
    curves: Curves
    measured: Curves

    def plot(self, axes: Any = None) -> Any:
        """As Curves.plot(), with the measurements as points."""
        return self.measured.plot(self.curves.plot(axes), ".")

    def __repr__(self) -> str:
        lines = [f"  {name} = " + ", ".join(f"{value:.4g} ± {error:.2g}"
                                            for value, error in zip(values, self.errors[name]))
                 for name, values in self.values.items()]
        return "\n".join([f"The curves are met to {100 * self.misfit:.2g} %.", *lines])


def columns_of(what: str, names: Sequence[str], given: Sequence[ArrayLike] | None) -> Values:
    if given is None:
        return {name: np.empty(0) for name in names}
    if len(given) != len(names):
        raise InputError(f"{what} must be ({', '.join(names)}), and has {len(given)} parts")
    columns = {name: positive(f"{what}: the values of {name}", part)
               for name, part in zip(names, given)}
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError(f"{what} has columns of unequal length: "
                         + ", ".join(f"{len(part)} of {name}" for name, part in columns.items()))
    return columns


def around(value: float) -> Unknown:
    return Unknown(np.array([value]), value / REACH**2, value * REACH)


def polymer_starts(model: str, n_modes: int, data: Curves) -> Iterator[dict[str, Unknown]]:
    """Spectra over the range of the data, and over parts of it."""
    rates = np.concatenate([data["rate"], data["frequency"]])
    order = np.argsort(data["frequency"] if len(data["frequency"]) else data["rate"])
    where, stresses = ((data["frequency"][order], data["loss"][order]) if len(data["frequency"])
                       else (data["rate"][order], data["stress"][order]))
    for first, last in ((0, 1), (0.2, 0.8), (0, 0.6), (0.4, 1)):
        places = first + (last - first) * (np.arange(n_modes) + 0.5) / n_modes
        times = 1 / (where[0] * (where[-1] / where[0])**places)
        moduli = np.interp(1 / times, where, stresses)
        unknowns = {
            "Fluid/Elastic modulus": Unknown(moduli, moduli.min() / REACH, moduli.max() * REACH),
            "Fluid/Relaxation time": Unknown(times, 0.01 / rates.max(), 100 / rates.min()),
            "Fluid/Solvent viscosity": around(0.3 * stresses[-1] / where[-1])}
        if (thinning := POLYMERS[model]) is not None:
            name, most = thinning
            unknowns[name] = Unknown(np.full(n_modes, 0.3 * most), 1e-6, most)
        yield unknowns


def curve_starts(model: str, data: Curves) -> Iterator[dict[str, Unknown]]:
    rates, stresses = data["rate"], data["stress"]
    viscosities = stresses / rates
    for index in (0.3, 0.8):
        if model == "Carreau":
            yield {"viscosity at rest": around(viscosities.max()),
                   "viscosity at speed": around(0.1 * viscosities.min()),
                   "time": around(1 / (rates.min()**index * rates.max()**(1 - index))),
                   "index": Unknown(np.array([index]), 0.05, 4)}
            continue
        unknowns = {"Fluid/Yield stress": around(index * stresses.min()),
                    "Fluid/Viscosity": around(float(np.median(viscosities)))}
        if model == "Herschel-Bulkley":
            unknowns["Fluid/Flow index"] = Unknown(np.array([index]), 0.05, 4)
        yield unknowns


def entries_of(model: str, values: Values) -> dict[str, str]:
    texts = {name: text_of(name, value) for name, value in values.items()}
    if model != "Carreau":
        return {"Fluid/Model": model, **texts}
    rest, speed, time, index = texts.values()
    return {"Fluid/Model": "Newtonian", "Fluid/Flow curve":
            f"rate*({speed} + ({rest} - {speed})*(1 + ({time}*rate)^2)^(({index} - 1)/2))"}


def least_squares(unknowns: dict[str, Unknown], residual: Callable[[Values], Array],
                  most_calls: int) -> tuple[float, Values, Values]:
    """The sum of the squares, the values, and their standard errors."""
    from scipy import optimize

    ends = np.cumsum([len(unknown.start) for unknown in unknowns.values()])

    def by_name(numbers: Array) -> Values:
        return dict(zip(unknowns, np.split(numbers, ends[:-1])))

    start, least, most = (np.log(np.concatenate([np.broadcast_to(unknown[i], unknown.start.shape)
                                                 for unknown in unknowns.values()]))
                          for i in range(3))
    found = optimize.least_squares(lambda x: residual(by_name(np.exp(x))),
                                   np.clip(start, least + 1e-6, most - 1e-6),
                                   bounds=(least, most), ftol=1e-5, max_nfev=most_calls)
    variance = 2 * found.cost / (len(found.fun) - len(start))
    inverse = np.linalg.inv(found.jac.T @ found.jac + 1e-12 * np.eye(len(start)))
    values = np.exp(found.x)
    return 2 * found.cost, by_name(values), by_name(values * np.sqrt(variance * np.diag(inverse)))


def fit_rheology(model: str = "Giesekus", modes: int = 1,
                 flow_curve: Sequence[ArrayLike] | None = None,
                 moduli: Sequence[ArrayLike] | None = None) -> Rheology:
    """Fits the curves of rheometer() to measured ones, each value by its relative error.

    `flow_curve` is (rates, stresses), and `moduli` is (angular frequencies, storage, loss). The
    `model` is Oldroyd-B, Giesekus or PTT, with up to 8 `modes`; or, for a flow curve alone,
    Bingham, Herschel-Bulkley or Carreau. The entries are in the units of the data, so a case in Pa
    needs its Fluid/Density.
    """
    known = {name.lower(): name for name in (*POLYMERS, *FLOW_CURVES)}
    if str(model).lower() not in known:
        raise InputError(f"model = {model!r} cannot be fitted. Allowed: "
                         + ", ".join(known.values()))
    model = known[model.lower()]
    if modes not in range(1, 1 + (MOST_MODES if model in POLYMERS else 1)):
        raise InputError(f"modes = {modes!r}. Allowed: 1 to {MOST_MODES} for a polymer, and else 1")
    data = Curves(**columns_of("flow_curve", ("rate", "stress"), flow_curve),
                  **columns_of("moduli", ("frequency", "storage", "loss"), moduli))
    if model in FLOW_CURVES and moduli is not None:
        raise InputError(f"{model}'s fluid has no elasticity. Leave out the moduli")
    thinning = POLYMERS.get(model)
    if (model in FLOW_CURVES or thinning) and not len(data["rate"]):
        raise InputError(f"{model}'s model needs a flow_curve"
                         + (". Oldroyd-B's does with the moduli alone" if thinning else ""))
    if model in POLYMERS and not thinning and not len(data["frequency"]):
        raise InputError(f"{model}'s model needs the moduli, since its viscosity is constant")
    order = np.argsort(data["rate"])
    if len(order) > 1 and np.polyfit(np.log(data["rate"]), np.log(data["stress"]), 1)[0] < 0:
        raise InputError("flow_curve: the stress falls as the rate grows. If these are "
                         "viscosities, multiply them by the rates")
    data["rate"], data["stress"] = data["rate"][order], data["stress"][order]

    def curves_of(values: Values) -> Curves:
        return rheometer(entries_of(model, values), data["rate"], data["frequency"])

    def misses(values: Values) -> Array:
        curves = curves_of(values)
        return np.concatenate([np.log(curves[name] / data[name])
                               for name in ("stress", "storage", "loss")])

    def residual(values: Values) -> Array:
        spread = values[thinning[0]] - values[thinning[0]].mean() if thinning else []
        return np.concatenate([misses(values), LIKENESS * np.asarray(spread)])

    starts = list(polymer_starts(model, int(modes), data) if model in POLYMERS
                  else curve_starts(model, data))
    n_unknowns = sum(len(unknown.start) for unknown in starts[0].values())
    if (n_data := len(data["rate"]) + 2 * len(data["frequency"])) <= n_unknowns:
        raise InputError(f"{n_data} measured values cannot give {n_unknowns} unknowns")
    trials = [least_squares(start, residual, 12) for start in starts]
    best = min(range(len(starts)), key=lambda i: trials[i][0])
    _, values, errors = least_squares({name: unknown._replace(start=trials[best][1][name])
                                       for name, unknown in starts[best].items()}, residual, 100)

    if model in POLYMERS:
        slowest_first = np.argsort(-values["Fluid/Relaxation time"])
        values, errors = ({name: part[slowest_first] if len(part) == modes else part
                           for name, part in of.items()} for of in (values, errors))
    misfit = math.sqrt(np.mean(misses(values)**2))
    if misfit > POOR:
        warn(f"the fit misses the measurements by {100 * misfit:.0f} %. Try more modes or another "
             "model, and check that the frequencies are angular")
    return Rheology(entries_of(model, values), values, errors, misfit, curves_of(values), data)
