"""Draws the comparisons with the full equations for doc/validation.md: PROGRAM FOLDER"""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests/data"
Array = NDArray[np.float64]


def depths(file: Path) -> Array:
    """x, and h: at t = 8 in a reference, which has it in the fourth column as a snapshot does."""
    return np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 3), unpack=True)


def snapshots(program: str, case: str, *changes: str) -> list[Array]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program, str(ROOT / "prm" / case), "--quiet", "--output", folder,
                        *(f"--set={change}" for change in changes)], check=True)
        return [depths(file) for file in sorted(Path(folder).glob("solution-*.csv"))]


def free_slip(program: str, picture: Path) -> None:
    figure, axes = plt.subplots(figsize=(10, 4.5), layout="constrained")
    axes.plot(*depths(DATA / "elastic/free_slip.csv"), "k.", label="the full equations")
    for model, label in [("Maxwell", "viscoflume"), ("Newtonian", "without the polymer")]:
        axes.plot(*snapshots(program, "validation/free_slip.prm", f"Fluid/Model={model}")[2],
                  label=label)
    axes.set(xlabel="x", ylabel="h", title="t = 8")
    axes.legend()
    figure.savefig(picture, dpi=100)


def no_slip(program: str, picture: Path) -> None:
    fluids: dict[str, list[str]] = {
        "viscous": ["Fluid/Model=Newtonian"], "oldroyd_1": ["Constants=Wi=1"], "oldroyd_3": [],
        "fene_3": ["Fluid/Model=FENE-P", "Fluid/Viscosity=0.01 + 0.04/1.2"]}
    figure, grid = plt.subplots(2, 2, figsize=(10, 6.5), layout="constrained")
    for axes, (name, fluid) in zip(grid.flat, fluids.items()):
        axes.plot(*depths(DATA / f"layers/{name}.csv"), "k.", label="the full equations")
        for count, label in [(4, "4 layers"), (1, "one layer")]:
            runs = snapshots(program, "validation/no_slip.prm", *fluid, f"Mesh/Layers={count}")
            axes.plot(*runs[2], label=label)
        axes.set(xlabel="x", ylabel="h", title=f"{name}, t = 8", xlim=(0, 20))
    grid[0, 0].legend()
    figure.savefig(picture, dpi=100)


def film_waves(program: str, picture: Path) -> None:
    figure, axes = plt.subplots(figsize=(10, 4.5), layout="constrained")
    rows = np.loadtxt(DATA / "layers/film_waves.csv", delimiter=",", skiprows=1)
    speeds = []
    for re, wi, beta, cot, k, real, imaginary in rows:
        runs = snapshots(program, "elastic_film.prm", "Initial state/Depth=1 + 1e-6*sin(k*x)",
                         f"Constants=Re={re}, Wi={wi}, beta={beta}, cot={cot}, k={k}",
                         "Mesh/Cells=100", "Time/End time=128", "Output/Interval=8")
        first, last = (((h - 1) * np.exp(-1j * k * x)).sum() for x, h in runs[-2:])
        speeds.append(1j * np.log(last / first) / (8 * k))
        axes.annotate(f"Re {re:g}, Wi {wi:g}, kh {k:g}", (real, imaginary), (0, 9),
                      textcoords="offset points", ha="center")
    axes.plot(rows[:, 5], rows[:, 6], "ko", fillstyle="none", markersize=10,
              label="the full equations")
    axes.plot(np.real(speeds), np.imag(speeds), ".", label="6 layers, 100 cells")
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.set(xlabel="speed of the wave, Re c", ylabel="its growth, Im c")
    axes.margins(0.12)
    axes.legend()
    figure.savefig(picture, dpi=100)


def main(program: str, folder: str) -> None:
    for draw in (free_slip, no_slip, film_waves):
        draw(program, Path(folder, draw.__name__ + ".png"))


if __name__ == "__main__":
    main(*sys.argv[1:])
