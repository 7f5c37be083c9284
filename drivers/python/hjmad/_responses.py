"""Reads what the caller tells into what the core takes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._core import Search
from ._fit import Fit, Series, copy_of
from ._formulas import Formulas, copy_of_outputs
from ._numbers import real_numbers


@dataclass
class Response:
    """All that one evaluation gave."""

    values: list[float] = field(default_factory=list)
    """The value or the criteria, unless they follow from the rest."""
    constraints: list[float] = field(default_factory=list)
    observations: list[Series] = field(default_factory=list)
    outputs: list[Series] = field(default_factory=list)
    """Those that formulas name."""
    given: Any = None
    """The array or the dict that the observations and the outputs are taken from."""
    failure: str = ""
    """Why it failed, if the caller has marked an output with NaN."""
    mismatch: str = ""
    """What is wrong with its names or shapes."""

    def is_finite(self) -> bool:
        numbers = np.concatenate([self.values, self.constraints, *self.observations])
        return bool(np.isfinite(numbers).all())

    def take_observations(self, fit: Fit) -> None:
        observations = fit.observations(self.given)
        if isinstance(observations, str):
            self.mismatch = observations
        else:
            self.observations = observations

    def take_outputs(self, formulas: Formulas, search: Search) -> None:
        if not isinstance(self.given, Mapping):  # A fit's.
            self.given = copy_of_outputs(self.given.item() if self.given.size == 1 else self.given)
        self.failure = formulas.why_failed(self.given)
        if self.failure or self.mismatch:
            return
        outputs = formulas.series(self.given)
        if isinstance(outputs, str):
            self.mismatch = outputs
            return
        try:
            search.check_lengths([output.size for output in outputs])
        except ValueError as error:
            self.mismatch = str(error)
        self.outputs = outputs


def of_numbers(values: object, criteria: int) -> list[Response]:
    rows = real_numbers("values", values)
    if criteria and (rows.ndim not in (1, 2) or (rows.size and rows.shape[-1] != criteria)):
        raise ValueError(f"values has shape {rows.shape}; a point has {criteria} criteria")
    return [Response(values=row) for row in rows.reshape(-1, criteria or 1).tolist()]


def of_series(values: Any, single: bool, is_fit: bool) -> list[Response]:
    if single or isinstance(values, Mapping):
        values = [values]
    elif not isinstance(values, Sequence | np.ndarray):
        raise TypeError("values must be a list or an array, with an entry for each point")
    return [Response(given=copy_of(one) if is_fit else copy_of_outputs(one)) for one in values]
