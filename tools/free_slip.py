"""Draws the Oldroyd-B dam break beside the solution of the full equations: PROGRAM PICTURE"""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

ROOT = Path(__file__).resolve().parents[1]


def main(program: str, picture: str) -> None:
    full = np.genfromtxt(ROOT / "tests/data/elastic/free_slip.csv", delimiter=",", names=True)
    figure, axes = plt.subplots(figsize=(10, 4.5), layout="constrained")
    axes.plot(full["x"], full["h8"], "k.", label="the full equations")
    for model, label in [("Maxwell", "viscoflume"), ("Newtonian", "without the polymer")]:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([program, str(ROOT / "prm/validation/free_slip.prm"), "--quiet",
                            "--output", folder, f"--set=Fluid/Model={model}"], check=True)
            cells = np.genfromtxt(Path(folder, "solution-00002.csv"), delimiter=",", names=True)
        axes.plot(cells["x"], cells["h"], label=label)
    axes.set(xlabel="x", ylabel="h", title="t = 8")
    axes.legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
