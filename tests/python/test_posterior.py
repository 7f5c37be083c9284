"""hjmad.posterior, against posteriors that are known exactly."""

import pickle

import numpy as np
import pytest

import hjmad

T = np.linspace(0, 4, 12)
NOISE = np.random.default_rng(3).normal(size=T.size)
BOUNDS = [(0.2, 3), (0.05, 2)]


def decay(x):
    return np.multiply.outer(x[0], np.ones(T.size)) * np.exp(-np.multiply.outer(x[1], T))


DATA = decay(np.array([1, 0.6])) + 0.15 * NOISE


def exact(deviance, bounds=BOUNDS):
    """Draws from a fine grid."""
    grid = np.array(np.meshgrid(*(np.linspace(*one, 401) for one in bounds))).reshape(2, -1)
    values = deviance(grid)
    weights = np.exp((values.min() - values) / 2)
    return grid.T[np.random.default_rng(1).choice(weights.size, 20000, p=weights / weights.sum())]


def squares(x):
    return ((decay(x) - DATA) ** 2).sum(axis=-1)


def assert_alike(draws, expected):
    """No share of the draws below a quantile is off by more than 0.06."""
    shares = np.array([0.025, 0.1, 0.3, 0.5, 0.7, 0.9, 0.975])
    for own, true in zip(np.atleast_2d(draws.T), np.atleast_2d(expected.T), strict=True):
        assert (own[:, None] <= np.quantile(true, shares)).mean(axis=0) == pytest.approx(
            shares, abs=0.06
        )


def test_parameters_and_forecasts_follow_the_exact_posterior():
    def model(x):
        return {
            "y": decay(x),
            "half_life": np.log(2) / x[1],
            "later": x[0] * np.exp(-x[1] * np.array([5, 6])),
        }

    result = hjmad.posterior(
        model, BOUNDS, data={"y": DATA}, sigma=0.15, forecasts=["half_life", "later"]
    )
    assert result.settled and result.message == "the posterior has settled" and result.nfev < 150
    expected = exact(lambda x: squares(x) / 0.15**2)
    assert_alike(result.draws, expected)
    errors = result.forecasts["half_life"] * result.draws[:, 1] / np.log(2) - 1
    assert np.quantile(abs(errors), 0.99) < 0.02
    assert result.forecasts["later"].shape == (len(result.draws), 2)
    assert_alike(result.forecasts["later"][:, 0], expected[:, 0] * np.exp(-5 * expected[:, 1]))


def test_an_unknown_noise_level_is_integrated_out():
    result = hjmad.posterior(decay, BOUNDS, data=DATA)
    assert result.settled
    assert_alike(result.draws, exact(lambda x: T.size * np.log(squares(x))))


def test_the_noise_model_is_that_of_the_fit():
    data = decay(np.array([1, 0.6])) * np.exp(0.3 * NOISE)
    result = hjmad.posterior(decay, BOUNDS, data=data, sigma="estimate", transform="log")
    assert result.settled
    expected = exact(lambda x: T.size * np.log((np.log(decay(x) / data) ** 2).sum(axis=-1)))
    assert_alike(result.draws, expected)


def test_a_log_scale_has_a_flat_prior_in_the_logarithm():
    bounds = [BOUNDS[0], hjmad.Parameter(*BOUNDS[1], log=True)]
    result = hjmad.posterior(decay, bounds, data=DATA, sigma=0.5)
    assert result.settled
    assert_alike(result.draws, exact(lambda x: squares(x) / 0.25 + 2 * np.log(x[1])))


@pytest.mark.parametrize("how", ["known", "simulated", "failing"])
def test_draws_stay_out_of_what_is_forbidden(how):
    def excess(x):
        return x[0] + x[1] - 1.9

    result = hjmad.posterior(
        lambda x: np.nan if how == "failing" and excess(x) > 0 else decay(x),
        BOUNDS,
        data=DATA,
        sigma=0.15,
        constraints=[]
        if how == "failing"
        else hjmad.Constraint(excess, upper=0, known=how == "known"),
    )
    assert result.settled
    assert (excess(result.draws.T) > 0).mean() <= (0 if how == "known" else 0.03)
    assert_alike(
        result.draws, exact(lambda x: np.where(excess(x) > 0, np.inf, squares(x) / 0.15**2))
    )
    assert any("fail" in remark for remark in result.remarks) == (how == "failing")


def test_failures_at_random_cut_nothing_off():
    random = np.random.default_rng(2)
    result = hjmad.posterior(
        lambda x: np.nan if random.random() < 0.15 else decay(x), BOUNDS, data=DATA, sigma=0.15
    )
    assert result.settled and result.failures > 5
    assert_alike(result.draws, exact(lambda x: squares(x) / 0.15**2))


def test_two_decimals_are_enough():
    result = hjmad.posterior(lambda x: decay(x).round(2), BOUNDS, data=DATA, sigma=0.15)
    assert result.settled
    assert_alike(result.draws, exact(lambda x: squares(x) / 0.15**2))


def test_an_integer_is_drawn_at_its_levels():
    bounds = [hjmad.Parameter(2, 30, integer=True), BOUNDS[1]]
    result = hjmad.posterior(lambda x: decay([x[0] / 10, x[1]]), bounds, data=DATA, sigma=0.15)
    assert result.settled and (result.draws[:, 0] % 1 == 0).all()
    expected = exact(lambda x: squares(x) / 0.15**2)
    assert result.draws.mean(axis=0) / [10, 1] == pytest.approx(expected.mean(axis=0), abs=0.03)
    assert result.draws.std(axis=0) / [10, 1] == pytest.approx(expected.std(axis=0), rel=0.15)


def test_rival_minima_get_their_shares():
    def folded(x):
        return [np.where(x[0] > 0, x[0], -x[0] / 3), x[1]]

    bounds = [(-6, 2), BOUNDS[1]]
    result = hjmad.posterior(
        lambda x: decay(folded(x)),
        bounds,
        data=DATA,
        sigma=0.1,
        converged="global",
        max_evaluations=900,
    )
    assert result.settled and any("weigh rival minima" in remark for remark in result.remarks)
    assert (result.draws[:, 0] < 0).mean() == pytest.approx(0.75, abs=0.05)


def test_a_mirrored_minimum_is_found_unasked():
    result = hjmad.posterior(
        lambda x: decay([x[0] ** 2, x[1]]), [(-2, 3), BOUNDS[1]], data=DATA, sigma=0.1
    )
    assert result.settled
    assert (result.draws[:, 0] < 0).mean() == pytest.approx(0.5, abs=0.05)


def test_draws_fill_the_whole_ridge_of_a_product():
    result = hjmad.posterior(lambda x: x[0] * x[1] * T, [(0.1, 10)] * 2, data=2 * T, sigma=0.1)
    assert result.settled
    assert_alike(result.draws[:, 0], np.geomspace(0.2, 10, 1000))


def test_a_rough_simulator_does_not_settle():
    def rough(x):
        return decay(x) + 0.3 * np.sin(1e4 * x[0] * x[1] + 40 * T)

    result = hjmad.posterior(rough, BOUNDS, data=DATA, sigma=0.15, max_evaluations=200)
    assert not result.settled and result.nfev == 200 and result.remarks


def test_a_short_budget_says_what_more_would_cost():
    whole = hjmad.posterior(decay, BOUNDS, data=DATA, sigma=0.15)
    early = hjmad.posterior(decay, BOUNDS, data=DATA, sigma=0.15, max_evaluations=5)
    assert not early.settled and early.draws.shape == (0, 2) and "converged" in early.remarks[0]
    late = hjmad.posterior(decay, BOUNDS, data=DATA, sigma=0.15, max_evaluations=whole.nfev - 8)
    assert not late.settled and len(late.draws) and 0 < late.more_evaluations < 40


@pytest.mark.parametrize("schedule", ["batch", "async"])
def test_a_pickled_optimizer_goes_on_to_the_same_draws(schedule):
    def run(pause):
        optimizer = hjmad.Optimizer(
            BOUNDS, data=DATA, sigma=0.15, posterior=True, workers=4, schedule=schedule
        )
        waiting = []
        while not optimizer.done:
            waiting += list(optimizer.ask(4 - len(waiting)))
            point = waiting.pop(0)
            optimizer.tell(point, decay(point))
            if pause and optimizer._search.evaluations() % pause == 0:
                optimizer = pickle.loads(pickle.dumps(optimizer))
        return optimizer.result

    whole = run(0)
    assert whole.settled
    assert_alike(whole.draws, exact(lambda x: squares(x) / 0.15**2))
    assert np.array_equal(run(7 if schedule == "batch" else 45).draws, whole.draws)


def test_what_is_missing_is_named():
    with pytest.raises(ValueError, match=r"'x\[1\]' has no upper bound"):
        hjmad.posterior(decay, [(0, 1), (0, None)], x0=[0.5, 0.5], data=DATA)
    with pytest.raises(ValueError, match="give sigma"):
        hjmad.posterior(lambda x: x, BOUNDS, data=[1, 1])
    with pytest.raises(ValueError, match="no likelihood"):
        hjmad.posterior(decay, BOUNDS, data=DATA, loss="largest")
    with pytest.raises(ValueError, match="did you mean 'peak'"):
        hjmad.posterior(lambda x: {"y": decay(x), "peak": 1}, BOUNDS, data=DATA, forecasts=["peek"])


def test_a_forecast_without_a_value_has_no_draws():
    result = hjmad.posterior(
        lambda x: {"y": decay(x), "root": np.sqrt(x[0] - 1.1) if x[0] > 1.1 else np.nan},
        BOUNDS,
        data=DATA,
        sigma=0.15,
        forecasts="root",
    )
    assert result.failures == 0 and np.isnan(result.forecasts["root"]).all()
    assert any("'root'" in remark for remark in result.remarks)
