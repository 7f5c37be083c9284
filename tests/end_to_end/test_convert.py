"""PEST studies that are converted and then run, and braces that name nothing."""

import json
import shutil
from pathlib import Path

import pytest

from support import ROOT, edit

CONTROL = """pcf
* control data
restart estimation
{count} 3 1 0 2
1 1 single point
* parameter data
k_inst:0 none relative 3 0 9 g 2 1 1
twin tied relative 6 0 9 g 1 0 1
{fixed}
twin k_inst:0
* observation data
h1 5 2 heads
h2 4 0.5 {group}
unused 0 0 heads
* model command line
{command}
* model input/output
in.tpl {folder}in.dat
out.ins {folder}out.dat
{more}
"""


def write_study(command="sh model.sh in.dat out.dat", folder="", group="heads", more=""):
    fixed = "\n".join(f"f{i} fixed factor {i} 0 99 g 1 0 1" for i in range(20))
    study = Path("project/pest")
    study.mkdir(parents=True)
    (study / "case.pst").write_text(CONTROL.format(count=22, **locals()))
    (study / "in.tpl").write_text("jtf $\n$K_INST:0       $ $twin           $\n")
    (study / "out.ins").write_text("jif @\n@heads@\nl1 !h1! !h2! !unused!\n")
    (study / "model.sh").write_text('{ echo heads; echo "$(cat "$1") 7"; } > "$2"\n')
    return study


def value_at_start(hjmad, job):
    return float(hjmad("check", job).stdout.partition("\nvalue: ")[2].split()[0])


def test_the_example_recovers_the_aquifer(hjmad):
    shutil.copytree(ROOT / "jobs/pest", "pest")
    hjmad("convert", "pest/pumping.pst", "--out", "pest/job.toml")
    hjmad("run", "pest/job.toml", "--out", "pest/run", "--workers", 0, "--max-evaluations", 35)
    best = json.loads(hjmad("best", "pest/run", "--json").stdout)
    assert best["parameters"]["trans"] == pytest.approx(450, rel=0.03)
    assert best["parameters"]["stor"] == pytest.approx(2e-4, rel=0.1)


def test_a_run_keeps_the_tables_of_its_job(hjmad):
    write_study(group="less_than")
    hjmad("convert", "project/pest/case.pst", "--out", "jobs/job.toml")
    assert value_at_start(hjmad, "jobs/job.toml") == (2 * (7 - 5)) ** 2 + (0.5 * (6 - 4)) ** 2
    hjmad("run", "jobs/job.toml", "--out", "run", "--workers", 1, "--max-evaluations", 12)
    for row in hjmad.export("run"):
        k, twin = float(row["k_inst:0"]), float(row["twin"])
        assert twin == pytest.approx(k - 1)
        phi = (2 * (k - 5)) ** 2 + (0.5 * max(twin - 4, 0)) ** 2
        assert float(row["value"]) == pytest.approx(phi, abs=1e-9)
    edit("jobs/job.parameters.csv", ",0,9,", ",0,8,")
    assert "was 9, and is now 8" in hjmad("resume", "run", "--workers", 0, status=2).stderr
    before = hjmad("best", "run", "--json").stdout
    shutil.rmtree("jobs")
    assert hjmad("best", "run", "--json").stdout == before


def test_a_model_beside_the_study_gets_its_own_copy_and_no_old_output(hjmad):
    study = write_study("sh model.sh ../model/in.dat ../model/out.dat", "..\\Model\\")
    Path("project/model").mkdir()
    Path("project/model/in.dat").write_text("5 4")
    Path("project/model/out.dat").write_text("heads\n5 4 0\n")
    hjmad("convert", study / "case.pst", "--out", study)
    assert value_at_start(hjmad, study / "job.toml") == 17
    (study / "model.sh").write_text("")
    assert "wrote no model/out.dat" in hjmad("check", study / "job.toml", status=3).stderr


def test_an_objective_that_is_a_formula_has_constraints_from_the_model(hjmad):
    more = "* prior information\ncost 10 * k_inst:0 = 0 1 money\n++opt_obj_func(cost)"
    study = write_study(group="greater_than", more=more)
    hjmad("convert", study / "case.pst")
    assert "value: 30\nconstraint h2: 6 (met)" in hjmad("check", "job.toml").stdout
    assert "job.toml exists" in hjmad("convert", study / "case.pst", status=2).stderr


def test_a_field_too_narrow_to_tell_values_apart_is_noticed(hjmad):
    Path("deck.tpl").write_text("ptf $\n$rch$ $k           $\n")
    Path("job.toml").write_text(
        'parameter = [{ name = "rch", lower = 1e-4, upper = 9e-4 },'
        ' { name = "k", lower = 1e-4, upper = 9e-4 }]\nstop.max_evaluations = 1\n'
        'objective = { command = "echo 1", templates = ["deck.tpl"] }'
    )
    for command in (["check", "job.toml"], ["run", "job.toml", "--out", "run", "--workers", 0]):
        warnings = hjmad(*command).stderr
        assert "the field of 'rch' has room only for" in warnings and "'k'" not in warnings


def test_braces_that_name_nothing_are_noticed(hjmad):
    Path("deck.tpl").write_text("{{1, 2}, {3, 4}}\n{{k}} {{k*2}}\n")
    Path("job.toml").write_text(
        'parameter = [{ name = "k", lower = 1, upper = 2 }]\nstop.max_evaluations = 1\n'
        'objective = { command = "echo 1", templates = ["deck.tpl"] }'
    )
    for command in (["check", "job.toml"], ["run", "job.toml", "--out", "run", "--workers", 0]):
        assert "deck.tpl:2: {{k*2}} is no placeholder" in hjmad(*command).stderr
