import re
import runpy
from pathlib import Path

import pytest

import o3m
from o3m.events import CAUSES, KINDS
from tests.support import small

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


def test_the_scenario_reference_is_current():
    written = (DOCS / "scenario-reference.md").read_text(encoding="utf-8")
    assert written == runpy.run_path(DOCS / "make_reference.py")["reference"](), "run `make reference`"


def test_every_output_is_described():
    text = "".join((DOCS / page).read_text(encoding="utf-8") for page in ("outputs.md", "model.md"))
    run = o3m.run(small({"economics.capex": 1}), replications=1)
    names = [*KINDS, *CAUSES, *run.events(), *run.summary["kpis"], *run.summary["breakdowns"]]
    assert [name for name in names if f"`{name}`" not in text] == []


def test_the_whole_scenario_in_the_guide_is_valid(tmp_path):
    blocks = re.findall(r"(?s)```yaml\n(.*?)```", (DOCS / "scenarios.md").read_text(encoding="utf-8"))
    table = next(block for block in blocks if block.startswith("failure_table"))
    (tmp_path / "s.yaml").write_text(blocks[0] + table)
    assert o3m.check(tmp_path / "s.yaml") == []


@pytest.mark.parametrize("page", ["ageing.md", "uncertainty.md"])
def test_the_first_example_of_a_guide_is_valid(page, tmp_path):
    (tmp_path / "s.yaml").write_text(re.search(r"(?s)```yaml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"))[1])
    assert o3m.check(tmp_path / "s.yaml") == []


def test_links_lead_somewhere():
    for page in ROOT / "README.md", *DOCS.glob("*.md"):
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
