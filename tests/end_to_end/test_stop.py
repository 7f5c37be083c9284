"""Signals, `hjmad stop` and time limits."""

import os
import signal

import pytest

from support import alive, await_held, calls, descendants, hold_from, release, wait_for, write_job


def held_run(hjmad, *flags, workers=2, ranks=None):
    """A run whose workers all wait in evaluations from id 10 on."""
    hold_from(10)
    flags += () if ranks else ("--workers", workers)
    process = hjmad.start("run", write_job(), "--out", "run", *flags, ranks=ranks)
    return process, len(await_held(max(workers, 1)))


def await_line(process, text):
    assert any(text in line for line in iter(process.stderr.readline, ""))


def assert_stopped(hjmad, reason, evaluations):
    status = hjmad.status("run")
    assert (status["state"], status["stop_reason"]) == ("stopped", reason)
    assert (status["evaluations"], status["failures"]) == (evaluations, 0)


@pytest.mark.parametrize("workers", [0, 2])
def test_ctrl_c_lets_evaluations_end(hjmad, workers):
    process, in_flight = held_run(hjmad, workers=workers)
    os.killpg(process.pid, signal.SIGINT)
    await_line(process, "Ctrl-C again")
    release()
    assert "hjmad resume run" in hjmad.finish(process, 75).stdout
    assert_stopped(hjmad, "interrupted", 10 + in_flight)
    hjmad("resume", "run")
    assert calls() == list(range(40))


@pytest.mark.parametrize("workers", [0, 2])
def test_a_second_ctrl_c_stops_at_once(hjmad, workers):
    process, _ = held_run(hjmad, workers=workers)
    others = descendants(process.pid)
    os.killpg(process.pid, signal.SIGINT)
    await_line(process, "Ctrl-C again")
    os.killpg(process.pid, signal.SIGINT)
    hjmad.finish(process, 75)
    assert_stopped(hjmad, "interrupted", 10)
    wait_for(lambda: not any(map(alive, others)))


@pytest.mark.parametrize("way", [{"workers": 0}, {"workers": 2}, {"ranks": 3}], ids=str)
def test_usr1_drains_and_exits_with_75(hjmad, way):
    process, in_flight = held_run(hjmad, **way)
    process.send_signal(signal.SIGUSR1)
    await_line(process, "time limit is near")
    release()
    hjmad.finish(process, 75)
    assert_stopped(hjmad, "time_limit", 10 + in_flight)


@pytest.mark.parametrize("workers", [0, 2])
def test_term_to_every_process_records_no_failure(hjmad, workers):
    process, _ = held_run(hjmad, workers=workers)
    for pid in [*reversed(descendants(process.pid)), process.pid]:
        if alive(pid):
            os.kill(pid, signal.SIGTERM)
    hjmad.finish(process, 75)
    status = hjmad.status("run")
    assert (status["evaluations"], status["failures"]) == (10, 0)


def test_stop_waits_for_a_clean_end(hjmad):
    process, in_flight = held_run(hjmad, ranks=3)
    stop = hjmad.start("stop", "run")
    await_line(process, "asked to stop")
    assert stop.poll() is None
    release()
    hjmad.finish(stop)
    assert_stopped(hjmad, "requested", 10 + in_flight)
    hjmad.finish(process, 75)
    assert "not running" in hjmad("stop", "run").stderr
    assert "holds no run" in hjmad("stop", "nowhere", status=2).stderr
    hjmad("resume", "run")
    assert hjmad.status("run")["state"] == "finished"


def test_stop_now_abandons_evaluations(hjmad):
    process, _ = held_run(hjmad)
    hjmad("stop", "run", "--now")
    hjmad.finish(process, 75)
    assert_stopped(hjmad, "requested", 10)


def test_a_time_limit_ends_hung_evaluations(hjmad):
    hold_from(0)
    hjmad("run", write_job(), "--out", "run", "--workers", 2, "--time-limit", "1.5s", status=75)
    assert_stopped(hjmad, "time_limit", 0)
