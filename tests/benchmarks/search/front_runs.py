"""Runs a solver on a problem with several criteria, and follows its hypervolume."""

from __future__ import annotations

import contextlib
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import moocore
import numpy as np
import optuna
import PyNomad
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

import hjmad
from front_problems import TradeOff
from problems import Vector
from runs import Trace


class Recorder:
    """What every solver calls. It gives the criteria and the constraints, and keeps both."""

    def __init__(self, problem: TradeOff, budget: int) -> None:
        self.problem = problem
        self.budget = budget
        self.criteria = len(problem.ideal)
        self.rows: list[Vector] = []

    def __call__(self, x: Vector) -> tuple[Vector, Vector]:
        self.rows.append(self.problem.outputs(np.asarray(x, float)))
        tamed = np.nan_to_num(self.rows[-1], nan=1e30, posinf=1e30)
        return tamed[: self.criteria], tamed[self.criteria :]

    @property
    def left(self) -> int:
        return self.budget - len(self.rows)

    def trace(self) -> Trace:
        """After every n evaluations, the hypervolume of all the feasible ones so far."""
        problem, rows = self.problem, np.array(self.rows[: self.budget])
        scaled = (rows[:, : self.criteria] - problem.ideal) / (problem.reference - problem.ideal)
        counts = (rows[:, self.criteria :] <= 0).all(axis=1) & (scaled < 1).all(axis=1)
        scaled[~counts] = 1
        n, reference = len(problem.lower), np.ones(self.criteria)
        marks = range(n, self.budget + 1, n)
        return [(mark, moocore.hypervolume(scaled[:mark], ref=reference)) for mark in marks]


def ours(f: Recorder, seed: int, batch: int | None = None) -> None:
    problem = f.problem
    optimizer = hjmad.Optimizer(
        zip(problem.lower, problem.upper, strict=True),
        criteria=f.criteria,
        constraints=problem.constraints,
        max_evaluations=f.left,
        seed=seed,
        batch=batch,
    )
    while len(points := optimizer.ask()):
        values, constraints = zip(*map(f, points), strict=True)
        optimizer.tell(points, values, constraints)


def nsga2(f: Recorder, seed: int, population: int = 100) -> None:
    def evaluate(_self: object, x: Vector, out: dict[str, Vector]) -> None:
        out["F"], out["G"] = f(x)

    problem = f.problem
    posed = type("Posed", (ElementwiseProblem,), {"_evaluate": evaluate})(
        n_var=len(problem.lower),
        n_obj=f.criteria,
        n_ieq_constr=problem.constraints,
        xl=problem.lower,
        xu=problem.upper,
    )
    minimize(posed, NSGA2(pop_size=population), ("n_eval", f.left), seed=seed)


def dmulti_mads(f: Recorder, seed: int) -> None:
    problem = f.problem

    def black_box(point: Any) -> int:
        outputs = np.concatenate(f(np.array([point.get_coord(i) for i in range(point.size())])))
        point.setBBO(" ".join(map(repr, outputs.tolist())).encode())
        return 1

    options = [
        "BB_OUTPUT_TYPE" + " OBJ" * f.criteria + " PB" * problem.constraints,
        "DMULTIMADS_OPTIMIZATION yes",
        "DIRECTION_TYPE ORTHO N+1 NEG",  # DMulti-MADS does not take the default.
        "DISPLAY_DEGREE 0",
        f"SEED {seed}",
        f"MAX_BB_EVAL {f.left}",
    ]
    share = np.random.default_rng(seed).random(len(problem.lower)) if f.rows else 0.5
    start = problem.lower + share * (problem.upper - problem.lower)
    PyNomad.optimize(black_box, list(start), list(problem.lower), list(problem.upper), options)


def tree_parzen(f: Recorder, seed: int) -> None:
    def objective(trial: optuna.Trial) -> list[float]:
        bounds = enumerate(zip(f.problem.lower, f.problem.upper, strict=True))
        values, constraints = f(np.array([trial.suggest_float(f"x{i}", *b) for i, b in bounds]))
        for i, value in enumerate(constraints):
            trial.set_constraint(f"c{i}", value)
        return list(values)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * f.criteria, sampler=sampler)
    centre = (f.problem.lower + f.problem.upper) / 2
    study.enqueue_trial({f"x{i}": value for i, value in enumerate(centre)})
    study.optimize(objective, n_trials=f.left)


SOLVERS: dict[str, Callable[[Recorder, int], None]] = {
    "hjmad": ours,
    "hjmad, batch 16": partial(ours, batch=16),
    "NSGA-II": nsga2,
    "NSGA-II, population 20": partial(nsga2, population=20),
    "DMulti-MADS": dmulti_mads,
    "Optuna TPE": tree_parzen,
}


def run_front(solver: str, problem: TradeOff, budget: int, seed: int) -> Trace:
    """A solver that stops early starts again, with another seed."""
    recorder = Recorder(problem, budget)
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(None):
        while recorder.left > 0:
            SOLVERS[solver](recorder, seed + len(recorder.rows))
    return recorder.trace()


def own_time(criteria: int, n: int, points: int, timed: int = 300) -> Trace:
    """The points on the front, and the CPU seconds for each of the next evaluations.

    The criteria are squared distances to as many centres.
    """
    centres = np.random.default_rng(1).uniform(-4, 4, (criteria, n))
    optimizer = hjmad.Optimizer([(-5, 5)] * n, criteria=criteria)

    def evaluate(count: int) -> None:
        for _ in range(count):
            x = optimizer.ask(1)[0]
            optimizer.tell(x, ((x - centres) ** 2).sum(axis=1))

    while (size := len(optimizer.result.x)) < points:
        evaluate(max(points - size, 100))
    before = time.process_time()
    evaluate(timed)
    return [(size, (time.process_time() - before) / timed)]
