"""Dispatches an empty objective with libEnsemble, and prints the evaluations a second.

Usage: python libensemble_peer.py EVALUATIONS WORKERS
Its statistics and log files are off, and all points exist beforehand: its quickest way.
"""

from __future__ import annotations

import sys
import time
from typing import Any

import numpy as np


def empty(rows: Any, *_: Any) -> Any:
    return np.zeros(len(rows), dtype=[("f", float)])


def main() -> None:
    from libensemble.alloc_funcs.give_pregenerated_work import give_pregenerated_sim_work
    from libensemble.libE import libE

    evaluations, workers = map(int, sys.argv[1:])
    fields = [("x", float, 10), ("sim_id", int), ("sim_started", bool)]
    points = np.zeros(evaluations, dtype=fields)
    points["sim_id"] = np.arange(evaluations)
    start = time.perf_counter()
    history, _, _ = libE(
        {"sim_f": empty, "in": ["x"], "out": [("f", float)]},
        {},
        {"sim_max": evaluations},
        alloc_specs={"alloc_f": give_pregenerated_sim_work},
        libE_specs={"comms": "local", "nworkers": workers, "disable_log_files": True},
        H0=points,
    )
    seconds = time.perf_counter() - start
    print(int(history["sim_ended"].sum()) / seconds)


if __name__ == "__main__":
    main()
