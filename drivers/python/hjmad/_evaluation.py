"""Calls the user's functions, and tells an optimizer what they gave."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ._constraints import Constraint, Vector
from ._formulas import copy_of_outputs
from ._numbers import real_numbers
from ._optimizer import Optimizer

Output: TypeAlias = tuple[Any, list[Vector]]
"""What the function gave, and what each constraint that is not known gave."""


@dataclass(frozen=True)
class Objective:
    """A function that gives one number. A fit's and a front's override the methods."""

    f: Callable[..., Any]
    settings: Mapping[str, Any] = field(default_factory=dict)
    """For the optimizer."""

    def read(self, returned: Any) -> Any:
        if isinstance(returned, Mapping):
            raise TypeError(
                f"the function returned the outputs {list(returned)}; say what to minimise, as in "
                "expression='max(gain)'"
            )
        numbers = real_numbers("a function's values", returned)
        if numbers.size != 1:
            raise ValueError(f"a function returned {numbers.size} numbers; it must return one")
        return numbers.item()

    def settings_for(self, value: Any) -> Mapping[str, Any] | None:
        """The settings that suit a value, or None if it does not tell."""
        return self.settings

    def fitted(self, value: Any, settings: Mapping[str, Any]) -> Any:
        """The value as an optimizer with these settings takes it."""
        return value


class Outputs(Objective):
    """A function that gives a dict, for formulas."""

    def read(self, returned: Any) -> Any:
        return copy_of_outputs(returned)

    def settings_for(self, value: Any) -> Mapping[str, Any] | None:
        return self.settings if value else None


@dataclass(frozen=True)
class Evaluation:
    """Calls each function at a point. Unlike a closure, it can be sent to another process."""

    objective: Objective
    args: tuple[object, ...]
    constraints: Sequence[Constraint]

    def __call__(self, x: Vector) -> Output:
        value = self.objective.read(self.objective.f(x.copy(), *self.args))
        return value, [constraint(x.copy()) for constraint in self.constraints]


class Session:
    """An optimizer that learns from the first success how many numbers each function gives, so that
    no call is spent on that. Until then, the points that it asks for do not depend on it."""

    def __init__(
        self, make: Callable[..., Optimizer], objective: Objective, given: Sequence[Constraint]
    ) -> None:
        self._make = make
        self._objective = objective
        self._given = given
        self.simulated = [c for c in given if not (c.known or c.expression)]
        self._settings = objective.settings
        self._failed_batches: list[list[Output]] | None = []
        self.optimizer = make(constraints=given, **self._settings)

    def tell(self, points: Vector, outputs: list[Output]) -> None:
        if self._failed_batches is not None:
            self._learn_sizes(self._failed_batches, outputs)
        self._tell(points, outputs)

    def _learn_sizes(self, failed_batches: list[list[Output]], outputs: list[Output]) -> None:
        for value, limited in outputs:
            settings = self._objective.settings_for(value)
            if settings is not None and all(np.isfinite(one).all() for one in limited):
                break
        else:
            failed_batches.append(outputs)
            return
        self._failed_batches = None
        pairs = list(zip(self.simulated, limited, strict=True))
        if settings is self._settings and all(c.lower.size == one.size for c, one in pairs):
            return
        sized = {constraint: constraint.sized(one.size) for constraint, one in pairs}
        self.simulated = list(sized.values())
        self._settings = settings
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They were given the first time.
            self.optimizer = self._make(
                constraints=[sized.get(c, c) for c in self._given], **settings
            )
            for earlier in failed_batches:
                self._tell(self.optimizer.ask(), earlier)
        self.optimizer.ask()

    def _tell(self, points: Vector, outputs: list[Output]) -> None:
        values = [self._objective.fitted(value, self._settings) for value, _ in outputs]
        self.optimizer.tell(points, values, [self._row(*output) for output in outputs])

    def _row(self, value: Any, limited: list[Vector]) -> Vector:
        if (
            self._objective.settings_for(value) is not None
            and np.isfinite(np.concatenate([[], *limited])).all()
        ):
            return np.concatenate([[], *map(Constraint.fitted, self.simulated, limited)])
        # A failure's sizes may be wrong. Only what is not finite is kept, as its cause.
        pairs = zip(self.simulated, limited, strict=True)
        return np.concatenate(
            [[], *(np.full(c.lower.size, one[~np.isfinite(one)].sum()) for c, one in pairs)]
        )
