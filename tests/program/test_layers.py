"""Layers as a user meets them: their files, ranks, restarts and pictures."""

import shutil
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from support import ROOT, assert_close, last_snapshot, pvbatch, run, summary, table, upgraded

DAM = ["validation/no_slip.prm", "Initial state/Depth=x < 10", "Output/Interval=1",
       "Time/End time=2", "Output/Sections=11", "Output/Gauges=10.5"]
ROUND = [*DAM, "Dimension=2", "Mesh/Upper corner=8", "Initial state/Depth=x^2 + y^2 < 9",
         "Output/Sections=3.5, 0, 3.5, 8", "Output/Gauges=2, 2", "Bed/Elevation=0.05*sin(x + 2*y)"]
CASES = {
    "1D adaptive": [*DAM, "Mesh/Cells=100", "Adaptivity/Levels=3"],
    "2D adaptive": [*ROUND, "Mesh/Cells=8", "Adaptivity/Levels=2", "Adaptivity/Buffer=2",
                    "Fluid/Model=FENE-P", "Boundaries/Total discharge=top: 0.1*t"],
    "2D mud": [*ROUND, "Mesh/Cells=24", "Fluid/Model=Bingham", "Fluid/Yield stress=0.02",
               "Scheme/Order=1", "Sources/Rate=0.01*(x > 6)"],
    "a stiff solvent": [*ROUND, "Mesh/Cells=24", "Mesh/Layers=1", "Fluid/Solvent viscosity=30",
                        "Boundaries/No slip=left; bottom: 0.1"],
    "idle ranks": [*DAM, "Mesh/Cells=2", "Fluid/Viscosity=1e4", "Mesh/Upper corner=0.1",
                   "Initial state/Depth=1 + x", "Output/Sections=", "Output/Gauges="]}


def assert_same(a, b, tolerance):
    names = sorted(file.name for file in a.glob("*.csv"))
    assert names == sorted(file.name for file in b.glob("*.csv"))
    for name in names:
        assert_close(table(a / name), table(b / name), tolerance)


@pytest.mark.parametrize("name", CASES)
def test_ranks_and_restarts_agree_to_the_solvers_tolerance(tmp_path, name):
    case, *changes = CASES[name]
    whole, parted, resumed = (tmp_path / letter for letter in "abc")
    run(case, whole, *changes)
    run(case, parted, *changes, ranks=3)
    assert_same(whole, parted, 1e-10 if "mud" in name else 2e-5)
    run(case, resumed, *changes, "Time/End time=1", "Output/Checkpoint interval=1")
    run(case, resumed, *changes, "--resume", ranks=2)
    assert_same(whole, resumed, 1e-10 if "mud" in name else 2e-5)
    if summary(whole)["layers"] > 1:
        assert len(list(ElementTree.parse(resumed / "layers.pvd").iter("DataSet"))) == 3
    assert "another Mesh" in run(case, resumed, *changes, "--resume", "Mesh/Layers=3",
                                 "Fluid/Solvent viscosity=0", status=2).stderr


def test_a_stored_checkpoint_keeps_its_layers(tmp_path):
    stored = ROOT / "tests/data/checkpoint_v3"
    shutil.copy(stored / "layers.vfc", tmp_path / "checkpoint.vfc")
    run(upgraded(stored / "layers.prm", tmp_path), tmp_path, "--resume", "Time/End time=2")
    layers = table(max(tmp_path.glob("layers-*.csv")))
    z = layers["z"]  # the film is steady
    np.testing.assert_allclose(layers["u"], 1.5 * z * (2 - z), atol=1e-12)
    np.testing.assert_allclose(layers["sigma_xz"], 3 * (1 - z), atol=1e-12)


@pytest.mark.parametrize("name", ["1D adaptive", "2D adaptive"])
def test_the_files_of_the_layers_hold_the_snapshots_inside(tmp_path, name):
    run(CASES[name][0], tmp_path, *CASES[name][1:], ranks=2)
    cells, layers = last_snapshot(tmp_path), table(tmp_path / "layers-00002.csv").reshape(-1, 4)
    for field in set(cells.dtype.names) - {"size"}:
        np.testing.assert_allclose((layers["weight"] * layers[field]).sum(1), cells[field],
                                   rtol=1e-13, atol=1e-15)
    assert (layers["z"][:, 0] == 0).all() and layers["sigma_xz"].max() > 0.5
    beyond = cells["x"] > (3.5 if "2D" in name else 11)
    if "1D" in name:
        assert table(tmp_path / "sections.csv")["volume"][-1] == pytest.approx(
            (cells["h"] * cells["size"])[beyond].sum(), rel=1e-10)

    mesh = meshio.read(tmp_path / "layers-00002.vtu")
    assert mesh.cells[0].type == ("hexahedron" if "2D" in name else "quad")
    corners = mesh.cells[0].data
    heights = mesh.points[corners][:, :, 2 if "2D" in name else 1]
    np.testing.assert_allclose(np.ptp(heights, axis=1), (layers["weight"] * layers["h"]).ravel(),
                               atol=2e-7)
    np.testing.assert_allclose(mesh.point_data["sigma_xz"].ravel()[corners[:, 0]],
                               layers["sigma_xz"].ravel(), rtol=1e-6, atol=1e-30)
    pvbatch(ROOT / "tools/paraview_plot.py", tmp_path, "--inside", "--png", tmp_path / "in.png")
    assert (tmp_path / "in.png").stat().st_size > 15000

    run("dam_break.prm", tmp_path)
    assert not list(tmp_path.glob("layers*"))


def test_elasticity_turns_the_shipped_film_unstable(tmp_path):
    def ripple(wi):
        run("elastic_film.prm", tmp_path, f"Constants=Re=2, Wi={wi}, beta=0.2, cot=5, k=0.05")
        return np.ptp(last_snapshot(tmp_path)["h"]) / 0.02

    assert ripple(0) < 0.1 and ripple(2) > 3
