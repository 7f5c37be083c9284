"""Checks of the numbers that callers give."""

from __future__ import annotations

import operator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray


def whole_number(name: str, value: SupportsIndex | float, least: int, most: int = 2**63 - 1) -> int:
    """Takes 1e4 for 10000, as people write budgets."""
    try:
        number = int(value) if isinstance(value, float) else operator.index(value)
    except (TypeError, ValueError, OverflowError):
        number = None
    if number is None or number != value or not least <= number <= most:
        raise ValueError(f"{name} is {value!r}; it must be a whole number from {least} to {most}")
    return number


def any_numbers(name: str, given: Any) -> NDArray[Any]:
    """A copy as floats or complex numbers, which keeps a mask.

    NumPy alone would read None as NaN, and a forgotten `return` as a failed evaluation.
    """
    parts = given if isinstance(given, list | tuple) else [given]
    if any(isinstance(part, np.ma.MaskedArray) for part in parts):
        masked: Any = np.ma.stack(parts) if parts is given else given
        numbers = any_numbers(name, np.ma.getdata(masked))
        return np.ma.array(numbers, mask=np.ma.getmaskarray(masked).copy())
    array = np.asarray(given)
    if array.dtype.kind == "c":
        return array.astype(complex)
    if array.dtype.kind in "biuf":
        return array.astype(float)
    if array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat):
        return array.astype(float)
    raise TypeError(f"{name} must be real numbers, with NaN for a failure, but got {given!r}")


def unmasked(numbers: NDArray[Any]) -> NDArray[Any]:
    """With NaN for each masked number. NumPy alone would read what the mask hides."""
    return np.ma.filled(numbers, np.nan)


def real_numbers(name: str, given: object) -> NDArray[np.float64]:
    numbers = unmasked(any_numbers(name, given))
    if numbers.dtype.kind == "c":
        raise TypeError(f"{name} must be real numbers, but got {given!r}; take abs() or .real")
    return numbers


def as_arguments(args: object) -> tuple[object, ...]:
    """As in SciPy, anything but a tuple is one argument."""
    return args if isinstance(args, tuple) else (args,)
