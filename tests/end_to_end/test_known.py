"""What a job knows without simulating: derived parameters, steps and known constraints."""

import json
import shutil
from pathlib import Path

import pytest

from support import edit

JOB = """
parameter = [
  { name = "x", count = 3, lower = 0, upper = 1, start = [0.6, 0.6, 0] },
  { name = "gap", lower = 0.1, upper = 0.7, step = 0.1 },
  { name = "span", expression = "2 * x_1 + gap", unit = "mm" },
]
constraint = [
  { name = "total", expression = "sum(x)", equals = 1 },
  { name = "cap", expression = "x_1", upper = 0.55 },
  { name = "idle", expression = "x_3", upper = 0.99 },
]
[objective]
command = "echo {{x_1}} {{x_2}} {{x_3}} {{gap}} {{span}} >> {{job_dir}}/calls; echo -{{span}}"
[stop]
max_evaluations = 40
"""


def run(hjmad, out="run", *more, **options):
    return hjmad("run", "job.toml", "--out", out, "--workers", 0, *more, **options)


def test_the_simulator_gets_only_allowed_points_and_the_run_shows_them(hjmad, load):
    Path("job").mkdir()
    Path("job/job.toml").write_text(JOB)
    checked = hjmad("check", "job/job.toml")
    ran = hjmad("run", "job/job.toml", "--out", "run", "--workers", 2)
    for result in (checked, ran):
        assert "'total' is 1.2 but must equal 1 ± 1e-6" in result.stderr
    assert "(derived)" in checked.stdout and "(known; met)" in checked.stdout
    calls = [line.split() for line in Path("job/calls").read_text().splitlines()]
    assert len(calls) == 41
    for words in calls:
        *x, gap, span = map(float, words)
        assert sum(x) == pytest.approx(1, abs=1e-11) and x[0] <= 0.55
        assert span == 2 * x[0] + gap and len(words[3]) == 3

    shutil.rmtree("job")
    best = json.loads(hjmad("best", "run", "--json").stdout)
    assert best["parameters"]["span"] == pytest.approx(-best["value"], rel=1e-5)
    assert best["constraints"]["total"] == pytest.approx(1)
    active = {name: one["active"] for name, one in best["known_constraints"].items()}
    assert active == {"total": True, "cap": True, "idle": False}
    assert "must equal 1 ± 1e-6" in hjmad("status", "run").stdout
    assert all(row["cap"] == row["x_1"] for row in hjmad.export("run"))
    hjmad("report", "run")
    page = Path("run/report.html").read_text()
    assert "= 2 * x_1 + gap" in page and "met, at its limit" in page and "1 and 1" not in page
    loaded = load("run")
    assert loaded.derived == {"span": "2 * x_1 + gap"}
    assert loaded.known_constraints["total"].tolerance == 1e-6


def test_contradictions_are_refused_before_anything_runs(hjmad):
    Path("job.toml").write_text(JOB.replace('"x_3", upper = 0.99', '"x_2 + x_3", upper = 0.4'))
    refusal = run(hjmad, status=2).stderr
    assert all(word in refusal for word in ("'total'", "'cap'", "'idle'", "contradict"))
    assert not Path("calls").exists() and not Path("run").exists()


def test_imports_and_resumes_keep_only_what_the_job_would_have_simulated(hjmad):
    Path("job.toml").write_text(JOB)
    Path("old.csv").write_text(
        "x_1,x_2,x_3,gap,span,value\n"
        "0.33333,0.33333,0.33334,0.30000000000000004,0.96667,-0.96667\n"
        "0.5,0.5,0,0.7,,-1.7\n"
        "0.9,0.1,0,0.7,2.5,-9\n"
        "0.5,0.5,0,0.25,1.25,-9\n"
        "0.5,0.25,0.25,0.1,1.2,-9\n"
    )
    notices = run(hjmad, "run", "--start-from", "old.csv").stderr
    for reason in ("took 2", "ruled out by 'cap'", "gap is not at one of its steps", "span is not"):
        assert reason in notices
    assert hjmad.status("run")["best"]["value"] >= -1.8

    Path("all.csv").write_text(hjmad("export", "run").stdout)
    edit("job.toml", "max_evaluations = 40", "max_evaluations = 41")
    edit("job.toml", "upper = 0.55", "upper = 0.6")
    assert "constraint 'cap' was x_1 at most 0.55" in hjmad("resume", "run", status=2).stderr
    hjmad("resume", "run", "--accept-changes", "--workers", 0)
    assert hjmad.status("run")["evaluations"] == 41
    edit("job.toml", "max_evaluations = 41", "max_evaluations = 1")
    notices = run(hjmad, "again", "--start-from", "all.csv").stderr
    assert "took 42" in notices and "ignored" not in notices

    edit("job.toml", "upper = 0.6", "upper = 0.4")
    assert "ruled out" in hjmad("resume", "run", "--accept-changes", "--workers", 0).stderr
    assert hjmad.status("run")["best"]["parameters"]["x_1"] <= 0.4
    edit("job.toml", "2 * x_1", "3 * x_1")
    assert "span is not" in run(hjmad, "other", "--start-from", "run", status=2).stderr


def test_a_simulated_equality_is_met_within_its_tolerance(hjmad):
    Path("job.toml").write_text(
        """
        parameter = [{ name = "x", lower = 0, upper = 2, step = 0.25 }]
        constraint = [{ name = "g", pattern = 'g = (\\S+)', equals = 0.7, tolerance = 0.1 }]
        objective = { command = "echo g = {{x}}; echo {{x}}" }
        """
    )
    assert "constraint g: 1 (must equal 0.7 ± 0.1)" in hjmad("check", "job.toml").stdout
    summary = run(hjmad).stdout
    assert "exhausted" in summary and "g = 0.75" in summary and "BROKEN" not in summary
