"""Fits, error estimates and probability maps, against known truths."""

import re
import subprocess
import sys

import numpy as np
import pytest
import viscoflume
from osgeo import gdal, osr
from support import CASES, ROOT, at_most
from viscoflume import InputError, RunWarning

SLUMP = CASES / "slump.prm"
YIELD, MODULUS, RELAXATION = "Fluid/Yield stress", "Fluid/Elastic modulus", "Fluid/Relaxation time"
TIMES = np.linspace(0.25, 10, 40)
TANK = {"Fluid": {"Model": "Oldroyd-B", "Density": 1000, "Solvent viscosity": 0.01},
        "Mesh": {"Upper corner": 0.3, "Cells": 40, "Layers": 4}, "Boundaries/Default": "wall",
        "Initial state/Depth": "0.01*(1 + 0.02*cos(pi*x/0.3))", "Scheme/Order": 2,
        "Time/End time": 4, "Output": {"Gauges": 0.075, "Gauge interval": 0.05}}
pytestmark = pytest.mark.filterwarnings("ignore::viscoflume.RunWarning")


def front(result):
    return np.interp(TIMES, result.history["time"], result.history["front"])


@pytest.fixture(scope="module")
def measured():
    return front(viscoflume.run(SLUMP)) * np.random.default_rng(0).normal(1, 0.01, len(TIMES))


@pytest.mark.parametrize("start", [15, 60])
def test_the_yield_stress_from_a_noisy_front(start, measured):
    fit = viscoflume.fit(SLUMP, {YIELD: start}, lambda r: front(r) / measured - 1)
    assert fit.converged and not fit.notes
    at_most(f"The yield stress, fitted from {start} Pa", abs(fit.values[YIELD] / 30 - 1), 0.03)
    at_most("The same, in standard errors", abs(fit.values[YIELD] - 30) / fit.errors[YIELD], 3)


def test_a_front_that_moves_in_whole_cells_is_fitted():
    def reach(result):
        return np.array([s["x"][s["h"] > 0.005].max() for s in result.snapshots[1:]])

    coarse = {"Mesh/Cells": 25}
    truth = reach(viscoflume.run(SLUMP, coarse))
    fit = viscoflume.fit(SLUMP, {YIELD: 60}, lambda r: reach(r) - truth, coarse)
    assert not fit.residual.any()
    assert 0 < abs(fit.values[YIELD] - 30) < 3 * fit.errors[YIELD]


def test_the_modulus_and_the_relaxation_time_from_a_sloshing_tank():
    truth = {MODULUS: 1, RELAXATION: 1}
    gauge = viscoflume.run(TANK, truth | {"Mesh/Cells": 160}).gauges["h"]
    fit = viscoflume.fit(TANK, {MODULUS: 0.7, RELAXATION: 2}, lambda r: r.gauges["h"] - gauge)
    assert fit.converged
    at_most("G and λ, fitted to a gauge in a tank",
            max(abs(value - 1) for value in fit.values.values()), 0.05)


def test_the_errors_are_those_of_linear_regression():
    lake = {"Constants": {"a": 1, "b": 0}, "Initial state/Depth": "a + b*x", "Time/End time": 0,
            "Mesh/Cells": 50}
    x = (np.arange(50) + 0.5) / 50
    data = 2 - 0.5 * x + np.random.default_rng(0).normal(0, 0.01, 50)
    line, covariance = np.polyfit(x, data, 1, cov=True)
    fit = viscoflume.fit(lake, {"Constants/b": 0, "Constants/a": 1},
                         lambda r: r.snapshots[0]["h"] - data)
    assert list(fit.values.values()) == pytest.approx(line, abs=1e-4)
    assert list(fit.errors.values()) == pytest.approx(np.diag(covariance)**0.5, rel=1e-3)


@pytest.mark.parametrize("start, changes, words", [
    ({YIELD: 20, "Fluid/Density": 2000}, {"Fluid/Viscosity": 0}, "cannot tell"),
    ({YIELD: 20, "Output/Gauge interval": 1}, {}, "no slope in Output/Gauge interval"),
    ({YIELD: 1e6}, {}, "no slope in Fluid/Yield stress")])
def test_a_fit_says_when_it_knows_nothing(start, changes, words, measured):
    with pytest.warns(RunWarning, match=words):
        fit = viscoflume.fit(SLUMP, start, lambda r: front(r) / measured - 1,
                             changes | {"Mesh/Cells": 50})
    assert not fit.converged and "NOT" in fit.message


def test_masked_entries_are_no_data():
    lake = {"Constants/a": 1, "Initial state/Depth": "a", "Time/End time": 0, "Mesh/Cells": 6}
    data = np.ma.masked_greater(np.ma.masked_invalid([2.1, np.nan, 1.9, 999, 2.2, 1.8]), 100)
    fit = viscoflume.fit(lake, {"Constants/a": 1}, lambda r: r.snapshots[0]["h"] - data)
    assert fit.values["Constants/a"] == pytest.approx(2, abs=1e-3) and len(fit.residual) == 4
    assert fit.errors["Constants/a"] == pytest.approx(data.std(ddof=1) / 2, rel=1e-2)


def test_a_fit_says_when_it_ends_at_a_limit():
    lake = {"Constants/a": 0, "Initial state/Depth": "1 + a", "Time/End time": 0}
    with pytest.warns(RunWarning, match="stopped short"):
        fit = viscoflume.fit(lake, {"Constants/a": 0}, lambda r: r.snapshots[0]["h"] + 1)
    assert not fit.converged and fit.values["Constants/a"] == pytest.approx(-1, abs=0.01)


def simple_wave(x, time):
    """The depth of a wave of water that runs right, where g = 1."""
    origin = x
    for _ in range(100):
        c = 1 + 0.05 * np.sin(2 * np.pi * origin)
        origin = x - time * (3 * c - 2)
    return c**2


@pytest.mark.parametrize("order", [1, 2])
def test_converge_finds_the_true_error(order):
    def check(name, study, true_error):
        assert study.converged
        at_most(f"converge, {name}, order {order}: the factor off the true error",
                np.exp(abs(np.log(study.error / true_error))), 2)

    def depths(result):
        return result.snapshots[-1]["h"]

    wave = {"Fluid": {"Model": "Newtonian", "Gravity": 1}, "Boundaries/Periodic": "x",
            "Initial state": {"Depth": "(1 + 0.05*sin(2*pi*x))^2", "Velocity": "0.1*sin(2*pi*x)"},
            "Mesh/Cells": 50, "Scheme/Order": order, "Time/End time": 0.4}
    exact = simple_wave((np.arange(400 * 100) + 0.5) / 40000, 0.4).reshape(400, -1).mean(axis=1)
    study = viscoflume.converge(wave, depths)
    check("a smooth wave", study, abs(study.values[-1] - exact).mean())
    coarser = abs(study.values[-2] - exact.reshape(-1, 2).mean(axis=1)).mean()
    assert study.order == pytest.approx(np.log2(coarser / abs(study.values[-1] - exact).mean()),
                                        abs=0.2)
    study = viscoflume.converge(wave, lambda r: depths(r)[:len(depths(r)) // 2].mean())
    check("its volume on the left", study, abs(study.values[-1] - exact[:200].mean()))

    stoker = {"Mesh/Cells": 100, "Scheme/Order": order}
    study = viscoflume.converge(CASES / "stoker.prm", depths, stoker)
    check("Stoker's problem", study, study.results[-1].summary["errors"]["h"]["L1"])
    study = viscoflume.converge(CASES / "stoker.prm", lambda r: np.mean(depths(r)**2), stoker)
    exact = viscoflume.run(CASES / "stoker.prm", {"Mesh/Cells": 20000}).exact[-1]["h"]
    check("its potential energy", study, abs(study.values[-1] - np.mean(exact**2)))


def test_converge_knows_a_length_that_moves_in_whole_cells():
    def width(result):
        cells = result.snapshots[0]
        return cells["size"][cells["h"] > 0.5].sum()

    pond = {"Initial state/Depth": "x < 0.508", "Time/End time": 0, "Mesh/Cells": 10}
    study = viscoflume.converge(pond, width, meshes=3)
    assert study.values == pytest.approx([0.5] * 3) and study.error == pytest.approx(1 / 40)
    study = viscoflume.converge(pond, lambda r: r.summary["mass"], {"Initial state/Depth": 1},
                                meshes=3)
    assert "does not depend on the mesh" in study.message and study.error < 1e-12


def test_converge_says_when_nothing_converges_and_refines_every_mesh():
    def steepest(result):
        return abs(np.gradient(result.snapshots[-1]["h"], result.snapshots[-1]["x"])).max()

    with pytest.warns(RunWarning, match="does not converge"):
        study = viscoflume.converge(CASES / "stoker.prm", steepest, {"Mesh/Cells": 100})
    assert not study.converged and study.error == np.inf

    for case, changes in [("partial_dam_break.prm", {}), ("avalanche.prm", {"Mesh/Cell size": 100}),
                          ("valley.prm", {})]:
        study = viscoflume.converge(CASES / case, lambda r: r.summary["cells"],
                                    changes | {"Time/End time": 0, "Adaptivity/Levels": 0},
                                    meshes=3)
        assert study.values == [study.values[0] * factor for factor in (1, 4, 16)]
    study = viscoflume.converge(CASES / "stoker.prm", lambda r: r.summary["steps"],
                                {"Mesh/Cells": 10, "Time/Step": 0.01})
    assert study.values == [10, 20, 40, 80]


@pytest.mark.parametrize("levels", [0, 2])
def test_gdal_places_a_probability_map_on_the_terrain(levels, tmp_path):
    y, x = np.mgrid[23.5:0:-1, 0.5:32]
    bed = np.where((x < 4) & (y < 4), -9999, 0.1 * x + 0.2 * y)
    place = (500000, 1, 0, 5000024, 0, -1)
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "bed.tif"), 32, 24, 1,
                                                  gdal.GDT_Float64)
    raster.SetGeoTransform(place)
    raster.SetProjection(osr.GetUserInputAsWKT("EPSG:32632"))
    raster.GetRasterBand(1).SetNoDataValue(-9999)
    raster.GetRasterBand(1).WriteArray(bed)
    del raster
    case = {"Dimension": 2, "Bed/File": tmp_path / "bed.tif", "Adaptivity/Levels": levels,
            "Mesh": {"From bed": True, "Cell size": 2**levels}, "Time/End time": 0,
            "Output/Peaks": True}
    surfaces = [2, 3, 5]
    results = viscoflume.sweep(case, [{"Initial state/Surface": s} for s in [*surfaces[1:], "?"]])
    viscoflume.run(case, {"Initial state/Surface": surfaces[0]}, tmp_path / "out")
    with pytest.warns(RunWarning, match="1 of 4 runs failed"):
        chance = viscoflume.probability([viscoflume.load(tmp_path / "out"), *results], above=0.01)
    chance.write(tmp_path / "map.tif")

    raster = gdal.Open(str(tmp_path / "map.tif"))
    assert raster.GetGeoTransform() == place
    assert raster.GetSpatialRef().GetAuthorityCode(None) == "32632"
    expected = np.where(bed == -9999, -9999, np.mean([bed < s for s in surfaces], axis=0))
    np.testing.assert_allclose(raster.ReadAsArray(), expected, atol=1e-7)
    with pytest.raises(InputError, match="same domain"):
        viscoflume.probability([results[0], viscoflume.run(case, {"Mesh/Cell size": 8})], above=0)


def test_probability_on_a_line_and_on_a_gmsh_mesh():
    def chance(case, depth, places, changes):
        return viscoflume.probability(viscoflume.sweep(
            CASES / case, [{"Initial state/Depth": depth.format(place)} for place in places],
            changes | {"Time/End time": 0, "Output/Peaks": True}), above=1.5)

    line = chance("dam_break.prm", "x < {} ? 2 : 1", [0.25, 0.5], {"Adaptivity/Levels": 2})
    np.testing.assert_array_equal(line.values, 0.5 * (line.x < 0.25) + 0.5 * (line.x < 0.5))
    plane = chance("partial_dam_break.prm", "y < {} ? 2 : 1", [5, 15], {"Adaptivity/Levels": 0})
    for y, expected in [(2, 1), (10, 0.5), (18, 0)]:
        row = plane.values[np.argmin(abs(plane.y - y))]
        assert set(row[np.isfinite(row)]) == {expected}
    assert np.isnan(plane.values[np.argmin(abs(plane.y - 2)), np.argmin(abs(plane.x - 10))])


def test_the_pages_studies_run(tmp_path):
    studies = re.findall(r"```python\n(.*?)```", (ROOT / "doc/python.md").read_text(), re.S)
    assert len(studies) == 3 and all(len(study.splitlines()) < 25 for study in studies)
    (tmp_path / "prm").symlink_to(CASES)
    sweep, fit, _ = [subprocess.run([sys.executable, "-c", study], cwd=tmp_path, check=True,
                                    text=True, stdout=subprocess.PIPE).stdout for study in studies]
    assert float(sweep.split("=")[1]) == pytest.approx(13 / 12, abs=0.03)
    assert "The fit converged" in fit
    for name, truth in [("Yield stress", 30), ("Viscosity", 5)]:
        value, error = map(float, re.search(rf"{name} = (\S+) ± (\S+)", fit).groups())
        assert abs(value - truth) < 3 * error < 0.2 * truth
    values = gdal.Open(str(tmp_path / "hazard.tif")).ReadAsArray()
    assert values.max() == 1 and values.min() == 0 and len(np.unique(values)) > 20
    assert {file.name for file in tmp_path.glob("*.png")} == {"sweep.png", "fit.png", "hazard.png"}
