"""A fit's errors, noise models and forecasts, as a job has them."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from support import edit

DAYS = np.arange(1, 21)
NOISE = np.random.default_rng(3).normal(size=DAYS.size)
LEVELS = 1 + 0.1 * DAYS + 0.02 * NOISE
PARAMETERS = '{name = "a", lower = 0, upper = 3}, {name = "b", lower = 0, upper = 1}'
SLOPES = np.column_stack([np.ones(DAYS.size), DAYS])


def write_job(keys="", more="", *, unit=1, levels=LEVELS, parameters=PARAMETERS, objective=""):
    """A line over 20 days of January, with its value on day 100 as a forecast."""
    rows = (f"2024-01-{day:02},{unit * level!r}\n" for day, level in enumerate(levels.tolist(), 1))
    Path("data.csv").write_text("date,level\n" + "".join(rows))
    Path("line.awk").write_text(
        'BEGIN { print "level" > "out.csv"\n'
        f'for (t = 1; t <= 20; t++) printf "%.12g\\n", {unit} * (a + b * t) > "out.csv"\n'
        'printf "%.12g\\n", a + 100 * b }'
    )
    Path("job.toml").write_text(
        f"parameter = [{parameters}]\n"
        '[objective]\ncommand = "awk -v a={{a}} -v b={{b}} -f line.awk"\n'
        f'{objective}\n[[output]]\nname = "later"\n'
        f"{table('level', keys)}{more}\n"
        '[stop]\nconverged = "local"\nmax_evaluations = 150\n'
    )


def table(name, keys):
    return (
        f'[[observation]]\nname = "{name}"\nfile = "out.csv"\ncsv = "level"\n'
        f'data = {{ file = "data.csv", csv = "level", at = "date" }}\n{keys}\n'
    )


def run(hjmad, name="run"):
    summary = hjmad("run", "job.toml", "--out", name, "--workers", 0).stdout
    return json.loads(hjmad("best", name, "--json").stdout) | {"summary": summary}


def errors_in(best):
    return [best["parameter_errors"][name] for name in "ab"]


def test_a_forecast_and_a_derived_parameter_have_errors(hjmad):
    write_job("sigma = 0.02", parameters='{name = "twice", expression = "2 * b"}, ' + PARAMETERS)
    best = run(hjmad)
    covariance = 0.02**2 * np.linalg.inv(SLOPES.T @ SLOPES)
    assert errors_in(best) == pytest.approx(np.sqrt(np.diag(covariance)), 1e-3)
    assert best["parameter_errors"]["twice"] == pytest.approx(2 * errors_in(best)[1], 1e-3)
    later = math.sqrt([1, 100] @ covariance @ [1, 100])
    assert best["forecast_errors"]["later"] == pytest.approx(later, 1e-3)
    assert f"± {later:.2g}" in best["summary"]
    assert best["summary"].index("  b = ") < best["summary"].index("  twice = ")
    hjmad("report", "run")
    assert "Derived parameters and forecasts" in Path("run/report.html").read_text()


def test_a_known_equality_shares_the_error_whatever_the_bounds(hjmad):
    write_job(
        "sigma = 0.02",
        '[[constraint]]\nname = "total"\nexpression = "a + b"\nequals = 1.1',
        parameters='{name = "a", lower = 0, upper = 1e6}, {name = "b", lower = 0, upper = 1e6}',
    )
    assert errors_in(run(hjmad)) == pytest.approx([0.02 / np.linalg.norm(DAYS - 1)] * 2, 0.01)


@pytest.mark.parametrize(
    "posed",
    [
        {"more": '[[observation]]\nname = "a"\nexpression = "a"\ndata = 1.05\nsigma = 0.01'},
        {"objective": 'loss = "huber"', "levels": LEVELS + (DAYS == 19)},
    ],
)
def test_a_fit_without_sigma_is_the_same_in_any_unit(hjmad, posed):
    write_job(**posed)
    metres = run(hjmad, "metres")
    write_job(unit=1000, **posed)
    millimetres = run(hjmad, "millimetres")
    assert millimetres["parameters"] == pytest.approx(metres["parameters"], 1e-3)
    assert errors_in(millimetres) == pytest.approx(errors_in(metres), 0.02)
    assert metres["parameters"]["b"] == pytest.approx(0.1, abs=0.005)
    hjmad("resume", "millimetres", "--workers", 0, "--max-evaluations", 151)


def test_validation_data_are_compared_but_not_fitted(hjmad):
    late = table("late", 'between = ["2024-01-13", inf]\nrole = "validation"')
    levels = LEVELS + (DAYS > 12)
    write_job('between = [2024-01-01, 2024-01-12]\nsigma = "estimate"', late, levels=levels)
    best = run(hjmad)
    line = np.linalg.lstsq(SLOPES[:12], levels[:12], rcond=None)[0]
    assert list(best["parameters"].values()) == pytest.approx(line, 1e-4)
    misses = (SLOPES @ line - levels)[12:]
    found = best["fit"]["series"]["late"]
    assert found["role"] == "validation" and best["fit"]["degrees_of_freedom"] == 10
    assert [found["rmse"], found["bias"], found["nse"]] == pytest.approx(
        [np.mean(misses**2) ** 0.5, misses.mean(), 1 - np.mean(misses**2) / levels[12:].var()], 1e-3
    )
    hjmad("report", "run")
    assert "Nash–Sutcliffe" in Path("run/report.html").read_text()


def test_an_edited_model_of_noise_judges_the_evaluations_again(hjmad):
    write_job("sigma = { relative = 0.01, least = 0.02 }")
    best = run(hjmad)
    model = SLOPES @ list(best["parameters"].values())
    sigma = np.maximum(0.01 * LEVELS, 0.02)
    assert best["value"] == pytest.approx(np.sum(((model - LEVELS) / sigma) ** 2))

    edit("job.toml", "sigma = { relative = 0.01, least = 0.02 }", 'transform = "log"')
    assert "noise" in hjmad("resume", "run", "--workers", 0, status=2).stderr
    hjmad("resume", "run", "--workers", 2, "--accept-changes")
    best = json.loads(hjmad("best", "run", "--json").stdout)
    model = SLOPES @ list(best["parameters"].values())
    assert best["value"] == pytest.approx(np.sum(np.log(model / LEVELS) ** 2))


@pytest.mark.parametrize(
    ("keys", "objective", "message"),
    [
        ('sigma = "guess"', "", 'expected "estimate"'),
        ("sigma = { relative = 0 }", "", "a share of each datum"),
        ("correlation = 1", "", "between -1 and 1"),
        ("between = [1, 5]", "", "the positions are dates"),
        ("between = [2023-01-01, 2023-02-01]", "", "none of the data"),
        ('role = "validation"', "", "nothing to fit"),
        ("sigma = 1", 'loss = "kge"', "no model of noise"),
        ('sigma = "estimate"', 'loss = "largest"', "goes with"),
    ],
)
def test_a_model_of_noise_that_cannot_be_is_refused(hjmad, keys, objective, message):
    write_job(keys, objective=objective)
    assert message in hjmad("check", "job.toml", status=2).stderr


def test_a_pest_study_keeps_its_forecasts_unweighted_rows_and_priors(hjmad):
    Path("in.tpl").write_text("ptf ~\n~k           ~\n")
    Path("out.ins").write_text("pif ~\nl1 !y1!\nl1 !y2!\nl1 !y3!\nl1 !peak!\n")
    Path("model.sh").write_text("awk '{ print $1; print 2*$1; print 3*$1; print 9*$1 }' in > out\n")
    Path("prior.unc").write_text("START STANDARD_DEVIATION\nk 0.5\nEND STANDARD_DEVIATION\n")
    Path("study.pst").write_text(
        "pcf\n* control data\nrestart estimation\n1 4 1 0 1\n1 1 single point\n10 2 .3 .03 10\n"
        "10 10 .001\n.1\n10 .005 4 4 .005 4\n1 1 1\n* parameter groups\n"
        "g relative .01 0 switch 2 parabolic\n* parameter data\nk log factor 1 .1 10 g 1 0 1\n"
        "* observation groups\nheads\n* observation data\n"
        "y1 2 10 heads\ny2 4 10 heads\ny3 7 0 heads\npeak 0 0 heads\n"
        "* model command line\nsh model.sh\n* model input/output\nin.tpl in\nout.ins out\n"
        "++forecasts(peak)\n++parcov(prior.unc)\n"
    )
    hjmad("convert", "study.pst", "--out", "job.toml")
    assert 'expression = "log10(k)"' in Path("job.toml").read_text()
    best = run(hjmad)
    assert best["outputs"]["peak"] == pytest.approx(18, 1e-4)
    assert best["forecast_errors"]["peak"] == pytest.approx(0.9 / math.sqrt(5), 0.02)
    assert best["fit"]["series"]["heads_unweighted"]["bias"] == pytest.approx(-1, 1e-3)
