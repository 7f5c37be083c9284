"""A fit's observations from Python functions, plugins and Dakota drivers."""

import re
import subprocess
from pathlib import Path

import pytest

from support import ROOT, write_job
from test_hosted import plugin_job, python_job

# At the start, x is 0 and y is -1. Every simulator gives head = y + t, flow = 5 and g = 7.
DATA = "t,head\n1,1\n2,NA\n3,4\n"
MISFIT = (0 - 1) ** 2 + (2 - 4) ** 2 + (5 - 2) ** 2 + (-1 - 3) ** 2
FIT = """
[[observation]]
name = "head"
data = { file = "data.csv", csv = "head", at = "t" }
%s
[[observation]]
name = "guess"
expression = "y"
data = 3
[[observation]]
name = "flow"
data = 2
[[constraint]]
name = "g"
upper = 100
"""
BY_ROW, BY_TIME = FIT % "", FIT % 'at = "time"'

FORTRAN = """
integer(c_int) function hjmad_evaluate(context, x, results) bind(c)
  type(hjmad_context), intent(inout) :: context
  real(c_double), intent(in) :: x(*)
  real(c_double), intent(out) :: results(*)
  real(c_double), parameter :: time(2) = [0, 4]
  procedure(hjmad_observe), pointer :: observe
  call c_f_procpointer(context%observe, observe)
  call observe(context, 0, 2, x(2) + time, time)
  results(1:2) = [5, 7]
  hjmad_evaluate = 0
end function
"""


@pytest.fixture(autouse=True)
def data(hjmad, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path_factory.mktemp("tmp")))
    Path("data.csv").write_text(DATA)


def assert_misfit(hjmad, job):
    shown = hjmad("check", job).stdout
    assert float(re.search(r"^value: (\S+)", shown, re.MULTILINE)[1]) == MISFIT
    assert "constraint g: 7" in shown


@pytest.mark.parametrize(
    ("result", "fit"),
    [
        ("[y + 1, None, y + 3, 5, 7]", BY_ROW),
        ("(y + t for t in (1, 2, 3)), 5, 7", BY_ROW),
        ("{'g': 7, 'flow': [5], 'head': (y + 1, 9, y + 3), 'other': 'text'}", BY_ROW),
        (
            "{'time': np.r_[0, 4], 'head': y + np.r_[0, 4], 'flow': np.float32(5), 'g': 7}",
            BY_TIME,
        ),
    ],
)
def test_a_python_function_gives_a_sequence_or_a_dict(hjmad, result, fit):
    head = "import numpy as np\n" if "np." in result else ""
    assert_misfit(hjmad, python_job(f"{head}def f(x, y): return {result}", fit))


@pytest.mark.parametrize(
    ("result", "fit", "message"),
    [
        ("[0, 2, 5, 7]", BY_ROW, "too few numbers"),
        ("[0, 1, 2], [], 7", BY_ROW, "'flow' is too short"),
        ("[0, 1, float('nan')], 5, 7", BY_ROW, "'head' is NaN"),
        ("{'Head': [0, 1, 2], 'flow': 5, 'g': 7}", BY_ROW, "lacks 'head'"),
        ("[0, 1, 2], 5, 7", BY_TIME, "return a dict with 'head' and 'time'"),
        ("'12357'", BY_ROW, "must return the numbers of head, flow, g"),
    ],
)
def test_a_python_result_that_does_not_fit_fails_with_its_cause(hjmad, result, fit, message):
    job = python_job(f"def f(x, y): return {result}", fit)
    assert message in hjmad("check", job, status=3).stderr


def test_a_plugin_of_version_1_gives_any_number_of_residuals(hjmad):
    source = """int hjmad_evaluate(HjmadContext* c, const double* x, double* results) {
      for (int i = 0; i < 1000; ++i) results[i] = x[i % 2] - 1;
      return 0;
    }"""
    job = plugin_job(source, '[[observation]]\nname = "r"', version=1)
    hjmad("run", job, "--out", "run", "--workers", 1)
    for row in hjmad.export("run"):
        misfit = 500 * ((float(row["x"]) - 1) ** 2 + (float(row["y"]) - 1) ** 2)
        assert float(row["value"]) == pytest.approx(misfit)


def test_a_plugin_in_c_gives_its_series_in_a_row_or_with_positions(hjmad):
    source = """int hjmad_evaluate(HjmadContext* c, const double* x, double* results) {
      const double time[] = {0, 4}, head[] = {x[1], x[1] + 4};
      if (*c->argument) c->observe(c, 0, 2, head, time);
      else for (int t = 1; t <= 3; ++t) *results++ = x[1] + t;
      results[0] = 5;
      results[1] = 7;
      return 0;
    }"""
    assert_misfit(hjmad, plugin_job(source, BY_ROW))
    assert_misfit(hjmad, plugin_job(source, 'argument = "timed"' + BY_TIME))
    assert "context->observe" in hjmad("check", plugin_job(source, BY_TIME), status=3).stderr


def test_a_plugin_in_fortran_gives_a_series_with_positions(hjmad):
    example = (ROOT / "jobs/plugin/can.f90").read_text()
    declarations = example[: example.index("  integer(c_int) function hjmad_evaluate")]
    Path("model.f90").write_text(declarations + FORTRAN + "end module\n")
    subprocess.run(["gfortran", "-shared", "-fPIC", "-o", "model.so", "model.f90"], check=True)
    assert_misfit(hjmad, write_job(objective='plugin = "model.so"' + BY_TIME))


def test_a_dakota_driver_is_asked_for_each_calibration_term(hjmad):
    Path("driver.sh").write_text(
        """sed -n 's/.*ASV_[0-9]*://p' "$1" >asked
        printf '%s\\n' 0 1 2 5 7 | paste -d' ' - asked | $ORDER >"$2"
        test "$(echo $(cat asked))" = 'head_1 head_2 head_3 flow g'"""
    )
    objective = 'command = "sh driver.sh"\nprotocol = "dakota"\nenvironment = { ORDER = "%s" }'
    assert_misfit(hjmad, write_job(objective=objective % "cat" + BY_ROW))
    for order, message in (("tac", "has 'g' as output 1"), ("sed 1d", "too few numbers")):
        assert (
            message
            in hjmad("check", write_job(objective=objective % order + BY_ROW), status=3).stderr
        )
    assert (
        "gives no positions"
        in hjmad("check", write_job(objective=objective % "cat" + BY_TIME), status=2).stderr
    )


def test_an_old_file_of_observations_is_never_read(hjmad):
    Path("case").mkdir()
    Path("case/out.csv").write_text(DATA)
    fit = '[[observation]]\nname = "head"\nfile = "case/out.csv"\ncsv = "head"\ndata = [1, 2, 4]'
    job = write_job(objective=f'command = "true {{{{x}}}} {{{{y}}}}"\nfiles = ["case"]\n{fit}')
    assert "wrote no case/out.csv" in hjmad("check", job, status=3).stderr
