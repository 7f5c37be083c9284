"""The study of the rule `converged`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize

import hjmad
from fit_problems import NARROW, RUGGED, Fit, rugged
from fit_runs import parameters
from problems import Vector
from tables import print_table

Measures = dict[str, float]


def stopped(
    fit: Fit, from_sum: bool, budget: int, **settings: object
) -> tuple[list[float], Vector]:
    """The sum of squares of each evaluation, and the best point."""
    sums: list[float] = []

    def residuals(x: Vector) -> Vector:
        r = fit.outputs(x) - fit.data
        sums.append(float(np.nan_to_num(r @ r, nan=math.inf)))
        return r

    solve: Callable[..., hjmad.Result] = hjmad.minimize if from_sum else hjmad.least_squares
    f = (lambda x: (residuals(x) ** 2).sum()) if from_sum else residuals
    with np.errstate(all="ignore"):
        return sums, solve(f, parameters(fit), max_evaluations=budget, **settings).x


def local(fit: Fit, from_sum: bool, seed: int) -> Measures:
    """The tolerance is 0.1% of the least sum, or if that is 0, 10⁻⁸ of the start's. The minimum is
    the one that Levenberg and Marquardt's method finds from where the run has stopped."""
    n = len(fit.start)
    tolerance = 1e-3 * fit.least if fit.least > 1e-10 else 1e-8 * fit.squares(fit.start)
    sums, x = stopped(fit, from_sum, 200 * n, converged="local", tolerance=tolerance, seed=seed)
    if len(sums) == 200 * n:
        return {"stops": 0}
    with np.errstate(all="ignore"):
        near = optimize.least_squares(
            lambda x: fit.outputs(x) - fit.data, x, bounds=(fit.lower, fit.upper), x_scale="jac"
        )
    needed = 1 + int(np.argmax(np.array(sums) <= min(sums) + tolerance))
    return {
        "stops": 1,
        "within 1.5 N + 2 (n + 1)": len(sums) <= 1.5 * needed + 2 * (n + 1),
        "within 1.2 N + 2 (n + 1)": len(sums) <= 1.2 * needed + 2 * (n + 1),
        "short by ten tolerances": bool(min(sums) - 2 * near.cost > 10 * tolerance),
    }


def widely(fit: Fit, from_sum: bool, seed: int) -> Measures:
    """Of the runs in which the default budget finds the best minimum. The path is the same."""
    budget, goal = 200 * len(fit.start), 1.01 * fit.least
    sums, _ = stopped(fit, from_sum, budget, converged="global", seed=seed)
    found = min(sums) <= goal
    if not found and len(sums) < budget:
        found = min(stopped(fit, from_sum, budget, target=goal, seed=seed)[0]) <= goal
    share = {"share of the budget": len(sums) / budget}
    return share | ({"finds the best": min(sums) <= goal} if found else {})


def one_minimum(fit: Fit, from_sum: bool, seed: int) -> Measures:
    counts = [
        len(stopped(fit, from_sum, 500 * len(fit.start), converged=level, seed=seed)[0])
        for level in ("local", "global")
    ]
    return {"global over local": counts[1] / counts[0]}


def convex(instance: int) -> Fit:
    """A mildly curved fit of 2 to 8 parameters, with one minimum."""
    random = np.random.default_rng(instance)
    n = 2 + instance % 7
    slopes, ends = random.normal(size=(3 * n, n)), np.full(n, 2.0)
    data = np.sinh(slopes @ random.uniform(-1, 1, n) / n) + random.normal(0, 0.05, 3 * n)
    return Fit(
        f"convex i{instance}", lambda x: np.sinh(slopes @ x / n), data, 0 * ends, -ends, ends
    )


def table(title: str, measure: Callable[[Fit, bool, int], Measures], fits: Sequence[Fit]) -> None:
    runs = {
        name: [measure(fit, from_sum, seed) for seed, fit in enumerate(fits, 1)]
        for name, from_sum in (("From the residuals", False), ("From the sum", True))
    }
    names = list(dict.fromkeys(name for some in runs.values() for run in some for name in run))
    rows = (
        [posed, *(f"{np.mean([run[name] for run in some if name in run]):.2f}" for name in names)]
        for posed, some in runs.items()
    )
    print_table(f"{title}: means of {len(fits)} runs", ["", *names], rows)


def study(smooth: Sequence[Fit]) -> None:
    table("Stopping at a local minimum", local, smooth)
    many = [rugged(name, i) for name in RUGGED | NARROW for i in range(1, 5)]
    table("Stopping at the global one of many", widely, many)
    table("Stopping where there is one", one_minimum, [convex(i) for i in range(1, 15)])
