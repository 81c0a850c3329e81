"""The installed package, used away from the checkout."""

import math
import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT, summary


def test_the_program_and_the_tutorial_work_from_an_installation(tmp_path):
    def call(*words):
        return subprocess.run(list(map(str, words)), cwd=tmp_path, check=True, text=True,
                              stdout=subprocess.PIPE).stdout

    call("cmake", "--install", os.environ["VISCOFLUME_BUILD"], "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved here")
    shared = prefix / "share/viscoflume"
    assert (shared / "paraview_plot.py").exists()
    call(prefix / "bin/viscoflume", shared / "prm/dam_break.prm")
    assert summary(tmp_path / "output")["time"] == 0.1

    package, = prefix.glob("lib/python3*/*-packages")
    printed = call("env", f"PYTHONPATH={package}", sys.executable, "-c",
                   "import viscoflume as v; print(v.__file__, v.run({}).summary['time'])")
    assert printed == f"{package}/viscoflume/__init__.py 0.1\n"
    assert (package / "viscoflume/py.typed").exists()

    linker = "-fuse-ld=lld" if shutil.which("ld.lld") else ""
    call("cmake", "-S", shared / "examples/own_law", "-B", "build", "-G", "Ninja",
         f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_EXE_LINKER_FLAGS={linker}",
         "-DCMAKE_CXX_FLAGS=-O1")
    call("cmake", "--build", "build")
    text = call("mpirun", "-np", 2, tmp_path / "build/own_law")
    volume, stretch = map(float, re.search(r"volume (\S+), greatest sigma_yy (\S+)", text).groups())
    assert volume == pytest.approx(summary(tmp_path / "output")["mass"], rel=1e-5)
    # The layer, and the part of the mound that lies within 0.5 of the ring's middle.
    assert volume == pytest.approx(0.3 * math.pi + 0.04 * math.pi * math.erf(2.5**0.5), rel=2e-3)
    assert stretch > 1.5


def test_the_tutorial_quotes_the_example():
    example = (ROOT / "examples/own_law/own_law.cc").read_text()
    assert len(example.splitlines()) < 100
    quotations = re.findall(r"```cpp\n(.*?)```", (ROOT / "doc/tutorial.md").read_text(), re.S)
    assert quotations
    for quotation in quotations:
        assert " ".join(quotation.split()) in " ".join(example.split())
