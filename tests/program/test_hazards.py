"""What a hazard report needs: peaks, fronts, runout, and an early end."""

import numpy as np
import pytest
from gis import bands
from support import assert_close, follow_page, run, summary, table

G = 9.81
RITTER = ["Fluid/Model=Newtonian", "Fluid/Gravity=9.81", "Fluid/Density=1000", "Scheme/Order=2",
          "Mesh/Lower corner=-1", "Mesh/Upper corner=2", "Initial state/Depth=x < 0",
          "Time/End time=0.25", "Output/Exact solution=false", "Output/Peaks=true",
          "Output/Arrival depth=0.1", "Output/Gauges=0.3; 1.9", "Output/History steps=1"]
SLIDE = ["Mesh/Cell size=40", "Adaptivity/Levels=1", "Output/Formats=csv", "Output/Interval=20",
         "Output/Gauges=700, -30; 1600, 250"]


@pytest.mark.parametrize("mesh", [["Mesh/Cells=1500"], ["Mesh/Cells=96", "Adaptivity/Levels=4",
                                                        "Adaptivity/Tolerance=0.1"]])
def test_ritters_dam_break_has_its_exact_peaks_and_front(tmp_path, mesh):
    run("stoker.prm", tmp_path, *RITTER, *mesh)
    c, arriving = G**0.5, 2 * G**0.5 - 3 * (0.1 * G)**0.5  # x/t at the depth 0.1
    fastest = 2 * (arriving + c) / 3
    history = table(tmp_path / "history.csv")
    history = history[history["time"] > 0.05]
    np.testing.assert_allclose(history["front"], arriving * history["time"], atol=0.004)
    assert np.diff(history["front"]).min() > 0  # it does not wait for a whole cell
    np.testing.assert_allclose(history["wet_area"], 1 + history["front"], atol=0.01)
    np.testing.assert_allclose(history["kinetic_energy"], c**3 * history["time"] / 5, rtol=0.02)

    peaks = table(tmp_path / "peaks.csv")
    reached = peaks[(peaks["x"] > 0.3) & (peaks["x"] < 0.75)]
    np.testing.assert_allclose(reached["max_pressure"], 1000 * fastest**2, rtol=0.02)
    assert peaks["max_speed"].max() > 1.2 * fastest  # in the thin tongue, which they leave out
    assert (peaks["max_pressure"][peaks["x"] > 0.85] == 0).all()
    assert peaks["max_discharge"][peaks["x"] > 0.1].max() < 8 * c / 27
    assert peaks["max_discharge"][peaks["x"] > 0.1].max() > 0.98 * 8 * c / 27
    assert (peaks["max_thickness"] == peaks["max_h"]).all()
    assert summary(tmp_path)["runout"] == pytest.approx(0.25 * arriving, abs=0.01)
    assert summary(tmp_path)["flooded_area"] == pytest.approx(1 + 0.25 * arriving, abs=0.01)

    near, far = table(tmp_path / "gauge_peaks.csv")
    assert near["arrival_time"] == pytest.approx(0.3 / arriving, rel=0.01)
    assert near["max_h"] == pytest.approx((2 * c - 0.3 / 0.25)**2 / (9 * G), rel=0.01)
    assert near["max_speed"] == pytest.approx(fastest, rel=0.01)
    assert np.isnan(far["arrival_time"]) and far["max_speed"] == far["max_surface"] == 0


def test_speeds_and_thicknesses_follow_a_steep_bed(tmp_path):
    run("avalanche.prm", tmp_path, "Bed/Elevation=-0.75*x", "Initial state/Thickness=1",
        "Initial state/Velocity=1; 0",  # a stream, which goes on beyond the open ends
        "Mesh/Cell size=100", "Time/End time=60", "Output/Formats=csv", "Output/Gauges=820, 20")
    speed = (2000 * (0.6 - 0.2 * 0.8))**0.5
    peaks = table(tmp_path / "peaks.csv")
    for name, value in dict(h=1.25, thickness=1, speed=speed, discharge=speed,
                            pressure=300 * speed**2).items():
        np.testing.assert_allclose(peaks["max_" + name], value, rtol=1e-6)
    assert table(tmp_path / "gauge_peaks.csv")["max_speed"] == pytest.approx(speed)
    assert table(tmp_path / "history.csv")["kinetic_energy"][-1] == pytest.approx(
        summary(tmp_path)["mass"] * speed**2 / 2)


def test_a_run_ends_when_it_has_died_down_on_any_ranks_and_after_a_restart(tmp_path):
    whole, parted = tmp_path / "whole", tmp_path / "parted"
    run("avalanche.prm", whole, *SLIDE, "Output/History steps=4")
    energy, facts = table(whole / "history.csv")["kinetic_energy"], summary(whole)
    assert energy[-1] <= 1e-3 * energy.max() and facts["time"] < 300
    assert facts["status"] == "done" and "Stop below" in facts["message"]
    assert facts["remeshings"] > 0 and facts["runout"] > 800

    run("avalanche.prm", parted, *SLIDE, "Output/History steps=4", "Time/End time=40",
        "Output/Checkpoint interval=40", ranks=3)
    run("avalanche.prm", parted, *SLIDE, "Output/History steps=4", "--resume", ranks=2)
    assert (parted / "peaks.csv").read_bytes() == (whole / "peaks.csv").read_bytes()
    assert_close(table(parted / "gauge_peaks.csv"), table(whole / "gauge_peaks.csv"), 1e-9)
    np.testing.assert_array_equal(*(table(out / "history.csv")["front"] for out in (whole, parted)))
    for key in ("time", "runout", "flooded_area"):
        assert summary(parted)[key] == facts[key]


@pytest.mark.parametrize("inflow", ["Boundaries/Discharge=left: 0.05*(t > 20 && t < 21)",
                                    "Sources/Points=0.1: 0.05*(t > 20 && t < 21)"])
def test_it_waits_for_an_inflow_that_is_still_to_come(tmp_path, inflow):
    run("stoker.prm", tmp_path, "Output/Exact solution=false", "Initial state/Depth=0",
        "Mesh/Cells=50", "Bed/Coulomb coefficient=0.5", "Time/End time=100", "Output/Peaks=true",
        "Time/Stop below=0.01", "Time/Step=0.005", "Boundaries/Default=wall", inflow)
    facts = summary(tmp_path)
    assert 21 <= facts["time"] < 25 and facts["mass"] == pytest.approx(0.05)
    start = 0.1 if "Sources" in inflow else 0
    assert facts["runout"] == pytest.approx(table(tmp_path / "history.csv")["front"][-1] - start,
                                            abs=0.03)


def test_the_commands_of_the_avalanche_page(tmp_path):
    follow_page("avalanche.md", "avalanche/avalanche.prm", tmp_path)
    out = tmp_path / "my_avalanche/output"
    facts = summary(out)
    assert not facts["warnings"] and facts["time"] < 300 and facts["runout"] > 800
    found, data = bands(out / "peaks.tif")
    assert data.GetSpatialRef().GetUTMZone() == 32
    assert 300 * 20**2 < np.nanmax(found["max_pressure"]) < 300 * 2 * G * np.ptp(found["bed"])
    barn, farm = table(out / "gauge_peaks.csv")
    assert barn["max_speed"] > 0 == farm["max_h"]
    assert (tmp_path / "my_avalanche/pressure.png").stat().st_size > 10000
