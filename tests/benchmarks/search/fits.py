"""The studies of fits to data."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import hjmad
import stopping
from fit_problems import CUTEST, RUGGED, Fit, aquifer, cutest, nist, rugged
from fit_runs import Trial, jacobians_needed, parameters, run_fit
from runs import Trace, cached
from scale_problems import FAMILIES, generated, without_bounds
from solvers import Bench
from tables import PRECISIONS, first_hits, median_count, print_table

PEERS = ["DFO-LS", "SciPy least_squares"]
LENGTHS = (5, 10, 25, 100)


def run(bench: Bench, solver: str, fit: Fit, trial: Trial) -> Trace:
    posed = f"{trial.budget} {trial.goal:.3g} {trial.seed} {trial.digits} {trial.noise}"
    key = f"{solver} {fit.name} {posed}"
    compute = partial(run_fit, solver, fit, trial)
    return bench.ours(key, compute) if "hjmad" in solver else cached(bench.folder, key, compute)


def first_gap(fit: Fit) -> float:
    return fit.squares(fit.start) - fit.least


def count(
    bench: Bench, solver: str, fit: Fit, length: int, share: float = 1e-3, seed: int = 1
) -> float:
    """The evaluations to come within that share of the least sum, in `length` (n + 1)."""
    trial = Trial(length * (len(fit.start) + 1), fit.least * (1 + share), seed)
    return first_hits(run(bench, solver, fit, trial), [fit.least * share])[0]


def nist_sets(folder: Path) -> list[Fit]:
    return [nist(file) for file in sorted(folder.glob("*.dat"))]


def held_out() -> list[Fit]:
    return [cutest(name) for name in CUTEST.split()]


def solved_table(title: str, counts: dict[str, list[float]]) -> None:
    def row(solver: str) -> list[str]:
        solved = sum(map(math.isfinite, counts[solver]))
        return [solver, f"{solved} of {len(counts[solver])}", f"{np.median(counts[solver]):.0f}"]

    print_table(title, ["Solver", "Solved", "Median evaluations"], map(row, counts))


def certified(bench: Bench, fits: Sequence[Fit]) -> None:
    solvers = ["hjmad", *PEERS, "hjmad, from the sum"]
    counts = {solver: [count(bench, solver, fit, 100) for fit in fits] for solver in solvers}
    solved_table("NIST's sets, to 0.1% within 100 (n + 1)", counts)


def shares(bench: Bench, fits: Sequence[Fit], solvers: Sequence[str] = ("hjmad", *PEERS)) -> None:
    def hits(solver: str, fit: Fit, digits: int | None) -> np.ndarray:
        size, gaps = len(fit.start) + 1, first_gap(fit) * PRECISIONS
        trial = Trial(LENGTHS[-1] * size, fit.least + gaps[-1], digits=digits)
        return first_hits(run(bench, solver, fit, trial), gaps) / size

    def cell(solver: str, digits: int | None) -> str:
        reached = np.array([hits(solver, fit, digits) for fit in fits])
        return " ".join(f"{(reached <= k).mean():.2f}" for k in LENGTHS)

    rows = ([solver, cell(solver, None), cell(solver, 5)] for solver in solvers)
    print_table(
        f"Share at k = {LENGTHS}, on {len(fits)} fits", ["Solver", "Exact", "Five digits"], rows
    )


def inversions(bench: Bench, sizes: Sequence[int] = (10, 20, 50, 200)) -> None:
    def cell(solver: str, n: int) -> str:
        instances = range(1, 4 if n <= 50 else 2)
        return median_count([count(bench, solver, aquifer(n, i), 15, 0.01) for i in instances])

    rows = ([solver, *(cell(solver, n) for n in sizes)] for solver in ("hjmad", *PEERS))
    print_table("An aquifer's zones, to 1%", ["Solver", *(f"n = {n}" for n in sizes)], rows)


def many_minima(bench: Bench, instances: range = range(1, 5)) -> None:
    fits = [rugged(name, i) for name in RUGGED for i in instances]
    solvers = ["hjmad", "hjmad, from the sum", "DFO-LS"]
    # With one seed, all fits of a size would restart at the same places and share their luck.
    counts = {
        solver: [count(bench, solver, fit, 200, 0.01, seed) for seed, fit in enumerate(fits, 1)]
        for solver in solvers
    }
    solved_table("Fits with many minima, to 1% within 200 (n + 1)", counts)


def unbounded(bench: Bench, sets: Sequence[Fit]) -> None:
    def row(name: str, fits: Sequence[Fit]) -> list[str]:
        ours, theirs = (
            np.array([count(bench, solver, fit, 25, seed=seed) for seed, fit in enumerate(fits, 1)])
            for solver in ("hjmad", "MINPACK")
        )
        solved, also = np.isfinite(ours), np.isfinite(theirs)
        ratio = np.exp(np.log(ours[solved & also] / theirs[solved & also]).mean())
        counts = len(fits), solved.sum(), also.sum(), (also & ~solved).sum()
        return [name, *map(str, counts), f"{ratio:.2f}"]

    suites = {name: [generated(name, i) for i in range(1001, 1026)] for name in FAMILIES}
    header = ["Fits", "Count", "hjmad solves", "MINPACK", "Only MINPACK", "Evaluations over its"]
    rows = (row(*suite) for suite in (suites | {"NIST": list(sets)}).items())
    print_table("A start and no bounds, to 0.1% within 25 (n + 1)", header, rows)


def noisy(bench: Bench, fits: Sequence[Fit]) -> None:
    """An end is within the noise if the noise alone adds more to the best fit's sum of squares."""

    def within(solver: str, fit: Fit, seed: int) -> list[bool]:
        size = len(fit.start) + 1
        trace = run(bench, solver, fit, Trial(50 * size, -1, seed, noise=0.01))
        ends = (
            [math.inf, *(gap for when, gap in trace if when <= k * size)][-1] for k in (10, 25, 50)
        )
        return [end <= 0.01**2 * float(fit.data @ fit.data) for end in ends]

    def row(solver: str) -> list[str]:
        runs = [within(solver, fit, seed) for seed, fit in enumerate(fits, 1)]
        return [solver, *(f"{share:.2f}" for share in np.mean(runs, axis=0))]

    title = "1% noise on the outputs: the share of runs within the noise of the best fit"
    solvers = ["hjmad", "DFO-LS, noisy mode"]
    print_table(title, ["Solver", "k = 10", "k = 25", "k = 50"], map(row, solvers))


def rounds(bench: Bench, suites: dict[str, Sequence[Fit]]) -> None:
    def pair(fit: Fit) -> tuple[float, float]:
        gap = 1e-5 * first_gap(fit)
        trace = run(bench, "hjmad, batch 32", fit, Trial(32 * 60, fit.least + gap))
        return np.ceil(first_hits(trace, [gap])[0] / 32), jacobians_needed(fit, fit.least + gap)

    def row(name: str) -> list[str]:
        ours, theirs = np.array([pair(fit) for fit in suites[name]]).T
        medians = median_count(list(ours)), median_count(list(theirs))
        return [name, *medians, f"{(ours <= theirs).sum()} of {len(ours)}"]

    title = (
        "32 workers, to 10⁻⁵ of the first gap: median rounds, and Levenberg–Marquardt's Jacobians"
    )
    print_table(title, ["Fits", "Rounds", "Jacobians", "No more rounds"], map(row, suites))


def errors(fits: Sequence[Fit]) -> None:
    def worst(fit: Fit, length: int) -> float:
        """NaN if it is not solved. The terms of a sum may come in any order."""
        budget = length * (len(fit.start) + 1)
        with np.errstate(all="ignore"):
            found = hjmad.least_squares(
                fit.outputs, parameters(fit), data=fit.data, max_evaluations=budget
            )
        assert fit.errors is not None
        if 2 * found.cost > 1.001 * fit.least:
            return math.nan
        ratios = np.sort(found.parameter_errors) / np.sort(fit.errors)
        return float(np.nan_to_num(abs(ratios - 1), nan=math.inf).max())

    def row(length: int) -> list[str]:
        misses = np.array([worst(fit, length) for fit in fits])
        counts = (~np.isnan(misses), misses <= 0.05, np.isinf(misses))
        return [str(length), *(str(some.sum()) for some in counts)]

    header = ["k", "Solved", "All errors within 5%", "Some error withheld"]
    print_table("Standard errors against NIST's, after k (n + 1)", header, map(row, (10, 25, 100)))


def studies(bench: Bench, folder: Path | None) -> dict[str, Callable[[], None]]:
    def sets() -> list[Fit]:
        if folder is None:
            raise SystemExit("this study needs NIST's data: give --nist")
        return nist_sets(folder)

    def wide() -> None:
        aquifers = [aquifer(n, i) for n in (10, 20, 30) for i in (1, 2, 3)]
        rounds(bench, {"NIST": sets(), "CUTEst": held_out(), "Aquifers, n = 10 to 30": aquifers})

    return {
        "nist": lambda: certified(bench, sets()),
        "nist-shares": lambda: shares(bench, sets()),
        "cutest": lambda: shares(bench, held_out()),
        "aquifer": lambda: inversions(bench),
        "minima": lambda: many_minima(bench),
        "noise": lambda: noisy(bench, sets()),
        "rounds": wide,
        "unbounded": lambda: unbounded(bench, list(map(without_bounds, sets()))),
        "stopping": lambda: stopping.study(held_out()),
        "errors": lambda: errors(sets()),
    }
