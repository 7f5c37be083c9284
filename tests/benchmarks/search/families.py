"""The studies of short budgets, on families of problems from outside BBOB."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from family_problems import HELD_OUT, TUNED, Case, family
from family_runs import run_case
from runs import Trace, cached
from solvers import Bench
from tables import PRECISIONS, first_hits, print_table

LENGTHS = (5, 10, 25, 50, 100)
SOLVERS = {
    "smooth": ["hjmad", "BOBYQA", "COBYQA", "hjmad, batch 32"],
    "noisy": ["hjmad", "BOBYQA", "COBYQA"],
    "inequalities": ["hjmad", "COBYQA"],
    "equalities": ["hjmad", "COBYQA"],
    "rugged": ["hjmad", "BOBYQA", "COBYQA", "lq-CMA-ES"],
    "large": ["hjmad", "BOBYQA"],
}


def trace_of(bench: Bench, solver: str, case: Case, length: int) -> Trace:
    budget, seed = length * (len(case.start) + 1), 1 + zlib.crc32(case.name.encode()) % 1000
    key, compute = f"{solver} {case.name} {budget}", partial(run_case, solver, case, budget, seed)
    return bench.ours(key, compute) if "hjmad" in solver else cached(bench.folder, key, compute)


def shares(
    bench: Bench, title: str, cases: Sequence[Case], solvers: Sequence[str], lengths: Sequence[int]
) -> None:
    def hits(solver: str, case: Case) -> np.ndarray:
        trace = trace_of(bench, solver, case, lengths[-1])
        return first_hits(trace, PRECISIONS) / (len(case.start) + 1)

    def row(solver: str) -> list[str]:
        reached = np.array([hits(solver, case) for case in cases])
        return [solver, *(f"{(reached <= k).mean():.2f}" for k in lengths)]

    header = ["Solver", *(f"k = {k}" for k in lengths)]
    print_table(f"{title}: {len(cases)} problems", header, map(row, solvers))


def families(bench: Bench, half: dict[str, str]) -> None:
    for name, solvers in SOLVERS.items():
        shares(bench, name, family(half, name), solvers, LENGTHS[: 3 if name == "large" else None])


def against_bayesian(bench: Bench) -> None:
    """It takes a good part of a second for each evaluation, so it gets only the smallest."""
    cases = [case for case in family(HELD_OUT, "smooth") if len(case.start) <= 3]
    shares(bench, "smooth, n ≤ 3", cases, ["hjmad", "Bayesian"], LENGTHS[:2])


def more_workers(bench: Bench) -> None:
    """On the smooth problems that every batch solves within 100 (n + 1) evaluations."""
    solvers = {1: "hjmad", 8: "hjmad, batch 8", 32: "hjmad, batch 32"}
    cases = family(HELD_OUT, "smooth")
    hits = [
        [first_hits(trace_of(bench, solver, case, 100), [1e-5])[0] for solver in solvers.values()]
        for case in cases
    ]
    rounds = np.ceil(np.array(hits) / list(solvers))
    rounds = rounds[np.isfinite(rounds).all(axis=1)]
    sooner = np.exp(np.log(rounds[:, :1] / rounds).mean(axis=0))
    rows = [
        ["Median rounds", *(f"{median:.0f}" for median in np.median(rounds, axis=0))],
        ["Times sooner, geometric mean", *(f"{factor:.1f}" for factor in sooner)],
    ]
    title = f"Rounds to 10⁻⁵ of the first gap, on {len(rounds)} of {len(cases)} problems"
    print_table(title, ["Workers", *map(str, solvers)], rows)


def studies(bench: Bench) -> dict[str, Callable[[], None]]:
    return {
        "families": lambda: families(bench, HELD_OUT),
        "families-tuned": lambda: families(bench, TUNED),
        "workers": lambda: more_workers(bench),
        "bayesian": lambda: against_bayesian(bench),
    }
