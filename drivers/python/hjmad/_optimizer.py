"""The ask/tell interface."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._constraints import Constraint, Constraints, constraints_from, for_the_core
from ._convergence import MESSAGES, Converged, check_stop_rule, reaches
from ._core import Search, start_of
from ._fit import Fit, Loss, Series, Values
from ._forecasts import Forecasts
from ._formulas import Formulas, as_shown, by_row, quote_entries
from ._noise import Correlation, Transform
from ._numbers import real_numbers, whole_number
from ._responses import Response, of_numbers, of_series
from ._result import Errors, FitResult, FrontResult, PosteriorResult, Result
from ._saving import Call, Saved, Trials, as_failures
from ._space import Bounds, Parameter, parameters_from
from ._warning import warn_outside

LARGEST_BATCH = 1_000_000


Key = tuple[float, ...]
Sense = Literal["minimize", "maximize"]


def maximised(criteria: int | Sequence[Sense]) -> list[bool]:
    if not isinstance(criteria, Sequence):
        return [False] * whole_number("criteria", criteria, 2, 4)
    if not (2 <= len(criteria) <= 4 and all(sense in get_args(Sense) for sense in criteria)):
        raise ValueError(f"the senses are {criteria!r}; give 2 to 4 of 'minimize' or 'maximize'")
    return [sense == "maximize" for sense in criteria]


def formulas_from(
    expression: str | Sequence[str] | None, simulated: list[Constraint], parameters: list[Parameter]
) -> Formulas | None:
    if expression is None and not any(one.expression for one in simulated):
        return None
    objectives = expression if isinstance(expression, list | tuple) else [expression]
    return Formulas(
        [] if expression is None else [quote_entries(text, parameters) for text in objectives],
        [quote_entries(one.expression, parameters) for one in simulated for _ in one.limits()],
    )


class Optimizer:
    """Proposes points, and learns from their values. The caller evaluates them.

    >>> optimizer = Optimizer([(-5, 5)] * 3)
    >>> while optimizer.result.nfev < 100:
    ...     points = optimizer.ask()
    ...     optimizer.tell(points, [f(x) for x in points])

    `constraints` is how many constraint values come with each result, each met at 0 or below. Or it
    lists constraints as for `minimize`, and the values of those that are not known come with each
    result, end to end. It can be pickled at any time. `workers` is how many points
    the caller evaluates at once. With `schedule="async"` there is always another point to ask for.
    Any of `loss`, `data` and `sigma` makes it a fit, as in `least_squares`: a point's value is then
    an array or a dict, and the result a FitResult. `criteria`, a number or a list of senses, makes
    it a search for a front, as in `pareto`: a point's value is then one for each criterion, and
    the result a FrontResult. With `expression`, or a list of them for a front, a point's value is
    a dict of outputs. With `posterior=True` a fit goes on to its posterior and `forecasts`, as in
    `posterior`, and the result is a PosteriorResult. The other arguments are those of `minimize`.
    """

    # The optimizers that earlier releases pickled lack these.
    _formulas: Formulas | None = None
    _converged: Converged | None = None
    _forecasts: Forecasts | None = None

    def __init__(
        self,
        bounds: Bounds = None,
        *,
        expression: str | Sequence[str] | None = None,
        x0: ArrayLike | None = None,
        max_evaluations: int | None = None,
        converged: Converged | None = None,
        tolerance: float | None = None,
        seed: int = 1,
        batch: int | None = None,
        workers: int = 1,
        schedule: Literal["batch", "async"] = "batch",
        constraints: int | Constraints = 0,
        noisy: bool = False,
        method: Literal["adaptive", "paper"] = "adaptive",
        options: Mapping[str, float] | None = None,
        loss: Loss | None = None,
        data: Values | None = None,
        sigma: Values | None = None,
        transform: Transform = None,
        correlation: Correlation = None,
        criteria: int | Sequence[Sense] | None = None,
        posterior: bool = False,
        forecasts: str | Sequence[str] = (),
    ) -> None:
        if schedule not in ("batch", "async"):
            raise ValueError(f"schedule is {schedule!r}; it must be 'batch' or 'async'")
        if method not in ("adaptive", "paper"):
            raise ValueError(f"method is {method!r}; it must be 'adaptive' or 'paper'")
        if options and method != "paper":
            raise ValueError("the adaptive method has no options; they are for method='paper'")
        check_stop_rule(converged, tolerance, method)
        if forecasts and not posterior:
            raise ValueError("forecasts come from the posterior; call hjmad.posterior")
        self._converged = converged or ("local" if posterior else None)
        self._forecasts = Forecasts(forecasts, data) if posterior else None
        noise = (sigma, transform, correlation)
        is_fit = posterior or any(argument is not None for argument in (loss, data, *noise))
        parameters = parameters_from(bounds, x0, is_fit)
        self._size = len(parameters)
        if isinstance(constraints, int | Number):
            constraints = [Constraint(upper=0)] * whole_number("constraints", constraints, 0, 10**5)
        given = constraints_from(constraints)
        simulated = [one for one in given if not one.known]
        limits = [limit for one in simulated for limit in one.limits()]
        self._known = [one for one in given if one.known]
        self._constraints = len(limits)
        self._asynchronous = schedule == "async"
        self._budget = (
            None if max_evaluations is None else whole_number("max_evaluations", max_evaluations, 1)
        )
        self._awaited: dict[Key, list[int]] = {}
        self._fit = (
            Fit("squares" if loss is None else loss, data, sigma, transform, correlation)
            if is_fit
            else None
        )
        if criteria is None and isinstance(expression, list | tuple):
            criteria = len(expression)
        self._maximised = [] if criteria is None else maximised(criteria)
        if self._maximised and (is_fit or method != "adaptive"):
            raise ValueError("criteria go with neither a fit nor method='paper'")
        self._formulas = formulas_from(expression, simulated, parameters)
        self._check_formulas()
        self._outputs: dict[int, dict[str, Any]] = {}
        self._warned = False
        self._causes: Counter[str] = Counter()
        self._interrupted = False
        self._calls: list[Call] | None = [] if self._asynchronous else None
        self._settings: dict[str, Any] = {
            "parameters": parameters,
            "constraints": limits,
            "noisy": bool(noisy),
            "seed": whole_number("seed", seed, 0, 2**64 - 1),
            "batch": None if batch is None else whole_number("batch", batch, 1, LARGEST_BATCH),
            "asynchronous": self._asynchronous,
            "workers": whole_number("workers", workers, 1, LARGEST_BATCH),
            "paper": dict(options or {}) if method == "paper" else None,
            "fit": self._fit,
            "maximised": self._maximised,
            "formulas": self._formulas,
            "tolerance": None if tolerance is None else float(tolerance),
            "forecasts": None if self._forecasts is None else self._forecasts.names,
        }
        self._search = self._new_search()
        if notice := self._search.start_notice():
            warn_outside(notice)

    def _check_formulas(self) -> None:
        if self._formulas is None:
            return
        count, wanted = len(self._formulas.objectives), len(self._maximised) or 1
        if self._fit is not None and count:
            raise ValueError("a fit minimises its misfit, and takes no expression")
        if self._fit is None and not count:
            raise ValueError(
                "a constraint names an output, so the function gives a dict; say what to minimise, "
                "as in expression='mass'"
            )
        if self._fit is None and count != wanted:
            raise ValueError(
                f"there are {wanted} criteria, so expression must be a list of {wanted}"
            )

    def _new_search(self) -> Search:
        parameters = self._settings["parameters"]
        known = for_the_core(self._known, parameters, np.array(start_of(parameters)))
        return Search(**self._settings, known=known)

    def _in_flight(self) -> Trials:
        return sorted((n, list(x)) for x, numbers in self._awaited.items() for n in numbers)

    def __getstate__(self) -> dict[str, Any]:
        self._require_whole()
        if not self._asynchronous:
            self._ask(0)  # Learns from a complete batch, as a restored search does at once.
        return {
            **vars(self),
            "_search": Saved(self._search.record(), self._in_flight(), self._calls),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._causes, self._outputs = Counter(), {}  # Earlier releases kept neither.
        vars(self).update(state)
        self._search = self._new_search()
        restored = state["_search"].restore(self._search, self._budget)
        if restored != "identical":
            self._calls = None
        if restored == "results":
            warn_outside(
                "the known constraints have changed since this optimizer was saved; it goes on "
                "from the results that were told, without the points in flight"
            )
            self._awaited = {}

    def _require_whole(self) -> None:
        if self._interrupted:
            raise RuntimeError("an exception has interrupted ask(); only the result is of use now")

    def ask(self, count: int | None = None) -> NDArray[np.float64]:
        """Up to `count` new points, a row each. By default the rest of the batch, or one if async.

        There are none once `done`, and none while a batch waits for its last results.
        """
        if count is None:
            count = 1 if self._asynchronous else 2 * LARGEST_BATCH
        count = whole_number("count", count, 0)
        self._require_whole()
        return self._ask(0 if self._has_converged() else count)

    def _ask(self, count: int) -> NDArray[np.float64]:
        """First lets the method learn from what was told."""
        try:
            trials = self._search.ask(count, self._budget)
        except BaseException:  # From the function of a known constraint.
            self._interrupted = True
            raise
        if self._calls is not None and (count or self._calls[-1:] != [("ask", 0)]):
            self._calls.append(("ask", count))
        for number, x in trials:
            self._awaited.setdefault(tuple(x), []).append(number)
        return np.array([x for _, x in trials], dtype=float).reshape(-1, self._size)

    def tell(
        self,
        points: ArrayLike,
        values: Values | Sequence[Values | Mapping[str, Any]],
        constraints: ArrayLike = (),
    ) -> None:
        """Takes the results of one asked point or of several, in any order.

        NaN or infinity means that the evaluation failed. If the arguments are refused, nothing has
        been told.
        """
        rows = real_numbers("points", points)
        if rows.ndim not in (1, 2) or rows.shape[-1] != self._size:
            raise ValueError(f"points has shape {rows.shape}; a point has {self._size} entries")
        keys = [tuple(row) for row in rows.reshape(-1, self._size).tolist()]
        if self._fit is None and self._formulas is None:
            responses = of_numbers(values, len(self._maximised))
        else:
            responses = of_series(values, single=rows.ndim == 1, is_fit=self._fit is not None)
        if len(responses) != len(keys):
            raise ValueError(f"got {len(responses)} values for {len(keys)} points; each needs one")
        limited = real_numbers("constraints", constraints)
        shape = (len(keys), len(self._told_constraints()))
        if limited.size != shape[0] * shape[1] or (limited.ndim > 1 and limited.shape != shape):
            raise ValueError(f"constraints has shape {limited.shape}, but {shape} is expected")
        for response, row in zip(responses, limited.reshape(shape).tolist(), strict=True):
            response.constraints = row
        self._require_awaited(keys)
        self._take_series(responses)
        causes = [self._tell_one(*one) for one in zip(keys, responses, strict=True)]
        if self._formulas and not (self._maximised or self._settings["noisy"]):
            best = self._search.best()
            self._outputs = {best["id"]: self._outputs[best["id"]]} if best else {}
        if any(causes) and not self._warned:
            self._warned = True
            warn_outside(f"an evaluation counts as failed: {max(causes)}")

    def _told_constraints(self) -> list[str]:
        """The names of those whose values come with each result."""
        names = [name for name, *_ in self._settings["constraints"]]
        if self._formulas is None:
            return names
        return [n for n, text in zip(names, self._formulas.constraints, strict=True) if not text]

    def _require_awaited(self, keys: list[Key]) -> None:
        told: dict[Key, int] = {}
        for key in keys:
            told[key] = told.get(key, 0) + 1
            if told[key] > len(self._awaited.get(key, ())):
                raise ValueError(
                    f"the point {list(key)} was not asked for, or was told already; "
                    "pass the points exactly as ask() gave them"
                )

    def _take_series(self, responses: list[Response]) -> None:
        """A mismatch in the first results is a slip in the caller's code. Later it is a failure."""
        fit = None if self._fit is None else self._fit.draft()
        whole = [response.given for response in responses]
        forecasts: list[dict[str, Series]] = [{}] * len(responses)
        if self._forecasts is not None:
            for i, response in enumerate(responses):
                response.given, forecasts[i] = self._forecasts.split(response.given)
        gaps_closed = fit is not None and sum(fit.learn_forms(one.given) for one in responses)
        for response, given, own in zip(responses, whole, forecasts, strict=True):
            if fit is not None:
                response.take_observations(fit)
            response.given = given
            if self._formulas is not None:
                response.take_outputs(self._formulas, self._search)
            taken = self._formulas.outputs if self._formulas else []
            response.outputs += [series for name, series in own.items() if name not in taken]
        has_succeeded = self._search.failures() < self._search.evaluations()
        unmarked = [response for response in responses if not response.failure]
        if unmarked and all(response.mismatch for response in unmarked) and not has_succeeded:
            raise ValueError(unmarked[0].mismatch)
        self._fit = self._settings["fit"] = fit
        if gaps_closed and has_succeeded:
            # What seemed a gap was a failure of the function, in every evaluation so far.
            self._search.take_over(as_failures(self._search.record()), dict(self._in_flight()))
            self._calls = None

    def _tell_one(self, key: Key, response: Response) -> str:
        """Returns the cause of a failure that the caller has not marked as one."""
        number = self._awaited[key].pop(0)
        if not self._awaited[key]:
            del self._awaited[key]
        if self._calls is not None:
            self._calls.append(("tell", number))
        if cause := response.failure or response.mismatch:
            self._search.tell(number, np.nan, [])
        else:
            numbers = response.values, response.constraints, response.observations, response.outputs
            cause = self._search.tell_response(number, key, *numbers)
        if not cause:
            if self._formulas is not None:
                self._outputs[number] = response.given
            return ""
        cause = cause.replace("\n", "; ")
        if self._search.failures() == self._search.evaluations():
            odd = zip(self._told_constraints(), response.constraints, strict=True)
            named = (f"'{name}' is {value}" for name, value in odd if not np.isfinite(value))
            self._causes[next(named, cause) if cause.startswith("constraint") else cause] += 1
        marked = response.failure or not (response.mismatch or response.is_finite())
        return "" if marked else cause

    def _why_nothing(self) -> str:
        if not self._causes:
            return "no evaluation has succeeded"
        ((cause, count),) = self._causes.most_common(1)
        return f"no evaluation has succeeded: in {count} of {self._search.evaluations()}, {cause}"

    def _has_converged(self) -> bool:
        if self._converged is None or self._interrupted:
            return False
        self._ask(0)
        if not reaches(self._search.convergence(), self._converged):
            return False
        if self._forecasts is not None and not self._search.posterior_settled():
            return False
        best = self._search.best()
        return best is not None and (
            best["repeats"] > 1 or not self._settings["noisy"] or bool(self._maximised)
        )

    @property
    def done(self) -> bool:
        """Whether `max_evaluations` have been told, or every point of a discrete space, or the
        search has `converged` and no point is in flight."""
        if self._search.evaluations() == self._budget or self._search.exhausted():
            return True
        return not self._awaited and self._has_converged()

    @property
    def result(self) -> Result:
        """The best so far."""
        search = self._search
        if not (self._asynchronous or self._interrupted):
            self._ask(0)  # For the verdict on a complete batch. It changes no point.
        has_converged = not self._awaited and self._has_converged()
        best = search.best()
        if best is None:
            message = self._why_nothing()
        elif not best["feasible"]:
            message = "no point has met the constraints"
        elif search.exhausted():
            message = "every point has been evaluated"
        elif has_converged:
            settled = self._forecasts is not None
            message = "the posterior has settled" if settled else MESSAGES[search.convergence()]
        else:
            message = "max_evaluations was reached" if self.done else "the search can go on"
        best = best or {}
        outputs = self._outputs.get(best.get("id", -1), {})
        result = Result(
            x=np.array(best.get("x", [np.nan] * self._size)),
            fun=best.get("fun", np.nan),
            nfev=search.evaluations(),
            nit=search.iterations(),
            success=best.get("feasible", False),
            message=message,
            failures=search.failures(),
            constraints=np.array(best.get("constraints", [np.nan] * self._constraints)),
            repeats=best.get("repeats", 0),
            standard_error=best.get("standard_error"),
            convergence=search.convergence(),
            tolerance=search.tolerance(),
            outputs={name: as_shown(value) for name, value in outputs.items()},
        )
        if self._maximised:
            return self._front(result)
        if self._fit is None:
            return result
        residuals = np.frombuffer(search.best_residuals())
        cost = self._fit.cost(residuals) if best else np.nan
        errors = Errors(self._size, search.uncertainty_later())
        fit = {**result, "fun": residuals, "cost": cost, "misfit": result.fun, "_errors": errors}
        if self._forecasts is None:
            return FitResult(**fit)
        found = search.posterior()
        found["draws"] = np.frombuffer(found["draws"]).reshape(-1, self._size)
        found["forecasts"] = self._forecasts.by_draw(found["forecasts"], len(found["draws"]))
        return PosteriorResult(**fit, **found)

    def _front(self, result: Result) -> FrontResult:
        x, fun, constraints, compromise, ids = self._search.front()
        values = np.frombuffer(fun).reshape(-1, len(self._maximised))
        rows = {
            "x": np.frombuffer(x).reshape(len(values), self._size),
            "fun": values,
            "constraints": np.frombuffer(constraints).reshape(len(values), self._constraints),
            "outputs": by_row([self._outputs.get(number, {}) for number in ids]),
            "success": compromise is not None,
        }
        return FrontResult(**{**result, **rows}, compromise=compromise)
