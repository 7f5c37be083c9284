"""One run on two hosts, over TCP, and the loss of one of them."""

import shlex
from pathlib import Path

import pytest

from hosts import ADDRESSES, two_hosts
from support import await_held, calls, edit, hold_from, release, wait_for, write_job

BETA = ADDRESSES["beta"]


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setenv("HJMAD_SILENCE_LIMIT", "5s")


@pytest.fixture
def hosts(tmp_path_factory):
    with two_hosts(tmp_path_factory.mktemp("hosts")) as started:
        yield started


def mpirun_on(alpha, beta, placement):
    """Starts on alpha, and reaches beta through a script that stands in for ssh."""
    agent = Path("enter-beta").resolve()
    agent.write_text(f'#!/bin/sh\nshift\nexec {shlex.join(beta.command("sh", "-c"))} "$*"\n')
    agent.chmod(0o755)
    settings = {"plm_rsh_agent": agent, "btl": "self,tcp", "oob_tcp_if_include": "wire"}
    variables = [f"OMPI_MCA_{name}={value}" for name, value in settings.items()]
    return [*alpha.network_entry, "env", *variables, "mpirun", "--host", placement]


def held_job():
    job = write_job()
    edit(job, '"sh ', '"hostname >> {{job_dir}}/hosts; sh ')
    hold_from(10)
    return job


def assert_as_unbroken(hjmad):
    assert set(Path("hosts").read_text().split()) >= {"alpha", "beta"}
    assert calls() == sorted([*range(40), 10, 11, 12])
    hjmad("run", write_job(folder="plain"), "--out", "plain/run", "--workers", 0)
    assert hjmad.samples("run") == hjmad.samples("plain/run")


@pytest.mark.parametrize(
    "placement", [f"localhost:2,{BETA}:2", f"{BETA}:2,localhost:2"], ids=["workers", "coordinator"]
)
def test_a_lost_host_ends_the_run_and_it_resumes(hjmad, hosts, placement):
    alpha, beta = hosts
    hjmad.prefix = mpirun_on(alpha, beta, placement)
    process = hjmad.start("run", held_job(), "--out", "run")
    await_held(3)
    beta.lose()
    assert process.wait(90) != 0
    beta.power_off()
    assert "its host is taken for lost" in process.stderr.read()
    release()
    hjmad.prefix = []
    hjmad("resume", "run", "--workers", 0)
    assert_as_unbroken(hjmad)


def test_a_submitted_run_outlives_a_node(hjmad, slurm):
    hjmad("submit", held_job(), "--out", "run", "--tasks", 4, "--directive", "--nodes=1-2")
    await_held(3)
    slurm.other.lose()
    wait_for(lambda: "its host is taken for lost" in Path("run/slurm.log").read_text())
    # Slurm would come to this after its SlurmdTimeout.
    slurm("scontrol", "update", "node=beta", "state=down", "reason=lost")
    release()
    slurm.drain()
    assert_as_unbroken(hjmad)
