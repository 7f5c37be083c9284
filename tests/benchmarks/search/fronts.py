"""The studies of trade-offs between several criteria."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from front_problems import HELD_OUT_DESIGNS, TUNING_DESIGNS, TradeOff, biobj
from front_runs import own_time, run_front
from problems import Vector
from runs import cached
from solvers import Bench
from tables import print_table

LENGTHS = (20, 50, 200)
QUICK = ["hjmad", "NSGA-II", "NSGA-II, population 20"]
SLOW = ["DMulti-MADS", "Optuna TPE"]
# The method was tuned on the odd functions, in instances 1 and 2.
HELD_OUT = range(2, 56, 2)
INSTANCE = 7
# The slow peers get every so many of those functions, by dimension.
SLOW_STRIDES = {2: 4, 5: 5, 10: 9}


def volumes(bench: Bench, solver: str, problems: Sequence[TradeOff]) -> Vector:
    """The hypervolume by problem, after n, 2 n, … evaluations."""

    def one(problem: TradeOff) -> list[float]:
        budget = LENGTHS[-1] * len(problem.lower)
        key, run = (
            f"{solver} {problem.name} {budget}",
            partial(run_front, solver, problem, budget, 1),
        )
        trace = bench.ours(key, run) if "hjmad" in solver else cached(bench.folder, key, run)
        return [volume for _, volume in trace]

    return np.array([one(problem) for problem in problems])


def compare(bench: Bench, title: str, problems: Sequence[TradeOff], solvers: Iterable[str]) -> None:
    ours = volumes(bench, "hjmad", problems)

    def cell(solver: str, theirs: Vector, k: int) -> str:
        mean = f"{theirs[:, k - 1].mean():.3f}"
        ahead = [(ours[:, j - 1] > theirs[:, k - 1]).sum() for j in (k, k // 2)]
        return mean if "hjmad" in solver else f"{mean} ({ahead[0]}, {ahead[1]})"

    def row(solver: str) -> list[str]:
        theirs = volumes(bench, solver, problems)
        reached = ours >= theirs[:, -1:]
        needed = np.where(reached.any(axis=1), reached.argmax(axis=1) + 1, math.inf)
        share = "" if "hjmad" in solver else f"{np.median(needed) / theirs.shape[1]:.2f}"
        return [solver, *(cell(solver, theirs, k) for k in LENGTHS), share]

    print_table(
        f"{title}: mean hypervolume on {len(problems)} problems (and on how many hjmad is ahead, "
        "with as many evaluations and with half)",
        ["Solver", *(f"{k}·n" for k in LENGTHS), "Median share of its budget that hjmad needs"],
        map(row, solvers),
    )


def own_times(bench: Bench) -> None:
    def row(criteria: int) -> list[str]:
        run = partial(own_time, criteria, 10, 10_000)
        ((points, seconds),) = bench.ours(f"front time {criteria}", run)
        return [str(criteria), f"{points:,.0f}", f"{1000 * seconds:.1f}"]

    print_table("Own time at n = 10", ["Criteria", "Points on the front", "ms"], map(row, (2, 3)))


def studies(bench: Bench) -> dict[str, Callable[[], None]]:
    def suite() -> None:
        for n, stride in SLOW_STRIDES.items():
            problems = [biobj(function, n, INSTANCE) for function in HELD_OUT]
            many = problems if n < 10 else problems[1::3]
            compare(bench, f"bbob-biobj, n = {n}", many, QUICK)
            some = problems[stride // 2 :: stride]
            compare(bench, f"Some of those, n = {n}", some, QUICK + SLOW)

    def designs() -> None:
        held_out = [make() for make in HELD_OUT_DESIGNS.values()]
        compare(bench, "Designs", held_out, [*QUICK, *SLOW, "hjmad, batch 16"])
        tuning = [make() for make in TUNING_DESIGNS.values()]
        compare(bench, "Designs that were used for tuning", tuning, QUICK)

    return {"fronts": suite, "front-designs": designs, "front-time": lambda: own_times(bench)}
