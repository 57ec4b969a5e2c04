import re
import runpy
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import o3m
from o3m.cli import app
from o3m.events import CAUSES, KINDS
from tests.support import manual_block, small

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
README = ROOT / "README.md"
PAGES = [README, *sorted(DOCS.glob("*.md"))]


def test_the_reference_is_current():
    for name, text in runpy.run_path(DOCS / "make_reference.py")["pages"]().items():
        assert (DOCS / name).read_text(encoding="utf-8") == text, "run `make reference`"


def test_every_output_is_described():
    text = "".join((DOCS / page).read_text(encoding="utf-8") for page in ("output-reference.md", "model.md"))
    run = o3m.run(small({"economics.capex": 1}), replications=1)
    names = [*KINDS, *CAUSES, *run.events(), *run.summary["kpis"], *run.summary["breakdowns"]]
    assert [name for name in names if f"`{name}`" not in text] == []


def test_the_failure_table_of_the_guide_fits_the_farm_of_the_how_to(tmp_path):
    (table,) = re.findall(r"(?ms)^failure_table:.*?(?=^```)", (DOCS / "scenarios.md").read_text(encoding="utf-8"))
    (tmp_path / "s.yaml").write_text(manual_block("fleet.md", "file=farm.yaml") + table)
    assert "gearbox" in o3m.load(tmp_path / "s.yaml").components


def test_every_block_that_the_manual_cannot_run_alone_has_a_test():
    needs = [name for page in PAGES for name in re.findall(r"(?m)^```.*needs=(\w+)", page.read_text(encoding="utf-8"))]
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    # `.ci/run` has the commands that need the checkout.
    assert [name for name in needs if f'"needs={name}"' not in tests] == ["checkout"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_flags_in_the_text_exist(page):
    known = set(commands(get_command(app)))
    assert set(re.findall(r"`(o3m [a-z]+)", prose(page))) <= known
    flags = set(
        re.findall(r"`(--[a-z-]+)", (DOCS / "command-reference.md").read_text(encoding="utf-8").replace(", -", "`-"))
    )
    assert set(re.findall(r"`(--[a-z-]+)", prose(page))) <= flags


def prose(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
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
        "```csv file=a.csv\nx\n```\n```sh needs=checkout\nmake nothing\n```\n```text\nfalse\n```\n"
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
