"""The studies on BBOB's 24 functions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from problems import Vector, bbob
from runs import own_times, run_on_clock
from solvers import PARTS, Bench
from tables import first_hits, print_table

FUNCTIONS = range(1, 25)
Plan = dict[int, range]  # The instances for each dimension.


def hits(bench: Bench, solver: str, n: int, instances: range, length: int = 200) -> Vector:
    """Evaluations per dimension to each target, by function, instance and target."""

    def one(f: int, i: int) -> Vector:
        name = f"bbob f{f} n{n} i{i}"
        return first_hits(bench.run(solver, name, bbob(f, n, i), length * n, 100 * i + f)) / n

    return np.array([[one(f, i) for i in instances] for f in FUNCTIONS])


def shares_title(plan: Plan) -> str:
    cases = (f"n = {n}, instances {each[0]}–{each[-1]}" for n, each in plan.items())
    return f"Share of targets reached: {'; '.join(cases)}"


def shares(bench: Bench, plan: Plan, solvers: Iterable[str]) -> None:
    def row(solver: str) -> list[str]:
        runs = [hits(bench, solver, n, instances) for n, instances in plan.items()]
        measures = ((0, 200), (0, 50), (14, 200))
        cells = (
            " ".join(f"{(r[first:] <= most).mean():.2f}" for r in runs) for first, most in measures
        )
        return [solver, *cells]

    print_table(
        shares_title(plan), ["Solver", "200·n", "50·n", "f15–f24, 200·n"], map(row, solvers)
    )


def short_runs(bench: Bench, plan: Plan, ours: Sequence[str], slow: Sequence[str]) -> None:
    """The slow solvers run for 50·n evaluations only."""

    def row(solver: str) -> list[str]:
        runs = (hits(bench, solver, *case, 50 if solver in slow else 200) for case in plan.items())
        return [solver, " ".join(f"{(r <= 50).mean():.2f}" for r in runs)]

    print_table(shares_title(plan), ["Solver", "50·n"], map(row, [*ours, *slow]))


def parts(bench: Bench, plan: Plan) -> None:
    shares(bench, plan, ["hjmad", *(f"hjmad without {part}" for part in PARTS)])


def losses(bench: Bench, plan: Plan, peers: Sequence[str]) -> None:
    rows = []
    for n, instances in plan.items():
        share = {
            s: (hits(bench, s, n, instances) <= 200).mean(axis=(1, 2)) for s in ["hjmad", *peers]
        }
        for i, f in enumerate(FUNCTIONS):
            best, peer = max((share[peer][i], peer) for peer in peers)
            if best > share["hjmad"][i] + 0.1:
                rows.append([str(n), f"f{f}", f"{share['hjmad'][i]:.2f}", f"{best:.2f}", peer])
    header = ["n", "Function", "hjmad", "Best peer", "Which"]
    print_table("Where a peer is ahead by more than 0.1, in 200·n", header, rows)


def curves(bench: Bench, plan: Plan, solvers: Sequence[str], file: Path) -> None:
    budgets = np.geomspace(2, 200, 120)
    size = (3.6 * len(plan), 4)
    figure, axes = plt.subplots(
        1, len(plan), figsize=size, sharey=True, squeeze=False, layout="constrained"
    )
    for panel, (n, instances) in zip(axes[0], plan.items(), strict=True):
        for solver in solvers:
            runs = hits(bench, solver, n, instances)
            style = (
                {"color": "black", "linewidth": 2.5} if solver == "hjmad" else {"linewidth": 1.3}
            )
            panel.plot(budgets, [(runs <= b).mean() for b in budgets], label=solver, **style)
        panel.set(
            xscale="log", xlim=(2, 200), ylim=(0, 0.9), title=f"n = {n}", xlabel="evaluations / n"
        )
        panel.set_xticks([2, 10, 50, 200], ["2", "10", "50", "200"])
        panel.grid(alpha=0.3)
    axes[0, 0].set_ylabel("share of BBOB targets reached")
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    figure.savefig(file, dpi=100)


def timed_hits(
    bench: Bench, f: int, n: int, i: int, budget: int, workers: int, asynchronous: bool
) -> Vector:
    run = partial(run_on_clock, bbob(f, n, i), budget, 100 * i + f, workers, asynchronous)
    return first_hits(bench.ours(f"clock f{f} n{n} i{i} {budget} {workers} {asynchronous}", run))


def schedules(bench: Bench, plan: Plan) -> None:
    def row(n: int) -> list[str]:
        runs = [(f, n, i, 200 * n, 32) for f in FUNCTIONS for i in plan[n]]
        batch, free = (
            np.array([timed_hits(bench, *run, late) for run in runs]) for late in (False, True)
        )
        both = np.isfinite(batch) & np.isfinite(free)
        ratios = [
            b[ok][-1] / a[ok][-1] for b, a, ok in zip(batch, free, both, strict=True) if ok.any()
        ]
        figures = [np.median(ratios), np.exp(np.log(ratios).mean())]
        figures += [np.isfinite(batch).mean(), np.isfinite(free).mean()]
        return [str(n), *(f"{figure:.2f}" for figure in figures)]

    title = (
        "32 simulated workers: how many times sooner async is at the last target that both reach"
    )
    header = ["n", "Median", "Geometric mean", "Share in 200·n, batch", "Share in 200·n, async"]
    print_table(title, header, map(row, plan))


def own_time(bench: Bench) -> None:
    def row(n: int, marks: list[int], workers: int) -> list[str]:
        measure = partial(
            own_times, bbob(8, n, 1), marks, workers=workers, asynchronous=workers > 1
        )
        times = bench.ours(f"time n{n} {marks} {workers}", measure)
        return [str(n), str(workers), ", ".join(f"{1e3 * s:.2f} to {end:,.0f}" for end, s in times)]

    cases = [(10, [2000, 10_000, 20_000], 1), (100, [1500], 1), (200, [800], 1)]
    cases += [(20, [30_000, 60_000], 10_000)]
    title = "The search's own CPU time on f8; async if there are several workers"
    print_table(title, ["n", "Workers", "ms per evaluation"], (row(*case) for case in cases))
