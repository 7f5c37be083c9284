"""A search that stops once it has converged."""

import pickle

import numpy as np
import pytest
from scipy import optimize

import hjmad

BOX = [(-3, 3), (-3, 3)]
T = np.linspace(0, 2, 9)
BUDGET = 1500


def bowl(x):
    return 1 + (x[0] - 1) ** 2 + 3 * np.cosh(x[1] + 0.5) - 3


def search(solve, f, **arguments):
    seen = []
    arguments = {"max_evaluations": BUDGET, **arguments}
    return solve(lambda x: seen.append(x.tolist()) or f(x), BOX, **arguments), seen


@pytest.mark.parametrize(
    ("solve", "f", "arguments"),
    [
        (hjmad.minimize, bowl, {}),
        (hjmad.minimize, bowl, {"constraints": lambda x: x[0]}),
        (hjmad.minimize, lambda x: {"e": x[0] + x[1] * T - T**2}, {"expression": "max(abs(e))"}),
        (hjmad.least_squares, lambda x: x[0] * np.exp(x[1] * T) - 1 / (1 + T), {}),
        (hjmad.pareto, lambda x: [bowl(x), bowl(-x)], {"tolerance": 0.02}),
    ],
)
def test_it_stops_early_on_the_path_that_it_would_have_gone_on(solve, f, arguments):
    result, seen = search(solve, f, converged="local", **arguments)
    assert result.success and result.nfev == len(seen) < BUDGET / 2
    assert result.convergence != "searching" and "converged" in result.message
    longer, all_seen = search(solve, f, max_evaluations=2 * len(seen), **arguments)
    assert all_seen[: len(seen)] == seen and "max_evaluations" in longer.message
    if solve is not hjmad.pareto:
        gain = result.get("misfit", result.fun) - longer.get("misfit", longer.fun)
        assert gain <= 10 * result.tolerance


def test_global_looks_further_and_a_wider_tolerance_stops_sooner():
    rough, fine, wide = (
        search(hjmad.minimize, bowl, converged=level, tolerance=tolerance)[0]
        for level, tolerance in [("local", 0.1), ("local", 1e-9), ("global", 1e-9)]
    )
    assert rough.nfev < fine.nfev < wide.nfev < BUDGET
    assert (fine.convergence, wide.convergence, wide.tolerance) == ("local", "global", 1e-9)
    assert fine.fun == pytest.approx(1, abs=1e-8)


def test_the_budget_still_holds():
    result, _ = search(hjmad.minimize, bowl, converged="global", max_evaluations=5)
    assert (result.nfev, result.convergence) == (5, "searching") and "max_eval" in result.message


def test_a_noisy_result_rests_on_repeats():
    random = np.random.default_rng(1)
    result, _ = search(
        hjmad.minimize,
        lambda x: bowl(x) + random.normal(0, 0.01),
        noisy=True,
        converged="local",
        tolerance=0.05,
    )
    assert result.nfev < BUDGET and result.repeats > 1 and bowl(result.x) < 1.1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("schedule", ["batch", "async"])
def test_an_optimizer_is_done_once_its_last_point_is_told(schedule):
    def run(saved):
        optimizer = hjmad.Optimizer(
            BOX, converged="local", schedule=schedule, workers=3, max_evaluations=BUDGET
        )
        flying = []
        while not optimizer.done:
            flying += list(optimizer.ask(3 - len(flying)))
            x = flying.pop(0)
            optimizer.tell(x, bowl(x))
            if saved:
                optimizer = pickle.loads(pickle.dumps(optimizer))
        assert not flying and not len(optimizer.ask()) and "converged" in optimizer.result.message
        return optimizer.result.nfev, optimizer.result.fun

    assert run(saved=True) == run(saved=False)


def test_scipy_passes_the_options_on():
    found = optimize.minimize(bowl, [0, 0], method=hjmad.minimize, options={"converged": "local"})
    assert found.status == 0 and found.convergence == "local" and found.nfev < 200


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"converged": True}, "'local' or 'global'"),
        ({"converged": "searching"}, "'local' or 'global'"),
        ({"tolerance": 0}, "above 0"),
        ({"tolerance": np.nan}, "above 0"),
        ({"tolerance": "1%"}, "above 0"),
        ({"converged": "local", "method": "paper"}, "cannot tell"),
    ],
)
def test_a_slip_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        hjmad.minimize(bowl, BOX, **arguments)
