"""The fixtures: the built program, run in an empty directory, and a Slurm to submit to."""

import csv
import importlib.util
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import mpi
from cluster import slurm_cluster
from support import ROOT, kill_tree


class Hjmad:
    path = Path(os.environ.get("HJMAD", ROOT / "build/bin/hjmad")).resolve()

    def __init__(self):
        self.started = []
        self.prefix = []  # Takes each command to another host.

    def command(self, *arguments, ranks=None):
        launcher = mpi.mpirun(ranks) if ranks else []
        return [str(word) for word in (*self.prefix, *launcher, self.path, *arguments)]

    def __call__(self, *arguments, status=0, ranks=None, **options):
        """Runs a command to its end, under mpirun if `ranks` is given, and checks its status."""
        return self.finish(self.start(*arguments, ranks=ranks, **options), status)

    def start(self, *arguments, ranks=None, **options):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(
            self.command(*arguments, ranks=ranks),
            text=True,
            start_new_session=True,
            **{**pipes, **options},
        )
        self.started.append(process)
        return process

    def finish(self, process, status=0):
        stdout, stderr = process.communicate(timeout=120)
        assert process.returncode == status, f"{process.args}\n{stdout}\n{stderr}"
        return subprocess.CompletedProcess(process.args, status, stdout, stderr)

    def status(self, directory):
        return json.loads(self("status", directory, "--json").stdout)

    def export(self, directory):
        return list(csv.DictReader(io.StringIO(self("export", directory).stdout)))

    def samples(self, directory):
        """The export's columns up to `status`, which do not depend on workers or timing."""
        rows = self.export(directory)
        return [list(row.values())[: list(row).index("status") + 1] for row in rows]


@pytest.fixture
def hjmad(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    litter = dict.fromkeys(mpi.LITTER, str(tmp_path_factory.mktemp("mpi")))
    for name, value in (mpi.ON_ONE_HOST | litter).items():
        monkeypatch.setenv(name, value)
    program = Hjmad()
    yield program
    for process in program.started:
        if process.poll() is None:
            kill_tree(process)


@pytest.fixture(scope="module")
def load():
    """hjmad.load, which needs none of the package's compiled part."""
    spec = importlib.util.spec_from_file_location("load", ROOT / "drivers/python/hjmad/load.py")
    sys.modules["load"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.load


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with slurm_cluster(tmp_path_factory.mktemp("slurm")) as started:
        yield started


@pytest.fixture
def slurm(cluster, hjmad, monkeypatch):
    """A real Slurm with an empty queue. The `hjmad` fixture then runs on its login node."""
    monkeypatch.setenv("PATH", f"{hjmad.path.parent}:{os.environ['PATH']}")
    cluster.login.log_in(hjmad, monkeypatch)
    yield cluster
    cluster.clear()
    for log in Path().rglob("slurm*.*"):
        print(log, log.read_text(), sep="\n")  # Shown if the test has failed.
