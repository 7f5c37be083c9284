"""What `hjmad submit` does before it needs Slurm, and without it."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from support import write_job


@pytest.fixture(autouse=True)
def no_slurm(tmp_path_factory, monkeypatch):
    """A PATH that has a shell, and none of Slurm's commands."""
    tools = tmp_path_factory.mktemp("bin")
    for name in ("bash", "sh", "sleep"):
        (tools / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", str(tools))
    return tools


def script(hjmad, table, *flags):
    job = write_job(stop=f"[slurm]\n{table}")
    return hjmad("submit", job, "--out", "run", "--dry-run", *flags).stdout


def test_a_dry_run_prints_the_script_and_changes_nothing(hjmad):
    table = 'nodes = 2\ntasks = 9\ntime = "36h"\npartition = "long"\nsetup = ["module load gcc"]'
    text = script(hjmad, table, "--partition", "short", "--directive", "--qos=high", "--mem", "4G")
    for option in [
        "nodes=2",
        "ntasks=9",
        "time=1-12:00:00",
        "partition=short",
        "qos=high",
        "mem=4G",
    ]:
        assert f"\n#SBATCH --{option}\n" in text
    assert "\nmodule load gcc\n" in text and "=long" not in text
    subprocess.run(["bash", "-n"], input=text, text=True, check=True)
    assert not Path("run").exists()


def test_workers_are_turned_into_tasks(hjmad):
    assert "--ntasks=9\n" in script(hjmad, "tasks = 3", "--workers", 8)
    assert "--ntasks=32\n" in script(hjmad, "", "--workers", 8, "--tasks-per-worker", 4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("job.toml", "give --out DIR"),
        ("job.toml -o run --time soon", "--time: 'soon' is not a duration"),
        ("job.toml -o run --tasks 0", "--tasks: expected a whole number"),
        ("job.toml -o run --tasks 3 --workers 2", "not both"),
        ("job.toml -o run --tasks 7 --tasks-per-worker 2", "ask for 6"),
        ("job.toml -o run --setup fi", "not valid for bash"),
        ("job.toml -o run --retry-failed", "for a run that exists"),
        (". -o run", "for a new run"),
        (".", "holds no run"),
    ],
)
def test_bad_arguments_are_refused(hjmad, words, message):
    write_job()
    assert message in hjmad("submit", *words.split(), status=2).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["job.toml", "simulator.sh"]


def test_without_sbatch_nothing_is_left(hjmad):
    assert "login node" in hjmad("submit", write_job(), "--out", "run", status=1).stderr
    assert not Path("run").exists()


def test_a_finished_run_is_not_submitted(hjmad):
    hjmad("run", write_job(objective='command = "echo {{x}}"'), "--out", "run", "--workers", 0)
    assert "nothing was submitted" in hjmad("submit", "run").stderr
    assert "hjmad submit run" in hjmad("submit", "job.toml", "--out", "run", status=2).stderr


@pytest.mark.parametrize(("squeue", "reason"), [(None, "not on the PATH"), ("sleep", "no answer")])
def test_status_does_without_slurm(hjmad, no_slurm, squeue, reason):
    hjmad("run", write_job(objective='command = "echo {{x}}"'), "--out", "run", "--workers", 0)
    Path("run/slurm").mkdir()
    Path("run/slurm/job").write_text("12\n")
    if squeue:
        (no_slurm / "squeue").write_text("#!/bin/sh\nexec sleep 1000\n")
        (no_slurm / "squeue").chmod(0o755)
    status = json.loads(hjmad("status", "run", "--json").stdout)
    assert (status["state"], status["slurm"]["state"]) == ("finished", "UNKNOWN")
    assert reason in status["slurm"]["reason"]
