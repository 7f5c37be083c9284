"""Checks of the numbers that callers give."""

from __future__ import annotations

import operator
from typing import SupportsIndex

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


def real_numbers(name: str, given: object) -> NDArray[np.float64]:
    """NumPy alone would read None as NaN, and a forgotten `return` as a failed evaluation."""
    array = np.asarray(given)
    if array.dtype.kind in "biuf":
        return array.astype(float)
    if array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat):
        return array.astype(float)
    raise TypeError(f"{name} must be real numbers, with NaN for a failure, but got {given!r}")


def as_arguments(args: object) -> tuple[object, ...]:
    """As in SciPy, anything but a tuple is one argument."""
    return args if isinstance(args, tuple) else (args,)
