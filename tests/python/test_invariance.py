"""Whole runs need about as many evaluations however a problem is posed."""

import numpy as np
import pytest

import hjmad

SEEDS = range(1, 8)
START = np.array([0.6, -0.4, 1.3])
TIMES = np.linspace(0, 3, 15)


def outputs(x):
    return (
        x[0] * np.exp(-TIMES * x[2] / 2) + x[1] * np.sqrt(TIMES) - np.exp(-TIMES) + TIMES**0.5 / 5
    )


def valley(x):
    return np.log(np.cosh(outputs(x))).sum()


class Solved(Exception):
    pass


def needed(goal, seed, units=1.0, factor=1.0, offset=0.0, bound=4.0):
    """The evaluations to come within 1e-5 of the least value, which is 0."""
    count = 0

    def simulate(x):
        nonlocal count
        count += 1
        if valley(x / units) < 1e-5:
            raise Solved
        y = factor * outputs(x / units)
        return {"value": offset + factor * valley(x / units), "fit": y, "formula": {"y": y}}[goal]

    bounds = [(-bound * unit, bound * unit) for unit in units * np.ones(3)]
    settings = {"expression": f"{offset} + max(abs(y))"} if goal == "formula" else {}
    solve = hjmad.least_squares if goal == "fit" else hjmad.minimize
    with pytest.raises(Solved):
        solve(simulate, bounds, x0=START * units, seed=seed, max_evaluations=600, **settings)
    return count


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("goal", ["value", "fit", "formula"])
@pytest.mark.parametrize(
    "posing",
    [
        {"units": np.array([1e-9, 1e3, 1e12])},
        {"units": np.array([1e-9, 1e3, 1e12]), "bound": np.inf},
        {"factor": 1e-12},
        {"factor": 1e15},
        {"offset": 1e6},
        {"bound": 1e5},
        {"units": 1e-7, "bound": 1e5},
        {"bound": 1e30},
    ],
    ids=str,
)
def test_units_offsets_and_far_bounds_make_little_difference(goal, posing):
    plain = np.median([needed(goal, seed) for seed in SEEDS])
    assert np.median([needed(goal, seed, **posing) for seed in SEEDS]) <= 1.4 * plain


@pytest.mark.parametrize("offset", [0, 1e6])
def test_a_slightly_better_minimum_is_found_whatever_the_offset(offset):
    def f(x):
        return offset + min(x @ x, ((x - 3) ** 2).sum() - 0.5)

    for seed in SEEDS:
        assert hjmad.minimize(f, [(-5, 5)] * 2, max_evaluations=300, seed=seed).fun < offset - 0.49


YEARS = np.arange(1990.0, 2021)
STAMPS = 1.7e9 + np.linspace(0, 86400, 30)
WAVELENGTHS = np.linspace(6552, 6574, 23)


@pytest.mark.parametrize(
    ("curve", "truth", "start"),
    [
        (lambda p: p[0] + p[1] * YEARS + p[2] * YEARS**2, [48e3, -48.8, 0.0126], [1, 1, 1]),
        (lambda p: p[0] + p[1] * STAMPS, [-1.7e5, 1e-4], [1, 1]),
        (
            lambda p: p[0] * np.exp(-(((WAVELENGTHS - p[1]) / p[2]) ** 2)),
            [10, 6563, 3],
            [8, 6562, 4],
        ),
        (lambda p: p[0] * np.exp(-p[1] * TIMES), [1e4, 0.7], [1, 1]),
    ],
    ids=["years", "time stamps", "narrow peak", "far amplitude"],
)
def test_a_fit_needs_only_a_start(curve, truth, start):
    for seed in SEEDS:
        budget = 25 * (len(start) + 1)
        found = hjmad.least_squares(
            curve, x0=start, data=curve(truth), max_evaluations=budget, seed=seed
        )
        assert abs(found.x) == pytest.approx(np.abs(truth), rel=1e-4)


def test_choices_that_are_numbers_are_searched_in_their_order():
    values = np.random.default_rng(1).permutation(np.round(np.geomspace(10, 1e4, 60))).tolist()
    best = np.array([values[3], values[17], values[40], values[52]])

    def f(x):
        miss = np.log([values[int(i)] for i in x]) - np.log(best)
        return miss @ miss + miss.sum() ** 2

    parameters = [hjmad.Parameter(choices=values)] * 4
    ends = [hjmad.minimize(f, parameters, max_evaluations=80, seed=seed).fun for seed in SEEDS]
    assert np.median(ends) == 0
