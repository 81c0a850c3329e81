"""Draws the Oldroyd-B dam break beside the solution of the full equations: PROGRAM PICTURE"""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]


def depths(file: Path) -> NDArray[np.float64]:
    """x, and h at t = 8, which both kinds of file have in their fourth column."""
    return np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 3), unpack=True)


def main(program: str, picture: str) -> None:
    x, h = depths(ROOT / "tests/data/elastic/free_slip.csv")
    figure, axes = plt.subplots(figsize=(10, 4.5), layout="constrained")
    axes.plot(x, h, "k.", label="the full equations")
    for model, label in [("Maxwell", "viscoflume"), ("Newtonian", "without the polymer")]:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([program, str(ROOT / "prm/validation/free_slip.prm"), "--quiet",
                            "--output", folder, f"--set=Fluid/Model={model}"], check=True)
            x, h = depths(Path(folder, "solution-00002.csv"))
        axes.plot(x, h, label=label)
    axes.set(xlabel="x", ylabel="h", title="t = 8")
    axes.legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
