"""PBS, LSF and Grid Engine, as their variables, host files and signals make them look."""

import contextlib
import os
import signal
import socket
from pathlib import Path

import pytest

import mpi
from support import alive, await_held, calls, descendants, edit, hold_from, release, write_job

EXEC = 'command = "exec sh {{job_dir}}/simulator.sh {{id}} {{x}} {{y}}"'


def allocate(system: str, slots: int, monkeypatch: pytest.MonkeyPatch) -> None:
    host = socket.gethostname()
    file = Path("hosts").resolve()
    file.write_text(f"{host}\n" * slots if system == "pbs" else f"{host} {slots} all.q UNDEFINED\n")
    variables = {
        "pbs": {"PBS_JOBID": "1.mock", "PBS_NODEFILE": file},
        "lsf": {"LSB_JOBID": 1, "LSB_MCPU_HOSTS": f"{host} {slots}"},
        "sge": {"JOB_ID": 1, "SGE_ROOT": file.parent, "ARC": "lx-amd64", "PE_HOSTFILE": file},
    }
    for name, value in variables[system].items():
        monkeypatch.setenv(name, str(value))


def signal_all(pid: int, number: int) -> None:
    for each in [pid, *descendants(pid)]:
        if alive(each):
            with contextlib.suppress(ProcessLookupError):
                os.kill(each, number)


@pytest.mark.parametrize(
    ("number", "workers", "trap"),
    [
        (signal.SIGUSR2, 2, ""),
        (signal.SIGINT, 2, ""),
        (signal.SIGXCPU, 2, "trap 'echo -1000; exit 0' XCPU"),
        (signal.SIGUSR1, 0, "trap 'exit 1' USR1"),
        (signal.SIGINT, 0, ""),
    ],
)
def test_a_signal_to_every_process_spoils_no_evaluation(hjmad, monkeypatch, number, workers, trap):
    allocate("lsf", 3, monkeypatch)
    hold_from(10)
    job = write_job(16, objective=EXEC)
    edit("simulator.sh", "home=", f"ulimit -c 0\n{trap}\nhome=")
    process = hjmad.start("run", job, "--out", "run", "--workers", workers)
    await_held(max(workers, 1))
    signal_all(process.pid, number)
    assert "hjmad resume run" in hjmad.finish(process, 75).stdout
    status = hjmad.status("run")
    assert (status["state"], status["evaluations"], status["failures"]) == ("stopped", 10, 0)
    release()
    hjmad("resume", "run", "--workers", 0)
    hjmad("run", job, "--out", "unbroken", "--workers", 0)
    assert hjmad.samples("run") == hjmad.samples("unbroken")


@pytest.mark.parametrize(
    ("number", "trap"), [(signal.SIGURG, ""), (signal.SIGUSR2, "trap '' USR2")]
)
def test_a_simulator_that_ignores_the_warning_ends_its_evaluation(hjmad, monkeypatch, number, trap):
    allocate("lsf", 1, monkeypatch)
    hold_from(10)
    job = write_job(16, objective=EXEC)
    edit("simulator.sh", "home=", f"{trap}\nhome=")
    process = hjmad.start("run", job, "--out", "run")
    await_held(1)
    signal_all(process.pid, number)
    assert any("time limit is near" in line for line in iter(process.stderr.readline, ""))
    release()
    hjmad.finish(process, 75)
    assert hjmad.status("run")["evaluations"] == 11
    assert calls() == list(range(11))


@pytest.mark.parametrize("system", ["pbs", "lsf", "sge"])
def test_the_default_workers_follow_the_allocation(hjmad, monkeypatch, system):
    if mpi.MPICH:
        monkeypatch.setenv("HYDRA_LAUNCHER", "fork")
    allocate(system, 4, monkeypatch)
    assert "3 workers" in hjmad("run", write_job(4), "--out", "run").stderr


@pytest.mark.skipif(mpi.MPICH, reason="it asks Open MPI for its allocation")
def test_a_nested_mpirun_does_not_adopt_the_allocation(hjmad, monkeypatch):
    allocate("sge", 977, monkeypatch)
    command = f"{mpi.MPIRUN} --display-allocation -n 1 true > {{{{job_dir}}}}/seen 2>&1 && echo 1"
    hjmad("run", write_job(1, objective=f'command = "{command}"'), "--out", "run", "--workers", 0)
    assert "slots=" in Path("seen").read_text()
    assert "slots=977" not in Path("seen").read_text()
