"""The one-call interfaces."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, SupportsFloat

from numpy.typing import ArrayLike

from ._constraints import Constraints, constraints_from
from ._convergence import Converged
from ._evaluation import Evaluation, Objective, Outputs, Session
from ._fit import Loss, Values, copy_of
from ._noise import Correlation, Transform
from ._numbers import as_arguments
from ._optimizer import Optimizer
from ._result import FitResult, PosteriorResult, Result
from ._scipy import also_for_scipy
from ._space import Bounds, parameters_from

EVALUATIONS_PER_PARAMETER = 200


@also_for_scipy
def minimize(
    f: Callable[..., SupportsFloat | Mapping[str, Any]] | Objective,
    bounds: Bounds = None,
    *,
    expression: str | Sequence[str] | None = None,
    args: Any = (),
    max_evaluations: int | None = None,
    converged: Converged | None = None,
    tolerance: float | None = None,
    x0: ArrayLike | None = None,
    seed: int = 1,
    batch: int | None = None,
    constraints: Constraints = (),
    noisy: bool = False,
    target: float | None = None,
    callback: Callable[[Result], bool | None] | None = None,
    map: Callable[..., Iterable[Any]] = map,
    method: Literal["adaptive", "paper"] = "adaptive",
    options: Mapping[str, float] | None = None,
) -> Result:
    """Looks for the global minimum of `f` within the bounds.

    It can also be the `method` of `scipy.optimize.minimize`.

    Args:
        f: Takes an array and returns a number. NaN or infinity marks a failed evaluation, and the
            search goes on. An exception reaches the caller.
        bounds: A (lower, upper) pair or a `Parameter` for each entry of x, or SciPy's `Bounds`.
            With `x0`, a bound may be None or infinite, and `bounds` may be None.
        expression: What to minimise, as a formula of outputs and of x[0], x[1] and so on, such as
            "mass + 100 * max(drag)". `f` then returns a dict of numbers and arrays by name.
        args: Further arguments of `f`.
        max_evaluations: Never exceeded. By default 200 for each parameter.
        converged: Stops sooner: "local" once the best minimum so far is located within the
            tolerance, "global" once searches from elsewhere have also found nothing better.
        tolerance: A gain that is not worth more evaluations, in the value's units.
        x0: The first point to evaluate. By default the centre.
        seed: The same seed and batch give the same points.
        batch: The number of points in each iteration. By default as few as is useful.
        constraints: Functions of x that must come out at 0 or below, `Constraint`s, or SciPy's
            constraint objects and dicts. Each may give a vector. A linear one is known: no point
            that breaks it is evaluated. So is one with `known` or `keep_feasible`.
        noisy: Whether `f` varies from call to call. The result is then a mean of repeats.
        target: Stops after the batch that finds a feasible value this low.
        callback: Gets the result so far after each batch, and stops the search by returning True.
        map: Evaluates a batch. Give a pool's `map`, and a `batch`, to evaluate in parallel.
        method: "paper" is the method as published, with its settings in `options`.
    """
    if not isinstance(f, Objective) and not isinstance(expression, str | None):
        raise TypeError(f"expression is {expression!r}; give one as text, or several to pareto")
    plain = Objective if expression is None else Outputs
    objective = f if isinstance(f, Objective) else plain(f)
    parameters = parameters_from(bounds, x0, is_fit=isinstance(objective, Residuals))
    if max_evaluations is None:
        max_evaluations = EVALUATIONS_PER_PARAMETER * max(1, len(parameters))
    make = partial(
        Optimizer,
        parameters,
        max_evaluations=max_evaluations,
        expression=expression,
        converged=converged,
        tolerance=tolerance,
        seed=seed,
        batch=batch,
        noisy=noisy,
        method=method,
        options=options,
    )
    session = Session(make, objective, constraints_from(constraints))
    evaluation = Evaluation(objective, as_arguments(args), session.simulated)
    while len(points := session.optimizer.ask()):
        session.tell(points, list(map(evaluation, points)))
        if target is None and callback is None:
            continue
        result = session.optimizer.result
        if callback is not None and callback(result):
            return replace(result, message="the callback stopped the search")
        trusted = result.success and (not noisy or result.repeats > 1)
        if target is not None and trusted and result.get("misfit", result.fun) <= target:
            return replace(result, message="the target was reached")
    return session.optimizer.result


class Residuals(Objective):
    def read(self, returned: Values) -> Values:
        return copy_of(returned)


def least_squares(
    residuals: Callable[..., Values],
    bounds: Bounds = None,
    *,
    data: Values | None = None,
    sigma: Values | None = None,
    transform: Transform = None,
    correlation: Correlation = None,
    loss: Loss = "squares",
    **arguments: Any,
) -> FitResult:
    """Looks for the parameters that fit best, within the bounds.

    Args:
        residuals: Takes an array, and returns an array of residuals or a dict of them by name. With
            `data`, it returns the simulated values instead. They may be complex. NaN or infinity
            among them marks a failed evaluation, and a residual that is always masked is a gap. An
            exception reaches the caller.
        bounds: As for `minimize`, or SciPy's (lowers, uppers). Two rows of two are read as pairs if
            that makes sense, with a warning if both readings do.
        data: The measured values, shaped as the function's. NaN is a gap, which drops that datum.
        sigma: Their standard deviation: one number, one for each, or a dict of either. A residual
            is (simulated - data) / sigma. "estimate" gives a quantity a noise level of its own,
            which is estimated with the fit.
        transform: "log" or "sqrt" takes the residuals on that scale, where `sigma` is then meant.
        correlation: Of neighbouring errors, as in a first-order autoregression, or "estimate".
            Like `transform`, it may be a dict by quantity.
        loss: How residuals add up to the misfit: the sum of their "squares" or of their "absolute"
            values, "huber" for squares that turn linear beyond 1.345, or the "largest".
            "kge" is 1 minus the Kling-Gupta efficiency. With `data` and no `sigma`, Huber's 1.345
            is in units of an estimated noise level.
        target: Stops after the batch that finds a feasible misfit this low.

    The other arguments are those of `minimize`.
    """
    noise = {"sigma": sigma, "transform": transform, "correlation": correlation}
    objective = Residuals(residuals, {"loss": loss, "data": data, **noise})
    result = minimize(objective, bounds, **arguments)
    assert isinstance(result, FitResult)
    result._errors.settle()
    return result


def posterior(
    residuals: Callable[..., Values],
    bounds: Bounds = None,
    *,
    data: Values | None = None,
    sigma: Values | None = None,
    transform: Transform = None,
    correlation: Correlation = None,
    loss: Loss = "squares",
    forecasts: str | Sequence[str] = (),
    **arguments: Any,
) -> PosteriorResult:
    """Fits as `least_squares` does, and goes on until the posterior has settled.

    The prior is flat within the bounds, which must be finite, and flat in the logarithm for a
    `Parameter` on a log scale. Without `sigma`, the noise level is integrated out.

    Args:
        forecasts: Further keys of the dict that the function returns. Each is drawn with the
            parameters.
        converged: With "global", goes on until the search has also looked everywhere for rival
            minima.

    The other arguments are those of `least_squares`, but for `target`.
    """
    if "target" in arguments:
        raise TypeError("a posterior has no misfit to reach; leave out target")
    noise = {"sigma": sigma, "transform": transform, "correlation": correlation}
    fit = {"loss": loss, "data": data, **noise, "posterior": True, "forecasts": forecasts}
    result = minimize(Residuals(residuals, fit), bounds, **arguments)
    assert isinstance(result, PosteriorResult)
    result._errors.settle()
    return result
