"""minimize and Optimizer, as their users call them."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import hjmad

BOX = [(-5, 5)] * 3


def bowl(x):
    return float(((x - 1) ** 2).sum() + x[0] * x[1] / 2)


def points_of(f, bounds=BOX, **arguments):
    seen = []
    hjmad.minimize(lambda x: seen.append(x.tolist()) or f(x), bounds, **arguments)
    return seen


def test_the_result_is_an_evaluated_point_and_reads_both_ways():
    result = hjmad.minimize(bowl, BOX, max_evaluations=100)
    assert result.x == pytest.approx([0.8, 0.8, 1], abs=1e-5)
    assert result.fun == result["fun"] == bowl(result.x)
    assert (result.nfev, result.success, result.failures) == (100, True, 0)


@pytest.mark.parametrize("batch", [None, 1, 7, 64])
def test_a_longer_run_begins_with_the_shorter_one(batch):
    short = points_of(bowl, max_evaluations=25, batch=batch, x0=[1, 2, 3])
    assert len(short) == 25
    assert short[0] == [1, 2, 3]
    assert points_of(bowl, max_evaluations=90, batch=batch, x0=[1, 2, 3])[:25] == short
    assert points_of(bowl, max_evaluations=25, batch=batch, x0=[1, 2, 3], seed=2) != short


def test_an_exception_from_f_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        hjmad.minimize(lambda x: 1 / 0, BOX)


def test_f_may_change_its_argument():
    def destructive(x):
        value = bowl(x)
        x[:] = 0
        return value

    assert points_of(bowl, max_evaluations=30)[-1] != [0, 0, 0]
    assert hjmad.minimize(destructive, BOX, max_evaluations=100).x[2] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("returned", [None, "1.5", 1j, [1, 2]])
def test_what_is_not_one_number_is_refused(returned):
    with pytest.raises((TypeError, ValueError), match="number"):
        hjmad.minimize(lambda x: returned, BOX)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": []}, "nothing to search"),
        ({"bounds": [(1, 0)]}, r"x\[0\].*must be below"),
        ({"bounds": [(0, 1), (0, None)]}, r"x\[1\].*or else a start"),
        ({"bounds": [(0, float("nan"))]}, "upper is nan"),
        ({"bounds": (0, 1)}, r"bounds\[0\] is 0"),
        ({"x0": [0, 0]}, "there are 3 bounds"),
        ({"x0": [0, 0, 9]}, "start is 9"),
        ({"max_evaluations": 0}, "max_evaluations is 0"),
        ({"max_evaluations": 2.5}, "whole number"),
        ({"batch": 0}, "batch is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"method": "cma"}, "'adaptive' or 'paper'"),
        ({"options": {"delta": 1}}, "method='paper'"),
        ({"method": "paper", "options": {"detla": 1}}, "unknown setting 'detla'"),
        ({"method": "paper", "options": {"delta": -1}}, "delta > 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        hjmad.minimize(bowl, **{"bounds": BOX} | arguments)


def test_bounds_may_be_an_array_or_scipys():
    expected = points_of(bowl, max_evaluations=20)
    assert points_of(bowl, np.array(BOX), max_evaluations=20) == expected
    assert points_of(bowl, SimpleNamespace(lb=[-5] * 3, ub=5), max_evaluations=2e1) == expected


def test_a_target_or_a_callback_stops_the_search():
    result = hjmad.minimize(bowl, BOX, target=0.5)
    assert result.fun <= 0.5 and result.nfev < 100 and "target" in result.message
    assert hjmad.minimize(bowl, BOX, batch=4, callback=lambda r: r.nfev >= 10).nfev == 12


def test_a_run_without_a_feasible_point_says_so():
    nothing = hjmad.minimize(lambda x: np.nan, BOX, max_evaluations=300)
    assert (nothing.success, nothing.failures) == (False, 300) and np.isnan(nothing.x).all()
    nearest = hjmad.minimize(bowl, BOX, constraints=[lambda x: 7 - x[0]], max_evaluations=100)
    assert not nearest.success and nearest.x[0] == 5 and "constraints" in nearest.message


def test_ask_and_tell_in_any_order_and_a_pool_give_the_same_result():
    optimizer = hjmad.Optimizer(BOX, max_evaluations=60, batch=6)
    while not optimizer.done:
        points = optimizer.ask()
        assert points.shape == (6, 3) and len(optimizer.ask()) == 0
        for x in points[::-1]:
            optimizer.tell(x, bowl(x))
    with ThreadPoolExecutor(3) as pool:
        pooled = hjmad.minimize(bowl, BOX, max_evaluations=60, batch=6, map=pool.map)
    assert optimizer.result.x.tolist() == pooled.x.tolist()


def test_a_refused_tell_tells_nothing():
    optimizer = hjmad.Optimizer(BOX, batch=2)
    first, second = optimizer.ask()
    with pytest.raises(ValueError, match="not asked for"):
        optimizer.tell([first, second + 1e-9], [1, 2])
    with pytest.raises(ValueError, match="1 values for 2 points"):
        optimizer.tell([first, second], [1])
    assert optimizer.result.nfev == 0
    optimizer.tell([first, second], [1, 2])
    with pytest.raises(ValueError, match="told already"):
        optimizer.tell(first, 1)


def test_the_manuals_examples_run():
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text()
    names = {"f": lambda x: float((x**2).sum())}
    for example in re.findall(r"```python\n(.*?)```", manual, re.DOTALL):
        if "hjmad.load" not in example:
            exec(example, names)
    assert names["result"].x == pytest.approx([1, 0], abs=1e-3)
    assert names["optimizer"].result.nfev == 500


@pytest.mark.parametrize(
    ("solve", "f", "constraints", "cause"),
    [
        (hjmad.minimize, lambda x: np.inf, [], "inf"),
        (hjmad.minimize, lambda x: np.ma.masked, [], "nan"),
        (hjmad.minimize, bowl, [lambda x: [0, 0], lambda x: np.nan], "'constraints[1]' is nan"),
        (hjmad.least_squares, lambda x: [0, np.nan, 0], [], "is nan; it is number 2 of 3"),
        (hjmad.pareto, lambda x: [0, np.nan], [], "'fun[1]' is nan"),
    ],
)
def test_a_search_in_which_nothing_succeeds_says_why(solve, f, constraints, cause):
    result = solve(f, BOX, constraints=constraints, max_evaluations=9)
    assert not result.success and cause in result.message.lower()
    assert result.message.startswith("no evaluation has succeeded: in 9 of 9, ")
