"""The study of goals that are formulas of many outputs."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import hjmad
from problems import Vector
from runs import Finished
from tables import print_table
from worst_case_problems import FORMULAS, SMOOTH_FORMULAS, WORST_CASES, Design, slsqp

LENGTH = 150  # An unsolved run counts as so many evaluations for each parameter, plus one.


def optimum(design: Design) -> float:
    """That which SLSQP finds from the start."""
    return slsqp(design, design.outputs, design.start)


def needed(solver: str, design: Design, best: float, seed: int = 1, **settings: Any) -> int:
    """The evaluations to come within 1% of the best value."""
    count, formula = 0, FORMULAS[design.formula]

    def outputs(x: Vector) -> Vector:
        nonlocal count
        count += 1
        y = design.outputs(x)
        if formula(y) <= best + abs(best) / 100 or count >= LENGTH * (len(x) + 1):
            raise Finished
        return y

    bounds = list(zip(design.lower, design.upper, strict=True))
    with contextlib.suppress(Finished):
        if solver == "SLSQP":
            slsqp(design, outputs, design.start)
        named = solver == "outputs"
        settings |= {"expression": design.formula} if named else {}
        hjmad.minimize(
            lambda x: {"y": outputs(x)} if named else formula(outputs(x)),
            bounds,
            x0=design.start,
            seed=seed,
            max_evaluations=10**6,
            **settings,
        )
    return count


def compare(title: str, designs: list[Design], seeds: range = range(1, 6)) -> None:
    def counts(design: Design) -> list[float]:
        best = optimum(design)
        ours = (
            np.median([needed(solver, design, best, seed) for seed in seeds])
            for solver in ("outputs", "one number")
        )
        return [*map(float, ours), needed("SLSQP", design, best)]

    table = np.array([counts(design) for design in designs])
    rows = [
        [f"{design.name}, n = {len(design.start)}", *(f"{count:.0f}" for count in row)]
        for design, row in zip(designs, table, strict=True)
    ]
    rows.append(["Geometric mean", *(f"{math.exp(mean):.0f}" for mean in np.log(table).mean(0))])
    header = ["Design", "From the outputs", "From one number", "SLSQP on the outputs"]
    print_table(f"{title}: median evaluations to 1% of the optimum", header, rows)


def studies() -> dict[str, Callable[[], None]]:
    def both(half: str) -> None:
        compare(f"Worst cases, {half}", [make() for make in WORST_CASES[half]])
        compare(f"Smooth formulas, {half}", [make() for make in SMOOTH_FORMULAS[half]])

    return {"formulas": lambda: both("held out"), "formulas-tuned": lambda: both("tuned")}
