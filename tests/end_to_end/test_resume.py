"""Going on after a kill, a stop, a move, or an edit of the job."""

import os
import shutil
import time
from pathlib import Path

import pytest

from support import (
    alive,
    await_held,
    calls,
    descendants,
    edit,
    hold_from,
    kill_tree,
    release,
    wait_for,
    write_job,
)


def unbroken(hjmad, **job):
    hjmad("run", write_job(folder="reference", **job), "--out", "reference/run", "--workers", 0)
    return hjmad.samples("reference/run")


def killed_mid_batch(hjmad, job):
    """Kills a run of three workers once all of them are held up, and returns the ids in flight."""
    hold_from(19)
    process = hjmad.start("run", job, "--out", "run", "--workers", 3)
    in_flight = await_held(3)
    assert hjmad.status("run")["state"] == "running"
    kill_tree(process)
    release()
    return in_flight


@pytest.mark.parametrize("name", ["adaptive", "paper"])
def test_a_kill_repeats_only_what_was_in_flight(hjmad, name):
    method = f'name = "{name}"\nbatch = 8'
    in_flight = killed_mid_batch(hjmad, write_job(method=method))
    status = hjmad.status("run")
    assert (status["state"], status["evaluations"]) == ("killed", 19)
    hjmad("resume", "run", "--workers", 2)
    assert hjmad.samples("run") == unbroken(hjmad, method=method)
    assert calls() == sorted([*range(40), *in_flight])


def test_an_async_run_loses_nothing_in_a_kill(hjmad):
    in_flight = killed_mid_batch(hjmad, write_job(method='schedule = "async"'))
    before = hjmad.samples("run")
    hjmad("resume", "run", "--workers", 2)
    after = hjmad.samples("run")
    assert len(before) == 19 and after[:19] == before and len(after) == 40
    assert calls() == sorted([*range(40), *in_flight])


def test_the_default_batch_is_that_of_the_first_workers(hjmad):
    job = write_job(60, method="")
    hjmad("run", job, "--out", "whole", "--workers", 9)
    hjmad("run", job, "--out", "run", "--workers", 9, "--max-evaluations", 21)
    hjmad("resume", "run", "--workers", 0, "--max-evaluations", 60)
    assert hjmad.samples("run") == hjmad.samples("whole")


def test_a_finished_run_evaluates_nothing(hjmad):
    hjmad("run", write_job(), "--out", "run", "--workers", 0)
    before = hjmad.export("run")
    hjmad("resume", "run", "--workers", 2)
    assert calls() == list(range(40)) and hjmad.export("run") == before
    assert hjmad.status("run")["state"] == "finished"


def test_25_and_25_more_equal_50(hjmad):
    hjmad("run", write_job(25), "--out", "run", "--workers", 2)
    assert "give 35" in hjmad("resume", "run", "--max-evaluations", 10, status=2).stderr
    hjmad("resume", "run", "--max-evaluations", 50)
    assert hjmad.samples("run") == unbroken(hjmad, budget=50)
    assert calls() == list(range(50))


def test_the_checkpoint_alone_is_enough(hjmad):
    job = {"objective": 'builtin = "ackley"'}
    hjmad("run", write_job(25, **job), "--out", "run", "--workers", 0)
    Path("job.toml").unlink()
    Path("elsewhere").mkdir()
    shutil.copy("run/run.h5", "elsewhere")
    hjmad("resume", "elsewhere", "--max-evaluations", 50)
    assert hjmad.samples("elsewhere") == unbroken(hjmad, budget=50, **job)


def test_a_run_copied_with_its_job_uses_the_copy(hjmad):
    hjmad("run", write_job(16, folder="old"), "--out", "old/run", "--workers", 0)
    shutil.copytree("old", "new place")
    edit("new place/job.toml", "max_evaluations = 16", "max_evaluations = 40")
    hjmad("resume", "new place/run")
    assert hjmad.samples("new place/run") == unbroken(hjmad)
    assert len(Path("old/calls").read_text().split()) == 16


def test_a_run_moved_alone_finds_its_job(hjmad):
    hjmad("run", write_job(16), "--out", "run", "--workers", 0)
    Path("far").mkdir()
    shutil.move("run", "far/away")
    hjmad("resume", "far/away", "--max-evaluations", 40)
    assert hjmad.samples("far/away") == unbroken(hjmad)


def test_new_limits_are_taken_from_the_job(hjmad):
    hjmad("run", write_job(8), "--out", "run", "--workers", 0)
    edit("job.toml", "max_evaluations = 8", 'max_evaluations = 10\n[slurm]\ntime = "1h"')
    edit("job.toml", "[objective]", '[objective]\ntimeout = "1s"')
    hold_from(9)
    hjmad("resume", "run")
    assert [row["status"] for row in hjmad.export("run")] == ["ok"] * 9 + ["timeout"]

    release()
    edit("job.toml", '"1s"', '"1h"')
    hjmad("resume", "run", "--retry-failed")
    assert hjmad.samples("run") == unbroken(hjmad, budget=10)
    assert calls() == [*range(10), 9]


@pytest.mark.parametrize(
    ("old", "new", "difference"),
    [
        ("upper = 5", "upper = 7", "parameter 'x': upper was 5, and is now 7"),
        ("{{x}} {{y}}", "{{y}} {{x}}", "objective.command"),
        ("[objective]", '[objective]\nsense = "maximize"', "maximize"),
    ],
)
def test_another_problem_is_refused_unless_it_is_meant(hjmad, old, new, difference):
    hjmad("run", write_job(16), "--out", "run", "--workers", 0)
    edit("job.toml", old, new)
    said = hjmad("resume", "run", "--max-evaluations", 24, status=2).stderr
    assert difference in said and "--accept-changes" in said and len(calls()) == 16

    hjmad("resume", "run", "--max-evaluations", 24, "--stored-job")
    before = hjmad.samples("run")
    assert before == unbroken(hjmad, budget=24)

    hjmad("resume", "run", "--max-evaluations", 32, "--accept-changes")
    hjmad("resume", "run", "--max-evaluations", 40)
    assert hjmad.samples("run")[:24] == before and calls() == list(range(40))


def test_narrowed_bounds_keep_the_old_record_and_what_fits(hjmad):
    hjmad("run", write_job(24), "--out", "run", "--workers", 0)
    before = hjmad.samples("run")
    edit("job.toml", "lower = -5", "lower = 0")
    hjmad("resume", "run", "--accept-changes", "--max-evaluations", 40)
    assert hjmad.samples("run/earlier-1") == before
    after = [row[1:] for row in hjmad.samples("run")]
    kept = [row[1:] for row in before if float(row[1]) >= 0]
    assert 0 < len(kept) < 24 and after[: len(kept)] == kept
    assert len(calls()) == 40 and all(float(row[0]) >= 0 for row in after)


def test_another_method_goes_on_from_the_samples(hjmad):
    hjmad("run", write_job(20), "--out", "run", "--workers", 0)
    before = hjmad.samples("run")
    write_job(40, 'schedule = "async"')
    assert "[method] has changed" in hjmad("resume", "run", "--workers", 2).stderr
    assert hjmad.samples("run")[:20] == before and calls() == list(range(40))


@pytest.mark.parametrize(("old", "new"), [("no-such-program", "sh"), ("lower = -6", "lower = -7")])
def test_a_job_that_never_worked_may_be_mended(hjmad, old, new):
    job = write_job(8)
    if old == "no-such-program":
        edit(job, '"sh ', '"no-such-program ')
    else:
        Path("broken").touch()
    hjmad("run", job, "--out", "run", "--workers", 0, status=3)
    edit(job, old, new)
    Path("broken").unlink(missing_ok=True)
    hjmad("resume", "run")
    assert [row["status"] for row in hjmad.export("run")] == ["ok"] * 8


def test_a_second_coordinator_is_refused(hjmad, monkeypatch):
    hold_from(3)
    monkeypatch.setenv("SLURM_JOB_ID", "4711")
    first = hjmad.start("run", write_job(8), "--out", "run", "--workers", 0)
    monkeypatch.delenv("SLURM_JOB_ID")
    await_held(1)
    for workers in (0, 2):
        said = hjmad("resume", "run", "--workers", workers, status=2).stderr
        assert f"process {first.pid} on " in said and "Slurm job 4711" in said

    shutil.copytree("run", "copy")  # With the lock in it.
    release()
    hjmad("resume", "copy")
    hjmad.finish(first)
    assert hjmad.samples("copy") == hjmad.samples("run")


def test_ranks_and_simulators_die_with_the_launcher(hjmad):
    hold_from(4)
    process = hjmad.start("run", write_job(8), "--out", "run", "--workers", 2)
    await_held(2)
    others = descendants(process.pid)
    process.kill()
    wait_for(lambda: not any(map(alive, others)))
    assert len(others) >= 6 and hjmad.status("run")["evaluations"] == 4


def test_edits_beside_the_job_are_named(hjmad):
    Path("deck").write_text("{{x}}\n{{y}}")
    Path("load").write_text("1")
    job = write_job(4, objective='command = "cat deck"\ntemplates = ["deck"]\nfiles = ["load"]')
    hjmad("run", job, "--out", "run", "--workers", 0)
    assert "modified" not in hjmad("resume", "run").stderr
    os.utime("load", (time.time() + 5,) * 2)
    assert "load was modified" in hjmad("resume", "run").stderr
    edit("deck", "{{y}}", "{{x}}")
    said = hjmad("resume", "run", status=2).stderr
    assert "the template for deck was edited" in said and "--stored-job" not in said
