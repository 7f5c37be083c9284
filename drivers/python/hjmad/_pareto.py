"""The one-call interface for several criteria."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._fit import numbers_of
from ._minimize import Evaluation, Function, optimizer_for
from ._optimizer import Optimizer, Sense
from ._result import FrontResult
from ._space import Bounds, parameters_from


def criteria_of(output: object) -> NDArray[np.float64]:
    """Empty for a lone NaN or infinity, which marks a failure whatever the number of criteria."""
    numbers = numbers_of("a function's values", output).ravel()
    if numbers.size == 1 and not np.isfinite(numbers[0]):
        return numbers[:0]
    if not 2 <= numbers.size <= 4:
        raise ValueError(
            f"the function returned {numbers.size} numbers; pareto takes 2 to 4 criteria, "
            "and minimize takes one"
        )
    return numbers


def tell(optimizer: Optimizer, criteria: int, points: ArrayLike, outputs: list[Any]) -> None:
    for values, _ in outputs:
        if values.size not in (0, criteria):
            raise ValueError(
                f"the function returned {values.size} numbers, and there are {criteria} criteria"
            )
    rows = [values if values.size else np.full(criteria, np.nan) for values, _ in outputs]
    optimizer.tell(points, rows, [constraints for _, constraints in outputs])


def pareto(
    f: Callable[[NDArray[np.float64]], ArrayLike],
    bounds: Bounds,
    *,
    max_evaluations: int | None = None,
    senses: Sequence[Sense] | None = None,
    x0: ArrayLike | None = None,
    seed: int = 1,
    batch: int | None = None,
    constraints: Sequence[Function] = (),
    noisy: bool = False,
    callback: Callable[[FrontResult], bool | None] | None = None,
    map: Callable[..., Iterable[Any]] = map,
) -> FrontResult:
    """Looks for the Pareto front: where no criterion can improve unless another worsens.

    Args:
        f: Takes an array and returns 2 to 4 numbers, in any units. NaN or infinity, among them or
            in their place, marks a failed evaluation. An exception reaches the caller.
        senses: "minimize" or "maximize" for each criterion. By default all are minimised.

    The other arguments are those of `minimize`.
    """
    evaluation = Evaluation(f, criteria_of, constraints)
    start = partial(
        optimizer_for,
        parameters_from(bounds, x0),
        None,
        max_evaluations,
        seed=seed,
        batch=batch,
        constraints=len(constraints),
        noisy=noisy,
    )
    optimizer = start(criteria=2 if senses is None else senses)
    criteria = 0 if senses is None else len(senses)
    failed: list[list[Any]] = []

    def result() -> FrontResult:
        found = optimizer.result
        assert isinstance(found, FrontResult)
        return found

    while len(points := optimizer.ask()):
        outputs: list[Any] = list(map(evaluation, points))
        if not criteria:
            # The first answer tells how many criteria there are. Until then, the points that are
            # asked for do not depend on that number.
            criteria = max(values.size for values, _ in outputs)
            if criteria:
                optimizer = start(criteria=criteria)
                for earlier in failed:
                    tell(optimizer, criteria, optimizer.ask(), earlier)
                optimizer.ask()
            else:
                failed.append(outputs)
        tell(optimizer, criteria or 2, points, outputs)
        if callback is not None and callback(result()):
            return replace(result(), message="the callback stopped the search")
    return result()
