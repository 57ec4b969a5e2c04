"""The comparing logic of `make verify`, on made-up cases."""

import pytest

from benchmarks import recorded, verify
from benchmarks.bench import Bench
from benchmarks.cases import GROUPS
from benchmarks.recorded import AGREES, MISS, Case, Figure

PAGE = "before\n<!-- group -->\nold\n<!-- end -->\nafter\n"


def cases(mean=90.0, error=0.3, verdict=AGREES):
    return {"base": Case({"availability": Figure(mean, error)}, verdict)}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "page.md").write_text(PAGE)

    def call(now, record=False, needs=()):
        groups = {"group": (lambda bench: (r"new \1 table", now), needs)}
        return verify.verify(groups, Bench(tmp_path, tmp_path), record, tmp_path / "state.json", tmp_path / "page.md")

    return call


@pytest.mark.parametrize(
    ("mean", "moved"), [(91.99, False), (88.01, False), (92.01, True), (87.99, True), (float("nan"), True)]
)
def test_a_figure_may_move_by_four_standard_errors_of_the_difference(mean, moved):
    # Errors of 0.3 and 0.4 give 0.5 for the difference.
    assert bool(recorded.moves(cases(), cases(mean, 0.4))) == moved


def test_a_changed_verdict_is_a_move_even_within_the_tolerance():
    assert recorded.moves(cases(), cases(verdict=MISS)) == ["base: is a new miss"]
    assert recorded.moves(cases(verdict=MISS), cases()) == ["base: was recorded as: known miss"]


def test_a_case_cannot_come_or_go_unnoticed():
    assert recorded.moves({}, cases()) == ["base: has no recorded state"]
    assert recorded.moves(cases(), {}) == ["base: is recorded, but is no longer a case"]


def test_a_known_miss_is_listed_and_passes(run, capsys):
    exact_miss = cases(100 / 3, 0, MISS)
    assert run(exact_miss, record=True) == 0
    capsys.readouterr()
    assert run(exact_miss) == 0
    assert "Misses:\n  group, base" in capsys.readouterr().out


def test_only_recording_writes_and_a_move_fails_until_then(run, tmp_path):
    assert run(cases()) == 1
    assert (tmp_path / "page.md").read_text() == PAGE
    assert run(cases(), record=True) == 0
    assert (tmp_path / "page.md").read_text() == PAGE.replace("old", r"new \1 table")
    assert [run(cases(80)), run(cases(80)), run(cases(80), record=True), run(cases(80))] == [1, 1, 0, 0]


@pytest.mark.parametrize("record", [False, True])
def test_a_missing_file_is_named_and_fails_and_its_state_is_kept(run, tmp_path, capsys, record):
    run(cases(), record=True)
    assert run(cases(80), record, needs=["sea.csv"]) == 2
    assert f"NOT RUN:\n  group: needs {tmp_path / 'sea.csv'}" in capsys.readouterr().out
    assert recorded.read(tmp_path / "state.json") == {"group": cases()}


def test_every_group_has_a_recorded_state_and_a_table():
    assert recorded.read(verify.STATE).keys() == GROUPS.keys()
    for name in GROUPS:
        verify.with_table(verify.PAGE.read_text(encoding="utf-8"), name, "")
