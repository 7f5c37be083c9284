"""A simulator that fails for a while, whatever the point."""

from pathlib import Path

from support import await_held, hold_from, kill_tree, release, write_job


def broken_from(hjmad, first_id, *arguments):
    """Starts a run, and returns once it has said that it waits for the simulator."""
    hold_from(first_id)
    process = hjmad.start(*arguments)
    await_held(1)
    Path("broken").touch()
    release()
    assert any("an outage" in line and "no licence" in line for line in process.stderr)
    return process


def sound(hjmad):
    hjmad("run", write_job(24, folder="sound"), "--out", "sound/run", "--workers", 0)
    return hjmad.samples("sound/run")


def test_an_outage_is_named_and_waited_out(hjmad):
    process = broken_from(hjmad, 11, "run", write_job(24), "--out", "run", "--workers", 3)
    Path("broken").unlink()
    assert "works again" in hjmad.finish(process).stderr
    assert hjmad.samples("run") == sound(hjmad)


def test_an_outage_outlasts_a_kill_and_its_limit(hjmad):
    job = write_job(24)
    kill_tree(broken_from(hjmad, 11, "run", job, "--out", "run", "--workers", 0))
    write_job(24, stop='max_outage = "0.2s"')
    assert "max_outage" in hjmad("resume", "run", status=75).stdout
    status = hjmad.status("run")
    assert (status["state"], status["stop_reason"]) == ("stopped", "outage")
    assert (status["evaluations"], status["failures"]) == (11, 0)

    Path("broken").unlink()
    hjmad("resume", "run")
    assert hjmad.samples("run") == sound(hjmad)
