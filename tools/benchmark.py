"""Measures viscoflume's speed and memory, and prints the tables of doc/performance.md."""

import argparse
import functools
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np
from radial_reference import RadialReference

CASES = Path(__file__).resolve().parents[1] / "prm"

PAPER = ["dam_break.prm", "Mesh/Cells=16384"]
WAVE = [*PAPER, "Initial state/Depth=1 + 0.3*sin(2*pi*x)", "Boundaries/Periodic=x",
        "Time/End time=0.03"]
CIRCLE = ["circular_dam_break.prm", "Mesh/Cells=512"]
ELASTIC_CIRCLE = [*CIRCLE, "Fluid/Model=FENE-P", "Scheme/Order=1"]
WAVE_2D = [*ELASTIC_CIRCLE, "Initial state/Depth=1 + 0.3*sin(2*pi*x)*sin(2*pi*y)",
           "Boundaries/Periodic=x, y", "Time/End time=0.02"]
SLIP = "Fluid/Slip parameter=0.25"


@dataclass
class Run:
    seconds: float
    updates: float
    cells: float
    memory: float
    error: float | None

    @property
    def rate(self) -> float:
        """Million cell updates a second."""
        return self.updates / self.seconds / 1e6


@functools.cache
def radial_reference() -> RadialReference:
    return RadialReference(8000)


@dataclass
class Bench:
    program: str
    repeats: int

    def once(self, case: list[str], ranks: int = 1) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            words = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
            words += [self.program, str(CASES / case[0]), "--quiet", "--output", folder]
            subprocess.run(words + [f"--set={change}" for change in case[1:]], check=True)
            facts = json.loads(Path(folder, "summary.json").read_text())
            error = facts["errors"]["h"]["L1"] if "errors" in facts else None
            if case[0] == CIRCLE[0] and case[-1] == "Output/Formats=csv":
                x, y, size, h = np.loadtxt(Path(folder, "solution-00001.csv"), delimiter=",",
                                           skiprows=1, usecols=(0, 1, 2, 4), unpack=True)
                error = radial_reference().error(x, y, size, h)
        return Run(facts["loop_seconds"], facts["cell_updates"], facts["cells"],
                   facts["peak_memory_bytes"], error)

    def best(self, case: list[str], ranks: int = 1, formats: str = "none") -> Run:
        runs = [self.once([*case, f"Output/Formats={formats}"], ranks)]
        while len(runs) < self.repeats and runs[0].seconds < 20:
            runs.append(self.once([*case, f"Output/Formats={formats}"], ranks))
        return min(runs, key=lambda run: run.seconds)


def heading(*columns: str) -> None:
    print()
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: str | float) -> None:
    texts = [cell if isinstance(cell, str) else f"{cell:.3g}" for cell in cells]
    print("| " + " | ".join(texts) + " |", flush=True)


def rates(bench: Bench) -> None:
    heading("FENE-P, order 1", "Million updates/s", "Scalar", "SIMD gain", "Peak MB")
    for name, case in [("The paper's dam break, 16384 cells", PAPER),
                       ("The same with ζ = 0.25", [*PAPER, SLIP]),
                       ("A wave that moves every cell", WAVE),
                       ("The same with ζ = 0.25", [*WAVE, SLIP]),
                       ("Circular dam break, 512² cells", ELASTIC_CIRCLE),
                       ("A 2D wave that moves every cell", WAVE_2D)]:
        run, scalar = bench.best(case), bench.best([*case, "Scheme/Vectorise=false"])
        row(name, run.rate, scalar.rate, run.rate / scalar.rate, run.memory / 1e6)


def correction(bench: Bench) -> None:
    heading("Elastic circular dam break, order 2", "Million updates/s")
    for name in ("dissipative", "conservative"):
        case = ["../tests/data/elastic/circle.prm", "Mesh/Cells=384", f"Scheme/Formulation={name}"]
        row(name, bench.best(case).rate)


def accuracy_row(bench: Bench, name: str, case: list[str], with_scalar: bool = True) -> None:
    run = bench.best(case, formats="csv")
    gain: str | float = ""
    if with_scalar:
        gain = bench.best([*case, "Scheme/Vectorise=false"]).seconds / run.seconds
    row(name, f"{run.error:.2e}", run.seconds, run.rate, gain, f"{run.memory / 1e6:.0f}")


def accuracy_heading() -> None:
    heading("Newtonian, order 2", "L1 error of h", "Seconds", "Million updates/s", "SIMD gain",
            "Peak MB")


def errors(bench: Bench) -> None:
    accuracy_heading()
    accuracy_row(bench, "Stoker, 14000 cells", ["stoker.prm", "Mesh/Cells=14000"])
    accuracy_row(bench, "Stoker, 96 cells and 7 levels",
                 ["stoker.prm", "Mesh/Cells=96", "Adaptivity/Levels=7"])
    accuracy_row(bench, "Circular dam break, 384² cells", [*CIRCLE, "Mesh/Cells=384"])
    accuracy_row(bench, "Circular dam break, 512² cells", CIRCLE)


def adaptive(bench: Bench) -> None:
    accuracy_heading()
    fine = [*CIRCLE, "Mesh/Cells=1024"]
    refined = [*CIRCLE, "Mesh/Cells=64", "Adaptivity/Levels=4"]
    accuracy_row(bench, "Circular dam break, 64² cells and 4 levels", refined, False)
    accuracy_row(bench, "1024² cells", fine, False)


def scaling(bench: Bench) -> None:
    heading("FENE-P wave, order 1", "Cells", "Million updates/s", "Bytes a cell, VTU included")
    idle = bench.once(["dam_break.prm"]).memory
    for name, case, sizes in [("1D", WAVE, {16384: 0.03, 163840: 3e-4, 1638400: 3e-6}),
                              ("2D", WAVE_2D, {320: 0.04, 1000: 0.002})]:
        for cells, end in sizes.items():
            run = bench.best([*case, f"Mesh/Cells={cells}", f"Time/End time={end}"], formats="vtu")
            row(name, f"{run.cells:.0f}", run.rate, (run.memory - idle) / run.cells)

    heading("2D, 512² cells", "1 rank, s", "2 ranks, s", "Gain")
    for name, case in [("FENE-P wave, order 1", WAVE_2D), ("Circular dam break, order 2", CIRCLE)]:
        one, two = bench.best(case), bench.best(case, ranks=2)
        row(name, one.seconds, two.seconds, one.seconds / two.seconds)


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part for part in (rates, correction, errors, scaling, adaptive)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=3, help="the best counts; long runs get 1")
    arguments = parser.parse_args()
    for name in arguments.only:
        PARTS[name](Bench(arguments.program, arguments.repeats))


if __name__ == "__main__":
    main()
