"""The launchers of other MPIs than hjmad's own, around hjmad and inside simulators."""

import os
from pathlib import Path

import pytest

import mpi
from conftest import Hjmad
from support import calls, write_job

# drivers/setup.sh puts them there, from PyPI.
FOLDER = Path(os.environ.get("HJMAD_TEST_LAUNCHERS", Hjmad.path.parents[1] / "launchers"))


@pytest.fixture(params=["own", "openmpi", "mpich"])
def launcher(request):
    """Its command without the count of ranks, and whether it is of hjmad's family."""
    if request.param == "own":
        return mpi.mpirun(0)[:-2], True
    path = FOLDER / request.param / "local/bin/mpiexec"
    if not path.exists() and "CI" not in os.environ:
        pytest.skip(f"needs {path}")
    hydra = request.param == "mpich"
    return [str(path), *([] if hydra else ["--oversubscribe"])], hydra == mpi.MPICH


@pytest.mark.parametrize("named", [True, False], ids=["named", "around"])
def test_workers_start_or_are_refused_once(hjmad, monkeypatch, launcher, named):
    words, fits = launcher
    if named:
        monkeypatch.setenv("HJMAD_MPIRUN", words[0])
    else:
        hjmad.prefix = [*words, "-n", 3]
    done = hjmad("run", write_job(8), "--out", "run", "--workers", 2, status=0 if fits else 2)
    hjmad.prefix = []
    if fits:
        assert {row["worker"] for row in hjmad.export("run")} == {"1", "2"}
        assert calls() == list(range(8))
    else:
        assert done.stderr.count("the launcher does not match the MPI library") == 1
        assert not Path("run").exists()


@pytest.mark.parametrize("share", [slice(None), slice(-1, None)], ids=["all", "last"])
def test_a_nested_launcher_keeps_its_workers_cores(hjmad, launcher, share):
    cores = sorted(os.sched_getaffinity(0))[share]
    show = "grep Cpus_allowed_list /proc/self/status >> {{job_dir}}/"
    command = f"{show}worker; {' '.join(launcher[0])} -n 2 {show}ranks && echo {{{{x}}}}"
    hjmad.prefix = ["taskset", "-c", ",".join(map(str, cores))]
    hjmad("run", write_job(1, objective=f'command = "{command}"'), "--out", "run", "--workers", 1)
    assert Path("ranks").read_text() == 2 * Path("worker").read_text()
