"""Dependencies within workers/ run one way, as docs/architecture.md says."""

import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = [
    path.relative_to(ROOT) for path in ROOT.glob("workers/**/*") if path.suffix in (".h", ".cpp")
]


def included_by(source):
    names = re.findall(r'^#include "(workers/.*)"', (ROOT / source).read_text(), re.MULTILINE)
    return [Path(name) for name in names]


def test_a_folder_uses_only_those_above_it_in_the_table():
    table = (ROOT / "docs/architecture.md").read_text().partition("Within `workers`")[2]
    folders = [Path(name) for name in re.findall(r"^\| `(workers[^`]*)`", table, re.MULTILINE)]
    assert {source.parent for source in SOURCES} == set(folders)
    for source in SOURCES:
        for header in included_by(source):
            assert folders.index(header.parent) <= folders.index(source.parent), (source, header)


def test_no_files_are_in_a_cycle():
    uses = {source.with_suffix(""): set() for source in SOURCES}
    for source in SOURCES:
        own = source.with_suffix("")
        uses[own] |= {header.with_suffix("") for header in included_by(source)} - {own}
    assert any(uses.values())
    assert len(list(graphlib.TopologicalSorter(uses).static_order())) == len(uses)
