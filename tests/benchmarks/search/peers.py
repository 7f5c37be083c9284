"""The other solvers, with their default settings.

Each gets the problem scaled to [-5, 5]^n, starts at the centre, and goes on, with restarts where
it needs them, until the objective raises.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import cma
import nlopt
import numpy as np
import optuna
import PyNomad
from scipy import optimize

from problems import Vector

Objective = Callable[[Vector], float]
Peer = Callable[[Objective, int, int], None]  # The objective, the dimension and the seed.


def centre_then_anywhere(n: int, seed: int) -> Callable[[], Vector]:
    random = np.random.default_rng(seed)
    starts = itertools.chain([np.zeros(n)], (random.uniform(-4, 4, n) for _ in itertools.count()))
    return lambda: next(starts)


def cma_options(seed: int) -> dict[str, object]:
    return {"bounds": [-5, 5], "seed": seed, "verbose": -9}


def ipop(f: Objective, n: int, seed: int, batch: int | None = None) -> None:
    options = cma_options(seed) | ({"popsize": batch} if batch else {})
    cma.fmin2(
        f, centre_then_anywhere(n, seed), 2, options, restarts=20, incpopsize=1 if batch else 2
    )


def lq_cma(f: Objective, n: int, seed: int) -> None:
    cma.fmin_lq_surr2(f, centre_then_anywhere(n, seed), 2, cma_options(seed), restarts=20)


def differential_evolution(f: Objective, n: int, seed: int) -> None:
    optimize.differential_evolution(f, [(-5, 5)] * n, x0=np.zeros(n), rng=seed, tol=0)


def dual_annealing(f: Objective, n: int, seed: int) -> None:
    optimize.dual_annealing(f, [(-5, 5)] * n, x0=np.zeros(n), rng=seed, maxiter=10**6)


def basin_hopping(f: Objective, n: int, seed: int) -> None:
    local = {"method": "L-BFGS-B", "bounds": [(-5, 5)] * n}
    optimize.basinhopping(f, np.zeros(n), niter=10**6, minimizer_kwargs=local, rng=seed)


def run_nlopt(method: int, f: Objective, start: Vector, bounds: tuple[float, float]) -> None:
    solver = nlopt.opt(method, len(start))
    solver.set_lower_bounds(bounds[0])
    solver.set_upper_bounds(bounds[1])
    if method == nlopt.LN_BOBYQA:
        solver.set_initial_step(0.1 * (bounds[1] - bounds[0]))
        solver.set_xtol_abs(1e-10)
    raised: list[Exception] = []

    def guarded(x: Vector, _gradient: Vector) -> float:
        try:
            return f(x)
        except Exception as error:
            raised.append(error)
            solver.force_stop()
            return 0.0

    solver.set_min_objective(guarded)
    try:
        solver.optimize(start)
    except (nlopt.ForcedStop, nlopt.RoundoffLimited):
        if raised:
            raise raised[0] from None


def direct(f: Objective, n: int, _seed: int) -> None:
    run_nlopt(nlopt.GN_DIRECT_L, f, np.zeros(n), (-5, 5))


def bobyqa(f: Objective, n: int, seed: int) -> None:
    start = centre_then_anywhere(n, seed)
    while True:
        run_nlopt(nlopt.LN_BOBYQA, f, start(), (-5, 5))


def nomad(f: Objective, n: int, seed: int) -> None:
    raised: list[Exception] = []

    def black_box(point: Any) -> int:
        try:
            if not raised:
                point.setBBO(repr(f(np.array([point.get_coord(i) for i in range(n)]))).encode())
        except Exception as error:
            raised.append(error)
        return int(not raised)

    # An exception cannot stop NOMAD, so it gets a budget of its own.
    options = ["BB_OUTPUT_TYPE OBJ", "DISPLAY_DEGREE 0", f"SEED {seed}", f"MAX_BB_EVAL {50 * n}"]
    PyNomad.optimize(black_box, [0.0] * n, [-5.0] * n, [5.0] * n, options)
    if raised:
        raise raised[0]


def tree_parzen(f: Objective, n: int, seed: int) -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    names = [f"x{i}" for i in range(n)]
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.enqueue_trial(dict.fromkeys(names, 0.0))
    study.optimize(lambda trial: f(np.array([trial.suggest_float(x, -5, 5) for x in names])))


def random_search(f: Objective, n: int, seed: int) -> None:
    random = np.random.default_rng(seed)
    f(np.zeros(n))
    while True:
        f(random.uniform(-5, 5, n))


PEERS: dict[str, Peer] = {
    "lq-CMA-ES": lq_cma,
    "IPOP-CMA-ES": ipop,
    "IPOP-CMA-ES, batch 32": partial(ipop, batch=32),
    "dual annealing": dual_annealing,
    "basin hopping": basin_hopping,
    "differential evolution": differential_evolution,
    "DIRECT-L": direct,
    "BOBYQA": bobyqa,
    "NOMAD": nomad,
    "Optuna TPE": tree_parzen,
    "random search": random_search,
}
