"""Side walls in 1D, a bed that slips, and a container that is shaken."""

import numpy as np
import pytest
from laboratory import (G, PERIODIC, WALLS, amplitude, bed_factor, refusal, solve,
                        uniform_speed)
from support import at_most

VISCOUS = {"Fluid/Viscosity": 1e-3}
POLYMER = {"Fluid/Model": "Oldroyd-B", "Fluid/Elastic modulus": [0.001, 0.004],
           "Fluid/Relaxation time": [0.3, 0.05]}


def duct_speed(depth, width, slope):
    """Boussinesq's series, for the viscosity 1e-3."""
    n = np.arange(1, 2001, 2)
    return G * slope * depth**2 / 3e-3 * (
        1 - 384 / np.pi**5 * depth / width
        * np.sum(np.tanh(n * np.pi * width / (4 * depth)) / n**5))


def test_a_viscous_duct_has_its_exact_discharge():
    errors = [uniform_speed({**VISCOUS, **more, "Mesh/Width": width}, 0.01, 0.05)
              / duct_speed(0.01, width, 0.05) - 1
              for width in (0.1, 0.02, 0.004) for more in ({}, {"Mesh/Layers": 4}, POLYMER)]
    at_most("A viscous duct, 0.4 to 10 depths wide: error of the discharge",
            np.abs(errors).max(), 0.05)


@pytest.mark.parametrize("layers", [1, 4])
def test_a_flume_fills_to_its_normal_depth(layers):
    cells = solve(VISCOUS, {
        "Mesh/Width": 0.02, "Mesh/Layers": layers, "Mesh/Cells": 50, "Bed/Slope": 0.05,
        "Boundaries/Discharge": f"left: {0.01 * duct_speed(0.01, 0.02, 0.05)}",
        "Boundaries/Normal depth": "right: 0.05", "Time/End time": 300}).snapshots[-1]
    np.testing.assert_allclose(cells["h"][5:], 0.01, rtol=0.005)


@pytest.mark.parametrize("gel", [{}, {"Mesh/Layers": 6},
                                 {"Fluid/Model": "Saramito", "Fluid/Elastic modulus": 0.1}])
def test_a_gel_in_a_duct_rests_up_to_mosolovs_limit(gel):
    """The half of a square of side a stands while τ_y ≥ g S a/(2 + √π)."""
    limit = 0.01 * (2 + np.sqrt(np.pi)) / (G * 0.04)
    below, above = (uniform_speed({**VISCOUS, **gel, "Fluid/Yield stress": 0.01,
                                   "Mesh/Width": 0.04},
                                  0.02, factor * limit) for factor in (0.98, 1.02))
    assert abs(below) < 1e-12 and above > 1e-5


def test_rough_walls_count_by_the_hydraulic_radius():
    manning = {"Bed/Friction law": "Manning", "Bed/Friction coefficient": 0.03, "Mesh/Width": 2}
    speed = uniform_speed(manning, 1, 0.01, time=300)
    assert speed == pytest.approx(0.5**(2 / 3) * 0.1 / 0.03, 1e-6)
    grains = {"Bed/Coulomb coefficient": 0.2, "Mesh/Width": 2, "Bed/Steep": False}
    assert uniform_speed(grains, 1, 0.35, time=1) == pytest.approx(G * (0.35 - 0.2 * 1.5), 1e-6)


def test_a_film_that_slips_has_its_exact_discharge():
    depth, slip, drive, errors = 0.01, 0.004, G * 0.05, []
    for layers in (1, 2, 6):
        more = {"Mesh/Layers": layers, "Bed/Slip length": slip}
        for fluid in (VISCOUS, {"Fluid/Flow curve": "1e-3*rate"}, {**VISCOUS, **POLYMER}):
            errors.append(uniform_speed({**fluid, **more}, depth, 0.05)
                          / (drive * depth * (depth / 3 + slip) / 1e-3) - 1)
        if layers != 2:  # which cannot hold the profile of a power law
            rate = (drive * depth / 2e-3)**2
            errors.append(uniform_speed({"Fluid/Viscosity": 2e-3, "Fluid/Flow index": 0.5, **more},
                                        depth, 0.05) / (rate * (depth / 4 + slip)) - 1)
    at_most("Films with a slip length, 1 to 6 layers: error of the discharge", np.abs(errors).max(),
            0.005)


@pytest.mark.parametrize("dimension", [1, 2])
def test_a_shaken_tank_rises_as_linear_theory_says(dimension):
    depth, length, way, errors = 0.01, 0.6, 2e-5, []
    for frequency in (1, 1.5, 3):
        s = 1j * frequency
        k = frequency / np.sqrt(G * depth * bed_factor(s, depth, 2e-5 + 1e-4 * 0.3 / (1 + 0.3 * s)))
        shaking = f"-{way * frequency**2}*sin({frequency}*t)"
        gauge = solve(WALLS, {
            "Fluid": {"Model": "Oldroyd-B", "Elastic modulus": 1e-4, "Relaxation time": 0.3,
                      "Solvent viscosity": 2e-5},
            "Mesh/Layers": 6, "Mesh/Upper corner": length, "Initial state/Depth": depth,
            "Time/End time": 25, "Output/Gauge interval": 0.02}, {
            "Mesh/Cells": 150, "Bed/Acceleration": shaking, "Output/Gauges": 0
        } if dimension == 1 else {
            "Dimension": 2, "Mesh/Cells": [1, 150], "Bed/Acceleration": f"0; {shaking}",
            "Output/Gauges": "0.3, 0"}).gauges
        errors.append(amplitude(gauge, frequency, 15)
                      / abs(way * frequency**2 * np.tan(k * length / 2) / (G * k)) - 1)
    at_most(f"A shaken tank of a polymer, {dimension}D: error of the rise at its wall",
            np.abs(errors).max(), 0.03)


def test_the_fluid_lags_behind_its_container():
    tilted = solve(WALLS, {"Bed/Acceleration": 2, "Initial state/Depth": f"1 - 2/{G}*x"})
    assert tilted.summary["top_speed"] < 1e-13
    for ends in (PERIODIC, {}):
        result = solve(ends, {"Bed/Acceleration": "2*t", "Initial state/Depth": 1,
                              "Time/End time": 1})
        np.testing.assert_allclose(result.snapshots[-1]["u"], -1, rtol=1e-10)
        assert result.summary["free_energy_inflow"] == pytest.approx(0.5, rel=1e-6)


@pytest.mark.parametrize("entries, phrase", [
    ({"Mesh/Width": 1}, "slips freely"),
    ({"Mesh/Width": 0, **VISCOUS}, "above 0"),
    ({"Mesh/Width": 1, "Dimension": 2, **VISCOUS}, "No slip"),
    ({"Bed/Slip length": 0.1}, "Only a viscous fluid"),
    ({"Bed/Acceleration": "x*t"}, "formulas of t"),
    ({"Bed/Acceleration": "sin(t)", "Dimension": 2, "Mesh/Cells": 4}, "two formulas")])
def test_nonsense_is_refused(entries, phrase):
    assert phrase in refusal(entries)
