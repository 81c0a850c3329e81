"""Any number of ranks gives one result, and one error."""

import pytest
from support import assert_close, last_snapshot, run, summary, table

SECOND_ORDER = {
    "1D periodic": ["adaptive_dam_break.prm", "Adaptivity/Levels=3", "Boundaries/Periodic=x",
                    "Time/End time=0.25", "Output/Gauges=0.5"],
    "1D channel": ["weir.prm", "Mesh/Cells=50", "Adaptivity/Levels=2", "Time/End time=20"],
    "2D periodic": ["column_collapse.prm", "Mesh/Cells=16", "Adaptivity/Levels=3",
                    "Adaptivity/Buffer=3", "Boundaries/Periodic=x, y", "Time/End time=0.4",
                    "Initial state/Velocity=5; 3", "Bed/Elevation=0.05*cos(pi*x/2)",
                    "Fluid/Model=Maxwell", "Output/Gauges=0, 0"],
    "2D periodic, refined in specks": [
        "circular_dam_break.prm", "Mesh/Cells=6", "Adaptivity/Levels=3", "Adaptivity/Buffer=2",
        "Boundaries/Periodic=x, y", "Initial state/Depth=1", "Time/End time=0.3",
        "Adaptivity/Minimum level=sin(999*x + 777*y*x + 9999*t) > 0.999 ? 3 : 0",
        "Output/Gauges=0, 0"],
    "2D triangles": ["partial_dam_break.prm", "Adaptivity/Levels=1", "Adaptivity/Buffer=2",
                     "Time/End time=0.4"],
    "2D forced": ["partial_dam_break.prm", "Adaptivity/Levels=1", "Adaptivity/Buffer=2",
                  "Time/End time=0.4", "Sources/Rate=1e-3*sin(x + t)", "Bed/Slope=0.01",
                  "Output/Gauge interval=0.03"],
    "2D river": ["column_collapse.prm", "Mesh/Cells=16", "Adaptivity/Levels=1",
                 "Adaptivity/Buffer=2", "Time/End time=0.5",
                 "Bed/Elevation=0.05*y^2 - 0.02*x", "Boundaries/Total discharge=left: 0.3*t",
                 "Boundaries/Normal depth=right: 0.02", "Boundaries/Surface=top: 0.3*t",
                 "Sources/Points=0, 0: t", "Output/Sections=1, -2, 0.5, 2", "Output/Gauges=0, 0"],
    "2D mud": ["partial_dam_break.prm", "Adaptivity/Levels=1", "Adaptivity/Buffer=2",
               "Time/End time=0.4", "Fluid/Model=Saramito", "Fluid/Yield stress=0.1",
               "Fluid/Viscosity=0.1", "Fluid/Flow index=0.4", "Bed/Slope=0.01",
               "Bed/Coulomb coefficient=0.02*(1 + sin(x))"],
    "2D blocks, periodic": ["column_collapse.prm", "Mesh/Cells=16", "Mesh/Block width=4",
                            "Adaptivity/Levels=2", "Adaptivity/Buffer=3",
                            "Boundaries/Periodic=x, y", "Initial state/Velocity=5; 3",
                            "Time/End time=0.3", "Output/Gauges=0, 0"],
    "2D blocks cut by the edges": ["column_collapse.prm", "Mesh/Cells=27, 21", "Mesh/Block width=8",
                                   "Adaptivity/Levels=2", "Adaptivity/Buffer=3",
                                   "Bed/Elevation=0.05*y^2 - 0.1*x", "Time/End time=0.3",
                                   "Bed/Friction law=Manning", "Bed/Friction coefficient=0.03",
                                   "Output/Sections=1, -2, 0.5, 2"],
    "1D idle ranks": ["stoker.prm", "Mesh/Cells=2", "Output/Gauges=0.5"],
    "2D idle ranks": ["circular_dam_break.prm", "Mesh/Cells=2, 1", "Initial state/Depth=1 + x",
                      "Output/Gauges=0.5, 0.5", "Scheme/Audit energy=true"],
}


@pytest.mark.parametrize("name", SECOND_ORDER)
def test_ranks_agree(tmp_path, name):
    case, *changes = SECOND_ORDER[name]
    for ranks in (1, 2, 3):
        one, out = tmp_path / "1", tmp_path / str(ranks)
        run(case, out, "Output/Formats=vtu, csv", *changes, ranks=ranks)
        assert sorted(f.name for f in out.iterdir()) == sorted(f.name for f in one.iterdir())
        assert_close(last_snapshot(out), last_snapshot(one), 0)
        for file in {"history.csv", "gauges.csv", "sections.csv"} & {f.name for f in one.iterdir()}:
            assert_close(table(out / file), table(one / file), 1e-10)
        assert (summary(out)["remeshings"] > 0) == ("idle" not in name)


@pytest.mark.parametrize("changes", [[], ["Fluid/Model=FENE-P", "Scheme/Order=1"]])
def test_ranks_share_a_flood_anew_and_let_dry_ground_sleep(tmp_path, changes):
    flood = ["Mesh/Cells=250", "Adaptivity/Levels=0", "Output/Formats=csv", "Output/Peaks=true",
             *changes]
    one = tmp_path / "1"
    run("reservoir.prm", one, *flood, "Scheme/Skip still cells=false")
    for ranks in (2, 3):
        out = tmp_path / str(ranks)
        run("reservoir.prm", out, *flood, ranks=ranks)
        assert summary(out)["rebalancings"] > 0
        assert_close(last_snapshot(out), last_snapshot(one), 0)
        assert (out / "peaks.csv").read_text() == (one / "peaks.csv").read_text()


def test_a_log_of_mpirun_has_plain_lines(tmp_path):
    log = run("dam_break.prm", tmp_path, ranks=2).stdout
    assert log.count(" left\n") == 10 and "\x1b" not in log


@pytest.mark.parametrize("change, status, phrase", [
    ("Initial state/Depth=x > 0.9 ? -1 : 1", 2, "negative"),
    ("Bed/File=gone.csv", 2, "cannot open"),
    ("Boundaries/Depth=right: 0.1 - 5*t", 1, "negative"),
    ("Initial state/Velocity=x > 0.9 ? 1e200 : 0", 1, "x = 0.")])
def test_an_error_on_one_rank_is_printed_once(tmp_path, change, status, phrase):
    message = run("dam_break.prm", tmp_path / "out", change, ranks=3, status=status).stderr
    assert message.count("viscoflume: ") == 1 and phrase in message
    assert (tmp_path / "out").exists() == (status == 1)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("case", [["circular_dam_break.prm", "Mesh/Cells=200, 130"],
                                  ["partial_dam_break.prm"]])
def test_peaks_and_snapshots_have_the_same_rows(tmp_path, case, ranks):
    run(case[0], tmp_path, *case[1:], "Output/Peaks=true", "Output/Formats=csv",
        "Time/End time=0.01", ranks=ranks)
    cells, peaks = last_snapshot(tmp_path), table(tmp_path / "peaks.csv")
    assert (cells[["x", "y"]] == peaks[["x", "y"]]).all() and (cells["h"] <= peaks["max_h"]).all()
    if len(case) > 1:
        x, y = cells["x"].reshape(130, 200), cells["y"].reshape(130, 200)
        assert (x == sorted(x[0])).all() and (y.T == sorted(y[:, 0])).all()
