"""hjmad under the user's own launcher in a real Slurm, and simulators that launch tasks too."""

import shutil
from pathlib import Path

import pytest

import mpi
from support import ROOT, await_held, calls, hold_from, release, wait_for, write_job

SRUN = ["srun", mpi.SRUN_MPI, "--nodes=2", "--ntasks=3"]
MPIRUN = ["salloc", "--nodes=2", "--ntasks=3", mpi.MPIRUN]

# Each task says where it is, and waits until $1 tasks have done so: all must run side by side.
MEETING = """
home=$(dirname "$0")
echo "$(hostname) $CUDA_VISIBLE_DEVICES" >> "$home/places"
until [ "$(wc -l < "$home/places")" -ge "$1" ]; do sleep 0.05; done
echo 1
"""


def places(hjmad, slurm, launch, tasks, workers, table):
    Path("meet.sh").write_text(MEETING)
    objective = f'command = "{launch} sh {{{{job_dir}}}}/meet.sh {tasks}"\ntimeout = "40s"'
    job = write_job(workers, objective=objective, stop=f"[slurm]\n{table}")
    hjmad("submit", job, "--out", "run")
    slurm.drain()
    status = hjmad.status("run")
    assert (status["evaluations"], status["failures"]) == (workers, 0), hjmad(
        "status", "run"
    ).stdout
    return sorted(line.strip() for line in Path("places").read_text().splitlines())


@pytest.mark.parametrize(
    "table", ['launcher = "srun"\ngpus_per_node = 2\nmemory = "500M"', "gpus = 4"]
)
def test_steps_get_cpus_and_gpus_of_their_own(hjmad, slurm, table):
    found = places(hjmad, slurm, "srun", 8, 4, f"tasks = 8\ntasks_per_worker = 2\n{table}")
    assert found == sorted(["alpha 0", "alpha 1", "beta 0", "beta 1"] * 2)


def test_a_step_spans_nodes(hjmad, slurm):
    table = "tasks = 4\ncpus_per_task = 2\ntasks_per_worker = 4"
    assert places(hjmad, slurm, "srun", 4, 1, table) == ["alpha", "alpha", "beta", "beta"]


@pytest.mark.parametrize("gpus", ["gpus_per_node = 2", "gpus = 4"])
def test_workers_share_out_the_gpus_of_their_node(hjmad, slurm, gpus):
    found = places(hjmad, slurm, "", 3, 3, f"tasks = 4\ncpus_per_task = 2\n{gpus}")
    assert found == ["alpha 0,1", "beta 0", "beta 1"]


def test_a_simulators_mpirun_stays_on_its_workers_node(hjmad, slurm):
    table = 'tasks = 4\ncpus_per_task = 2\nlauncher = "srun"'
    found = places(hjmad, slurm, " ".join(mpi.mpirun(2)), 6, 3, table)
    assert found == ["alpha"] * 2 + ["beta"] * 4


@pytest.mark.parametrize("launcher", ["mpirun", "srun"])
def test_the_path_of_the_setup_lines_reaches_each_node(hjmad, slurm, launcher):
    Path("sh").write_text('#!/bin/sh\nCUDA_VISIBLE_DEVICES=own exec /bin/sh "$@"\n')
    Path("sh").chmod(0o755)
    table = f'tasks = 3\nnodes = 2\nlauncher = "{launcher}"\nsetup = "PATH=$PWD:$PATH"'
    assert places(hjmad, slurm, "env", 2, 2, table) == ["alpha own", "beta own"]


@pytest.mark.parametrize("launcher", [SRUN, MPIRUN], ids=["srun", "mpirun"])
def test_exit_statuses_come_through(hjmad, slurm, launcher):
    hjmad.prefix += launcher
    hold_from(0)
    hjmad("run", write_job(budget=4), "--out", "run", "--time-limit", "1s", status=75)
    release()
    Path("broken").touch()
    hjmad("resume", "run", status=3)
    Path("broken").unlink()
    assert "2 workers" in hjmad("resume", "run").stderr
    assert hjmad("resume", "nowhere", status=2).stderr.count("holds no run") == 1


def test_a_single_task_can_abandon_its_evaluation(hjmad, slurm):
    hjmad.prefix += ["srun", mpi.SRUN_MPI, "--ntasks=1"]
    hold_from(0)
    hjmad("run", write_job(), "--out", "run", "--time-limit", "1s", status=75)


def test_usr1_to_a_whole_step_fails_no_evaluation(hjmad, slurm):
    hold_from(10)
    hjmad.prefix += SRUN
    process = hjmad.start("run", write_job(), "--out", "run")
    await_held(2)
    slurm("scancel", "--signal=USR1", *slurm.jobs())
    hjmad.finish(process, 75)
    hjmad.prefix.clear()
    status = hjmad.status("run")
    assert (status["stop_reason"], status["evaluations"]) == ("time_limit", 10)


def test_srun_without_mpi_is_refused_once(hjmad, slurm):
    hjmad.prefix += ["srun", "--ntasks=3"]
    assert hjmad("run", write_job(), "--out", "run", status=2).stderr.count(mpi.SRUN_MPI) == 1


def test_srun_with_the_wrong_interface_is_refused_once(hjmad, slurm):
    hjmad.prefix += ["srun", "--mpi=pmix" if mpi.MPICH else "--mpi=pmi2", "--ntasks=3"]
    said = hjmad("run", write_job(), "--out", "run", status=2).stderr
    assert said.count(f"Use srun {mpi.SRUN_MPI}") == 1 and not Path("run").exists()


def test_the_example_is_submitted_as_it_stands(hjmad, slurm):
    hjmad("submit", ROOT / "jobs/slurm/job.toml", "--out", "run")
    slurm.drain()
    status = hjmad.status("run")
    assert (status["state"], status["workers"], status["failures"]) == ("finished", 4, 0)


def test_the_template_requeues_and_resumes(hjmad, slurm):
    write_job()
    hold_from(10)
    job = slurm("sbatch", "--parsable", shutil.copy(ROOT / "jobs/slurm/own.sbatch", "."))
    await_held(4)
    assert hjmad.status("run")["slurm"]["state"] == "RUNNING"
    slurm("scancel", "--batch", "--signal=USR1", job)
    wait_for(lambda: "time limit is near" in Path(f"slurm-{job}.out").read_text())
    release()
    slurm.drain()
    assert (slurm.field(job, "State"), slurm.field(job, "RestartCnt")) == ("COMPLETED", "1")
    assert calls() == list(range(40))
