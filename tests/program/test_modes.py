"""A polymer of several modes."""

import numpy as np
import pytest
from laboratory import PERIODIC, Tank, refusal, solve
from support import at_most

SHOCK = {"Mesh/Cells": 200, "Initial state/Depth": 1, "Time/End time": 0.05,
         "Initial state/Velocity": "x < 0.5 ? 6 : -6"}
ROUND_SHOCK = {"Dimension": 2, "Mesh/Cells": 24, "Time/End time": 0.05,
               "Initial state/Depth": "(x - 0.4)^2 + (y - 0.5)^2 < 0.04 ? 3 : 0.2",
               "Initial state/Velocity": "4*(0.5 - y); 4*(x - 0.5)"}
LAWS = {"Oldroyd-B": {}, "Giesekus": {"Fluid/Mobility": 0.3}, "PTT": {"Fluid/PTT parameter": 0.2}}


def polymer(moduli, times, model="Oldroyd-B"):
    return {"Fluid/Model": model, "Fluid/Elastic modulus": moduli, "Fluid/Relaxation time": times,
            **LAWS[model]}


def gap(a, b):
    a, b = a.snapshots[-1], b.snapshots[-1]
    return max(abs(a[name] - b[name]).max() / (1 + abs(b[name]).max()) for name in b)


def test_a_tank_swings_and_decays_as_its_dispersion_relation_says():
    exact, found = Tank.exact(), Tank.measured(Tank.fluid)
    at_most("A tank with four modes, 12 layers: error of the decay",
            abs(found.real / exact.real - 1),
            0.04)
    at_most("The same: of the frequency", abs(found.imag / exact.imag - 1), 0.04)


@pytest.mark.parametrize("model", LAWS)
@pytest.mark.parametrize("flow", [SHOCK, ROUND_SHOCK], ids=["1D", "2D"])
@pytest.mark.parametrize("more", [{}, {"Scheme/Order": 1}, {"Fluid/Solvent viscosity": 0.05}],
                         ids=["plain", "order 1", "layers"])
def test_two_equal_modes_are_one_of_twice_the_modulus(model, flow, more):
    assert gap(solve(flow, more, polymer([0.5, 0.5], [0.1, 0.1], model)),
               solve(flow, more, polymer(1, 0.1, model))) < 1e-10


@pytest.mark.parametrize("flow", [SHOCK, ROUND_SHOCK], ids=["1D", "2D"])
def test_in_a_strong_shock_modes_that_never_relax_are_their_sum(flow):
    one = solve(flow, polymer(1, "inf"))
    assert one.snapshots[-1]["sigma_zz"].max() > 3
    assert gap(solve(flow, polymer([0.125, 0.5, 0.375], ["inf"] * 3)), one) < 1e-10
    assert gap(solve(flow, polymer([0.125, 0.5, 0.375], [1e15, 2e15, 3e15])), one) < 1e-10


def test_each_of_eight_modes_relaxes_in_its_own_time():
    moduli, times = np.arange(1.0, 9), 0.5**np.arange(8)
    cells = solve(PERIODIC, polymer(moduli, times), {
        "Initial state/Depth": 1, "Initial state/Sigma xx": 5, "Mesh/Cells": 512}).snapshots[-1]
    np.testing.assert_allclose(cells["sigma_xx"] - 1,
                               4 * moduli @ np.exp(-0.1 / times) / moduli.sum(), rtol=1e-5)


@pytest.mark.parametrize("name, more", [
    ("one layer", {}), ("rain", {"Sources/Rate": 1}),
    ("3 layers", {"Mesh/Layers": 3, "Fluid/Solvent viscosity": 0.02,
                  "Scheme/Relax fronts": False})])
def test_weak_modes_in_a_swirl_are_the_mean_of_each_alone(name, more):
    """One mode does not move by departures, and so is an independent reference."""
    def error(cells):
        swirl = {"Dimension": 2, "Boundaries/Periodic": "x, y", "Mesh/Cells": cells,
                 "Initial state/Depth": 1, "Time/End time": 0.3,
                 "Scheme/Formulation": "dissipative",
                 "Scheme/Order": 2,
                 "Initial state/Velocity": "0.5*sin(2*pi*y) + 0.05*sin(2*pi*x); 0.3*sin(2*pi*x)"}
        both, slow, fast = (
            solve(swirl, more, polymer(moduli, times, "Giesekus")).snapshots[-1]
            for moduli, times in (([1e-9, 3e-9], [2, 0.05]), (4e-9, 2), (4e-9, 0.05)))
        return sum(abs(both[column] - (slow[column] + 3 * fast[column]) / 4).mean()
                   for column in both if column.startswith("sigma"))

    at_most(f"Two weak modes in a swirl, {name}: error on 64² cells over that on 32²",
            error(64) / error(32), 0.35)


@pytest.mark.parametrize("entries, phrase", [
    (polymer([1, 2, 3], [1, 2]), "It has 2, and Fluid/Elastic modulus 3"),
    ({"Fluid/Model": "Oldroyd-B", "Fluid/Elastic modulus": [1, 2]}, "It has 1, and"),
    ({**polymer([1, 2, 3], [1, 2, 3], "Giesekus"), "Fluid/Mobility": [0.1, 0.2]}, "or one for all"),
    (polymer([1] * 9, [1] * 9), "up to 8"),
    (polymer([1, -2], [1, 2]), "from 0 up"),
    (polymer("0,5", "0,1"), "decimal comma"),
    (polymer("0,5, 1,5", "3,0, 0,1"), "decimal comma"),
    (polymer("1, , 2", "1, 2, 3"), "is not a number"),
    ({**polymer([1, 2], [1, 2]), "Fluid/Model": "FENE-P"}, "Several modes need"),
    ({**polymer([1, 2], [1, 2]), "Fluid/Model": "Saramito"}, "Several modes need")])
def test_nonsense_is_refused(entries, phrase):
    assert phrase in refusal(entries)
