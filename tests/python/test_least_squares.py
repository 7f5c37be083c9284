"""Fits through least_squares and Optimizer."""

import pickle
import re
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import optimize

import hjmad

T = np.linspace(0, 2, 12)
BOX = [(0, 5), (-3, 3)]
NOISE = 0.05 * np.cos(7.0 * np.arange(12) ** 2)
DATA = 2 - T + NOISE
DESIGN = np.column_stack([np.ones_like(T), T])
SOLUTION = np.linalg.lstsq(DESIGN, DATA, rcond=None)[0]


def line(x):
    return x[0] + x[1] * T


def residuals(x):
    return line(x) - DATA


def fit(f=residuals, bounds=BOX, max_evaluations=80, **arguments):
    return hjmad.least_squares(f, bounds, max_evaluations=max_evaluations, **arguments)


def test_the_result_reads_as_scipys():
    calls = []
    result = fit(lambda x: calls.append(x) or residuals(x), x0=[1, 1])
    assert result.x == pytest.approx(SOLUTION, abs=1e-4)
    assert result.fun.tolist() == result["fun"].tolist() == residuals(result.x).tolist()
    assert result.cost == pytest.approx(result.fun @ result.fun / 2) == result.misfit / 2
    assert result.nfev == len(calls) <= 80 and calls[0].tolist() == [1, 1]


def test_errors_are_those_of_linear_regression():
    inverse = np.linalg.inv(DESIGN.T @ DESIGN)
    scaled = pickle.loads(pickle.dumps(fit()))
    assert scaled.covariance == pytest.approx(inverse * scaled.misfit / 10, rel=0.01)
    assert dict(scaled)["findings"] == ["determined"] * 2
    known = fit(sigma=0.2)
    assert known.parameter_errors == pytest.approx(0.2 * np.sqrt(inverse.diagonal()), rel=0.01)


def test_a_parameter_without_an_error_says_why():
    result = fit(lambda x: residuals(x[:2]), [(0, 5), (-0.5, 3), (0, 1), (4, 4)], 150)
    assert result.findings == ["determined", "at_bound", "undetermined", "held"]
    assert np.isnan(result.parameter_errors).tolist() == [False, True, True, True]
    assert np.abs(result.combinations) == pytest.approx(np.array([[0, 0, 1, 0]]), abs=0.01)
    assert np.isnan(fit(loss="largest", max_evaluations=10).covariance).all()


def test_an_earlier_result_keeps_its_own_errors():
    results = []
    fit(callback=results.append, batch=1)
    assert np.isnan(results[0].parameter_errors).all()
    assert np.isfinite(pickle.loads(pickle.dumps(results[-1])).parameter_errors).all()


def test_data_have_gaps_and_sigmas():
    data, sigma = DATA.copy(), 0.1 + T
    data[3] = sigma[3] = np.nan
    kept = np.arange(12) != 3
    weighted = np.linalg.lstsq((DESIGN / sigma[:, None])[kept], (data / sigma)[kept], rcond=None)
    result = fit(line, data=data, sigma=sigma)
    assert result.x == pytest.approx(weighted[0], abs=1e-4)
    assert result.fun == pytest.approx(((line(result.x) - data) / sigma)[kept])
    masked = fit(line, data=np.ma.masked_where(~kept, DATA), sigma=sigma)
    assert masked.x.tolist() == result.x.tolist()


def test_dicts_are_matched_by_name():
    def shuffled(x):
        parts = [("a", residuals(x)[:5]), ("b", residuals(x)[5:])]
        return dict(parts if x[0] >= 2.5 else parts[::-1])

    assert fit(shuffled).fun.tolist() == fit().fun.tolist()
    result = fit(
        lambda x: {"unmeasured": 0, "slope": x[1], "y": line(x)},
        data={"y": DATA, "slope": -1},
        sigma={"slope": 0.5, "y": 0.1},
    )
    assert result.fun == pytest.approx([*residuals(result.x) / 0.1, (result.x[1] + 1) / 0.5])


@pytest.mark.parametrize(
    ("loss", "centre"), [("squares", 22), ("absolute", 3), ("huber", 3), ("largest", 50.5)]
)
def test_each_loss_finds_its_own_centre(loss, centre):
    result = fit(lambda x: x[0] - np.array([1, 2, 3, 4, 100]), [(0, 70)], 150, loss=loss)
    assert result.x[0] == pytest.approx(centre, abs=0.02)


def test_kinds_of_parameters_and_constraints():
    bounds = [hjmad.Parameter(1e-2, 1e2, log=True), hjmad.Parameter(-3, 3, integer=True), (4, 4)]
    result = fit(bounds=bounds, max_evaluations=150, constraints=[lambda x: x[0] - 1.9])
    assert result.success and result.x == pytest.approx([1.9, -1, 4], abs=0.01)


def test_a_noisy_fit_gives_the_mean_of_its_repeats():
    random, seen = np.random.default_rng(1), {}

    def noisy(x):
        seen.setdefault(tuple(x), []).append(residuals(x) + random.normal(0, 0.01, 12))
        return seen[tuple(x)][-1]

    result = fit(noisy, max_evaluations=150, noisy=True)
    assert result.repeats == len(seen[tuple(result.x)]) > 1
    assert result.fun == pytest.approx(np.mean(seen[tuple(result.x)], axis=0))


def test_a_pool_and_a_reused_array_change_nothing():
    expected = fit(batch=4, max_evaluations=24).x.tolist()
    with ProcessPoolExecutor(2) as pool:
        assert fit(batch=4, max_evaluations=24, map=pool.map).x.tolist() == expected
    out = np.empty(24)[::2]
    reused = fit(lambda x: np.subtract(line(x), DATA, out=out), batch=4, max_evaluations=24)
    assert reused.x.tolist() == expected


def test_the_target_is_a_misfit():
    result = fit(target=0.5)
    assert result.misfit <= 0.5 and result.nfev < 80


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [np.nan, [np.inf] * 12])
@pytest.mark.parametrize("data", [None, np.zeros(12)])
def test_nan_marks_a_failure(bad, data):
    result = fit(lambda x: bad if x[0] > 2.4 else residuals(x), data=data, max_evaluations=120)
    assert result.failures > 0 and result.x == pytest.approx(SOLUTION, abs=0.01)
    nothing = fit(lambda x: bad, data=data, max_evaluations=5)
    assert not nothing.success and np.isnan(nothing.cost) and nothing.fun.size == 0


def test_a_short_series_fails_its_evaluation_and_is_never_the_best():
    calls = []

    def cut_short(x):
        calls.append(x)
        return line(x)[:1] if len(calls) == 9 else line(x)

    with pytest.warns(UserWarning, match=r"shape \(1,\), and the data have \(12,\)"):
        result = fit(cut_short, data=DATA)
    assert result.failures == 1 and result.fun.size == 12


@pytest.mark.parametrize(
    ("f", "arguments", "cause"),
    [
        (line, {"loss": "cauchy"}, "loss is 'cauchy'"),
        (line, {"sigma": 0}, "above 0"),
        (line, {"data": DATA, "sigma": [1, 2]}, "one for each datum"),
        (line, {"data": [np.nan]}, "finite"),
        (line, {"data": DATA[:5]}, r"shape \(12,\), and the data have \(5,\)"),
        (lambda x: line(x).reshape(3, 4), {"data": DATA.reshape(4, 3)}, r"shape \(3, 4\)"),
        (line, {"data": {"y": DATA}}, "must be a dict"),
        (lambda x: {"z": 1}, {"data": {"y": DATA}}, r"expected \['y'\]"),
        (lambda x: {"y": line(x)}, {"data": DATA}, "must be dicts too"),
        (line, {"data": {"y": DATA}, "sigma": {"z": 1}}, "sigma has the names"),
        (lambda x: None, {}, "real numbers"),
        (lambda x: 1j * line(x), {"data": DATA}, "complex, and the data are real"),
        (line, {"sigma": [1, 2]}, "are 12, and sigma has 2"),
        (lambda x: np.zeros(100_001), {}, "the limit is 100000"),
    ],
)
def test_a_slip_is_named(f, arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        fit(f, **arguments)


def test_ask_and_tell_fit_as_least_squares_does():
    optimizer = hjmad.Optimizer(BOX, max_evaluations=40, batch=4, data=DATA)
    while not optimizer.done:
        first, *rest = optimizer.ask()
        optimizer.tell(rest, np.array([line(x) for x in rest]))
        optimizer.tell(first, line(first))
    expected = fit(line, max_evaluations=40, batch=4, data=DATA)
    assert optimizer.result.fun.tolist() == expected.fun.tolist()


def box_of(bounds, x0=None, solve=hjmad.least_squares):
    """The corners that a search reaches when it is drawn down, and up."""
    f = (lambda x: x) if solve is hjmad.least_squares else np.linalg.norm
    ends = [
        solve(lambda x, far=far: f(x - far), bounds, x0=x0, max_evaluations=40).x
        for far in (-50, 50)
    ]
    return np.transpose(ends).round(1).tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("bounds", "x0", "pairs"),
    [
        (([0, 1, 2], [3, 4, 5]), None, [[0, 3], [1, 4], [2, 5]]),
        (([1], [3]), None, [[1, 3]]),
        ((0, [3, 4]), None, [[0, 3], [0, 4]]),
        ((0, 3), [1, 2], [[0, 3], [0, 3]]),
        (([0, 0], [10, 3]), None, [[0, 10], [0, 3]]),
        (([0, 10], [0, 3]), None, [[0, 10], [0, 3]]),
        ([(0, 1), (2, 10)], None, [[0, 1], [2, 10]]),
        (optimize.Bounds([0, 1], [2, 10]), None, [[0, 2], [1, 10]]),
    ],
)
def test_bounds_with_one_reading_may_be_scipys(bounds, x0, pairs):
    assert box_of(bounds, x0) == pairs


@pytest.mark.parametrize("kind", [tuple, list, np.array])
@pytest.mark.parametrize(
    ("rows", "x0", "pairs"),
    [
        ([[0, 1], [2, 10]], [0.5, 3], [[0, 1], [2, 10]]),
        ([[0, 1], [2, 10]], [1.5, 3], [[0, 2], [1, 10]]),
    ],
)
def test_bounds_with_two_readings_say_which_was_taken(kind, rows, x0, pairs):
    taken = str([(float(lower), float(upper)) for lower, upper in pairs])
    with pytest.warns(UserWarning, match=re.escape(f"read as the pairs {taken}")):
        assert box_of(kind(rows), x0) == pairs


def test_only_a_tuple_is_taken_for_scipys_where_pairs_would_fix_a_parameter():
    with pytest.warns(UserWarning, match="two readings"):
        assert box_of(([0, 0], [3, 10])) == [[0, 3], [0, 10]]
        assert box_of([[0, 0], [3, 10]]) == [[0, 0], [3, 10]]


@pytest.mark.filterwarnings("error")
def test_minimize_doubts_only_a_tuple_of_lists():
    for bounds in ((0, 1), (2, 10)), [[0, 1], [2, 10]], np.array([[0, 1], [2, 10]]):
        assert box_of(bounds, solve=hjmad.minimize) == [[0, 1], [2, 10]]
    with pytest.warns(UserWarning, match="two readings"):
        hjmad.Optimizer(([0, 1], [2, 10]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sigma", [None, 0.1 + T])
@pytest.mark.parametrize("wrap", [lambda r: r, lambda r: [r[:6], r[6:]]])
def test_a_masked_residual_is_a_gap(sigma, wrap):
    data = np.ma.masked_where(np.arange(12) == 3, np.where(np.arange(12) == 3, -999, DATA))
    result, expected = (
        fit(lambda x: wrap(line(x) - data), sigma=sigma),
        fit(line, data=data, sigma=sigma),
    )
    assert result.fun.tolist() == expected.fun.tolist() and result.failures == 0
    assert result.parameter_errors == pytest.approx(expected.parameter_errors)


@pytest.mark.parametrize("start", [[1, -1], [2, 0], [1, -3]])
@pytest.mark.parametrize("batch", [1, None])
def test_a_mask_that_comes_and_goes_is_a_failure(start, batch):
    calls = []

    def in_logs(x):
        calls.append(x)
        return {"log": np.ma.log(line(x) + 0.5) - np.log(2.5 - T), "none": 0}

    result = fit(in_logs, x0=start, max_evaluations=120, batch=batch)
    assert result.fun.size == 13 and result.x == pytest.approx([2, -1], abs=1e-3)
    assert result.nfev == len(calls)
    assert result.failures == sum(line(x).min() <= -0.5 for x in calls)


def test_complex_residuals_and_data_count_by_their_two_parts():
    def response(x):
        return x[0] / (1 + 1j * x[1] * T)

    data, sigma = response([4, 0.7]) + NOISE * (1 - 2j), 0.1 + T
    theirs = optimize.least_squares(lambda x: ((response(x) - data) / sigma).view(float), [3, 1])
    for result in (
        fit(lambda x: response(x) - data, sigma=sigma),
        fit(response, data=data, sigma=sigma),
    ):
        assert result.x == pytest.approx(theirs.x, abs=1e-4)
        assert result.fun.view(complex) == pytest.approx((response(result.x) - data) / sigma)


def test_the_cost_under_huber_is_scipys():
    def wild(x):
        return residuals(x) + 30 * (T == 0)

    theirs = optimize.least_squares(wild, [1, 1], loss="huber", f_scale=1.345)
    assert fit(wild, loss="huber", max_evaluations=150).cost == pytest.approx(theirs.cost, rel=1e-5)
