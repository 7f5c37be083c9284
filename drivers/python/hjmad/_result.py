"""What an optimisation has found."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Result(Mapping[str, Any]):
    """As with SciPy's results, `result.x` and `result["x"]` are the same."""

    x: NDArray[np.float64]
    """The best point. All NaN if no evaluation succeeded."""
    fun: float
    """Its value. For a noisy function, the mean of `repeats` evaluations."""
    nfev: int
    nit: int
    success: bool
    """Whether a feasible point was found. If not, `x` is the one that came nearest."""
    message: str
    failures: int
    constraints: NDArray[np.float64]
    repeats: int
    standard_error: float | None

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


@dataclass(frozen=True, eq=False)
class FitResult(Result):
    """The result of a fit."""

    fun: NDArray[np.float64]  # type: ignore[assignment]
    """The residuals at `x`, end to end. For a noisy function, their mean over the `repeats`."""
    cost: float
    """Half their sum of squares."""
    misfit: float
    """The value that was minimised: the loss of the residuals."""
