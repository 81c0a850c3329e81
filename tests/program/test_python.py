"""The Python package's runs and sweeps."""

import datetime
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import viscoflume
from support import CASES, run, summary, table
from viscoflume import InputError, RunError, RunWarning

PAPER = CASES / "dam_break.prm"
MEASURED = {"directory", "loop_seconds", "output_seconds", "peak_memory_bytes"}
ENDLESS = {"Mesh/Cells": 4000, "Time/End time": 1e4, "Boundaries/Default": "wall"}


def tables_of(result):
    tables = {}
    for name in ("history", "gauges", "gauge_peaks", "sections", "peaks"):
        tables[name] = getattr(result, name)
    for stem, name in [("solution", "snapshots"), ("layers", "layers"), ("exact", "exact")]:
        try:
            tables |= {f"{stem}-{i:05}": part for i, part in enumerate(getattr(result, name))}
        except InputError:
            pass
    return tables


@pytest.mark.filterwarnings("ignore::viscoflume.RunWarning")
@pytest.mark.parametrize("case, changes", [
    ("dam_break.prm", {}), ("stoker.prm", {"Mesh/Cells": 50, "Adaptivity/Levels": 2}),
    ("elastic_film.prm", {"Time/End time": 60, "Constants/Wi": 0.5}),
    ("adaptive_circular_dam_break.prm", {"Mesh/Cells": 16, "Adaptivity/Levels": 2,
                                         "Output/Gauges": "0.5, 0.3; 0.6, 0.6",
                                         "Output/Sections": "0.6, 0, 0.6, 1"})])
def test_a_run_has_the_programs_bits_and_writes_nothing(case, changes, tmp_path, monkeypatch):
    changes = {"Output/Gauges": "0.3; 0.6", "Output/Sections": 0.5, "Output/Peaks": "true",
               "Output/Checkpoint interval": 100, "Output/Formats": "csv"} | changes
    monkeypatch.chdir(tmp_path)
    result = viscoflume.run(CASES / case, changes)
    assert not list(tmp_path.iterdir())

    run(case, "out", *(f"{path}={value}" for path, value in changes.items()))
    loaded = viscoflume.load("out")
    for key in summary(tmp_path / "out").keys() - MEASURED:
        assert result.summary[key] == loaded.summary[key]
    for tables in map(tables_of, (result, loaded)):
        assert set(tables) == {file.stem for file in tmp_path.glob("out/*.csv")}
        for stem, columns in tables.items():
            written = table(tmp_path / f"out/{stem}.csv")
            assert set(columns) == set(written.dtype.names)
            for name in columns.keys() - {"name"}:
                np.testing.assert_array_equal(columns[name], written[name])
    assert [s.time for s in loaded.snapshots] == [s.time for s in result.snapshots]
    assert result.snapshots[-1].time == result.summary["time"]


def test_a_dict_is_a_case_and_names_stay_text(tmp_path):
    (tmp_path / "gauges.csv").write_text('name,x\n"=Weir, ""old"" #1",0.25\nRhône,0.75\n')
    case = {"Constants": {"d": 2, "e": "d/2"}, "Initial state/Depth": "x < 0.5 ? d : e",
            "Mesh": {"Cells": np.int64(10)}, "Time/End time": np.float32(0),
            "Output": {"Gauges": tmp_path / "gauges.csv", "Peaks": True}}
    for result in (viscoflume.run(case, {"Constants/d": 4}, tmp_path / "out"),
                   viscoflume.load(tmp_path / "out")):
        assert result.gauges.where(name='=Weir, "old" #1')["h"] == [4]
        assert result.gauge_peaks.where(name="Rhône")["max_h"] == [2]


def test_errors_are_the_programs(tmp_path):
    for change in ("Fluid/Extensibilty=1", "Fluid/Gravity=-1", "Constants/Wi=1", "Time/Step=0.05"):
        with pytest.raises(RunError if "Step" in change else InputError) as caught:
            viscoflume.run(PAPER, dict([change.split("=")]))
        printed = run(PAPER, tmp_path, change, status=1 if "Step" in change else 2).stderr
        assert str(caught.value).rstrip(".") in printed
    assert caught.value.result.snapshots[-1].time == 0
    assert not viscoflume.load(tmp_path).ok
    with pytest.raises(InputError, match="Output/Peaks"):
        viscoflume.run(PAPER).peaks
    with pytest.raises(InputError, match="summary.json"):
        viscoflume.load(tmp_path / "none")
    (tmp_path / "history.csv").write_text("step,time\n0,0\n1")
    with pytest.raises(InputError, match="history.csv"):
        viscoflume.load(tmp_path)
    with pytest.warns(RunWarning, match="no fluid"):
        viscoflume.run(PAPER, {"Initial state/Depth": 0})


def test_a_resumed_run_returns_all_of_its_tables(tmp_path):
    changes = {"Output/Interval": 0.025, "Output/Checkpoint interval": 1}
    viscoflume.run(PAPER, changes | {"Time/End time": 0.05}, tmp_path)
    resumed = viscoflume.run(PAPER, changes, tmp_path, resume=True)
    assert [s.time for s in resumed.snapshots] == [0, 0.025, 0.05, 0.075, 0.1]
    assert (resumed.snapshots[-1]["h"] == viscoflume.run(PAPER, changes).snapshots[-1]["h"]).all()


def children_of(process):
    with open(f"/proc/{process.pid}/task/{process.pid}/children") as stream:
        return list(map(int, stream.read().split()))


def started(call, folder, is_under_way):
    script = f"import viscoflume\ncase, endless = {str(PAPER)!r}, {ENDLESS!r}\n{call}"
    process = subprocess.Popen([sys.executable, "-c", script], cwd=folder, text=True,
                               stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                               preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while process.poll() is None and not is_under_way(process):
        time.sleep(0.05)
    return process


def test_ctrl_c_stops_a_run_and_a_sweep(tmp_path):
    for call, is_under_way in [
            ("viscoflume.run(case, endless, 'out')", lambda _: list(tmp_path.glob("out/*.vtu"))),
            ("viscoflume.sweep(case, [endless] * 3, cores=2)", lambda p: len(children_of(p)) == 2)]:
        process = started(call, tmp_path, is_under_way)
        workers = children_of(process)
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        assert not any(os.path.exists(f"/proc/{worker}") for worker in workers)
    assert summary(tmp_path / "out")["status"] == "stopped"
    assert (tmp_path / "out/checkpoint.vfc").exists()


def test_a_sweep_keeps_its_order_and_outlives_failures(tmp_path, capsys):
    changes = [{"Fluid/Relaxation time": value} for value in (0.1, -1, 0.3)] + [{"Time/Step": 0.05}]
    with pytest.warns(RunWarning, match="2 of 4 runs failed"):
        results = viscoflume.sweep(PAPER, changes, cores=2)
    assert "4 of 4 runs" in capsys.readouterr().err
    assert [type(r.error) for r in results] == [type(None), InputError, type(None), RunError]
    alone = viscoflume.run(PAPER, changes[2])
    assert (results[2].snapshots[-1]["h"] == alone.snapshots[-1]["h"]).all()
    assert results[2].snapshots[-1].time == 0.1
    with pytest.raises(RunError, match="this run failed"):
        results[3].history
    assert results[3].partial.history["time"] == [0]

    call = "print([r.ok for r in viscoflume.sweep(case, [endless] * 2 + [{}], cores=2)])"
    process = started(call, tmp_path, lambda p: len(children_of(p)) == 2)
    for worker in children_of(process):
        os.kill(worker, signal.SIGKILL)
    assert process.communicate(timeout=60)[0] == "[False, False, True]\n"


def test_runs_in_threads_and_programs_started_later_are_undisturbed(tmp_path):
    with ThreadPoolExecutor(3) as threads:
        results = list(threads.map(viscoflume.run, [PAPER] * 6))
    run(PAPER, tmp_path, ranks=2)
    for result in results:
        assert (result.snapshots[-1]["h"] == viscoflume.load(tmp_path).snapshots[-1]["h"]).all()


def test_a_start_date_may_be_a_datetime(tmp_path):
    (tmp_path / "q.csv").write_text("time (UTC),q\n2024-01-01 00:00,0\n2024-01-01 02:00,7200\n")
    case = {"Data": f"q: {tmp_path}/q.csv", "Initial state/Depth": "q(0)", "Time/End time": 0}
    berlin = datetime.timezone(datetime.timedelta(hours=1))
    for start in (datetime.datetime(2024, 1, 1, 1, 30, tzinfo=berlin),
                  datetime.datetime(2024, 1, 1, 0, 30), np.datetime64("2024-01-01T00:30")):
        assert viscoflume.run(case, {"Time/Start date": start}).summary["mass"] == 1800


def test_a_termination_leaves_a_checkpoint_and_ends_the_process(tmp_path):
    process = started("viscoflume.run(case, endless, 'out')", tmp_path,
                      lambda _: list(tmp_path.glob("out/*.vtu")))
    process.terminate()
    process.communicate(timeout=60)
    assert process.returncode == -signal.SIGTERM
    assert summary(tmp_path / "out")["status"] == "stopped"
    assert (tmp_path / "out/checkpoint.vfc").exists()


def test_the_host_is_left_as_it_was_found(tmp_path):
    script = f"""
import ctypes, os, signal
heard = []
signal.signal(signal.SIGHUP, signal.SIG_IGN)
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
for number in (signal.SIGTERM, signal.SIGQUIT):
    signal.signal(number, lambda number, _: heard.append(number))
os.environ["PROJ_NETWORK"] = "ON"

def variables():
    entries, found = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ"), set()
    while entries[len(found)]:
        found.add(entries[len(found)])
    return found

before = variables()
import viscoflume
results = [viscoflume.run({{"Dimension": 2, "Mesh/Cells": 4, "Output/Peaks": True}}, output="out")]
viscoflume.probability(results, above=0).write("map.tif")
assert variables() == before
for number in (signal.SIGHUP, signal.SIGTERM, signal.SIGQUIT):
    os.kill(os.getpid(), number)
assert len(heard) == 2

mesh = {str(CASES / "partial_dam_break.prm")!r}, {{"Time/End time": 0}}
cells = viscoflume.run(*mesh).summary["cells"]
import gmsh
gmsh.initialize()
gmsh.model.occ.addRectangle(0, 0, 0, 100, 100)
gmsh.model.occ.synchronize()
gmsh.model.mesh.generate(2)
assert viscoflume.run(*mesh).summary["cells"] == cells and len(gmsh.model.getEntities(2)) == 1

from osgeo import gdal, osr
assert gdal.GetDriverByName("netCDF") and osr.GetPROJEnableNetwork()
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
