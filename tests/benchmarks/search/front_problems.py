"""The test problems with several criteria."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import cocoex
import numpy as np
from numpy.typing import ArrayLike
from pymoo.problems import get_problem

from problems import Vector


@dataclass(frozen=True)
class TradeOff:
    """Hypervolume is measured between `ideal` and `reference`, as a share of that box."""

    name: str
    outputs: Callable[[Vector], Vector]  # The criteria, and then constraints, met at 0 or below.
    lower: Vector
    upper: Vector
    ideal: Vector
    reference: Vector
    constraints: int = 0


def biobj(function: int, n: int, instance: int) -> TradeOff:
    """Of the suite bbob-biobj, on [-5, 5]^n, with its own ideal and reference points."""
    options = f"dimensions: {n} function_indices: {function}"
    problem = cocoex.Suite("bbob-biobj", f"instances: {instance}", options).get_problem(0)
    parts = re.findall(r"f(\d+)_i(\d+)", problem.name)
    ideal = [cocoex.BareProblem("bbob", int(f), n, int(i)).best_value() for f, i in parts]
    return TradeOff(
        f"biobj f{function} n{n} i{instance}",
        problem,
        np.full(n, -5.0),
        np.full(n, 5.0),
        np.array(ideal),
        np.array(problem.largest_fvalues_of_interest),
    )


def from_pymoo(name: str, ideal: ArrayLike, nadir: ArrayLike, **arguments: Any) -> TradeOff:
    """The reference point lies a tenth beyond the nadir."""
    problem = get_problem(name, **arguments)
    lower, upper = np.array(problem.xl, float), np.array(problem.xu, float)
    if name == "zdt4" or "dtlz" in name:
        # Their optima would lie at the centre of the box, which is where the solvers start.
        distance = slice(problem.n_obj - 1, None)
        upper[distance] -= np.linspace(0.13, 0.37, problem.n_var)[distance] * (upper - lower)[-1]

    def outputs(x: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return np.concatenate(problem.evaluate(x, return_values_of=["F", "G"]))

    best = np.array(ideal, float)
    reference = best + 1.1 * (np.array(nadir) - best)
    return TradeOff(name, outputs, lower, upper, best, reference, problem.n_ieq_constr)


def named(*makers: partial[TradeOff]) -> dict[str, partial[TradeOff]]:
    return {maker.args[0]: maker for maker in makers}


TUNING_DESIGNS = named(
    partial(from_pymoo, "zdt2", (0, 0), (1, 1), n_var=8),
    partial(from_pymoo, "zdt3", (0, -0.773), (0.852, 1), n_var=8),
    partial(from_pymoo, "zdt4", (0, 0), (1, 1), n_var=5),
    partial(from_pymoo, "dtlz1", (0, 0, 0), (0.5, 0.5, 0.5), n_var=5),
    partial(from_pymoo, "dtlz2", (0, 0, 0), (1, 1, 1), n_var=6),
    partial(from_pymoo, "dtlz7", (0, 0, 2.614), (0.859, 0.859, 6), n_var=6),
    partial(from_pymoo, "wfg2", (0, 0), (2, 4), n_var=8, n_obj=2, k=4),
    partial(from_pymoo, "wfg4", (0, 0), (2, 4), n_var=8, n_obj=2, k=4),
    partial(from_pymoo, "wfg6", (0, 0, 0), (2, 4, 6), n_var=8, n_obj=3, k=4),
    partial(from_pymoo, "tnk", (0.04, 0.04), (1.04, 1.04)),
    partial(from_pymoo, "osy", (-274, 4), (-42, 76)),
    partial(from_pymoo, "truss2d", (0.004, 8433), (0.0514, 1e5)),
)
HELD_OUT_DESIGNS = named(
    partial(from_pymoo, "bnh", (0, 4), (136, 50)),
    partial(from_pymoo, "ctp2", (0, 0.287), (0.985, 1)),
    partial(from_pymoo, "welded_beam", (2.38, 0.00044), (36.4, 0.0158)),
    partial(from_pymoo, "carside", (23.6, 3.58, 10.6), (42.8, 4.0, 12.5)),
    partial(from_pymoo, "c2dtlz2", (0, 0, 0), (1, 1, 1), n_var=5),
    partial(from_pymoo, "dtlz5", (0, 0, 0), (0.707, 0.707, 1), n_var=5),
    partial(from_pymoo, "wfg7", (0, 0, 0), (2, 4, 6), n_var=7, n_obj=3, k=4),
    partial(from_pymoo, "zdt6", (0.281, 0), (1, 0.921), n_var=5),
)
