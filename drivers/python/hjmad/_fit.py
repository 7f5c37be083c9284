"""The data of a fit, and a function's outputs as series to compare with them."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import most_observations, total_loss
from ._noise import Correlation, Transform, describe_noise, is_estimate
from ._numbers import any_numbers, real_numbers, unmasked

Loss: TypeAlias = Literal["squares", "absolute", "huber", "largest", "kge"]
Values: TypeAlias = ArrayLike | Mapping[str, ArrayLike]
Series: TypeAlias = NDArray[np.float64]


def copy_of(outputs: Values) -> NDArray[Any] | dict[str, NDArray[Any]]:
    """A function may fill the same array again at its next call."""
    if isinstance(outputs, Mapping):
        return {name: any_numbers(f"the values of {name!r}", one) for name, one in outputs.items()}
    return any_numbers("a function's values", outputs)


def real_and_imaginary(numbers: NDArray[Any]) -> Series:
    return numbers.astype(complex).view(np.float64)


@dataclass(frozen=True)
class Form:
    """What an array of residuals is like. With `data`, the data tell that."""

    gaps: NDArray[np.bool_]
    is_complex: bool

    def series(self, values: NDArray[Any]) -> Series | str:
        if self.gaps.any() and values.size != self.gaps.size:
            return f"are {values.size}, and were {self.gaps.size} before"
        kept = values.ravel()[~self.gaps] if self.gaps.any() else values.ravel()
        if self.is_complex:
            return real_and_imaginary(kept)
        return "are complex, and must be real like the rest" if np.iscomplexobj(kept) else kept


class Quantity:
    """One series. Empty `data` or `sigma` were not given. A NaN in the data is a gap. A complex
    datum counts as two: its real and its imaginary part."""

    # The optimizers that earlier releases pickled lack these.
    noise: tuple[int, int | None, float | None] = (0, None, 0.0)
    """The transform's number, that of an estimated level, and the correlation unless estimated."""
    is_complex = False
    divisors: Series = np.empty(0)
    """A sigma for each residual. Which of them count is not known before the first result."""

    def __init__(self, name: str | None, data: object, sigma: object) -> None:
        self.name = "residuals" if name is None else str(name)
        where = "" if name is None else f"[{name!r}]"
        self.estimated = is_estimate(f"sigma{where}", sigma)
        sigma = None if self.estimated else sigma
        self.data = np.empty(0) if data is None else unmasked(any_numbers(f"data{where}", data))
        self.sigma = np.empty(0) if sigma is None else real_numbers(f"sigma{where}", sigma)
        self.shape = self.data.shape
        self.kept = ~np.isnan(self.data).ravel()
        self.is_complex = np.iscomplexobj(self.data)
        if data is not None:
            if not self.kept.any() or np.isinf(self.data).any():
                raise ValueError(f"data{where} must hold finite numbers, with NaN for a gap")
            if sigma is not None and self.sigma.size != 1:
                self.sigma = self._for_each_datum(self.sigma, where)[self.kept]
                self.sigma = self.sigma.repeat(2 if self.is_complex else 1)
            self.data = self.data.ravel()[self.kept]
            self.data = real_and_imaginary(self.data) if self.is_complex else self.data
        self.sigma = self.sigma.ravel()
        usable = np.isfinite(self.sigma) & (self.sigma > 0)
        if sigma is not None and not (usable.size and usable.all()):
            raise ValueError(
                f"sigma{where} must be finite and above 0; a NaN in data drops a datum"
            )
        if data is None and self.sigma.size > 1:
            self.divisors, self.sigma = self.sigma, np.ones(1)

    def _for_each_datum(self, sigma: NDArray[np.float64], where: str) -> Series:
        try:
            return np.broadcast_to(sigma, self.shape).ravel()
        except ValueError:
            raise ValueError(
                f"sigma{where} has shape {sigma.shape}, and data{where} has {self.shape}; "
                "give one sigma, or one for each datum"
            ) from None

    def series(self, values: NDArray[Any], form: Form | None) -> Series | str:
        """Without the gaps, or what is wrong with the values."""
        if self.data.size:
            mine, theirs = ([n for n in shape if n != 1] for shape in (self.shape, values.shape))
            transposed = min(len(mine), len(theirs)) > 1 and mine != theirs
            if values.size != self.kept.size or transposed:
                return f"have shape {values.shape}, and the data have {self.shape}"
            if np.iscomplexobj(values) and not self.is_complex:
                return "are complex, and the data are real; take abs() or .real"
            return Form(~self.kept, self.is_complex).series(values)
        if self.divisors.size:
            if values.size != self.divisors.size:
                return f"are {values.size}, and sigma has {self.divisors.size}"
            values = values.ravel() / self.divisors
        return (form or Form(np.zeros(0, bool), np.iscomplexobj(values))).series(values)


class Fit:
    """With dicts for `data` or `sigma`, each name is a quantity. Otherwise there is just one."""

    _forms: dict[str | None, Form] | None = None
    """By name. None where the gaps are those of the data, or the fit was pickled without any."""

    def __init__(
        self,
        loss: Loss,
        data: Values | None,
        sigma: Values | None,
        transform: Transform = None,
        correlation: Correlation = None,
    ) -> None:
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
        describe_noise(self.quantities, loss, transform, correlation)
        self._lengths: list[int] | None = None
        self._forms = {} if data is None else None

    def draft(self) -> Fit:
        """A copy that can learn from results which may yet be refused."""
        other = copy.copy(self)
        other._forms = copy.copy(self._forms)
        return other

    def learn_forms(self, outputs: Values) -> bool:
        """A residual is a gap if every result masks it. Returns whether gaps have just closed."""
        if self._forms is None:
            return False
        arrays = self._in_order(outputs)
        given = np.concatenate([np.ma.compressed(array) for array in arrays.values()])
        if not (given.size and np.isfinite(given).all()):
            return False
        closed = False
        for name, array in arrays.items():
            mask = np.ma.getmaskarray(array).ravel()
            form = self._forms.setdefault(name, Form(mask, np.iscomplexobj(array)))
            if mask.size == form.gaps.size and (form.gaps & ~mask).any():
                self._forms[name], closed = Form(form.gaps & mask, form.is_complex), True
        return closed

    def observations(self, outputs: Values) -> list[Series] | str:
        """A series for each quantity, or why the outputs do not match the data.

        Raises for what can only be a slip in the caller's code.
        """
        arrays = {name: unmasked(array) for name, array in self._in_order(outputs).items()}
        first, *others = arrays.values()
        if not others and first.size == 1 and not np.isfinite(first).all():
            return [np.array([np.nan])] * len(self.quantities)
        if self._named and not isinstance(outputs, Mapping):
            raise TypeError(f"the values must be a dict with the names {self._names}")
        result = []
        for (name, array), quantity in zip(arrays.items(), cycle(self.quantities)):
            series = quantity.series(array, (self._forms or {}).get(name))
            if isinstance(series, str):
                return (
                    f"the values {series}" if name is None else f"the values of {name!r} {series}"
                )
            result.append(series)
        require_few_enough(sum(series.size for series in result))
        if len(result) > len(self.quantities):
            result = [np.concatenate(result)]
            if np.isfinite(result[0]).all():
                sizes = [array.size for array in arrays.values()]
                self._lengths = self._lengths or sizes
                if sizes != self._lengths:
                    return f"{self._names} have {sizes} values, and had {self._lengths} before"
        return result

    def cost(self, residuals: Series) -> float:
        """SciPy's, which has no loss like "absolute" or "largest"."""
        if get_args(Loss)[self.loss] == "huber":
            return total_loss(self.loss, residuals) / 2
        return float(residuals @ residuals) / 2

    def _in_order(self, outputs: Values) -> dict[str | None, NDArray[Any]]:
        if not isinstance(outputs, Mapping):
            return {None: np.asanyarray(outputs)}
        if self._names is None:
            only = self.quantities[0]
            if only.data.size or only.divisors.size or only.sigma.size > 1:
                raise TypeError("the values are a dict, so data and sigma must be dicts too")
            if not outputs:
                raise ValueError("the values are an empty dict; give NaN for a failure")
            self._names = list(outputs)
        # A model may give more than was measured. Without data, every name is a residual.
        surplus = len(outputs) > len(self._names) and not self.quantities[0].data.size
        if surplus or not all(name in outputs for name in self._names):
            raise ValueError(f"the values have the names {list(outputs)}; expected {self._names}")
        return {name: np.asanyarray(outputs[name]) for name in self._names}


def require_few_enough(observations: int) -> None:
    if observations > most_observations:
        raise ValueError(
            f"there are {observations} observations, and the limit is {most_observations}; "
            "thin them out, or average neighbours"
        )
