import re
import runpy
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import o3m
from o3m.cli import app
from o3m.events import CAUSES, KINDS
from tests.support import small

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
README = ROOT / "README.md"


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


def prose(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [README, *sorted(DOCS.glob("*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), f"no file {path}"
        assert not anchor or anchor in anchors(target), f"no heading {path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in prose(README)] == []


def test_ci_runs_the_make_commands_of_the_readme():
    shown, run = (re.findall(r"(?m)^make \S+", path.read_text(encoding="utf-8")) for path in (README, ROOT / ".ci/run"))
    assert shown
    assert set(shown) <= set(run)


def test_following_a_page_saves_its_files_and_stops_at_a_failed_command(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "```csv file=a.csv\nx\n```\n```sh\nmake nothing\n```\n```text\nfalse\n```\n"
        "```sh\ncp a.csv b.csv\nfalse\ntouch late\n```\n"
    )
    with pytest.raises(SystemExit, match="this block failed"):
        runpy.run_path(ROOT / ".ci/run_manual.py")["follow"](page, tmp_path)
    assert (tmp_path / "b.csv").read_text() == "x\n"
    assert not (tmp_path / "late").exists()


def commands(command, words=("o3m",)):
    yield " ".join(words)
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, (*words, name))


@pytest.mark.parametrize("command", list(commands(get_command(app))))
def test_help_has_an_example(command):
    text = CliRunner().invoke(app, [*command.split()[1:], "--help"]).output
    assert re.search(rf"Examples?: {command}\b", " ".join(text.split()))
