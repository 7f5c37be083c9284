"""Markdown tables, and the statistics in them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from problems import Vector
from runs import Trace

TARGETS = np.logspace(2, -8, 51)  # BBOB's distances from the optimal value.
PRECISIONS = np.logspace(-1, -7, 7)  # The same, as shares of the start's distance.


def first_hits(trace: Trace, targets: Iterable[float] = TARGETS) -> Vector:
    """When each target was first reached. Infinite if never."""
    return np.array([next((t for t, gap in trace if gap <= goal), math.inf) for goal in targets])


def median_count(counts: Sequence[float]) -> str:
    """The median, with unsolved runs as infinite, and how many were solved unless all were."""
    solved = sum(map(math.isfinite, counts))
    median = float(np.median(counts))
    text = f"{median:,.0f}" if math.isfinite(median) else "–"
    return text if solved == len(counts) else f"{text} ({solved}/{len(counts)})"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
