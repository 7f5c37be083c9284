"""Saves a search with its points in flight, and restores it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from ._core import Search
from ._fit import Series

Trials: TypeAlias = list[tuple[int, list[float]]]
Call: TypeAlias = tuple[Literal["ask", "tell"], int]
"""With the number of points that were asked for, or the id that was told."""


def with_only(
    record: tuple[Any, ...], successes: dict[int, tuple[float, list[float], list[Series]]]
) -> tuple[Any, ...]:
    """A fit's record in which these ids have such a misfit, constraints and observations, and all
    others have failed."""
    samples: list[tuple[Any, ...]] = []
    for number, x, iteration, *_ in record[0]:
        value, constraints, series = successes.get(number, (np.nan, [], []))
        observations = [one.size for one in series], bytearray(b"".join(map(bytes, series)))
        samples.append((number, x, iteration, value, constraints, [], *observations))
    return samples, *record[1:]


@dataclass(frozen=True)
class Saved:
    """The record restores a batch. An async search's record lacks the points in flight, so that
    search is restored by repeating its calls, with the results from the record."""

    record: tuple[Any, ...]
    in_flight: Trials
    calls: list[Call] | None

    def restore(self, search: Search, budget: int | None) -> bool:
        """Into a new search. Returns false if that goes another way, as another version of the
        method may. It then only has the results."""
        try:
            if self.calls is None:
                search.rewind(self.record, keep_method=True)
                same = search.ask(len(self.in_flight), budget) == self.in_flight
            else:
                same = self._repeat(self.calls, search, budget)
        except (RuntimeError, ValueError):
            same = False
        if not same:
            search.rewind(self.record, keep_method=False)
        return same

    def _repeat(self, calls: list[Call], search: Search, budget: int | None) -> bool:
        samples = {sample[0]: sample for sample in self.record[0]}
        points = {number: sample[1] for number, sample in samples.items()} | dict(self.in_flight)
        for call, number in calls:
            if call == "tell":
                search.tell_again(samples[number])
            elif any(points.get(one) != x for one, x in search.ask(number, budget)):
                return False
        return True
