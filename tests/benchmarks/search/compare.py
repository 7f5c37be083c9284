"""Runs hjmad and its peers side by side, prints the tables as Markdown, and draws the curves.

Needs `pip install '.[benchmark]'`. Runs are kept, so it can be interrupted and started again.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

import bbob
import counts
import errors
import families
import fits
import fronts
import worst_cases
from solvers import Bench

CMA = ["lq-CMA-ES", "IPOP-CMA-ES"]
OTHERS = ["dual annealing", "basin hopping", "differential evolution", "DIRECT-L", "random search"]


def first(instances: int) -> range:
    return range(1, instances + 1)


def studies(options: argparse.Namespace) -> dict[str, Callable[[], None]]:
    bench = Bench(options.out)
    plan = dict(zip((2, 5, 10), map(first, options.instances), strict=True))
    solvers = ["hjmad", *CMA, "BOBYQA", *OTHERS, "hjmad, as published"]

    def main_study() -> None:
        bbob.shares(bench, plan, solvers)
        bbob.losses(bench, plan, solvers[1:-1])
        bbob.curves(bench, plan, solvers, options.out / "bbob.png")

    return {
        "bbob": main_study,
        "batch": lambda: bbob.shares(bench, plan, ["hjmad, batch 32", "IPOP-CMA-ES, batch 32"]),
        "fresh": lambda: bbob.shares(bench, dict.fromkeys(plan, range(701, 711)), ["hjmad"]),
        "short": lambda: bbob.short_runs(
            bench, {2: first(2), 5: first(1)}, ["hjmad"], ["NOMAD", "Optuna TPE"]
        ),
        "moved": lambda: counts.moved_optima(bench, ["hjmad", "IPOP-CMA-ES", *OTHERS[:-1]]),
        "designs": lambda: counts.designs(bench),
        "async": lambda: bbob.schedules(bench, {n: plan[n] for n in (5, 10)}),
        "time": lambda: bbob.own_time(bench),
        "published": lambda: counts.published(bench),
        "parts": lambda: bbob.parts(bench, {5: plan[5]}),
        "n20": lambda: bbob.shares(bench, {20: first(1)}, ["hjmad", *reversed(CMA)]),
        **families.studies(bench),
        **fits.studies(bench, options.nist),
        **errors.studies(),
        **fronts.studies(bench),
        **worst_cases.studies(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="*", help="the studies to run; by default all")
    parser.add_argument(
        "--out", type=Path, default=Path("build/search"), help="for the runs and the picture"
    )
    parser.add_argument(
        "--nist", type=Path, help="a folder with NIST's nonlinear regression .dat files"
    )
    parser.add_argument(
        "--instances",
        type=int,
        nargs=3,
        default=[5, 5, 3],
        metavar="N",
        help="of BBOB, for n = 2, 5 and 10",
    )
    options = parser.parse_args()
    known = studies(options)
    if unknown := [name for name in options.study if name not in known]:
        parser.error(f"there is no study {unknown[0]}; choose from {', '.join(known)}")
    for name in options.study or known:
        known[name]()


if __name__ == "__main__":
    main()
