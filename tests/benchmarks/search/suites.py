"""The suites of paired.py. Each is a list of problems, and the measures of one run on each.

They hold only problems that may be used for tuning. The held-out ones are for compare.py.
"""

from __future__ import annotations

import json
import math
import sys
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fit_problems import LOOSE, NARROW, RUGGED, Fit, aquifer, loose, nist, rugged
from fit_runs import Trial, run_fit
from paired import load
from problems import DESIGNS, PAPER_FUNCTIONS, Problem, bbob, moved
from runs import Trace, run_hjmad, run_on_clock
from scale_problems import FAMILIES, generated, nist_unbounded
from stopping import convex, local, one_minimum, widely
from tables import PRECISIONS, first_hits
from worst_case_problems import SMOOTH_FORMULAS, WORST_CASES, Design, Maker
from worst_cases import needed, optimum

Measures = dict[str, float]
Suite = Iterator[tuple[str, Callable[[int], Measures]]]  # Each takes the seed.


def seed_for(name: str, seed: int) -> int:
    """With one seed, all problems of a size would share their luck."""
    return 1 + zlib.crc32(f"{name} {seed}".encode()) % 10**6


def shares(hits: np.ndarray, lengths: tuple[int, ...]) -> Measures:
    return {f"share at {k}": float((hits <= k).mean()) for k in lengths}


def count(trace: Trace, goal: float, budget: int) -> Measures:
    hit = first_hits(trace, [goal])[0]
    return {"solved": float(hit <= budget), "ln evaluations": math.log(min(hit, budget))}


def on_bbob(n: int, batch: int | None = None, asynchronous: bool = False) -> Suite:
    def run(function: int, seed: int) -> Measures:
        problem, own = bbob(function, n, 200 + seed), seed_for(str(function), seed)
        if asynchronous:
            hits = first_hits(run_on_clock(problem, 200 * n, own, 32, True))
            return {"share at 200": float(np.isfinite(hits).mean())}
        measures = shares(first_hits(run_hjmad(problem, 200 * n, own, batch=batch)) / n, (50, 200))
        return measures | ({"multimodal": measures["share at 200"]} if function >= 15 else {})

    return ((f"f{function}", partial(run, function)) for function in range(1, 25))


def counted(problems: Mapping[str, Callable[[int], Problem]], batch: int | None = None) -> Suite:
    def run(name: str, seed: int) -> Measures:
        problem = problems[name](100 + seed)
        trace = run_hjmad(problem, 2000, seed_for(name, seed), batch=batch)
        return count(trace, problem.tolerance, 2000)

    return ((name, partial(run, name)) for name in problems)


def on_family(
    name: str, solver: str = "hjmad", lengths: tuple[int, ...] = (5, 10, 25, 50)
) -> Suite:
    # S2MPJ and the peers take seconds to import.
    from family_problems import TUNED, Case, family
    from family_runs import run_case

    def run(case: Case, seed: int) -> Measures:
        size = len(case.start) + 1
        trace = run_case(solver, case, lengths[-1] * size, seed_for(case.name, seed))
        width = int(solver.split()[-1]) if "batch" in solver else 1
        rounds = min(first_hits(trace, [1e-5])[0], lengths[-1] * size) / width
        measures = shares(first_hits(trace, PRECISIONS) / size, lengths)
        return measures | {"ln rounds to 1e-5": math.log(math.ceil(rounds))}

    return ((case.name, partial(run, case)) for case in family(TUNED, name))


def on_fits(fits: list[Fit], solver: str = "hjmad", digits: int | None = None) -> Suite:
    def run(fit: Fit, seed: int) -> Measures:
        size, gaps = len(fit.start) + 1, (fit.squares(fit.start) - fit.least) * PRECISIONS
        goal = min(gaps[-1], 1e-3 * fit.least)
        trial = Trial(100 * size, fit.least + goal, seed_for(fit.name, seed), digits)
        trace = run_fit(solver, fit, trial)
        measures = shares(first_hits(trace, gaps) / size, (5, 10, 25, 100))
        return measures | count(trace, 1e-3 * fit.least, 100 * size)

    return ((fit.name, partial(run, fit)) for fit in fits)


def on_noisy_fits(fits: list[Fit]) -> Suite:
    def run(fit: Fit, seed: int) -> Measures:
        size, noise = len(fit.start) + 1, 0.01**2 * float(fit.data @ fit.data)
        trace = run_fit("hjmad", fit, Trial(50 * size, -1, seed_for(fit.name, seed), noise=0.01))
        ends = {k: [math.inf, *(gap for at, gap in trace if at <= k * size)] for k in (10, 25, 50)}
        return {f"within the noise at {k}": float(gaps[-1] <= noise) for k, gaps in ends.items()}

    return ((fit.name, partial(run, fit)) for fit in fits)


def solving(
    fits: Mapping[str, Callable[[int], Fit]], length: int, share: float, solver: str = "hjmad"
) -> Suite:
    """To that share of the least sum of squares, in `length` (n + 1)."""

    def run(name: str, seed: int) -> Measures:
        fit = fits[name](100 + seed)
        budget = length * (len(fit.start) + 1)
        trial = Trial(budget, fit.least * (1 + share), seed_for(name, seed))
        return count(run_fit(solver, fit, trial), fit.least * share, budget)

    return ((name, partial(run, name)) for name in fits)


def on_fronts(n: int | None) -> Suite:
    from front_problems import TUNING_DESIGNS, TradeOff, biobj
    from front_runs import run_front

    def run(name: str, make: Callable[[int], TradeOff], seed: int) -> Measures:
        problem = make(seed)
        trace = run_front("hjmad", problem, 200 * len(problem.lower), seed_for(name, seed))
        return {f"hypervolume at {k}": trace[k - 1][1] for k in (20, 50, 200)}

    problems: Mapping[str, Callable[[int], TradeOff]] = (
        {f"f{f}": partial(lambda f, seed: biobj(f, n, 1 + seed % 2), f) for f in range(1, 56, 2)}
        if n
        else {name: always(make()) for name, make in TUNING_DESIGNS.items()}
    )
    return ((name, partial(run, name, make)) for name, make in problems.items())


def on_formulas(makers: list[Maker], **settings: Any) -> Suite:
    def run(design: Design, best: float, seed: int) -> Measures:
        return {"ln evaluations": math.log(needed("outputs", design, best, seed, **settings))}

    designs = [make() for make in makers]
    return ((design.name, partial(run, design, optimum(design))) for design in designs)


def stops(
    measure: Callable[[Fit, bool, int], Measures],
    fits: Mapping[str, Callable[[int], Fit]],
    from_sum: bool,
) -> Suite:
    def run(name: str, seed: int) -> Measures:
        return measure(fits[name](100 + seed), from_sum, seed_for(name, seed))

    return ((name, partial(run, name)) for name in fits)


def always(problem: Any) -> Callable[[int], Any]:
    return lambda _seed: problem


def suites(folder: Path) -> dict[str, Callable[[], Suite]]:
    def sets() -> list[Fit]:
        return [nist(file, start) for file in sorted(folder.glob("*.dat")) for start in (0, 1)]

    curves = {name: partial(rugged, name) for name in RUGGED}
    narrow = {name: partial(rugged, name) for name in NARROW}
    wide = {name: partial(loose, name) for name in LOOSE}
    scales = {f"{name} {i}": partial(generated_at, name, i) for name in FAMILIES for i in range(4)}
    designs = {name: always(make()) for name, make in DESIGNS.items()}
    return {
        **{f"bbob{n}": partial(on_bbob, n) for n in (2, 5, 10, 20)},
        **{f"batch{n}": partial(on_bbob, n, 32) for n in (2, 5, 10)},
        "async5": partial(on_bbob, 5, asynchronous=True),
        **{
            name: partial(on_family, name)
            for name in ("smooth", "noisy", "inequalities", "equalities", "rugged")
        },
        "large": partial(on_family, "large", lengths=(5, 10)),
        "smooth8": partial(on_family, "smooth", "hjmad, batch 8", (25, 100)),
        "smooth32": partial(on_family, "smooth", "hjmad, batch 32", (25, 50, 150)),
        "moved": partial(counted, {name: partial(moved, name) for name in PAPER_FUNCTIONS}),
        "designs": partial(counted, designs),
        "designs32": partial(counted, designs, 32),
        "nist": lambda: on_fits(sets()),
        "nist32": lambda: on_fits(sets(), "hjmad, batch 32"),
        "nist-digits": lambda: on_fits(sets(), digits=5),
        "nist-noise": lambda: on_noisy_fits(sets()),
        "nist-open": lambda: solving({f.name: always(f) for f in nist_unbounded(folder)}, 25, 1e-3),
        "scales": partial(solving, scales, 25, 1e-3),
        "aquifer": partial(solving, {f"n{n}": partial(aquifer, n) for n in (10, 20, 40)}, 15, 0.01),
        "minima": partial(solving, curves, 200, 0.01),
        "minima-sum": partial(solving, curves, 200, 0.01, "hjmad, from the sum"),
        "narrow": partial(solving, narrow, 200, 0.01),
        "narrow-sum": partial(solving, narrow, 200, 0.01, "hjmad, from the sum"),
        "loose": partial(solving, wide, 200, 0.01),
        "loose-sum": partial(solving, wide, 200, 0.01, "hjmad, from the sum"),
        "worst-cases": partial(on_formulas, WORST_CASES["tuned"]),
        "worst-cases4": partial(on_formulas, WORST_CASES["tuned"], batch=4),
        "smooth-formulas": partial(on_formulas, SMOOTH_FORMULAS["tuned"]),
        "local": lambda: stops(local, {fit.name: always(fit) for fit in sets()}, False),
        "local-sum": lambda: stops(local, {fit.name: always(fit) for fit in sets()}, True),
        "global": partial(stops, widely, {**curves, **narrow}, False),
        "global-sum": partial(stops, widely, {**curves, **narrow}, True),
        "one-minimum": partial(stops, one_minimum, {"convex": convex}, False),
        "one-minimum-sum": partial(stops, one_minimum, {"convex": convex}, True),
        "front-designs": partial(on_fronts, None),
        **{f"fronts{n}": partial(on_fronts, n) for n in (2, 5)},
    }


def generated_at(family: str, index: int, seed: int) -> Fit:
    return generated(family, 4 * seed + index)


def main(seeds: str, folder: str, *jobs: str) -> None:
    """A job is SUITE=FILE, and adds the runs that the file lacks."""
    known = suites(Path(folder))
    for job in jobs:
        name, path = job.split("=")
        if name not in known:
            raise SystemExit(f"there is no suite {name}; choose from {', '.join(known)}")
        file = Path(path)
        runs = load(file)
        if any(key.endswith(f" s{seeds}") for key in runs):
            continue
        for problem, run in known[name]():
            for seed in range(1, int(seeds) + 1):
                if (key := f"{problem} s{seed}") not in runs:
                    runs[key] = run(seed)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(runs, default=float))


if __name__ == "__main__":
    main(*sys.argv[1:])
