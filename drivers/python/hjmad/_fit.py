"""The data of a fit, and a function's outputs as series to compare with them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import most_observations
from ._numbers import real_numbers

Loss: TypeAlias = Literal["squares", "absolute", "huber", "largest"]
Values: TypeAlias = ArrayLike | Mapping[str, ArrayLike]
Series: TypeAlias = NDArray[np.float64]


def numbers_of(label: str, given: object) -> NDArray[np.float64]:
    """NumPy alone would read the numbers that a masked array hides."""
    if isinstance(given, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(given), np.nan, real_numbers(label, given.data))
    return real_numbers(label, given)


def copy_of(outputs: Values) -> Values:
    """A function may fill the same array again at its next call."""
    if isinstance(outputs, Mapping):
        return {name: numbers_of(f"the values of {name!r}", one) for name, one in outputs.items()}
    return numbers_of("a function's values", outputs)


class Quantity:
    """One series. Empty `data` or `sigma` were not given. A NaN in the data is a gap."""

    def __init__(self, name: str | None, data: object, sigma: object) -> None:
        self.name = "residuals" if name is None else str(name)
        where = "" if name is None else f"[{name!r}]"
        self.data = np.empty(0) if data is None else numbers_of(f"data{where}", data)
        self.sigma = np.empty(0) if sigma is None else numbers_of(f"sigma{where}", sigma)
        self.shape = self.data.shape
        self.kept = ~np.isnan(self.data).ravel()
        if data is not None:
            if not self.kept.any() or np.isinf(self.data).any():
                raise ValueError(f"data{where} must hold finite numbers, with NaN for a gap")
            if sigma is not None and self.sigma.size != 1:
                self.sigma = self._for_each_datum(self.sigma, where)[self.kept]
            self.data = self.data.ravel()[self.kept]
        self.sigma = self.sigma.ravel()
        usable = np.isfinite(self.sigma) & (self.sigma > 0)
        if sigma is not None and not (usable.size and usable.all()):
            raise ValueError(
                f"sigma{where} must be finite and above 0; a NaN in data drops a datum"
            )

    def _for_each_datum(self, sigma: NDArray[np.float64], where: str) -> Series:
        try:
            return np.broadcast_to(sigma, self.shape).ravel()
        except ValueError:
            raise ValueError(
                f"sigma{where} has shape {sigma.shape}, and data{where} has {self.shape}; "
                "give one sigma, or one for each datum"
            ) from None

    def series(self, values: NDArray[np.float64]) -> Series | None:
        """Without the data's gaps. None if the values are not shaped as the data are."""
        if not self.data.size:
            return values.ravel()
        if values.size != self.kept.size:
            return None
        mine, theirs = ([n for n in shape if n != 1] for shape in (self.shape, values.shape))
        if min(len(mine), len(theirs)) > 1 and mine != theirs:  # Transposed, most likely.
            return None
        return values.ravel() if self.data.size == self.kept.size else values.ravel()[self.kept]


class Fit:
    """With dicts for `data` or `sigma`, each name is a quantity. Otherwise there is just one."""

    def __init__(self, loss: Loss, data: Values | None, sigma: Values | None) -> None:
        if loss not in get_args(Loss):
            raise ValueError(f"loss is {loss!r}; it must be one of {get_args(Loss)}")
        self.loss = get_args(Loss).index(loss)
        named = data if isinstance(data, Mapping) else sigma
        self._named = isinstance(named, Mapping)
        self._names: list[str] | None = None
        if not isinstance(named, Mapping):
            self.quantities = [Quantity(None, data, sigma)]
        else:
            self._names = list(named)
            if not named:
                raise ValueError("data or sigma is an empty dict; name at least one quantity")
            if data is not None and not isinstance(data, Mapping):
                raise ValueError("sigma is a dict, so data must be one too")
            if isinstance(sigma, Mapping) and set(sigma) != set(named):
                raise ValueError(f"sigma has the names {list(sigma)}, and data has {self._names}")
            self.quantities = [
                Quantity(
                    name,
                    None if data is None else data[name],
                    sigma[name] if isinstance(sigma, Mapping) else sigma,
                )
                for name in named
            ]
        require_few_enough(sum(quantity.data.size for quantity in self.quantities))
        self._lengths: list[int] | None = None

    def observations(self, outputs: Values) -> list[Series] | str:
        """A series for each quantity, or why the outputs do not match the data.

        Raises for what can only be a slip in the caller's code.
        """
        arrays = self._in_order(copy_of(outputs))
        require_few_enough(0 if self.quantities[0].data.size else sum(a.size for a in arrays))
        if len(arrays) == 1 and arrays[0].size == 1 and not np.isfinite(arrays[0]).all():
            return [np.array([np.nan])] * len(self.quantities)
        if self._named and not isinstance(outputs, Mapping):
            raise TypeError(f"the values must be a dict with the names {self._names}")
        if len(arrays) > len(self.quantities):
            lengths = [array.size for array in arrays]
            arrays = [np.concatenate([array.ravel() for array in arrays])]
            if np.isfinite(arrays[0]).all():
                self._lengths = self._lengths or lengths
                if lengths != self._lengths:
                    return f"{self._names} have {lengths} values, and had {self._lengths} before"
        result = []
        for quantity, array in zip(self.quantities, arrays, strict=True):
            if (series := quantity.series(array)) is None:
                what = f"the values of {quantity.name!r}" if self._named else "the values"
                return f"{what} have shape {array.shape}, and the data have {quantity.shape}"
            result.append(series)
        return result

    def _in_order(self, outputs: Values) -> list[NDArray[np.float64]]:
        if not isinstance(outputs, Mapping):
            return [np.asarray(outputs)]
        if self._names is None:
            if self.quantities[0].data.size or self.quantities[0].sigma.size > 1:
                raise TypeError("the values are a dict, so data and sigma must be dicts too")
            if not outputs:
                raise ValueError("the values are an empty dict; give NaN for a failure")
            self._names = list(outputs)
        # A model may give more than was measured. Without data, every name is a residual.
        surplus = len(outputs) > len(self._names) and not self.quantities[0].data.size
        if surplus or not all(name in outputs for name in self._names):
            raise ValueError(f"the values have the names {list(outputs)}; expected {self._names}")
        return [np.asarray(outputs[name]) for name in self._names]


def require_few_enough(observations: int) -> None:
    if observations > most_observations:
        raise ValueError(
            f"there are {observations} observations, and the limit is {most_observations}; "
            "thin them out, or average neighbours"
        )
