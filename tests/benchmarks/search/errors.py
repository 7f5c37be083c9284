"""The studies of a fit's errors: whether any is false, and how often intervals hold the truth."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

import hjmad
from error_problems import CURVES, Array, Posed
from tables import print_table

# An error is false if it is off by more than this factor, or the value by more than so many errors.
WRONG_FACTOR = 1.3
WRONG_DISTANCE = 1.5


def fit_posed(posed: Posed, **arguments: Any) -> hjmad.FitResult:
    with np.errstate(all="ignore"):
        return hjmad.least_squares(
            posed.simulate,
            posed.parameters,
            data=posed.data,
            sigma=posed.sigma,
            **{"max_evaluations": posed.budget, **arguments},
        )


def falsehoods(posed: Posed, found: hjmad.FitResult) -> list[str]:
    best, errors = posed.reference()
    false = []
    for k, finding in enumerate(found.findings):
        ratio = found.parameter_errors[k] / errors[k]
        distance = abs(found.x[k] - best[k]) / errors[k]
        if k in posed.curve.free:
            if finding not in ("undetermined", "unexplored"):
                false.append(f"x[{k}] is free, and called {finding}")
        elif finding in ("undetermined", "at_bound"):
            false.append(f"x[{k}] is determined, and called {finding}")
        elif abs(np.log(ratio)) > np.log(WRONG_FACTOR) or (ratio > 0 and distance > WRONG_DISTANCE):
            false.append(
                f"x[{k}] has {ratio:.2f} times its error, and is {distance:.1f} errors off"
            )
    return false


def false_errors(seeds: range = range(200)) -> None:
    ends: Counter[str] = Counter()
    for seed in seeds:
        posed = Posed(seed)
        found = fit_posed(posed)
        false = falsehoods(posed, found)
        for text in false:
            print(f"{seed} ({posed.name}, {posed.digits} digits): {text}")
        ends["a false error or finding" if false else found.errors_withheld or "all true"] += 1
    rows = ([end, str(count)] for end, count in ends.most_common())
    print_table(f"{len(seeds)} generated fits", ["End", "Fits"], rows)


def autoregression(random: np.random.Generator, size: int, correlation: float) -> Array:
    errors = random.normal(size=size)
    for k in range(1, size):
        errors[k] = correlation * errors[k - 1] + np.sqrt(1 - correlation**2) * errors[k]
    return errors


def noise_models(clean: Array, random: np.random.Generator) -> dict[str, dict[str, Any]]:
    """The arguments of a fit to data that are made with each."""
    white = random.normal(size=clean.size)
    red = clean + 0.05 * autoregression(random, clean.size, 0.7)
    relative = clean * (1 + 0.03 * white)
    wild = clean + 0.05 * white * np.where(random.random(clean.size) < 0.05, 20, 1)
    halves = {"even": (clean + 0.02 * white)[::2], "odd": 1e3 * (clean + 0.2 * white)[1::2]}
    return {
        "sigma given": {"data": clean + 0.05 * white, "sigma": 0.05},
        "no sigma": {"data": clean + 0.05 * white},
        "two levels estimated": {"data": halves, "sigma": "estimate"},
        "relative, 3%": {"data": relative, "sigma": 0.03 * relative},
        "log": {"data": clean * np.exp(0.05 * white), "transform": "log"},
        "sqrt": {"data": (np.sqrt(clean) + 0.03 * white) ** 2, "transform": "sqrt"},
        "correlation given": {"data": red, "sigma": 0.05, "correlation": 0.7},
        "correlation estimated": {"data": red, "sigma": 0.05, "correlation": "estimate"},
        "both estimated": {"data": red, "sigma": "estimate", "correlation": "estimate"},
        "huber, 5% outliers": {"data": wild, "loss": "huber"},
    }


def coverage(sets: int = 300) -> None:
    curve, times = CURVES["decay"], np.linspace(0, 1, 120)
    truth = np.array(curve.truth, float)

    def simulate(x: Array) -> Array:
        return np.asarray(curve.formula(x, times), float)

    def in_halves(x: Array) -> dict[str, Array]:
        return {"even": simulate(x)[::2], "odd": 1e3 * simulate(x)[1::2]}

    distances: dict[str, list[Array]] = {}
    counts: dict[str, list[int]] = {}
    for seed in range(sets):
        for name, arguments in noise_models(simulate(truth), np.random.default_rng(seed)).items():
            found = hjmad.least_squares(
                in_halves if isinstance(arguments["data"], dict) else simulate,
                [(1, 10), (1, 12), (0.1, 3)],
                converged="local",
                max_evaluations=200,
                **arguments,
            )
            distances.setdefault(name, []).append(abs(found.x - truth) / found.parameter_errors)
            counts.setdefault(name, []).append(found.nfev)

    def row(name: str) -> list[str]:
        held = np.mean(np.array(distances[name]) <= 1.96)
        withheld = np.isnan(distances[name]).any(axis=1).sum()
        return [name, f"{held:.1%}", str(withheld), f"{np.median(counts[name]):.0f}"]

    header = ["Noise", "Hold the truth", "Fits without errors", "Median evaluations"]
    print_table(f"95% intervals over {sets} data sets", header, map(row, distances))


def studies() -> dict[str, Callable[[], None]]:
    return {"false-errors": false_errors, "coverage": coverage}
