"""The default method on what simulations do. Every run is seeded, and no clock is read."""

import heapq

import numpy as np
import pytest

import hjmad
from hjmad import Parameter

SEEDS = pytest.mark.parametrize("seed", [1, 2, 3])


def valley(x):
    """A coupled quadratic that is 0 where every entry is 1."""
    return float((np.cumsum(x - 1) ** 2).sum())


def box(n):
    return [(-5, 5)] * n


def ripples(x):
    return float((x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum())


@pytest.mark.parametrize(("n", "budget"), [(1, 30), (2, 60), (10, 400), (20, 700)])
def test_a_quadratic_in_any_dimension(n, budget):
    assert hjmad.minimize(valley, box(n), max_evaluations=budget, target=1e-3).fun <= 1e-3


@pytest.mark.parametrize(("n", "budget"), [(200, 450), (310, 2500)])
def test_hundreds_of_parameters(n, budget):
    result = hjmad.minimize(
        lambda x: ((x - 3) ** 2).sum(), box(n), max_evaluations=budget, batch=50
    )
    assert result.fun < 9 * n / 2


@SEEDS
def test_a_curved_valley(seed):
    def rosenbrock(x):
        return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()

    assert hjmad.minimize(rosenbrock, box(3), seed=seed, target=1e-8).fun <= 1e-8


@SEEDS
def test_many_minima_along_the_axes_or_across_them(seed):
    result = hjmad.minimize(lambda x: ripples(x - 1.7), box(5), seed=seed, target=1e-6)
    assert result.fun <= 1e-6
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    result = hjmad.minimize(
        lambda x: ripples(turn @ x - 1.7), box(2), seed=seed, target=1e-6, max_evaluations=5000
    )
    assert result.fun <= 1e-6


@SEEDS
def test_a_face_and_a_corner_are_met_exactly(seed):
    face = hjmad.minimize(valley, [(2, 5), (-5, 5), (-5, 5)], seed=seed, max_evaluations=150)
    assert face.x[0] == 2 and face.fun == pytest.approx(1, abs=1e-8)
    corner = hjmad.minimize(lambda x: -np.prod(x), [(0.1, 0.7)] * 6, seed=seed, max_evaluations=150)
    assert corner.x.tolist() == [0.7] * 6


@SEEDS
def test_plateaus_and_steps(seed):
    assert hjmad.minimize(lambda x: np.floor(valley(x)), box(4), seed=seed, target=0).fun == 0
    well = hjmad.minimize(
        lambda x: min(valley(x + 4), 1), box(2), seed=seed, max_evaluations=1000, target=1e-6
    )
    assert well.fun <= 1e-6
    assert hjmad.minimize(lambda x: 7, box(3), seed=seed).nfev == 600


@pytest.mark.parametrize("unit", [1e-100, 1e-18, 1e18, 1e100])
def test_values_and_ranges_of_any_size(unit):
    scales = np.array([1e-6, 1, 1e6])
    bounds = [(-5 * scale, 5 * scale) for scale in scales]
    result = hjmad.minimize(lambda x: unit * valley(x / scales), bounds, max_evaluations=150)
    assert result.x / scales == pytest.approx(1, abs=1e-5)


@SEEDS
@pytest.mark.parametrize("trouble", [np.nan, np.inf, 1e30, np.finfo(float).max])
def test_a_third_of_the_box_fails_and_so_does_the_start(seed, trouble):
    def fragile(x):
        return trouble if -2.5 < x[0] < 0.8 else valley(x)

    assert hjmad.minimize(fragile, box(4), seed=seed, target=1e-6).fun <= 1e-6


@SEEDS
def test_the_minimum_lies_at_the_edge_of_failure(seed):
    result = hjmad.minimize(lambda x: np.nan if x[0] > 0 else valley(x), box(3), seed=seed)
    assert result.fun == pytest.approx(1, abs=0.01)


@SEEDS
def test_evaluations_fail_at_random(seed):
    random = np.random.default_rng(seed)
    result = hjmad.minimize(
        lambda x: np.nan if random.random() < 0.3 else valley(x),
        box(4),
        seed=seed,
        max_evaluations=150,
    )
    assert result.fun < 1e-6


@SEEDS
def test_every_kind_of_parameter_at_once(seed):
    def f(x):
        penalty = [3, 1, 4, 0, 2][int(x[2])]
        return (
            (np.log10(x[0]) + 4) ** 2
            + (x[1] - 17) ** 2 / 10
            + penalty
            + (x[3] - x[1] * 9) ** 2 / 1e3
        )

    bounds = [
        Parameter(1e-9, 1e3, log=True),
        Parameter(0, 100, integer=True),
        Parameter(choices="abcde"),
        Parameter(start=0, spread=10),
        (4, 4),
    ]
    result = hjmad.minimize(f, bounds, seed=seed, target=1e-4)
    assert result.x == pytest.approx([1e-4, 17, 3, 153, 4], rel=0.03)


@SEEDS
def test_integers_alone_and_choices_alone(seed):
    integers = [Parameter(-50, 50, integer=True)] * 6
    assert hjmad.minimize(lambda x: valley(x - 20), integers, seed=seed, target=0).fun == 0
    table = np.random.default_rng(seed).random((6, 7))
    choices = [Parameter(choices=range(7))] * 6
    result = hjmad.minimize(
        lambda x: np.prod(1 + table[range(6), x.astype(int)]),
        choices,
        seed=seed,
        max_evaluations=400,
    )
    assert result.x.tolist() == table.argmin(axis=1).tolist()


def test_a_small_space_is_exhausted_without_repeats():
    seen = []
    bounds = [
        Parameter(1, 6, integer=True),
        Parameter(choices="abc"),
        Parameter(0, 1, integer=True),
    ]
    result = hjmad.minimize(lambda x: seen.append(tuple(x)) or valley(x), bounds)
    assert result.nfev == len(set(seen)) == 36


@SEEDS
def test_a_narrow_well_at_the_small_end_of_bounds_that_span_magnitudes(seed):
    def well(x):
        return min((np.log10(x / 0.02) ** 2).sum(), 1) - x.sum() / 1e6

    bounds = [(1e-3, 1e3)] * 3
    assert hjmad.minimize(well, bounds, seed=seed, max_evaluations=3000, target=0).x.max() < 0.03


@SEEDS
def test_a_minimum_far_beyond_the_spread(seed):
    bounds = [Parameter(start=0, spread=1)] * 3
    assert hjmad.minimize(lambda x: valley(x - 1e4), bounds, seed=seed, target=1e-6).fun <= 1e-6
    result = hjmad.minimize(lambda x: ((x - 300) ** 2).sum(), bounds, seed=seed, max_evaluations=90)
    assert result.fun <= 1e-6


@pytest.mark.parametrize("n", [2, 4])
def test_a_blocked_sweep_leaves_a_small_budget_to_the_chain(n):
    def bowl(x):
        return ((x - 1) ** 2).sum()

    for seed in range(1, 9):
        settings = {"batch": n, "max_evaluations": 20 * n, "seed": seed}
        held = hjmad.minimize(bowl, box(n), constraints=[lambda x: x.sum() - n / 2], **settings)
        assert held.fun == pytest.approx(n / 4, abs=1e-3)
        assert (
            hjmad.minimize(lambda x: np.nan if x[0] > 2 else bowl(x), box(n), **settings).fun < 1e-3
        )


@SEEDS
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_constraints_steer_to_a_small_feasible_region(seed, unit):
    constraints = [lambda x: unit * (((x - 3) ** 2).sum() - 1), lambda x: 3 - x[0]]
    result = hjmad.minimize(np.sum, box(5), constraints=constraints, seed=seed, max_evaluations=400)
    assert result.success and result.fun == pytest.approx(13, abs=1e-3)


@SEEDS
def test_noise_is_averaged_out(seed):
    random = np.random.default_rng(seed)
    result = hjmad.minimize(
        lambda x: valley(x) + random.normal(), box(3), noisy=True, seed=seed, max_evaluations=1000
    )
    assert valley(result.x) < 0.3
    assert abs(result.fun - valley(result.x)) < 4 * result.standard_error


def run_async(f, duration, workers, budget, seed, n=4):
    """Returns the result, on a simulated clock."""
    optimizer = hjmad.Optimizer(
        box(n), schedule="async", workers=workers, max_evaluations=budget, seed=seed
    )
    running, now = [], 0
    while not optimizer.done:
        for x in optimizer.ask(workers - len(running)):
            heapq.heappush(running, (now + duration(x), x.tolist()))
        assert len(running) == min(workers, budget - optimizer.result.nfev)
        now, x = heapq.heappop(running)
        optimizer.tell(x, f(np.array(x)))
    return optimizer.result


@pytest.mark.parametrize(("workers", "budget"), [(1, 200), (16, 600), (300, 4000)])
def test_async_keeps_every_worker_busy_and_converges(workers, budget):
    random = np.random.default_rng(1)
    assert run_async(valley, lambda x: random.lognormal(0, 0.5), workers, budget, 1).fun < 1e-6


@SEEDS
def test_async_finds_the_better_basin_although_it_is_slow(seed):
    def two_basins(x):
        return min(((x - 2) ** 2).sum(), ((x + 2) ** 2).sum() + 1)

    random = np.random.default_rng(seed)
    result = run_async(
        two_basins, lambda x: (20 if x.sum() > 0 else 1) * random.uniform(1, 2), 16, 1500, seed
    )
    assert result.fun < 1e-4
