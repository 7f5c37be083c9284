"""What a fit assumes of its data's errors, beyond their sigma."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Transform: TypeAlias = Literal["log", "sqrt"] | Mapping[str, Literal["log", "sqrt"] | None] | None
Correlation: TypeAlias = (
    float | Literal["estimate"] | Mapping[str, float | Literal["estimate"] | None] | None
)

TRANSFORMS = (None, "log", "sqrt")
FEWEST_FOR_ESTIMATES = 3


class Measured(Protocol):
    name: str
    data: NDArray[np.float64]
    sigma: NDArray[np.float64]
    estimated: bool
    noise: tuple[int, int | None, float | None]


def is_estimate(what: str, value: object) -> bool:
    if isinstance(value, str) and value != "estimate":
        raise ValueError(f'{what} is {value!r}; it must be "estimate", or numbers')
    return isinstance(value, str)


def _for_each(what: str, value: object, quantities: Sequence[Measured]) -> list[Any]:
    names = [quantity.name for quantity in quantities]
    if not isinstance(value, Mapping):
        return [value] * len(names)
    if not set(value) <= set(names):
        raise ValueError(f"{what} has the names {list(value)}, and data has {names}")
    return [value.get(name) for name in names]


def _transform_number(transform: object, quantity: Measured) -> int:
    if transform not in TRANSFORMS:
        raise ValueError(f'transform is {transform!r}; it must be "log" or "sqrt"')
    if transform is not None and not quantity.data.size:
        raise ValueError("transform needs data; or transform the residuals yourself")
    if transform == "log" and quantity.data.min() <= 0:
        raise ValueError('transform="log" needs data above 0; "sqrt" also takes 0')
    if transform == "sqrt" and quantity.data.min() < 0:
        raise ValueError('transform="sqrt" needs data that are not negative')
    return TRANSFORMS.index(transform)


def _check_for_kge(quantity: Measured, transform: int, correlation: object) -> None:
    if quantity.sigma.size or quantity.estimated or correlation is not None:
        raise ValueError('loss="kge" is no model of noise, so it takes no sigma or correlation')
    data = (np.positive, np.log, np.sqrt)[transform](quantity.data)
    if data.size < 2 or not np.ptp(data) or abs(data.mean()) <= 1e-12 * data.std():
        raise ValueError('loss="kge" needs data that vary, and whose mean is not 0')


def describe_noise(
    quantities: Sequence[Measured], loss: str, transform: Transform, correlation: Correlation
) -> None:
    """Sets each quantity's `noise`."""
    transforms = _for_each("transform", transform, quantities)
    correlations = _for_each("correlation", correlation, quantities)
    for index, (quantity, given) in enumerate(zip(quantities, correlations, strict=True)):
        number = _transform_number(transforms[index], quantity)
        if loss == "kge":
            _check_for_kge(quantity, number, given)
        rho = None if is_estimate("correlation", given) else float(given or 0)
        if rho is not None and not -1 < rho < 1:
            raise ValueError(f"correlation is {rho}; it must lie between -1 and 1")
        if rho is None and loss != "squares":
            raise ValueError('correlation="estimate" goes with loss="squares"')
        if quantity.estimated and loss not in ("squares", "huber"):
            raise ValueError('sigma="estimate" goes with loss="squares" or "huber"')
        if (quantity.estimated or rho is None) and 0 < quantity.data.size < FEWEST_FOR_ESTIMATES:
            raise ValueError(f"{quantity.name!r} has too few data to estimate its noise")
        level = index if quantity.estimated or (rho is None and not quantity.sigma.size) else None
        # Huber's threshold is in sigmas. Residuals without data are taken to be in those already.
        if level is None and loss == "huber" and quantity.data.size and not quantity.sigma.size:
            level = len(quantities)
        quantity.noise = (number, level, rho)
