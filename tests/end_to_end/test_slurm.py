"""`hjmad submit` on a real Slurm: whatever ends an allocation, and what follows it."""

import shutil
from pathlib import Path

import pytest

import mpi
from support import PARAMETERS, await_held, calls, edit, hold_from, release, wait_for, write_job


def submit(hjmad, *flags, table="tasks = 3", out="run", **job):
    job = write_job(stop=f"[slurm]\n{table}", **job)
    output = hjmad("submit", job, "--out", out, *flags).stdout
    assert output.startswith("Submitted batch job ")
    return output.split()[3]


def submit_held(hjmad, *flags, **options):
    """A job whose two workers wait in evaluations 10 and 11."""
    hold_from(10)
    job = submit(hjmad, *flags, **options)
    await_held(2)
    return job


def await_log(text, run="run"):
    wait_for(lambda: text in Path(run, "slurm.log").read_text())


def assert_unbroken(hjmad, allocations, run="run"):
    status = hjmad.status(run)
    assert (status["state"], status["slurm"]["state"]) == ("finished", "COMPLETED")
    assert status["slurm"]["allocations"] >= allocations
    hjmad("run", write_job(folder="plain"), "--out", "plain/run", "--workers", 0)
    assert hjmad.samples(run) == hjmad.samples("plain/run")


def test_a_run_spans_time_limits(hjmad, slurm):
    job = submit_held(hjmad, "--time", "1m", "--margin", "48s", "--nodes", 2)
    status = hjmad.status("run")
    assert (status["slurm"]["job_id"], status["coordinator"]["slurm_job"]) == (job, job)
    edit("job.toml", "upper = 5", "upper = 6")  # Counts only once it is submitted.
    wait_for(lambda: slurm.jobs()[job] == "PENDING", pause=0.3)
    status = hjmad.status("run")
    assert (status["state"], status["stop_reason"]) == ("pending", "time_limit")
    release()
    slurm.drain()
    assert calls() == sorted([*range(40), 10, 11])
    assert_unbroken(hjmad, 2)


def test_a_new_job_takes_over_where_requeueing_is_forbidden(hjmad, slurm):
    run = "a 'b' \"c\" $(d) # é\ne"
    table = 'tasks = 3\nlauncher = "srun"\ndirectives = ["--no-requeue"]'
    job = submit_held(hjmad, table=table, out=run)
    slurm("scancel", "--batch", "--signal=USR1", job)
    await_log("time limit is near", run)
    release()
    slurm.drain()
    assert int(hjmad.status(run)["slurm"]["job_id"]) > int(job)
    assert calls() == list(range(40))
    assert_unbroken(hjmad, 2, run)


def test_a_converged_run_gives_its_allocation_back(hjmad, slurm):
    job = write_job(400, stop='converged = "local"')
    number = hjmad("submit", job, "--out", "run", "--workers", 2).stdout.split()[3]
    slurm.drain()
    status = hjmad.status("run")
    assert (status["stop_reason"], slurm.field(number, "State")) == ("converged", "COMPLETED")
    assert "Submitted" not in hjmad("submit", "run").stdout
    hjmad("submit", "run", "--max-evaluations", status["evaluations"] + 8)
    slurm.drain()
    assert hjmad.status("run")["evaluations"] == status["evaluations"] + 8


def test_text_reaches_slurm_as_it_stands(hjmad, slurm, monkeypatch):
    monkeypatch.setenv("SBATCH_PARTITION", "urgent")
    text = 'it\'s "a" #1 \\ $(b) 100%j : hetjob'
    flags = ("--directive", f"--comment={text}", "--partition", "main")
    job = submit(
        hjmad,
        *flags,
        table="setup = ['export WORD=2', 'test -e job.toml']",
        out=text,
        objective='command = "echo $WORD"',
        budget=1,
    )
    slurm.drain()
    assert [slurm.field(job, name) for name in ("Comment", "Name", "WorkDir", "Partition")] == [
        text,
        f"hjmad-{text}",
        str(Path(text).resolve()),
        "main",
    ]
    assert hjmad.status(text)["best"]["value"] == 2
    assert "Finished" in Path(text, "slurm.log").read_text()


def test_allocations_are_capped_and_flags_are_kept(hjmad, slurm):
    job = submit_held(hjmad, "--max-allocations", 1, "--time", "7")
    slurm("scancel", "--batch", "--signal=USR1", job)
    await_log("time limit is near")
    release()
    slurm.drain()
    assert "all 1 allocations are used" in hjmad("status", "run").stdout
    assert "hjmad resume" not in Path("run/slurm.log").read_text()
    job = hjmad("submit", "run", "--max-evaluations", 44).stdout.split()[3]
    slurm.drain()
    assert slurm.field(job, "TimeLimit") == "7:00"
    assert calls() == list(range(44))


def test_it_stops_when_an_allocation_made_no_progress(hjmad, slurm):
    hold_from(0)
    submit(hjmad, "--time", "1m", "--margin", "58s", "--directive", "--signal=B:USR1@0")
    slurm.drain()
    status = hjmad.status("run")
    assert "no progress" in status["slurm"]["gave_up"]
    assert (status["state"], status["slurm"]["allocations"]) == ("stopped", 1)


@pytest.mark.parametrize(
    ("job", "reason"),
    [
        ({"table": "setup = 'no-such-module'"}, "set-up line failed: no-such-module"),
        ({"objective": 'command = "false"', "budget": 4}, "objective cannot be evaluated"),
    ],
)
def test_a_broken_job_is_not_requeued(hjmad, slurm, job, reason):
    job = submit(hjmad, **job)
    slurm.drain()
    assert reason in hjmad("status", "run").stdout
    assert (slurm.field(job, "State"), slurm.field(job, "RestartCnt")) == ("FAILED", "0")


@pytest.mark.parametrize(("partition", "launcher"), [("main", "mpirun"), ("cancelling", "srun")])
def test_preemption_is_resumed_and_scancel_is_not(hjmad, slurm, partition, launcher):
    job = submit_held(hjmad, "--partition", partition, "--launcher", launcher)
    slurm("srun", "--partition=urgent", "--ntasks=8", "true")
    for marker in Path().glob("held.*"):
        marker.unlink()
    wait_for(lambda: slurm.hurry() and len(list(Path().glob("held.*"))) == 2, pause=0.25)
    slurm("scancel", job)
    slurm.drain()
    status = hjmad.status("run")
    assert (status["slurm"]["state"], status["slurm"]["allocations"]) == ("CANCELLED", 2)
    assert (status["evaluations"], status["failures"]) == (10, 0)


@pytest.mark.parametrize(("launcher", "rank"), [("mpirun", 0), ("mpirun", 1), ("srun", 1)])
def test_a_dead_rank_is_outlasted_or_resumed(hjmad, slurm, launcher, rank):
    submit_held(hjmad, "--launcher", launcher, "--nodes", 2)
    slurm.kill_rank(rank)
    # Hydra ends all ranks with a dead one, and so does Slurm's PMIx.
    outlasted = rank > 0 and (launcher == "srun") == mpi.MPICH
    await_log("1 of 2 workers left" if outlasted else "resuming it in this allocation")
    release()
    slurm.drain()
    assert len(calls()) == 40 + (1 if outlasted else 2)
    assert_unbroken(hjmad, 1)


def test_a_trade_off_outlasts_a_kill_with_the_table_that_was_submitted(hjmad, slurm):
    criteria = '[[criterion]]\nname = "f"\n[[criterion]]\nname = "g"\nexpression = "x + y"\n'
    job = write_job(stop=f"{criteria}[slurm]\ntasks = 3")
    edit(job, PARAMETERS, '[[parameter]]\ntable = "box.csv"\n')
    Path("box.csv").write_text("name,lower,upper\nx,-5,5\ny,-6,4\n")
    hjmad("run", job, "--out", "plain", "--workers", 0)
    hold_from(10)
    hjmad("submit", job, "--out", "run")
    await_held(2)
    edit("box.csv", "x,-5,5", "x,-5,6")
    slurm.kill_rank(0)
    await_log("resuming it in this allocation")
    release()
    slurm.drain()
    assert hjmad.status("run")["state"] == "finished"
    assert hjmad.samples("run") == hjmad.samples("plain")


def test_stop_ends_a_running_job_for_good(hjmad, slurm):
    submit_held(hjmad)
    assert "already submitted" in hjmad("submit", "run", status=2).stderr
    assert "hjmad submit run" in hjmad("stop", "run", "--now").stderr
    assert slurm.jobs() == {}
    status = hjmad.status("run")
    assert (status["state"], status["stop_reason"]) == ("stopped", "requested")


def test_stop_ends_a_queued_job_and_not_that_of_the_original(hjmad, slurm):
    job = submit(hjmad, "--directive", "--hold")
    assert f"Slurm job {job}: PENDING (JobHeldUser)" in hjmad("status", "run").stdout
    assert "already submitted" in hjmad("submit", "run", status=2).stderr
    shutil.copytree("run", "copy")
    assert "not running" in hjmad("stop", "copy").stderr
    assert slurm.jobs() == {job: "PENDING"}
    assert f"cancelled Slurm job {job}" in hjmad("stop", "run").stderr
    assert slurm.jobs() == {}
    assert "hjmad submit run" in hjmad("status", "run").stdout


def test_a_refusal_is_passed_on_and_leaves_nothing(hjmad, slurm):
    refusal = hjmad("submit", write_job(), "--out", "run", "--partition", "nowhere", status=2)
    assert "invalid partition specified: nowhere" in refusal.stderr
    assert not Path("run").exists()


def test_a_submitted_run_starts_from_another(hjmad, slurm):
    hjmad("run", write_job(budget=8, folder="first"), "--out", "first/run", "--workers", 0)
    submit(hjmad, "--start-from", "first/run", "--max-evaluations", 5)
    slurm.drain()
    status = hjmad.status("run")
    assert (status["state"], status["imported"], status["evaluations"]) == ("finished", 8, 5)
