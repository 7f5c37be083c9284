"""Workbooks, and what check and run say of the rows that they took."""

import json
import zipfile
from pathlib import Path

import pytest

PARAMETER = '[[parameter]]\nname = "x"\nlower = 0\nupper = 1\n'
STYLES = (
    '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd\\.mm\\.yyyy\\ hh:mm"/>'
    '<numFmt numFmtId="165" formatCode="0.00&quot; days&quot;"/></numFmts><cellXfs>'
    '<xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/>'
    "</cellXfs></styleSheet>"
)
STRINGS = "<sst><si><t>Day</t></si><si><r><t>Head</t></r><r><t> &lt;m&gt;</t></r></si></sst>"
ROWS = (
    '<row r="1"><c r="A1" t="inlineStr"><is><t>Well "7", north</t></is></c></row>'
    '<row r="3"><c r="B3" t="s"><v>0</v></c><c r="D3" t="s"><v>1</v></c></row>'
    '<row r="4"><c r="B4" s="1"><v>45292</v></c><c r="D4" s="3"><v>1.234</v></c></row>'
    '<row r="5"><c r="B5" s="1"><v>45293</v></c><c r="D5" t="e"><v>#N/A</v></c></row>'
    '<row r="6"><c r="B6" s="2"><v>45294.5</v></c><c r="D6"><f>1+1</f><v>2</v></c></row>'
)


def write_workbook(sheets):
    def links(*pairs):
        items = (f'<Relationship Id="{to}" Type="x/{kind}" Target="{to}"/>' for kind, to in pairs)
        return f"<Relationships>{''.join(items)}</Relationships>"

    listed = "".join(f'<sheet name="{name}" r:id="{i}.xml"/>' for i, name in enumerate(sheets))
    with zipfile.ZipFile("d.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("_rels/.rels", links(("officeDocument", "/xl/workbook.xml")))
        book.writestr("xl/workbook.xml", f"<workbook><sheets>{listed}</sheets></workbook>")
        parts = [("worksheet", f"{i}.xml") for i in range(len(sheets))]
        book.writestr(
            "xl/_rels/workbook.xml.rels",
            links(("styles", "styles.xml"), ("sharedStrings", "strings.xml"), *parts),
        )
        book.writestr("xl/styles.xml", STYLES)
        book.writestr("xl/strings.xml", STRINGS)
        for i, rows in enumerate(sheets.values()):
            book.writestr(f"xl/{i}.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>")


def check_workbook(hjmad, keys="", status=0):
    Path("job.toml").write_text(
        f'{PARAMETER}[objective]\ncommand = "echo t,h; echo 0,0; echo 9,9 # {{{{x}}}}"\n'
        '[[observation]]\nname = "h"\ncsv = "h"\nat = "t"\ndata = { file = "d.xlsx", '
        f'csv = "Head <m>", at = "Day", as = "days since 2024-01-01"{keys} }}\n'
    )
    done = hjmad("check", "job.toml", status=status)
    return done.stdout + done.stderr


def test_a_workbook_opens_and_its_rows_are_accounted_for(hjmad):
    write_workbook({"Empty": "", "Run 2": ROWS})
    shown = check_workbook(hjmad)
    assert float(shown.split("value: ")[1].split()[0]) == pytest.approx(1.234**2 + 0.5**2)
    assert "2 used: lines 4 and 6\n  1 dropped for a gap: line 5\n" in shown

    write_workbook({"Run 1": ROWS.replace("<v>2</v>", ""), "Run 2": ROWS})
    assert "the sheets 'Run 1' and 'Run 2'" in check_workbook(hjmad, status=2)
    assert "d.xlsx[Run 2] has 6 lines" in check_workbook(hjmad, ', sheet = "Run 2"')
    assert "d.xlsx[Run 1]:6: in column 'Head <m>', a formula was saved without" in check_workbook(
        hjmad, ', sheet = "Run 1"', status=2
    )
    assert "no sheet 'Run 3'" in check_workbook(hjmad, ', sheet = "Run 3"', status=2)
    Path("d.xlsx").write_bytes(Path("d.xlsx").read_bytes()[:-100])
    assert "damaged or cut short" in check_workbook(hjmad, status=2)


def write_polar(keys=""):
    Path("polar.awk").write_text(
        'BEGIN { print "CL CD"; print "0.3000 0.006"; print "0.7000 0.008"\n'
        '        if (x < 0.8) print "1.1000", 0.012 + (x - 0.4)^2 / 100 }'
    )
    Path("job.toml").write_text(
        f'{PARAMETER}[objective]\ncommand = "awk -v x={{{{x}}}} -f polar.awk"\n'
        f'result = {{ csv = "CD"{keys} }}\n[stop]\nmax_evaluations = 24\n'
    )


def test_a_table_that_comes_back_shorter_is_warned_of(hjmad):
    write_polar()
    assert "the result is row 3 of 3 in stdout, the last" in hjmad("check", "job.toml").stdout
    said = hjmad("run", "job.toml", "--out", "run", "--workers", "2").stderr
    assert "the best result may rest on the wrong row" in said and ": 2 where others have 3" in said


def test_a_missing_row_fails_the_evaluation(hjmad):
    write_polar(", where = { CL = 1.1 }")
    done = hjmad("run", "job.toml", "--out", "run", "--workers", "0")
    assert "shorter" not in done.stderr
    assert hjmad.status("run")["best"]["value"] == pytest.approx(0.012, rel=1e-3)
    for row in hjmad.export("run"):
        assert ("no row where CL = 1.1" in row["message"]) == (float(row["x"]) >= 0.8)


def test_a_phase_is_fitted_across_its_jump(hjmad):
    Path("phase.awk").write_text(
        'BEGIN { print "t,y"\n'
        '  for (t = 0; t < 2; t += 0.07) print t "," (540 + 100 * (1 + x) * t) % 360 - 180 }'
    )
    Path("d.csv").write_text("t,y\n0.5,70\n1.28,179.2\n1.3,182\n1.5,210\n")
    job = (
        f'{PARAMETER}[objective]\ncommand = "awk -v x={{{{x}}}} -f phase.awk"\n'
        '[stop]\nmax_evaluations = 20\n[[observation]]\nname = "y"\ncsv = "y"\nat = "t"\n'
        'data = { file = "d.csv", csv = "y", at = "t" }\n'
    )
    Path("job.toml").write_text(job)
    assert "add period = 360" in hjmad("run", "job.toml", "--out", "a", "--workers", "0").stderr
    Path("job.toml").write_text(job + "period = 360\n")
    assert "warning" not in hjmad("run", "job.toml", "--out", "b", "--workers", "0").stderr
    best = json.loads(hjmad("best", "b", "--json").stdout)
    assert best["parameters"]["x"] == pytest.approx(0.4, abs=1e-4)
