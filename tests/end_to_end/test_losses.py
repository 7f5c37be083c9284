"""Ranks that are killed or stopped, on one host."""

import os
import signal
from pathlib import Path

import pytest

import mpi
from support import (
    alive,
    await_held,
    calls,
    descendants,
    edit,
    hold_from,
    release,
    wait_for,
    write_job,
)
from test_hosted import PARALLEL_PLUGIN, plugin_job

needs_recovery = pytest.mark.skipif(mpi.MPICH, reason="Hydra ends all ranks when one is killed")

# Long enough for a busy machine, where every rank must still be heard.
SILENCE_LIMIT = "3s"


def held_run(hjmad, ranks=None):
    """A run whose three workers wait in evaluations 10 to 12."""
    hold_from(10)
    flags = () if ranks else ("--workers", 3)
    process = hjmad.start("run", write_job(), "--out", "run", *flags, ranks=ranks)
    await_held(3)
    return process


def signal_rank(process, rank, number):
    pid = mpi.rank_among(descendants(process.pid), rank)
    os.kill(pid, number)
    return pid


def await_losses(hjmad, count):
    wait_for(lambda: len(hjmad.status("run")["lost_workers"]) == count, pause=0.3)
    return hjmad.status("run")["lost_workers"]


def assert_only_repeated(hjmad, losses):
    assert calls() == sorted([*range(40), *(loss["evaluation"] for loss in losses)])
    hjmad("run", write_job(folder="plain"), "--out", "plain/run", "--workers", 0)
    assert hjmad.samples("run") == hjmad.samples("plain/run")


@needs_recovery
def test_killed_workers_cost_one_evaluation_each(hjmad):
    process = held_run(hjmad)
    others = descendants(process.pid)
    for rank in (1, 2):
        signal_rank(process, rank, signal.SIGKILL)
    losses = await_losses(hjmad, 2)
    assert sorted(loss["cause"] for loss in losses) == ["rank 1 died", "rank 2 died"]
    release()
    done = hjmad.finish(process)
    assert "1 of 3 workers left" in done.stderr and "2 workers were lost" in done.stdout
    wait_for(lambda: not any(map(alive, others)))
    assert_only_repeated(hjmad, losses)
    hjmad("report", "run")
    assert "rank 2 died" in Path("run/report.html").read_text()


@pytest.mark.parametrize("ranks", [None, 4], ids=["started", "given"])
def test_a_stopped_worker_loses_its_simulator_and_its_evaluation(hjmad, monkeypatch, ranks):
    monkeypatch.setenv("HJMAD_SILENCE_LIMIT", SILENCE_LIMIT)
    process = held_run(hjmad, ranks)
    stopped = signal_rank(process, 2, signal.SIGSTOP)
    its_own = descendants(stopped)
    losses = await_losses(hjmad, 1)
    assert (losses[0]["worker"], losses[0]["cause"]) == (2, "rank 2 no longer answers")
    wait_for(lambda: not any(map(alive, its_own)))
    release()
    hjmad.finish(process)
    wait_for(lambda: not alive(stopped))
    assert_only_repeated(hjmad, losses)


@needs_recovery
def test_a_worker_that_comes_back_disturbs_nothing(hjmad, monkeypatch):
    monkeypatch.setenv("HJMAD_SILENCE_LIMIT", SILENCE_LIMIT)
    write_job(budget=11)
    edit("job.toml", '"sh ', '"echo {{id}} > mine; sh ')
    edit("job.toml", '{{y}}"', '{{y}} && test -e $PWD/mine"')
    hold_from(10)
    process = hjmad.start("run", "job.toml", "--out", "run", "--workers", 2)
    await_held(1)
    ranks = [mpi.rank_among(descendants(process.pid), rank) for rank in (1, 2)]
    wait_for(lambda: hjmad.status("run")["evaluations"] == 10)
    busy = max(ranks, key=lambda pid: len(descendants(pid)))
    os.kill(busy, signal.SIGSTOP)
    wait_for(lambda: calls().count(10) == 2)
    os.kill(busy, signal.SIGCONT)
    wait_for(lambda: not alive(busy))
    release()
    hjmad.finish(process)
    assert (hjmad.status("run")["failures"], calls()) == (0, [*range(11), 10])


@needs_recovery
@pytest.mark.parametrize(("workers", "statuses"), [(3, [0]), (1, [75, 75, 0])])
def test_a_point_that_takes_down_two_workers_fails(hjmad, workers, statuses):
    # A simulator's parent is its worker's helper.
    edit(
        write_job(16),
        '"sh ',
        '"[ {{id}} != 5 ] || { kill -9 $(ps -o ppid= -p $PPID); sleep 60; }; sh ',
    )
    hjmad("run", "job.toml", "--out", "run", "--workers", workers, status=statuses[0])
    for status in statuses[1:]:
        hjmad("resume", "run", "--workers", workers, status=status)
    failed = [row for row in hjmad.export("run") if row["status"] != "ok"]
    assert [row["id"] for row in failed] == ["5"] and "took down two workers" in failed[0][
        "message"
    ]
    assert [loss["evaluation"] for loss in hjmad.status("run")["lost_workers"]] == [5, 5]
    assert calls() == [i for i in range(16) if i != 5]


@pytest.mark.parametrize(
    ("rank", "number", "limit"),
    [(0, signal.SIGKILL, "60s"), (0, signal.SIGSTOP, SILENCE_LIMIT), (2, signal.SIGKILL, "0")],
    ids=["coordinator killed", "coordinator stopped", "without recovery"],
)
def test_a_run_that_cannot_go_on_stops_and_resumes(hjmad, monkeypatch, rank, number, limit):
    monkeypatch.setenv("HJMAD_SILENCE_LIMIT", limit)
    process = held_run(hjmad)
    others = descendants(process.pid)
    signal_rank(process, rank, number)
    done = hjmad.finish(process, 75)
    assert "hjmad resume run" in done.stderr + done.stdout
    wait_for(lambda: not any(map(alive, others)))
    release()
    hjmad("resume", "run", "--workers", 0)
    assert calls() == sorted([*range(40), 10, 11, 12])


@needs_recovery
def test_a_group_is_lost_with_one_of_its_ranks(hjmad):
    dies_once = """
    int rank;
    MPI_Comm_rank(MPI_Comm_f2c(context->communicator), &rank);
    if (context->id == 3 && rank == 1 && fopen("died", "wx")) _exit(1);
    return"""
    job = plugin_job(
        PARALLEL_PLUGIN.replace("return", dies_once), "ranks_per_worker = 2", compiler=mpi.MPICC
    )
    hjmad("run", job, "--out", "run", "--workers", 2)
    assert [loss["evaluation"] for loss in hjmad.status("run")["lost_workers"]] == [3]
    rows = hjmad.export("run")
    assert [float(row["value"]) for row in rows] == [2 * float(row["x"]) for row in rows]
    assert len(rows) == 8


def test_a_slow_close_is_no_loss(hjmad, monkeypatch):
    monkeypatch.setenv("HJMAD_SILENCE_LIMIT", SILENCE_LIMIT)
    close = 'void hjmad_close(HjmadContext* c) { sleep(6); fclose(fopen("closed", "w")); }'
    job = plugin_job(PARALLEL_PLUGIN + close, "ranks_per_worker = 2", compiler=mpi.MPICC)
    assert "lost" not in hjmad("run", job, "--out", "run", "--workers", 1).stderr
    assert Path("closed").exists()
