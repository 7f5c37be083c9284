"""Fits as users pose them: a start, no bounds, and whatever units the data came in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy import exp

from fit_problems import Curve, Fit, nist, polished
from problems import Vector

# The curve, the positions of its data, the true parameters and the start.
Posed = tuple[Curve, Vector, Vector, Vector]


def years(random: np.random.Generator) -> Posed:
    """A line or a parabola in calendar years."""
    first, count = float(random.integers(1950, 2005)), int(random.integers(12, 40))
    t: Vector = np.linspace(first, first + count - 1, count)
    about_the_mean = np.polynomial.Polynomial(
        random.normal(0, [30, 1, 0.03][: random.integers(2, 4)])
    )
    shifted = about_the_mean(np.polynomial.Polynomial([-t.mean(), 1]))
    truth: Vector = np.asarray(shifted.coef, float)
    return (
        lambda b, t: np.asarray(np.polyval(b[::-1], t), float),
        t,
        truth,
        np.ones(len(truth)),
    )


def time_stamps(random: np.random.Generator) -> Posed:
    """A drift or a step response in seconds since 1970."""
    t = 1.7e9 + random.uniform(0, 3e7) + np.linspace(0, 10 ** random.uniform(3.5, 6), 30)
    span = t[-1] - t[0]
    if random.random() < 0.5:
        slope = random.normal(0, 5) / span
        return lambda b, t: b[0] + b[1] * t, t, np.array([20 - slope * t[0], slope]), np.ones(2)
    truth = np.array([random.uniform(1, 9), t[0] + random.uniform(0.3, 0.7) * span, span / 10])
    start = np.array([1, t.mean(), span / 4])
    return lambda b, t: b[0] * np.tanh((t - b[1]) / b[2]), t, truth, start


def narrow_peak(random: np.random.Generator) -> Posed:
    """A spectral line on a background, hundreds to tens of thousands of widths from 0."""
    centre = 10 ** random.uniform(1, 6)
    width, height = centre / 10 ** random.uniform(2.5, 4.5), 10 ** random.uniform(-3, 5)
    truth = np.array([height, centre, width, height * random.uniform(0.05, 0.5)])
    start = truth * exp(random.normal(0, 0.3, 4))
    start[1] = centre + width * random.uniform(-0.8, 0.8)
    t = centre + width * np.linspace(-6, 6, 40)
    if random.random() < 0.5:
        return lambda b, t: b[0] / (1 + ((t - b[1]) / b[2]) ** 2) + b[3], t, truth, start
    return lambda b, t: b[0] * exp(-(((t - b[1]) / b[2]) ** 2) / 2) + b[3], t, truth, start


def far_amplitude(random: np.random.Generator) -> Posed:
    """A decay or a saturation whose amplitude is 10⁴ times more or less than the start's."""
    t = np.linspace(0.1, 6, 20)
    truth = np.array([10 ** random.choice([-4.0, 4.0]), 1]) * exp(random.normal(0, 0.5, 2))
    curves: list[Curve] = [
        lambda b, t: b[0] * exp(-b[1] * t),
        lambda b, t: b[0] * t / (b[1] + t),
        lambda b, t: b[0] * (1 - exp(-b[1] * t)),
    ]
    return curves[random.integers(3)], t, truth, np.ones(2)


FAMILIES: dict[str, Callable[[np.random.Generator], Posed]] = {
    "years": years,
    "time stamps": time_stamps,
    "narrow peaks": narrow_peak,
    "far amplitudes": far_amplitude,
}


def without_bounds(fit: Fit) -> Fit:
    ends = np.full(len(fit.start), np.inf)
    return replace(fit, name=f"{fit.name} unbounded", lower=-ends, upper=ends)


def generated(family: str, instance: int) -> Fit:
    """Its data have 2% noise."""
    random = np.random.default_rng([list(FAMILIES).index(family), instance])
    curve, t, truth, start = FAMILIES[family](random)
    data = curve(truth, t) + random.normal(0, 0.02 * curve(truth, t).std(), len(t))
    fit = Fit(f"{family} i{instance}", lambda b: curve(b, t), data, start, start, start)
    return polished(without_bounds(fit), truth)


def nist_unbounded(folder: Path) -> list[Fit]:
    """From both of each set's starting points."""
    files = sorted(folder.glob("*.dat"))
    return [without_bounds(nist(file, start)) for file in files for start in (0, 1)]
