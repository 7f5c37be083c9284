"""The ways to describe the parameters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._warning import warn_outside


@dataclass(frozen=True)
class Parameter:
    """One entry of x, for when a pair of bounds does not say enough.

    A bound may be left out if there is a `start`. Equal bounds fix the parameter. With `step`, only
    `lower` plus whole steps are tried. With `choices`, the entry of x, and `start`, are an index
    into them.
    """

    lower: float | None = None
    upper: float | None = None
    _: KW_ONLY
    start: float | None = None
    spread: float | None = None
    step: float | None = None
    log: bool = False
    integer: bool = False
    choices: Sequence[object] | None = None

    def __post_init__(self) -> None:
        for key in ("lower", "upper", "start", "spread", "step"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, float(getattr(self, key)))
        if self.choices is not None and (self.lower, self.upper, self.spread) != (None,) * 3:
            raise ValueError("a parameter with choices takes no lower, upper or spread")


class SciPyBounds(Protocol):
    lb: Any
    ub: Any


Bounds = Iterable[Parameter | Iterable[float | None]] | SciPyBounds | None


def parameters_from(bounds: Bounds, x0: ArrayLike | None, is_fit: bool = False) -> list[Parameter]:
    if (rows := lowers_and_uppers(bounds, x0, is_fit)) is not None:
        bounds = zip(*rows, strict=True)
    if bounds is None:
        if x0 is None:
            raise TypeError("give bounds, or x0, or both")
        bounds = [Parameter()] * np.size(x0)
    if not isinstance(bounds, Iterable):
        if not hasattr(bounds, "lb"):
            raise TypeError(f"bounds is {bounds!r}; give a (lower, upper) pair for each parameter")
        ends = np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub, 0 if x0 is None else x0)
        bounds = zip(ends[0], ends[1], strict=True)
    parameters = [parameter_from(entry, index) for index, entry in enumerate(bounds)]
    if x0 is None:
        return parameters
    start = np.atleast_1d(np.asarray(x0, dtype=float))
    if start.shape != (len(parameters),):
        raise ValueError(f"x0 has shape {start.shape}, but there are {len(parameters)} bounds")
    return [replace(p, start=value) for p, value in zip(parameters, start, strict=True)]


def lowers_and_uppers(bounds: Any, x0: Any, is_fit: bool) -> NDArray[np.float64] | None:
    """As two rows, if the bounds are written as for SciPy's `least_squares` and `curve_fit`."""
    if not isinstance(bounds, tuple | list | np.ndarray) or len(bounds) != 2:
        return None
    try:
        lower, upper = (np.array(end, dtype=float) for end in bounds)
        ends = np.array(np.broadcast_arrays(lower, upper, np.zeros(np.shape(x0)))[:2])
    except (TypeError, ValueError):
        return None
    if ends.ndim != 2 or np.isnan(ends).any():
        return None
    if lower.shape != (2,) or upper.shape != (2,):
        # In `minimize`, [(0, 1, 0.5), (0, 2, 0.5)] is more likely a slip than a second way.
        return ends if is_fit or (isinstance(bounds, tuple) and np.all(lower < upper)) else None
    rows_are_tuples = all(isinstance(row, tuple) for row in bounds)
    if isinstance(bounds, tuple):
        may_be_scipys = is_fit or not rows_are_tuples
    else:
        may_be_scipys = is_fit and not rows_are_tuples
    return ends if may_be_scipys and not are_pairs(ends, x0, isinstance(bounds, tuple)) else None


def are_pairs(rows: NDArray[np.float64], x0: Any, is_tuple: bool) -> bool:
    """Two rows of two have two readings. Pairs win, unless only the other reading makes sense."""

    def make_sense(lower: Any, upper: Any, may_fix: bool = False) -> bool:
        ordered = np.all(lower <= upper if may_fix else lower < upper)
        return bool(ordered and (x0 is None or np.all((lower <= x0) & (x0 <= upper))))

    if not make_sense(rows[0], rows[1]) or np.array_equal(rows, rows.T):
        return True
    pairs = make_sense(rows[:, 0], rows[:, 1], may_fix=not is_tuple and np.ptp(rows, axis=1).any())
    if np.all(rows[:, 0] <= rows[:, 1]):
        as_pairs, as_ends = ([tuple(row) for row in one.tolist()] for one in (rows, rows.T))
        taken, other = (as_pairs, as_ends) if pairs else (as_ends, as_pairs)
        warn_outside(
            "bounds has two readings: a (lower, upper) pair for each parameter, or SciPy's "
            f"(lowers, uppers). It is read as the pairs {taken}. Write that list to confirm it, "
            f"or {other} for the other reading"
        )
    return pairs


def parameter_from(entry: Parameter | Iterable[float | None], index: int) -> Parameter:
    if isinstance(entry, Parameter):
        return entry
    try:
        lower, upper = entry
        return Parameter(lower, upper)
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds[{index}] is {entry!r}; give a (lower, upper) pair or a hjmad.Parameter, "
            "and a start as x0=..."
        ) from None
