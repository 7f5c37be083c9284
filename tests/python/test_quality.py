"""Guards the search's quality, in evaluations."""

import numpy as np
import pytest

import hjmad
from hjmad._core import Search

SEEDS = range(1, 6)


def turned(x, seed):
    """Moved and rotated, so that no axis or origin helps."""
    random = np.random.default_rng(seed)
    rotation = np.linalg.qr(random.normal(size=(len(x), len(x))))[0]
    return rotation @ (x - random.uniform(-3, 3, len(x)))


def bowl(x, seed):
    return (turned(x, seed) ** 2 * np.arange(1, len(x) + 1)).sum()


def sharp_ridge(x, seed):
    y = turned(x, seed)
    return y[0] ** 2 + 100 * np.linalg.norm(y[1:])


def ripples_along_the_axes(x, seed):
    y = x - np.random.default_rng(seed).uniform(-3, 3, len(x))
    return (y * y + 10 - 10 * np.cos(2 * np.pi * y)).sum()


def hidden_well(x, seed):
    """A broad bowl at the start, and a deeper well by one corner."""
    corner = 3.5 * np.random.default_rng(seed).choice([-1, 1], len(x))
    return min(1 + x @ x / 10, ((x - corner) ** 2).sum())


def solved(f, n, budget, seed):
    search = Search([hjmad.Parameter(-5, 5)] * n, seed=seed)
    while trials := search.ask(budget, budget):
        for number, x in trials:
            value = f(np.array(x), seed)
            if value < 1e-4:
                return True
            search.tell(number, value, [])
    return False


@pytest.mark.parametrize(
    ("f", "n", "budget"),
    [
        (bowl, 5, 100),
        (sharp_ridge, 3, 400),
        (ripples_along_the_axes, 4, 400),
        (hidden_well, 3, 500),
    ],
    ids=["model", "metric", "coordinate search", "restarts"],
)
def test_what_each_part_is_for_is_solved(f, n, budget):
    assert sum(solved(f, n, budget, seed) for seed in SEEDS) >= 4


def test_a_fit_needs_few_evaluations_for_each_parameter():
    t = np.linspace(0, 4, 40)

    def residuals(p):
        return p[0] * np.exp(-p[1] * t) + p[2] / (1 + p[3] * t) - 3 * np.exp(-t) - 1 / (1 + t / 5)

    bounds = [(0, 5), (0, 3), (0, 3), (0, 1)]
    ends = [hjmad.least_squares(residuals, bounds, max_evaluations=50, seed=s).cost for s in SEEDS]
    assert np.median(ends) < 1e-10


def test_a_worst_case_needs_few_evaluations_for_each_parameter():
    t = np.linspace(-1, 1, 201)

    def errors(p):
        return {"error": np.polyval(p, t) - t**5}

    for seed in SEEDS:
        found = hjmad.minimize(
            errors, [(-2, 3)] * 5, expression="max(abs(error))", max_evaluations=20, seed=seed
        )
        assert found.fun == pytest.approx(1 / 16, rel=1e-3)  # Chebyshev's.


def test_an_output_that_cannot_be_predicted_is_done_without():
    def phase(x):
        return {"p": tilted(x) / 100 + 2 * np.pi * np.round(9 * x.sum())}

    ends = [
        hjmad.minimize(
            phase, [(-1, 2)] * 4, expression="1 - cos(p)", max_evaluations=80, seed=s
        ).fun
        for s in SEEDS
    ]
    assert np.median(ends) < 1e-7


def test_a_fit_finds_an_unknown_frequency():
    """About nine runs in ten do, and the first descent alone one in ten."""
    t = np.linspace(0, 10, 100)

    def found(frequency, seed):
        def residuals(p):
            return p[0] * np.sin(p[1] * t + p[2]) - 2 * np.sin(frequency * t + 1)

        bounds = [(0, 5), (0.5, 12), (-3, 3)]
        return hjmad.least_squares(residuals, bounds, max_evaluations=800, seed=seed).cost < 1e-8

    assert sum(map(found, np.linspace(1.3, 11.4, 10), range(10))) >= 6


def test_a_good_start_pays_from_the_first_evaluations():
    def gap(seed):
        def f(x):
            y = turned(x, seed)
            return np.log(np.cosh(y / 2)).sum() + (y[0] + y[1]) ** 2

        start = np.random.default_rng(seed + 50).uniform(-3, 3, 5)
        return hjmad.minimize(f, [(-20, 20)] * 5, x0=start, max_evaluations=60, seed=seed).fun / f(
            start
        )

    assert np.median([gap(seed) for seed in SEEDS]) < 1e-3


def tilted(x):
    """Its least value, 0, is at 1 along every axis."""
    return ((x - 1) ** 2 * np.arange(1, len(x) + 1)).sum() + (x[0] - x[1]) ** 2


@pytest.mark.parametrize("penalty", [1e30, 1e10, 99999.0, np.finfo(float).max, 7.5e6])
def test_a_penalty_does_as_well_as_a_failure(penalty):
    def f(x):
        return penalty if x[0] + x[1] > 2.5 or x[2] < -0.5 else tilted(x)

    for seed in SEEDS:
        assert hjmad.minimize(f, [(-5, 5)] * 4, max_evaluations=100, seed=seed).fun < 1e-6


@pytest.mark.parametrize("bound", [1e6, 1e20, 1e300, np.inf])
@pytest.mark.parametrize("distance", [1, 1000])
def test_far_bounds_stand_for_none(bound, distance):
    def f(x):
        return tilted(x / distance)

    assert hjmad.minimize(f, [(-bound, bound)] * 4, x0=[0.5] * 4, max_evaluations=150).fun < 1e-6


def weighted_squares(x):
    return (x**2 * np.arange(1, len(x) + 1)).sum()


@pytest.mark.filterwarnings("ignore:the start is infeasible")
@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize(
    ("total", "band", "least"),
    [
        (np.sum, {"equals": 1}, 0.48),
        (np.sum, {"lower": 1, "upper": 1.00001}, 0.48),
        (lambda x: np.sqrt(x).sum() ** 2, {"equals": 1}, (np.arange(1, 5) ** (-1 / 3)).sum() ** -3),
    ],
)
def test_equalities_and_narrow_bands_are_met(known, total, band, least):
    constraint = hjmad.Constraint(total, known=known, **band)
    for seed in SEEDS:
        result = hjmad.minimize(
            weighted_squares, [(0, 1)] * 4, constraints=[constraint], max_evaluations=90, seed=seed
        )
        assert result.success
        assert result.fun == pytest.approx(least, rel=1e-3)


def test_two_curved_equalities_take_few_simulations_with_every_seed():
    limits = [
        hjmad.Constraint(lambda x: x @ x, equals=9),
        hjmad.Constraint(lambda x: x @ x - 2 * x[0], equals=8),
    ]
    for seed in range(1, 21):
        result = hjmad.minimize(
            np.sum, [(-6, 9)] * 3, constraints=limits, max_evaluations=60, seed=seed
        )
        assert result.success
        assert result.fun == pytest.approx(0.5 - np.sqrt(17.5), rel=1e-4)


def test_known_constraints_are_never_broken_and_take_few_evaluations():
    def f(x):
        assert x.sum() <= 2 and x @ x <= 1.2
        return tilted(x)

    limits = [
        hjmad.Constraint(np.ones(5), upper=2),
        hjmad.Constraint(lambda x: x @ x, upper=1.2, known=True),
    ]
    short, long = (
        hjmad.minimize(f, [(-2, 2)] * 5, constraints=limits, max_evaluations=budget).fun
        for budget in (50, 200)
    )
    assert short == pytest.approx(long, rel=1e-5)


def test_a_wide_batch_descends_a_curved_valley_in_few_rounds():
    def valley(x, seed):
        y = turned(x, seed) / 2 + 1
        return (100 * (y[1:] - y[:-1] ** 2) ** 2 + (1 - y[:-1]) ** 2).sum()

    ends = [
        hjmad.minimize(
            valley, [(-5, 5)] * 3, args=(seed,), max_evaluations=10 * 32, batch=32, seed=seed
        ).fun
        for seed in SEEDS
    ]
    assert np.median(ends) < 1e-10
