"""hjmad.load on runs with outputs and cases, from the checkpoint and from the journal."""

import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from support import PARAMETERS, ROOT

MODEL = """
def wing(x, y, lift):
    if x == 0 and y != -1 and lift == 2:  # The first step along y alone.
        raise RuntimeError("stalled")
    curve = [x + lift * k for k in range(MEMBERS)]
    return {"drag": y * y + lift, "curve": curve, "level": curve, "stress": x * lift}
"""

TABLES = """
[[case]]
name = "slow"
values = { lift = 1 }
[[case]]
name = "fast"
values = { lift = 2 }
[[output]]
name = "drag"
unit = "N"
[[output]]
name = "curve"
case = "fast"
[[constraint]]
name = "stress"
upper = 100
[stop]
max_evaluations = 12
"""


@pytest.mark.parametrize("members", [3, 300])
@pytest.mark.parametrize("is_fit", [False, True])
def test_outputs_load_by_name_and_case(hjmad, load, members, is_fit):
    Path("model.py").write_text(f"MEMBERS = {members}\n{MODEL}")
    data = [3 + k for k in range(members)]
    fit = f'[[observation]]\nname = "level"\ncase = "slow"\ndata = {data}'
    goal = fit if is_fit else 'expression = "max(drag) - min(curve)"'
    Path("job.toml").write_text(
        f'{PARAMETERS}\n[objective]\npython = "model.py:wing"\n{goal}\n{TABLES}'
    )
    hjmad("run", "job.toml", "--out", "run", "--workers", 0, "--max-evaluations", 1)
    shutil.copy("run/run.h5", "early.h5")
    hjmad("resume", "run", "--workers", 0, "--max-evaluations", 12)
    whole = load("run")
    shutil.copy("early.h5", "run/run.h5")
    for run in whole, load("run"):
        ok = run.samples.status == "ok"
        x, y = (np.where(ok, run.column(name), np.nan)[:, None] for name in "xy")
        assert 1 < ok.sum() < 12 and set(run.samples.purpose) == {"search"}
        assert run.cases == run.outputs["drag"].cases == ["slow", "fast"]
        assert (run.outputs["drag"].unit, run.outputs["curve"].cases) == ("N", ["fast"])
        np.testing.assert_array_equal(run.column("drag"), y**2 + [1, 2])
        np.testing.assert_array_equal(run.output("drag", "fast"), y[:, 0] ** 2 + 2)
        np.testing.assert_array_equal(run.output("stress"), x * [1, 2])
        np.testing.assert_array_equal(run.output("curve", rows=ok), x[ok] + 2 * np.arange(members))
        if is_fit:
            np.testing.assert_array_equal(run.observations(), x + np.arange(members))
        assert len(run.simulations) == hjmad.status("run")["simulations"]
        assert run.simulations.case[run.simulations.id == 0].tolist() == [0, 1]
        np.testing.assert_equal(asdict(run.simulations), asdict(whole.simulations))
        with pytest.raises(KeyError, match="none of the cases"):
            run.output("curve", "slow")


def test_a_series_loads_with_its_positions(hjmad, load):
    Path("job.toml").write_text(
        f"""{PARAMETERS}
        [objective]
        command = 'printf "Hz,dB\\n10,%s\\n20,%s\\n" {{{{x}}}} {{{{y}}}}'
        expression = "max(gain)"
        [[output]]
        name = "gain"
        csv = "dB"
        match = "all"
        at = "Hz"
        """
    )
    hjmad("run", "job.toml", "--out", "run", "--workers", 0, "--max-evaluations", 3)
    run = load("run")
    assert run.output("gain").tolist() == run.samples.x.tolist()
    assert run.positions("gain", rows=2).tolist() == [10, 20]
    assert (run.outputs["gain"].position_name, run.cases, len(run.simulations)) == ("Hz", [], 0)


def test_a_stored_run_that_was_killed_between_cases_loads(hjmad, load):
    shutil.copytree(ROOT / "tests/stored_runs/format_3/cases_killed", "run")
    run, rows = load("run"), hjmad.export("run")
    assert len(run.samples) == len(rows) > 0
    numbers = [
        (name, case)
        for name, output in run.outputs.items()
        for case in output.cases
        if f"{name}_{case}" in rows[0]
    ]
    assert numbers
    for name, case in numbers:
        np.testing.assert_array_equal(
            run.output(name, case), [float(row[f"{name}_{case}"] or "nan") for row in rows]
        )
