"""Scripts that were written for SciPy, and constraints in all their forms."""

import numpy as np
import pytest
from scipy import optimize, sparse

import hjmad

UNIT = [(0, 1)] * 3
MIX = optimize.LinearConstraint([1, 1, 1], 1, 1)


class Bowl:
    """Remembers where it was called."""

    def __init__(self):
        self.points = []

    def __call__(self, x, centre=(0.7, 0.5, 0.1)):
        self.points.append(x.tolist())
        return float(((x - centre) ** 2).sum())


@pytest.mark.parametrize(
    "bounds", [None, [(None, None), (0, np.inf), (-np.inf, 90)], optimize.Bounds(0, np.inf)]
)
def test_bounds_may_be_open_and_f_may_take_arguments(bounds):
    result = hjmad.minimize(Bowl(), bounds, x0=[1, 0, 20], args=([4, 3, 2],), max_evaluations=150)
    assert result.x == pytest.approx([4, 3, 2], abs=1e-2)


@pytest.mark.parametrize(
    "mix",
    [
        MIX,
        optimize.LinearConstraint(sparse.csr_matrix([[1, 1, 1], [1, 0, 0]]), [1, -np.inf], 1),
        optimize.NonlinearConstraint(lambda x: [x.sum(), x[0]], [1, 0], 1, keep_feasible=True),
        {"type": "eq", "fun": lambda x, n: x.sum() - n, "args": (1,), "keep_feasible": True},
        [hjmad.Constraint(np.sum, equals=1, known=True)],
    ],
)
def test_no_point_breaks_a_known_constraint(mix):
    f = Bowl()
    with pytest.warns(UserWarning, match="start is infeasible") as notices:
        result = hjmad.minimize(f, UNIT, x0=[1, 1, 0], constraints=mix, max_evaluations=100)
    assert [notice.filename for notice in notices] == [__file__]
    assert f.points[0] == pytest.approx([0.5, 0.5, 0])
    assert np.sum(f.points, axis=1) == pytest.approx(1, abs=1e-11)
    assert result.success and result.x == pytest.approx([0.6, 0.4, 0], abs=1e-2)


def test_contradictions_are_named_before_any_call():
    rows = optimize.LinearConstraint([[0, 0, 1], [1, 1, 0]], [0.1, 1.5], np.inf)
    with pytest.raises(ValueError, match=r"'constraints\[0\]' .* and 'constraints\[1\]\[1\]'"):
        hjmad.minimize(lambda x: 1 / 0, UNIT, constraints=[MIX, rows])


@pytest.mark.parametrize(
    "form",
    [
        lambda g: [g],
        lambda g: {"type": "ineq", "fun": lambda x: -g(x)},
        lambda g: optimize.NonlinearConstraint(g, -np.inf, 0),
    ],
)
@pytest.mark.parametrize("failures", [0, 9])
def test_a_simulated_constraint_may_give_a_vector_and_costs_no_call(form, failures):
    f, calls = Bowl(), []

    def g(x):
        calls.append(x.tolist())
        return np.nan if len(calls) <= failures else x[:2] - [0.4, 0.3]

    result = hjmad.minimize(f, UNIT, constraints=form(g), max_evaluations=120)
    assert calls == f.points and (len(calls), result.failures) == (120, failures)
    assert result.x == pytest.approx([0.4, 0.3, 0.1], abs=1e-2) and len(result.constraints) == 2


def test_steps_and_a_mixture_leave_few_points():
    f = Bowl()
    parts = [hjmad.Parameter(0, 1, step=0.1, start=start) for start in (0.1, 0.2, 0)]
    result = hjmad.minimize(f, parts, constraints=hjmad.Constraint([1, 1, 1], upper=0.3))
    assert (result.nfev, result.message) == (20, "every point has been evaluated")
    assert set(np.ravel(f.points)) == {0, 0.1, 0.2, 0.3}


def test_a_fit_takes_the_same_forms():
    fit = hjmad.least_squares(
        lambda x, centre: x - centre,
        x0=[0, 0, 1],
        args=np.array([1, 2, 1]),
        constraints=MIX,
        max_evaluations=80,
    )
    assert fit.x == pytest.approx([0, 1, 0], abs=1e-4)


def test_errors_take_a_known_equality_to_hold():
    sigma = np.array([0.01, 0.02, 0.03])
    fit = hjmad.least_squares(
        lambda x: x,
        UNIT,
        x0=[0.3, 0.3, 0.4],
        data=[0.5, 0.3, 0.2],
        sigma=sigma,
        constraints=MIX,
        max_evaluations=60,
    )
    expected = np.diag(sigma**2) - np.outer(sigma**2, sigma**2) / np.sum(sigma**2)
    assert fit.covariance == pytest.approx(expected, rel=1e-3)


def test_it_is_a_method_of_scipys_minimize():
    steps = []
    result = optimize.minimize(
        lambda x, centre: (Bowl()(x, centre), None),
        [0, 0, 1],
        args=([0.7, 0.5, 0.1],),
        method=hjmad.minimize,
        jac=True,
        bounds=UNIT,
        constraints=[MIX, {"type": "ineq", "fun": lambda x: 0.5 - x[0]}],
        tol=1e-6,
        callback=steps.append,
        options={"maxiter": 120, "seed": 3, "disp": True},
    )
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.success, result.status, result.nfev) == (True, 0, 120)
    assert result.x == pytest.approx([0.5, 0.45, 0.05], abs=2e-2)
    assert steps[-1].tolist() == result.x.tolist()


def test_scipys_options_and_callbacks_keep_their_meaning():
    def stop(intermediate_result):
        if intermediate_result.fun < 0.01:
            raise StopIteration

    with pytest.warns(UserWarning, match="ignores the options xatol"):
        result = optimize.minimize(
            Bowl(), [1, 1, 1], method=hjmad.minimize, callback=stop, options={"xatol": 1}
        )
    assert result.status == 99 and result.fun < 0.01 and result.nfev < 100
    with pytest.warns(UserWarning, match="outside the bounds"):
        result = hjmad.minimize(Bowl(), [2, 0, 0], bounds=UNIT, maxfev=500, maxiter=3)
    assert result.nit <= 4 and result.message == "maxiter was reached"


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"type": "le", "fun": np.sum}, "'eq' or 'ineq'"),
        ({"type": "eq", "fun": np.sum, "arg": 1}, "unknown key 'arg'"),
        (optimize.LinearConstraint([1, 1], 0, 1), "each row needs 3"),
        (optimize.NonlinearConstraint(np.sin, [0, 0], 1), "3 values, and bounds for 2"),
        (optimize.NonlinearConstraint(np.sum, 2, 1), "no value lies between"),
        (lambda x: x[x >= 0.5], "numbers, and 3 before"),
        ([0.5], "must be a list of functions"),
    ],
)
def test_bad_constraints_are_named(constraints, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hjmad.minimize(Bowl(), UNIT, constraints=constraints)
