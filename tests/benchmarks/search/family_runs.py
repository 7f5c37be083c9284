"""Runs a solver on a problem with a start."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Callable
from functools import partial

import cma
import nlopt
import numpy as np
import skopt
from scipy import optimize

import hjmad
from family_problems import Case
from peers import run_nlopt
from problems import Vector
from runs import Finished, Trace

TOLERANCE = 1e-6  # By which any solver may break a constraint.


class Simulator:
    """Keeps a trace of the least true value at a feasible point, as a share of the first gap."""

    def __init__(self, case: Case, budget: int, seed: int, precision: float = 1e-7) -> None:
        self.precision = precision
        self.case = case
        self.budget = budget
        self.seed = seed
        self.random = np.random.default_rng(seed)
        self.gap = case.gap()
        self.evaluations = 0
        self.least = math.inf
        self.trace: Trace = []

    def __call__(self, x: Vector) -> float:
        case = self.case
        value = case.value(x)
        self.evaluations += 1
        share = (value - case.best) / self.gap
        excesses = np.r_[case.inequalities(x), abs(case.equalities(x))]
        if share < self.least and (excesses <= TOLERANCE).all():
            self.least = share
            self.trace.append((self.evaluations, share))
        if self.evaluations >= self.budget or self.least <= self.precision:
            raise Finished
        return value * self.random.normal(1, case.noise)

    def point(self, z: Vector) -> Vector:
        """Of the unit box."""
        return self.case.lower + (self.case.upper - self.case.lower) * np.clip(z, 0, 1)

    def scaled(self, z: Vector) -> float:
        value = self(self.point(np.asarray(z)))
        return value if math.isfinite(value) else 1e100


def ours(simulator: Simulator, batch: int | None = None) -> None:
    case = simulator.case
    limits = [hjmad.Constraint(upper=0) for _ in case.inequalities(case.start)]
    limits += [hjmad.Constraint(equals=0) for _ in case.equalities(case.start)]
    ends = zip(case.lower, case.upper, case.start, strict=True)
    optimizer = hjmad.Optimizer(
        [hjmad.Parameter(lower, upper, start=start) for lower, upper, start in ends],
        constraints=limits,
        seed=simulator.seed,
        batch=batch,
    )
    while True:
        for x in optimizer.ask():
            outputs = np.r_[case.inequalities(x), case.equalities(x)]
            optimizer.tell([x], [simulator(x)], [outputs] if limits else ())


def restarted(solve: Callable[[Simulator, Vector], object], simulator: Simulator) -> None:
    """A peer works in the unit box, and restarts at random until the budget is spent."""
    case = simulator.case
    start = (case.start - case.lower) / (case.upper - case.lower)
    while True:
        solve(simulator, start)
        start = simulator.random.uniform(size=len(start))


def bobyqa(simulator: Simulator, start: Vector) -> None:
    run_nlopt(nlopt.LN_BOBYQA, simulator.scaled, start, (0, 1))


def cobyqa(simulator: Simulator, start: Vector) -> None:
    optimize.minimize(
        simulator.scaled,
        start,
        method="COBYQA",
        bounds=[(0, 1)] * len(start),
        constraints=simulator.case.scipy_constraints(simulator.point),
        options={"initial_tr_radius": 0.1, "final_tr_radius": 1e-9, "maxfev": 10**6},
    )


def lq_cma(simulator: Simulator, start: Vector) -> None:
    options = {"bounds": [0, 1], "seed": simulator.seed, "verbose": -9}
    cma.fmin_lq_surr2(simulator.scaled, start, 0.2, options, restarts=20)


def bayesian(simulator: Simulator, start: Vector) -> None:
    skopt.gp_minimize(
        simulator.scaled,
        [(0.0, 1.0)] * len(start),
        x0=list(start),
        n_calls=simulator.budget,
        n_initial_points=len(start) + 1,
        random_state=simulator.seed,
    )


SOLVERS: dict[str, Callable[[Simulator], None]] = {
    "hjmad": ours,
    "hjmad, batch 8": partial(ours, batch=8),
    "hjmad, batch 32": partial(ours, batch=32),
    "BOBYQA": partial(restarted, bobyqa),
    "COBYQA": partial(restarted, cobyqa),
    "lq-CMA-ES": partial(restarted, lq_cma),
    "Bayesian": partial(restarted, bayesian),
}


def run_case(solver: str, case: Case, budget: int, seed: int, precision: float = 1e-7) -> Trace:
    simulator = Simulator(case, budget, seed, precision)
    with contextlib.suppress(Finished), warnings.catch_warnings(action="ignore"):
        SOLVERS[solver](simulator)
    return simulator.trace
