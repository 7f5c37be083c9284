"""A fit's posterior and forecasts, through the program."""

import csv
import io
import json
import os
import re
import shutil
import statistics
import subprocess
from pathlib import Path

import pytest

from support import ROOT, await_held, edit, hold_from, kill_tree, release, write_fit, write_job

LINE = """
[[parameter]]
name = "a"
start = 1
spread = 1

[[parameter]]
name = "b"
lower = -9
upper = 9

[[parameter]]
name = "twice"
expression = "2 * b"

[objective]
command = ["awk", "-v", "OFMT=%.9g", "BEGIN { a = {{a}}; b = {{b}}; print a-b, a, a+b, a+3*b }"]

[[observation]]
name = "y"
data = [1, 2, 6]
sigma = 1

[[output]]
name = "far"

[posterior]
"""
PRIOR = '[[observation]]\nname = "on a"\nexpression = "a"\ndata = 7\nsigma = 1\n'


def draws_of(hjmad, run):
    rows = list(csv.DictReader(io.StringIO(hjmad("posterior", run).stdout)))
    return {name: [float(row[name]) for row in rows] for name in rows[0]}


def with_posterior(job):
    job.write_text(job.read_text() + "[posterior]\n")
    return job


def test_a_prior_stands_in_for_bounds_and_a_line_has_its_exact_intervals(hjmad):
    Path("job.toml").write_text(LINE)
    assert "'a' has no bounds" in hjmad("check", "job.toml", status=2).stderr
    Path("job.toml").write_text(LINE + PRIOR)
    summary = hjmad("run", "job.toml", "--out", "run", "--workers", 2).stdout
    assert "the posterior has settled" in summary and "forecast" in summary
    status = hjmad.status("run")
    assert status["stop_reason"] == "converged" and status["posterior"]["settled"]
    intervals = json.loads(hjmad("best", "run", "--json").stdout)["intervals"]
    exact = {"a": (4, 1 / 4), "b": (2.5, 1 / 2), "twice": (5, 2), "far": (11.5, 1 / 4 + 9 / 2)}
    for name, (mean, variance) in exact.items():
        points = [(point - mean) / variance**0.5 for point in intervals[name]]
        assert points == pytest.approx([-1.96, 0, 1.96], abs=0.25)
    draws = draws_of(hjmad, "run")
    assert list(draws) == list(exact) and len(draws["a"]) == status["posterior"]["draws"] == 4000
    assert draws["far"] == pytest.approx(
        [a + 3 * b for a, b in zip(draws["a"], draws["b"], strict=True)], abs=0.02
    )


def test_a_killed_posterior_resumes_to_the_same_draws(hjmad):
    job = with_posterior(write_fit(30, budget=300, method="batch = 4"))
    hjmad("run", job, "--out", "whole", "--workers", 2)
    hold_from(hjmad.status("whole")["evaluations"] - 22)
    running = hjmad.start("run", job, "--out", "run", "--workers", 2)
    await_held(1)
    kill_tree(running)
    release()
    assert not hjmad.status("run")["posterior"]["settled"]
    hjmad("resume", "run", "--workers", 1)
    assert hjmad.samples("run") == hjmad.samples("whole")
    assert draws_of(hjmad, "run") == draws_of(hjmad, "whole")


def test_a_finished_fit_gets_its_posterior_under_async_in_two_budgets(hjmad):
    job = write_fit(30, budget=60, method='schedule = "async"')
    hjmad("run", job, "--out", "run", "--workers", 2)
    assert "add that line" in hjmad("posterior", "run", status=2).stderr
    assert hjmad.status("run")["posterior"] is None
    best = json.loads(hjmad("best", "run", "--json").stdout)
    assert best["intervals"] == {"x": None, "y": None}

    resumed = hjmad("resume", "run", "--max-evaluations", 62, "--job", with_posterior(job))
    assert "[posterior] was added" in resumed.stderr and "no draws yet" in resumed.stdout
    assert "no draws yet" in hjmad("posterior", "run", status=1).stderr
    hjmad("resume", "run", "--max-evaluations", 400)
    assert hjmad.status("run")["posterior"]["settled"]
    for name, draws in draws_of(hjmad, "run").items():
        assert statistics.stdev(draws) == pytest.approx(best["parameter_errors"][name], rel=0.2)


def test_a_posterior_needs_a_fit_and_takes_no_keys(hjmad):
    job = with_posterior(write_job())
    assert "only a fit has a posterior" in hjmad("check", job, status=2).stderr
    edit(with_posterior(write_fit(5)), "[posterior]", "[posterior]\ndraws = 9")
    assert "takes no keys" in hjmad("check", job, status=2).stderr


def test_the_page_runs_as_written(hjmad, monkeypatch):
    monkeypatch.setenv("PATH", f"{hjmad.path.parent}{os.pathsep}{os.environ['PATH']}")
    page = (ROOT / "docs/posterior.md").read_text()
    script = "".join(re.findall(r"^```sh\n(.*?)^```$", page, re.MULTILINE | re.DOTALL))
    subprocess.run(["sh", "-ec", script], check=True, timeout=120)
    assert hjmad.status("run")["posterior"]["settled"]
    draws = draws_of(hjmad, "run")
    assert list(draws) == ["new", "loss", "power", "life"]
    exact = [
        1000 * ((new - 80) / loss) ** (1 / power)
        for new, loss, power, _ in zip(*draws.values(), strict=True)
    ]
    errors = sorted(abs(life / true - 1) for life, true in zip(draws["life"], exact, strict=True))
    assert errors[-40] < 0.03
    report = Path("run/report.html").read_text()
    assert all(
        text in report for text in ("Forecast: capacity", "Fitted: measured", 'id="evidence"')
    )


def test_the_forecast_of_a_real_outbreak_holds_what_followed(hjmad):
    shutil.copytree(ROOT / "jobs/influenza", "influenza")
    hjmad("run", "influenza/job.toml", "--out", "run", "--workers", 2)
    best = json.loads(hjmad("best", "run", "--json").stdout)
    assert best["posterior"]["settled"]
    for day, in_bed in {10: 128, 11: 68, 12: 29, 13: 14, 14: 4}.items():
        lower, _, upper = best["intervals"]["course"][best["positions"]["course"].index(day)]
        assert lower - 30 < in_bed < upper + 30 and upper - lower < 100
