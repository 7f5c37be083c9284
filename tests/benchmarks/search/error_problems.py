"""Generated fits whose true errors are known, posed with odd scales, ranges and digits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import hjmad

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Curve:
    """`formula` takes complex parameters too, and times from 0 to 1."""

    formula: Callable[[NDArray[np.number], Array], NDArray[np.number]]
    truth: tuple[float, ...]
    free: tuple[int, ...] = ()
    """The parameters that no data determine."""


CURVES = {
    "line": Curve(lambda p, t: p[0] + p[1] * t, (2, 3)),
    "years": Curve(lambda p, t: p[0] + p[1] * (2000 + 20 * t), (-150, 0.08)),
    "parabola": Curve(lambda p, t: p[0] + p[1] * (5 + t) + p[2] * (5 + t) ** 2, (61, -22, 2)),
    "decay": Curve(lambda p, t: p[0] * np.exp(-p[1] * t) + p[2], (4, 5, 1)),
    "saturation": Curve(lambda p, t: p[0] * t / (p[1] + t), (5, 0.2)),
    "logistic": Curve(lambda p, t: p[0] / (1 + np.exp(-p[1] * (t - p[2]))), (5, 9, 0.5)),
    "waves": Curve(lambda p, t: np.cos(3 * np.outer(t, range(6))) @ p, (3, 1, 2, 1, 0.5, 1)),
    "sum": Curve(lambda p, t: (p[0] + p[1]) * t + p[2], (3, 1, 2), (0, 1)),
    "product": Curve(lambda p, t: p[0] * p[1] * np.exp(-p[2] * t), (2, 3, 2), (0, 1)),
    "ratio": Curve(lambda p, t: p[2] * np.exp(-p[0] / p[1] * t), (6, 2, 5), (0, 1)),
    "unused": Curve(lambda p, t: p[0] * np.exp(-p[1] * t) + 0 * p[2], (4, 2, 1), (2,)),
}


def rounded(values: Array, digits: int) -> Array:
    return np.array([float(f"{value:.{digits}g}") for value in values])


class Posed:
    """One curve with data, in units and with bounds of its own."""

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.name = list(CURVES)[seed % len(CURVES)]
        self.curve = CURVES[self.name]
        n = len(self.curve.truth)
        self.times = np.linspace(0, 1, random.choice([12, 30, 100]))
        self.units = 10.0 ** random.integers(-6, 7, n)
        self.unit = 10.0 ** random.integers(-6, 7)
        self.truth = self.units * self.curve.truth
        self.digits = int(random.choice([3, 4, 5, 6, 6, 8, 12, 17, 17]))
        self.budget = int(random.choice([2, 4, 7, 12, 20, 40, 60])) * (n + 1)
        self.noise = self.unit * 10 ** random.uniform(-2.7, -1)
        self.data = self.exact(self.truth) + random.normal(0, self.noise, self.times.size)
        self.sigma = self.noise if random.random() < 0.5 else None
        self.parameters = [self._parameter(value, random) for value in self.truth]

    @staticmethod
    def _parameter(value: float, random: np.random.Generator) -> hjmad.Parameter:
        start = value * random.uniform(0.6, 1.6)
        kind = random.choice(["near", "wide", "open", "log"])
        if kind == "open":
            return hjmad.Parameter(start=start)
        if kind == "log" and value > 0:
            return hjmad.Parameter(value / 100, value * 100, start=start, log=True)
        lower, upper = sorted([value / 10, value * (4 if kind == "near" else 1000)])
        return hjmad.Parameter(lower, upper, start=start)

    def exact(self, x: NDArray[np.number]) -> Array:
        return np.asarray(self.unit * self.curve.formula(x / self.units, self.times))

    def simulate(self, x: Array) -> Array:
        return rounded(self.exact(x), self.digits)

    def reference(self) -> tuple[Array, Array]:
        """The best fit of the exact curve, and its errors with one free parameter fixed.

        The rounding of the output is noise too.
        """
        moving = [k for k in range(self.truth.size) if k not in self.curve.free[-1:]]

        def point(shares: NDArray[np.number]) -> NDArray[np.number]:
            x = self.truth.astype(shares.dtype)
            x[moving] *= shares
            return x

        found = least_squares(
            lambda shares: (self.exact(point(shares)) - self.data) / self.noise,
            np.ones(len(moving)),
            jac="cs",
            xtol=1e-14,
            ftol=1e-14,
            gtol=1e-14,
        )
        exact = self.exact(point(found.x))
        rounding = np.mean((rounded(exact, self.digits) - exact) ** 2) / self.noise**2
        shown = 2 * found.cost / (self.times.size - len(moving))
        level = np.sqrt((1 if self.sigma else shown) + rounding)
        errors = np.full(self.truth.size, np.nan)
        errors[moving] = level * np.linalg.norm(np.linalg.pinv(found.jac), axis=1)
        return np.asarray(point(found.x)), errors * abs(self.truth)
