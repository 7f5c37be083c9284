"""Runs a solver on a fit."""

from __future__ import annotations

import contextlib
import logging
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import dfols
import numpy as np
import scipy.optimize

import hjmad
from fit_problems import Fit
from problems import Vector
from runs import Finished, Trace


@dataclass(frozen=True)
class Trial:
    """How a fit is posed. It ends when the true sum of squares is at most `goal`."""

    budget: int
    goal: float
    seed: int = 1
    digits: int | None = None  # To which the outputs are printed.
    noise: float = 0  # Of the outputs, relative.


class Simulator:
    """Gives the residuals, and keeps a trace of the true sum of squares above the least known.

    Under noise, the trace follows the point that looks best, as a user would.
    """

    def __init__(self, fit: Fit, trial: Trial) -> None:
        self.fit = fit
        self.trial = trial
        self.random = np.random.default_rng(trial.seed)
        self.evaluations = 0
        self.least = math.inf
        self.trace: Trace = []

    def __call__(self, x: Vector) -> Vector:
        fit, trial = self.fit, self.trial
        outputs = fit.outputs(np.asarray(x, dtype=float))
        true = float(((outputs - fit.data) ** 2).sum())
        if trial.digits:
            outputs = np.array([float(f"{value:.{trial.digits}g}") for value in outputs])
        if trial.noise:
            outputs = outputs * self.random.normal(1, trial.noise, len(outputs))
        residuals = outputs - fit.data
        seen = float(residuals @ residuals) if trial.noise else true
        self.evaluations += 1
        if seen < self.least:
            self.least = seen
            self.trace.append((self.evaluations, true - fit.least))
        if self.evaluations >= trial.budget or true <= trial.goal:
            raise Finished
        return residuals


def parameters(fit: Fit) -> list[hjmad.Parameter]:
    ends = zip(fit.lower, fit.upper, fit.start, strict=True)
    return [hjmad.Parameter(lower, upper, start=start) for lower, upper, start in ends]


def ours(simulator: Simulator, batch: int | None = None, from_sum: bool = False) -> None:
    # The first release has no `loss`, and paired.py can compare with it.
    goal: dict[str, Any] = {} if from_sum else {"loss": "squares"}
    optimizer = hjmad.Optimizer(
        parameters(simulator.fit), seed=simulator.trial.seed, batch=batch, **goal
    )
    while True:
        for x in optimizer.ask():
            residuals = simulator(x)
            optimizer.tell([x], [residuals @ residuals if from_sum else residuals])


def restarted(
    solve: Callable[[Callable[[Vector], Vector], Vector], object], simulator: Simulator
) -> None:
    """A local solver works in the unit box, and restarts at random until the budget is spent."""
    fit = simulator.fit
    width = fit.upper - fit.lower

    def residuals(z: Vector) -> Vector:
        values = simulator(fit.lower + width * z)
        return np.clip(np.nan_to_num(values, nan=1e50), -1e50, 1e50)

    np.random.seed(simulator.trial.seed)
    start = (fit.start - fit.lower) / width
    while True:
        with contextlib.suppress(np.linalg.LinAlgError, ValueError):
            solve(residuals, start)
        start = np.random.uniform(size=len(start))


def dfo_ls(residuals: Callable[[Vector], Vector], start: Vector, noisy: bool = False) -> None:
    logging.getLogger("dfols").setLevel(logging.ERROR)
    box = np.zeros(len(start)), np.ones(len(start))
    dfols.solve(residuals, start, bounds=box, maxfun=10**6, objfun_has_noise=noisy)


def minpack(simulator: Simulator) -> None:
    """Levenberg–Marquardt by differences, once, without bounds."""

    def residuals(x: Vector) -> Vector:
        return np.clip(np.nan_to_num(simulator(x), nan=1e50), -1e50, 1e50)

    scipy.optimize.leastsq(residuals, simulator.fit.start, maxfev=10**6)


SOLVERS: dict[str, Callable[[Simulator], None]] = {
    "hjmad": ours,
    "hjmad, batch 32": partial(ours, batch=32),
    "hjmad, from the sum": partial(ours, from_sum=True),
    "MINPACK": minpack,
    "DFO-LS": partial(restarted, dfo_ls),
    "DFO-LS, noisy mode": partial(restarted, partial(dfo_ls, noisy=True)),
    "SciPy least_squares": partial(restarted, partial(scipy.optimize.least_squares, bounds=(0, 1))),
}


def run_fit(solver: str, fit: Fit, trial: Trial) -> Trace:
    simulator = Simulator(fit, trial)
    with contextlib.suppress(Finished), warnings.catch_warnings(action="ignore"):
        SOLVERS[solver](simulator)
    return simulator.trace


def jacobians_needed(fit: Fit, goal: float) -> float:
    """How many MINPACK's Levenberg–Marquardt takes to reach the goal. Its steps cost nothing."""
    count = 0

    def residuals(x: Vector) -> Vector:
        values = np.nan_to_num(fit.outputs(x) - fit.data, nan=1e50)
        if values @ values <= goal:
            raise Finished
        return values

    def jacobian(x: Vector) -> Vector:
        nonlocal count
        count += 1
        steps = 1e-7 * np.maximum(abs(x), 1e-6 * (fit.upper - fit.lower))
        return scipy.optimize.approx_fprime(x, fit.outputs, steps)

    with contextlib.suppress(Finished), warnings.catch_warnings(action="ignore"):
        tight = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "max_nfev": 200}
        scipy.optimize.least_squares(
            residuals, fit.start, jacobian, method="lm", x_scale="jac", **tight
        )
        return math.inf
    return count
