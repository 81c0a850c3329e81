"""Draws the convergence plot of doc/verification.md. It needs python3-matplotlib."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from matplotlib import pyplot

CASES = Path(__file__).resolve().parents[1] / "prm"
CELLS = [128, 256, 512, 1024, 2048, 4096, 8192]


def error(program: str, case: str, field: str, *changes: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program, CASES / case, "--quiet", "--output", folder,
                        *(f"--set={change}" for change in changes)], check=True)
        return float(json.loads(Path(folder, "summary.json").read_text())["errors"][field]["L1"])


def main(program: str, picture: str) -> None:
    figure, charts = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
    orders = {f"order {order}": [f"Scheme/Order={order}"] for order in (1, 2)}
    paper = {"order 2, dissipative": ["Scheme/Order=2", "Scheme/Formulation=dissipative"]}
    for chart, (case, field, title, curves) in zip(charts, [
            ("stoker.prm", "h", "Stoker's dam break", orders),
            ("strong_shock.prm", "sigma_zz", "A strong FENE-P shock", orders | paper)]):
        for label, changes in curves.items():
            chart.loglog(CELLS, [error(program, case, field, f"Mesh/Cells={cells}", *changes)
                                 for cells in CELLS], "o-", label=label)
        chart.set(title=title, xlabel="cells", ylabel=f"L1 error of {field}")
        chart.grid(alpha=0.3)
        chart.legend()
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
