"""One run on two hosts, over TCP, and the loss of one of them."""

import shlex
from pathlib import Path

import pytest

import mpi
from cluster import slurm_cluster
from hosts import ADDRESSES, two_hosts
from support import await_held, calls, edit, hold_from, release, wait_for, write_job

BETA = ADDRESSES["beta"]
# Open MPI 5 would take its own address for another host, and Hydra needs one that beta can reach.
ALPHA = ADDRESSES["alpha"] if mpi.MPICH else "localhost"


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setenv("HJMAD_SILENCE_LIMIT", "4s")


@pytest.fixture
def hosts(tmp_path_factory):
    with two_hosts(tmp_path_factory.mktemp("hosts")) as started:
        yield started


@pytest.fixture
def cluster(tmp_path_factory):
    """A new one for each test, which leaves it a node short."""
    with slurm_cluster(tmp_path_factory.mktemp("slurm")) as started:
        yield started


def launcher_on(hjmad, alpha, beta):
    """Starts on alpha, and reaches beta through a script that stands in for ssh."""
    agent = Path("enter-beta").resolve()
    agent.write_text(f'#!/bin/sh\nshift\nexec {shlex.join(beta.command("sh", "-c"))} "$*"\n')
    agent.chmod(0o755)
    settings = mpi.ON_TWO_HOSTS | dict.fromkeys(mpi.AGENT, agent) | {"OMPI_MCA_btl": "self,tcp"}
    # Among alpha's own processes, the script would not find beta's.
    own_sys = ["unshare", "--mount", "sh", "-c", 'mount -t sysfs sysfs /sys && exec "$@"', "sh"]
    hjmad.prefix = [
        *alpha.network_entry,
        *own_sys,
        "env",
        *(f"{n}={v}" for n, v in settings.items()),
    ]
    return [mpi.MPIRUN, *(["-launcher", "rsh"] if mpi.MPICH else [])]


def held_job():
    job = write_job()
    edit(job, '"sh ', '"hostname > {{job_dir}}/host.{{id}}; sh ')
    hold_from(10)
    return job


def held_hosts():
    return [Path(f"host.{held}").read_text().strip() for held in await_held(3)]


def assert_as_unbroken(hjmad, repeated=(10, 11, 12)):
    assert calls() == sorted([*range(40), *repeated])
    hjmad("run", write_job(folder="plain"), "--out", "plain/run", "--workers", 0)
    assert hjmad.samples("run") == hjmad.samples("plain/run")


def await_loss_of_beta(hjmad, lose):
    """Returns the evaluations that its workers were at."""
    workers = held_hosts().count("beta")
    lose()
    wait_for(lambda: len(hjmad.status("run")["lost_workers"]) == workers, pause=0.3)
    losses = hjmad.status("run")["lost_workers"]
    assert {loss["host"] for loss in losses} == {"beta"}
    return [loss["evaluation"] for loss in losses]


def test_a_cut_link_costs_only_the_evaluations_behind_it(hjmad, hosts):
    alpha, beta = hosts
    launcher = [*launcher_on(hjmad, alpha, beta), "-host", f"{ALPHA}:2,{BETA}:2"]
    hjmad.prefix.append(f"HJMAD_MPIRUN={' '.join(launcher)}")
    process = hjmad.start("run", held_job(), "--out", "run", "--workers", 3)
    hjmad.prefix = []
    repeated = await_loss_of_beta(hjmad, lambda: beta.set_link("down"))
    release()
    hjmad.finish(process)
    assert_as_unbroken(hjmad, repeated)


@pytest.mark.skipif(mpi.MPICH, reason="the user's own Hydra waits for a lost host")
def test_the_loss_of_the_coordinators_host_ends_the_run_and_it_resumes(hjmad, hosts):
    alpha, beta = hosts
    launcher = launcher_on(hjmad, alpha, beta)
    words = ["run", held_job(), "--out", "run"]
    # From a plain list of hosts, mpirun would put rank 0 on its own.
    if mpi.OPEN_MPI_4:
        hjmad.prefix += [*launcher, "-host", f"{BETA}:2", "-n", 2, hjmad.path, *words]
        hjmad.prefix += [":", "-host", f"{ALPHA}:2", "-n", 2]
    else:
        Path("hostfile").write_text(f"{BETA}\n{BETA}\n{ALPHA}\n{ALPHA}\n")
        hjmad.prefix += [*launcher, "--hostfile", "hostfile", "--map-by", "seq", "-n", 4]
    process = hjmad.start(*words)
    assert set(held_hosts()) == {"alpha", "beta"}
    beta.lose()
    assert process.wait(90) != 0
    beta.power_off()
    assert "its host is taken for lost" in process.stderr.read()
    release()
    hjmad.prefix = []
    hjmad("resume", "run", "--workers", 0)
    assert_as_unbroken(hjmad)


def submit_to_both(hjmad, *flags):
    flags += ("--tasks", 4, "--directive", "--nodes=1-2")
    job = hjmad("submit", held_job(), "--out", "run", *flags).stdout.split()[3]
    await_held(3)
    return job


@pytest.mark.parametrize("launcher", ["mpirun", "srun"])
def test_a_submitted_run_goes_on_without_a_failed_node(hjmad, slurm, launcher):
    if mpi.MPICH and launcher == "mpirun":
        pytest.skip("Hydra ends all ranks when Slurm gives a node up")
    job = submit_to_both(hjmad, "--launcher", launcher)
    repeated = await_loss_of_beta(hjmad, lambda: slurm.fail(slurm.other))
    release()
    wait_for(lambda: slurm.field(job, "State") == "COMPLETED", pause=0.3)
    assert slurm.field(job, "RestartCnt") == "0"
    assert_as_unbroken(hjmad, repeated)


def test_a_submitted_run_is_requeued_when_its_first_node_fails(hjmad, slurm):
    job = submit_to_both(hjmad)
    slurm.fail(slurm.login)
    wait_for(lambda: slurm.field(job, "RestartCnt") == "1", pause=0.3)
