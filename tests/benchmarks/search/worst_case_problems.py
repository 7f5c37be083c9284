"""Designs that are judged by a formula of many outputs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy import cos, exp, pi, sin
from scipy import linalg, optimize

from problems import Vector

# Each formula of the outputs y, as hjmad reads it and as a function.
FORMULAS: dict[str, Callable[[Vector], float]] = {
    "max(y)": lambda y: float(y.max()),
    "max(abs(y))": lambda y: float(abs(y).max()),
    "mean(y)": lambda y: float(y.mean()),
    "sum(y^2) / sum(y)": lambda y: float(y @ y / y.sum()),
    "sqrt(mean(y^2))": lambda y: float(np.sqrt(y @ y / len(y))),
}


@dataclass(frozen=True)
class Design:
    name: str
    outputs: Callable[[Vector], Vector]
    start: Vector
    lower: Vector
    upper: Vector
    formula: str = "max(y)"

    def value(self, x: Vector) -> float:
        return FORMULAS[self.formula](self.outputs(x))


def boxed(
    name: str,
    outputs: Callable[[Vector], Vector],
    bounds: list[tuple[float, float]],
    **more: object,
) -> Design:
    """It starts at the centre, unless told otherwise."""
    lower, upper = np.array(bounds, dtype=float).T
    start = np.array(more.get("start", (lower + upper) / 2), dtype=float)
    return Design(name, outputs, start, lower, upper, str(more.get("formula", "max(y)")))


def transformer(sections: int, load: float, band: float) -> Design:
    """The reflection of a cascade of lines, by each one's impedance and length."""
    f = np.linspace(1 - band, 1 + band, 21)

    def reflection(x: Vector) -> Vector:
        z = np.full(len(f), load, dtype=complex)
        for impedance, length in x.reshape(-1, 2)[::-1]:
            c, s = cos(pi / 2 * length * f), sin(pi / 2 * length * f)
            z = impedance * (z * c + 1j * impedance * s) / (impedance * c + 1j * z * s)
        return abs((z - 1) / (z + 1))

    start = [v for i in range(sections) for v in (1 + (load - 1) * (i + 0.5) / sections / 1.5, 0.9)]
    bounds = [(1.0, load), (0.6, 1.4)] * sections
    return boxed(f"transformer {sections}", reflection, bounds, start=start)


def array(pairs: int, beam: float) -> Design:
    """The side lobes of a symmetric antenna array, by the gaps between its elements."""
    u = sin(np.radians(np.linspace(beam, 90, 163)))

    def pattern(x: Vector) -> Vector:
        places = np.r_[np.cumsum(x), (pairs + 1) / 2]
        return (1 + 2 * cos(2 * pi * np.outer(u, places)).sum(axis=1)) / (2 * pairs + 3)

    return boxed(f"array {pairs}", pattern, [(0.3, 0.7)] * pairs, formula="max(abs(y))")


def dampers(count: int, mass: float) -> Design:
    """The amplitude of a structure with tuned dampers, by each one's tuning and damping, when its
    mass is off by 10% either way."""
    w, masses = np.linspace(0.6, 1.4, 60), np.array([[0.9], [1], [1.1]])

    def amplitudes(x: Vector) -> Vector:
        stiffness = 1 - masses * w**2 + 0.02j * w
        for tuning, damping in x.reshape(-1, 2):
            spring = tuning**2 + 2j * damping * tuning * w
            stiffness = stiffness - mass / count * w**2 * spring / (spring - w**2)
        return (1 / abs(stiffness)).ravel()

    start = [v for tuning in np.linspace(0.85, 1.1, count) for v in (tuning, 0.2)]
    return boxed(f"dampers {count}", amplitudes, [(0.6, 1.3), (0.02, 0.4)] * count, start=start)


def truss(bays: int, loads: int) -> Design:
    """The stresses in a cantilever truss of unit weight under several loads, by its bars' areas."""
    nodes = np.array([(i, j) for i in range(bays + 1) for j in (0, 1)], dtype=float)
    bay = (0, 2), (1, 3), (2, 3), (0, 3), (1, 2)
    bars = [(2 * i + a, 2 * i + b) for i in range(bays) for a, b in bay]
    strains = np.zeros((len(bars), 2 * len(nodes)))
    lengths = np.array([np.linalg.norm(nodes[b] - nodes[a]) for a, b in bars])
    for row, (a, b), length in zip(strains, bars, lengths, strict=True):
        row[2 * b : 2 * b + 2] = (nodes[b] - nodes[a]) / length**2
        row[2 * a : 2 * a + 2] = -row[2 * b : 2 * b + 2]
    strains = strains[:, 4:]
    forces = np.random.default_rng([bays, loads]).normal(size=(4 * bays, loads))

    def stresses(areas: Vector) -> Vector:
        stiffness = strains.T * (areas * lengths / (areas @ lengths)) @ strains
        return (strains @ np.linalg.solve(stiffness, forces)).ravel()

    return boxed(f"truss {bays}", stresses, [(0.1, 3)] * len(bars), formula="max(abs(y))")


def controller(lags: tuple[float, ...]) -> Design:
    """The weighted sensitivities of several plants under one PID controller with a filter."""
    s, lag = 1j * np.geomspace(0.02, 20, 40), np.array(lags)[:, None]

    def sensitivities(x: Vector) -> Vector:
        loop = (x[0] + x[1] / s + x[2] * s / (1 + x[3] * s)) * exp(-0.2 * s) / (1 + lag * s) ** 2
        return abs(np.r_[(0.6 + 0.3 / s) / (1 + loop), (0.7 + 0.2 * s) * loop / (1 + loop)]).ravel()

    bounds = [(0.1, 3), (0.05, 1.5), (0, 1.5), (0.05, 1)]
    return boxed(f"controller {len(lags)}", sensitivities, bounds, start=[0.6, 0.2, 0.2, 0.5])


def approximation(name: str, target: Callable[[Vector], Vector], terms: int) -> Design:
    """The error of a rational function on [−1, 1]."""
    t = np.linspace(-1, 1, 41)

    def errors(x: Vector) -> Vector:
        return np.polyval(x[: terms - 1], t) / (1 + x[-1] * t) - target(t)

    return boxed(name, errors, [(-2, 3)] * (terms - 1) + [(-0.9, 0.8)], formula="max(abs(y))")


def heaters(count: int, formula: str) -> Design:
    """How far a rod's temperature is from even, by its heaters' places and powers."""
    t = np.linspace(0, 1, 40)

    def errors(x: Vector) -> Vector:
        return x[1::2] @ (1 / np.cosh(2.5 * count * (t - x[::2, None]))) - 1

    bounds = [b for i in range(count) for b in ((i / count - 0.1, (i + 1) / count), (0.2, 1.6))]
    return boxed(f"heaters {count}", errors, bounds, formula=formula)


def column(parts: int) -> Design:
    """The three lowest buckling loads of a clamped column of unit volume, negated."""
    m = 6 * parts
    slope = np.diff(np.eye(m + 3), axis=0)[:, 2:-2]
    bend = np.diff(slope, axis=0)

    def loads(areas: Vector) -> Vector:
        a = np.interp(np.linspace(0, 1, m + 1), np.linspace(0, 1, parts), areas)
        stiffness = bend.T * (a / a.mean()) ** 2 @ bend * m**2
        return -linalg.eigvalsh(stiffness, slope.T @ slope, subset_by_index=(0, 2))

    return boxed(f"column {parts}", loads, [(0.3, 2)] * parts)


def operating_points(n: int, points: int, formula: str) -> Design:
    """A loss at each of several operating points, which is least at another design for each."""
    random = np.random.default_rng([n, points])
    best, shapes = random.normal(0, 0.5, (points, n)), random.normal(0, n**-0.5, (points, n, n))

    def losses(x: Vector) -> Vector:
        away = np.einsum("pij,pj->pi", shapes + np.eye(n) / 2, x - best)
        return 0.2 + np.log(np.cosh(away)).sum(axis=1) + 0.1 * sin(away).sum(axis=1) ** 2

    name = f"{points} operating points, {formula}"
    return boxed(name, losses, [(-3, 3)] * n, start=random.uniform(-2, 2, n), formula=formula)


def pulled(n: int, cases: int, curved: bool) -> Design:
    """Cases that pull different ways, in a bowl or a curved valley that they share."""
    random = np.random.default_rng([n, cases])
    best, pulls = random.uniform(-1, 1, n), random.normal(0, 0.4, (cases, n))
    pulls[0] = -pulls[1:].sum(axis=0)

    def loads(x: Vector) -> Vector:
        z = x - best
        if not curved:
            return 1 + pulls @ z + z**2 @ np.arange(1, n + 1) / 10
        return exp(pulls @ z) + z @ z / 10 + ((z[:-1] * (z[:-1] + 2) - z[1:]) ** 2).sum()

    return boxed(f"{cases} pulls in a {'valley' if curved else 'bowl'}", loads, [(-3, 3)] * n)


def lens(surfaces: int, formula: str) -> Design:
    """Where rays of three colours cross the focal plane, by the curvatures of thin lenses."""
    heights, powers = np.linspace(0.2, 1, 7), np.array([[0.98], [1], [1.03]])

    def spots(x: Vector) -> Vector:
        y, u = heights + 0 * powers, 0 * heights * powers
        for i, curvature in enumerate(x):
            u = u - curvature * powers ** (1 + 2 * (i % 2)) * (y + 0.1 * curvature**2 * y**3)
            y = y + 0.15 * u
        return (y + 2 * u).ravel()

    return boxed(f"lens {surfaces}", spots, [(-0.8, 1)] * surfaces, formula=formula)


Maker = Callable[[], Design]
# hjmad's constants were chosen on the first half of each kind.
WORST_CASES: dict[str, list[Maker]] = {
    "tuned": [
        partial(transformer, 3, 10, 0.5),
        partial(array, 6, 8.5),
        partial(dampers, 2, 0.08),
        partial(truss, 2, 3),
        partial(controller, (0.8, 1, 1.3, 1.7)),
        partial(approximation, "exponential", exp, 4),
        partial(heaters, 3, "max(abs(y))"),
        partial(column, 5),
        partial(operating_points, 6, 8, "max(y)"),
        partial(lens, 3, "max(abs(y))"),
        partial(pulled, 10, 8, curved=False),
        partial(pulled, 8, 6, curved=True),
    ],
    "held out": [
        partial(transformer, 2, 5, 0.4),
        partial(array, 9, 6),
        partial(dampers, 3, 0.05),
        partial(truss, 3, 2),
        partial(controller, (0.5, 0.7, 1)),
        partial(approximation, "logarithm", lambda t: np.log(1.5 + t), 5),
        partial(heaters, 4, "max(abs(y))"),
        partial(column, 7),
        partial(operating_points, 10, 5, "max(y)"),
        partial(lens, 4, "max(abs(y))"),
    ],
}
SMOOTH_FORMULAS: dict[str, list[Maker]] = {
    "tuned": [
        partial(operating_points, 5, 4, "mean(y)"),
        partial(operating_points, 8, 6, "sum(y^2) / sum(y)"),
        partial(heaters, 2, "sqrt(mean(y^2))"),
    ],
    "held out": [
        partial(operating_points, 9, 3, "mean(y)"),
        partial(operating_points, 4, 7, "sum(y^2) / sum(y)"),
        partial(heaters, 5, "sqrt(mean(y^2))"),
    ],
}


def slsqp(design: Design, outputs: Callable[[Vector], Vector], start: Vector) -> float:
    """On all outputs, by differences, in the unit box. A maximum becomes a constraint for each."""
    width, first = design.upper - design.lower, abs(design.value(start))

    @cache
    def at(z: tuple[float, ...]) -> Vector:
        return outputs(design.lower + width * np.clip(z, 0, 1)) / first

    def sides(v: Vector) -> Vector:
        y = at(tuple(v[:-1]))
        return v[-1] - (np.r_[y, -y] if "abs" in design.formula else y)

    z, settings = (start - design.lower) / width, {"ftol": 1e-10, "maxiter": 200}
    solve = partial(optimize.minimize, method="SLSQP", options=settings)
    if design.formula.startswith("max"):
        z = solve(
            lambda v: v[-1],
            np.r_[z, design.value(start) / first],
            bounds=[(0, 1)] * len(z) + [(None, None)],
            constraints={"type": "ineq", "fun": sides},
        ).x[:-1]
    else:
        z = solve(lambda v: FORMULAS[design.formula](at(tuple(v))), z, bounds=[(0, 1)] * len(z)).x
    return design.value(design.lower + width * z)
