"""The wave of the benchmarks, by Fourier collocation and classical Runge-Kutta."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
GRAVITY, RELAXATION_TIME, EXTENSIBILITY, END = 10.0, 0.1, 10.0, 0.05
POINTS, STEPS = 48, 500
NUMBERS = np.fft.fftfreq(POINTS, 1 / POINTS)


def derivative(field: Array, axis: int) -> Array:
    factor = 2j * np.pi * (NUMBERS if axis == 0 else NUMBERS[:, None])
    result: Array = np.fft.ifft2(factor * np.fft.fft2(field)).real
    return result


def rate(state: Array, modulus: float) -> Array:
    """Of h, u, v, and the components xx, xy, yy and zz of sigma. Rows run along x."""
    h, u, v, xx, xy, yy, zz = state
    by_x, by_y = derivative(state, 0), derivative(state, 1)
    ux, uy, vx, vy = by_x[1], by_y[1], by_x[2], by_y[2]
    f = 1 / (1 - (xx + yy + zz) / EXTENSIBILITY)
    weight, pressure = modulus * f * h, GRAVITY * h * h / 2
    sources = np.array([
        -h * (ux + vy),
        (derivative(weight * (xx - zz) - pressure, 0) + derivative(weight * xy, 1)) / h,
        (derivative(weight * (yy - zz) - pressure, 1) + derivative(weight * xy, 0)) / h,
        2 * (ux * xx + uy * xy) + (1 - f * xx) / RELAXATION_TIME,
        (ux + vy) * xy + vx * xx + uy * yy - f * xy / RELAXATION_TIME,
        2 * (vx * xy + vy * yy) + (1 - f * yy) / RELAXATION_TIME,
        -2 * (ux + vy) * zz + (1 - f * zz) / RELAXATION_TIME])
    result: Array = sources - u * by_x - v * by_y
    return result


class WaveReference:
    """For a FENE-P fluid of this modulus, or for water if it is 0."""

    def __init__(self, modulus: float) -> None:
        sine = np.sin(2 * np.pi * np.arange(POINTS) / POINTS)
        state = np.zeros((7, POINTS, POINTS))
        state[0] = 1 + 0.2 * np.outer(sine, sine)
        state[[3, 5, 6]] = EXTENSIBILITY / (EXTENSIBILITY + 3)
        step = END / STEPS
        for _ in range(STEPS):
            k1 = rate(state, modulus)
            k2 = rate(state + step / 2 * k1, modulus)
            k3 = rate(state + step / 2 * k2, modulus)
            state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + rate(state + step * k3, modulus))
        self.modes = np.fft.fft2(state[0]) / POINTS**2

    def error(self, depths: Array) -> float:
        """The L1 error of a square image of cell means."""
        cells = len(depths)
        centres = (np.arange(cells) + 0.5) / cells
        means = np.exp(2j * np.pi * np.outer(centres, NUMBERS)) * np.sinc(NUMBERS / cells)
        return float(abs(depths - (means @ self.modes @ means.T).real).mean())
