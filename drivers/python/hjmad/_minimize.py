"""The one-call interface."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._optimizer import Optimizer, real_numbers
from ._result import Result
from ._space import Bounds, parameters_from

Function = Callable[[NDArray[np.float64]], SupportsFloat]


@dataclass(frozen=True)
class Evaluation:
    """Calls each function at a point. Unlike a closure, it can be sent to another process."""

    functions: Sequence[Function]

    def __call__(self, x: NDArray[np.float64]) -> list[float]:
        outputs = [real_numbers("a function's values", f(x.copy())) for f in self.functions]
        for output in outputs:
            if output.size != 1:
                raise ValueError(f"a function returned {output.size} numbers; it must return one")
        return [output.item() for output in outputs]


def minimize(
    f: Function,
    bounds: Bounds,
    *,
    max_evaluations: int | None = None,
    x0: ArrayLike | None = None,
    seed: int = 1,
    batch: int | None = None,
    constraints: Sequence[Function] = (),
    noisy: bool = False,
    target: float | None = None,
    callback: Callable[[Result], bool | None] | None = None,
    map: Callable[..., Iterable[Any]] = map,
    method: Literal["adaptive", "paper"] = "adaptive",
    options: Mapping[str, float] | None = None,
) -> Result:
    """Looks for the global minimum of `f` within the bounds.

    Args:
        f: Takes an array and returns a number. NaN or infinity marks a failed evaluation, and the
            search goes on. An exception reaches the caller.
        bounds: A (lower, upper) pair or a `Parameter` for each entry of x, or SciPy's `Bounds`.
        max_evaluations: Never exceeded. By default 200 for each parameter.
        x0: The first point to evaluate. By default the centre.
        seed: The same seed and batch give the same points.
        batch: The number of points in each iteration. By default as few as is useful.
        constraints: Functions of x that must come out at 0 or below.
        noisy: Whether `f` varies from call to call. The result is then a mean of repeats.
        target: Stops after the batch that finds a feasible value this low.
        callback: Gets the result so far after each batch, and stops the search by returning True.
        map: Evaluates a batch. Give a pool's `map`, and a `batch`, to evaluate in parallel.
        method: "paper" is the method as published, with its settings in `options`.
    """
    if not (isinstance(constraints, Sequence) and all(callable(c) for c in constraints)):
        raise TypeError("constraints must be a list of functions, each met at 0 or below")
    parameters = parameters_from(bounds, x0)
    optimizer = Optimizer(
        parameters,
        max_evaluations=200 * max(1, len(parameters))
        if max_evaluations is None
        else max_evaluations,
        seed=seed,
        batch=batch,
        constraints=len(constraints),
        noisy=noisy,
        method=method,
        options=options,
    )
    evaluate = Evaluation([f, *constraints])
    while len(points := optimizer.ask()):
        outputs = np.array(list(map(evaluate, points)))
        optimizer.tell(points, outputs[:, 0], outputs[:, 1:])
        if target is None and callback is None:
            continue
        result = optimizer.result
        if callback is not None and callback(result):
            return replace(result, message="the callback stopped the search")
        trusted = result.success and (not noisy or result.repeats > 1)
        if target is not None and trusted and result.fun <= target:
            return replace(result, message="the target was reached")
    return optimizer.result
