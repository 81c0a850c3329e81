"""Measures viscoflume's speed and memory, and prints the tables of doc/performance.md."""

import argparse
import functools
import json
import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Callable

import numpy as np
from numpy.typing import NDArray
from radial_reference import RadialReference
from wave_reference import WaveReference

CASES = Path(__file__).resolve().parents[1] / "prm"

PAPER = ["dam_break.prm", "Mesh/Cells=16384"]
LINE_WAVE = [*PAPER, "Initial state/Depth=1 + 0.3*sin(2*pi*x)", "Boundaries/Periodic=x",
             "Time/End time=0.03"]
CIRCLE = ["circular_dam_break.prm", "Mesh/Cells=512", "Scheme/Order=2"]
WATER_WAVE = [*CIRCLE, "Initial state/Depth=1 + 0.2*sin(2*pi*x)*sin(2*pi*y)",
              "Boundaries/Periodic=x, y"]
POLYMER, FIRST, SECOND = "Fluid/Model=FENE-P", "Scheme/Order=1", "Scheme/Order=2"
WAVE = [*WATER_WAVE, POLYMER]
FLOOD = ["reservoir.prm", SECOND]
UNIFORM_FLOOD = [*FLOOD, "Mesh/Cells=1024", "Adaptivity/Levels=0"]
MUD = ["mud_flow.prm", "Mesh/Cell size=0.75", SECOND, "Bed/Steep=true"]
SOLVENT = [*WATER_WAVE, "Mesh/Cells=256", "Fluid/Solvent viscosity=0.01", "Fluid/Viscosity=1e-30"]
PUDDLE = [*CIRCLE, "Mesh/Upper corner=0.2", "Mesh/Cells=100",
          "Mesh/Layers=4", "Fluid/Density=1000", "Fluid/Viscosity=2", "Time/End time=0.2",
          "Boundaries/Default=wall",
          "Initial state/Depth=0.005 + 0.0125*(1 - tanh((sqrt(x^2 + y^2) - 0.08)/0.02))"]
ELASTIC_PUDDLE = [*PUDDLE, "Fluid/Model=Oldroyd-B", "Fluid/Elastic modulus=10",
                  "Fluid/Relaxation time=0.1"]

Array = NDArray[np.float64]
Cells = tuple[Array, Array, Array, Array]  # x, y, size and h


@dataclass
class Run:
    seconds: float  # of the time loop
    setup: float  # all else but output, from the start of the process
    steps: int
    cells: float
    moving_updates: float  # 0 in the release
    memory: float
    error: float | None


@dataclass
class Job:
    program: str
    case: list[str]
    ranks: int = 1
    environment: dict[str, str] = field(default_factory=dict)

    def run(self, measure: Callable[[Cells], float] | None = None) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            self.launch(folder, "csv" if measure else "none")
            wall = time.perf_counter() - start
            facts = json.loads(Path(folder, "summary.json").read_text())
            error = facts["errors"]["h"]["L1"] if "errors" in facts else None
            if measure:
                error = measure(last_cells(folder))
        return Run(facts["loop_seconds"], wall - facts["loop_seconds"] - facts["output_seconds"],
                   facts["steps"], facts["cells"], facts.get("moving_updates", 0),
                   facts["peak_memory_bytes"], error)

    def launch(self, folder: str, formats: str) -> None:
        words = ["mpirun", "-np", str(self.ranks)] if self.ranks > 1 else []
        words += [self.program, str(CASES / self.case[0]), "--quiet", "--output", folder]
        words += [f"--set={change}" for change in [*self.case[1:], f"Output/Formats={formats}"]]
        subprocess.run(words, check=True, env=os.environ | self.environment)


def last_cells(folder: str) -> Cells:
    x, y, size, h = np.loadtxt(max(Path(folder).glob("solution-*.csv")), delimiter=",", skiprows=1,
                               usecols=(0, 1, 2, 4), unpack=True)
    return x, y, size, h


@functools.cache
def radial_reference() -> RadialReference:
    return RadialReference(8000)


def radial_error(cells: Cells) -> float:
    return radial_reference().error(*cells)


def depth_image(cells: Cells) -> Array:
    x, y, _, h = cells
    ordered: Array = h[np.lexsort((x, y))]
    return ordered.reshape(round(len(h)**0.5), -1)


@functools.cache
def wave_reference(modulus: float) -> WaveReference:
    return WaveReference(modulus)


def wave_error(cells: Cells) -> float:
    return wave_reference(0.1).error(depth_image(cells))


def water_wave_error(cells: Cells) -> float:
    return wave_reference(0).error(depth_image(cells))


@dataclass
class Bench:
    program: str
    release: str
    package: str | None
    repeats: int

    def job(self, case: list[str], ranks: int = 1) -> Job:
        return Job(self.program, case, ranks)

    def race(self, *jobs: Job, measure: Callable[[Cells], float] | None = None) -> list[Run]:
        """The best run of each. They take turns, so that a busy spell slows them alike."""
        rounds = [[job.run(measure) for job in jobs]]
        while len(rounds) < self.repeats and max(run.seconds for run in rounds[0]) < 20:
            rounds.append([job.run() for job in jobs])
        return [replace(runs[0], seconds=min(run.seconds for run in runs),
                        setup=min(run.setup for run in runs)) for runs in zip(*rounds)]


def heading(*columns: str) -> None:
    print()
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: str | float | None) -> None:
    def text(cell: str | float | None) -> str:
        return f"{cell:.3g}" if isinstance(cell, float) else "" if cell is None else str(cell)

    print("| " + " | ".join(map(text, cells)) + " |", flush=True)


def plane(bench: Bench) -> None:
    heading("512² cells", "Seconds", "Steps", "Error")
    for name, case, measure in [
            ("The wave, FENE-P, order 2", WAVE, wave_error),
            ("The same, order 1", [*WAVE, FIRST], wave_error),
            ("The same, dissipative", [*WAVE, FIRST, "Scheme/Formulation=dissipative"], None),
            ("The wave, Newtonian, order 2", WATER_WAVE, water_wave_error),
            ("Circular dam break, FENE-P, order 2", [*CIRCLE, POLYMER], None),
            ("The same, Newtonian", CIRCLE, radial_error),
            ("The reservoir, Manning, order 2", [*UNIFORM_FLOOD, "Mesh/Cells=512"], None)]:
        run, = bench.race(bench.job(case), measure=measure)
        row(name, run.seconds, run.steps, run.error)


def features(bench: Bench) -> None:
    import viscoflume

    def from_python(case: list[str]) -> float:
        start = time.perf_counter()
        viscoflume.run(CASES / case[0], dict(change.split("=", 1) for change in case[1:]))
        return time.perf_counter() - start

    heading("A moving cell, ns a step", "64² cells", "512² cells",
            "The whole run from Python, over the program's: 64²", "512²")
    bed = "Bed/Elevation=0.005*sin(2*pi*x)*cos(4*pi*y)"
    manning = [bed, "Bed/Friction law=Manning", "Bed/Friction coefficient=0.03"]
    cases: dict[str, list[str]] = {
            "The wave, Newtonian": [],
            "With a bed": [bed],
            "And Manning's law": manning,
            "And `Steep`": [*manning, "Bed/Steep=true"],
            "And Coulomb's friction": [*manning, "Bed/Steep=true", "Bed/Coulomb coefficient=0.01"],
            "A Herschel–Bulkley mud": [bed, "Fluid/Yield stress=0.01", "Fluid/Viscosity=0.01",
                                       "Fluid/Flow index=0.5"],
            "With peaks": ["Output/Peaks=true"],
            "With rain that stands": ["Sources/Rate=exp(-20*(x - 0.5)^2 - 20*(y - 0.5)^2)"],
            "With rain that moves": ["Sources/Rate=exp(-20*(x - 0.5 - t)^2 - 20*(y - 0.5)^2)"],
            "With a shower that moves": [
                "Sources/Rate=(x - 0.5 - t)^2 + (y - 0.5)^2 < 0.04 ? 1 : 0"],
            "With a solvent": SOLVENT[-2:],
            "With the audit of energy": [FIRST, "Scheme/Audit energy=true"],
            "FENE-P": [POLYMER]}
    for name, changes in cases.items():
        sizes = [[*WATER_WAVE, "Bed/Steep=false", *changes, f"Mesh/Cells={cells}",
                  f"Time/End time={5 / cells}"] for cells in (64, 512)]
        runs = bench.race(*map(bench.job, sizes))
        row(name, *[round(1e9 * run.seconds / run.moving_updates) for run in runs],
            *[f"{min(from_python(case) for _ in range(2)) / (run.setup + run.seconds):.2f}"
              for case, run in zip(sizes, runs)])


def line(bench: Bench) -> None:
    heading("1D", "Seconds", "Error")
    for name, case in [
            ("The paper's dam break, 16384 cells", PAPER),
            ("The same, order 2", [*PAPER, SECOND]),
            ("A wave that moves every cell", LINE_WAVE),
            ("The same, order 2", [*LINE_WAVE, SECOND]),
            ("Dry dam break, FENE-P, 4096 cells", ["dry_dam_break.prm", "Mesh/Cells=4096"]),
            ("Stoker, 14000 cells", ["stoker.prm", "Mesh/Cells=14000"]),
            ("Stoker, 96 cells and 7 levels",
             ["stoker.prm", "Mesh/Cells=96", "Adaptivity/Levels=7"])]:
        run, = bench.race(bench.job(case))
        row(name, run.seconds, run.error)


def laws(bench: Bench) -> None:
    heading("The wave, 256² cells: time over FENE-P's", "Order 1", "Order 2")
    others = {"Giesekus": ["Fluid/Model=Giesekus", "Fluid/Mobility=0.2"],
              "PTT": ["Fluid/Model=PTT", "Fluid/PTT parameter=0.1"],
              "Saramito, with its yield stress on the bed": [
                  "Fluid/Model=Saramito", "Fluid/Yield stress=0.01", "Mesh/Layers=1"],
              "FENE-P, with the same stress on the bed": [
                  "Fluid/Yield stress=0.01", "Mesh/Layers=1"],
              "FENE-P, dissipative": ["Scheme/Formulation=dissipative"]}
    ratios = []
    for order in (FIRST, SECOND):
        base, *runs = bench.race(*[bench.job([*WAVE, "Mesh/Cells=256", order, *changes])
                                   for changes in [[POLYMER], *others.values()]])
        ratios.append([run.seconds / base.seconds for run in runs])
    for name, first, second in zip(others, *ratios):
        row(name, first, second)


def modes(bench: Bench) -> None:
    heading("A step: each further mode over the first", "2 modes", "4 modes", "8 modes")
    line, square = [*LINE_WAVE, SECOND, "Mesh/Cells=4096"], [*WAVE, "Mesh/Cells=256"]
    sticking = ["Mesh/Layers=4", "Fluid/Solvent viscosity=0.005", "Mesh/Upper corner=100",
                "Initial state/Depth=1 + 0.2*sin(0.02*pi*x)", "Time/End time=4"]
    for name, case in [("1D", line), ("1D, 4 layers", [*line, *sticking, "Mesh/Cells=1024"]),
                       ("2D", square), ("2D, 4 layers", [*square, *sticking, "Mesh/Cells=96"])]:
        counts = (1, 2, 4, 8)
        first, *others = (run.seconds / run.steps for run in bench.race(*[
            bench.job([*case, "Fluid/Model=Oldroyd-B",
                       "Fluid/Elastic modulus=" + ",".join([str(0.1 / count)] * count),
                       "Fluid/Relaxation time=" + ",".join(str(0.5**k) for k in range(count))])
            for count in counts]))
        row(name, *[(cost / first - 1) / (count - 1) for cost, count in zip(others, counts[1:])])


def layers(bench: Bench) -> None:
    counts = (2, 4, 16)
    heading("The wave, 100 depths long, 128² cells", *(f"Time, N = {n}" for n in counts),
            *(f"Memory, N = {n}" for n in counts))
    idle = bench.job(["dam_break.prm"]).run().memory
    wave = [*WATER_WAVE, "Mesh/Cells=128", "Mesh/Upper corner=100, 100", "Time/End time=4",
            "Initial state/Depth=1 + 0.2*sin(0.02*pi*x)*sin(0.02*pi*y)"]
    polymer = ["Fluid/Model=Oldroyd-B", "Fluid/Elastic modulus=0.1", "Fluid/Relaxation time=1",
               "Fluid/Viscosity=0.15"]
    solvent = "Fluid/Solvent viscosity=0.05"
    mud = ["Fluid/Viscosity=0.05", "Fluid/Yield stress=0.02"]
    for name, fluid in {
            "Viscous": ["Fluid/Viscosity=0.05", solvent],
            "Oldroyd-B": [*polymer, solvent],
            "FENE-P": [*polymer, POLYMER, "Fluid/Extensibility=500", solvent],
            "Bingham": [*mud, solvent],
            "Bingham without a solvent": mud,
            "Giesekus": [*polymer, "Fluid/Model=Giesekus", "Fluid/Mobility=0.2", solvent],
            "PTT": [*polymer, "Fluid/Model=PTT", "Fluid/PTT parameter=0.1", solvent],
            "Saramito": [*polymer[1:3], "Fluid/Model=Saramito", mud[1], solvent],
            "Herschel–Bulkley, n = 0.5, without a solvent": [*mud, "Fluid/Flow index=0.5"],
            "Oldroyd-B, over one layer without its solvent": polymer}.items():
        one, *runs = bench.race(*[bench.job([*wave, *fluid, f"Mesh/Layers={n}"])
                                  for n in (1, *counts)])
        row(name, *[run.seconds / run.steps / (n * one.seconds / one.steps)
                    for n, run in zip(counts, runs)],
            *[(run.memory - idle) / ((n + 1) * (one.memory - idle))
              for n, run in zip(counts, runs)])


def creep(bench: Bench) -> None:
    heading("The slump of syrup", "Steps of the waves", "Long steps", "Gain in time", "Change of h")
    cases: dict[str, list[str]] = {
            "As it is": [],
            "With a yield stress of 0.5 Pa": ["Fluid/Yield stress=0.5"],
            "With a Maxwell polymer of 10 Pa and 1 s": [
                "Fluid/Model=Maxwell", "Fluid/Elastic modulus=10", "Fluid/Relaxation time=1"],
            "In 4 layers, on 24² cells to t = 100": [
                "Mesh/Layers=4", "Mesh/Cells=24", "Time/End time=100"]}
    for name, changes in cases.items():
        depths: list[Array] = []

        def keep(cells: Cells) -> float:
            depths.append(cells[3])
            return 0

        slow, fast = bench.race(*[bench.job(["syrup.prm", *changes, f"Time/Long steps={long}"])
                                  for long in ("false", "true")], measure=keep)
        row(name, slow.steps, fast.steps, slow.seconds / fast.seconds,
            float(abs(depths[1] - depths[0]).sum() / depths[0].sum()))


def adaptive(bench: Bench) -> None:
    heading("Order 2", "Uniform, s", "Adaptive, s", "Gain", "Gain with set-up",
            "Memory over uniform", "Error over uniform")
    idle = bench.job(["dam_break.prm"]).run().memory
    for name, case, levels, measure in [("Circular dam break", CIRCLE, 4, radial_error),
                                        ("Circular dam break", CIRCLE, 5, radial_error),
                                        ("The reservoir", FLOOD, 4, None),
                                        ("The reservoir", FLOOD, 5, None)]:
        cells = 64 << levels
        fine, refined = bench.race(
            bench.job([*case, f"Mesh/Cells={cells}", "Adaptivity/Levels=0"]),
            bench.job([*case, "Mesh/Cells=64", f"Adaptivity/Levels={levels}"]), measure=measure)
        row(f"{name}, {cells}²", fine.seconds, refined.seconds, fine.seconds / refined.seconds,
            (fine.seconds + fine.setup) / (refined.seconds + refined.setup),
            (refined.memory - idle) / (fine.memory - idle),
            refined.error / fine.error if refined.error and fine.error else None)


def ranks(bench: Bench) -> None:
    heading("Order 2", "1 rank, s", "2 ranks, s", "Gain", "Gain of two runs side by side")
    for name, case in [("The wave, FENE-P, 512² cells", WAVE),
                       ("The reservoir, 1024² cells", UNIFORM_FLOOD),
                       ("The reservoir, 64² cells and 4 levels", FLOOD)]:
        one, two = bench.race(bench.job(case), bench.job(case, ranks=2))
        with ThreadPoolExecutor() as pool:
            alongside = max(run.seconds for run in pool.map(Job.run, [bench.job(case)] * 2))
        row(name, one.seconds, two.seconds, one.seconds / two.seconds, 2 * one.seconds / alongside)


def size(bench: Bench) -> None:
    heading("Circular dam break, 1024² cells", "Set-up, s", "Bytes a cell")
    idle = bench.job(["dam_break.prm"]).run().memory
    terrain = ["Bed/Elevation=0.1*x", "Bed/Steep=true", "Bed/Friction law=Manning",
               "Bed/Friction coefficient=0.03", "Output/Peaks=true"]
    viscous = ["Fluid/Viscosity=1e-30", "Time/Long steps=false"]
    cases: dict[str, list[str]] = {
            "Newtonian": [], "FENE-P": [POLYMER], "FENE-P, order 1": [POLYMER, FIRST],
            "Newtonian on steep, rough terrain, with peaks": terrain,
            "FENE-P on the same": [*terrain, POLYMER, "Mesh/Layers=1"],
            "Newtonian, with a solvent": [*viscous, "Fluid/Solvent viscosity=0.01"],
            "The same, so viscous that it needs multigrid": [
                *viscous, "Fluid/Solvent viscosity=10"],
            "FENE-P with a solvent, in 4 layers": [
                POLYMER, "Mesh/Layers=4", "Fluid/Solvent viscosity=0.01"]}
    for name, changes in cases.items():
        run = bench.job([*CIRCLE, "Mesh/Cells=1024", "Time/End time=2e-4", *changes]).run()
        row(name, run.setup, round((run.memory - idle) / run.cells))


def package(bench: Bench) -> None:
    if bench.package is None:
        return
    hidden = {"AVX-512": "", "AVX2": "-AVX512F", "SSE2": "-AVX512F,-AVX2"}
    heading("The package's time over the native build's", *hidden)
    for name, case in [("The wave, FENE-P, order 2", WAVE), ("The paper's dam break", PAPER),
                       ("The reservoir, 512² cells", [*UNIFORM_FLOOD, "Mesh/Cells=512"])]:
        jobs = [Job(bench.package, case, environment={"GLIBC_TUNABLES": f"glibc.cpu.hwcaps={mask}"})
                for mask in hidden.values()]
        native, *runs = bench.race(bench.job(case), *jobs)
        row(name, *[run.seconds / native.seconds for run in runs])


def python(bench: Bench) -> None:
    import viscoflume

    def resident() -> int:
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")

    def seconds(count: int, work: Callable[[], object]) -> float:
        start = time.perf_counter()
        for _ in range(count):
            work()
        return time.perf_counter() - start

    heading("The paper's case", "200 runs of the program, s", "200 from Python, s", "Gain",
            "Memory after 2000 more, over that before")
    run = functools.partial(viscoflume.run, CASES / PAPER[0])
    by_program, by_python = seconds(200, bench.job(PAPER[:1]).run), seconds(200, run)
    before = resident()
    seconds(2000, run)
    row("256 cells", by_program, by_python, by_program / by_python, f"{resident() / before:.4f}")


def release(bench: Bench) -> None:
    """For developers: whether a change has cost speed."""
    heading("Case", "The release, s", "Now, s", "Gain", "Error over the release's")
    for name, case, measure in [
            ("The wave, FENE-P, order 2", WAVE, wave_error),
            ("The same, order 1", [*WAVE, FIRST], wave_error),
            ("The wave, Newtonian, order 2", WATER_WAVE, water_wave_error),
            ("Circular dam break, FENE-P", [*CIRCLE, POLYMER], None),
            ("The same, Newtonian, 64² cells and 4 levels",
             [*CIRCLE, "Mesh/Cells=64", "Adaptivity/Levels=4"], radial_error),
            ("The reservoir, 512² cells", [*UNIFORM_FLOOD, "Mesh/Cells=512"], None),
            ("The mud flow with `Steep`, on cells of 0.75", MUD, None),
            ("The wave with a solvent, 256² cells", SOLVENT, None),
            ("A viscous puddle in 4 layers", PUDDLE, None),
            ("The same of Oldroyd-B", ELASTIC_PUDDLE, None),
            ("The slump of syrup", ["syrup.prm", SECOND], None),
            ("The partial dam break, on a Gmsh mesh", ["partial_dam_break.prm", SECOND], None),
            ("A wave in 1D", LINE_WAVE, None), ("The same, order 2", [*LINE_WAVE, SECOND], None)]:
        old, new = bench.race(Job(bench.release, case), bench.job(case), measure=measure)
        row(name, old.seconds, new.seconds, old.seconds / new.seconds,
            new.error / old.error if new.error and old.error else None)


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part
    for part in (plane, features, line, laws, modes, layers, creep, adaptive, ranks, size, package,
                 python, release)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("release", help="the program of the last release")
    parser.add_argument("--package", help="the program of the Debian package")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--repeats", type=int, default=3, help="the best counts; long runs get 1")
    arguments = parser.parse_args()
    for name in arguments.only:
        PARTS[name](Bench(arguments.program, arguments.release, arguments.package,
                          arguments.repeats))


if __name__ == "__main__":
    main()
