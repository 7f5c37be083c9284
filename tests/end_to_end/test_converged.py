"""Stopping on convergence."""

import re
from pathlib import Path

import pytest

from support import await_held, edit, hold_from, kill_tree, release, write_job

LOCAL = 'converged = "local"'


def outline(hjmad, directory: str) -> tuple[str, str, int]:
    status = hjmad.status(directory)
    return status["stop_reason"], status["convergence"], status["evaluations"]


def test_a_job_without_the_rule_says_what_it_would_have_saved(hjmad):
    hjmad("run", write_job(150, "", stop=LOCAL), "--out", "stopped", "--workers", 0)
    reason, level, made = outline(hjmad, "stopped")
    assert (reason, level) == ("converged", "local")
    assert hjmad.status("stopped")["state"] == "finished"
    hjmad("report", "stopped")
    assert "It has converged locally" in Path("stopped/report.html").read_text()

    summary = hjmad("run", write_job(150, ""), "--out", "whole", "--workers", 0).stdout
    assert f"would have stopped after {made} and saved {150 - made} evaluations" in summary
    assert hjmad.samples("whole")[:made] == hjmad.samples("stopped")

    short = hjmad("run", write_job(4, ""), "--out", "short", "--workers", 0).stdout
    assert "has not converged" in short
    assert outline(hjmad, "short") == ("max_evaluations", "searching", 4)


def test_more_budget_searches_on_even_across_a_kill(hjmad):
    summary = hjmad("run", write_job(150, "", stop=LOCAL), "--out", "run", "--workers", 0).stdout
    made = outline(hjmad, "run")[2]
    hjmad("resume", "run")
    hjmad("resume", "run", "--max-evaluations", 150)
    assert outline(hjmad, "run") == ("converged", "local", made)

    budget = int(re.search(r"--max-evaluations (\d+)", summary)[1])
    hold_from(made)
    process = hjmad.start("resume", "run", "--max-evaluations", budget)
    await_held(1)
    kill_tree(process)
    release()
    for checkpoint in Path("run").glob("run*.h5"):
        checkpoint.unlink()
    hjmad("resume", "run")
    assert outline(hjmad, "run")[::2] == ("max_evaluations", budget)


def test_an_edit_of_the_rule_keeps_the_search(hjmad):
    job = write_job(600, "", stop=LOCAL + "\ntolerance = 0.5")
    hjmad("run", job, "--out", "run", "--workers", 0)
    made = outline(hjmad, "run")[2]
    edit(job, '"local"\ntolerance = 0.5', '"global"\ntolerance = 1e-3')
    assert "anew" not in hjmad("resume", "run").stderr
    reason, level, later = outline(hjmad, "run")
    assert (reason, level) == ("converged", "global")
    hjmad("run", write_job(later, ""), "--out", "whole", "--workers", 0)
    assert later > made and hjmad.samples("run") == hjmad.samples("whole")


def test_the_async_schedule_stops_too(hjmad):
    hjmad("run", write_job(400, 'schedule = "async"', stop=LOCAL), "--out", "run", "--workers", 2)
    reason, level, made = outline(hjmad, "run")
    assert reason == "converged" and level != "searching" and made < 400


@pytest.mark.parametrize(
    ("method", "stop", "said"),
    [
        ("", "converged = true", "local"),
        ("", "tolerance = 0", "above 0"),
        ('name = "paper"', LOCAL, "cannot tell when it has converged"),
    ],
)
def test_a_wrong_rule_is_refused(hjmad, method, stop, said):
    assert said in hjmad("check", write_job(9, method, stop=stop), status=2).stderr
