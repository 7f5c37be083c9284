"""What an optimisation has found."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._convergence import Convergence

FINDINGS = ("determined", "held", "at_bound", "undetermined", "unexplored")
OBSTACLES = (None, "unfinished", "few_samples", "coarse_output", "few_data", "flat")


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
    outputs: dict[str, Any] = field(default_factory=dict, kw_only=True)
    """With formulas, all that the function gave at `x`. For a noisy one, the first time."""
    convergence: Convergence = field(default="searching", kw_only=True)
    """How far the search has converged, whether or not it was to stop for that."""
    tolerance: float = field(default=np.nan, kw_only=True)
    """That of `convergence`, be it given or the default."""

    def __getitem__(self, key: str) -> Any:
        if key not in self._keys():
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys())

    def __len__(self) -> int:
        return len(self._keys())

    def _keys(self) -> list[str]:
        return [key for key in vars(self) if not key.startswith("_")]


@dataclass(frozen=True, eq=False)
class FrontResult(Result):
    """A Pareto front. `x`, `fun`, `constraints` and each output have a row for each of its points.

    They run from the best in the first criterion to the worst. There are none unless `success`.
    """

    fun: NDArray[np.float64]  # type: ignore[assignment]
    compromise: int | None
    """The row that is most balanced between each criterion's best and worst on the front."""


class Errors:
    """Estimates a fit's errors when they are first asked for, and then lets go of the samples."""

    # The results that earlier releases pickled lack these.
    obstacle: str | None = None
    details: Mapping[str, Any] = MappingProxyType({})

    def __init__(self, size: int, estimate: Callable[[], dict[str, Any] | None]) -> None:
        self._estimate: Callable[[], dict[str, Any] | None] | None = estimate
        self.errors: NDArray[np.float64] = np.full(size, np.nan)
        self.covariance: NDArray[np.float64] = np.full((size, size), np.nan)
        self.findings = ["unknown"] * size
        self.combinations: NDArray[np.float64] = np.empty((0, size))

    def settle(self) -> Errors:
        if self._estimate is not None and (found := self._estimate()):
            self.errors = np.array(found["errors"], dtype=float)
            self.covariance = np.array(found["covariance"])
            self.findings = [FINDINGS[finding] for finding in found["findings"]]
            self.combinations = np.reshape(found["combinations"], (-1, len(self.errors)))
            self.obstacle = OBSTACLES[found["obstacle"]]
            names = ("factors", "nonlinear", "cut", "noise_levels", "noise_correlations")
            self.details = {name: found[name] for name in names}
        self._estimate = None
        return self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self.settle())


@dataclass(frozen=True, eq=False)
class FitResult(Result):
    """The result of a fit."""

    fun: NDArray[np.float64]  # type: ignore[assignment]
    """The residuals at `x`, end to end. For a noisy function, their mean over the `repeats`."""
    cost: float
    """Half their sum of squares, or of their Huber loss."""
    misfit: float
    """The value that was minimised: the loss of the residuals."""
    _errors: Errors = field(repr=False)

    @property
    def parameter_errors(self) -> NDArray[np.float64]:
        """The standard error of each parameter. NaN where it has none, and `findings` says why."""
        return self._errors.settle().errors

    @property
    def covariance(self) -> NDArray[np.float64]:
        """NaN in the row and the column of a parameter that has no error."""
        return self._errors.settle().covariance

    @property
    def findings(self) -> list[str]:
        """For each parameter "determined", or why it has no error."""
        return self._errors.settle().findings

    @property
    def combinations(self) -> NDArray[np.float64]:
        """A row of weights for each direction along which the fit hardly changes."""
        return self._errors.settle().combinations

    @property
    def errors_withheld(self) -> str | None:
        """Why some findings are "unexplored", such as "unfinished" or "coarse_output"."""
        return self._errors.settle().obstacle

    @property
    def error_factors(self) -> NDArray[np.float64]:
        """For a parameter on a log scale, one error is this factor up or down. Otherwise NaN."""
        return np.array(self._detail("factors", [None] * len(self.findings)), dtype=float)

    @property
    def nonlinear(self) -> NDArray[np.bool_]:
        """For each parameter, whether the model bends so much that its error is only rough."""
        return np.array(self._detail("nonlinear", [False] * len(self.findings)))

    @property
    def cut_by_bound(self) -> NDArray[np.bool_]:
        """For each parameter, whether a bound lies within two errors."""
        return np.array(self._detail("cut", [False] * len(self.findings)))

    @property
    def noise_levels(self) -> NDArray[np.float64]:
        """For each quantity, the standard deviation of its residuals: 1 if sigma is given."""
        return np.array(self._detail("noise_levels", []), dtype=float)

    @property
    def noise_correlations(self) -> NDArray[np.float64]:
        """For each quantity, the correlation of neighbouring errors, as given or estimated."""
        return np.array(self._detail("noise_correlations", []), dtype=float)

    def _detail(self, name: str, otherwise: list[Any]) -> Any:
        return self._errors.settle().details.get(name, otherwise)

    def _keys(self) -> list[str]:
        return [*super()._keys(), "parameter_errors", "covariance", "findings", "combinations"]


@dataclass(frozen=True, eq=False)
class PosteriorResult(FitResult):
    """A fit, and what its data and bounds say of the parameters and the forecasts."""

    draws: NDArray[np.float64]
    """A row for each, of equal weight. There are none until the fit has converged."""
    forecasts: dict[str, NDArray[np.float64]]
    """For each name, a number or an array for each draw. NaN if `remarks` says that it has none."""
    settled: bool
    """Whether the model that the draws come from has foreseen fresh evaluations."""
    more_evaluations: int | None
    """About how many more it would take to settle, if that can be told."""
    remarks: list[str]
    """Why it has not settled, and what the draws leave out."""
