"""The ways to describe constraints."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._formulas import outputs_in, quote_entries
from ._numbers import as_arguments, real_numbers
from ._space import Parameter

Vector: TypeAlias = NDArray[np.float64]
Limit: TypeAlias = tuple[str, float, float, float | None]
Known: TypeAlias = tuple[list[Limit], str | list[Vector] | Callable[[bytearray], Vector]]


class Constraint:
    """Bounds on `fun(x, *args)`, which gives a number or a vector.

    Args:
        fun: A function, or the weights of a linear constraint: a row, or a matrix. `Optimizer`
            needs no function for values that come with `tell`.
        expression: In place of `fun`, a formula of the outputs and of x[0], x[1] and so on. Each
            of its members must lie within the bounds. It is known unless it names an output.
        lower, upper: One number, or one for each value. Where they are equal, it is an equality.
        equals: Sets both.
        tolerance: By how much a bound may be passed. For an equality by default 1e-6 of its value,
            or 1e-6 if that is 0.
        known: The function is cheap. It is then called often, and no point that breaks the
            constraint is evaluated. A linear constraint is always known.
    """

    expression = ""  # The constraints that earlier releases pickled lack it.

    def __init__(
        self,
        fun: Callable[..., ArrayLike] | ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        expression: str | None = None,
        equals: ArrayLike | None = None,
        tolerance: float | None = None,
        known: bool = False,
        args: Any = (),
        name: str = "",
    ) -> None:
        if (equals is None) == (lower is None and upper is None):
            raise ValueError("a constraint needs lower, upper or both, or else equals")
        if equals is not None:
            lower = upper = equals
        self.lower, self.upper = np.broadcast_arrays(
            real_numbers("lower", -np.inf if lower is None else lower).ravel(),
            real_numbers("upper", np.inf if upper is None else upper).ravel(),
        )
        self.tolerance = None if tolerance is None else float(tolerance)
        self.args = as_arguments(args)
        self.name = name
        self.fun = fun if callable(fun) else None
        self.weights = None
        if isinstance(fun, str) and expression is None:
            fun, expression = None, fun
        if expression is not None:
            self._take_formula(expression, has_function=fun is not None, known=known)
            return
        if fun is not None and not callable(fun):
            dense = fun.toarray() if hasattr(fun, "toarray") else fun
            self.weights = np.atleast_2d(real_numbers("a constraint's weights", dense))
        self.known = bool(known) or self.weights is not None
        if self.known and fun is None:
            raise ValueError("a known constraint needs a function, or weights")

    def _take_formula(self, expression: str, has_function: bool, known: bool) -> None:
        if has_function or not isinstance(expression, str):
            raise TypeError("give a constraint either a function, or an expression as text")
        if self.lower.size != 1:
            raise ValueError(
                f"{expression!r} takes one bound for all its members; for one each, return them as "
                "an output and subtract that, as in 'gain - limit'"
            )
        outputs = outputs_in(expression)
        if known and outputs:
            raise ValueError(f"{expression!r} names the output {outputs[0]!r}, so it is not known")
        self.expression, self.known = expression, not outputs

    def __call__(self, x: Vector) -> Vector:
        if self.weights is not None:
            return self.weights @ x
        if self.fun is None:
            raise TypeError(f"{self.name} has no function to evaluate")
        return real_numbers(f"the values of {self.name}", self.fun(x, *self.args)).ravel()

    def sized(self, size: int) -> Constraint:
        """With bounds for so many values."""
        if self.lower.size not in (1, size):
            raise ValueError(f"{self.name} has {size} values, and bounds for {self.lower.size}")
        other = copy.copy(self)
        other.lower, other.upper = np.resize(self.lower, size), np.resize(self.upper, size)
        return other

    def fitted(self, values: Vector) -> Vector:
        """One for each bound. A NaN or an infinity stands for them all."""
        if values.size == self.lower.size:
            return values
        if np.isfinite(values).all():
            raise ValueError(
                f"{self.name} returned {values.size} numbers, and {self.lower.size} before"
            )
        return np.full(self.lower.size, np.nan)

    def limits(self) -> list[Limit]:
        return [
            (self.name + (f"[{i}]" if self.lower.size > 1 else ""), lower, upper, self.tolerance)
            for i, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True))
        ]


class SciPyConstraint(Protocol):
    lb: Any
    ub: Any


OneConstraint: TypeAlias = (
    Callable[[Vector], Any] | Constraint | SciPyConstraint | Mapping[str, Any]
)
Constraints: TypeAlias = OneConstraint | Iterable[OneConstraint] | None

DICT_KEYS = ("type", "fun", "jac", "args", "keep_feasible", "tolerance")


def constraints_from(given: Constraints) -> list[Constraint]:
    if given is None:
        return []
    entries = given if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
    constraints = []
    for index, entry in enumerate(entries):
        constraint = constraint_from(entry, f"constraints[{index}]")
        constraint.name = constraint.name or f"constraints[{index}]"
        constraints.append(constraint)
    return constraints


def constraint_from(entry: Any, name: str) -> Constraint:
    if isinstance(entry, Constraint):
        return copy.copy(entry)
    if isinstance(entry, Mapping):
        kind = str(entry.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(entry.get("fun")):
            raise ValueError(f"{name} needs 'type', which is 'eq' or 'ineq', and a function 'fun'")
        if unknown := [key for key in entry if key not in DICT_KEYS]:
            raise ValueError(f"{name} has the unknown key {unknown[0]!r}; use {DICT_KEYS}")
        args = entry.get("args", ())
        return Constraint(
            entry["fun"],
            0,
            0 if kind == "eq" else None,
            tolerance=entry.get("tolerance"),
            known=entry.get("keep_feasible", False),
            args=tuple(args) if isinstance(args, list) else args,
        )
    if hasattr(entry, "lb") and hasattr(entry, "A"):
        return Constraint(entry.A, entry.lb, entry.ub)
    if hasattr(entry, "lb") and hasattr(entry, "fun"):
        known = bool(np.any(getattr(entry, "keep_feasible", False)))
        return Constraint(entry.fun, entry.lb, entry.ub, known=known)
    if callable(entry):
        return Constraint(entry, upper=0)
    raise TypeError(
        f"{name} is {entry!r}; constraints must be a list of functions, each met at 0 or below, "
        "of hjmad.Constraint, or of SciPy's constraints"
    )


def for_the_core(
    known: Sequence[Constraint], parameters: list[Parameter], start: Vector
) -> list[Known]:
    """A function's values at the start tell how many it has."""

    def convert(constraint: Constraint) -> Known:
        if constraint.expression:
            return constraint.limits(), quote_entries(constraint.expression, parameters)
        weights = constraint.weights
        if weights is None:
            sized = constraint.sized(constraint(start.copy()).size)
            return sized.limits(), lambda x: sized.fitted(sized(np.frombuffer(x)))
        if weights.ndim != 2 or weights.shape[1] != start.size or not np.isfinite(weights).all():
            raise ValueError(
                f"{constraint.name} has weights of shape {weights.shape}; "
                f"each row needs {start.size} finite ones"
            )
        return constraint.sized(len(weights)).limits(), [np.array(row) for row in weights]

    return [convert(constraint) for constraint in known]
