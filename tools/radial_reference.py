"""The circular dam break, solved along its radius by a method of its own (MUSCL, HLL, Heun)."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
GRAVITY, RADIUS, INSIDE, OUTSIDE, END, REACH = 10.0, 0.2, 1.0, 0.1, 0.05, 0.4


def face_values(values: Array, mirror: float) -> tuple[Array, Array]:
    """On the left and the right of each face, with the MC limiter."""
    padded = np.concatenate([mirror * values[1::-1], values, values[-2:]])
    back, ahead = padded[1:-1] - padded[:-2], padded[2:] - padded[1:-1]
    size = np.minimum(np.minimum(abs(back), abs(ahead)), abs(back + ahead) / 4)
    half = np.where(back * ahead > 0, np.sign(back) * size, 0)
    return (padded[1:-1] + half)[:-1], (padded[1:-1] - half)[1:]


def rate(state: Array, edges: Array) -> tuple[Array, float]:
    """The time derivative of (h, h u), and the fastest wave."""
    h, u = np.array(face_values(state[0], 1)), np.array(face_values(state[1] / state[0], -1))
    celerity = np.sqrt(GRAVITY * h)
    low = np.minimum((u - celerity).min(axis=0), 0)
    high = np.maximum((u + celerity).max(axis=0), 0)
    q, f = np.array([h, h * u]), np.array([h * u, h * u * u + GRAVITY * h * h / 2])
    flux = (high * f[:, 0] - low * f[:, 1] + low * high * (q[:, 1] - q[:, 0])) / (high - low)
    change = -np.diff(edges * flux)
    change[1] += GRAVITY * state[0] ** 2 / 2 * np.diff(edges)
    return change / (np.diff(edges ** 2) / 2), float(np.max(np.maximum(high, -low)))


class RadialReference:
    def __init__(self, cells: int) -> None:
        edges = np.linspace(0, REACH, cells + 1)
        self.radii = (edges[1:] + edges[:-1]) / 2
        state = np.array([np.where(self.radii < RADIUS, INSIDE, OUTSIDE), np.zeros(cells)])
        left = END
        while left > 0:
            change, speed = rate(state, edges)
            step = min(left, 0.45 * REACH / cells / speed)
            state = state + step * (change + rate(state + step * change, edges)[0]) / 2
            left -= step
        self.depths = state[0]

    def error(self, x: Array, y: Array, size: Array, h: Array) -> float:
        """The L1 error of the depths of square cells, against the reference at their centres."""
        exact = np.interp(np.hypot(x - 0.5, y - 0.5), self.radii, self.depths)
        return float(np.sum(size * abs(h - exact)))
