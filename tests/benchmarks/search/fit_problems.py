"""Fits to data: a simulator's outputs, and what they should be."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy import cos, exp, pi, sin
from optiprofiler.problem_libs.s2mpj import s2mpj_load
from scipy.linalg import solveh_banded
from scipy.optimize import least_squares

from problems import Vector

Curve = Callable[[Vector, Vector], Vector]


@dataclass(frozen=True)
class Fit:
    name: str
    outputs: Callable[[Vector], Vector]
    data: Vector
    start: Vector
    lower: Vector
    upper: Vector
    least: float = np.inf  # The least sum of squares that is known.
    errors: Vector | None = None  # Certified standard errors.

    def squares(self, x: Vector) -> float:
        with np.errstate(all="ignore"):
            return float(((self.outputs(x) - self.data) ** 2).sum())


def rational(b: Vector, x: Vector) -> Vector:
    split = (len(b) + 1) // 2
    return np.polyval(b[:split][::-1], x) / (1 + x * np.polyval(b[split:][::-1], x))


def peaks(b: Vector, x: Vector) -> Vector:
    terms = [height * exp(-(((x - at) / width) ** 2)) for height, at, width in b.reshape(-1, 3)]
    return np.sum(terms, axis=0)


def cycles(b: Vector, x: Vector) -> Vector:
    terms = [c * cos(2 * pi * x / t) + s * sin(2 * pi * x / t) for t, c, s in b.reshape(-1, 3)]
    return np.sum(terms, axis=0)


# By the start of a set's name.
NIST_MODELS: dict[str, Curve] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": lambda b, x: b[0] + cycles(np.r_[12, b[1:]], x),
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-(((x - b[2]) / b[1]) ** 2) / 2),
    "Gauss": lambda b, x: b[0] * exp(-b[1] * x) + peaks(b[2:], x),
    "Hahn1": rational,
    "Kirby2": rational,
    "Lanczos": lambda b, x: b[::2] @ exp(-np.outer(b[1::2], x)),
    "MGH09": lambda b, x: b[0] * (x**2 + x * b[1]) / (x**2 + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1a": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, x: b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - np.arctan(b[2] / (x - b[3])) / pi,
    "Thurber": rational,
}


def nist(file: Path, start: int = 0) -> Fit:
    """One of NIST's Statistical Reference Datasets, from its first or second starting point.

    A parameter ranges from a tenth of the least to ten times the greatest of its two starting
    values and its certified one.
    """
    text = file.read_text()
    rows = re.findall(r"^ +b\d += +(\S+) +(\S+) +(\S+) +(\S+)", text, re.MULTILINE)
    table = np.array(rows, dtype=float)
    least = float(re.findall(r"Residual Sum of Squares: +(\S+)", text)[0])
    y, *x = np.loadtxt(text.rsplit("Data:", 1)[1].splitlines()[1:], unpack=True)
    model = next(curve for name, curve in NIST_MODELS.items() if file.stem.startswith(name))
    at = np.squeeze(x)
    data = np.log(y) if file.stem == "Nelson" else y
    ends = np.hstack([table[:, :3] / 10, table[:, :3] * 10])
    box = ends.min(axis=1), ends.max(axis=1)
    name = file.stem + " from its second start" * start
    return Fit(name, lambda b: model(b, at), data, table[:, start], *box, least, table[:, 3])


def polished(fit: Fit, near: Vector) -> Fit:
    """The fit, with the sum of squares of the minimum that lies by `near`."""
    found = np.errstate(all="ignore")(least_squares)(
        lambda x: fit.outputs(x) - fit.data,
        near,
        bounds=(fit.lower, fit.upper),
        ftol=1e-13,
        xtol=None,
        gtol=None,
        x_scale="jac",
    )
    return replace(fit, least=2 * found.cost)


def aquifer(n: int, instance: int) -> Fit:
    """The log conductivities of n zones of an aquifer, from steady heads in three pumping tests.

    The heads solve −∇·(k ∇h) = q on a grid. The data have noise, and each zone has a weak prior.
    """
    random = np.random.default_rng([n, instance])
    side, tests = 20, 3
    cells = np.indices((side, side)).reshape(2, -1).T
    centres = cells[random.choice(len(cells), n, replace=False)]
    zone = np.linalg.norm(cells[:, None] - centres, axis=2).argmin(axis=1).reshape(side, side)
    pumping = np.zeros((side * side, tests))
    pumping[random.choice(side * side, tests, replace=False), range(tests)] = 10
    wells = random.choice(side * side, max(12, n // 2), replace=False)

    def heads(logs: Vector) -> Vector:
        k = np.pad(exp(logs)[zone], 1, mode="edge")
        across, down = 2 / (1 / k[1:-1, :-1] + 1 / k[1:-1, 1:]), 2 / (1 / k[:-1] + 1 / k[1:])
        across[:, [0, -1]] = 0  # Only the top and the bottom edge hold their heads.
        down = down[:, 1:-1]
        bands = np.zeros((side + 1, side * side))
        bands[0] = (across[:, :-1] + across[:, 1:] + down[:-1] + down[1:]).ravel()
        bands[1], bands[side] = -across[:, 1:].ravel(), -down[1:].ravel()
        return solveh_banded(bands, pumping + 0.02, lower=True)[wells].ravel()

    truth = random.normal(0, 0.8, n)
    sigma = 0.01 * heads(truth).mean()
    data = np.r_[heads(truth) / sigma + random.normal(size=len(wells) * tests), np.zeros(n)]
    box = np.full(n, -4.0), np.full(n, 4.0)
    name = f"aquifer n{n} i{instance}"
    return polished(Fit(name, lambda x: np.r_[heads(x) / sigma, x], data, np.zeros(n), *box), truth)


def orbit(b: Vector, t: Vector) -> Vector:
    """A star's radial velocity: amplitude, period, phase, eccentricity and periapsis."""
    mean = 2 * pi * t / b[1] + b[2]
    true = mean + 2 * b[3] * sin(mean) + 1.25 * b[3] ** 2 * sin(2 * mean)
    return b[0] * (cos(true + b[4]) + b[3] * cos(b[4]))


def echoes(b: Vector, t: Vector) -> Vector:
    pulses = (size * exp(-((t - at) ** 2)) * cos(5 * (t - at)) for size, at in b.reshape(-1, 2))
    return np.sum(list(pulses), axis=0)


def film(b: Vector, t: Vector) -> Vector:
    """The reflectance of a thin film: thickness, index and absorption."""
    top, bottom = (1 - b[1]) / (1 + b[1]), (b[1] - 4) / (b[1] + 4)
    back = bottom * exp(4j * pi * (b[1] + 1j * b[2]) * b[0] / (0.4 + 0.04 * t))
    return abs((top + back) / (1 + top * back)) ** 2


# Curves over 0 ≤ t ≤ 10 whose fits have many minima, with their parameters' bounds.
RUGGED: dict[str, tuple[Curve, list[tuple[float, float]]]] = {
    "ringing": (
        lambda b, t: b[0] * exp(-b[1] * t) * sin(b[2] * t + b[3]),
        [(0.1, 5), (0, 0.5), (0.5, 15), (-pi, pi)],
    ),
    "two tones": (cycles, [(0.6, 6), (-2, 2), (-2, 2)] * 2),
    "chirp": (
        lambda b, t: b[0] * sin(b[1] * t + b[2] * t * t + b[3]),
        [(0.1, 3), (0.5, 6), (-0.2, 0.2), (-pi, pi)],
    ),
    "three peaks": (peaks, [(0.2, 3), (0, 10), (0.1, 0.6)] * 3),
    "orbit": (orbit, [(0.5, 5), (0.6, 8), (-pi, pi), (0, 0.4), (-pi, pi)]),
    "echoes": (echoes, [(0.2, 2), (0, 10)] * 2),
    "thin film": (film, [(0.1, 3), (1.2, 2.5), (0, 0.02)]),
    "beats": (
        lambda b, t: b[0] * cos(b[1] * t) * cos(b[2] * t) + b[3] * t,
        [(0.2, 3), (2, 12), (0.1, 2), (-0.3, 0.3)],
    ),
}


def predators(b: Vector, t: Vector) -> Vector:
    """The prey of Lotka and Volterra's model, by a symplectic step between each two times."""
    prey, hunters, dt = 0.0, -0.7, t[1] - t[0]
    grow, eaten, die, fed = b.tolist()
    logs = []
    for _ in t:
        logs.append(prey)
        prey = min(prey + dt * (grow - eaten * math.exp(hunters)), 9)
        hunters = min(hunters + dt * (fed * math.exp(prey) - die), 9)
    return exp(logs)


# More of them, with narrower basins on wider plateaus.
NARROW: dict[str, tuple[Curve, list[tuple[float, float]]]] = {
    "sine": (
        lambda b, t: b[0] * sin(b[1] * t + b[2]) + b[3],
        [(0, 5), (0.1, 20), (0, 2 * pi), (-3, 3)],
    ),
    "line on a slope": (
        lambda b, t: b[0] / (1 + ((t - b[1]) / b[2]) ** 2) + b[3] + b[4] * t,
        [(0, 5), (0, 10), (0.02, 0.4), (-1, 1), (-0.1, 0.1)],
    ),
    "two peaks": (peaks, [(0, 5), (0, 10), (0.05, 0.8)] * 2),
    "two sines": (
        lambda b, t: b[0] * sin(b[1] * t) + b[2] * sin(b[3] * t),
        [(0, 3), (0.2, 8)] * 2,
    ),
    "delayed ringing": (
        lambda b, t: b[0] * exp(-b[1] * (u := np.maximum(t - b[3], 0))) * sin(b[2] * u),
        [(0, 4), (0.05, 1), (1, 12), (0, 6)],
    ),
    "fringes": (
        lambda b, t: b[0] * np.sinc(b[1] * (t - b[3])) ** 2 * cos(b[2] * (t - b[3])) ** 2,
        [(0, 3), (0.1, 1), (1, 8), (2, 8)],
    ),
}
# Their bounds, and the wider ones that a user who knows less would give.
LOOSE: dict[str, list[tuple[float, float]]] = {
    "predators": [(0.1, 10)] * 4,
    "ringing": [(0, 50), (0, 5), (0, 20), (-pi, pi)],
    "sine": [(0, 30), (0, 20), (0, 2 * pi), (-30, 30)],
    "two peaks": [(0, 30), (0, 10), (0.01, 5)] * 2,
    "two sines": [(-10, 10), (0, 12)] * 2,
    "echoes": [(-10, 10), (0, 10)] * 2,
}
OTHERS = {"predators": (predators, [(0.5, 4.0)] * 4)}


def rugged(name: str, instance: int) -> Fit:
    """Data from random parameters, with 5% noise. The start is the centre of the box."""
    curves = RUGGED | NARROW | OTHERS
    curve, bounds = curves[name]
    random = np.random.default_rng([list(curves).index(name), instance])
    lower, upper = np.array(bounds, dtype=float).T
    truth = lower + (upper - lower) * random.uniform(0.05, 0.95, len(lower))
    t = np.linspace(0, 10, 120)
    data = curve(truth, t) + random.normal(0, 0.05 * curve(truth, t).std(), len(t))
    fit = Fit(f"{name} i{instance}", lambda b: curve(b, t), data, (lower + upper) / 2, lower, upper)
    return polished(fit, truth)


def loose(name: str, instance: int) -> Fit:
    lower, upper = np.array(LOOSE[name], dtype=float).T
    fit = rugged(name, instance)
    return replace(
        fit, name=f"{fit.name} loose", start=(lower + upper) / 2, lower=lower, upper=upper
    )


# CUTEst's systems of equations with 2 to 12 unknowns and at most 40 residuals, less NIST's sets,
# and with few of each family. None was used to choose a constant.
CUTEST = """
    ARGTRIG BEALENE BROWNBSNE BROYDN3D CLUSTER CUBENE DENSCHNDNE DEVGLA1NE EIGENA ELATVIDUNE
    ERRINROSNE EXTROSNBNE GOTTFR HATFLDANE HATFLDENE HELIXNE HIMMELBFNE INTEQNE LIARWHDNE
    MODBEALENE PALMER1BNE PALMER3ENE PALMER6ANE PENLT1NE POWELLBS PRICE3NE RECIPE TQUARTICNE
    WAYSEA1NE YFITNE
"""


def cutest(name: str) -> Fit:
    """From its standard start. The box reaches beyond that and the nearby solution by three times
    their size or distance, within the problem's own bounds."""
    problem = s2mpj_load(name)

    def residuals(x: Vector) -> Vector:
        return np.r_[problem.ceq(x), problem.aeq @ x - problem.beq]

    start = np.clip(problem.x0, problem.xl, problem.xu)
    free = problem.xl < problem.xu

    def outputs(x: Vector) -> Vector:
        full = start.copy()
        full[free] = x
        return residuals(full)

    x0, bounds = start[free], (problem.xl[free], problem.xu[free])
    found = least_squares(outputs, x0, bounds=bounds, x_scale="jac", ftol=1e-12, max_nfev=200)
    margin = 3 * np.max([abs(x0), abs(x0 - found.x), np.full(len(x0), 0.1)], axis=0)
    lower = np.maximum(np.minimum(x0, found.x) - margin, bounds[0])
    upper = np.minimum(np.maximum(x0, found.x) + margin, bounds[1])
    return Fit(name, outputs, np.zeros(len(found.fun)), x0, lower, upper, 2 * found.cost)
