"""Runs cases that are dicts, and measures waves in them."""

import warnings

import numpy as np
import pytest
import viscoflume

G = 9.81
WALLS = {"Boundaries/Default": "wall"}
PERIODIC = {"Boundaries/Periodic": "x"}


def solve(*parts):
    """Later parts win."""
    entries = {path: value for part in parts for path, value in part.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", viscoflume.RunWarning)
        result = viscoflume.run({"Output/History steps": 10**6, **entries})
    assert abs(result.summary["mass_drift"]) < 1e-11
    return result


def refusal(*parts):
    with pytest.raises(viscoflume.InputError) as caught:
        solve(*parts)
    return str(caught.value)


def uniform_speed(fluid, depth, slope, time=30):
    """Of a film on an endless incline, once it is steady."""
    return solve(PERIODIC, {"Mesh/Cells": 16, "Initial state/Depth": depth, "Bed/Slope": slope,
                            "Time/End time": time}, fluid).snapshots[-1]["u"][0]


def amplitude(gauge, frequency, start):
    """Of the depth, at an angular frequency."""
    late = gauge["time"] > start
    phase = frequency * gauge["time"][late]
    basis = np.column_stack([np.cos(phase), np.sin(phase), np.ones_like(phase)])
    return np.hypot(*np.linalg.lstsq(basis, gauge["h"][late], rcond=None)[0][:2])


def bed_factor(s, depth, viscosity):
    """The share of a long wave exp(s t) that a bed without slip lets move."""
    reach = np.sqrt(s / viscosity) * depth
    return 1 - np.tanh(reach) / reach


class Tank:
    """0.6 m long and 2 cm deep, with a solution of four modes in water."""

    length, depth = 0.6, 0.02
    moduli, times = np.array([0.03, 0.12, 0.48, 1.9]), np.array([3, 0.5, 0.08, 0.013])
    fluid = {"Fluid/Model": "Oldroyd-B", "Fluid/Elastic modulus": moduli,
             "Fluid/Relaxation time": times, "Fluid/Solvent viscosity": 1e-3}

    @classmethod
    def exact(cls):
        """s of the slowest wave exp(s t), from the dispersion relation."""
        s = undamped = 1j * np.sqrt(G * cls.depth) * np.pi / cls.length
        for _ in range(500):
            viscosity = 1e-3 + np.sum(cls.moduli * cls.times / (1 + s * cls.times))
            s += 0.3 * (undamped * np.sqrt(bed_factor(s, cls.depth, viscosity / 1000)) - s)
        return s

    @classmethod
    def measured(cls, fluid):
        """The same, by Prony's method from the late swings of a run in 12 layers."""
        result = solve(WALLS, fluid, {
            "Fluid/Density": 1000, "Mesh/Upper corner": cls.length, "Mesh/Cells": 64,
            "Mesh/Layers": 12, "Time/End time": 16, "Output/Interval": 0.5,
            "Initial state/Depth": f"{cls.depth}*(1 + 1e-4*cos(pi*x/{cls.length}))"})
        swings = np.array([(cells["h"] - cls.depth) @ np.cos(np.pi * cells["x"] / cls.length)
                           for cells in result.snapshots[14:]])
        rows = np.lib.stride_tricks.sliding_window_view(swings, 5)  # the slow modes also creep
        factors = np.roots([1, *-np.linalg.lstsq(rows[:, 3::-1], rows[:, 4], rcond=None)[0]])
        return np.log(max(factors, key=np.imag)) / 0.5
