"""Saves a search with its points in flight, and restores it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from ._core import Search

Trials: TypeAlias = list[tuple[int, list[float]]]
Call: TypeAlias = tuple[Literal["ask", "tell"], int]
"""With the number of points that were asked for, or the id that was told."""
Restored: TypeAlias = Literal["identical", "whole", "results"]


NO_SERIES: tuple[list[int], bytearray] = ([], bytearray())
SAMPLE_FIELDS = 10


def as_failures(record: tuple[Any, ...]) -> tuple[Any, ...]:
    failed: tuple[Any, ...] = (math.nan, [], [], *NO_SERIES, *NO_SERIES)
    return [(*sample[:3], *failed) for sample in record[0]], *record[1:]


@dataclass(frozen=True)
class Saved:
    """The record restores a batch. An async search's record lacks the points in flight, so that
    search is restored by repeating its calls, with the results from the record."""

    record: tuple[Any, ...]
    in_flight: Trials
    calls: list[Call] | None

    def restore(self, search: Search, budget: int | None) -> Restored:
        """Into a new search. If that goes another way, as another version of the method may, it
        takes over the results and the points in flight."""
        # An earlier release's samples lack the outputs.
        samples = [(*sample, *NO_SERIES)[:SAMPLE_FIELDS] for sample in self.record[0]]
        record = (samples, *self.record[1:])
        try:
            if self.calls is None:
                search.rewind(record)
                same = search.ask(len(self.in_flight), budget) == self.in_flight
            else:
                same = self._repeat(self.calls, samples, search, budget)
        except (RuntimeError, ValueError, LookupError):
            same = False
        if same:
            return "identical"
        return "whole" if search.take_over(record, dict(self.in_flight)) else "results"

    def _repeat(
        self, calls: list[Call], told: list[Any], search: Search, budget: int | None
    ) -> bool:
        samples = {sample[0]: sample for sample in told}
        points = {number: sample[1] for number, sample in samples.items()} | dict(self.in_flight)
        asked = 0
        for call, number in calls:
            if call == "tell":
                search.tell_again(samples[number])
                continue
            trials = search.ask(number, budget)
            asked += len(trials)
            if any(points.get(one) != x for one, x in trials):
                return False
        return asked == len(points)
