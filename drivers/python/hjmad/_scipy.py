"""`minimize` as a method of `scipy.optimize.minimize`."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec, cast

import numpy as np
from numpy.typing import ArrayLike

from ._result import Result
from ._space import Bounds, Parameter, parameters_from
from ._warning import warn_outside

Arguments = ParamSpec("Arguments")

# The search needs no derivatives, prints nothing, and does not end at a local minimum.
IGNORED = ("jac", "hess", "hessp", "tol", "disp")
# In the order in which they count. As in COBYLA, `maxiter` counts evaluations.
BUDGETS = ("max_evaluations", "maxfev", "maxfun", "maxiter")
STOPPED_BY_CALLBACK = 99


def also_for_scipy(minimize: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """SciPy gives x0 in the second place, and the bounds by name."""

    @wraps(minimize)
    def either(*positional: Arguments.args, **named: Arguments.kwargs) -> Result:
        if len(positional) == 2 and "bounds" in named:
            return cast(Any, as_method)(minimize, *positional, **named)
        return minimize(*positional, **named)

    return either


def as_method(
    minimize: Callable[..., Result],
    f: Callable[..., Any],
    x0: ArrayLike,
    bounds: Bounds,
    callback: Callable[..., Any] | None = None,
    **given: Any,
) -> Any:
    if given.get("jac") is True:
        raise ValueError("jac=True is for scipy.optimize.minimize; here f must return one number")
    budgets = [given[key] for key in BUDGETS if given.get(key) is not None]
    taken = set(inspect.signature(minimize).parameters) - set(BUDGETS)
    if unknown := sorted(set(given) - taken - {*IGNORED, *BUDGETS}):
        warn_outside(f"hjmad ignores the options {', '.join(unknown)}")
    most_iterations = given.get("maxiter") or np.inf
    stopped = False
    if isinstance(bounds, tuple):  # Here they can only be pairs.
        bounds = list(bounds)

    def watch(result: Result) -> bool:
        nonlocal stopped
        try:
            if callback is not None and result.repeats > 0:
                notify(callback, result)
        except StopIteration:
            stopped = True
        return stopped or bool(result.nit >= most_iterations and len(budgets) > 1)

    result = minimize(
        f,
        [within_bounds(parameter) for parameter in parameters_from(bounds, x0)],
        max_evaluations=next((budget for budget in budgets if budget != np.inf), None),
        callback=None if callback is None and len(budgets) < 2 else watch,
        **{key: value for key, value in given.items() if key in taken},
    )
    if stopped:
        return scipy_result(replace(result, success=False), STOPPED_BY_CALLBACK)
    if result.nit >= most_iterations and len(budgets) > 1 and result.success:
        result = replace(result, message="maxiter was reached")
    return scipy_result(result)


def within_bounds(parameter: Parameter) -> Parameter:
    """SciPy's methods move a start that lies outside the bounds."""
    lower = -np.inf if parameter.lower is None else parameter.lower
    upper = np.inf if parameter.upper is None else parameter.upper
    if parameter.start is None or not (parameter.start < lower or parameter.start > upper):
        return parameter
    warn_outside("x0 lies outside the bounds, and is moved onto them")
    return replace(parameter, start=min(max(parameter.start, lower), upper))


def notify(callback: Callable[..., Any], result: Result) -> None:
    try:
        names = set(inspect.signature(callback).parameters)
    except ValueError:  # Some built-in functions have no signature.
        names = set()
    if names == {"intermediate_result"}:
        callback(intermediate_result=scipy_result(result))
    else:
        callback(result.x)


def scipy_result(result: Result, status: int | None = None) -> Any:
    """An OptimizeResult, for a caller who has SciPy loaded."""
    optimize = sys.modules.get("scipy.optimize")
    if optimize is None:
        return result
    return optimize.OptimizeResult(result, status=status or int(not result.success))
