"""How near each method comes to the exact posterior, and in how many simulations.

PYTHONPATH=build/python python tests/benchmarks/posterior/posteriors.py [--peers] [NAME ...]
"""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import emcee
import numpy as np

import hjmad
from posterior_problems import LONG, PROBLEMS, Array, Problem

SHARES = np.r_[0.025, np.arange(1, 10) / 10, 0.975]


def with_forecast(problem: Problem, draws: Array) -> Array:
    parts = np.array_split(draws, 1 + len(draws) // 2000)
    return np.column_stack([draws, np.concatenate([problem.model(part)[:, -1] for part in parts])])


def around(problem: Problem, centre: Array, count: int, share: float) -> Array:
    """A small ball, mirrored at the bounds."""
    noise = np.random.default_rng(1).normal(size=(count, problem.size))
    points = centre + share * (problem.upper - problem.lower) * noise
    return 2 * points.clip(problem.lower, problem.upper) - points


def reference(problem: Problem, cache: Path) -> Array:
    """The last three quarters of 400 long chains on the problem itself, from the values that made
    the data. Their steps are differences of other chains (ter Braak 2006)."""
    file = cache / f"{problem.name}.npy"
    if not file.exists():
        random, count, kept = np.random.default_rng(1), 200, []
        halves = around(problem, problem.truth, 2 * count, 0.003).reshape(2, count, -1)
        values = np.array([problem.deviances(half) for half in halves])
        for _ in range(200):
            for own in [0, 1] * 5 * problem.size:
                a, b = halves[1 - own, random.integers(count, size=(2, count))]
                lengths = np.exp(random.uniform(-2, 1, (count, 1))) / np.sqrt(problem.size)
                trials = halves[own] + lengths * (a - b)
                tried = problem.deviances(trials)
                taken = 2 * np.log(random.random(count)) < values[own] - tried
                halves[own, taken], values[own, taken] = trials[taken], tried[taken]
            kept.append(halves.copy())
        draws = np.array(kept[50:]).swapaxes(0, 1).reshape(-1, problem.size)
        np.save(file, with_forecast(problem, draws))
    return np.load(file)


def distances(draws: Array, exact: Array) -> tuple[float, float]:
    """Of the parameters in the mean, and of the forecast: the total variation over the exact
    deciles, with the outer ones split at 2.5%."""
    if len(draws) == 0:
        return 1, 1
    each = []
    for own, true in zip(draws.T, exact.T, strict=True):
        counts = np.bincount(np.searchsorted(np.quantile(true, SHARES), own), minlength=12)
        each.append(abs(counts / len(own) - np.diff(np.r_[0, SHARES, 1])).sum() / 2)
    return float(np.mean(each[:-1])), float(each[-1])


@dataclass
class Stage:
    after_fit: int  # Simulations.
    rounds: int
    result: hjmad.PosteriorResult
    seconds: float  # The longest that a round has taken.

    def draws(self) -> Array:
        return np.column_stack([self.result.draws, self.result.forecasts["forecast"]])


def stages(problem: Problem, seed: int, workers: int, most: int) -> Iterator[Stage]:
    """After each batch from the first that the posterior asks for, until it has settled or has had
    `most` simulations."""
    optimizer = hjmad.Optimizer(
        list(zip(problem.lower, problem.upper, strict=True)),
        data={"y": problem.data},
        sigma=problem.noise if problem.known_noise else None,
        posterior=True,
        forecasts=["forecast"],
        seed=seed,
        workers=workers,
        max_evaluations=300 * (problem.size + 1),
    )
    after_fit, rounds, seconds = 0, 0, 0.0
    while len(points := optimizer.ask()):
        if after_fit or optimizer._search.convergence() != "searching":
            after_fit, rounds = after_fit + len(points), rounds + 1
        optimizer.tell(points, [{"y": y[:-1], "forecast": y[-1]} for y in problem.model(points)])
        begun = time.process_time()
        done = optimizer.done
        seconds = max(seconds, time.process_time() - begun)
        if after_fit and (len(points) > 1 or done or after_fit % (problem.size + 1) == 0):
            result = optimizer.result
            assert isinstance(result, hjmad.PosteriorResult)
            yield Stage(after_fit, rounds, result, seconds)
        if after_fit >= most:
            return


def smoother(problem: Problem, members: int = 200, steps: int = 4) -> Array:
    """ES-MDA (Emerick and Reynolds 2013) from the prior. It is told the true noise level."""
    random = np.random.default_rng(1)
    points = random.uniform(problem.lower, problem.upper, (members, problem.size))
    for _ in range(steps):
        outputs = problem.model(points)[:, :-1] / problem.noise
        x, y = points - points.mean(axis=0), outputs - outputs.mean(axis=0)
        data = problem.data / problem.noise + np.sqrt(steps) * random.normal(size=y.shape)
        system = y.T @ y + steps * (members - 1) * np.eye(y.shape[1])
        points += np.linalg.solve(system, (data - outputs).T).T @ (y.T @ x)
        points = points.clip(problem.lower, problem.upper)
    return with_forecast(problem, points)


def short_chain(problem: Problem, best: Array, simulations: int) -> Array:
    """emcee with its default move, from the best fit. The first half is dropped."""
    walkers = max(16, 2 * problem.size + 2)
    sampler = emcee.EnsembleSampler(
        walkers, problem.size, lambda points: -problem.deviances(points) / 2, vectorize=True
    )
    sampler.random_state = np.random.RandomState(1).get_state()
    start = around(problem, best, walkers, 1e-3)
    sampler.run_mcmc(start, simulations // walkers, skip_initial_state_check=True)
    chains = sampler.get_chain()
    return with_forecast(problem, chains[len(chains) // 2 :].reshape(-1, problem.size))


def measure(problem: Problem, given: argparse.Namespace) -> dict[str, tuple[float, ...]]:
    exact, unit = reference(problem, given.cache), problem.size + 1
    run = list(
        stages(problem, given.seed, given.workers, max(given.most * unit, 20 * given.workers))
    )
    last = run[-1]
    row: dict[str, tuple[float, ...]] = {"fit": ((last.result.nfev - last.after_fit) / unit,)}
    row["noise of the reference"] = (distances(*np.split(exact, 2))[0] / 2,)
    for count in (8, 15):
        within = [stage for stage in run if stage.after_fit <= count * unit] or run[:1]
        row[f"{count} (n + 1)"] = distances(within[-1].draws(), exact)
    row["at the end"] = distances(last.draws(), exact)
    row["settled, n + 1, rounds"] = (last.result.settled, last.after_fit / unit, last.rounds)
    row["longest round, s"] = (last.seconds,)
    if given.peers:
        row["smoother"] = distances(smoother(problem), exact)
        for count in (15, 1000):
            chain = short_chain(problem, last.result.x, count * unit)
            row[f"emcee {count} (n + 1)"] = distances(chain, exact)
    return row


def show(name: str, row: dict[str, tuple[float, ...]]) -> None:
    cells = (" ".join(f"{round(float(number), 3):g}" for number in cell) for cell in row.values())
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="by default, all with up to 20 parameters")
    parser.add_argument("--tuning", action="store_true", help="only those used in tuning")
    parser.add_argument("--peers", action="store_true")
    parser.add_argument("--long", action="store_true", help="time a round with 10,000 observations")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument(
        "--most", type=int, default=40, help="simulations after the fit, over n + 1"
    )
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()) / "hjmad-chains")
    given = parser.parse_args()
    if given.long:
        *_, last = stages(LONG, given.seed, given.workers, given.most * (LONG.size + 1))
        print(f"{last.after_fit} simulations; the longest round took {last.seconds:.1f} s")
        return
    given.cache.mkdir(exist_ok=True)
    chosen = [
        problem
        for problem in PROBLEMS
        if (problem.name in given.names if given.names else problem.size <= 20)
        and (problem.tuning or not given.tuning)
    ]
    rows: dict[bool, list[dict[str, tuple[float, ...]]]] = {True: [], False: []}
    for problem in chosen:
        row = measure(problem, given)
        if problem is chosen[0]:
            print(f"| Fit | {' | '.join(row)} |\n|{'---|' * (len(row) + 1)}")
        rows[problem.tuning].append(row)
        show(problem.name, row)
    for tuning, own in rows.items():
        if own:
            means = {key: tuple(np.mean([row[key] for row in own], axis=0)) for key in own[0]}
            show("Mean, used in tuning" if tuning else "Mean, kept out", means)


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main()
