"""A fit's errors, against closed forms, and its models of noise."""

import pickle

import numpy as np
import pytest

import hjmad

T = np.linspace(0, 1, 30)
NOISE = np.random.default_rng(1).normal(size=T.size)
BOUNDS = [(1, 10), (1, 12), (0.1, 3)]


def decay(x):
    return x[0] * np.exp(-x[1] * T) + x[2]


DATA = decay([4, 5, 1]) + 0.05 * NOISE


def printed(function, digits):
    return lambda x: np.array([float(f"{value:.{digits}g}") for value in function(x)])


def fit(function=decay, bounds=BOUNDS, **arguments):
    usual = {"data": DATA, "converged": "local", "max_evaluations": 300}
    return hjmad.least_squares(function, bounds, **{**usual, **arguments})


def errors_of(slopes):
    scales = np.linalg.norm(slopes, axis=0)
    return np.linalg.norm(np.linalg.pinv(slopes / scales), axis=1) / scales


def decay_slopes(x):
    return np.column_stack([np.exp(-x[1] * T), -x[0] * T * np.exp(-x[1] * T), np.ones_like(T)])


@pytest.mark.parametrize("digits", [4, 6, 17])
@pytest.mark.parametrize("batch", [None, 8])
def test_a_converged_fit_has_its_errors_whatever_the_digits(digits, batch):
    found = fit(printed(decay, digits), sigma=0.05, batch=batch)
    assert found.convergence != "searching" and not found.nonlinear.any()
    assert found.parameter_errors == pytest.approx(0.05 * errors_of(decay_slopes(found.x)), 0.05)


def test_a_parabola_in_calendar_years_is_determined():
    powers = np.vander(2000 + 20 * T, 3, increasing=True)
    data = 0.01 * (20 * T - 8) ** 2 + 0.2 * NOISE
    found = fit(lambda x: powers @ x, [hjmad.Parameter(start=0)] * 3, data=data, sigma=0.2)
    assert found.parameter_errors == pytest.approx(0.2 * errors_of(powers), 0.02)


@pytest.mark.parametrize("digits", [6, 17])
@pytest.mark.parametrize("combine", [np.add, np.multiply])
def test_every_parameter_of_a_free_combination_is_named(combine, digits):
    def curve(x):
        return decay([combine(x[0], x[1]), x[2], 1])

    found = fit(printed(curve, digits), [(0.1, 100), (0.5, 2), (1, 12)], sigma=0.05)
    assert found.findings == ["undetermined", "undetermined", "determined"]
    assert np.sign(found.combinations[0] * found.combinations[0][0]).tolist() == [1, -1, 0]


def test_a_fit_that_has_not_converged_says_nothing_of_the_data():
    found = fit(max_evaluations=6)
    assert found.findings == ["unexplored"] * 3
    assert found.errors_withheld in ("unfinished", "few_samples")


def test_coarse_output_and_too_few_data_are_named():
    assert fit(printed(decay, 2), sigma=0.001).errors_withheld == "coarse_output"
    two = fit(lambda x: x[0] + x[1] * T[:2], [(0, 9), (-99, 9)], data=DATA[:2])
    assert two.errors_withheld == "few_data"


def test_an_exact_fit_is_determined():
    found = fit(printed(decay, 6), data=printed(decay, 6)([4, 5, 1]))
    assert found.findings == ["determined"] * 3 and found.parameter_errors.max() < 1e-3


def test_a_log_parameter_gets_a_factor_and_a_near_bound_is_named():
    bounds = [hjmad.Parameter(1e-5, 1e5, log=True), (0, 9)]
    found = fit(lambda x: [np.log10(x[0]), x[1]], bounds, data=[-2, 0.6], sigma=0.5)
    assert found.error_factors[0] == pytest.approx(10**0.5, 1e-3)
    assert found.cut_by_bound.tolist() == [False, True]


def test_a_model_that_bends_within_the_errors_says_so():
    found = fit(lambda x: np.full(3, np.exp(x[0])), [(-9, 9)], data=[1, 1.2, 0.8], sigma=1)
    assert found.parameter_errors == pytest.approx([3**-0.5], 0.02) and found.nonlinear.all()


def test_the_samples_depend_on_neither_the_tolerance_nor_a_pause():
    def points(pause=False, **arguments):
        optimizer = hjmad.Optimizer(BOUNDS, data=DATA, sigma=0.05, **arguments)
        asked = []
        while len(asked) < 40:
            batch = optimizer.ask()
            optimizer.tell(batch, [decay(x) for x in batch])
            asked += np.asarray(batch).tolist()
            optimizer = pickle.loads(pickle.dumps(optimizer)) if pause else optimizer
        return asked

    assert points() == points(tolerance=10) == points(pause=True)


def test_estimated_levels_make_the_fit_free_of_units():
    def in_units(factor):
        def halves(values):
            return {"even": values[::2], "odd": factor * values[1::2]}

        return fit(lambda x: halves(decay(x)), data=halves(DATA), sigma="estimate")

    metres, microns = in_units(1), in_units(1e6)
    assert microns.x == pytest.approx(metres.x, 1e-3)
    assert microns.parameter_errors == pytest.approx(metres.parameter_errors, 0.01)
    assert microns.noise_levels == pytest.approx(metres.noise_levels * [1, 1e6], 0.01)


def test_a_correlation_gives_generalised_least_squares():
    steps = np.arange(T.size)
    whiten = np.linalg.inv(np.linalg.cholesky(0.8 ** abs(steps - steps[:, None])))
    found = fit(sigma=0.05, correlation=0.8)
    assert found.misfit == pytest.approx(np.sum((whiten @ found.fun) ** 2))
    expected = 0.05 * errors_of(whiten @ decay_slopes(found.x))
    assert found.parameter_errors == pytest.approx(expected, 0.02)


def test_a_transform_is_a_fit_on_that_scale():
    found, plain = fit(transform="log"), fit(lambda x: np.log(decay(x)), data=np.log(DATA))
    assert found.x == pytest.approx(plain.x, 1e-3)
    assert found.parameter_errors == pytest.approx(plain.parameter_errors, 0.01)


def test_the_kling_gupta_efficiency_is_a_loss_without_errors():
    found = fit(loss="kge")
    model = decay(found.x)
    ratios = [np.corrcoef(model, DATA)[0, 1], model.std() / DATA.std(), model.mean() / DATA.mean()]
    assert found.misfit == pytest.approx(np.linalg.norm(np.subtract(ratios, 1)))
    assert found.misfit < 0.002 and np.isnan(found.parameter_errors).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sigma": "guess"}, '"estimate"'),
        ({"correlation": 1}, "between -1 and 1"),
        ({"transform": "log", "data": DATA - 2}, "above 0"),
        ({"loss": "kge", "sigma": 1}, "no sigma"),
        ({"loss": "largest", "sigma": "estimate"}, "goes with"),
    ],
)
def test_a_model_of_noise_that_cannot_be_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(**arguments)
