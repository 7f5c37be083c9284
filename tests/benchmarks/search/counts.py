"""The studies that count evaluations until a problem is solved."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

import hjmad
from problems import DESIGNS, PAPER_FUNCTIONS, Problem, moved
from runs import Trace
from solvers import Bench
from tables import first_hits, median_count, print_table


def count_table(
    bench: Bench,
    suite: str,
    problems: dict[str, Callable[[int], Problem]],
    solvers: Sequence[str],
    budget: int,
    seeds: int,
) -> None:
    def count(solver: str, name: str, seed: int) -> float:
        problem = problems[name](seed)
        trace = bench.run(solver, f"{suite} {name} s{seed}", problem, budget, seed)
        return first_hits(trace, [problem.tolerance])[0]

    def row(solver: str) -> list[str]:
        counts = ([count(solver, name, s + 1) for s in range(seeds)] for name in problems)
        return [solver, *map(median_count, counts)]

    title = f"{suite}: median evaluations of {seeds} runs, within {budget:,}"
    print_table(title, ["Solver", *problems], map(row, solvers))


def always(problem: Problem) -> Callable[[int], Problem]:
    return lambda _seed: problem


def moved_optima(bench: Bench, solvers: Sequence[str]) -> None:
    count_table(
        bench, "moved", {f: partial(moved, f) for f in PAPER_FUNCTIONS}, solvers, 10_000, 30
    )


def designs(bench: Bench) -> None:
    problems = {name: always(make()) for name, make in DESIGNS.items()}
    count_table(bench, "design", problems, ["hjmad", "hjmad, batch 32"], 2000, 15)


# The authors' settings for each function: the batch, and then these.
PAPER_KEYS = ("theta1", "beta", "t_initial", "t_min", "t_max", "alpha", "eta_plus")
PAPER_SETTINGS = {
    "griewank": (5, (1, 0, 10, 10, 2e3, 0.5, 5)),
    "drop_wave": (50, (1, 0.9, 1e3, 1e-6, 2e3, 0.5, 5)),
    "alpine": (50, (1, 0, 1e-3, 1e-3, 2e3, 0.5, 5)),
    "ackley": (50, (1, 0, 1e-3, 1e-3, 2e3, 0.5, 5)),
    "levy": (100, (0.9, 0, 100, 100, 2e4, 1, 1.5)),
    "rastrigin": (50, (1, 0, 5, 5, 2e3, 0.5, 5)),
}


def published_run(name: str, shift: tuple[float, float], seed: int) -> Trace:
    """The paper's Table 1: no bounds, a start at (10, 10), and an end when x is within 0.05."""
    batch, values = PAPER_SETTINGS[name]
    options = dict(zip(PAPER_KEYS, map(float, values), strict=True))
    options |= {"theta2": options["theta1"], "delta": 0.01}
    optimum = np.array(shift) + (1 if name == "levy" else 0)
    parameters = [hjmad.Parameter(start=10 + offset, spread=1) for offset in shift]
    search = hjmad._core.Search(parameters, seed=seed, batch=batch, paper=options)
    while trials := search.ask(batch, 100_000):
        iterate = search.last_iterate()
        if iterate and (distance := math.dist(iterate, optimum)) < 0.05:
            return [(search.evaluations() - batch, distance)]
        for number, x in trials:
            search.tell(number, PAPER_FUNCTIONS[name](x - optimum), [])
    return []


def published(bench: Bench) -> None:
    def cell(name: str, shift: tuple[float, float]) -> str:
        runs = (
            bench.ours(f"published {name} {shift} s{s}", partial(published_run, name, shift, s))
            for s in range(1, 11)
        )
        return median_count([first_hits(trace, [0.05])[0] for trace in runs])

    rows = (
        [f"moved by {shift}", *(cell(name, shift) for name in PAPER_SETTINGS)]
        for shift in ((0, 0), (7.3, -4.1))
    )
    title = "The published method at its authors' settings: median of 10 runs, within 100,000"
    print_table(title, ["Problem", *PAPER_SETTINGS], rows)
