"""Functions that give named outputs, and formulas of them."""

import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import hjmad
from hjmad import Constraint

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(0, 1, 11)
BOX = [(-2, 3), (-2, 3)]


def line(x):
    """The line nearest to t² in the worst case is t - 1/8, and misses by 1/8."""
    return {"error": x[0] + x[1] * T - T**2, "slope": x[1], "note": "unused", "odd": [np.nan]}


def nearest(f=line, expression="max(abs(error))", max_evaluations=200, **arguments):
    return hjmad.minimize(
        f, BOX, expression=expression, max_evaluations=max_evaluations, **arguments
    )


def test_a_worst_case_design_gives_its_outputs():
    result = nearest()
    assert result.x == pytest.approx([-1 / 8, 1], abs=0.01) and result.failures == 0
    assert result.fun == abs(result.outputs["error"]).max()
    assert result.outputs["error"].tolist() == line(result.x)["error"].tolist()
    assert (result.outputs["slope"], result["outputs"]["note"]) == (result.x[1], "unused")


def test_constraints_of_each_kind_keep_their_order():
    seen = []
    constraints = [
        Constraint("error", lower=0),
        lambda x: [x[0] - 5, x[0] - 6],
        Constraint(expression="x[0] + x[-1]", upper=2),
        Constraint(expression="slope - x[0]", upper=9),
    ]
    result = nearest(lambda x: seen.append(x) or line(x), "mean(error)", constraints=constraints)
    x = result.x
    assert result.success and x == pytest.approx([0, 1], abs=0.02)
    assert result.constraints.tolist() == [line(x)["error"].min(), x[0] - 5, x[0] - 6, x[1] - x[0]]
    assert np.sum(seen, axis=1).max() <= 2


def test_criteria_are_formulas():
    front = hjmad.pareto(
        line,
        BOX,
        expression=["max(abs(error))", "x[1]"],
        senses=["minimize", "maximize"],
        max_evaluations=60,
    )
    assert len(front.x) > 3 and front.fun[:, 1].tolist() == front.x[:, 1].tolist()
    assert front.fun[:, 0].tolist() == abs(front.outputs["error"]).max(axis=1).tolist()
    assert (np.diff(front.fun, axis=0) > 0).all() and front.outputs["note"][0] == "unused"


def test_a_fit_takes_a_constraint_on_an_output():
    result = hjmad.least_squares(
        lambda x: {"y": x[0] + x[1] * T, "slope": x[1]},
        BOX,
        data={"y": 2 * T},
        constraints=Constraint("slope", upper=1),
        max_evaluations=80,
    )
    assert result.x == pytest.approx([0.5, 1], abs=0.01) and result.outputs["slope"] == result.x[1]


@pytest.mark.parametrize("bad", [np.nan, {}, {"error": np.nan}, {"error": np.ma.log(T)}])
def test_nan_marks_a_failure(bad):
    result = nearest(lambda x: bad if x[0] > 0.4 else line(x), "max(abs(error)) + 0 * slope", 60)
    assert result.success and result.failures > 0 and result.x[0] <= 0.4


def test_a_short_series_is_never_the_best():
    calls = []

    def cut_short(x):
        calls.append(x)
        return {"error": [0.0]} if len(calls) == 9 else line(x)

    with pytest.warns(UserWarning, match="output 'error' has changed its length"):
        result = nearest(cut_short, max_evaluations=30)
    assert result.failures == 1 and result.fun > 0.1


def test_a_formula_without_a_value_is_named():
    with pytest.warns(UserWarning, match="the formula of the value is NaN"):
        assert "sqrt(slope - 9)" in nearest(line, "sqrt(slope - 9)", 5).message


def test_a_pool_and_a_reused_array_change_nothing():
    expected, out = nearest(batch=4, max_evaluations=24), np.empty(11)

    def reusing(x):
        out[:] = line(x)["error"]
        return {"error": out}

    with ProcessPoolExecutor(2) as pool:
        for arguments in {"map": pool.map}, {"f": reusing}:
            result = nearest(batch=4, max_evaluations=24, **arguments)
            assert result.outputs["error"].tolist() == expected.outputs["error"].tolist()


@pytest.mark.parametrize("noisy", [False, True])
def test_ask_and_tell_and_pickling_go_as_minimize_does(noisy):
    settings = {
        "max_evaluations": 40,
        "batch": 4,
        "noisy": noisy,
        "constraints": Constraint("error", upper=1),
    }
    optimizer = hjmad.Optimizer(BOX, expression="max(abs(error))", **settings)
    while not optimizer.done:
        first, *rest = optimizer.ask()
        optimizer.tell(first, line(first))
        optimizer = pickle.loads(pickle.dumps(optimizer))
        if rest:
            optimizer.tell(rest, [line(x) for x in rest])
    assert (
        optimizer.result.outputs["error"].tolist() == nearest(**settings).outputs["error"].tolist()
    )


@pytest.mark.parametrize(
    ("f", "arguments", "cause"),
    [
        (line, {"expression": "max(eror)"}, "did you mean 'error'"),
        (line, {"expression": "slope + x_1"}, r"the parameters are x\[0\]"),
        (line, {"expression": "slope + x[2]"}, "x has 2 entries"),
        (line, {"expression": "x[0]"}, "names no output"),
        (line, {"expression": "maxi(error)"}, "did you mean 'max'"),
        (line, {"expression": ""}, "empty"),
        (line, {"expression": "error"}, "'error' stands for 11 numbers"),
        (line, {"expression": "max(error - [1, 2])"}, "'error' has 11 members and the list has 2"),
        (line, {"expression": "note"}, "'note' must be real numbers"),
        (line, {"expression": ["slope", "slope"]}, "several to pareto"),
        (line, {"expression": None}, "say what to minimise"),
        (np.sum, {"expression": None, "constraints": Constraint("slope", upper=1)}, "say what to"),
        (np.sum, {}, "a dict of outputs"),
        (lambda x: {"error": []}, {}, "'error' has no members"),
        (lambda x: {"error": 1j * T}, {}, r"take abs\(\)"),
    ],
)
def test_a_slip_is_named(f, arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        nearest(f, **arguments)


def test_what_a_formula_cannot_be_is_refused():
    with pytest.raises(ValueError, match="one bound for all"):
        Constraint("error", upper=T)
    with pytest.raises(ValueError, match="not known"):
        Constraint("slope", upper=1, known=True)
    with pytest.raises(ValueError, match="index of a choice"):
        hjmad.Optimizer([hjmad.Parameter(choices=[10, 20])], expression="mass * x[0]")
    with pytest.raises(ValueError, match="takes no expression"):
        hjmad.least_squares(line, BOX, expression="slope")
    with pytest.raises(ValueError, match="a list of 3"):
        hjmad.Optimizer(BOX, expression=["a", "b"], criteria=3)
