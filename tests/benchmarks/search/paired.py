"""Compares two builds of hjmad on the same problems and seeds.

    python tests/benchmarks/search/paired.py OLD/python NEW/python bbob5 smooth --seeds 8

For each measure it prints both means, and their difference with its standard error. Runs are kept
for as long as a build lasts, so the old build runs only once, and more seeds add to the first.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

Runs = dict[str, dict[str, float]]  # The measures of each run.


def file_for(folder: Path, build: Path, suite: str) -> Path:
    module = next(build.glob("hjmad/_core*.so")).read_bytes()
    return folder / hashlib.sha256(module).hexdigest()[:10] / f"{suite}.json"


def load(file: Path) -> Runs:
    return json.loads(file.read_text()) if file.exists() else {}


def measure(options: argparse.Namespace, build: Path) -> dict[str, Runs]:
    """In a process of its own, since both builds have one name."""
    files = {suite: file_for(options.out, build, suite) for suite in options.suite}
    jobs = [f"{suite}={file}" for suite, file in files.items()]
    script = Path(__file__).with_name("suites.py")
    settings = {"PYTHONPATH": str(build), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, str(script), str(options.seeds), str(options.nist), *jobs]
    subprocess.run(command, env=os.environ | settings, check=True)
    wanted = tuple(f" s{seed}" for seed in range(1, options.seeds + 1))
    return {
        suite: {key: run for key, run in load(file).items() if key.endswith(wanted)}
        for suite, file in files.items()
    }


def print_differences(suite: str, old: Runs, new: Runs, listed: int) -> None:
    for name in dict.fromkeys(name for run in new.values() for name in run):
        keys = [key for key in new if name in new[key] and name in old[key]]
        if not keys:
            continue
        before, after = (np.array([runs[key][name] for key in keys]) for runs in (old, new))
        changes = after - before
        error = changes.std() / np.sqrt(max(len(keys) - 1, 1))
        mark = " *" if abs(changes.mean()) > 2 * error else ""
        print(
            f"{suite:14} {name:28} {len(keys):4} runs  {before.mean():7.3f} → {after.mean():7.3f}"
            f"  {changes.mean():+.3f} ± {error:.3f}{mark}"
        )
        problems = np.array([key.rsplit(" ", 1)[0] for key in keys])
        means = {one: changes[problems == one].mean() for one in set(problems)}
        if most := sorted(means, key=lambda one: -abs(means[one]))[:listed]:
            print("    " + ", ".join(f"{one} {means[one]:+.2f}" for one in most))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, help="the folder that holds one build's package")
    parser.add_argument("new", type=Path, help="and the other's")
    parser.add_argument("suite", nargs="+", help="as named in suites.py")
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--list", type=int, default=0, help="name so many most changed problems")
    parser.add_argument("--nist", type=Path, help="a folder with NIST's .dat files")
    parser.add_argument("--out", type=Path, default=Path("build/search/paired"))
    options = parser.parse_args()
    old, new = measure(options, options.old), measure(options, options.new)
    for suite in options.suite:
        print_differences(suite, old[suite], new[suite], options.list)


if __name__ == "__main__":
    main()
