"""Surface tension, and the contact angle."""

import subprocess

import numpy as np
import pytest
from laboratory import G, PERIODIC, WALLS, amplitude, refusal, solve
from support import at_most

TENSION = 0.072e-3  # of water, over its density
LENGTH = np.sqrt(TENSION / G)
WATER = {"Fluid/Surface tension": 0.072, "Fluid/Density": 1000}
SQUARE = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 0.02, 0.02};
MeshSize{:} = 0.0014;
"""


@pytest.fixture(scope="module")
def meshes(tmp_path_factory):
    geometry = tmp_path_factory.mktemp("mesh") / "square.geo"
    geometry.write_text(SQUARE)
    subprocess.run(["gmsh", "-2", geometry], check=True, capture_output=True)
    box = {"Dimension": 2, "Mesh/Upper corner": 0.02}
    return {"1D": {"Mesh/Upper corner": 0.02, "Mesh/Cells": 40},
            "a box": {**box, "Mesh/Cells": 40},
            "long cells": {**box, "Mesh/Cells": [24, 64]},
            "triangles": {"Dimension": 2, "Mesh/File": geometry.with_suffix(".msh")},
            "hanging faces": {**box, "Mesh/Cells": 24, "Adaptivity/Levels": 1,
                              "Adaptivity/Fields": "none",
                              "Adaptivity/Minimum level": "x + y < 0.012"}}


def strengths(result, depth, shape):
    return [(cells["size"] * (cells["h"] - depth)) @ shape(cells) for cells in result.snapshots]


def test_capillary_waves_have_their_frequency_on_any_mesh(meshes):
    depth, k, errors = 0.001, np.pi / 0.02, []
    for mesh in meshes.values():
        along, across = (k, 2 * k) if "Dimension" in mesh else (2 * k, 0)
        squared = along**2 + across**2
        period = 2 * np.pi / np.sqrt(depth * squared * (G + TENSION * squared))
        shape = f"cos({along}*x)" + (f"*cos({across}*y)" if across else "")
        first, crest, node = strengths(
            solve(WALLS, WATER, mesh, {"Initial state/Depth": f"{depth}*(1 + 1e-3*{shape})",
                                       "Time/End time": 2.25 * period,
                                       "Output/Interval": 2 * period}),
            depth, lambda cells: np.cos(along * cells["x"]) * np.cos(across * cells.get("y", 0)))
        assert 0.95 < crest / first <= 1
        errors.append(abs(node / crest) / (2.25 * 2 * np.pi))
    at_most("Capillary waves on five kinds of mesh: error of the frequency", max(errors), 0.01)


@pytest.mark.parametrize("layers", [1, 4])
def test_a_viscous_film_levels_at_orchards_rate(layers):
    depth, k, viscosity = 1e-4, 2 * np.pi / 0.01, 3e-5
    rate = depth**3 * k**2 * (G + TENSION * k**2) / (3 * viscosity)
    first, last = strengths(
        solve(PERIODIC, WATER, {"Fluid/Viscosity": 1000 * viscosity, "Mesh/Layers": layers,
                                "Mesh/Upper corner": 0.01, "Mesh/Cells": 40,
                                "Time/End time": 1 / rate,
                                "Initial state/Depth": f"{depth}*(1 + 0.01*cos({k}*x))"}),
        depth, lambda cells: np.cos(k * cells["x"]))
    at_most(f"The levelling of a viscous film, {layers} layers: error of the rate",
            abs(np.log(first / last) - 1), 0.02)


def test_a_meniscus_on_a_beach_has_its_height_and_stays_at_rest():
    """It rises by 2 l sin(φ/2), where φ is the beach's angle less the contact angle."""
    slope, angle = 0.7, 10
    result = solve(WALLS, WATER, {
        "Fluid/Contact angle": angle, "Fluid/Viscosity": 0.05, "Mesh/Upper corner": 10 * LENGTH,
        "Bed/Steep": False, "Mesh/Cells": 120, "Bed/Elevation": f"{slope}*(x - {8 * LENGTH})",
        "Initial state/Surface": 0, "Time/End time": 8})
    cells = result.snapshots[-1]
    surface = cells["bed"] + cells["h"]
    near = (cells["x"] > 6 * LENGTH) & (cells["x"] < 7.5 * LENGTH)
    tilt = np.arctan(np.gradient(surface, cells["x"]))[near]
    np.testing.assert_allclose((surface - surface[0])[near], 2 * LENGTH * np.sin(tilt / 2),
                               rtol=0.01)
    rise = surface[cells["h"] > 1e-3 * LENGTH].max() - surface[0]
    assert rise == pytest.approx(2 * LENGTH * np.sin((np.arctan(slope) - np.radians(angle)) / 2),
                                 rel=0.15)
    at_most("A meniscus on a beach: its last speed, over √(g l)",
            result.summary["top_speed"] / np.sqrt(G * LENGTH), 1e-9)


def test_a_polymer_film_grows_long_waves_and_damps_short_ones():
    """The full linear equations give 4.63/m at 3 Hz, 0 at 6.2 Hz, and −3.51/m at 8 Hz."""
    def growth(hertz):
        gauges = solve({
            "Fluid": {"Model": "Oldroyd-B", "Density": 1130, "Viscosity": 0.006,
                      "Relaxation time": 0.01, "Elastic modulus": 0.18, "Surface tension": 0.065},
            "Mesh/Upper corner": 0.36, "Mesh/Cells": 460, "Bed/Inclination": 6, "Time/End time": 5,
            "Initial state/Depth": 0.001, "Initial state/Velocity": "0.0965608*z*(2 - z)",
            "Boundaries/Discharge": f"left: 6.4373854e-5*(1 + 1e-3*sin(2*pi*{hertz}*t))",
            "Output/Gauges": "0.1; 0.3", "Output/Gauge interval": 0.005}).gauges
        near, far = (amplitude(gauges.where(gauge=k), 2 * np.pi * hertz, 3.5) for k in (0, 1))
        return np.log(far / near) / 0.2

    at_most("A polymer film with its tension: error of the growth at 3 Hz, per metre",
            abs(growth(3) - 4.63), 0.5)
    at_most("The same at 8 Hz", abs(growth(8) + 3.51), 1)
    below, above = growth(5.7), growth(6.7)
    assert below > 0 > above
    at_most("The same: relative error of the neutral frequency",
            abs((5.7 + below / (below - above)) / 6.2 - 1), 0.1)


def test_a_wide_puddle_has_its_depth():
    errors = []
    for angle in (10, 45, 90, 140):
        depth = 2 * LENGTH * np.sin(np.radians(angle / 2))
        for cells in (50, 160):
            result = solve(WALLS, WATER, {
                "Fluid/Contact angle": angle, "Fluid/Viscosity": 8000 * depth**2,
                "Mesh/Upper corner": 20 * LENGTH, "Mesh/Cells": cells,
                "Initial state/Depth": f"x < {6 * LENGTH} ? {1.6 * depth} : 0",
                "Time/End time": 300 * LENGTH / np.sqrt(G * depth)})
            errors.append(abs(result.snapshots[-1]["h"][0] / depth - 1))
    at_most("Puddles of 10° to 140°, 2.5 and 8 cells to a capillary length: error of the depth",
            max(errors), 0.05)


def test_a_square_drop_turns_into_the_round_one_on_any_mesh(meshes):
    drop = {**WALLS, **WATER, "Fluid/Contact angle": 40, "Fluid/Viscosity": 0.02,
            "Time/End time": 1.5}
    round_one = solve(drop, meshes["1D"], {
        "Mesh/Axisymmetric": True,
        "Initial state/Depth": "x < 0.02/sqrt(pi) ? 0.0015 : 0"}).snapshots[-1]
    for name in ("a box", "long cells", "triangles", "hanging faces"):
        result = solve(drop, meshes[name], {"Initial state/Depth": "max(x, y) < 0.01 ? 0.0015 : 0",
                                            "Output/History steps": 500})
        cells = result.snapshots[-1]
        miss = cells["h"] - np.interp(np.hypot(cells["x"], cells["y"]), round_one["x"],
                                      round_one["h"])
        assert cells["size"] @ abs(miss) < 0.04 * result.summary["mass"], name
        assert (np.diff(result.history["free_energy"]) < 0).all(), name


@pytest.mark.parametrize("angle, film", [(0, 1e-4), (0, 0), (40, 0)])
def test_a_drop_that_slips_freely_keeps_its_momentum(angle, film):
    cells = solve(PERIODIC, WATER, {
        "Fluid/Contact angle": angle, "Mesh/Upper corner": 0.06, "Mesh/Cells": 400,
        "Initial state/Depth": f"{film} + 0.0017*max(0, 1 - ((x - 0.02)/0.009)^2)^2",
        "Initial state/Velocity": 0.1, "Time/End time": 0.05}).snapshots[-1]
    assert cells["h"] @ cells["u"] / cells["h"].sum() == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize("ends", ["periodic", "open", "an inlet"])
@pytest.mark.parametrize("speed", [0.05, 0.3, 1])
def test_a_stream_makes_no_ripples(speed, ends):
    inlet = {"Boundaries/Discharge": f"left: {0.001 * speed}", "Boundaries/Depth": "left: 0.001"}
    for count in (50, 200):
        cells = solve({"periodic": PERIODIC, "open": {}, "an inlet": inlet}[ends], WATER, {
            "Mesh/Upper corner": 0.05, "Mesh/Cells": count, "Initial state/Velocity": speed,
            "Initial state/Depth": "0.001 + 1e-6*exp(-((x - 0.02)/0.002)^2)",
            "Time/End time": 1}).snapshots[-1]
        assert abs(cells["h"] - 0.001).max() < 1e-6


@pytest.mark.parametrize("waves", [3, 4])
def test_nor_do_resolved_ripples_grow_on_it(waves):
    cells = solve(PERIODIC, WATER, {
        "Mesh/Upper corner": 0.025, "Mesh/Cells": 100, "Initial state/Velocity": 3,
        "Initial state/Depth": f"0.001 + 1e-7*cos(2*pi*{waves}*x/0.025)",
        "Time/End time": 2}).snapshots[-1]
    assert abs(cells["h"] - 0.001).max() < 1e-7


@pytest.mark.parametrize("size", [0.1, 0.025])
def test_nor_does_a_very_fast_one_in_2d(size):
    cells = solve(WATER, {"Dimension": 2, "Boundaries/Periodic": "x, y", "Mesh/Upper corner": size,
                          "Mesh/Cells": 24, "Initial state/Velocity": "3; -1.5", "Time/End time": 1,
                          "Initial state/Depth": "0.001 + 1e-7*rand()"}).snapshots[-1]
    assert np.ptp(cells["h"]) < 1e-7


def test_waves_leave_through_an_open_boundary():
    cells = solve(WATER, {"Mesh/Upper corner": 0.2, "Mesh/Cells": 400, "Time/End time": 1.5,
                          "Initial state/Depth": "0.002 + 2e-5*exp(-((x - 0.1)/0.02)^2)"})
    at_most("A wave with tension at an open boundary: the height of its echo",
            abs(cells.snapshots[-1]["h"] - 0.002).max() / 1e-5, 0.01)


@pytest.mark.parametrize("entries, phrase", [
    ({"Scheme/Order": 1}, "needs Scheme/Order = 2"),
    ({"Scheme/Audit energy": True}, "knows no Surface tension"),
    ({"Dimension": 2, "Mesh/Cells": [40, 4]}, "most cells lie there"),
    ({"Fluid/Contact angle": 200}, "from 0 to 180"),
    ({"Fluid/Contact angle": 60, "Initial state/Depth": 1e-4}, "bead up")])
def test_what_it_cannot_do_is_refused(entries, phrase):
    assert phrase in refusal(WATER, entries)
