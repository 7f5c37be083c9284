"""The ask/tell interface."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import Search
from ._result import Result
from ._space import Bounds, parameters_from

LARGEST_BATCH = 1_000_000


def whole_number(name: str, value: SupportsIndex | float, least: int, most: int = 2**63 - 1) -> int:
    """Takes 1e4 for 10000, as people write budgets."""
    try:
        number = int(value) if isinstance(value, float) else operator.index(value)
    except (TypeError, ValueError, OverflowError):
        number = None
    if number is None or number != value or not least <= number <= most:
        raise ValueError(f"{name} is {value!r}; it must be a whole number from {least} to {most}")
    return number


def real_numbers(name: str, given: object) -> NDArray[np.float64]:
    """NumPy alone would read None as NaN, and a forgotten `return` as a failed evaluation."""
    array = np.asarray(given)
    if array.dtype.kind in "biuf":
        return array.astype(float)
    if array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat):
        return array.astype(float)
    raise TypeError(f"{name} must be real numbers, with NaN for a failure, but got {given!r}")


class Optimizer:
    """Proposes points, and learns from their values. The caller evaluates them.

    >>> optimizer = Optimizer([(-5, 5)] * 3)
    >>> while optimizer.result.nfev < 100:
    ...     points = optimizer.ask()
    ...     optimizer.tell(points, [f(x) for x in points])

    `constraints` is how many constraint values come with each result. `workers` is how many points
    the caller evaluates at once. With `schedule="async"` there is always another point to ask for.
    The other arguments are those of `minimize`.
    """

    def __init__(
        self,
        bounds: Bounds,
        *,
        x0: ArrayLike | None = None,
        max_evaluations: int | None = None,
        seed: int = 1,
        batch: int | None = None,
        workers: int = 1,
        schedule: Literal["batch", "async"] = "batch",
        constraints: int = 0,
        noisy: bool = False,
        method: Literal["adaptive", "paper"] = "adaptive",
        options: Mapping[str, float] | None = None,
    ) -> None:
        if schedule not in ("batch", "async"):
            raise ValueError(f"schedule is {schedule!r}; it must be 'batch' or 'async'")
        if method not in ("adaptive", "paper"):
            raise ValueError(f"method is {method!r}; it must be 'adaptive' or 'paper'")
        if options and method != "paper":
            raise ValueError("the adaptive method has no options; they are for method='paper'")
        parameters = parameters_from(bounds, x0)
        self._size = len(parameters)
        self._constraints = whole_number("constraints", constraints, 0, 100_000)
        self._asynchronous = schedule == "async"
        self._budget = (
            None if max_evaluations is None else whole_number("max_evaluations", max_evaluations, 1)
        )
        self._awaited: dict[tuple[float, ...], list[int]] = {}
        self._search = Search(
            parameters,
            constraints=self._constraints,
            noisy=bool(noisy),
            seed=whole_number("seed", seed, 0, 2**64 - 1),
            batch=None if batch is None else whole_number("batch", batch, 1, LARGEST_BATCH),
            asynchronous=self._asynchronous,
            workers=whole_number("workers", workers, 1, LARGEST_BATCH),
            paper=dict(options or {}) if method == "paper" else None,
        )

    def ask(self, count: int | None = None) -> NDArray[np.float64]:
        """Up to `count` new points, a row each. By default the rest of the batch, or one if async.

        There are none once `done`, and none while a batch waits for its last results.
        """
        if count is None:
            count = 1 if self._asynchronous else 2 * LARGEST_BATCH
        trials = self._search.ask(whole_number("count", count, 0), self._budget)
        for number, x in trials:
            self._awaited.setdefault(tuple(x), []).append(number)
        return np.array([x for _, x in trials], dtype=float).reshape(-1, self._size)

    def tell(self, points: ArrayLike, values: ArrayLike, constraints: ArrayLike = ()) -> None:
        """Takes the results of one asked point or of several, in any order.

        NaN or infinity means that the evaluation failed. Constraints are met at 0 or below. If the
        arguments are refused, nothing has been told.
        """
        rows = real_numbers("points", points)
        if rows.ndim not in (1, 2) or rows.shape[-1] != self._size:
            raise ValueError(f"points has shape {rows.shape}; a point has {self._size} entries")
        keys = [tuple(row) for row in rows.reshape(-1, self._size).tolist()]
        costs = real_numbers("values", values).ravel()
        if len(costs) != len(keys):
            raise ValueError(f"got {len(costs)} values for {len(keys)} points; each needs one")
        excesses = real_numbers("constraints", constraints)
        shape = (len(keys), self._constraints)
        if excesses.size != shape[0] * shape[1] or (excesses.ndim > 1 and excesses.shape != shape):
            raise ValueError(f"constraints has shape {excesses.shape}, but {shape} is expected")

        told: dict[tuple[float, ...], int] = {}
        for key in keys:
            told[key] = told.get(key, 0) + 1
            if told[key] > len(self._awaited.get(key, ())):
                raise ValueError(
                    f"the point {list(key)} was not asked for, or was told already; "
                    "pass the points exactly as ask() gave them"
                )
        for key, cost, row in zip(keys, costs, excesses.reshape(shape).tolist(), strict=True):
            self._search.tell(self._awaited[key].pop(0), cost, row)
            if not self._awaited[key]:
                del self._awaited[key]

    @property
    def done(self) -> bool:
        """Whether `max_evaluations` have been told, or every point of a discrete space."""
        return self._search.evaluations() == self._budget or self._search.exhausted()

    @property
    def result(self) -> Result:
        """The best so far."""
        search = self._search
        best = search.best()
        if best is None:
            message = "no evaluation has succeeded"
        elif not best["feasible"]:
            message = "no point has met the constraints"
        elif search.exhausted():
            message = "every point has been evaluated"
        else:
            message = "max_evaluations was reached" if self.done else "the search can go on"
        best = best or {}
        return Result(
            x=np.array(best.get("x", [np.nan] * self._size)),
            fun=best.get("fun", np.nan),
            nfev=search.evaluations(),
            nit=search.iterations(),
            success=best.get("feasible", False),
            message=message,
            failures=search.failures(),
            constraints=np.array(best.get("constraints", [np.nan] * self._constraints)),
            repeats=best.get("repeats", 0),
            standard_error=best.get("standard_error"),
        )
