"""hjmad.pareto, and the Optimizer with several criteria."""

import numpy as np
import pytest

import hjmad

SQUARE = [(-2, 2), (-2, 2)]


def two_wells(x):
    """The front lies on the line between the wells, where √f₁ + √f₂ = √2."""
    return [x[0] ** 2 + (x[1] - 1) ** 2, (x[0] - 1) ** 2 + x[1] ** 2]


def test_the_front_is_the_evaluations_that_no_other_dominates():
    seen = []

    def f(x):
        seen.append(tuple(two_wells(x)))
        return seen[-1]

    front = hjmad.pareto(f, SQUARE, max_evaluations=60)
    beaten = {a for a in seen for b in seen if b != a and b[0] <= a[0] and b[1] <= a[1]}
    assert front.success and front.nfev == len(seen) == 60
    assert [tuple(row) for row in front.fun] == sorted(set(seen) - beaten)
    assert np.array_equal(front.fun, [two_wells(x) for x in front.x])
    assert front.x[front.compromise] == pytest.approx([0.5, 0.5], abs=0.05)
    assert front.fun.min(axis=0) == pytest.approx([0, 0], abs=0.01)


def test_a_maximised_criterion_keeps_its_sign():
    least = hjmad.pareto(two_wells, SQUARE, max_evaluations=30)
    most = hjmad.pareto(
        lambda x: np.multiply(two_wells(x), [-1, 1]),
        SQUARE,
        senses=["maximize", "minimize"],
        max_evaluations=30,
    )
    assert np.array_equal(most.x, least.x)
    assert np.array_equal(most.fun, least.fun * [-1, 1])


def test_constraints_cut_the_front():
    front = hjmad.pareto(two_wells, SQUARE, constraints=[lambda x: x[0] - 0.5], max_evaluations=60)
    assert front.constraints.shape == (len(front.x), 1)
    assert 0.49 < front.x[:, 0].max() <= 0.5


def test_without_a_feasible_point_the_front_is_empty():
    front = hjmad.pareto(two_wells, SQUARE, constraints=[lambda x: 1], max_evaluations=15)
    assert not front.success and front.compromise is None
    assert front.x.shape == front.fun.shape == (0, 2)


@pytest.mark.parametrize("batch", [1, 4])
def test_the_number_of_criteria_may_show_only_after_failures(batch):
    calls = []

    def f(x):
        calls.append(x)
        return np.nan if len(calls) <= 9 else [*two_wells(x), x[0]]

    front = hjmad.pareto(f, SQUARE, max_evaluations=30, batch=batch)
    assert (len(calls), front.nfev, front.failures) == (30, 30, 9)
    assert np.array_equal(front.fun, [[*two_wells(x), x[0]] for x in front.x])


def test_a_callback_stops_the_search():
    front = hjmad.pareto(two_wells, SQUARE, callback=lambda so_far: len(so_far.x) >= 10)
    assert len(front.x) == 10 and "callback" in front.message


@pytest.mark.parametrize(
    ("f", "arguments", "message"),
    [
        (lambda x: 1.0, {}, "minimize takes one"),
        (lambda x: [1, 2, 3, 4, 5], {}, "2 to 4 criteria"),
        (lambda x: [1, 2] if x[0] == 0 else [1, 2, 3], {}, "there are 2 criteria"),
        (two_wells, {"senses": ["minimize"] * 3}, "there are 3 criteria"),
        (two_wells, {"senses": ["min", "max"]}, "'minimize' or 'maximize'"),
    ],
)
def test_slips_are_named(f, arguments, message):
    with pytest.raises(ValueError, match=message):
        hjmad.pareto(f, SQUARE, **arguments)


def test_ask_and_tell_without_waiting():
    optimizer = hjmad.Optimizer(SQUARE, criteria=2, max_evaluations=80, workers=5, schedule="async")
    running = []
    while not optimizer.done:
        running += list(optimizer.ask(5 - len(running)))
        x = running.pop(0)
        optimizer.tell(x, two_wells(x))
    distances = np.sqrt(optimizer.result.fun).sum(axis=1) - np.sqrt(2)
    assert len(distances) > 25 and np.median(distances) < 1e-3
