"""The keys of a fit's function that are forecasts, and no data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import longest_forecast
from ._fit import Series, Values
from ._numbers import real_numbers


class Forecasts:
    def __init__(self, names: str | Sequence[str], data: Values | None) -> None:
        self.names = list(dict.fromkeys([names] if isinstance(names, str) else names))
        if not all(isinstance(name, str) for name in self.names):
            raise TypeError(f"forecasts is {names!r}; it must list keys of the function's dict")
        self._fitted = set(data) if isinstance(data, Mapping) else set()
        self._one_array = data is not None and not isinstance(data, Mapping)
        self._shapes: dict[str, tuple[int, ...]] = {}

    def split(self, given: Any) -> tuple[Any, dict[str, Series]]:
        """What is left to compare with the data, and the forecasts."""
        if not self.names:
            return given, {}
        if not isinstance(given, Mapping):
            if given.size == 1 and not np.isfinite(given).all():
                return given, {}
            raise TypeError(f"with forecasts, the function returns a dict that has {self.names}")
        found = {name: self._values(name, given) for name in self.names}
        rest = {k: v for k, v in given.items() if k not in found or k in self._fitted}
        return (next(iter(rest.values())) if self._one_array and len(rest) == 1 else rest), found

    def _values(self, name: str, given: Mapping[str, Any]) -> Series:
        if name not in given:
            near = get_close_matches(name, list(map(str, given)), 1)
            raise ValueError(
                f"forecasts names {name!r}, and the function gave {list(given)}"
                + (f"; did you mean {near[0]!r}?" if near else "")
            )
        values = real_numbers(f"the values of {name!r}", given[name])
        if values.size > longest_forecast:
            raise ValueError(
                f"the forecast {name!r} has {values.size} values, and the limit is "
                f"{longest_forecast}; thin them out"
            )
        if np.isfinite(values).any():
            self._shapes.setdefault(name, values.shape)
        return values.ravel()

    def by_draw(self, found: Mapping[str, bytearray], draws: int) -> dict[str, NDArray[np.float64]]:
        shapes = {name: (draws, *self._shapes.get(name, ())) for name in self.names}
        return {
            name: np.frombuffer(found[name]).reshape(shape)
            if found.get(name)
            else np.full(shape, np.nan)
            for name, shape in shapes.items()
        }
