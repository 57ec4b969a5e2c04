"""Warnings come once, hold no absolute path, and are never about o3m's own files."""

import o3m
from tests.support import MAJOR, SMALL, small, write_scenario


def test_a_warning_that_both_sides_share_comes_once():
    short = {
        "farm.turbines": 20,
        f"{MAJOR}.rate_per_year": 25,
        "vessels.ctv.max_wave_m": 5,
        "crews.site.technicians": 2,
    }
    notes = o3m.compare(small(short), small(short | {"name": "b", "site.distance_km": 35})).warnings
    (note,) = [each for each in notes if "lacks technicians" in each]
    assert "points of availability" in note
    assert note.endswith("shows that it pays (likewise in b)")


def test_a_warning_names_no_absolute_folder(tmp_path):
    (note,) = o3m.check(write_scenario(tmp_path, SMALL | {"contracts": {"service": {"fee_per_year": 1, "years": 9}}}))
    assert note.startswith("small.yaml:")


def test_files_that_o3m_wrote_draw_no_warning(cli, tmp_path):
    assert cli("weather", "sample", "inland", "--years", 10, "--out", "site.csv").status == 0
    assert "warning" not in cli("weather", "inspect", "site.csv", "--height-m", 100).err
    o3m.run("lillgrund", set={"years": 1, "farm.wakes.model": "none"}, replications=1, out="r")
    before = {
        note.split(": ", 1)[1] for note in o3m.check(o3m.load("lillgrund", {"years": 1, "farm.wakes.model": "none"}))
    }
    assert {note.split(": ", 1)[1] for note in o3m.check(tmp_path / "r" / "scenario.yaml")} <= before


def test_no_interval_of_a_share_passes_100_percent():
    summary = o3m.run(small({f"{MAJOR}.rate_per_year": 0.5}), replications=3).summary
    shares = [summary["kpis"]["availability_time"], *summary["breakdowns"]["availability_by_month"].values()]
    assert max(each["ci95"][1] for each in shares) == 1
