"""The one-call interfaces."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._fit import Loss, Values, copy_of
from ._numbers import real_numbers
from ._optimizer import Optimizer
from ._result import FitResult, Result
from ._space import Bounds, parameters_from

Function = Callable[[NDArray[np.float64]], SupportsFloat]

EVALUATIONS_PER_PARAMETER = 200


def one_number(output: object) -> float:
    numbers = real_numbers("a function's values", output)
    if numbers.size != 1:
        raise ValueError(f"a function returned {numbers.size} numbers; it must return one")
    return numbers.item()


@dataclass(frozen=True)
class Evaluation:
    """Calls each function at a point. Unlike a closure, it can be sent to another process."""

    f: Callable[[NDArray[np.float64]], Any]
    read: Callable[[Any], Values]
    constraints: Sequence[Function]

    def __post_init__(self) -> None:
        if not (isinstance(self.constraints, Sequence) and all(map(callable, self.constraints))):
            raise TypeError("constraints must be a list of functions, each met at 0 or below")

    def __call__(self, x: NDArray[np.float64]) -> tuple[Values, list[float]]:
        return self.read(self.f(x.copy())), [one_number(c(x.copy())) for c in self.constraints]


def optimizer_for(
    bounds: Bounds, x0: ArrayLike | None, budget: int | None, **arguments: Any
) -> Optimizer:
    parameters = parameters_from(bounds, x0)
    default = EVALUATIONS_PER_PARAMETER * max(1, len(parameters))
    return Optimizer(parameters, max_evaluations=default if budget is None else budget, **arguments)


def drive(
    optimizer: Optimizer,
    evaluate: Callable[[NDArray[np.float64]], Iterable[Any]],
    noisy: bool,
    target: float | None,
    callback: Callable[[Any], bool | None] | None,
) -> Result:
    """Asks and tells until something ends the search. `evaluate` takes a whole batch."""
    while len(points := optimizer.ask()):
        outputs = list(evaluate(points))
        optimizer.tell(points, [one[0] for one in outputs], [one[1] for one in outputs])
        if target is None and callback is None:
            continue
        result = optimizer.result
        if callback is not None and callback(result):
            return replace(result, message="the callback stopped the search")
        trusted = result.success and (not noisy or result.repeats > 1)
        if target is not None and trusted and result.get("misfit", result.fun) <= target:
            return replace(result, message="the target was reached")
    return optimizer.result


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
    evaluation = Evaluation(f, one_number, constraints)
    optimizer = optimizer_for(
        bounds,
        x0,
        max_evaluations,
        seed=seed,
        batch=batch,
        constraints=len(constraints),
        noisy=noisy,
        method=method,
        options=options,
    )
    return drive(optimizer, partial(map, evaluation), noisy, target, callback)


def least_squares(
    residuals: Callable[[NDArray[np.float64]], Values],
    bounds: Bounds,
    *,
    max_evaluations: int | None = None,
    x0: ArrayLike | None = None,
    data: Values | None = None,
    sigma: Values | None = None,
    loss: Loss = "squares",
    seed: int = 1,
    batch: int | None = None,
    constraints: Sequence[Function] = (),
    noisy: bool = False,
    target: float | None = None,
    callback: Callable[[FitResult], bool | None] | None = None,
    map: Callable[..., Iterable[Any]] = map,
    method: Literal["adaptive", "paper"] = "adaptive",
    options: Mapping[str, float] | None = None,
) -> FitResult:
    """Looks for the parameters that fit best, within the bounds.

    Args:
        residuals: Takes an array, and returns an array of residuals or a dict of them by name. With
            `data`, it returns the simulated values instead. NaN or infinity among them marks a
            failed evaluation. An exception reaches the caller.
        data: The measured values, shaped as the function's. NaN is a gap, which drops that datum.
        sigma: Their standard deviation: one number, one for each, or a dict of either. A residual
            is (simulated - data) / sigma.
        loss: How residuals add up to the misfit: the sum of their "squares" or of their "absolute"
            values, "huber" for squares that turn linear beyond 1.345, or the "largest".
        target: Stops after the batch that finds a feasible misfit this low.

    The other arguments are those of `minimize`.
    """
    evaluation = Evaluation(residuals, copy_of, constraints)
    optimizer = optimizer_for(
        bounds,
        x0,
        max_evaluations,
        seed=seed,
        batch=batch,
        constraints=len(constraints),
        noisy=noisy,
        method=method,
        options=options,
        loss=loss,
        data=data,
        sigma=sigma,
    )
    result = drive(optimizer, partial(map, evaluation), noisy, target, callback)
    assert isinstance(result, FitResult)
    result._errors.settle()
    return result
