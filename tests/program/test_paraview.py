"""Real ParaView reads the results, and the script draws them."""

import json

import numpy as np
import pytest
from support import ROOT, last_snapshot, pvbatch, run

DUMP = """
import json, sys
from paraview import simple, servermanager
from vtkmodules.util.numpy_support import vtk_to_numpy
reader = simple.PVDReader(FileName=sys.argv[1])
centres = simple.CellCenters(Input=simple.PointDatatoCellData(Input=reader))
centres.UpdatePipeline(reader.TimestepValues[-1])
data = servermanager.Fetch(centres)
fields = {name: data.GetPointData().GetArray(name) for name in reader.PointData.keys()}
fields["points"] = data.GetPoints().GetData()
json.dump({k: vtk_to_numpy(v).tolist() for k, v in fields.items()}, open(sys.argv[2], "w"))
"""


@pytest.mark.parametrize("case, changes, ranks", [
    ("adaptive_dam_break.prm", ["Adaptivity/Levels=2"], 1),
    ("partial_dam_break.prm", ["Time/End time=0.3"], 2)])
def test_paraview_sees_the_values_of_the_csv(tmp_path, case, changes, ranks):
    run(case, tmp_path, "Output/Formats=vtu, csv", *changes, ranks=ranks)
    (tmp_path / "dump.py").write_text(DUMP)
    pvbatch(tmp_path / "dump.py", tmp_path / "solution.pvd", tmp_path / "seen.json")
    seen = {k: np.array(v) for k, v in json.loads((tmp_path / "seen.json").read_text()).items()}
    cells = last_snapshot(tmp_path)

    def check(values, expected):
        np.testing.assert_allclose(values, expected, rtol=3e-7, atol=1e-30)

    for name in set(cells.dtype.names) - {"x", "y"}:
        check(seen[name], cells[name])
    check(seen["surface"], cells["h"] + cells["bed"])
    if "y" in cells.dtype.names:
        check(seen["velocity"][:, 1], cells["v"])
        for index, name in {0: "xx", 1: "xy", 3: "xy", 4: "yy", 8: "zz"}.items():
            check(seen["sigma"][:, index], cells["sigma_" + name])
        assert abs(seen["points"][:, 1] - cells["y"]).max() < 0.05
    else:
        stretch = cells["sigma_xx"] + cells["sigma_zz"]
        stress = 0.1 * (cells["sigma_zz"] - cells["sigma_xx"]) / (1 - stretch / 10)
        check(seen["points"][:, 0], cells["x"])
        check(seen["stretch"], stretch)
        check(seen["normal_stress_difference"], stress)
        check(seen["pressure"], cells["h"] * (5 * cells["h"] + stress))
        check(seen["level"], -np.log2(128 * cells["size"]))


def test_the_script_overlays_results_and_saves_frames(tmp_path):
    script = ROOT / "tools/paraview_plot.py"
    run("dam_break.prm", tmp_path / "a")
    run("stoker.prm", tmp_path / "b", "Mesh/Cells=64")
    pvbatch(script, tmp_path / "a", tmp_path / "b", "--png", tmp_path / "both.png")
    assert (tmp_path / "both.png").stat().st_size > 20000

    run("column_collapse.prm", tmp_path / "c", "Mesh/Cells=32")
    pvbatch(script, tmp_path / "c", "--frames", tmp_path / "frames", "--size", 400, 300)
    assert len({frame.read_bytes() for frame in (tmp_path / "frames").iterdir()}) == 3


def test_the_script_draws_peaks_and_gauges(tmp_path):
    script = ROOT / "tools/paraview_plot.py"
    run("valley.prm", tmp_path, "Mesh/Cell size=5")
    pvbatch(script, tmp_path, "--peaks", "--png", tmp_path / "map.png")
    assert (tmp_path / "map.png").stat().st_size > 20000
    for number, text in enumerate(["t,depth\n10,1.5\n20,0.5\n", "gauge;t;h\rA;10;1,5\rA;20;0,5"]):
        (tmp_path / "measured.csv").write_text(text, encoding="utf-16" if number else "utf-8")
        pvbatch(script, tmp_path, "--gauges", tmp_path / "measured.csv", "--fields", "h",
                "--png", tmp_path / f"{number}.png")
    assert (tmp_path / "0.png").read_bytes() == (tmp_path / "1.png").read_bytes()
