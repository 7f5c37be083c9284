"""The test problems."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import cocoex
import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """A function on a box. It is solved once `value - optimum <= tolerance`."""

    value: Callable[[Vector], float]
    lower: Vector
    upper: Vector
    optimum: float
    tolerance: float
    constraints: Callable[[Vector], list[float]] | None = None  # Feasible at <= 0.
    integers: tuple[int, ...] = ()


def bbob(function: int, n: int, instance: int) -> Problem:
    bare = cocoex.BareProblem("bbob", function, n, instance)
    return Problem(bare, np.full(n, -5.0), np.full(n, 5.0), bare.best_value(), 1e-8)


def griewank(x: Vector) -> float:
    return float(1 + x @ x / 4000 - np.prod(np.cos(x / np.sqrt(np.arange(1, len(x) + 1)))))


def drop_wave(x: Vector) -> float:
    return float(1 - (1 + math.cos(12 * math.sqrt(x @ x))) / (x @ x / 2 + 2))


def alpine(x: Vector) -> float:
    return float(np.abs(x * np.sin(x) + x / 10).sum())


def ackley(x: Vector) -> float:
    funnel = 20 - 20 * math.exp(-math.sqrt(x @ x / len(x)) / 5)
    return funnel + math.e - math.exp(np.cos(2 * np.pi * x).mean())


def levy(x: Vector) -> float:
    w = x / 4
    inner = w[:-1] ** 2 * (1 + 10 * np.sin(np.pi * (w[:-1] + 1) + 1) ** 2)
    last = w[-1] ** 2 * (1 + math.sin(2 * math.pi * w[-1]) ** 2)
    return float(math.sin(math.pi * w[0]) ** 2 + inner.sum() + last)


def rastrigin(x: Vector) -> float:
    return float((x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum())


# The paper's six functions, each written so that its minimum is 0, at the origin.
PAPER_FUNCTIONS = {f.__name__: f for f in (griewank, drop_wave, alpine, ackley, levy, rastrigin)}


def moved(name: str, instance: int) -> Problem:
    """One of the paper's functions on [-20, 20]^2, moved by up to 10 along each axis."""
    shift = np.random.default_rng(instance).uniform(-10, 10, 2)
    function = PAPER_FUNCTIONS[name]
    return Problem(lambda x: function(x - shift), np.full(2, -20.0), np.full(2, 20.0), 0, 0.05)


def spring() -> Problem:
    """The lightest coil spring: wire diameter, coil diameter and number of coils."""

    def constraints(x: Vector) -> list[float]:
        wire, coil, turns = x
        with np.errstate(all="ignore"):
            shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire))
        return [
            1 - coil**3 * turns / (71785 * wire**4),
            shear + 1 / (5108 * wire**2) - 1,
            1 - 140.45 * wire / (coil**2 * turns),
            (wire + coil) / 1.5 - 1,
        ]

    return design(
        lambda x: (x[2] + 2) * x[1] * x[0] ** 2,
        [0.05, 0.25, 2],
        [2, 1.3, 15],
        0.0126652,
        constraints,
    )


def welded_beam() -> Problem:
    """The cheapest welded cantilever: the weld's size and length, the bar's height and width."""
    load, span, young, rigidity = 6000, 14, 30e6, 12e6

    def constraints(x: Vector) -> list[float]:
        weld, length, height, width = x
        direct = load / (math.sqrt(2) * weld * length)
        radius = math.hypot(length, weld + height) / 2
        polar = 2 * math.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
        torsion = load * (span + length / 2) * radius / polar
        shear = math.sqrt(direct**2 + direct * torsion * length / radius + torsion**2)
        buckling = 4.013 * young * height * width**3 / (6 * span**2)
        buckling *= 1 - height / (2 * span) * math.sqrt(young / (4 * rigidity))
        return [
            shear - 13600,
            6 * load * span / (width * height**2) - 30000,
            weld - width,
            0.10471 * weld**2 + 0.04811 * height * width * (span + length) - 5,
            0.125 - weld,
            4 * load * span**3 / (young * height**3 * width) - 0.25,
            load - buckling,
        ]

    def cost(x: Vector) -> float:
        return 1.10471 * x[0] ** 2 * x[1] + 0.04811 * x[2] * x[3] * (span + x[1])

    return design(cost, [0.1] * 4, [2, 10, 10, 2], 1.724852, constraints)


def pressure_vessel() -> Problem:
    """The cheapest vessel: two plate thicknesses in sixteenths of an inch, radius and length."""

    def cost(x: Vector) -> float:
        shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
        material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        return material + shell**2 * (3.1661 * length + 19.84 * radius)

    def constraints(x: Vector) -> list[float]:
        volume = math.pi * x[2] ** 2 * (x[3] + 4 / 3 * x[2])
        return [0.0193 * x[2] - x[0] / 16, 0.00954 * x[2] - x[1] / 16, 1296000 - volume]

    return design(cost, [1, 1, 10, 10], [99, 99, 200, 200], 6059.714, constraints, (0, 1))


def design(
    cost: Callable[[Vector], float],
    lower: list[float],
    upper: list[float],
    optimum: float,
    constraints: Callable[[Vector], list[float]],
    integers: tuple[int, ...] = (),
) -> Problem:
    """Solved within 1% of the best known cost."""
    ends = np.array([lower, upper], dtype=float)
    return Problem(cost, ends[0], ends[1], optimum, optimum / 100, constraints, integers)


DESIGNS = {"spring": spring, "welded beam": welded_beam, "pressure vessel": pressure_vessel}
