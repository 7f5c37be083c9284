"""Objectives that a worker loads once: Python functions and plugins."""

import subprocess
import sys
from pathlib import Path

import pytest

import mpi
from support import ROOT, write_job

CONSTRAINT = '[[constraint]]\nname = "g"\nupper = 100\n'

# Fails in another way for each of the ids 1 to 4.
MOODY_FUNCTION = """
import os, time
def f(x, y, id):
    if id == 1: raise ValueError(f"no mesh for {x}")
    if id == 2: os._exit(5)
    if id == 3: time.sleep(600)
    return None if id == 4 else x + y
"""

MOODY_PLUGIN = r"""
int hjmad_evaluate(HjmadContext* context, const double* x, double* results) {
  if (context->id == 1) return strcpy(context->message, "no mesh"), 1;
  if (context->id == 2) _exit(5);
  if (context->id == 3) sleep(600);
  if (context->id != 4) results[0] = x[0] + x[1];
  return 0;
}
"""

PARALLEL_PLUGIN = r"""
#include <mpi.h>
int hjmad_evaluate(HjmadContext* context, const double* x, double* results) {
  return MPI_Allreduce(x, results, 1, MPI_DOUBLE, MPI_SUM, MPI_Comm_f2c(context->communicator));
}
"""


def python_job(source, more="", budget=8):
    Path("model.py").write_text(source)
    objective = f'python = "model.py:f"\ninterpreter = "{sys.executable}"\n{more}'
    return write_job(budget=budget, objective=objective)


def plugin_job(source, more="", version="HJMAD_PLUGIN_VERSION", compiler="cc"):
    headers = ("hjmad/plugin.h", "stdio.h", "string.h", "unistd.h")
    head = "".join(f"#include <{name}>\n" for name in headers)
    head += f"int hjmad_plugin_version(void) {{ return {version}; }}\n"
    command = [compiler, "-shared", "-fPIC", f"-I{ROOT / 'src'}", "-o", "model.so", "-xc", "-"]
    subprocess.run(command, input=head + source, text=True, check=True)
    return write_job(budget=8, objective=f'plugin = "model.so"\n{more}')


def test_python_is_imported_once_per_worker(hjmad):
    Path("neighbour.py").write_text("OFFSET = 10")
    source = """
import os
from neighbour import OFFSET
with open("imports", "a") as log: print(os.environ["HJMAD_WORKER"], file=log)
def f(x, y):
    print("chatter")
    open("fresh", "x").close()
    return x * y + OFFSET
"""
    hjmad("run", python_job(source, budget=40), "--out", "run", "--workers", 2)
    assert sorted(Path("imports").read_text().split()) == ["1", "2"]
    rows = hjmad.export("run")
    assert [float(row["value"]) for row in rows] == [
        float(row["x"]) * float(row["y"]) + 10 for row in rows
    ]


@pytest.mark.parametrize(
    "source",
    [
        "def f(y, x, scale=3): return scale * y, x + 2",
        "def f(v): return (3 * v).sum(), v[0] + 2",
        "def f(**p): return {'g': p['x'] + 2, 'value': 3 * p['y']}",
    ],
)
def test_python_takes_names_or_a_vector(hjmad, source):
    shown = hjmad("check", python_job(source, CONSTRAINT)).stdout
    assert "value: -3\nconstraint g: 2 (met)" in shown


def test_python_gets_each_kind_of_parameter_as_its_type(hjmad):
    kinds = {
        "n": 'type = "integer"\nfixed = 2',
        "size": "choices = [8]",
        "metal": 'fixed = "é $(x)"',
    }
    more = "".join(f'[[parameter]]\nname = "{name}"\n{lines}\n' for name, lines in kinds.items())
    shown = hjmad("check", python_job("def f(**p): print(p); return 0", more)).stdout
    assert "{'x': 0.0, 'y': -1.0, 'n': 2, 'size': 8, 'metal': 'é $(x)'}" in shown


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import no_such_solver", "No module named 'no_such_solver'"),
        ("def g(x, y): pass", "model.py has no function 'f'"),
        ("def f(x, z): pass", "it must take (x, y), or one vector"),
    ],
)
def test_python_that_cannot_be_called_stops_the_run(hjmad, source, message):
    result = hjmad("run", python_job(source), "--out", "run", "--workers", 0, status=3)
    assert message in result.stderr


@pytest.mark.parametrize(
    ("make_job", "source", "refusal", "nothing"),
    [
        (python_job, MOODY_FUNCTION, "raised ValueError", "must return a number"),
        (plugin_job, MOODY_PLUGIN, "no mesh", "NaN"),
    ],
    ids=["python", "plugin"],
)
def test_a_crash_or_a_time_out_costs_one_evaluation(hjmad, make_job, source, refusal, nothing):
    hjmad("run", make_job(source, "timeout = 1.5"), "--out", "run", "--workers", 0)
    rows = hjmad.export("run")
    for row, cause in zip(rows[1:5], [refusal, "status 5", "timed out", nothing], strict=True):
        assert cause in row["message"]
    assert rows[3]["status"] == "timeout"
    assert len(rows) == 8
    assert all(float(row["value"]) == float(row["x"]) + float(row["y"]) for row in rows[5:])


def test_a_plugin_is_opened_and_closed_once(hjmad):
    source = r"""
    int hjmad_open(HjmadContext* c) { return !(c->state = fopen(c->argument, "a")); }
    int hjmad_evaluate(HjmadContext* c, const double* x, double* results) {
      results[0] = x[0];
      return fprintf(c->state, "%s=%s ", c->names[1], c->texts[1]) < 0;
    }
    void hjmad_close(HjmadContext* c) { fputs("closed", c->state); fclose(c->state); }
    """
    hjmad("run", plugin_job(source, 'argument = "log"'), "--out", "run", "--workers", 1)
    calls = [f"y={row['y']}" for row in hjmad.export("run")]
    assert Path("log").read_text().split() == [*calls, "closed"]


def test_a_plugin_that_does_not_fit_is_named(hjmad):
    assert "no function hjmad_evaluate" in hjmad("check", plugin_job(""), status=3).stderr
    assert "version 99" in hjmad("check", plugin_job(MOODY_PLUGIN, version=99), status=3).stderr


def test_a_plugin_gets_its_workers_communicator(hjmad):
    job = plugin_job(PARALLEL_PLUGIN, "ranks_per_worker = 2", compiler=mpi.MPICC)
    hjmad("run", job, "--out", "run", "--workers", 2)
    rows = hjmad.export("run")
    assert len(rows) == 8
    assert all(float(row["value"]) == 2 * float(row["x"]) for row in rows)
    assert "value: 0" in hjmad("check", job).stdout
