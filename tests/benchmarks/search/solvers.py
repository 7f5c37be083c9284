"""The solvers by name, and their remembered runs."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import hjmad._core
from problems import Problem
from runs import Trace, cached, run_hjmad, run_peer

PARTS = ("metric", "model", "reheating", "sweep")
OURS: dict[str, dict[str, Any]] = {
    "hjmad": {},
    "hjmad, batch 32": {"batch": 32},
    "hjmad, as published": {"paper": {}},
    **{f"hjmad without {part}": {"without": part} for part in PARTS},
}


@cache
def build_id() -> str:
    return hashlib.sha256(Path(hjmad._core.__file__).read_bytes()).hexdigest()[:10]


@dataclass(frozen=True)
class Bench:
    """Keeps each run in a file. A peer's run lasts; hjmad's lasts until hjmad is built anew."""

    folder: Path

    def ours(self, key: str, compute: Callable[[], Trace]) -> Trace:
        return cached(self.folder / build_id(), key, compute)

    def run(self, solver: str, name: str, problem: Problem, budget: int, seed: int) -> Trace:
        key = f"{solver} {name} {budget}"
        if solver in OURS:
            return self.ours(key, partial(run_hjmad, problem, budget, seed, **OURS[solver]))
        return cached(self.folder, key, partial(run_peer, solver, problem, budget, seed))
