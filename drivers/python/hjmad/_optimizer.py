"""The ask/tell interface."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._constraints import Constraint, Constraints, constraints_from, for_the_core
from ._core import Search, start_of
from ._fit import Fit, Loss, Values, copy_of
from ._numbers import real_numbers, whole_number
from ._result import Errors, FitResult, FrontResult, Result
from ._saving import Call, Saved, with_only
from ._space import Bounds, parameters_from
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


def for_each_point(values: Any, single: bool) -> list[Any]:
    if single or isinstance(values, Mapping):
        return [values]
    if isinstance(values, Sequence | np.ndarray):
        return list(values)
    raise TypeError("values must be a list or an array, with an entry for each point")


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
    the result a FrontResult. The other arguments are those of `minimize`.
    """

    def __init__(
        self,
        bounds: Bounds = None,
        *,
        x0: ArrayLike | None = None,
        max_evaluations: int | None = None,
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
        criteria: int | Sequence[Sense] | None = None,
    ) -> None:
        if schedule not in ("batch", "async"):
            raise ValueError(f"schedule is {schedule!r}; it must be 'batch' or 'async'")
        if method not in ("adaptive", "paper"):
            raise ValueError(f"method is {method!r}; it must be 'adaptive' or 'paper'")
        if options and method != "paper":
            raise ValueError("the adaptive method has no options; they are for method='paper'")
        is_fit = any(argument is not None for argument in (loss, data, sigma))
        parameters = parameters_from(bounds, x0, is_fit)
        self._size = len(parameters)
        if isinstance(constraints, int | Number):
            constraints = [Constraint(upper=0)] * whole_number("constraints", constraints, 0, 10**5)
        given = constraints_from(constraints)
        limits = [limit for one in given if not one.known for limit in one.limits()]
        self._known = [one for one in given if one.known]
        self._constraints = len(limits)
        self._asynchronous = schedule == "async"
        self._budget = (
            None if max_evaluations is None else whole_number("max_evaluations", max_evaluations, 1)
        )
        self._awaited: dict[Key, list[int]] = {}
        self._fit = Fit("squares" if loss is None else loss, data, sigma) if is_fit else None
        self._maximised = [] if criteria is None else maximised(criteria)
        if self._maximised and (is_fit or method != "adaptive"):
            raise ValueError("criteria go with neither a fit nor method='paper'")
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
        }
        self._search = self._new_search()
        if notice := self._search.start_notice():
            warn_outside(notice)

    def _new_search(self) -> Search:
        start = np.array(start_of(self._settings["parameters"]))
        return Search(**self._settings, known=for_the_core(self._known, start))

    def __getstate__(self) -> dict[str, Any]:
        self._require_whole()
        if not self._asynchronous:
            self.ask(0)  # Learns from a complete batch, as a restored search does at once.
        in_flight = sorted((n, list(x)) for x, numbers in self._awaited.items() for n in numbers)
        return {**vars(self), "_search": Saved(self._search.record(), in_flight, self._calls)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._causes = Counter()  # Earlier releases kept none.
        vars(self).update(state)
        self._search = self._new_search()
        if not state["_search"].restore(self._search, self._budget):
            warn_outside(
                "another version of hjmad, or other known constraints, saved this optimizer; it "
                "goes on from the results that were told, without the points in flight"
            )
            self._awaited, self._calls = {}, None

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
        try:
            trials = self._search.ask(count, self._budget)
        except BaseException:  # From the function of a known constraint.
            self._interrupted = True
            raise
        if self._calls is not None:
            self._calls.append(("ask", count))
        for number, x in trials:
            self._awaited.setdefault(tuple(x), []).append(number)
        return np.array([x for _, x in trials], dtype=float).reshape(-1, self._size)

    def tell(
        self, points: ArrayLike, values: Values | Sequence[Values], constraints: ArrayLike = ()
    ) -> None:
        """Takes the results of one asked point or of several, in any order.

        NaN or infinity means that the evaluation failed. If the arguments are refused, nothing has
        been told.
        """
        rows = real_numbers("points", points)
        if rows.ndim not in (1, 2) or rows.shape[-1] != self._size:
            raise ValueError(f"points has shape {rows.shape}; a point has {self._size} entries")
        keys = [tuple(row) for row in rows.reshape(-1, self._size).tolist()]
        results: list[Any]
        if self._maximised:
            results = self._criteria(values)
        elif self._fit is None:
            results = real_numbers("values", values).ravel().tolist()
        else:
            results = [copy_of(one) for one in for_each_point(values, single=rows.ndim == 1)]
        if len(results) != len(keys):
            raise ValueError(f"got {len(results)} values for {len(keys)} points; each needs one")
        excesses = real_numbers("constraints", constraints)
        shape = (len(keys), self._constraints)
        if excesses.size != shape[0] * shape[1] or (excesses.ndim > 1 and excesses.shape != shape):
            raise ValueError(f"constraints has shape {excesses.shape}, but {shape} is expected")

        told: dict[Key, int] = {}
        for key in keys:
            told[key] = told.get(key, 0) + 1
            if told[key] > len(self._awaited.get(key, ())):
                raise ValueError(
                    f"the point {list(key)} was not asked for, or was told already; "
                    "pass the points exactly as ask() gave them"
                )
        limited = excesses.reshape(shape).tolist()
        if self._fit is None:
            causes = [self._tell_one(*one) for one in zip(keys, results, limited, strict=True)]
        else:
            causes = self._tell_fit(self._fit, keys, results, limited)
        if any(causes) and not self._warned:
            self._warned = True
            warn_outside(f"an evaluation counts as failed: {max(causes)}")

    def _criteria(self, values: object) -> list[tuple[float, ...]]:
        rows, count = real_numbers("values", values), len(self._maximised)
        if rows.ndim not in (1, 2) or (rows.size and rows.shape[-1] != count):
            raise ValueError(f"values has shape {rows.shape}; a point has {count} criteria")
        return [tuple(row) for row in rows.reshape(-1, count).tolist()]

    def _tell_fit(
        self, fit: Fit, keys: list[Key], outputs: list[Any], limited: list[list[float]]
    ) -> list[str]:
        fit = fit.draft()
        closed = [fit.learn_forms(one) for one in outputs]
        results = [fit.observations(one) for one in outputs]
        has_succeeded = self._search.failures() < self._search.evaluations()
        if results and all(isinstance(result, str) for result in results) and not has_succeeded:
            raise ValueError(results[0])
        outdated = any(closed) and has_succeeded
        if outdated and sum(map(len, self._awaited.values())) > len(keys):
            raise ValueError(
                "a residual that was masked so far, and so counted as a gap, now has a value; give "
                "NaN where an evaluation fails, or tell this result with all others in flight"
            )
        self._fit = self._settings["fit"] = fit
        told = list(zip(keys, results, limited, strict=True))
        return self._start_over(fit, told) if outdated else [self._tell_one(*one) for one in told]

    def _start_over(self, fit: Fit, told: list[tuple[Key, Any, list[float]]]) -> list[str]:
        """What seemed a gap was a failure of the function, in every evaluation before these."""
        kept = {}
        for key, series, constraints in told:
            number = self._take_number(key)
            self._search.tell(number, np.nan, constraints)
            if (
                not isinstance(series, str)
                and np.isfinite(np.concatenate([*series, constraints])).all()
            ):
                kept[number] = (fit.misfit(series), constraints, series)
        self._search.rewind(with_only(self._search.record(), kept), keep_method=False)
        self._calls = None
        return [series for _, series, _ in told if isinstance(series, str)]

    def _take_number(self, key: Key) -> int:
        number = self._awaited[key].pop(0)
        if not self._awaited[key]:
            del self._awaited[key]
        if self._calls is not None:
            self._calls.append(("tell", number))
        return number

    def _tell_one(self, key: Key, result: Any, constraints: list[float]) -> str:
        """Returns the cause of a failure that the caller has not marked as one."""
        number = self._take_number(key)
        if isinstance(result, str):
            self._search.tell(number, np.nan, constraints)
            cause = unmarked = result
        elif isinstance(result, list):
            cause = self._search.tell_fit(number, result, constraints)
            marked = cause and not np.isfinite(np.concatenate([*result, constraints])).all()
            unmarked = "" if marked else cause
        else:
            values = result if isinstance(result, tuple) else [result]
            cause, unmarked = self._search.tell_values(number, values, constraints), ""
        if cause and self._search.failures() == self._search.evaluations():
            self._causes[self._named(cause, constraints)] += 1
        return unmarked

    def _named(self, cause: str, constraints: list[float]) -> str:
        """On one line, and with a constraint's name in place of its number."""
        for (name, *_), value in zip(self._settings["constraints"], constraints, strict=True):
            if not np.isfinite(value) and "constraint" in cause:
                return f"'{name}' is {value}"
        return cause.replace("\n", ". ")

    def _why_nothing(self) -> str:
        if not self._causes:
            return "no evaluation has succeeded"
        ((cause, count),) = self._causes.most_common(1)
        return f"no evaluation has succeeded: in {count} of {self._search.evaluations()}, {cause}"

    @property
    def done(self) -> bool:
        """Whether `max_evaluations` have been told, or every point of a discrete space."""
        return self._search.evaluations() == self._budget or self._search.exhausted()

    @property
    def result(self) -> Result:
        """The best so far."""
        search = self._search
        best = search.best()
        if best is None:
            message = self._why_nothing()
        elif not best["feasible"]:
            message = "no point has met the constraints"
        elif search.exhausted():
            message = "every point has been evaluated"
        else:
            message = "max_evaluations was reached" if self.done else "the search can go on"
        best = best or {}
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
        )
        if self._maximised:
            return self._front(result)
        if self._fit is None:
            return result
        residuals = np.frombuffer(search.best_residuals())
        cost = self._fit.cost(residuals) if best else np.nan
        errors = Errors(self._size, search.uncertainty_later())
        return FitResult(
            **{**result, "fun": residuals}, cost=cost, misfit=result.fun, _errors=errors
        )

    def _front(self, result: Result) -> FrontResult:
        x, fun, constraints, compromise = self._search.front()
        values = np.frombuffer(fun).reshape(-1, len(self._maximised))
        rows = {
            "x": np.frombuffer(x).reshape(len(values), self._size),
            "fun": values,
            "constraints": np.frombuffer(constraints).reshape(len(values), self._constraints),
            "success": compromise is not None,
        }
        return FrontResult(**{**result, **rows}, compromise=compromise)
