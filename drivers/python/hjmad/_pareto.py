"""The one-call interface for several criteria."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._constraints import Vector
from ._evaluation import Objective, Outputs
from ._minimize import minimize
from ._numbers import real_numbers
from ._optimizer import Sense
from ._result import FrontResult
from ._space import Bounds


class Criteria(Objective):
    """Without senses, the first answer tells how many criteria there are."""

    def read(self, returned: object) -> Vector:
        """Empty for a lone NaN or infinity, which marks a failure of any number of criteria."""
        if isinstance(returned, Mapping):
            raise TypeError(
                f"the function returned the outputs {list(returned)}; name the criteria, as in "
                "expression=['mass', 'max(stress)']"
            )
        numbers = real_numbers("a function's values", returned).ravel()
        if numbers.size == 1 and not np.isfinite(numbers[0]):
            return numbers[:0]
        if not 2 <= numbers.size <= 4:
            raise ValueError(
                f"the function returned {numbers.size} numbers; pareto takes 2 to 4 criteria, "
                "and minimize takes one"
            )
        return numbers

    def settings_for(self, value: Vector) -> Mapping[str, Any] | None:
        if not value.size:
            return None
        guessed = self.settings["criteria"] == 2
        return {"criteria": value.size} if guessed and value.size != 2 else self.settings

    def fitted(self, value: Vector, settings: Mapping[str, Any]) -> Vector:
        criteria = settings["criteria"]
        count = criteria if isinstance(criteria, int) else len(criteria)
        if value.size not in (0, count):
            raise ValueError(
                f"the function returned {value.size} numbers, and there are {count} criteria"
            )
        return value if value.size else np.full(count, np.nan)


def pareto(
    f: Callable[..., ArrayLike | Mapping[str, Any]],
    bounds: Bounds = None,
    *,
    senses: Sequence[Sense] | None = None,
    expression: Sequence[str] | None = None,
    **arguments: Any,
) -> FrontResult:
    """Looks for the Pareto front: where no criterion can improve unless another worsens.

    Args:
        f: Takes an array and returns 2 to 4 numbers, in any units. NaN or infinity, among them or
            in their place, marks a failed evaluation. An exception reaches the caller.
        senses: "minimize" or "maximize" for each criterion. By default all are minimised.
        expression: A formula for each criterion. `f` then returns a dict of outputs by name.

    The other arguments are those of `minimize`, but for `target`.
    """
    if "target" in arguments:
        raise TypeError("a front has no one value to reach; leave out target")
    if expression is None:
        objective: Objective = Criteria(f, {"criteria": 2 if senses is None else senses})
    elif isinstance(expression, str):
        raise TypeError("a front needs a list of 2 to 4 expressions, one for each criterion")
    else:
        objective = Outputs(f, {"criteria": senses})
    result = minimize(objective, bounds, expression=expression, **arguments)
    assert isinstance(result, FrontResult)
    return result
