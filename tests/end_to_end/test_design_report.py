"""What the report says of cases, outputs and limits."""

import json
import re
from pathlib import Path

import pytest

from test_report import MARKUP, in_chromium, report_of

BOX = 'parameter = [{name = "a", lower = -3, upper = 3}, {name = "b", lower = -3, upper = 3}]\n'


def awk_job(program, goal, budget=40, variables="ab"):
    words = ["awk", *(f"-v{name}={{{{{name}}}}}" for name in variables)]
    command = json.dumps([*words, f'BEGIN {{ OFMT = "%.15g"; {program} }}'])
    return f"stop = {{max_evaluations = {budget}}}\n[objective]\ncommand = {command}\n{goal}"


def gains_in(page):
    return [float(gain) for gain in re.findall(r"\tabout (\S+)", page["sections"]["limits"])]


# The least a + 2 b within a disc. The limit is set by the largest k, at t = 1.
DISC = 'print "t,load,mask"; for (t = 0; t <= 4; t++) print t, k * (a^2 + b^2) / (1 + (t - 1)^2), 2'
DISC_GOAL = """expression = "a + 2 * b + 0 * max(mask)"
    [[output]]
    name = "load"
    csv = "load"
    at = "t"
    [[output]]
    name = "mask"
    csv = "mask"
    at = "t"
    [[constraint]]
    name = NAME
    expression = "load / mask"
    upper = 1
    """.replace("NAME", json.dumps(MARKUP))


def disc_job(cases, budget):
    tables = ", ".join(f'{{name = "{name}", values = {{k = {k}}}}}' for name, k in cases.items())
    return f"{BOX}case = [{tables}]\n" + awk_job(f'OFS = ","; {DISC}', DISC_GOAL, budget, "abk")


def test_the_report_names_what_limits_a_design_and_what_relaxing_it_gains(hjmad):
    files = [
        report_of(hjmad, "few", disc_job({"light": 0.5, "heavy": 1}, 100)),
        report_of(hjmad, "many", disc_job({f"c{i}": 30 + i for i in range(30)}, 3)),
    ]
    few, many, narrow = in_chromium([(files[0], 1100), (files[1], 1100), (files[0], 400)])
    for page in (few, many, narrow):
        assert list(page["sections"])[:4] == ["best", "limits", "outputs", "ranking"]
        assert (page["foreign"], page["misplaced"], page["overflow"]) == ([], [], 0)
    limits = few["sections"]["limits"]
    assert f"It is at 1 limit: {MARKUP[:20]}" in limits and "heavy: load at t = 1" in limits
    assert gains_in(few) == pytest.approx([10**0.5 * (1.01**0.5 - 1)], rel=0.05)
    assert {"load against t", "mask against t"} <= {*few["plots"]}
    assert "All 10 values that have a limit keep it, in 2 cases" in few["sections"]["outputs"]
    assert gains_in(many) == [] and "of 30 cases" in many["sections"]["outputs"]

    rows = [row for row in hjmad.export("few") if float(row[MARKUP]) <= 1]
    best = sorted(rows, key=lambda row: float(row["value"]))[:10]
    listed = re.findall(r"^(\d+)\t", few["sections"]["ranking"], re.MULTILINE)
    assert listed[-10:] == [row["id"] for row in best] and listed[0] == best[0]["id"]


def test_a_gain_is_given_only_at_an_optimum_and_for_a_limit_that_binds_alone(hjmad):
    def limits(name, budget, *constraints):
        tables = "".join(
            f'[[constraint]]\nname = "c{i}"\npattern = "r (.+)"\nupper = {upper}\n'
            for i, upper in enumerate(constraints)
        )
        job = BOX + awk_job('print "r", a^2 + b^2; print a + 2 * b', tables, budget)
        page = Path(report_of(hjmad, name, job)).read_text()
        return re.search('<section id="limits">.*?</section>', page, re.S)[0]

    assert "about 0.016" in limits("alone", 80, 2)
    assert "about" not in limits("early", 6, 2)
    twice = limits("twice", 80, 2, 2)
    assert "2 limits" in twice and "about" not in twice
    # With no constraint in reach, both bounds hold it: 0.03 of a, and 0.03 of 2 b.
    assert re.findall(r"<b>about (\S+)</b>", limits("bounds", 30, 100)) == ["0.03", "0.06"]


def test_outputs_are_drawn_for_a_front_a_noisy_goal_and_a_run_with_nothing_feasible(hjmad):
    head = BOX + 'case = [{name = "one", values = {k = 1}}, {name = "two", values = {k = 2}}]\n'
    program = 'print "g", (a - k)^2 + b^2; print "g", k; print "stress", k * (b + 4)'
    tables = """[[output]]
        name = "g"
        pattern = "g (.+)"
        match = "all"
        [[constraint]]
        name = "stress"
        pattern = "stress (.+)"
        """
    criteria = "".join(
        f'[[criterion]]\nname = "in_{k}"\nexpression = "sum(g_{k})"\n' for k in ("one", "two")
    )
    goals = {
        "front": f"{tables}upper = 9\n{criteria}",
        "noisy": f'noisy = true\nexpression = "max(g)"\n{tables}upper = 9\n',
        "none": f'expression = "mean(g)"\n{tables}upper = 1\n',
    }
    files = [
        report_of(hjmad, name, head + awk_job(program, goal, 12, "abk"))
        for name, goal in goals.items()
    ]
    front, noisy, none = pages = in_chromium([(file, 1100) for file in files])
    for page in pages:
        assert (page["foreign"], page["misplaced"], page["overflow"]) == ([], [], 0)
        assert {"g against number", "stress against case"} <= {*page["plots"]}
    assert "ranking" not in {*front["sections"], *noisy["sections"]}
    assert "It breaks stress. Of the 2 cases, the worst is two" in none["sections"]["limits"]
    assert "None is feasible" in none["sections"]["ranking"]
