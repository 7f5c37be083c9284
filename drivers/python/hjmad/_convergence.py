"""When a search has converged far enough to stop."""

from __future__ import annotations

import math
from numbers import Real
from typing import Literal, TypeAlias, get_args

Converged: TypeAlias = Literal["local", "global"]
Convergence: TypeAlias = Literal["searching", "local", "global"]

MESSAGES = {
    "local": "the search has converged",
    "global": "the search has converged, and searches from elsewhere found nothing better",
}


def check_stop_rule(converged: object, tolerance: object, method: str) -> None:
    if converged not in (None, *get_args(Converged)):
        raise ValueError(f"converged is {converged!r}; it must be 'local' or 'global'")
    if tolerance is not None and not (
        isinstance(tolerance, Real) and 0 < float(tolerance) < math.inf
    ):
        raise ValueError(f"tolerance is {tolerance!r}; it must be a number above 0")
    if method == "paper" and (converged, tolerance) != (None, None):
        raise ValueError(
            "method='paper' cannot tell that it has converged; leave out converged and tolerance"
        )


def reaches(level: Convergence, wanted: Converged) -> bool:
    return get_args(Convergence).index(level) >= get_args(Convergence).index(wanted)
