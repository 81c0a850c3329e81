"""Axisymmetric flows in 1D."""

import numpy as np
import pytest
import viscoflume
from laboratory import G, WALLS, refusal, solve
from scipy import special
from support import CASES, at_most

RINGS = {**WALLS, "Mesh/Axisymmetric": True}
FLUIDS = {
    "FENE-P": {"Model": "FENE-P", "Extensibility": 6, "Elastic modulus": 0.2, "Relaxation time": 1},
    "two modes of PTT and a solvent": {
        "Model": "PTT", "PTT parameter": 0.2, "Elastic modulus": [0.1, 0.2],
        "Relaxation time": [1, 0.05], "Solvent viscosity": 0.01},
    "a gel in layers": {"Model": "Saramito", "Elastic modulus": 0.3, "Yield stress": 0.03,
                        "Viscosity": 0.01},
    "two modes in layers": {"Model": "Giesekus", "Mobility": 0.2, "Elastic modulus": [0.1, 0.2],
                            "Relaxation time": [0.3, 0.03], "Solvent viscosity": 0.005}}


def test_a_syrup_spreads_with_hupperts_radius_in_long_steps():
    viscosity, time, volume = 0.01, 3000, np.pi * 0.03**2 * 0.02
    result = solve(RINGS, {"Fluid/Viscosity": viscosity, "Mesh/Upper corner": 0.15,
                           "Mesh/Cells": 200,
                           "Initial state/Depth": "x < 0.03 ? 0.02 : 0", "Time/End time": time})
    cells = result.snapshots[-1]
    assert cells["size"].sum() == pytest.approx(np.pi * 0.15**2, rel=1e-12)
    assert result.summary["mass"] == pytest.approx(volume, rel=1e-12)
    assert result.summary["long_steps"] > 0.9 * result.summary["steps"]
    radius = 0.894 * (G * volume**3 * time / (3 * viscosity))**0.125
    at_most("Huppert's current in 200 rings: error of the radius",
            abs(cells["x"][cells["h"] > 1e-5].max() / radius - 1), 0.01)


def test_a_jet_spreads_into_watsons_film():
    """Without gravity h = 2π² ν (r³ + l³)/(3√3 Q r), and u has the profile f' = c √(1 − f³)."""
    viscosity, discharge, inlet = 1e-6, 1e-4, 0.05

    def depth(r):
        return 2 * np.pi**2 * viscosity * (r**3 + inlet**3) / (3 * np.sqrt(3) * discharge * r)

    profile = "(c*z - (c*z)^4/8 + (c*z)^7/112 - (c*z)^10/1792 + (c*z)^13/30576)/0.6149"
    cells = solve(RINGS, {
        "Constants/c": 1.402, "Fluid/Gravity": 1e-3, "Fluid/Viscosity": viscosity, "Mesh/Layers": 6,
        "Mesh/Lower corner": inlet, "Mesh/Upper corner": 0.15, "Mesh/Cells": 200,
        "Boundaries/Default": "open", "Boundaries/Depth": f"left: {depth(inlet)}",
        "Boundaries/Discharge": f"left: {discharge / (2 * np.pi * inlet)}*{profile}",
        "Initial state/Depth": depth(inlet), "Time/End time": 3,
        "Initial state/Velocity": f"{discharge / (2 * np.pi * depth(inlet))}/x"}).snapshots[-1]
    at_most("Watson's film in 200 rings and 6 layers: worst error of the depth",
            abs(cells["h"] / depth(cells["x"]) - 1).max(), 0.01)


@pytest.mark.parametrize("name", FLUIDS)
def test_an_elastic_slump_is_that_of_2d(name):
    def slump(squared, *more):
        return solve(WALLS, {"Fluid": FLUIDS[name], "Time/End time": 0.4, "Mesh/Cells": 96,
                             "Initial state/Depth": f"0.02 + 0.1*exp(-({squared})/0.04)",
                             "Bed/Slip length": 0 if "layers" in name else "inf"}, *more)

    rings, plane = slump("x^2", RINGS), slump("x^2 + y^2", {"Dimension": 2})
    assert 20 * rings.summary["cell_updates"] < plane.summary["cell_updates"]
    line, cells = rings.snapshots[-1], plane.snapshots[-1]
    radii = np.hypot(cells["x"], cells["y"])

    def error(of):
        return abs(of(cells) - np.interp(radii, line["x"], of(line)))[radii < 0.6].mean()

    at_most(f"A slump of {name} in 96 rings: difference of the depth from 2D",
            error(lambda c: c["h"]) / cells["h"][radii < 0.6].mean(), 0.01)
    assert error(lambda c: c["sigma_xx"] + c["sigma_yy"]) < 0.01
    assert error(lambda c: c["sigma_zz"]) < 0.01


def test_the_hoop_stresses_give_a_round_wave_its_frequency_and_decay():
    """J₀(k r) exp(s t) has s² + k² (g h + 4 G s/(s + 1/λ) + 4 ν s) = 0."""
    k, depth, modulus, time, solvent = special.jn_zeros(1, 1)[0], 0.1, 0.2, 0.7, 0.01
    roots = np.roots(np.polyadd(np.polymul([1, 4 * solvent * k**2, G * depth * k**2],
                                           [1, 1 / time]),
                                [4 * modulus * k**2, 0]))
    shares = np.linalg.solve(np.vander(roots, increasing=True).T, [1, 0, -G * depth * k**2])
    exact = (shares @ np.exp(2 * roots)).real
    series = " + ".join(f"({(-k * k / 4)**n / special.factorial(n)**2})*x^{2 * n}"
                        for n in range(14))

    def error(cells):
        first, last = ((part["size"] * (part["h"] - depth)) @ special.j0(k * part["x"])
                       for part in solve(RINGS, {
                           "Fluid": {"Model": "Oldroyd-B", "Elastic modulus": modulus,
                                     "Relaxation time": time, "Solvent viscosity": solvent},
                           "Bed/Slip length": "inf", "Mesh/Cells": cells, "Time/End time": 2,
                           "Initial state/Depth": f"{depth}*(1 + 1e-6*({series}))"}).snapshots)
        return abs(last / first - exact)

    at_most("A round wave with a polymer and a solvent: error in 100 rings over that in 50",
            error(100) / error(50), 0.3)
    assert error(100) < 1e-3


def test_a_round_lake_rests_and_a_spring_on_the_axis_delivers_its_volume():
    bowl = {**RINGS, "Fluid": FLUIDS["FENE-P"], "Bed/Elevation": "x^2", "Time/End time": 2,
            "Bed/Steep": False, "Initial state/Surface": 0.3, "Mesh/Cells": 20,
            "Adaptivity/Levels": 2}
    assert solve(bowl).summary["top_speed"] < 1e-13
    fed = solve(bowl, {"Sources/Points": "0: 0.01", "Sources/Rate": "0.003*x",
                       "Boundaries/Total discharge": "right: 0.02"}).summary
    assert fed["mass"] - fed["initial_mass"] == pytest.approx(2 * (0.03 + 0.002 * np.pi), rel=1e-10)


def test_a_xanthan_current_spreads_as_sayag_and_worster_measured():
    snapshots = viscoflume.run(CASES / "validation/xanthan.prm", {"Output/Interval": 2}).snapshots
    errors = [abs(snapshots[time // 2]["x"][snapshots[time // 2]["h"] > 1e-3].max() / radius - 1)
              for time, radius in ((96, 0.104), (296, 0.170), (746, 0.252))]
    at_most("Sayag and Worster's xanthan current, in rings of 2.5 mm: worst error of the radius at "
            "three times", max(errors), 0.05)


@pytest.mark.parametrize("entries, phrase", [
    ({"Dimension": 2}, "Dimension = 1"),
    ({"Mesh/Lower corner": -1}, "x is the radius"),
    ({"Boundaries/Periodic": "x"}, "periodic"),
    ({"Boundaries/Discharge": "left: 1"}, "is the axis"),
    ({"Bed/Inclination": 5}, "not round"),
    ({"Mesh/Width": 1, "Fluid/Viscosity": 1}, "no side walls"),
    ({"Fluid/Model": "FENE-P", "Initial state/Sigma xx": 2}, "at equilibrium")])
def test_what_is_not_round_is_refused(entries, phrase):
    assert phrase in refusal(RINGS, entries)
