"""Fits with forecasts and flat priors. Each model takes a row for each point."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from zlib import crc32

import numpy as np
from numpy import exp, log, pi, sin
from numpy.typing import NDArray

Array = NDArray[np.float64]
Model = Callable[[Array], Array]


@dataclass(frozen=True)
class Problem:
    name: str
    model: Model  # Its last column is the forecast.
    lower: Array
    upper: Array
    truth: Array
    data: Array
    noise: float
    known_noise: bool
    tuning: bool  # Whether it was looked at while constants were chosen.

    @property
    def size(self) -> int:
        return len(self.lower)

    def deviances(self, points: Array) -> Array:
        """−2 log posterior, up to a constant."""
        inside = ((points >= self.lower) & (points <= self.upper)).all(axis=1)
        values = np.full(len(points), np.inf)
        if inside.any():
            squares = ((self.model(points[inside])[:, :-1] - self.data) ** 2).sum(axis=1)
            known = squares / self.noise**2
            values[inside] = known if self.known_noise else len(self.data) * log(squares)
        return np.nan_to_num(values, nan=np.inf, posinf=np.inf)


def curve(formula: Callable[..., Array], times: Array, later: float) -> Model:
    at = np.append(times, later)
    return lambda points: formula(at, *points.T[:, :, None])


def integrated(
    rates: Callable[[Array, Array], Array], state: Array, p: Array, dt: float, steps: int
) -> Array:
    """The first state after each step of the midpoint rule."""
    path = []
    for _ in range(steps):
        state = state + dt * rates(state + dt / 2 * rates(state, p), p)
        path.append(state[0])
    return np.array(path).T


def epidemic(points: Array) -> Array:
    """The infected in the first weeks, and a week later."""

    def rates(y: Array, p: Array) -> Array:
        return np.array([(p[0] * y[1] - p[1]) * y[0], -p[0] * y[1] * y[0]])

    p = points.T
    infected = 1000 * integrated(rates, np.array([10 ** p[2], 1 - 10 ** p[2]]), p, 1, 60)
    return np.column_stack([infected[:, 1:24:2], infected[:, 30]])


def predators(points: Array) -> Array:
    """Lotka and Volterra's prey."""

    def rates(y: Array, p: Array) -> Array:
        return np.array([y[0] * (p[0] - y[1]), y[1] * (p[1] * y[0] - p[2])])

    prey = integrated(rates, points.T[3:5], points.T, 0.2, 50)
    return np.column_stack([prey[:, 1:40:2], prey[:, -1]])


def aquifer(zones: int, tests: int, wells: int) -> Model:
    """Steady heads along a confined aquifer, from the log conductivity of each zone, while one of
    several wells is pumped. The forecast is the head under recharge alone."""
    cells = 4 * zones
    faces = (np.arange(cells) + 0.5) / cells
    sources = np.array([faces > (k + 0.6) / (tests + 0.2) for k in range(tests)] + [faces], float)
    seen = (np.linspace(0.06, 0.94, wells) * cells).astype(int)

    places = [(k, cell) for k in range(tests) for cell in seen] + [(tests, cells // 3)]
    test, cell = np.array(places).T
    in_zone = np.arange(cells) // 4 == np.arange(zones)[:, None]
    before = np.arange(cells)[:, None] <= cell
    lengths, drained = in_zone @ (1.0 * before), in_zone @ (before * sources[test].T)
    totals = in_zone @ sources.T

    def heads(points: Array) -> Array:
        resistance = exp(-points) / cells
        inflow = resistance @ totals / (4 * resistance.sum(axis=1, keepdims=True))
        return 10 * (inflow[:, test] * (resistance @ lengths) - resistance @ drained)

    return heads


def sounding(layers: int) -> Model:
    """Travel times of rays through layers, from each one's log speed. The rays run obliquely."""
    depths = np.linspace(1, layers, 2 * layers)
    paths = np.clip(depths[:, None] - np.arange(layers), 0, 1)

    def times(points: Array) -> Array:
        down, across = exp(-points) @ paths.T, exp(points) @ paths.T
        oblique = np.sqrt(down**2 + 0.5 * depths**2 * down / across)
        return np.column_stack([down[:, ::2], oblique, exp(points[:, layers // 2 :]).mean(axis=1)])

    return times


def network(n: int, count: int = 0) -> Model:
    """Saturating responses to mixtures of the parameters, whose strengths fall off."""
    random = np.random.default_rng(n)
    mixing = (
        random.normal(size=(n, (count or 3 * n) + 1))
        * np.geomspace(1, 0.1, n)[:, None]
        / np.sqrt(n)
        * 2
    )
    return lambda points: np.tanh(points @ mixing) + 0.1 * exp(points @ mixing[::-1] / 2)


def make(
    name: str,
    model: Model,
    ranges: Sequence[tuple[float, float, float]],
    noise: float,
    known_noise: bool = True,
    tuning: bool = False,
) -> Problem:
    """Each range is a lower bound, the value that makes the data, and an upper bound."""
    lower, truth, upper = np.array(ranges, dtype=float).T
    exact = model(truth[None])[0, :-1]
    data = exact + noise * np.random.default_rng(crc32(name.encode())).normal(size=len(exact))
    return Problem(name, model, lower, upper, truth, data, noise, known_noise, tuning)


def field(n: int, bound: float) -> list[tuple[float, float, float]]:
    return [
        (-bound, value, bound) for value in np.random.default_rng(n).uniform(-0.6, 0.6, n) * bound
    ]


def span(first: float, last: float, count: int) -> Array:
    return np.linspace(first, last, count, dtype=float)


PROBLEMS = [
    make(
        "oxygen demand",
        curve(lambda t, a, k: a * (1 - exp(-k * t)), span(1, 10, 6), 20),
        [(50, 210, 600), (0.05, 0.5, 3)],
        17,
        tuning=True,
    ),
    make(
        "saturation",
        curve(lambda s, v, k: v * s / (k + s), span(0.2, 2, 10), 8),
        [(0.1, 2, 10), (0.1, 3, 20)],
        0.04,
        False,
        tuning=True,
    ),
    make("epidemic", epidemic, [(0.2, 0.45, 0.9), (0.05, 0.2, 0.5), (-4, -3, -2)], 6, tuning=True),
    make(
        "growth",
        curve(lambda t, a, b, c, d: a / (1 + exp(b - c * t)) ** (1 / d), span(1, 15, 15), 20),
        [(500, 700, 1000), (1, 5.3, 12), (0.2, 0.76, 2), (0.2, 1.3, 4)],
        28,
        False,
        tuning=True,
    ),
    make(
        "two decays",
        curve(lambda t, a, k, b, m: a * exp(-k * t) + b * exp(-m * t), span(0, 6, 20), 10),
        [(0, 1, 3), (0.8, 2, 6), (0, 1, 3), (0.02, 0.3, 0.8)],
        0.03,
        tuning=True,
    ),
    make(
        "enzyme",
        curve(
            lambda x, a, b, c, d: a * (x * x + b * x) / (x * x + c * x + d),
            np.geomspace(0.06, 4, 11),
            8,
        ),
        [(0.1, 0.19, 0.4), (0, 0.19, 1), (0, 0.12, 1), (0.01, 0.14, 1)],
        0.0066,
        tuning=True,
    ),
    make("aquifer 8", aquifer(8, 2, 6), field(8, 1.5), 0.05, tuning=True),
    make("network 12", network(12), field(12, 2), 0.05, tuning=True),
    make("aquifer 20", aquifer(20, 3, 10), field(20, 1), 0.04, tuning=True),
    make(
        "power law",
        curve(lambda t, a, b: a * t**b, span(1, 2, 6), 4),
        [(0.1, 0.8, 3), (1, 3.9, 7)],
        0.8,
    ),
    make(
        "pumping test",
        curve(lambda t, k, s: 10**-k * np.log1p(t * 10 ** (k - s)), np.geomspace(0.1, 10, 10), 100),
        [(-1, 0.2, 1.5), (-2, 0, 1)],
        0.1,
        False,
    ),
    make(
        "drug level",
        curve(
            lambda t, v, a, e: a / (a - e) / v * (exp(-e * t) - exp(-a * t)), span(0.5, 12, 9), 24
        ),
        [(0.1, 0.5, 2), (0.5, 1.5, 6), (0.01, 0.1, 0.4)],
        0.15,
    ),
    make(
        "dose response",
        curve(
            lambda x, low, high, mid, slope: low + (high - low) / (1 + exp(slope * (mid - x))),
            span(-2, 1, 12),
            2,
        ),
        [(-0.5, 0, 0.5), (0.5, 1, 3), (-1, 0.3, 2), (0.5, 2, 6)],
        0.05,
    ),
    make(
        "ringing",
        curve(lambda t, a, d, w, f: a * exp(-d * t) * sin(w * t + f), span(0, 6, 30), 8),
        [(0.2, 1, 3), (0, 0.4, 1.5), (1.5, 2.1, 2.8), (-pi / 2, 0.3, pi / 2)],
        0.15,
        False,
    ),
    make(
        "predators",
        predators,
        [(0.7, 1, 1.4), (0.3, 0.5, 0.8), (0.6, 1, 1.5), (2, 3, 4), (0.3, 0.6, 1)],
        0.3,
    ),
    make(
        "two peaks",
        curve(
            lambda x, a, m, s, b, n, w, c: (
                a * exp(-(((x - m) / s) ** 2)) + b * exp(-(((x - n) / w) ** 2)) + c
            ),
            span(0, 10, 50),
            5,
        ),
        [
            (0.2, 1, 2),
            (3, 4, 4.8),
            (0.4, 1, 2),
            (0.2, 0.7, 2),
            (5.2, 6, 7),
            (0.4, 1.2, 2),
            (-0.5, 0.1, 0.5),
        ],
        0.05,
    ),
    make("sounding 10", sounding(10), field(10, 0.8), 0.15),
    make("aquifer 14", aquifer(14, 2, 12), field(14, 1.2), 0.03, False),
    make("network 20", network(20), field(20, 2), 0.08),
    make("aquifer 50", aquifer(50, 4, 20), field(50, 0.8), 0.03),
]

# Only for the time that a round takes.
LONG = make("long series", network(20, 10_000), field(20, 2), 0.5)
