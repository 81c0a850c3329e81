"""Shallow free-surface flows of viscoelastic fluids: runs, sweeps, fits and error bars.

A case is the name of a .prm file, or a dict of its entries. The manual has worked studies.
"""

from . import _host  # noqa: F401  # first, since it loads what all others need
from ._converge import Convergence, converge
from ._core import version as __version__
from ._errors import InputError, RunError, RunWarning
from ._fit import Fit, fit
from ._load import load
from ._probability import ProbabilityMap, probability
from ._result import Result, Table
from ._rheology import Rheology, fit_rheology
from ._rheometer import Curves, rheometer
from ._run import run
from ._sweep import sweep

__all__ = ["Convergence", "Curves", "Fit", "InputError", "ProbabilityMap", "Result", "Rheology",
           "RunError", "RunWarning", "Table", "__version__", "converge", "fit", "fit_rheology",
           "load", "probability", "rheometer", "run", "sweep"]
