"""Formulas of a function's named outputs."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from ._core import names_in
from ._fit import Series
from ._numbers import any_numbers, real_numbers
from ._space import Parameter

# What stands in {{ }} is matched only to be passed over.
ENTRY_OF_X = re.compile(r"\{\{.*?\}\}|(?<!\w)x\s*\[\s*(-?\d+)\s*\]")


def quote_entries(text: object, parameters: Sequence[Parameter]) -> str:
    """There, x[0] is a name with signs."""
    if not isinstance(text, str):
        raise TypeError(f"an expression is text, such as 'max(gain)', but got {text!r}")

    def quoted(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        index = int(match[1])
        if not -len(parameters) <= index < len(parameters):
            raise ValueError(f"{text!r} names x[{index}], and x has {len(parameters)} entries")
        if parameters[index].choices is not None:
            raise ValueError(
                f"{text!r} names x[{index}], which is the index of a choice; return the number "
                "that it stands for as an output"
            )
        return "{{" + f"x[{index % len(parameters)}]" + "}}"

    return ENTRY_OF_X.sub(quoted, text)


def outputs_in(text: str) -> list[str]:
    if not text.strip():
        raise ValueError("an expression is empty")
    names = names_in(ENTRY_OF_X.sub(lambda match: match[0] if match[1] is None else " 0 ", text))
    return [name for name in names if not re.fullmatch(r"x\[\d+\]", name)]


def copy_of_outputs(returned: object) -> dict[str, Any]:
    """Empty for a lone NaN or infinity. A function may fill the same array again."""
    if isinstance(returned, Mapping):
        return {
            name: copy.copy(value) if isinstance(value, np.ndarray | list) else value
            for name, value in returned.items()
        }
    if returned is np.ma.masked or (isinstance(returned, Real) and not math.isfinite(returned)):
        return {}
    raise TypeError(
        f"with an expression, a point's value is a dict of outputs by name, or NaN for a failure, "
        f"but got {returned!r}"
    )


class Formulas:
    """Those of the value or the criteria, and one for each constraint: empty if it has none."""

    def __init__(self, objectives: list[str], constraints: list[str]) -> None:
        self.objectives = objectives
        self.constraints = constraints
        texts = [*objectives, *filter(None, constraints)]
        named = (name for text in texts for name in outputs_in(text))
        self.outputs = list(dict.fromkeys(named))
        if not self.outputs:
            raise ValueError(f"the expression names no output of the function: {objectives}")

    def why_failed(self, given: Mapping[str, Any]) -> str:
        """Empty unless the function has marked the evaluation as failed."""
        if not given:
            return "the function gave no outputs"
        for name in self.outputs:
            if name in given and not np.isfinite(self._series(name, given)).all():
                return f"output {name!r} is NaN or infinite"
        return ""

    def series(self, given: Mapping[str, Any]) -> list[Series] | str:
        """Of each output that a formula names, or which of them is missing."""
        for name in self.outputs:
            if name not in given:
                near = get_close_matches(name, list(map(str, given)), 1)
                return f"an expression names {name!r}, and the function gave {list(given)}; " + (
                    f"did you mean {near[0]!r}?" if near else "the parameters are x[0] and so on"
                )
        return [self._series(name, given) for name in self.outputs]

    @staticmethod
    def _series(name: str, given: Mapping[str, Any]) -> Series:
        return real_numbers(f"the values of {name!r}", given[name]).ravel()


def as_shown(value: Any) -> Any:
    """A number or an array of its own. Anything else stays as the function gave it."""
    try:
        numbers = any_numbers("", value)
    except (TypeError, ValueError):
        return value
    return numbers if numbers.ndim else numbers[()]


def by_row(outputs: list[dict[str, Any]]) -> dict[str, Any]:
    """For each name, an array with a row for each point, or a list if they differ in kind."""
    names = dict.fromkeys(name for one in outputs for name in one)
    return {name: as_shown([one.get(name) for one in outputs]) for name in names}
