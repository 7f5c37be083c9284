"""Kills runs at random instants, and checks that no result is lost or evaluated again.

python3 tests/end_to_end/soak.py --kills 500 --seed 1
"""

import argparse
import contextlib
import csv
import os
import random
import re
import shutil
import signal
import subprocess
import tempfile
import time
import zlib
from collections import Counter
from functools import partial
from pathlib import Path

import h5py
import numpy as np

import mpi
from support import (
    ROOT,
    alive,
    descendants,
    height,
    kill_tree,
    wait_for,
    write_cases,
    write_fit,
    write_job,
)

METHODS = ["batch = 8", 'name = "paper"\nbatch = 8', 'schedule = "async"']
BUDGET = 250
OBSERVATIONS = 300  # So many that they have a file of their own.
CASES = 4
LAUNCHERS = ("orterun", "mpirun", "prte", "mpiexec")


def journalled():
    """The value of each success in the journal, read without hjmad's help."""
    journal = Path("run/journal")
    values = {}
    for line in journal.read_bytes().split(b"\n")[:-1] if journal.exists() else []:
        fields = line.split(b"\t")
        if fields[0] == b"%08x" % zlib.crc32(line[8:]) and fields[1] == b"ok":
            assert int(fields[2]) not in values, f"journalled twice: {line}"
            values[int(fields[2])] = float(fields[7])
    return values


def journalled_cases():
    """The id and number of each finished case that the journal holds apart from its evaluation."""
    journal = Path("run/journal")
    lines = journal.read_bytes().split(b"\n")[:-1] if journal.exists() else []
    rows = (line.split(b"\t") for line in lines)
    return {(int(fields[2]), int(fields[3])) for fields in rows if fields[1] == b"case"}


def check_cases():
    """Each sample must have been made of its own point's cases."""
    with h5py.File("run/run.h5") as run:
        x, y = run["samples/x"][()].T
        heights = run["outputs/values"][()][run["samples/row"][()]]
        for k in range(CASES):
            np.testing.assert_allclose(
                heights[:, k], np.vectorize(height)(x, y) + k * x, atol=1e-12
            )
        np.testing.assert_array_equal(heights.max(axis=1), run["samples/f"])


def check_observations():
    """Each sample's row must give its misfit."""
    with h5py.File("run/run.h5") as run:
        residuals = run["observations"][()][run["samples/row"][()]] - run["fit/data"][()]
        np.testing.assert_allclose((residuals**2).sum(axis=1), run["samples/f"])


# What to count a run as, how to write its job, its budget, and a check of its record.
JOBS = [
    ("runs with cases", partial(write_cases, CASES), BUDGET // CASES, check_cases),
    ("fits", partial(write_fit, OBSERVATIONS), BUDGET, check_observations),
    ("plain runs", write_job, BUDGET, lambda: None),
]


def stamp(name):
    try:
        return os.stat(name).st_ctime_ns
    except FileNotFoundError:
        return None


def called():
    """The id and case of each simulation that was started."""
    lines = (f"{line} 0".split() for line in Path("calls").read_text().splitlines())
    return [(int(words[0]), int(words[1])) for words in lines]


def is_rank_or_mpirun(pid):
    with contextlib.suppress(OSError):
        name = Path(f"/proc/{pid}/comm").read_text().strip()
        program = Path(f"/proc/{pid}/exe").readlink().name
        return name != "hj-spawner" and program.startswith(("hjmad", *LAUNCHERS))
    return False


class Soak:
    def __init__(self, program, seed, first_job):
        self.first_job = first_job
        self.program = program
        self.random = random.Random(seed)
        self.counts = Counter()

    def export(self, directory="run"):
        text = subprocess.check_output(
            [self.program, "export", directory], text=True, stderr=subprocess.DEVNULL
        )
        return [row[:5] for row in csv.reader(text.splitlines())][1:]

    def start(self, workers):
        words = ["resume", "run"] if stamp("run/run.h5") else ["run", "job.toml", "--out", "run"]
        Path("calls").write_text("")
        with open("log", "w") as log:
            command = [self.program, *words, "--workers", str(workers)]
            return subprocess.Popen(
                command, stdout=log, stderr=log, env=os.environ | {"HJMAD_SILENCE_LIMIT": "4s"}
            )

    def await_instant(self, process, locks, draft):
        """Aims at start-up, at loading the run, at a checkpoint, or at work."""

        def until(condition):
            wait_for(lambda: process.poll() is not None or condition(), pause=0.0002)

        aim = self.random.choice(["start", "load", "checkpoint", "checkpoint", "work", "work"])
        if aim == "start":
            time.sleep(self.random.uniform(0, 0.2))
        elif aim == "load":
            until(lambda: set(Path("run").glob("*.lock")) - locks)
            time.sleep(self.random.uniform(0, 0.005))
        else:
            if aim == "work" or self.random.random() < 0.25:
                until(lambda: Path("calls").stat().st_size > 0)
            if aim == "checkpoint":
                until(lambda: stamp("run/run.h5.new") not in (None, draft))
            time.sleep(self.random.uniform(0, 0.002 if aim == "checkpoint" else 0.3))

    def kill(self, process, workers):
        """Every process at once, or one of hjmad's own. A run may outlast the latter."""
        if workers > 0 and self.random.random() < 0.3:
            family = [process.pid, *descendants(process.pid)]
            ranks = list(filter(is_rank_or_mpirun, family[1:]))
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.random.choice([process.pid, *ranks]), signal.SIGKILL)
            process.wait(120)
            wait_for(lambda: not any(map(alive, family)))
            self.counts["of one process"] += process.returncode != 0
        elif workers == 0:
            process.kill()  # At once, since looking for the others takes longer than a checkpoint.
            process.wait()
        else:
            kill_tree(process)

    def lose_worker(self, process, workers):
        """Kills or stops one worker at work, and waits until the run has gone on without it."""
        wait_for(lambda: process.poll() is not None or len(called()) > workers)
        time.sleep(self.random.uniform(0, 0.1))
        number = self.random.choice([signal.SIGKILL] * 3 + [signal.SIGSTOP])
        try:
            os.kill(
                mpi.rank_among(descendants(process.pid), self.random.randint(1, workers)), number
            )
        except (AssertionError, ProcessLookupError):
            return  # The run is over.
        wait_for(lambda: process.poll() is not None or " is lost: " in Path("log").read_text())
        if " is lost: " not in Path("log").read_text():
            return
        self.counts["workers lost in runs that went on"] += 1
        # A point that meets a second loss would fail, so the next fault waits for its result.
        repeated = re.findall(r"[Ee]valuation (\d+) is repeated", Path("log").read_text())
        wait_for(
            lambda: process.poll() is not None or set(map(int, repeated)) <= journalled().keys()
        )
        assert process.poll() in (None, 0), Path("log").read_text()

    def segment(self, known, kill):
        """Starts or resumes the run, and checks what is left. Returns whether it has finished."""
        workers = self.random.choice([0, 0, 1, 3])
        locks, draft = set(Path("run").glob("*.lock")), stamp("run/run.h5.new")
        cases_before = journalled_cases()
        process = self.start(workers)
        try:
            if kill and workers > 1 and not mpi.MPICH and self.random.random() < 0.6:
                self.lose_worker(process, workers)
            if kill:
                self.await_instant(process, locks, draft)
            if kill and process.poll() is None:
                self.kill(process, workers)
            else:
                assert process.wait(300) == 0, Path("log").read_text()
            if process.returncode != 0:
                self.counts["kills"] += 1
                if stamp("run/run.h5.new") not in (None, draft):
                    self.counts["while writing a checkpoint"] += 1
                elif not Path("calls").read_text():
                    self.counts["while starting or resuming"] += 1
        finally:
            if process.poll() is None:
                kill_tree(process)

        twice = len(called()) - len(set(called()))
        assert twice <= Path("log").read_text().count(" is lost: "), "more was repeated than lost"
        repeated = [task for task in called() if task[0] in known or task in cases_before]
        assert not repeated, f"evaluated again: {repeated}"
        now = journalled()
        assert known.items() <= now.items(), "the journal lost results"
        known.update(now)
        assert cases_before <= journalled_cases(), "the journal lost cases"
        lost = {task for task in called() if task[0] not in known} - journalled_cases()
        assert len(lost) <= max(workers, 1), f"more was lost than was in flight: {lost}"
        if known or stamp("run/run.h5"):
            rows = self.export()
            assert all(row[4] == "ok" for row in rows), "a kill was recorded as a failure"
            assert known.items() <= {int(row[0]): float(row[3]) for row in rows}.items()
        return process.returncode == 0

    def one_run(self, kills):
        # In turn, so that the first few runs have every job and every method, and nine each pair.
        turn = self.first_job + self.counts["runs"]
        method = METHODS[(turn + turn // len(JOBS) + 2) % len(METHODS)]
        kind, write, budget, check = JOBS[turn % len(JOBS)]
        write(budget, f"{method}\nseed = {self.random.randrange(1000)}")
        known = {}
        while not self.segment(known, kill=self.counts["kills"] < kills):
            pass
        assert sorted(known) == list(range(budget))
        check()
        self.counts[kind] += 1
        if "async" not in method:
            unbroken = [self.program, "run", "job.toml", "--out", "plain", "--workers", "0"]
            subprocess.run(unbroken, check=True, capture_output=True)
            assert self.export() == self.export("plain"), (
                "the samples differ from an unbroken run's"
            )
        self.counts["runs"] += 1


def soak(program, kills, seed, folder, first_job=0):
    """Returns what it counted. After a fault, the run is still in `folder`."""
    state = Soak(program, seed, first_job)
    while state.counts["kills"] < kills:
        home = folder / str(state.counts["runs"])
        home.mkdir()
        with contextlib.chdir(home):
            state.one_run(kills)
    return state.counts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--hjmad", type=Path, default=ROOT / "build/bin/hjmad")
    given = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="hjmad-soak-"))
    # A killed mpirun leaves its files behind.
    os.environ.update(TMPDIR=str(folder), **dict.fromkeys(mpi.LITTER, str(folder)))
    print(f"Working in {folder}", flush=True)
    counts = soak(given.hjmad.resolve(), given.kills, given.seed, folder)
    shutil.rmtree(folder)
    print(", ".join(f"{count} {name}" for name, count in counts.most_common()))
    print("No journalled evaluation was lost or repeated, and every run stayed readable.")


if __name__ == "__main__":
    main()
