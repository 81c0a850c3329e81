"""Modes, rings, tension and the rest on adaptive meshes, on ranks, and across a restart."""

import pytest
from support import assert_close, last_snapshot, run, summary

MODES = ["Fluid/Model=Giesekus", "Fluid/Mobility=0.2, 0.1, 0.3",
         "Fluid/Elastic modulus=0.05, 0.1, 0.2", "Fluid/Relaxation time=1, 0.1, 0.02"]
LAYERS = ["Mesh/Layers=3", "Fluid/Solvent viscosity=0.01"]
CURVE = ["Fluid/Model=Newtonian", "Fluid/Flow curve=0.05 + 0.02*rate/(1 + rate^2)^0.2"]
LINE = ["Mesh/Cells=50", "Initial state/Depth=x < 0.3 ? 0.3 : 0", "Bed/Elevation=0.02*sin(9*x)"]
PLANE = ["Dimension=2", "Mesh/Cells=14", "Bed/Elevation=0.02*sin(9*x + 3*y)",
         "Initial state/Depth=x^2 + y^2 < 0.2 ? 0.3 : 0"]
# The entries, and one that a resume must not change.
CASES = {
    "modes in rings": ([*LINE, *MODES, "Mesh/Axisymmetric=true"], "Mesh/Axisymmetric=false"),
    "modes in 2D": ([*PLANE, *MODES], "Fluid/Relaxation time=1, 0.1, 0.03"),
    "modes in layers": ([*PLANE, *MODES, *LAYERS], "Fluid/Mobility=0.2, 0.1, 0.2"),
    "layers in rings": ([*LINE, *MODES, *LAYERS, "Mesh/Axisymmetric=true"],
                        "Fluid/Elastic modulus=0.05, 0.1, 0.3"),
    "a shaken flume": ([*LINE, *CURVE, "Mesh/Width=0.3", "Bed/Slip length=0.01",
                        "Bed/Acceleration=2*sin(30*t)"], None),
    "tension in rings": ([*LINE, *CURVE, "Mesh/Axisymmetric=true", "Fluid/Surface tension=0.01",
                          "Fluid/Contact angle=50"], None),
    "tension in 2D": ([*PLANE, "Fluid/Surface tension=0.03", "Fluid/Contact angle=30",
                       "Boundaries/Open=top", "Bed/Acceleration=sin(30*t); 1"], None)}


@pytest.mark.parametrize("name", CASES)
def test_ranks_and_a_restart_change_nothing(tmp_path, name):
    entries, other = CASES[name]
    case = tmp_path / "empty.prm"
    case.write_text("set Dimension = 1\n")

    def launch(folder, *more, **options):
        return run(case, tmp_path / folder, "Boundaries/Default=wall", "Bed/Steep=false",
                   "Adaptivity/Levels=2", "Adaptivity/Buffer=3", "Time/End time=0.2",
                   "Output/Interval=0.1", "Output/Checkpoint interval=0.1", "Output/Formats=csv",
                   *entries, *more, **options)

    launch("whole")
    assert summary(tmp_path / "whole")["remeshings"] > 0
    assert abs(summary(tmp_path / "whole")["mass_drift"]) < 1e-12
    launch("parts", "Time/End time=0.1", ranks=2)
    if other:
        assert "another" in launch("parts", "--resume", other, status=2).stderr
    launch("parts", "--resume", ranks=3)
    assert_close(last_snapshot(tmp_path / "parts"), last_snapshot(tmp_path / "whole"),
                 1e-5 if "layers" in name else 0)
