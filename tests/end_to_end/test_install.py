"""The installed program, library and package, used outside the checkout."""

import re
import subprocess
from pathlib import Path

import pytest

import mpi
from conftest import Hjmad
from support import ROOT, write_job

BUILD = Hjmad.path.parents[1]


def shell(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after the installation, so that nothing can lean on where it was put."""
    first = tmp_path_factory.mktemp("installed") / "first"
    shell("cmake", "--install", BUILD, "--prefix", first)
    return first.rename(first.with_name("my prefix"))


def test_the_installed_program_runs_an_installed_example(hjmad, prefix):
    hjmad.path = prefix / "bin/hjmad"
    job = prefix / "share/hjmad/jobs/filter/job.toml"
    hjmad("run", job, "--out", "run", "--workers", 2, "--max-evaluations", 12)
    status = hjmad.status("run")
    assert (status["evaluations"], status["failures"]) == (12, 0)


@pytest.fixture(scope="module")
def consumer(prefix, tmp_path_factory):
    build = tmp_path_factory.mktemp("consumer")
    shell("cmake", "-S", ROOT / "tests/consumer", "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}")
    shell("cmake", "--build", build)
    return build


@pytest.mark.usefixtures("hjmad")
def test_a_project_finds_the_library_and_minimises_over_its_ranks(prefix, consumer):
    lines = shell(*mpi.mpirun(3), consumer / "valley").splitlines()
    assert len(lines) == 3 and len(set(lines)) == 1
    assert [float(word) for word in lines[0].split()[2:]] == pytest.approx([1, 1], abs=0.01)
    assert (prefix / "include/hjmad/plugin.h").is_file()


@pytest.mark.usefixtures("hjmad")
def test_a_program_written_for_the_first_release_builds_and_passes(consumer):
    shell(*mpi.mpirun(1), consumer / "released")


def test_the_installed_headers_need_only_each_other_and_mpi(prefix):
    headers = list((prefix / "include").rglob("*.h"))
    assert len(headers) >= 11
    for header in headers:
        for name in re.findall(r'^#include [<"](.*)[>"]', header.read_text(), re.MULTILINE):
            standard = re.fullmatch(r"[a-z_]+|std[a-z]+\.h|mpi\.h", name)
            assert standard or prefix / "include" / name in headers, f"{header} includes {name}"


def test_a_plugin_built_for_the_first_release_sees_its_context(hjmad):
    shell("cc", "-shared", "-fPIC", ROOT / "tests/consumer/released_plugin.c", "-o", "old.so")
    objective = 'plugin = "old.so"\nargument = "seen"\n[[constraint]]\nname = "gap"\nupper = 3'
    hjmad("run", write_job(6, objective=objective), "--out", "run", "--workers", 1)
    rows = hjmad.export("run")
    *seen, last = Path("seen").read_text().splitlines()
    assert seen == [f"{row['id']} 1 2 1 1 0 y {row['y']}" for row in rows] and last == "closed"
    assert "no mesh" in rows.pop(2)["message"] and len(rows) == 5
    for row in rows:
        x, y = float(row["x"]), float(row["y"])
        assert (float(row["value"]), float(row["gap"])) == (x + y, x - y)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("res", ["resume"]), ("run --w", ["--workers"]), ("stop --now", ["--now"])],
)
def test_the_shell_completes_commands_and_options(prefix, typed, offered):
    script = """source "$1/share/bash-completion/completions/hjmad"
        COMP_WORDS=(hjmad $2); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _hjmad "$1/bin/hjmad"; echo "${COMPREPLY[@]}" """
    assert shell("bash", "-c", script, "bash", prefix, typed).split() == offered


def test_the_debian_package_names_its_dependencies_and_runs(hjmad):
    shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    (package,) = Path().glob("hjmad_*.deb")
    depends = shell("dpkg-deb", "--field", package, "Depends")
    for name in ("openmpi-bin", "libopenmpi", "libhdf5", "libboost-serialization", "libre2"):
        assert name in depends
    shell("dpkg-deb", "--extract", package, "root")
    hjmad.path = Path("root/usr/bin/hjmad").resolve()
    hjmad("init")
    hjmad("run", "job.toml", "--out", "run", "--workers", 2, "--max-evaluations", 10)
    assert hjmad.status("run")["evaluations"] == 10
