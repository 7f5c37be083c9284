"""Commands under real MPI ranks: failures, kills, and simulators that use MPI themselves."""

import os
import signal
import subprocess
from pathlib import Path

import pytest

import mpi
from support import alive, descendants, wait_for, write_job

# Its grandchild leaves the session, ignores TERM and holds stdout.
STUBBORN = """command = '''
(setsid sh -c 'trap "" TERM; echo $$ > "$HJMAD_JOB_DIR/pid"; exec sleep 600' &)
sleep 600'''
scratch = "scratch"
"""

PRINT_SIZE = r"""
#include <mpi.h>
#include <stdio.h>
int main(int argc, char** argv) {
  int size, rank;
  MPI_Init(&argc, &argv);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) printf("%d\n", size);
  return MPI_Finalize();
}
"""


@pytest.mark.parametrize("workers", [0, 1])
def test_no_simulator_outlives_a_killed_worker(hjmad, workers):
    run = hjmad.start("run", write_job(objective=STUBBORN), "--out", "run", "--workers", workers)
    grandchild = int(wait_for(lambda: Path("pid").exists() and Path("pid").read_text()))
    # Parents come first, so these are the worker and its spawner.
    *_, worker, _ = (
        pid for pid in [run.pid, *descendants(run.pid)] if grandchild in descendants(pid)
    )
    simulators = descendants(worker)
    os.killpg(os.getpgid(worker), signal.SIGKILL)
    wait_for(lambda: not any(map(alive, simulators)))
    assert not list(Path("scratch").iterdir())


def test_a_failing_start_and_a_failing_third_do_not_end_the_run(hjmad):
    Path("model.awk").write_text("BEGIN { if (x > -0.5 && x < 2.8) exit 1; print (x + 2)^2 + y^2 }")
    objective = 'command = "awk -v x={{x}} -v y={{y}} -f model.awk"\nkeep_failed = 3'
    write_job(budget=120, objective=objective)
    hjmad("run", "job.toml", "--out", "run", "--workers", 2)
    rows = hjmad.export("run")
    assert len(rows) == 120
    assert rows[0]["status"] == "failed"
    assert all((row["status"] == "failed") == (-0.5 < float(row["x"]) < 2.8) for row in rows)
    best = hjmad.status("run")["best"]
    assert best["value"] < 1
    assert len(list(Path("run/work").glob("*.failed"))) == 3
    assert len(list(Path("run/work").iterdir())) == 5
    assert float(Path("run/work/best/hjmad.stdout").read_text()) == best["value"]


@pytest.mark.parametrize(
    ("command", "size"), [(" ".join([*mpi.mpirun(2), "./size"]), 2), ("./size", 1)]
)
def test_a_simulator_may_be_an_mpi_program(hjmad, command, size):
    subprocess.run([mpi.MPICC, "-xc", "-", "-o", "size"], input=PRINT_SIZE, text=True, check=True)
    write_job(budget=2, objective=f'command = "{command}"')
    hjmad("run", "job.toml", "--out", "run", ranks=3)
    assert [float(row["value"]) for row in hjmad.export("run")] == [size, size]
