"""Runs a solver on a problem, and remembers the outcome."""

from __future__ import annotations

import contextlib
import heapq
import json
import math
import re
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hjmad import Parameter
from hjmad._core import Search
from peers import PEERS
from problems import Problem, Vector

# Each improvement: when it came, and how far it left the best value above the optimum.
Trace = list[tuple[float, float]]


class Finished(Exception):
    """The budget is spent or the problem is solved."""


class Recorder:
    """The objective that every solver gets: it counts, keeps the trace and ends the run."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self.problem = problem
        self.budget = budget
        self.evaluations = 0
        self.gap = math.inf
        self.trace: Trace = []

    def __call__(self, x: Vector) -> float:
        problem = self.problem
        value = problem.value(x)
        self.evaluations += 1
        feasible = problem.constraints is None or max(problem.constraints(x)) <= 0
        if feasible and value - problem.optimum < self.gap:
            self.gap = value - problem.optimum
            self.trace.append((self.evaluations, self.gap))
        if self.evaluations >= self.budget or self.gap <= problem.tolerance:
            raise Finished
        return value


def run_peer(name: str, problem: Problem, budget: int, seed: int) -> Trace:
    recorder = Recorder(problem, budget)
    width = problem.upper - problem.lower

    def scaled(z: Vector) -> float:
        value = recorder(problem.lower + width * np.clip(np.asarray(z) / 10 + 0.5, 0, 1))
        return value if math.isfinite(value) else 1e100

    with contextlib.suppress(Finished), warnings.catch_warnings(action="ignore"):
        for attempt in range(budget):
            PEERS[name](scaled, len(width), seed + 1000 * attempt)
    return recorder.trace


def start_search(problem: Problem, **settings: Any) -> Search:
    """The search behind hjmad.Optimizer. Unlike that, it can leave out a part of the method."""
    parameters = [
        Parameter(lower, upper, integer=i in problem.integers)
        for i, (lower, upper) in enumerate(zip(problem.lower, problem.upper, strict=True))
    ]
    count = len(problem.constraints(problem.upper)) if problem.constraints else 0
    return Search(parameters, constraints=count, **settings)


def run_hjmad(problem: Problem, budget: int, seed: int, **settings: Any) -> Trace:
    recorder = Recorder(problem, budget)
    search = start_search(problem, seed=seed, **settings)
    with contextlib.suppress(Finished):
        while trials := search.ask(budget, budget):
            for number, point in trials:
                x = np.array(point)
                search.tell(
                    number, recorder(x), problem.constraints(x) if problem.constraints else []
                )
    return recorder.trace


def run_on_clock(
    problem: Problem, budget: int, seed: int, workers: int, asynchronous: bool
) -> Trace:
    """Simulates workers whose times are log-normal, with median 1 and σ = 0.5.

    The trace is of that time, and not of evaluations.
    """
    recorder = Recorder(problem, budget)
    search = start_search(problem, seed=seed, workers=workers, asynchronous=asynchronous)
    durations = np.random.default_rng(seed).lognormal(0, 0.5, budget)
    running: list[tuple[float, int, list[float]]] = []
    clock = [0.0]
    with contextlib.suppress(Finished):
        while True:
            for number, x in search.ask(workers - len(running), budget):
                heapq.heappush(running, (clock[-1] + durations[number], number, x))
            now, number, x = heapq.heappop(running)
            clock.append(now)
            search.tell(number, recorder(np.array(x)), [])
    return [(clock[int(count)], gap) for count, gap in recorder.trace]


def own_times(problem: Problem, marks: list[int], **settings: Any) -> Trace:
    """The search's CPU seconds per evaluation, from each mark to the next."""
    search = start_search(problem, **settings)
    width = settings.get("workers", 1)
    trials: list[tuple[int, list[float]]] = []
    times: Trace = []
    for begin, end in zip([0, *marks], marks, strict=False):
        spent = 0.0
        for _ in range(begin, end):
            before = time.process_time()
            trials += search.ask(width - len(trials))
            spent += time.process_time() - before
            number, x = trials.pop(0)
            search.tell(number, problem.value(np.array(x)), [])
        times.append((end, spent / (end - begin)))
    return times


def cached(folder: Path, key: str, compute: Callable[[], Trace]) -> Trace:
    file = folder / (re.sub(r"[^\w.]+", "-", key) + ".json")
    if not file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        partial = file.with_suffix(".partial")
        partial.write_text(json.dumps(compute()))
        partial.replace(file)
    return [(when, gap) for when, gap in json.loads(file.read_text())]
