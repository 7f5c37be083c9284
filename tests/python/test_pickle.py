"""An Optimizer that is saved and loaded goes on as if it had not been."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import hjmad

BOX = [(-2, 2), (-2, 2), hjmad.Parameter(-2, 2, step=0.5)]
HALF = hjmad.Constraint(np.sum, upper=1.5, known=True)


def value(x):
    return np.nan if x[0] < -1 else float(np.sum(np.cos(3 * x) + (x - 1) ** 2))


def points_of(f, settings, saved_every, constraint=lambda x: ()):
    """Keeps up to three points in flight, and tells them out of order."""
    optimizer = hjmad.Optimizer(BOX, max_evaluations=70, workers=3, **settings)
    flying, told = [], []
    while not optimizer.done:
        flying += list(optimizer.ask(3 - len(flying)))
        if len(told) % saved_every == saved_every - 5:
            optimizer = pickle.loads(pickle.dumps(optimizer))
        x = flying.pop(len(told) % len(flying))
        optimizer.tell(x, f(x), constraint(x))
        told.append(x.tolist())
        if len(told) % saved_every == 0:
            optimizer = pickle.loads(pickle.dumps(optimizer))
    return told, optimizer.result.x.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("schedule", ["batch", "async"])
@pytest.mark.parametrize(
    ("f", "settings", "constraint"),
    [
        (value, {}, lambda x: ()),
        (value, {"noisy": True}, lambda x: ()),
        (value, {"method": "paper", "batch": 8}, lambda x: ()),
        (value, {"constraints": [HALF, hjmad.Constraint(lower=0.2)]}, lambda x: x[1]),
        (lambda x: {"a": x - 1, "b": x[0] * x[1]}, {"loss": "squares"}, lambda x: ()),
        (lambda x: [value(x), x[0]], {"criteria": 2}, lambda x: ()),
        (lambda x: {"a": value(x), "b": x}, {"expression": "a + max(b)"}, lambda x: ()),
    ],
)
def test_it_goes_on_identically(schedule, f, settings, constraint):
    settings = {"schedule": schedule, **settings}
    optimizer = hjmad.Optimizer(BOX, **settings)
    assert pickle.loads(pickle.dumps(optimizer)).ask().tolist() == optimizer.ask().tolist()
    assert points_of(f, settings, 17, constraint) == points_of(f, settings, 1000, constraint)


FUNCTIONS = {
    "value": value,
    "async": value,
    "paper": value,
    "fit": lambda x: x - 1,
    "front": lambda x: [value(x), x[0]],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FUNCTIONS)
def test_those_of_an_earlier_release_open_whole(kind):
    """That release pickled each after 20 of 60 evaluations, with its result and two points in
    flight. The fit has a sigma for each residual, and "value" the known constraint HALF."""
    saved = pickle.loads((Path(__file__).parent / "released.pickle").read_bytes())[kind]
    optimizer, result, in_flight = pickle.loads(saved)
    assert optimizer.result.nfev == 20
    assert np.array_equal(optimizer.result.x, result.x)
    assert np.array_equal(optimizer.result.fun, result.fun)
    optimizer = pickle.loads(pickle.dumps(optimizer))
    for x in in_flight:
        optimizer.tell(x, FUNCTIONS[kind](x))
    while not optimizer.done:
        points = optimizer.ask()
        optimizer.tell(points, [FUNCTIONS[kind](x) for x in points])
    assert optimizer.result.nfev == 60 and optimizer.result.success


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("schedule", ["batch", "async"])
def test_points_in_flight_outlast_another_method(schedule):
    optimizer = hjmad.Optimizer(BOX, schedule=schedule, batch=6, max_evaluations=30)
    first, *flying = optimizer.ask(4)
    optimizer.tell(first, 7.0)
    optimizer._settings["seed"] = 2
    optimizer = pickle.loads(pickle.dumps(optimizer))
    optimizer.tell(flying, [5.0, -100.0, 6.0])
    told = 4
    while len(points := optimizer.ask()):
        optimizer.tell(points, [value(x) for x in points])
        told += len(points)
    assert optimizer.result.nfev == told == 30 and optimizer.result.x.tolist() == flying[1].tolist()


class Limit:
    upper = 1.0

    def __call__(self, x):
        return float(x.sum()) / Limit.upper - 1


@pytest.mark.parametrize("schedule", ["batch", "async"])
def test_results_outlast_a_search_that_would_now_go_another_way(schedule, monkeypatch):
    known = hjmad.Constraint(Limit(), upper=0, known=True)
    optimizer = hjmad.Optimizer(BOX, constraints=known, schedule=schedule, batch=20)
    points = optimizer.ask(20)
    optimizer.tell(points[:1], [1.0])
    saved = pickle.dumps(optimizer)
    monkeypatch.setattr(Limit, "upper", 0.01)
    with pytest.warns(UserWarning, match="without the points in flight"):
        loaded = pickle.loads(saved)
    assert (loaded.result.nfev, loaded.result.fun) == (1, 1.0) and len(loaded.ask())


def test_an_exception_from_a_known_constraint_is_not_taken_for_the_end(monkeypatch):
    optimizer = hjmad.Optimizer(BOX, constraints=hjmad.Constraint(Limit(), upper=0, known=True))
    points = optimizer.ask()
    optimizer.tell(points, [value(x) for x in points])
    monkeypatch.setattr(Limit, "upper", 0)
    with pytest.raises(ZeroDivisionError):
        optimizer.ask()
    with pytest.raises(RuntimeError, match="interrupted"):
        optimizer.ask()
