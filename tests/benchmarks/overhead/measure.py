"""Measures what hjmad's scheduling costs, and prints Markdown tables.

Needs a build with the tests, an otherwise idle machine, and: pip install h5py libensemble
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("HJMAD_BUILD", HERE.parents[2] / "build"))
HJMAD = BUILD / "bin/hjmad"
MPIRUN = ["mpirun", "--oversubscribe", "--allow-run-as-root", "--bind-to", "none"]
MPIRUN += ["--mca", "pml", "ob1", "--mca", "btl", "self,vader"]
MPIRUN += ["--mca", "oob_tcp_if_include", "lo"]

Row = list[object]


def output(*words: object) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{words[0]} failed:\n{done.stderr}")
    return done.stdout


def tool(name: str) -> Path:
    return BUILD / "tests/bin" / name


def new_folder() -> Path:
    return Path(tempfile.mkdtemp(dir="."))


def write_job(objective: str, method: str, budget: int, parameters: int = 10) -> Path:
    """A job in a folder of its own."""
    job = new_folder() / "job.toml"
    box = "".join(
        f'[[parameter]]\nname = "x{i}"\nlower = -4\nupper = 6\n' for i in range(parameters)
    )
    stop = f"[stop]\nmax_evaluations = {budget}\n"
    job.write_text(f"{box}[objective]\n{objective}\n[method]\n{method}\n{stop}")
    return job


@dataclass
class Run:
    directory: Path
    wall: float
    """From the command's start to its end."""
    peak_megabytes: float
    """Of the largest process, which is the coordinator."""
    cpu_seconds: float
    """Of all its processes."""

    def __getitem__(self, dataset: str) -> Any:
        with h5py.File(self.directory / "run.h5") as file:
            return file[dataset][:]

    def seconds(self) -> float:
        """From the first dispatch to the last result."""
        return float(self["segments/seconds"].sum())


def timed(directory: Path, *arguments: object) -> Run:
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([HJMAD, *map(str, arguments)], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"hjmad {arguments} failed")
    wall = time.perf_counter() - start
    return Run(directory, wall, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def run(objective: str, method: str, budget: int, workers: int) -> Run:
    job = write_job(objective, method, budget)
    directory = job.parent / "run"
    return timed(directory, "run", job, "--out", directory, "--workers", workers)


def median_of(measure: Callable[..., float], *arguments: object) -> float:
    return statistics.median(measure(*arguments) for _ in range(3))


def utilisation() -> Iterator[Row]:
    """32 ranks; sleeps of log-normal length, median 0.2 s, sigma 0.5; 3,000 evaluations."""
    yield ["Schedule", "Utilisation", "Start-up and exit", "Final drain", "Whole command"]
    for schedule in ("async", "batch"):
        sleeper = 'builtin = "rastrigin"\ndelay = 0.2\ndelay_sigma = 0.5'
        done = run(sleeper, f'schedule = "{schedule}"', 3000, 31)
        started, seconds = done["samples/started"], done["samples/seconds"]
        last_start = started.max()
        busy = np.minimum(seconds, last_start - started).sum() / (31 * last_start)
        outside, drain = done.wall - done.seconds(), done.seconds() - last_start
        yield [schedule, f"{busy:.1%}", *(f"{s:.1f} s" for s in (outside, drain, done.wall))]


def dispatch() -> Iterator[Row]:
    """Evaluations a second of an empty objective with ten parameters; one worker; median of 3."""

    def hjmad(batch: str) -> float:
        return 400_000 / run('builtin = "sphere"', f'name = "paper"\n{batch}', 400_000, 1).wall

    bare = median_of(lambda: float(output(*MPIRUN, "-n", 2, tool("bare_loop"), 2_000_000)))
    peer = max(
        float(output(sys.executable, HERE / "libensemble_peer.py", 2000, workers))
        for workers in (1, 2, 4)
    )
    yield ["Dispatcher", "Evaluations/s", "Of the bare loop", "Times libEnsemble"]
    for name, rate in {
        "Bare MPI loop": bare,
        "hjmad, `batch = 1000`": median_of(hjmad, "batch = 1000"),
        "hjmad, default batch": median_of(hjmad, ""),
        "libEnsemble, the best of 1, 2 and 4 workers": peer,
    }.items():
        yield [name, f"{rate:,.0f}", f"{rate / bare:.1%}", f"{rate / peer:,.0f}"]


def command() -> Iterator[Row]:
    """Milliseconds for each of 2,000 evaluations of /bin/echo; median of 3."""

    def hjmad(workers: int) -> float:
        return (
            run('command = ["/bin/echo", "{{x0}}"]', 'name = "paper"', 2000, workers).seconds() / 2
        )

    bare = median_of(lambda: 1000 * float(output(tool("bare_spawn"), 2000, "/bin/echo", 1)))
    yield ["Started by", "Each", "Above the bare spawn"]
    for name, each in {
        "posix_spawn and wait": bare,
        "hjmad, in-process": median_of(hjmad, 0),
        "hjmad, one worker rank": median_of(hjmad, 1),
    }.items():
        yield [name, f"{each:.2f} ms", f"{each - bare:.2f} ms"]


def children(pid: int) -> list[int]:
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for path in lists for child in path.read_text().split()]


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def waiting() -> Iterator[Row]:
    """Share of a core over 20 s, while one long evaluation runs."""
    job = write_job('command = "sleep 25; echo 1"', "", 1)
    arguments: list[Any] = [HJMAD, "run", job, "--out", job.parent / "run", "--workers", "2"]
    with subprocess.Popen(
        arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as launcher:
        time.sleep(3)
        ranks = sorted(children(children(launcher.pid)[0]))
        before = [cpu_seconds(pid) for pid in ranks]
        time.sleep(20)
        used = [cpu_seconds(pid) - then for pid, then in zip(ranks, before, strict=True)]
    yield ["Coordinator", "Worker with a simulator running", "Idle worker"]
    yield [f"{seconds / 20:.1%}" for seconds in used]


def simulated(function: str, workers: int, seed: int, *evaluations: int) -> Any:
    program = tool("simulated_cluster")
    return json.loads(output(program, function, workers, seed, new_folder(), *evaluations))


def cluster() -> Iterator[Row]:
    """Simulated clock: async, n = 20, median 60 s, 15 evaluations for each worker."""
    yield ["Workers", "Utilisation", "Coordinator's time per evaluation"]
    for workers in (1024, 4096, 10_000):
        done = simulated("ackley", workers, 1, 15 * workers)
        each = 1000 * done["coordinator_seconds"] / done["evaluations"]
        yield [f"{workers:,}", f"{done['utilisation']:.2%}", f"{each:.2f} ms"]


def speedup() -> Iterator[Row]:
    """Simulated clock: hours to 0.001, async, n = 20, median 60 s; one run each."""
    yield ["Workers", "Rosenbrock", "Ackley, rotated"]
    for workers in (8, 32, 128, 512, 2048, 10_000):
        times = (simulated(name, workers, 1)["solved_after"] for name in ("rosenbrock", "ackley"))
        hours = (f"{each / 3600:.2f} h" if np.isfinite(each) else "not reached" for each in times)
        yield [f"{workers:,}", *hours]


def growth() -> Iterator[Row]:
    """Rastrigin's function with ten parameters, on one worker rank."""
    yield ["Method", "Evaluations", "Time", "Disk", "Coordinator's memory", "Resume"]
    for name in ("paper", "adaptive"):
        for budget in (100_000, 1_000_000):
            done = run('builtin = "rastrigin"', f'name = "{name}"', budget, 1)
            disk = sum(path.stat().st_size for path in done.directory.iterdir()) / 1e6
            more = ("--workers", 1, "--max-evaluations", budget + 1)
            resumed = timed(done.directory, "resume", done.directory, *more)
            memory = max(done.peak_megabytes, resumed.peak_megabytes)
            figures = f"{done.wall:.1f} s", f"{disk:.0f} MB", f"{memory:.0f} MB"
            yield [name, f"{budget:,}", *figures, f"{resumed.wall:.1f} s"]


def long_fit(observations: int, budget: int) -> Path:
    """The data are those of long_series.cpp at a random point, with noise."""
    knots = 50
    plugin = f'plugin = "{tool("liblong_series.so")}"\nargument = "{observations}"'
    job = write_job(plugin, "", budget, knots)
    random = np.random.default_rng(1)
    place = np.arange(observations) / observations
    level = np.interp(place, np.linspace(0, 1, knots), random.uniform(-3, 5, knots))
    data = np.exp(level / 4) * np.sin(500 * np.pi * place) + random.normal(0, 0.01, observations)
    np.savetxt(job.with_name("data.csv"), data, header="y", comments="")
    series = 'name = "tone"\ndata = { file = "data.csv", csv = "y" }\nsigma = 0.01\n'
    job.write_text(f"{job.read_text()}[[observation]]\n{series}")
    return job


def observations() -> Iterator[Row]:
    """A fit of 50 parameters with 2,000 evaluations, in one process; CPU time."""
    budget = 2000
    costs = ["Each evaluation", "Coordinator's memory", "Disk, of the raw numbers", "Resume"]
    yield ["Observations", *costs, "Report", "Its size"]
    for count in (10_000, 100_000):
        job = long_fit(count, budget)
        folder = job.parent / "run"
        done = timed(folder, "run", job, "--out", folder, "--workers", 0)
        disk = sum(path.stat().st_size for path in folder.iterdir())
        resumed = timed(folder, "resume", folder, "--workers", 0, "--max-evaluations", budget + 1)
        report = timed(folder, "report", folder)
        yield [
            f"{count:,}",
            f"{1000 * done.cpu_seconds / budget:.0f} ms",
            f"{max(done.peak_megabytes, resumed.peak_megabytes):.0f} MB",
            f"{disk / (8 * count * budget):.3f}",
            f"{resumed.cpu_seconds:.1f} s",
            f"{report.cpu_seconds:.1f} s",
            f"{(folder / 'report.html').stat().st_size / 1e6:.2f} MB",
        ]


def outputs() -> Iterator[Row]:
    """The worst of many output values; 10 parameters, 24 evaluations, one process; CPU time."""
    budget = 24
    yield ["Cases", "Values in each", "Each evaluation", "Memory", "Disk", "Judging again"]
    for count, values in ((1, 10_000), (1, 100_000), (100, 100), (1000, 100)):
        plugin = f'plugin = "{tool("libmany_outputs.so")}"\nargument = "{values}"\nkeep = "none"'
        job = write_job(f'{plugin}\nexpression = "max(gain)"', "", budget)
        with job.open("a") as text:
            text.write('[[output]]\nname = "gain"\n')
            text.writelines(f'[[case]]\nname = "c{k}"\n' for k in range(count))
        folder = job.parent / "run"
        done = timed(folder, "run", job, "--out", folder, "--workers", 0)
        disk = sum(path.stat().st_size for path in folder.iterdir())
        job.write_text(job.read_text().replace("max(gain)", "mean(gain)"))
        again = timed(folder, "resume", folder, "--workers", 0, "--accept-changes")
        yield [
            f"{count:,}",
            f"{values:,}",
            f"{1000 * done.cpu_seconds / budget:.0f} ms",
            f"{done.peak_megabytes:.0f} MB",
            f"{disk / 1e6:.0f} MB",
            f"{again.cpu_seconds:.1f} s",
        ]


def cases() -> Iterator[Row]:
    """Simulated clock: hours to 1% of the optimum; 8 cases, 32 workers; median of 9 seeds."""
    posings = ("cases", "outputs", "number")
    yield ["Problem", "Schedule", "Cases", "Wrapper, all outputs", "Wrapper, one number", "Sooner"]
    for problem in ("bowl", "valley"):
        for schedule in ("async", "batch"):
            command = (tool("simulated_cases"), problem)
            hours = [
                statistics.median(
                    json.loads(output(*command, posing, schedule, seed))["solved_after"] / 3600
                    for seed in range(1, 10)
                )
                for posing in posings
            ]
            shown = [f"{each:.2f} h" for each in hours]
            yield [problem, f"`{schedule}`", *shown, f"{hours[2] / hours[0]:.1f} times"]


def main() -> None:
    every = (utilisation, dispatch, command, waiting, cluster, speedup, growth, observations)
    measures = {measure.__name__: measure for measure in (*every, outputs, cases)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of: {', '.join(measures)}")
    names = parser.parse_args().names or list(measures)
    if unknown := set(names) - set(measures):
        parser.error(f"no such measure: {', '.join(unknown)}")
    for name in names:
        print(f"\n## {name}\n\n{measures[name].__doc__}\n")
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            for number, row in enumerate(measures[name]()):
                print("|", " | ".join(map(str, row)), "|", flush=True)
                if number == 0:
                    print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
