"""The ways to describe the parameters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike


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


def parameters_from(bounds: Bounds, x0: ArrayLike | None) -> list[Parameter]:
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
